"""Short cuts through a student's own work."""

from decimal import Decimal

from analysis.answer_check.verdicts import right_answer
from pipeweb.courses.actors import Actor
from pipeweb.review.models import OwnWork, Task
from pipeweb.review.rubric import save_rubric
from pipeweb.review.sums import Criterion
from pipeweb.students.exercises import open_work
from pipeweb.students.steps import Numbers, steps_of
from pipeweb.students.tries import record_try


def turn_on(lab):
    lab.prelab = lab.own_run = True
    lab.save()


def score_own_work(cast):
    """A memo of 70, a pre-lab of 10 and an own run of 20."""
    rows = [("memo", "Memo", 70, ""), ("pre", "Pre-lab", 10, "prelab"), ("run", "Own run", 20, "own_run")]
    criteria = [Criterion(key, title, Decimal(points), source=source) for key, title, points, source in rows]
    save_rubric(Actor(user=cast.instructor), cast.lab, criteria)


def step_of(student, task, name):
    return next(step for step in steps_of(OwnWork.objects.get(student=student, task=task)) if step.name == name)


def answers(step, **factors):
    """The right ones, with each result that `factors` names multiplied."""
    if not isinstance(step, Numbers):
        return {box.key: box.right for box in step.mark({})} | {"confirmed": "on", "picked": step.exercise.bad_cell}
    method = step.exercise.method
    return {q.key: f"{right_answer(q, method) * factors.get(q.field, 1):.4g}" for q in step.questions}


def finish_prelab(lab, student):
    work = open_work(lab, student, Task.PRELAB)
    for step in steps_of(work):
        record_try(work.pk, step.name, answers(step), 0)


def try_own_run(lab, student, **factors):
    (step,) = steps_of(open_work(lab, student, Task.OWN_RUN))
    record_try(step.work.pk, step.name, answers(step, **factors), len(step.tries))


def level_on(numbers, level):
    """What a scale shows, from the (y, number) of its two numbered marks and the y of the liquid."""
    (y1, low), (y2, high) = numbers
    return float(low) + (float(high) - float(low)) * (float(level) - float(y1)) / (float(y2) - float(y1))
