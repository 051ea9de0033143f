"""What an import would do, and doing it. Nothing is kept between the preview and the import but a fingerprint."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace

from django.db import transaction

from analysis.files.cell_text import tidy
from analysis.files.reading.file_cells import FileCells
from analysis.files.reading.placing.changes import CellChange, changes_for
from analysis.files.reading.questions import Dialogue, OpenQuestionsError, Question, TableError, listed, quoted
from analysis.files.reading.reader import OpenFile
from analysis.files.reading.tables.file import Whose
from analysis.sheets.cells import CellField, run_cells, run_slots
from pipeweb.courses.actors import Actor
from pipeweb.sheets import service
from pipeweb.sheets.importing.mappings import mappings_of, remember
from pipeweb.sheets.importing.matching import GroupFinder, bench_named
from pipeweb.sheets.models import Bench, Sheet, Source
from pipeweb.sheets.queries import stored_cells

MAX_ANSWER_LENGTH = 200
CHANGED = "The sheet has changed since the preview, so nothing was imported. Look again."
OTHER_RUNS, BENCH = "other runs", "bench"


@dataclass(frozen=True, slots=True)
class Plan:
    """`versions` and `before` are the sheet's cells as they stand. `bench` is the one that the file names."""

    read: FileCells
    changes: list[CellChange]
    versions: dict[str, int]
    before: Mapping[str, str]
    bench: Bench | None

    @property
    def replaced(self) -> list[CellChange]:
        return [change for change in self.changes if change.old.strip() and change.cell.key != CellField.BENCH]

    @property
    def after(self) -> dict[str, str]:
        return {**self.before, **{change.cell.key: change.new for change in self.changes}}

    @property
    def writes(self) -> dict[str, tuple[str, int]]:
        """Each changed cell's new text, and the version that it replaces."""
        return {change.cell.key: (change.new, self.versions.get(change.cell.key, 0)) for change in self.changes}

    @property
    def fingerprint(self) -> str:
        """Changes when a cell that the import touches does. Other cells may be typed in meanwhile."""
        return digest(self.writes)


@dataclass(frozen=True, slots=True)
class Attempt:
    """How far a file could be read: to a `plan`, or to an `error`. `file` is None if it could not even be opened."""

    dialogue: Dialogue
    file: OpenFile | None = None
    whose: Whose | None = None
    plan: Plan | None = None
    error: TableError | None = None

    @property
    def refusal(self) -> str:
        """Why the file cannot be read with these answers, unless that is only for open questions."""
        return "" if self.error is None or isinstance(self.error, OpenQuestionsError) else str(self.error)

    @property
    def account(self) -> list[str]:
        return self.file.account(self.plan.read, self.dialogue) if self.file and self.plan else []

    def finished(self) -> Plan:
        """Raises TableError."""
        if self.plan is None:
            raise self.error or TableError("The file was not read.")
        return self.plan


def digest(facts: object) -> str:
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:16]


def dialogue_with(answers: Mapping[str, str]) -> Dialogue:
    dialogue = Dialogue({key: tidy(answer)[:MAX_ANSWER_LENGTH] for key, answer in answers.items() if tidy(answer)})
    # These are about the sheet, and not for the reader.
    for key in (key for key in dialogue.answers if key.partition(":")[0] in (OTHER_RUNS, BENCH)):
        dialogue.answer(key)
    return dialogue


def attempt_import(actor: Actor, sheet: Sheet, data: bytes, answers: Mapping[str, str]) -> Attempt:
    dialogue, lab, file = dialogue_with(answers), sheet.lab, None
    try:
        file = OpenFile(data, lab.rig, dialogue, mappings_of(lab), may_be_a_class=actor.is_staff)
        whose = _own_group(file, sheet, dialogue)
    except TableError as error:
        return Attempt(dialogue, file, error=error)
    return attempt_part(file, whose, dialogue, sheet, list(lab.benches.all()))


def _own_group(file: OpenFile, sheet: Sheet, dialogue: Dialogue) -> Whose:
    """Readings that name another section's group are imported only when asked for."""
    if not any(file.groups[0]) and len(file.groups) == 1:
        return file.chosen_group(dialogue)
    finder = GroupFinder(sheet.lab, [sheet])
    found = {whose: finder.find(whose, "") for whose in file.groups}
    if len(own := [whose for whose in found if found[whose] == sheet]) == 1 and "group" not in dialogue.answers:
        return own[0]
    return file.chosen_group(dialogue, must_ask=any(found.values()))


def attempt_part(
    file: OpenFile, whose: Whose, dialogue: Dialogue, sheet: Sheet | None, benches: list[Bench]
) -> Attempt:
    """With no `sheet`, the plan is for an empty one."""
    stored = stored_cells(sheet.pk) if sheet and sheet.last_edit_at else {}
    before = {key: text for key, (text, _) in stored.items()}
    try:
        read = file.cells(whose, dialogue, before)
        bench = _bench(read.bench, benches, dialogue, is_new=sheet is None) if len(benches) > 1 else None
        texts = read.texts | _deletions(read, before, dialogue) | ({BENCH: str(bench.pk)} if bench else {})
        dialogue.stop_if_asking()
    except TableError as error:
        return Attempt(dialogue, file, whose, error=error)
    versions = {key: version for key, (_, version) in stored.items()}
    return Attempt(dialogue, file, whose, Plan(read, changes_for(read.rig, before, texts), versions, before, bench))


def _bench(name: str, benches: list[Bench], dialogue: Dialogue, *, is_new: bool) -> Bench | None:
    """The one that the file names, or that an answer gives for that name or for readings that name none."""
    key = f"{BENCH}:{name}" if name else BENCH
    bench = bench_named(dialogue.answers.get(key, name), benches)
    if key in dialogue.answers or (bench is None and (name or is_new)):
        message = f"Which of the lab’s benches is {quoted(name)}?" if name else "Which bench were these read at?"
        question = Question(key, message, {one.name: one.name for one in benches}, optional=key not in dialogue.answers)
        dialogue.ask(question, is_answered=bench)
    return bench


def _deletions(read: FileCells, before: Mapping[str, str], dialogue: Dialogue) -> dict[str, str]:
    """The runs that only the sheet has are kept, unless the user deletes them."""
    filled = {key for key, text in before.items() if text.strip()}
    others = (run_cells(read.rig, slot) for slot in run_slots(read.rig, before) if slot.key not in read.run_keys)
    begun = (cells for cells in others if any(cell.quantity and cell.key in filled for cell in cells.values()))
    if not (marks := [cells[CellField.REMOVED] for cells in begun if cells[CellField.REMOVED].key not in filled]):
        return {}
    names = listed(mark.place for mark in marks)
    message = f"The sheet has runs that the file does not: {names}. They stay, unless you delete them."
    question = Question(OTHER_RUNS, message, {"keep": "Keep them", "delete": "Delete them"})
    if dialogue.choose(replace(question, optional=OTHER_RUNS not in dialogue.answers)) == "delete":
        return {mark.key: "1" for mark in marks}
    return {}


@transaction.atomic
def carry_out(actor: Actor, sheet: Sheet, attempt: Attempt, previewed: str | None, with_mapping: bool) -> None:
    """Raises RefusedError, with nothing changed, unless this is still the plan whose fingerprint was `previewed`."""
    plan = attempt.finished()
    if previewed not in (None, plan.fingerprint):
        raise service.RefusedError(CHANGED)
    texts = {change.cell.key: change.new for change in plan.changes}
    service.write_cells(actor, sheet.pk, texts, Source.IMPORTED, seen_versions=plan.versions)
    if with_mapping:
        remember(actor, sheet.lab, attempt.dialogue.layout, attempt.dialogue.mapping)
