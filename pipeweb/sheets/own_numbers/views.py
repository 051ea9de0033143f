from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_POST

from analysis.answer_check.handouts import handout_of
from analysis.answer_check.verdicts import Verdict
from analysis.physics.values import MAX_TEXT_LENGTH
from pipeweb.courses.actors import actor_of
from pipeweb.courses.middleware import open_to_groups
from pipeweb.labs.models import ResultsPolicy
from pipeweb.sheets.access import get_sheet, results_held_back
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.own_numbers import tries
from pipeweb.sheets.service import RefusedError


@open_to_groups
@require_http_methods(["GET", "HEAD", "POST"])
def own_numbers(request: HttpRequest, pk: int) -> HttpResponse:
    actor, sheet = actor_of(request), get_sheet(request, pk)
    answers, refusal = tries.latest_answers(sheet), ""
    if request.method == "POST":
        if actor.is_staff:
            raise PermissionDenied("Only the group can enter its own numbers.")
        changes = _changes(request, sheet, answers)
        try:
            if any(len(text) > MAX_TEXT_LENGTH for text in changes.values()):
                raise RefusedError(f"A box holds at most {MAX_TEXT_LENGTH} characters.")
            tries.record(actor, sheet.pk, changes)
            return redirect("sheet-own-numbers", sheet.pk)
        except RefusedError as error:
            answers, refusal = answers | changes, str(error)
    report = tries.judge(sheet, answers)
    context = {"sheet": sheet, "report": report, "pipes": _by_pipe(report.verdicts), "refusal": refusal}
    context |= {"held_back": results_held_back(actor, sheet), "handout": handout_of(sheet.rig)}
    return render(request, "sheets/own_numbers.html", context)


@require_POST
def open_results(request: HttpRequest, pk: int) -> HttpResponse:
    sheet = get_sheet(request, pk)
    if sheet.lab.results_policy != ResultsPolicy.AFTER_OWN_NUMBERS:
        messages.error(request, "This lab's results do not wait for a group's own numbers, so nothing was changed.")
    else:
        tries.open_results(pk)
        messages.success(request, f"{sheet.group} can now see its results.")
    return redirect("sheet-own-numbers", pk)


def _changes(request: HttpRequest, sheet: Sheet, answers: dict[str, str]) -> dict[str, str]:
    """Only the boxes that this person changed, so that members on two laptops do not blank each other's."""
    keys = [*(verdict.question.key for verdict in tries.judge(sheet, {}).verdicts), *answers]
    typed = {key: request.POST[key].replace("\0", "") for key in keys if key in request.POST}
    return {key: text for key, text in typed.items() if text != request.POST.get(f"shown.{key}", "")}


def _by_pipe(verdicts: list[Verdict]) -> dict[str, dict[str, list[Verdict]]]:
    """{pipe: {the run's or span's name, or "" for the whole pipe: verdicts}}"""
    pipes: dict[str, dict[str, list[Verdict]]] = {}
    for verdict in verdicts:
        pipes.setdefault(verdict.question.pipe, {}).setdefault(verdict.question.run, []).append(verdict)
    return pipes
