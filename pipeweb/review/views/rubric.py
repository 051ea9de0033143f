from dataclasses import asdict
from decimal import Decimal
from secrets import token_hex

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from pipeweb.courses.actors import actor_of
from pipeweb.labs.access import get_lab
from pipeweb.review import rubric
from pipeweb.review.grades import sheet_grades
from pipeweb.review.guards import ConflictError
from pipeweb.review.models import Task
from pipeweb.review.points import parse_points, points_text
from pipeweb.review.sums import Criterion, total_points
from pipeweb.sheets.service import RefusedError
from pipeweb.site.stamps import stamp


class CriterionForm(forms.Form):
    key = forms.SlugField(max_length=20, required=False, widget=forms.HiddenInput)
    title = forms.CharField(label="Criterion", max_length=100)
    points = forms.CharField(label="Points", widget=forms.TextInput({"inputmode": "decimal"}))
    source = forms.ChoiceField(
        label="Scored by",
        required=False,
        choices=[("", "The grader"), *((task.value, f"Each student's {task.label.lower()}") for task in Task)],
    )
    guide = forms.CharField(
        label="What earns full points", max_length=500, required=False, widget=forms.Textarea({"rows": 2})
    )

    def clean_points(self) -> Decimal:
        try:
            points = parse_points(self.cleaned_data["points"], "Points")
        except RefusedError as error:
            raise forms.ValidationError(str(error)) from error
        if points <= 0:
            raise forms.ValidationError("A criterion is worth more than 0 points.")
        return points


RubricForm = forms.formset_factory(CriterionForm, extra=0, max_num=rubric.MAX_CRITERIA, validate_max=True)


def edit_rubric(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk, instructor=True)
    stored, error, conflict = rubric.criteria_of(lab), "", False
    shown = rubric.default_criteria(lab) if "default" in request.GET else stored
    initial = [asdict(c) | {"points": points_text(c.points)} for c in shown]
    formset = RubricForm(request.POST) if request.method == "POST" else RubricForm(initial=initial)
    seen = request.POST.get("seen", stamp(stored))
    if formset.is_valid():
        rows = filter(None, formset.cleaned_data)
        criteria = [Criterion(r["key"] or token_hex(4), r["title"], r["points"], r["guide"], r["source"]) for r in rows]
        try:
            rubric.save_rubric(actor_of(request), lab, criteria, seen)
        except RefusedError as refusal:
            error, conflict, seen = str(refusal), isinstance(refusal, ConflictError), stamp(stored)
        else:
            messages.success(request, "The rubric is saved.")
            return redirect("lab-rubric", lab.pk)
    context = {"lab": lab, "formset": formset, "seen": seen, "error": error, "theirs": stored if conflict else None}
    context |= {"graded": len(sheet_grades(lab.pk, lab.sheets.all())), "out_of": total_points(shown)}
    return render(request, "review/rubric.html", context | {"unsaved_default": shown != stored})
