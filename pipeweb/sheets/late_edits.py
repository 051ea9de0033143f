"""An edit that was typed on an earlier version of the rig, such as one that waited on an offline tablet."""

from analysis.sheets.cells import find_cell
from analysis.sheets.rig_changes import carried_over, other_meaning, with_unit
from pipeweb.labs.rig_differences import differences
from pipeweb.sheets.models import Sheet


def as_it_was_meant(sheet: Sheet, version: int, key: str, text: str) -> tuple[str, str]:
    """The text, with the unit that was on show if that has changed, and the reason to hold the edit if there is one."""
    lab = sheet.lab
    if version > lab.rig_version:
        # The site has gone back to a backup.
        return text, f"Typed on version {version} of the rig, which this site does not have."
    typed_on = lab.rig_at(version)
    if version == lab.rig_version or (cell := find_cell(typed_on, key)) is None:
        return text, ""
    # A locked sheet is worked out on both.
    for rig in (sheet.rig, lab.rig):
        if other_meaning(typed_on, rig, key):
            changes = "; ".join(differences(typed_on, rig))
            reason = f"Typed as “{cell.title}” on version {version} of the rig. Changed since: {changes}."
            return with_unit(cell, text), reason
        text = carried_over(typed_on, rig, {key: text})[key]
    return text, ""
