"""Reading sheets and their cells."""

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from analysis.sheets.cells import CellField, Texts, cell_key
from pipeweb.sheets.models import Bench, Reading, Sheet


def stored_cells(sheet_id: int) -> dict[str, tuple[str, int]]:
    """{cell: (text, version)}"""
    rows = Reading.objects.filter(sheet=sheet_id).values_list("cell", "text", "version")
    return {cell: (text, version) for cell, text, version in rows}


def texts_of(sheets: QuerySet[Sheet]) -> dict[int, dict[str, str]]:
    """The cells that are not empty, by sheet."""
    texts: dict[int, dict[str, str]] = {}
    readings = Reading.objects.filter(sheet__in=sheets).exclude(text="")
    for sheet_id, cell, text in readings.values_list("sheet_id", "cell", "text").iterator():
        texts.setdefault(sheet_id, {})[cell] = text
    return texts


def lock(pk: int) -> Sheet:
    """The sheet, fresh, with other writers kept waiting until the caller's transaction ends."""
    # No join to the lab: after a wait, PostgreSQL rereads the locked row but not the rows joined to it.
    return get_object_or_404(Sheet.objects.select_for_update(), pk=pk)


def bench_in_use(sheet: Sheet, texts: Texts) -> Bench | None:
    """The bench that the sheet names; else the one that it was already on; else the lab's only one."""
    named = texts.get(cell_key(CellField.BENCH), "").strip()
    if not texts or (sheet.bench_id and named in ("", str(sheet.bench_id))):
        return sheet.bench
    benches = {str(bench.pk): bench for bench in sheet.lab.benches.all()}
    return benches.get(named) or (next(iter(benches.values())) if len(benches) == 1 else sheet.bench)
