"""What a save reads."""

from django.db.models import QuerySet
from django.http import Http404

from pipeweb.labs.models import Lab
from pipeweb.sheets.models import Reading, Sheet
from pipeweb.site.sql import Prepared


# No join to the lab: after a wait, PostgreSQL rereads the locked row but not the rows joined to it.
@Prepared
def _sheet_for_update(pk: int) -> QuerySet[Sheet]:
    return Sheet.objects.select_for_update().filter(pk=pk)


@Prepared
def _lab(pk: int) -> QuerySet[Lab]:
    return Lab.objects.filter(pk=pk)


@Prepared
def _cells(sheet: int) -> QuerySet[Reading, tuple[str, str, int]]:
    return Reading.objects.filter(sheet=sheet).values_list("cell", "text", "version")


def stored_cells(sheet_id: int) -> dict[str, tuple[str, int]]:
    """{cell: (text, version)}"""
    return {cell: (text, version) for cell, text, version in _cells.rows(sheet_id)}


def lock(pk: int) -> Sheet:
    """The sheet, fresh, with other writers kept waiting until the caller's transaction ends."""
    sheet = _sheet_for_update.first(pk)
    if sheet is None:
        raise Http404
    (sheet.lab,) = _lab.objects(sheet.lab_id)
    return sheet
