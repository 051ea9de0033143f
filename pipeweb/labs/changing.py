"""Changing the rig of a lab that may already hold readings."""

from django.db import transaction

from analysis.rigs.problems import Problem
from analysis.rigs.rig import Rig
from analysis.sheets.rig_changes import harm_to_readings
from pipeweb.labs.models import Lab
from pipeweb.labs.procedure import follow_series
from pipeweb.labs.rig_differences import differences


class StaleEditError(Exception):
    """The lab's rig has these `differences` from the one that was edited, and is now at `version`."""

    def __init__(self, differences: list[str], version: int) -> None:
        super().__init__("; ".join(differences))
        self.differences, self.version = differences, version


@transaction.atomic
def change_rig(lab_id: int, rig: Rig, edited_version: int) -> list[Problem]:
    """Save the rig as a new version and recompute the sheets, or change nothing and return the reasons.

    Raises StaleEditError if the save would undo somebody's change since `edited_version`.
    """
    lab = Lab.objects.select_for_update(no_key=True).get(pk=lab_id)
    if rig == lab.rig:
        return []
    if edited_version != lab.rig_version:
        edited = lab.replaced_rigs.filter(version=edited_version).first()
        if found := differences(edited.rig if edited else rig, lab.rig):
            raise StaleEditError(found, lab.rig_version)
    # With the sheets locked, no reading can arrive between the check and the change.
    list(lab.sheets.select_for_update().order_by("pk").values_list("pk"))
    problems = harm_to_readings(lab.rig, rig, lab.cells_in_use())
    if not problems:
        lab.own_procedure = follow_series(lab.own_procedure, lab.rig, rig)
        lab.rig = rig
        lab.save(update_fields=["rig_json", "own_procedure"])
    return problems
