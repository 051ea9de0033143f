"""The page on which staff import a whole class, or an earlier term."""

import json
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from pipeweb.courses.access import is_instructor, staff_user
from pipeweb.courses.actors import actor_of
from pipeweb.labs.access import get_lab
from pipeweb.labs.models import Lab
from pipeweb.sheets.access import sheets_of
from pipeweb.sheets.catching_up import catch_up
from pipeweb.sheets.importing.earlier_terms import terms_imported_into
from pipeweb.sheets.importing.forms import ClassImportForm, answers_in, is_confirmed
from pipeweb.sheets.importing.mappings import listed_mappings
from pipeweb.sheets.importing.plan import BENCH, CHANGED
from pipeweb.sheets.importing.preview import attempt_context
from pipeweb.sheets.importing.whole_class import LEAVE_OUT, ClassImport, Part, scope_of
from pipeweb.sheets.service import RefusedError

_MOST_OPTIONS = 12_000


@require_http_methods(["GET", "HEAD", "POST"])
def import_class(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk)
    if request.POST.get("forget"):
        lab.import_mappings.filter(layout=request.POST["forget"][:64].replace("\0", "")).delete()
        messages.success(request, "The mapping is forgotten. Readings that were imported with it stay as they are.")
        return redirect("lab-import", lab.pk)
    form = ClassImportForm(request.POST, request.FILES) if request.method == "POST" else ClassImportForm()
    if not (staff_user(request).can_create_courses and is_instructor(actor_of(request), lab.course_id)):
        del form.fields["term"]
    if form.is_valid():
        return _preview_or_import(request, lab, form.cleaned_data)
    context: dict[str, Any] = {"lab": lab, "form": form, "mappings": list(listed_mappings(lab))}
    context["terms"] = terms_imported_into(lab, staff_user(request))
    return render(request, "sheets/importing/choose_class.html", context)


def _preview_or_import(request: HttpRequest, lab: Lab, sent: dict[str, Any]) -> HttpResponse:
    catch_up(lab)
    sheets = sheets_of(actor_of(request)).filter(lab=lab).order_by("group__section", "group")
    sheets = sheets.select_related("group__section").defer("results_json", "summary", "baseline_json")
    targets = {key.removeprefix("to:"): request.POST.get(key, "") for key in request.POST if key.startswith("to:")}
    answers = _with_posted_answers(request, sent["answers"])
    whole = ClassImport(lab, list(sheets), sent["files"], answers, targets, sent.get("term", ""))
    parts = whole.parts()
    kept = [part for part in parts if not part.is_left_out]
    waiting = [part for part in kept if not part.is_ready]
    context = {"lab": lab, "whole": whole, "held": sent["held"], "waiting": waiting, "out": LEAVE_OUT}
    if kept and not waiting and is_confirmed(request.POST):
        try:
            return _import(request, whole, kept)
        except (RefusedError, ValidationError) as error:
            context["refusal"] = error.messages[0] if isinstance(error, ValidationError) else str(error)
    wanted = request.POST.get("update") or request.POST.get("shown")
    openable = [part for part in (*waiting, *parts) if part.attempt.file or part.attempt.dialogue.answers]
    if shown := next((part for part in openable if part.id == wanted), next(iter(openable), None)):
        context |= {"shown": shown} | attempt_context(shown.attempt, lab, request.POST, with_results=True)
    # A menu of every group in every row would make the page of a large class too heavy.
    with_menus = set(map(id, [shown, *waiting, *parts][: 1 + _MOST_OPTIONS // max(len(whole.sheets), 1)]))
    rows = [(p, targets.get(p.id, ""), whole.sheets if id(p) in with_menus else [p.sheet]) for p in parts]
    context |= {
        "rows": rows,
        "bench": answers.get("", {}).get(BENCH, ""),
        "answers": json.dumps(answers),
        "fingerprint": whole.fingerprint(kept),
        "count": len(kept),
        "has_mapping": any(own for scope, own in answers.items() if scope),
    }
    return render(request, "sheets/importing/class_preview.html", context)


def _with_posted_answers(request: HttpRequest, kept: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
    """The page has controls for the one part that it shows."""
    shown = request.POST.get("shown", "")
    scopes = {shown.partition("/")[0], shown} - {""}
    answers = {scope: own for scope, own in kept.items() if scope not in scopes}
    before = {key: answer for scope in scopes for key, answer in kept.get(scope, {}).items()}
    for key, answer in answers_in(request.POST, before).items():
        answers.setdefault(scope_of(shown, key, answer), {})[key] = answer
    return answers | {"": {BENCH: request.POST.get(BENCH, "")}}


def _import(request: HttpRequest, whole: ClassImport, parts: list[Part]) -> HttpResponse:
    if request.POST["fingerprint"] != whole.fingerprint(parts):
        raise RefusedError(CHANGED.replace("The sheet", "A sheet"))
    lab = whole.carry_out(actor_of(request), parts, remember_mappings="remember" in request.POST)
    where = f", into the archived course “{lab.course}”" if whole.term else ""
    messages.success(request, f"Imported the readings of {len(parts)} group{pluralize(parts)}{where}.")
    # With several benches, the class page compares terms bench by bench.
    bench = next((part.attempt.plan.bench for part in parts if part.attempt.plan and whole.term), None)
    return redirect(reverse("lab-class", args=[whole.lab.pk], query={"bench": bench.pk} if bench else None))
