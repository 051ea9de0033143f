from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.urls import reverse

from pipeweb.accounts.sessions import next_path
from pipeweb.courses.access import is_instructor
from pipeweb.courses.actors import actor_of
from pipeweb.labs.access import get_lab
from pipeweb.review import deductions
from pipeweb.review.grades import is_released, sheet_grades
from pipeweb.review.grading_summary import deduction_uses, grader_averages
from pipeweb.review.guards import ConflictError, storable
from pipeweb.review.models import MAX_DEDUCTION_LENGTH, MAX_SLIP_CODE_LENGTH
from pipeweb.review.points import parse_points_off, points_text
from pipeweb.review.rubric import group_criteria
from pipeweb.review.views.scope import Scope
from pipeweb.sheets.service import RefusedError


def deduction_list(request: HttpRequest, pk: int) -> HttpResponse:
    """A POST adds a deduction. The review page's script asks for JSON, so that it need not load a page."""
    lab, error, wants_page = get_lab(request, pk), "", request.accepts("text/html")
    if request.method == "POST":
        key, text, points = (request.POST.get(name, "") for name in ("criterion", "text", "points"))
        slip = storable(request.POST.get("slip", ""))[:MAX_SLIP_CODE_LENGTH]
        try:
            added = deductions.add_deduction(actor_of(request), lab, key, text, parse_points_off(points), slip)
            if wants_page:
                return redirect("lab-deductions", lab.pk)
            row = render_to_string("review/deduction.html", {"deduction": added, "shown_points": added.points})
            return JsonResponse({"id": added.pk, "criterion": added.criterion, "html": row})
        except RefusedError as refusal:
            error = str(refusal)
        if not wants_page:
            return JsonResponse({"detail": error}, status=400)
    scope, criteria = Scope(request, lab), group_criteria(lab)
    grades = list(sheet_grades(lab.pk, scope.sheets).values())
    context = {"lab": lab, "scope": scope, "criteria": criteria, "error": error, "most": MAX_DEDUCTION_LENGTH}
    context |= {"graded": len(grades), "uses": deduction_uses(lab, criteria, grades)}
    if is_instructor(actor_of(request), lab.course_id):
        context["graders"] = grader_averages(criteria, grades)
    return render(request, "review/deductions.html", context, status=400 if error else 200)


def edit_deduction(request: HttpRequest, pk: int, deduction_id: int) -> HttpResponse:
    lab, effects, error = get_lab(request, pk), [], ""
    deduction = get_object_or_404(lab.deductions, pk=deduction_id, removed=False)
    text, points = request.POST.get("text", deduction.text), request.POST.get("points", points_text(deduction.points))
    back = next_path(request) or reverse("lab-deductions", args=[lab.pk])
    if request.method == "POST":
        try:
            new = None if "remove" in request.POST else parse_points_off(points)
            count = deductions.change_deduction(actor_of(request), deduction, text, new, request.POST.get("seen", ""))
            recalculated = f" Grades that use it: {count}." if count else ""
            messages.success(request, f"The deduction is {'removed' if new is None else 'saved'}.{recalculated}")
            return redirect(back)
        except ConflictError:
            # It alters grades that no preview has shown yet.
            effects = deductions.effects_of(deduction, new)
        except RefusedError as refusal:
            error = str(refusal)
    context = {"lab": lab, "deduction": deduction, "text": storable(text), "points": points, "error": error}
    context |= {"effects": effects, "seen": deductions.effects_stamp(effects)}
    context |= {"may_change": deductions.may_change(actor_of(request), deduction), "released": is_released(lab.pk)}
    context |= {"back": back, "most": MAX_DEDUCTION_LENGTH, "removing": "remove" in request.POST}
    return render(request, "review/deduction_edit.html", context, status=400 if error else 200)
