from datetime import datetime

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_safe

from pipeweb.courses.actors import actor_of
from pipeweb.labs.access import get_lab
from pipeweb.labs.models import Lab
from pipeweb.review import queue
from pipeweb.review.due_dates import due_dates, set_due_dates
from pipeweb.review.grades import sheet_grades
from pipeweb.review.models import FROZEN_BULK, Submission
from pipeweb.review.views.scope import scope_of
from pipeweb.sheets.models import Edit, Sheet

GROUPS_ON_A_PAGE = 100
YEARS = range(2000, 2200)


def _rows(lab: Lab, sheets: list[Sheet], due: dict[int, datetime]) -> list[dict[str, object]]:
    current = Submission.objects.filter(sheet__in=sheets, is_current=True).defer(*FROZEN_BULK)
    submissions = {each.sheet_id: each for each in current.select_related("reviewed_by").prefetch_related("members")}
    grades = sheet_grades(lab.sheets.filter(pk__in=list(submissions)))
    held = set(Edit.objects.filter(sheet__in=sheets, sheet__locked=True, pending=True).values_list("sheet", flat=True))
    rows: list[dict[str, object]] = []
    for sheet in sheets:
        submission, at = submissions.get(sheet.pk), due.get(sheet.group.section_id)
        late = submission.is_late(at) if submission else at is not None and at < timezone.now()
        grade = grades.get(sheet.pk)
        rows.append({"sheet": sheet, "submission": submission, "late": late, "grade": grade, "held": sheet.pk in held})
    return rows


@require_safe
def submissions(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk)
    scope, due = scope_of(request, lab), due_dates(lab.pk)
    view = request.GET.get("show", "")
    view = view if view in queue.VIEWS else "all"
    counts = scope.sheets.aggregate(**{name: Count("pk", filter=queue.condition(name)) for name in queue.VIEWS})
    sheets = scope.sheets.select_related("group__section").defer("results_json").order_by(*queue.ORDER)
    page = Paginator(sheets.filter(queue.condition(view)), GROUPS_ON_A_PAGE).get_page(request.GET.get("page"))
    context = {
        "lab": lab,
        "scope": scope,
        "page": page,
        "rows": _rows(lab, list(page), due),
        "view": view,
        "views": [(name, label, counts[name]) for name, label in queue.VIEWS.items()],
        "first_waiting": sheets.filter(queue.condition("waiting")).first(),
        "due": [(each, due.get(each.pk)) for each in ([scope.section] if scope.section else scope.sections)],
    }
    return render(request, "review/queue.html", context)


def _plausible(at: datetime) -> None:
    if at.year not in YEARS:
        raise forms.ValidationError(f"The year {at.year} looks like a slip.")


def edit_due_dates(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk, instructor=True)
    form, due = forms.Form(request.POST if request.method == "POST" else None), due_dates(lab.pk)
    for section in lab.course.sections.all():
        form.fields[str(section.pk)] = forms.DateTimeField(
            label=section.name,
            required=False,
            initial=due.get(section.pk),
            validators=[_plausible],
            widget=forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M"),
        )
    if form.is_valid():
        sent = {int(name): at for name, at in form.cleaned_data.items() if name in request.POST}
        set_due_dates(actor_of(request), lab, sent)
        messages.success(request, "The due dates are saved.")
        return redirect("lab-queue", lab.pk)
    return render(request, "review/due_dates.html", {"lab": lab, "form": form})
