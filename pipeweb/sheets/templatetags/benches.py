from django import template

from analysis.findings.staff import staff_remarks
from analysis.rigs.rig import Rig
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import Texts
from pipeweb.labs.models import Lab
from pipeweb.sheets.benches.baselines import baseline_of, stored_baseline
from pipeweb.sheets.benches.display import changes_in
from pipeweb.sheets.models import Sheet

register = template.Library()


@register.inclusion_tag("sheets/benches/changed.html")
def changed_benches(lab: Lab) -> dict[str, object]:
    """For staff only: a notice for each bench whose latest groups all differ from its baseline in the same way."""
    changes = {bench: changes_in(baseline_of(bench), lab.rig) for bench in lab.benches.all()}
    return {"changed": [(bench, its) for bench, its in changes.items() if its]}


@register.simple_tag
def for_staff(sheet: Sheet, rig: Rig | None = None, texts: Texts | None = None) -> list[str]:
    """Remarks that groups do not see, on the sheet as it stands or on a submission's `rig` and `texts`."""
    return staff_remarks(assemble(rig or sheet.rig, texts or sheet.texts(), warn=False), stored_baseline(sheet))
