from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from pipeweb.accounts.sessions import next_path
from pipeweb.courses.actors import actor_of
from pipeweb.labs.access import get_lab
from pipeweb.review.board import add_readiness, board_stamp, ranked_rows
from pipeweb.review.sign_off import cells_changed_since_sign_off, sign_off, withdraw_sign_off
from pipeweb.review.views.scope import scope_of
from pipeweb.sheets.access import get_sheet
from pipeweb.sheets.entry.devices import dismiss_device_warnings
from pipeweb.sheets.service import RefusedError
from pipeweb.site.ids import whole_number

GROUPS_ON_A_PAGE = 48


@require_safe
def board(request: HttpRequest, pk: int) -> HttpResponse:
    """With the header Board-Stamp: only the groups, or 204 if they are as that stamp found them."""
    lab, now = get_lab(request, pk), timezone.now()
    scope = scope_of(request, lab)
    stamp, seen = board_stamp(lab, scope.sheets, now), request.headers.get("Board-Stamp")
    if seen == stamp:
        return HttpResponse(status=204)
    rows = ranked_rows(lab.pk, scope.sheets, now)
    page = Paginator(rows, GROUPS_ON_A_PAGE).get_page(request.GET.get("page"))
    add_readiness(lab, page)
    counts = {
        "needy": sum(bool(row.needs) for row in rows),
        "signed": sum(row.signed is not None for row in rows),
        "submitted": sum(row.sheet.locked for row in rows),
    }
    context = {"lab": lab, "scope": scope, "page": page, "stamp": stamp, "counts": counts}
    return render(request, "review/board_groups.html" if seen else "review/board.html", context)


@require_POST
def sign(request: HttpRequest, pk: int) -> HttpResponse:
    sheet = get_sheet(request, pk)
    try:
        if "withdraw" in request.POST:
            withdraw_sign_off(actor_of(request), sheet.pk)
            messages.success(request, f"The last sign-off of {sheet.group} is withdrawn.")
        else:
            sign_off(actor_of(request), sheet.pk, seen=whole_number(request.POST.get("last_edit")))
            if unseen := cells_changed_since_sign_off([sheet.pk])[sheet.pk]:
                cells = f"{unseen} cell{pluralize(unseen)} that changed after your page was drawn"
                messages.warning(request, f"{sheet.group} is signed off, except for {cells}.")
            else:
                messages.success(request, f"{sheet.group} is signed off.")
    except RefusedError as error:
        messages.error(request, str(error))
    return redirect(next_path(request) or reverse("lab-board", args=[sheet.lab_id]))


@require_POST
def dismiss_tablets(request: HttpRequest, pk: int) -> HttpResponse:
    sheet = get_sheet(request, pk)
    dismiss_device_warnings(sheet)
    messages.success(request, f"The warning about the tablets of {sheet.group} is dismissed.")
    return redirect(next_path(request) or reverse("lab-board", args=[sheet.lab_id]))
