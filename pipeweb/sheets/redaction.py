"""Takes a student's name out of a sheet's free text."""

from collections.abc import Callable
from typing import Any

import msgspec
from django.db.models import F, Q, QuerySet

from analysis.physics.values import MAX_TEXT_LENGTH
from analysis.sheets.cells import CellField
from pipeweb.sheets import service
from pipeweb.sheets.catching_up import caught_up
from pipeweb.sheets.models import MAX_DEVICE_NAME_LENGTH, Device, Edit, Reading, Sheet
from pipeweb.sheets.queries import lock
from pipeweb.sheets.storing import for_the_class, store


def redact_sheets(sheets: QuerySet[Sheet], redact: Callable[[str, int], str]) -> None:
    """Rewrites the reasons for leaving out and the names of devices, in the history too.

    `redact` takes a text and its sheet's id. If it changes any, the caller holds a transaction. No number changes, so
    a locked sheet is not analysed again.
    """

    def rewrite(rows: QuerySet[Any], field: str, most: int = MAX_TEXT_LENGTH, **others: object) -> set[int]:
        filled = rows.filter(sheet__in=sheets).exclude(**{field: ""})
        texts = filled.order_by("sheet_id", field).values_list("sheet", field).distinct()
        changes = [(pk, text, new) for pk, text in texts if (new := redact(text, pk)[:most]) != text]
        # First, since this locks the sheets.
        service.announce(Sheet.objects.filter(pk__in=(changed := {pk for pk, _, _ in changes})))
        for pk, text, new in changes:
            rows.filter(sheet=pk, **{field: text}).update(**{field: new}, **others)
        return changed

    is_reason = Q(cell__contains=f".{CellField.LEFT_OUT}")
    for field in ("text", "old_text"):
        rewrite(Edit.objects.filter(is_reason), field)
    rewrite(Edit.objects.all(), "device", MAX_DEVICE_NAME_LENGTH)
    rewrite(Device.objects.all(), "name", MAX_DEVICE_NAME_LENGTH)
    for pk in sorted(rewrite(Reading.objects.filter(is_reason), "text", version=F("version") + 1)):
        results = msgspec.json.decode((sheet := caught_up(lock(pk))).results_json)
        for run in results["runs"]:
            run["left_out"] = redact(run["left_out"], pk)[:MAX_TEXT_LENGTH].strip()
        reworded = msgspec.json.encode(results).decode()
        store(sheet, results_json=reworded, **for_the_class(sheet, sheet.texts(), reworded))
