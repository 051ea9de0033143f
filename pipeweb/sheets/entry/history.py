"""Who changed what and when, for a whole sheet or one cell, and restoring an old value."""

from collections.abc import Iterable
from dataclasses import dataclass

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_safe

from analysis.sheets.cells import CellField, find_cell, finding_answered, parse_key
from pipeweb.courses.actors import actor_of
from pipeweb.courses.middleware import open_to_groups
from pipeweb.sheets import service
from pipeweb.sheets.access import get_sheet
from pipeweb.sheets.models import Edit, Sheet, Source, Status
from pipeweb.sheets.queries import stored_cells
from pipeweb.site.ids import whole_number

PAGE_SIZE = 100


@dataclass(frozen=True, slots=True)
class HistoryEntry:
    """One row of the history. `restores` are the edit's old and new texts that the cell can be set back to."""

    edit: Edit
    title: str
    remark: str
    version: int
    restores: list[str]
    is_deletion: bool
    old_shown: str = ""
    new_shown: str = ""


def newest_first(sheet: Sheet) -> QuerySet[Edit]:
    return sheet.edits.select_related("user").order_by("-id")


def _remark(edit: Edit) -> str:
    if edit.status == Status.CONFLICT:
        return "A second value, still to be decided" if edit.pending else "A second value for this cell"
    if edit.status == Status.HELD:
        arrived = "Arrived before the lab opened" if edit.came_early else "Arrived after submission"
        cause = "Typed on another version of the rig" if edit.held_because else arrived
        return cause + (", waiting for a TA" if edit.pending else "")
    return "" if edit.source == Source.TYPED else edit.get_source_display()


def changes(sheet: Sheet, edits: Iterable[Edit]) -> list[HistoryEntry]:
    rig, readings, found = sheet.rig, stored_cells(sheet.pk), []
    for edit in edits:
        cell = find_cell(rig, edit.cell)
        text, version = readings.get(edit.cell, ("", 0))
        field = key.field if (key := parse_key(edit.cell)) else None
        if cell is None or edit.held_because or finding_answered(edit.cell) or field is CellField.BENCH:
            known = []
        elif cell.quantity or field is CellField.SETTING:
            known = [each for each in dict.fromkeys((edit.old_text, edit.text)) if each]
        else:
            known = [edit.old_text] if edit.version == version else []
        restores = [each for each in known if each != text]
        title = cell.title if cell else edit.cell
        names = {str(bench.pk): bench.name for bench in sheet.lab.benches.all()} if field is CellField.BENCH else {}
        shown = (names.get(each, each) for each in (edit.old_text, edit.text))
        found.append(HistoryEntry(edit, title, _remark(edit), version, restores, field is CellField.REMOVED, *shown))
    return found


@open_to_groups
@require_http_methods(["GET", "HEAD", "POST"])
def history_page(request: HttpRequest, pk: int) -> HttpResponse:
    sheet = get_sheet(request, pk)
    if request.method == "POST":
        _restore(request, sheet)
        return redirect("sheet-history", pk)
    page = Paginator(newest_first(sheet), PAGE_SIZE).get_page(request.GET.get("page"))
    context = {"sheet": sheet, "page": page, "changes": changes(sheet, page), "can_restore": not sheet.locked}
    return render(request, "sheets/history.html", context)


def _restore(request: HttpRequest, sheet: Sheet) -> None:
    key, text = request.POST.get("cell", ""), request.POST.get("text", "")
    cell, seen = find_cell(sheet.rig, key), whole_number(request.POST.get("version"))
    if cell is None or seen < 0:
        messages.error(request, "That is not a cell of this sheet. Nothing was changed.")
        return
    try:
        service.write_cells(actor_of(request), sheet.pk, {key: text}, Source.RESTORED, seen_versions={key: seen})
    except service.RefusedError as error:
        messages.error(request, str(error))
    else:
        messages.success(request, f"{cell.title} is {text} again." if cell.quantity else f"Undone. {cell.title}.")


@open_to_groups
@require_safe
def cell_history(request: HttpRequest, pk: int) -> HttpResponse:
    edits = newest_first(get_sheet(request, pk)).filter(cell=request.GET.get("cell", ""))[:PAGE_SIZE]
    rows = [
        {
            "id": edit.uuid,
            "at": edit.created_at,
            "author": edit.author,
            "old": edit.old_text,
            "text": edit.text,
            "remark": _remark(edit),
        }
        for edit in edits
    ]
    return JsonResponse({"edits": rows})
