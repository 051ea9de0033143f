from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_safe

from pipeweb.labs.access import get_lab
from pipeweb.review.board import add_readiness, board_stamp, ranked_rows
from pipeweb.review.views.scope import Scope

GROUPS_ON_A_PAGE = 48


@require_safe
def board(request: HttpRequest, pk: int) -> HttpResponse:
    """With the header Board-Stamp: only the groups, or 204 if they are as that stamp found them."""
    lab, now = get_lab(request, pk), timezone.now()
    scope = Scope(request, lab)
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
