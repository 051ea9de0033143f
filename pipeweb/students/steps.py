"""The steps of a pre-lab and of an own run: what each asks, and how it marks a try.

Each has a template of its name in templates/students/. Only a finished step's template may show an answer.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

from analysis.answer_check.one_run import credit, digits, givens, written
from analysis.answer_check.questions import run_questions
from analysis.answer_check.scaled_run import marked_if_copied
from analysis.answer_check.verdicts import Outcome, Verdict, check_answers, right_answer
from analysis.figures.base import Figure
from analysis.figures.readings import readings_figure
from analysis.reduction.display import significant
from analysis.reduction.working import show_working
from analysis.reduction.working_text import Step as Line
from analysis.rigs.instruments.heads import MercuryUTube
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import Cell, find_cell
from analysis.sheets.sheet import Reading
from analysis.simulation.prelab import own_readings
from pipeweb.labs.drawing import DrawnPipe, draw_pipe
from pipeweb.review.models import OwnWork, Task
from pipeweb.sheets.entry.layout import kind_of
from pipeweb.students.dials import Dial, dial_of
from pipeweb.students.exercises import Exercise, exercise_of

MOST_TRIES = 3
Answers = Mapping[str, str]
_NOT_ASKED = {"velocity_ratio", "fanning_factor", "relative_roughness", "wall_shear"}
_NOT_ASKED |= {"le_over_d", "major_share", "power"}
# A line of the working that has no equation only repeats a reading, except for these.
_SOLVED_FOR = {"f", "m"}


@dataclass(frozen=True)
class Box:
    """One answer as it was typed, and the verdict on it. `right` is the answer, for a finished step."""

    key: str
    label: str
    text: str
    outcome: Outcome
    message: str = ""
    right: str = ""


class Step:
    name: ClassVar[str]
    title: ClassVar[str]

    def __init__(self, work: OwnWork, exercise: Exercise) -> None:
        self.work, self.exercise = work, exercise

    def mark(self, answers: Answers) -> list[Box]:
        raise NotImplementedError

    def credit(self, answers: Answers) -> float:
        """From 0 to 1, for a new try."""
        boxes = self.mark(answers)
        return sum(box.outcome is Outcome.FOLLOWS for box in boxes) / len(boxes)

    @property
    def tries(self) -> list[dict[str, Any]]:
        """Each has its `answers`, its `credit`, and whether it `is_right`."""
        return list(self.work.tries.get(self.name, ()))

    @property
    def marked_tries(self) -> list[list[Box]]:
        return [self.mark(each["answers"]) for each in self.tries]

    @property
    def is_right(self) -> bool:
        return any(each["is_right"] for each in self.tries)

    @property
    def tries_left(self) -> int:
        return 0 if self.is_right else MOST_TRIES - len(self.tries)

    @property
    def score(self) -> float:
        return float(max((each["credit"] for each in self.tries), default=0))

    @property
    def drawing(self) -> list[DrawnPipe]:
        return [draw_pipe(self.exercise.rig, self.exercise.data.run.pipe, self.exercise.data.run)]

    def cell(self, reading: Reading) -> Cell:
        cell = find_cell(self.exercise.rig, reading.cell)
        assert cell
        return cell


class Safety(Step):
    name, title = "safety", "Safety"

    @property
    def notes(self) -> list[str]:
        if own := [line for line in self.work.lab.safety_notes.splitlines() if line.strip()]:
            return own
        rig = self.exercise.rig
        notes = ["Wear closed shoes and eye protection. Find the switch that stops the rig before you start it."]
        if rig.fluid.is_gas:
            notes.append("Keep hair, clothing and paper away from the fan's inlet, and leave its guard in place.")
        else:
            notes.append("Wipe up a spill at once. Keep wet hands away from plugs and switches.")
            notes.append("Open and close valves slowly, and never pull off a tube that is under pressure.")
        spans = [span for pipe in rig.pipes for span in pipe.spans]
        if MercuryUTube.name in {*(each.instrument for each in rig.series), *(each.instrument for each in spans)}:
            notes.append("Mercury is poisonous. If any leaves its U-tube, stop, keep clear and call the TA.")
        return [*notes, "Tell the TA of any leak, breakage or injury."]

    def mark(self, answers: Answers) -> list[Box]:
        text = answers.get("confirmed", "")
        return [Box("confirmed", "I have read these notes", text, Outcome.FOLLOWS if text else Outcome.BLANK)]


class Readings(Step):
    name, title = "readings", "Take the readings"

    @cached_property
    def dials(self) -> list[Dial]:
        run = self.exercise.data.run
        return [dial_of(reading, run) for reading in own_readings(run)]

    @property
    def keypad_cells(self) -> list[dict[str, Any]]:
        cells = [self.cell(dial.reading) for dial in self.dials]
        return [{"key": c.key, "title": c.label, "kind": kind_of(c.quantity, c.unit)} for c in cells if c.quantity]

    def _box(self, dial: Dial, text: str) -> Box:
        cell, shown = self.cell(dial.reading), dial.reading
        typed, box = cell.read(text), Box(cell.key, cell.label, text, Outcome.FOLLOWS, right=written(shown))
        if typed.value is None:
            return replace(box, outcome=Outcome.UNREADABLE if typed.problem else Outcome.BLANK, message=typed.problem)
        if typed.unit.dimension is shown.unit.dimension and abs(typed.value - (shown.value or 0)) <= dial.tolerance:
            return box
        return replace(box, outcome=Outcome.UNEXPLAINED, message="This is not what the instrument shows.")

    def mark(self, answers: Answers) -> list[Box]:
        return [self._box(dial, answers.get(dial.reading.cell, "")) for dial in self.dials]


class Numbers(Step):
    name, title = "numbers", "Work it out"

    def __init__(self, work: OwnWork, exercise: Exercise) -> None:
        super().__init__(work, exercise)
        self.questions = run_questions(exercise.data)

    @property
    def givens(self) -> list[tuple[str, str]]:
        return list(givens(self.exercise.data))

    @property
    def working(self) -> list[Line]:
        """The formulas that lead to this run's answers. They get their numbers when the step is finished."""
        exercise, spans = self.exercise, self.exercise.data.result.spans
        asked = {"", *(spans[question.span].span for question in self.questions if question.span is not None)}
        sheet = assemble(exercise.rig, exercise.texts, warn=False)
        lines = show_working(sheet, exercise.run, exercise.method, exercise.rig.display)
        needed = [line for line in lines if line.span in asked and line.field not in _NOT_ASKED]
        if not self.tries_left:
            return needed
        return [replace(line, numbers="", result="") for line in needed if line.equation or line.symbol in _SOLVED_FOR]

    def _verdicts(self, answers: Answers) -> list[Verdict]:
        verdicts = check_answers(self.questions, answers, self.exercise.method)
        return [marked_if_copied(verdict, self.exercise.unscaled) for verdict in verdicts]

    def mark(self, answers: Answers) -> list[Box]:
        method, boxes = self.exercise.method, []
        for verdict in self._verdicts(answers):
            question, right = verdict.question, significant(right_answer(verdict.question, method))
            boxes.append(Box(question.key, question.label, verdict.text, verdict.outcome, verdict.message, right))
        return boxes

    def credit(self, answers: Answers) -> float:
        return credit(self._verdicts(answers))


class BadReading(Step):
    name, title = "bad_reading", "Find the bad reading"

    @cached_property
    def table(self) -> list[tuple[str, list[tuple[Cell, str]]]]:
        """A row for each instrument, with its reading in each run."""
        rows = zip(*(own_readings(data.run) for data in self.exercise.runs.values()), strict=True)
        return [
            (f"{self.cell(row[0]).label} ({self.cell(row[0]).unit})", [(self.cell(one), digits(one)) for one in row])
            for row in rows
        ]

    @property
    def figure(self) -> Figure:
        return readings_figure(self.exercise.rig, [data.run for data in self.exercise.runs.values()])

    def mark(self, answers: Answers) -> list[Box]:
        titles = {cell.key: cell.title for _, row in self.table for cell, _ in row}
        picked, bad = answers.get("picked", ""), self.exercise.bad_cell
        outcome = Outcome.FOLLOWS if picked == bad else Outcome.UNEXPLAINED if picked in titles else Outcome.BLANK
        return [Box("picked", titles.get(picked, "The bad reading"), picked, outcome, right=titles[bad])]

    def credit(self, answers: Answers) -> float:
        """Less for a later try, since there are few readings to choose from."""
        return super().credit(answers) * self.tries_left / MOST_TRIES


def steps_of(work: OwnWork) -> list[Step]:
    kinds = {Task.PRELAB: (Safety, Readings, Numbers, BadReading), Task.OWN_RUN: (Numbers,)}[Task(work.task)]
    exercise = exercise_of(work)
    return [kind(work, exercise) for kind in kinds]
