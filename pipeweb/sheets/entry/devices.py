"""What each device last said of its waiting readings, and the warnings that follow for Submit and the TA.

A device with no connection cannot say that it holds readings. So a device that has been typed on reports every 45 s
(presence.js), signs off when its page closes, and is warned of when it falls silent without having signed off.
"""

from collections.abc import Iterable
from datetime import timedelta
from typing import Annotated

import msgspec
from django.core.exceptions import BadRequest
from django.db.models import F, OuterRef, Q, Subquery
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.defaultfilters import pluralize
from django.utils import formats, timezone
from django.views.decorators.http import require_http_methods

from analysis.sheets.assemble import assemble
from analysis.sheets.progress import ENOUGH_OF_PLAN, is_finished
from pipeweb.courses.actors import actor_of
from pipeweb.courses.middleware import open_to_groups
from pipeweb.sheets.access import bare_sheet
from pipeweb.sheets.models import MAX_DEVICE_NAME_LENGTH, Device, Edit, Sheet

QUIET_AFTER = timedelta(minutes=1)
_MOST_DEVICES = 20


class _Report(msgspec.Struct):
    key: Annotated[str, msgspec.Meta(pattern=r"\A[\w-]{1,64}\Z")]
    name: Annotated[str, msgspec.Meta(max_length=MAX_DEVICE_NAME_LENGTH, pattern=r"\A[^\x00]*\Z")]
    waiting: Annotated[int, msgspec.Meta(ge=0, le=100_000)]
    present: bool


def _warned_of(sheets: Iterable[Sheet]) -> list[Device]:
    """Silence matters only while readings may be still to come. A TA's sign-off says that none are.

    An open series counts as whole short of its plan, but the device that took the last reading may have gone on.
    """
    last_typed_on = Edit.objects.filter(sheet=OuterRef("sheet")).order_by("-id").values("device")[:1]
    devices = Device.objects.filter(sheet__in=sheets).annotate(last_typed_on=Subquery(last_typed_on))
    is_open = Q(sheet__progress__lt=1) | Q(name=F("last_typed_on"))
    went_quiet = Q(last_heard_at__lt=timezone.now() - QUIET_AFTER, sheet__locked=False, sheet__signed_off=False)
    warned: list[Device] = []
    for device in devices.filter(Q(waiting__gt=0) | went_quiet & is_open).order_by("pk").prefetch_related("sheet__lab"):
        share = 1 if device.name == device.last_typed_on else ENOUGH_OF_PLAN
        if device.waiting or not is_finished(assemble(device.sheet.rig, device.sheet.texts(), warn=False), share):
            warned.append(device)
    return warned


def device_warnings(sheets: Iterable[Sheet], except_key: str = "") -> dict[int, list[str]]:
    """By sheet id, a sentence for each device that may hold readings that the server lacks."""
    warnings: dict[int, list[str]] = {}
    for device in _warned_of(sheets):
        if device.key != except_key:
            warnings.setdefault(device.sheet_id, []).append(_warning(device))
    return warnings


def dismiss_device_warnings(sheet: Sheet) -> None:
    """For a device that is lost or wiped. One that does return can still send its readings, and report again."""
    sheet.devices.filter(pk__in=[device.pk for device in _warned_of([sheet])]).delete()


def _warning(device: Device) -> str:
    name, heard = device.name or "A device", timezone.localtime(device.last_heard_at)
    when = formats.date_format(heard, "TIME_FORMAT" if heard.date() == timezone.localdate() else "DATETIME_FORMAT")
    if device.waiting:
        return f"{name} had {device.waiting} reading{pluralize(device.waiting)} waiting when last heard of, at {when}."
    return f"{name} went quiet at {when} with the sheet unfinished. It may hold readings that were not sent."


def _record(sheet_id: int, report: _Report) -> None:
    devices = Device.objects.filter(sheet_id=sheet_id)
    heard = {"name": report.name, "waiting": report.waiting, "last_heard_at": timezone.now()}
    if not report.present:
        devices.filter(key=report.key).delete()
    elif not devices.filter(key=report.key).update(**heard):
        Device.objects.bulk_create([Device(sheet_id=sheet_id, key=report.key, **heard)], ignore_conflicts=True)
        # A browser that stores nothing comes with a new key every time.
        oldest = devices.order_by("-last_heard_at").values_list("pk", flat=True)[_MOST_DEVICES:]
        devices.filter(pk__in=list(oldest)).delete()


@open_to_groups
@require_http_methods(["GET", "HEAD", "POST"])
def device_report(request: HttpRequest, pk: int) -> HttpResponse:
    """POST takes a device's report. GET gives the sheet's warnings, apart from those of the device in `except`."""
    bare_sheet(actor_of(request), pk)
    if request.method != "POST":
        return JsonResponse({"warnings": device_warnings([Sheet(pk=pk)], request.GET.get("except", "")).get(pk, [])})
    try:
        _record(pk, msgspec.json.decode(request.body, type=_Report))
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise BadRequest(str(error)) from error
    return HttpResponse(status=204)
