"""Whether a group may see its class."""

from pipeweb.courses.actors import Actor
from pipeweb.labs.models import ClassVisibility, Lab
from pipeweb.sheets.access import not_open_yet, results_held_back
from pipeweb.sheets.models import Sheet


def closed_because(actor: Actor, lab: Lab, sheet: Sheet) -> str:
    """What to tell the group of `sheet`; empty if it may look."""
    if lab.class_visibility == ClassVisibility.NEVER:
        return "Your instructor keeps the class's results for the staff."
    if lab.class_visibility == ClassVisibility.AFTER_SUBMIT and not sheet.submissions.exists():
        return "The class's plots open once your group has submitted its work."
    if results_held_back(actor, sheet):
        return "The class's plots open together with your own results, which are still held back."
    return not_open_yet(actor, sheet)
