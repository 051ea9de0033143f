from django.apps import AppConfig


class LabsConfig(AppConfig):
    name = "pipeweb.labs"

    def ready(self) -> None:
        from pipeweb.courses.signals import course_copied
        from pipeweb.labs.creating import copy_labs

        course_copied.connect(copy_labs)
