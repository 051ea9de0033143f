"""The numbers that one student is given. They are stored when first seen, and nothing changes them afterwards."""

import secrets
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from random import Random

import msgspec
import numpy as np
from django.db import transaction

from analysis.answer_check.one_run import runs_of
from analysis.answer_check.questions import run_questions
from analysis.answer_check.scaled_run import scaled_texts, unscaled_results
from analysis.answer_check.student_run import RunData
from analysis.reduction.method import Method
from analysis.rigs.rig import Rig
from analysis.simulation import simulate_rig, simulate_sheet
from analysis.simulation.prelab import simulate_prelab
from pipeweb.courses.models import Student
from pipeweb.labs.models import Lab, decode_rig
from pipeweb.review.models import MakeUp, OwnWork, SimulatedSheet, Task
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.queries import lock
from pipeweb.sheets.service import RefusedError


@dataclass(frozen=True)
class Exercise:
    """`run` is the one to work out. `sheet` is the id of the group's sheet that it is from, or None if simulated.

    `unscaled` has an own run's results before it was scaled. The last three fields are those of a `PreLab`.
    """

    rig_json: str
    method: Method
    texts: dict[str, str]
    run: str
    sheet: int | None = None
    unscaled: dict[str, float] = field(default_factory=dict)
    bad_cell: str = ""
    good_text: str = ""
    finding: str = ""

    @property
    def rig(self) -> Rig:
        return decode_rig(self.rig_json)

    @cached_property
    def runs(self) -> dict[str, RunData]:
        return runs_of(self.rig, self.texts, self.method)

    @property
    def data(self) -> RunData:
        return self.runs[self.run]


def exercise_of(work: OwnWork) -> Exercise:
    return msgspec.convert(work.exercise, Exercise)


def new_seed() -> int:
    return secrets.randbits(64)


def simulated_texts(rig: Rig) -> dict[str, str]:
    rng = np.random.default_rng(new_seed())
    return simulate_sheet(simulate_rig(rig, rng), rng).texts


def _prelab(lab: Lab) -> Exercise:
    made = simulate_prelab(lab.rig, lab.method, np.random.default_rng(new_seed()))
    return Exercise(
        made.rig.encode(), lab.method, made.texts, made.run, None, {}, made.bad_cell, made.good_text, made.finding
    )


def _finished_sheet(lab: Lab, student: Student) -> Sheet | None:
    """The sheet that the student worked on, once it has been signed off or submitted."""
    sheets = lab.sheets.defer("results_json")
    hosting = sheets.filter(pk__in=MakeUp.objects.filter(lab=lab, student=student).values("sheet"))
    naming = sheets.filter(submissions__is_current=True, submissions__members=student)
    sheet = hosting.first() or naming.first() or sheets.filter(group=student.group_id or 0).first()
    return sheet if sheet and (sheet.signed_off or sheet.submissions.exists()) else None


def can_work_own_run(lab: Lab, student: Student) -> bool:
    return SimulatedSheet.objects.filter(lab=lab, student=student).exists() or _finished_sheet(lab, student) is not None


def _own_run(lab: Lab, student: Student) -> Exercise:
    """A run that the fewest members have, and of those one with no finding."""
    sheet_id, taken, doubted = None, Counter[str](), set()
    if simulated := SimulatedSheet.objects.filter(lab=lab, student=student).first():
        rig, method, texts = decode_rig(simulated.rig_json), lab.method, simulated.texts
    elif finished := _finished_sheet(lab, student):
        # Members who start at the same moment take turns.
        sheet = lock(finished.pk)
        sheet_id, rig, method, texts = sheet.pk, sheet.rig, sheet.method, sheet.texts()
        taken.update(lab.own_work.filter(exercise__sheet=sheet_id).values_list("exercise__run", flat=True))
        doubted = {run.key for run in sheet.results.runs if any(finding.is_open for finding in run.findings)}
    else:
        raise RefusedError("Your own run opens once your group's sheet is signed off or submitted.")
    runs, random = runs_of(rig, texts, method), Random(new_seed())
    boxes = {key: len(run_questions(data)) for key, data in runs.items() if data.result.reynolds}
    for key in sorted(boxes, key=lambda key: (taken[key], key in doubted, -boxes[key], random.random())):
        if scaled := scaled_texts(runs[key], runs.values(), method, random):
            return Exercise(rig.encode(), method, scaled, key, sheet_id, unscaled_results(runs[key]))
    raise RefusedError("Your group's sheet has no run that can be worked out. Ask your TA.")


def open_work(lab: Lab, student: Student, task: Task) -> OwnWork:
    """The student's work, begun now if need be. Raises RefusedError if there is nothing to work on yet."""
    if work := OwnWork.objects.filter(lab=lab, student=student, task=task).first():
        return work
    # A pre-lab is simulated outside the transaction, since SQLite has one lock for the whole class.
    prelab = _prelab(lab) if task is Task.PRELAB else None
    with transaction.atomic():
        exercise = msgspec.to_builtins(prelab or _own_run(lab, student))
        return OwnWork.objects.get_or_create(lab=lab, student=student, task=task, defaults={"exercise": exercise})[0]
