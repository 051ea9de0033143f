"""The simulated students' pre-labs and own runs."""

from dataclasses import replace
from decimal import Decimal

from analysis.answer_check.verdicts import right_answer
from pipeweb.courses.actors import Actor
from pipeweb.courses.models import Student
from pipeweb.labs.models import Lab
from pipeweb.review.models import Task
from pipeweb.review.rubric import criteria_of, save_rubric
from pipeweb.review.sums import Criterion
from pipeweb.students.exercises import can_work_own_run, open_work
from pipeweb.students.steps import Numbers, Step, steps_of
from pipeweb.students.tries import record_try

_POINTS = Decimal(10)


def score_in_rubric(instructor: Actor, lab: Lab) -> None:
    """The total stays the same."""
    own = [Criterion(task.value, task.label, _POINTS, source=task.value) for task in Task]
    kept = [replace(c, points=c.points - _POINTS) if c.key in ("discussion", "code") else c for c in criteria_of(lab)]
    save_rubric(instructor, lab, [*kept, *own])


def student_to_try(lab: Lab) -> Student | None:
    """The first member of the first graded group. `play` leaves their work to whoever tries the demo."""
    graded = lab.sheets.filter(submissions__grades__isnull=False).first()
    return lab.course.students.filter(group=graded.group_id).first() if graded else lab.course.students.first()


def _answers(step: Step, has_slip: bool) -> dict[str, str]:
    if not isinstance(step, Numbers):
        return {box.key: box.right for box in step.mark({})} | {"confirmed": "on", "picked": step.exercise.bad_cell}
    slips = {"friction_factor": 0.25} if has_slip else {}
    right = [(question, right_answer(question, step.exercise.method) or 0) for question in step.questions]
    return {question.key: f"{value * slips.get(question.field, 1):.4g}" for question, value in right}


def play(lab: Lab, most_students: int) -> None:
    """Every fourth student does nothing, and every third gives Fanning's f in their own run."""
    left_out = student_to_try(lab)
    for number, student in enumerate(lab.course.students.all()[:most_students], 1):
        if student == left_out or number % 4 == 0:
            continue
        for task in Task if can_work_own_run(lab, student) else [Task.PRELAB]:
            work = open_work(lab, student, task)
            for step in steps_of(work):
                record_try(work.pk, step.name, _answers(step, task is Task.OWN_RUN and number % 3 == 0), seen=0)
