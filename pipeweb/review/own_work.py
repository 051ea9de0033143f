"""How far each student has got with a lab's pre-lab and own run."""

from collections import defaultdict
from typing import NamedTuple

from pipeweb.courses.models import Student
from pipeweb.labs.models import Lab
from pipeweb.review.models import Task
from pipeweb.review.rubric import criteria_of


class Standing(NamedTuple):
    state: str = "not_started"
    score: float = 0.0

    @property
    def is_done(self) -> bool:
        return self.state == "done"

    def __str__(self) -> str:
        words = {"not_started": "Not started", "in_progress": "In progress, {:.0%} so far", "done": "Done, {:.0%}"}
        return words[self.state].format(self.score)


def tasks_of(lab: Lab) -> list[Task]:
    """A task that the rubric scores is on whatever its setting, so that nobody gets 0 for what they could not open."""
    scored = {criterion.source for criterion in criteria_of(lab)}
    return [task for task in Task if getattr(lab, task) or task in scored]


def standings_in(lab: Lab, only: Student | None = None) -> defaultdict[tuple[int, str], Standing]:
    """By student id and task."""
    found = defaultdict[tuple[int, str], Standing](Standing)
    works = lab.own_work.filter(student=only) if only else lab.own_work.all()
    for student, task, is_done, score in works.values_list("student", "task", "is_done", "score"):
        found[student, task] = Standing("done" if is_done else "in_progress", score)
    return found
