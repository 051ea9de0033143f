from django.apps import AppConfig
from django.db.models.signals import post_delete, post_save


class CoursesConfig(AppConfig):
    name = "pipeweb.courses"

    def ready(self) -> None:
        from pipeweb.accounts.signals import invitation_accepted
        from pipeweb.courses import staffing
        from pipeweb.courses.models import Staff

        invitation_accepted.connect(staffing.on_invitation_accepted)
        post_save.connect(staffing.on_post_changed, Staff)
        post_delete.connect(staffing.on_post_changed, Staff)
