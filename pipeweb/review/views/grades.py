from decimal import Decimal

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from pipeweb.courses.actors import actor_of
from pipeweb.labs.access import get_lab
from pipeweb.review import grades
from pipeweb.review.models import MAX_REASON_LENGTH, Release
from pipeweb.review.points import parse_points, points_text
from pipeweb.review.rubric import criteria_of
from pipeweb.review.views.scope import scope_of
from pipeweb.sheets.service import RefusedError


@require_safe
def grade_list(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk)
    scope, criteria = scope_of(request, lab), criteria_of(lab)
    rows = [row for row in grades.student_grades(actor_of(request), lab) if scope.section in (None, row.section)]
    given = {row.grade.pk: row.grade for row in rows if row.grade}
    context = {
        "lab": lab,
        "scope": scope,
        "rows": rows,
        "graded": sum(row.grade is not None for row in rows),
        "on_earlier_rubric": {pk for pk, grade in given.items() if grades.is_on_earlier_rubric(grade, criteria)},
        "release": Release.objects.filter(lab=lab).select_related("user").first(),
    }
    return render(request, "review/grades.html", context)


@require_POST
def release(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk, instructor=True)
    grades.release(actor_of(request), lab, released="withdraw" not in request.POST)
    return redirect("lab-grades", lab.pk)


def adjust(request: HttpRequest, pk: int, student_id: int) -> HttpResponse:
    lab, actor = get_lab(request, pk, instructor=True), actor_of(request)
    row = next((row for row in grades.student_grades(actor, lab) if row.student.pk == student_id), None)
    if row is None:
        raise Http404
    old, error = row.adjustment, ""
    points = request.POST.get("points", points_text(old.points) if old else "")
    reason = request.POST.get("reason", old.reason if old else "")
    if request.method == "POST":
        try:
            change = Decimal(0) if "remove" in request.POST else parse_points(points, "Points")
            grades.adjust(actor, lab, row.student, change, reason)
        except RefusedError as refusal:
            error = str(refusal)
        else:
            messages.success(request, "The adjustment is saved." if change else "The student has no adjustment now.")
            return redirect("lab-grades", lab.pk)
    context = {"lab": lab, "row": row, "points": points, "reason": reason, "error": error, "most": MAX_REASON_LENGTH}
    return render(request, "review/adjust.html", context, status=400 if error else 200)
