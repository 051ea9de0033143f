from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from pipeweb.courses.actors import Actor, actor_of
from pipeweb.courses.models import Student
from pipeweb.labs.access import get_lab
from pipeweb.labs.models import Lab
from pipeweb.review import absences, grades
from pipeweb.review.models import MAX_REASON_LENGTH, AbsenceKind, Release
from pipeweb.review.points import parse_points, points_text
from pipeweb.review.rubric import criteria_of
from pipeweb.review.views.scope import Scope
from pipeweb.sheets.service import RefusedError
from pipeweb.site.ids import whole_number

_ABSENCES = {"zero": AbsenceKind.ZERO, "excused": AbsenceKind.EXCUSED, "none": None}


@require_safe
def grade_list(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk)
    scope, criteria = Scope(request, lab), criteria_of(lab)
    rows = scope.grades()
    given = {row.grade.pk: row.grade for row in rows if row.grade}
    context = {
        "lab": lab,
        "scope": scope,
        "rows": rows,
        "graded": sum(row.points is not None for row in rows),
        "without_work": absences.overdue_with_nothing(lab, rows),
        "zeros": [row for row in rows if row.absence and row.absence.kind == AbsenceKind.NO_WORK],
        "zeros_despite_work": [row for row in rows if row.has_zero_despite_work],
        "kept": [row for row in rows if row.points != row.summed],
        "lacks_zone": not lab.course.time_zone and any(row.penalty for row in rows),
        "claimed_twice": sum(len(row.claims) > 1 for row in rows),
        "on_earlier_rubric": {pk for pk, grade in given.items() if grades.is_on_earlier_rubric(grade, criteria)},
        "release": Release.objects.filter(lab=lab).select_related("user").first(),
    }
    return render(request, "review/grades.html", context)


@require_POST
def release(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk, instructor=True)
    grades.release(actor_of(request), lab, released="withdraw" not in request.POST)
    return redirect("lab-grades", lab.pk)


@require_POST
def accept_sums(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk, instructor=True)
    grades.accept_new_sums(actor_of(request), lab)
    return redirect("lab-grades", lab.pk)


@require_POST
def give_zeros(request: HttpRequest, pk: int) -> HttpResponse:
    """Or takes them back. Only of the students whom the page named."""
    lab, shown = get_lab(request, pk, instructor=True), set(request.POST.get("students", "").split())
    rows = [row for row in Scope(request, lab).grades() if str(row.student.pk) in shown]
    if "undo" in request.POST:
        messages.success(request, f"Zeros taken back: {absences.take_back_zeros(actor_of(request), lab, rows)}.")
    else:
        messages.success(request, f"Students given a zero: {absences.give_zeros(actor_of(request), lab, rows)}.")
    return redirect(reverse("lab-grades", args=[lab.pk], query=request.GET))


@require_POST
def arrange_absence(request: HttpRequest, pk: int, student_id: int) -> HttpResponse:
    lab, actor, data = get_lab(request, pk, instructor=True), actor_of(request), request.POST
    student = get_object_or_404(lab.course.students, pk=student_id)
    try:
        if "host" in data:
            host = get_object_or_404(lab.sheets, pk=whole_number(data.get("host"))) if data["host"] else None
            absences.set_make_up(actor, lab, student, host)
        elif (kind := data.get("absence", "")) in _ABSENCES:
            absences.mark_absent(actor, lab, student, _ABSENCES[kind])
    except RefusedError as error:
        messages.error(request, str(error))
        return redirect("lab-grade-adjust", lab.pk, student.pk)
    messages.success(request, f"Saved for {student}.")
    return redirect("lab-grades", lab.pk)


def _adjust(actor: Actor, lab: Lab, student: Student, data: QueryDict) -> str:
    """The form of an override names its criterion. Returns what to tell the instructor."""
    points = None if "remove" in data else parse_points(data.get("points", ""), "Points")
    if "criterion" in data:
        grades.override(actor, lab, student, data.get("criterion", ""), points, data.get("reason", ""))
        return "The student's own score counts again." if points is None else "The override is saved."
    grades.adjust(actor, lab, student, points, data.get("reason", ""))
    is_adjusted = lab.adjustments.filter(student=student).exists()
    return "The adjustment is saved." if is_adjusted else "The student has no adjustment now."


def adjust(request: HttpRequest, pk: int, student_id: int) -> HttpResponse:
    lab, actor = get_lab(request, pk, instructor=True), actor_of(request)
    row = grades.student_grade(lab, get_object_or_404(lab.course.students, pk=student_id))
    old, error = row.adjustment, ""
    typed = QueryDict() if "criterion" in request.POST else request.POST
    points = typed.get("points", points_text(old.points) if old else "")
    reason = typed.get("reason", old.reason if old else "")
    if request.method == "POST":
        try:
            messages.success(request, _adjust(actor, lab, row.student, request.POST))
            return redirect("lab-grades", lab.pk)
        except RefusedError as refusal:
            error = str(refusal)
    context = {"lab": lab, "row": row, "points": points, "reason": reason, "error": error, "most": MAX_REASON_LENGTH}
    hosts = lab.sheets.exclude(group=row.student.group_id or 0).select_related("group__section").defer("results_json")
    context["hosts"] = hosts.order_by("group__section", "group")
    return render(request, "review/adjust.html", context, status=400 if error else 200)
