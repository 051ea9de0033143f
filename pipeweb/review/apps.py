from django.apps import AppConfig


class ReviewConfig(AppConfig):
    name = "pipeweb.review"

    def ready(self) -> None:
        from pipeweb.courses.signals import students_erased
        from pipeweb.labs.signals import lab_copied
        from pipeweb.review import erasing, rubric

        students_erased.connect(erasing.on_students_erased)
        lab_copied.connect(rubric.on_lab_copied)
