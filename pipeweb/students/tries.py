"""Counting a student's try at a step."""

from statistics import fmean

from django.db import transaction

from analysis.answer_check.verdicts import Outcome
from analysis.physics.values import MAX_TEXT_LENGTH
from pipeweb.review.guards import limited
from pipeweb.review.models import OwnWork
from pipeweb.review.signals import announce_grades
from pipeweb.sheets.service import RefusedError
from pipeweb.students.steps import Answers, Safety, Step, steps_of


def open_steps(steps: list[Step]) -> list[Step]:
    """The finished ones and the next. A later step would give away the answers of that one."""
    return steps[: next((number for number, step in enumerate(steps, 1) if step.tries_left), len(steps))]


@transaction.atomic
def record_try(work_id: int, step_name: str, typed: Answers, seen: int) -> None:
    """`seen` is how many tries the page showed. Answers that were sent before change nothing, so a retry is safe.

    Raises RefusedError, and uses no try, if a box is empty or cannot be read.
    """
    work = OwnWork.objects.select_for_update().get(pk=work_id)
    steps = steps_of(work)
    step = open_steps(steps)[-1]
    if step.name != step_name or not step.tries_left:
        return
    answers = {box.key: limited(typed.get(box.key, ""), MAX_TEXT_LENGTH, box.label).strip() for box in step.mark({})}
    if any(earlier["answers"] == answers for earlier in step.tries):
        if seen == len(step.tries):
            raise RefusedError("You have tried these answers already, so no try was used.")
        return
    if seen != len(step.tries):
        raise RefusedError("An earlier try had arrived, so this one was not counted. Send it again if you mean it.")
    boxes = step.mark(answers)
    for box in boxes:
        if box.outcome in (Outcome.BLANK, Outcome.UNREADABLE):
            raise RefusedError(f"{box.label}: {box.message or 'This is needed.'} No try was used.")
    is_right = all(box.outcome is Outcome.FOLLOWS for box in boxes)
    work.tries[step.name] = [*step.tries, {"answers": answers, "credit": step.credit(answers), "is_right": is_right}]
    before, work.score = work.score, round(fmean(each.score for each in steps if not isinstance(each, Safety)), 4)
    work.is_done = not steps[-1].tries_left
    work.save(update_fields=["tries", "score", "is_done"])
    if work.score != before:
        announce_grades(work.lab_id)
