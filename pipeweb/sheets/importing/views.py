import json
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.views.decorators.http import require_http_methods

from pipeweb.courses.actors import actor_of
from pipeweb.courses.middleware import open_to_groups
from pipeweb.sheets.access import get_sheet, results_held_back
from pipeweb.sheets.importing.forms import ImportForm, answers_in, is_confirmed
from pipeweb.sheets.importing.plan import Attempt, attempt_import, carry_out
from pipeweb.sheets.importing.preview import attempt_context
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.service import RefusedError


@open_to_groups
@require_http_methods(["GET", "HEAD", "POST"])
def import_readings(request: HttpRequest, pk: int) -> HttpResponse:
    sheet = get_sheet(request, pk)
    form = ImportForm(request.POST, request.FILES) if request.method == "POST" else ImportForm()
    if form.is_valid():
        answers = answers_in(request.POST, form.cleaned_data["answers"].get("", {}))
        attempt = attempt_import(actor_of(request), sheet, form.cleaned_data["files"][0][1], answers)
        # If an answer is why the file cannot be opened, the preview lets the user take it back.
        if attempt.file or attempt.dialogue.answers:
            return _preview_or_import(request, sheet, attempt, form.cleaned_data["held"])
        form.add_error(None, str(attempt.error))
    return render(request, "sheets/importing/choose.html", {"sheet": sheet, "form": form})


def _preview_or_import(request: HttpRequest, sheet: Sheet, attempt: Attempt, held: str) -> HttpResponse:
    actor = actor_of(request)
    context: dict[str, Any] = {"sheet": sheet, "held": held, "answers": json.dumps({"": attempt.dialogue.answers})}
    if attempt.plan and is_confirmed(request.POST):
        try:
            carry_out(actor, sheet, attempt, request.POST["fingerprint"], actor.is_staff and "remember" in request.POST)
        except RefusedError as error:
            context["refusal"] = str(error)
        else:
            count = len(attempt.plan.changes)
            messages.success(request, f"Imported {count} reading{pluralize(count)}. The history has each change.")
            return redirect("sheet-entry", sheet.pk)
    context |= attempt_context(attempt, sheet.lab, request.POST, with_results=not results_held_back(actor, sheet))
    return render(request, "sheets/importing/preview.html", context)
