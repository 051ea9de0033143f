from django.apps import AppConfig
from django.db.models.signals import post_save


class SheetsConfig(AppConfig):
    name = "pipeweb.sheets"

    def ready(self) -> None:
        # Signals, because courses and labs may not import this app.
        from pipeweb.sheets import upkeep

        post_save.connect(upkeep.on_group_saved, sender="courses.Group")
        post_save.connect(upkeep.on_lab_saved, sender="labs.Lab")
