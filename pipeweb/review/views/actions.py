"""The buttons that act on one sheet from the board or the review page."""

from collections.abc import Callable
from functools import wraps
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.views.decorators.http import require_POST

from pipeweb.accounts.sessions import next_path
from pipeweb.courses.actors import Actor, actor_of
from pipeweb.review import members, reviewing, sign_off, submitting
from pipeweb.sheets.access import get_sheet
from pipeweb.sheets.entry.devices import dismiss_device_warnings
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.service import RefusedError
from pipeweb.site.ids import whole_number


def _button(act: Callable[[HttpRequest, Actor, Sheet], None]) -> Callable[..., HttpResponse]:
    """A refusal becomes a message. It leads back to the form's `next`, or else to the review page or the board."""

    @require_POST
    @wraps(act)
    def view(request: HttpRequest, pk: int, on_board: bool = False) -> HttpResponse:
        sheet = get_sheet(request, pk)
        try:
            act(request, actor_of(request), sheet)
        except RefusedError as error:
            messages.error(request, str(error))
        name, of = ("lab-board", sheet.lab_id) if on_board else ("sheet-review", pk)
        return redirect(next_path(request) or reverse(name, args=[of], query=request.GET))

    return view


@_button
def sign(request: HttpRequest, actor: Actor, sheet: Sheet) -> None:
    if "withdraw" in request.POST:
        sign_off.withdraw_sign_off(actor, sheet.pk)
        messages.success(request, f"The last sign-off of {sheet.group} is withdrawn.")
        return
    sign_off.sign_off(actor, sheet.pk, seen=whole_number(request.POST.get("last_edit")))
    if unseen := sign_off.cells_changed_since_sign_off([sheet.pk])[sheet.pk]:
        cells = f"{unseen} cell{pluralize(unseen)} that changed after your page was drawn"
        messages.warning(request, f"{sheet.group} is signed off, except for {cells}.")
    else:
        messages.success(request, f"{sheet.group} is signed off.")


@_button
def dismiss_tablets(request: HttpRequest, actor: Actor, sheet: Sheet) -> None:
    dismiss_device_warnings(sheet)
    messages.success(request, f"The warning about the tablets of {sheet.group} is dismissed.")


@_button
def decide_edits(request: HttpRequest, actor: Actor, sheet: Sheet) -> None:
    try:
        ids = [UUID(text) for text in request.POST.getlist("edit")]
    except ValueError:
        ids = []
    if not ids:
        raise RefusedError("Tick the edits to accept or decline.")
    version = submitting.decide_held(actor, sheet.pk, ids, accept="accept" in request.POST)
    done = f"Accepted as version {version.number}, which awaits review." if version else "Accepted."
    messages.success(request, done if "accept" in request.POST else "Declined. The edits stay in the history.")


@_button
def correct_members(request: HttpRequest, actor: Actor, sheet: Sheet) -> None:
    if "remove" in request.POST:
        members.remove_member(actor, sheet.pk, whole_number(request.POST["remove"]))
    elif request.POST.get("pick"):
        members.pick_member(actor, sheet, whole_number(request.POST["pick"]))
    else:
        members.add_named_by_staff(actor, sheet, request.POST.get("name", ""))


@_button
def delete_comment(request: HttpRequest, actor: Actor, sheet: Sheet) -> None:
    reviewing.delete_comment(actor, sheet.pk, whole_number(request.POST.get("comment")))
