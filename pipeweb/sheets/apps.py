from django.apps import AppConfig
from django.db.models.signals import post_save


class SheetsConfig(AppConfig):
    name = "pipeweb.sheets"

    def ready(self) -> None:
        # Signals, because courses and labs may not import this app.
        from pipeweb.courses.signals import course_may_be_deleted, course_to_be_deleted, groups_added
        from pipeweb.labs.signals import lab_copied, practice_opened
        from pipeweb.sheets import upkeep
        from pipeweb.sheets.importing import earlier_terms, mappings

        post_save.connect(upkeep.on_group_saved, sender="courses.Group")
        groups_added.connect(upkeep.on_groups_added)
        post_save.connect(upkeep.on_lab_saved, sender="labs.Lab")
        lab_copied.connect(mappings.on_lab_copied)
        practice_opened.connect(mappings.on_lab_copied)
        course_may_be_deleted.connect(earlier_terms.on_course_may_be_deleted)
        course_to_be_deleted.connect(earlier_terms.on_course_to_be_deleted)
