from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from pipeweb.courses.access import require_instructor
from pipeweb.courses.actors import actor_of
from pipeweb.labs.access import get_lab
from pipeweb.labs.models import Lab
from pipeweb.review import due_dates
from pipeweb.review.submitting import current_submission
from pipeweb.sheets.access import get_sheet
from pipeweb.sheets.service import RefusedError
from pipeweb.site.dates import date_field
from pipeweb.site.middleware import known_zones


def _percent_field(label: str, help_text: str) -> forms.DecimalField:
    return forms.DecimalField(
        label=label, help_text=help_text, required=False, min_value=0, max_value=100, decimal_places=2
    )


class _PenaltyForm(forms.Form):
    per_day = _percent_field("Percent off per day", "Of the rubric's full points. Empty takes nothing off.")
    most = _percent_field("At most, in percent", "Empty means 100. For a flat penalty, give the same number twice.")


def _zone_of(lab: Lab) -> str:
    """Dates are typed in the course's zone, which is at first the browser's."""
    return lab.course.time_zone or timezone.get_current_timezone_name()


def edit_due_dates(request: HttpRequest, pk: int) -> HttpResponse:
    lab, actor, chosen = get_lab(request, pk, instructor=True), actor_of(request), request.POST.get("time_zone", "")
    timezone.activate(zone := chosen if chosen in known_zones() else _zone_of(lab))
    data, deadlines = request.POST or None, due_dates.Deadlines(lab.pk)
    rule = deadlines.late_penalty
    form, penalty = forms.Form(data), _PenaltyForm(data, initial=vars(rule) if rule else None)
    for section in lab.course.sections.all():
        form.fields[str(section.pk)] = date_field(section.name, deadlines.of_sections.get(section.pk))
    if form.is_valid() and penalty.is_valid():
        with transaction.atomic():
            if dates := {int(name): at for name, at in form.cleaned_data.items() if name in request.POST}:
                due_dates.set_due_dates(actor, lab, dates, zone)
            if "per_day" in request.POST:
                due_dates.set_late_penalty(actor, lab, **penalty.cleaned_data)
        messages.success(request, "The due dates are saved.")
        return redirect("lab-queue", lab.pk)
    context = {"lab": lab, "form": form, "penalty": penalty, "zones": sorted(known_zones())}
    return render(request, "review/due_dates.html", context)


def edit_extension(request: HttpRequest, pk: int) -> HttpResponse:
    sheet, actor = get_sheet(request, pk), actor_of(request)
    require_instructor(actor, sheet.lab.course_id)
    timezone.activate(_zone_of(sheet.lab))
    until, due = due_dates.Deadlines(sheet.lab_id).extensions.get(sheet.pk), due_dates.section_due(sheet)
    form = forms.Form(request.POST or None)
    form.fields["until"] = date_field("This group's due date", until or due)
    if form.is_valid():
        chosen = None if "remove" in request.POST else form.cleaned_data["until"]
        try:
            due_dates.set_extension(actor, sheet, chosen)
            messages.success(request, f"{sheet.group} has {'an' if chosen else 'no'} extension.")
            return redirect("lab-queue", sheet.lab_id)
        except RefusedError as error:
            form.add_error("until", str(error))
    context = {"lab": sheet.lab, "sheet": sheet, "form": form, "due": due, "until": until}
    return render(request, "review/extension.html", context | {"submission": current_submission(sheet)})
