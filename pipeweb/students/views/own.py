"""The pages that one student sees."""

from itertools import zip_longest

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe

from analysis.answer_check.one_run import number_in, sizes_of
from analysis.files.writing.spreadsheets import Rows
from analysis.sheets.cells import find_cell
from pipeweb.accounts.sessions import end_sign_in
from pipeweb.courses.actors import actor_of
from pipeweb.courses.models import Student
from pipeweb.labs.models import Lab, decode_rig
from pipeweb.labs.views.instructions import handout_response
from pipeweb.review.due_dates import Deadlines
from pipeweb.review.grades import StudentGrade, is_released, student_grade
from pipeweb.review.models import SimulatedSheet, Task
from pipeweb.review.own_work import standings_in, tasks_of
from pipeweb.review.views.files import csv_download
from pipeweb.sheets.service import RefusedError
from pipeweb.site.ids import whole_number
from pipeweb.students import links
from pipeweb.students.exercises import can_work_own_run, open_work
from pipeweb.students.steps import Safety, steps_of
from pipeweb.students.tries import open_steps, record_try


@login_not_required
def open_link(request: HttpRequest) -> HttpResponse:
    """Whoever was signed in on the device is signed out."""
    if request.method == "POST" and (student := links.student_with_link(request.POST.get("key", ""))):
        end_sign_in(request)
        links.remember(request, student)
        return redirect("own-page")
    return render(request, "students/link.html", {"is_refused": request.method == "POST"})


def _released_grade(lab: Lab, student: Student) -> StudentGrade | None:
    grade = student_grade(lab, student) if is_released(lab.pk) else None
    return grade if grade and (grade.points is not None or grade.is_excused) else None


def has_news(lab: Lab, student: Student) -> bool:
    """Whether the student's page has a grade to show for this lab, or work that can be done now."""
    standings = standings_in(lab, student)
    waiting = [task for task in tasks_of(lab) if not standings[student.pk, task].is_done]
    is_after_the_lab = can_work_own_run(lab, student)
    return (Task.OWN_RUN if is_after_the_lab else Task.PRELAB) in waiting or _released_grade(lab, student) is not None


@login_not_required
@require_safe
def own_page(request: HttpRequest) -> HttpResponse:
    student, group, labs = links.signed_in_student(request), actor_of(request).group, []
    for lab in student.course.labs.all():
        own, deadlines, standings = _released_grade(lab, student), Deadlines(lab.pk), standings_in(lab, student)
        labs.append(
            {
                "lab": lab,
                "tasks": [(task, standings[student.pk, task]) for task in tasks_of(lab)],
                "can_work_own_run": can_work_own_run(lab, student),
                "has_simulated_sheet": SimulatedSheet.objects.filter(lab=lab, student=student).exists(),
                "own": own,
                "grade": own.grade if own and not own.absence else None,
                "late_penalty": deadlines.late_penalty,
                "sheet": group.sheets.filter(lab=lab).only("pk").first() if group else None,
            }
        )
    return render(request, "students/own_page.html", {"student": student, "labs": labs})


@login_not_required
def work_page(request: HttpRequest, pk: int, task: Task) -> HttpResponse:
    student = links.signed_in_student(request)
    lab, error = get_object_or_404(student.course.labs, pk=pk), ""
    if task not in tasks_of(lab):
        raise Http404
    context: dict[str, object] = {"student": student, "lab": lab, "task": task}
    try:
        work = open_work(lab, student, task)
    except RefusedError as refusal:
        return render(request, "students/work.html", context | {"error": refusal})
    steps = steps_of(work)
    reached = open_steps(steps)
    step = next((each for each in reached if each.name == request.GET.get("step")), reached[-1])
    # Only a try that counted is judged, or a refused one would give free verdicts.
    boxes = step.mark(step.tries[-1]["answers"] if step.tries else {})
    typed = {box.key: box.text for box in boxes}
    if request.method == "POST":
        typed = {key: request.POST.get(key, "") for key in typed}
        try:
            record_try(work.pk, step.name, typed, whole_number(request.POST.get("seen")))
            return redirect(request.path if isinstance(step, Safety) else f"{request.path}?step={step.name}")
        except RefusedError as refusal:
            error = str(refusal)
    rows = [(box, typed[box.key], dial) for box, dial in zip_longest(boxes, getattr(step, "dials", ()))]
    context |= {"work": work, "steps": steps, "reached": reached, "step": step, "rows": rows}
    return render(request, f"students/{step.name}.html", context | {"error": error})


@login_not_required
@require_safe
def simulated_sheet(request: HttpRequest, pk: int) -> HttpResponse:
    student = links.signed_in_student(request)
    sheet = get_object_or_404(SimulatedSheet.objects.select_related("lab"), lab=pk, student=student)
    rig = decode_rig(sheet.rig_json)
    rows: Rows = []
    for key, text in sheet.texts.items():
        if cell := find_cell(rig, key):
            reading = cell.read(text)
            number = text if reading.value is None else round(number_in(reading), 9)
            rows.append([cell.place, cell.label, number, reading.unit.symbol])
    if "csv" in request.GET:
        return csv_download(
            f"{sheet.lab} simulated readings.csv", [["Where", "What", "Simulated reading", "Unit"], *rows]
        )
    context = {"student": student, "lab": sheet.lab, "rig": rig, "rows": rows, "sizes": sizes_of(rig)}
    return render(request, "students/simulated_sheet.html", context)


@login_not_required
@require_safe
def handout(request: HttpRequest, pk: int) -> HttpResponse:
    return handout_response(get_object_or_404(links.signed_in_student(request).course.labs, pk=pk))
