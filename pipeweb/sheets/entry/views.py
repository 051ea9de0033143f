"""The entry page, and what it needs to carry on after a sign-in has expired."""

import msgspec
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.middleware.csrf import get_token
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from analysis.physics.units import Dimension, Unit, unit_named
from analysis.reduction.display import display_unit
from analysis.rigs.instruments.flows import flow_instrument
from analysis.rigs.rig import Rig
from pipeweb.courses.actors import actor_of
from pipeweb.courses.middleware import open_to_groups
from pipeweb.labs.procedure import procedure_of
from pipeweb.sheets.access import get_sheet, sheets_of
from pipeweb.sheets.api.state import sheet_state
from pipeweb.sheets.entry.layout import layout_of
from pipeweb.sheets.entry.offline import preloaded_modules
from pipeweb.sheets.entry.owners import queue_name
from pipeweb.site.json import encode
from pipeweb.site.middleware import CONTENT_SECURITY_POLICY
from pipeweb.site.unit_choice import chosen_units


def _flow_unit(request: HttpRequest, rig: Rig) -> Unit:
    """The unit of Results, unless the rig's own is what the group reads: on a meter, or as a volume over a time."""
    own = unit_named(rig.units.flow)
    instrument = flow_instrument(rig)
    read = unit_named(instrument.entry_unit).symbol + ("/s" if instrument.is_timed else "")
    if instrument.amount and own.symbol == read and own.dimension is Dimension.FLOW:
        return own
    return display_unit("flow", chosen_units(request, rig.display))


@open_to_groups
@require_safe
def entry_page(request: HttpRequest, pk: int) -> HttpResponse:
    actor, sheet = actor_of(request), get_sheet(request, pk)
    flow_unit = _flow_unit(request, sheet.rig)
    page = {
        "layout": layout_of(sheet.rig),
        "procedure": procedure_of(sheet.lab),
        "benchChoice": {
            "benches": [{"id": str(bench.pk), "name": bench.name} for bench in sheet.lab.benches.all()],
            "inUse": str(sheet.bench_id or ""),
        },
        "state": msgspec.json.decode(encode(sheet_state(actor, sheet))),
        "flowUnit": {"symbol": flow_unit.symbol, "scale": flow_unit.scale},
        "owner": {"key": actor.key, "queue": queue_name(actor, sheet), "isStaff": actor.is_staff},
        "csrfToken": get_token(request),
        "contentPolicy": CONTENT_SECURITY_POLICY,
        "urls": {
            "page": reverse("sheet-entry", args=[pk]),
            "sheet": reverse("api-sheet", args=[pk]),
            "edits": reverse("api-sheet-edits", args=[pk]),
            "changes": reverse("sheet-changes", args=[pk]),
            "signIn": reverse("sheet-sign-in-state", args=[pk]),
            "history": reverse("sheet-cell-history", args=[pk]),
            "device": reverse("sheet-device", args=[pk]),
            "worker": reverse("service-worker"),
            "join": reverse("join"),
        },
    }
    return render(request, "sheets/entry.html", {"sheet": sheet, "page": page, "modules": preloaded_modules()})


@login_not_required
@require_safe
def sign_in_state(request: HttpRequest, pk: int) -> HttpResponse:
    """A fresh CSRF token, and the one queue of this sheet that the present sign-in may send."""
    actor = actor_of(request)
    sheet = sheets_of(actor).select_related("lab").filter(pk=pk).first() if actor.is_signed_in else None
    queue = queue_name(actor, sheet) if sheet else ""
    return JsonResponse({"key": actor.key, "queue": queue, "csrfToken": get_token(request)})
