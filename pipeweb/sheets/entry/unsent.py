"""Puts a device's download of unsent readings back, as the same edits that the device would have sent.

They keep their ids and base versions. So a reading counts once if the device sends it too, and replaces nothing that
was typed since.
"""

import codecs
import re
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from urllib.parse import unquote

import msgspec
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.views.decorators.http import require_http_methods
from rest_framework.exceptions import ValidationError

from pipeweb.courses.actors import Actor, actor_of
from pipeweb.courses.middleware import open_to_groups
from pipeweb.sheets import service
from pipeweb.sheets.access import get_sheet
from pipeweb.sheets.api.serializers import EditSerializer
from pipeweb.sheets.entry.owners import sheet_name
from pipeweb.sheets.models import Sheet, Source, Status

MAX_BYTES = 2**20

# The last column of unsent.js's file: a whole edit, in characters that no spreadsheet changes or splits at.
_PACKED_EDIT = re.compile(r"""pipeweb-edit:([^\s",;]*)""")


def _edits_in(data: bytes, sheet: Sheet) -> tuple[list[service.NewEdit], int]:
    """This sheet's edits, and the number of those that were typed for other sheets."""
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    packed = _PACKED_EDIT.findall(data.decode("utf-16" if is_wide else "utf-8", errors="replace"))
    if not packed or len(data) > MAX_BYTES:
        raise service.RefusedError("This is not a download of unsent readings. Look for unsent-readings.csv.")
    try:
        found = [msgspec.json.decode(unquote(each), type=dict) for each in packed]
        own = [each for each in found if str(each.get("queue")).startswith(f"{sheet_name(sheet)}-")]
        edits = {edit["id"]: edit for edit in EditSerializer(many=True).run_validation(own)}
        # Each comes after the edit that it corrects, even if the file's rows have been sorted.
        order = list(TopologicalSorter({id: [edit.get("after")] for id, edit in edits.items()}).static_order())
    except (msgspec.DecodeError, RecursionError, ValidationError, CycleError) as error:
        raise service.RefusedError("This file has been changed or cut short. Use it as it was downloaded.") from error
    if not own:
        raise service.RefusedError("These readings were typed for another group or lab. Put them back on that sheet.")
    in_order = [service.NewEdit(**edits[id] | {"source": Source.IMPORTED}) for id in order if id in edits]
    return in_order, len(found) - len(own)


def put_back(actor: Actor, sheet: Sheet, data: bytes) -> str:
    """Says what became of the readings. Raises RefusedError, with nothing changed, if the file will not do."""
    edits, elsewhere = _edits_in(data, sheet)
    arrived = set(sheet.edits.values_list("uuid", flat=True))
    saved = service.save_edits(actor, sheet, edits, "Downloaded file")
    newest = {edit.cell: edit for edit in saved.edits}.values()
    fates = Counter(
        edit.status if edit.uuid not in arrived and (edit.pending or edit.status == Status.SAVED) else "known"
        for edit in newest
    )
    counts = {
        "put back": fates[Status.SAVED],
        "received already": fates["known"],
        "kept beside a newer value, for you to pick": fates[Status.CONFLICT],
        "kept for a TA to accept, as the sheet is locked or its rig has changed": fates[Status.HELD],
        "left for another sheet: put the file back there too": elsewhere,
    }
    return " ".join(f"{count} reading{pluralize(count)} {fate}." for fate, count in counts.items() if count)


@open_to_groups
@require_http_methods(["GET", "HEAD", "POST"])
def put_back_page(request: HttpRequest, pk: int) -> HttpResponse:
    sheet, refusal = get_sheet(request, pk), ""
    if request.method == "POST":
        file = request.FILES.get("file")
        try:
            messages.success(request, put_back(actor_of(request), sheet, file.read(MAX_BYTES + 1) if file else b""))
            return redirect("sheet-entry", pk)
        except service.RefusedError as error:
            refusal = str(error)
    return render(request, "sheets/put_back.html", {"sheet": sheet, "refusal": refusal})
