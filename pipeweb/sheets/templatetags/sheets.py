"""The pieces of a sheet that other apps' pages show."""

from django import template
from django.db.models import Q
from django.template.context import Context

from analysis.findings.staff import staff_remarks
from analysis.rigs.rig import Rig
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import STANDS_PREFIX, CellField, Texts
from pipeweb.courses.actors import Actor
from pipeweb.labs.models import Lab, ResultsPolicy
from pipeweb.sheets.access import results_held_back
from pipeweb.sheets.benches.baselines import baseline_of, stored_baseline
from pipeweb.sheets.benches.display import changes_in
from pipeweb.sheets.entry.history import changes, newest_first
from pipeweb.sheets.entry.owners import sign_in_mark, storage_secret
from pipeweb.sheets.gaps import gaps_in
from pipeweb.sheets.models import Sheet, Status
from pipeweb.sheets.own_numbers.tries import near_misses_of

MOST_SHOWN = 30

register = template.Library()
register.filter(sign_in_mark)
register.filter(storage_secret)


@register.inclusion_tag("sheets/benches/changed.html")
def changed_benches(lab: Lab) -> dict[str, object]:
    """For staff only: a notice for each bench whose latest groups all differ from its baseline in the same way."""
    changes = {bench: changes_in(baseline_of(bench), lab.rig) for bench in lab.benches.all()}
    return {"changed": [(bench, its) for bench, its in changes.items() if its]}


@register.simple_tag
def for_staff(sheet: Sheet, rig: Rig | None = None, texts: Texts | None = None) -> list[str]:
    """Remarks that groups do not see, on the sheet as it stands or on a submission's `rig` and `texts`."""
    return staff_remarks(assemble(rig or sheet.rig, texts or sheet.texts(), warn=False), stored_baseline(sheet))


@register.inclusion_tag("sheets/gaps.html")
def gaps(sheet: Sheet, rig: Rig | None = None, texts: Texts | None = None) -> dict[str, object]:
    """Of the sheet as it stands, or of a submission's `rig` and `texts`."""
    pending = sheet.edits.filter(pending=True) if texts is None else ()
    return {"sheet": sheet, "gaps": gaps_in(rig or sheet.rig, texts or sheet.texts(), pending)}


@register.inclusion_tag("sheets/own_numbers_waiting.html", takes_context=True)
def results_waiting(context: Context, sheet: Sheet) -> dict[str, object]:
    """While the results wait for the group's own numbers: what opens them, and for staff a button that does."""
    held_back = results_held_back(Actor(group=sheet.group), sheet)
    if not held_back or sheet.lab.results_policy != ResultsPolicy.AFTER_OWN_NUMBERS:
        return {}
    return {"sheet": sheet, "actor": context["actor"], "near_misses": len(near_misses_of(sheet))}


@register.inclusion_tag("sheets/history_summary.html")
def sheet_history(sheet: Sheet) -> dict[str, object]:
    """The latest corrections and decisions. A cell's first value is listed only in the whole history."""
    edits = newest_first(sheet)
    is_decision = Q(cell__startswith=STANDS_PREFIX)
    for field in (CellField.REMOVED, CellField.LEFT_OUT):
        is_decision |= Q(cell__contains=field.value)
    notable = edits.filter(is_decision | ~Q(old_text="", status=Status.SAVED))
    return {"sheet": sheet, "changes": changes(sheet, notable[:MOST_SHOWN]), "count": edits.count()}
