"""Importing many groups' readings at once, from a file each or from files that name their groups."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import PurePath

from django.db import transaction

from analysis.files.reading.decoding.grid import area_named
from analysis.files.reading.questions import TableError
from analysis.files.reading.reader import OpenFile
from analysis.files.reading.tables.file import Whose
from analysis.sheets.cells import CellField
from pipeweb.courses.actors import Actor
from pipeweb.labs.models import Lab
from pipeweb.sheets import service
from pipeweb.sheets.catching_up import catch_up_soon
from pipeweb.sheets.importing.earlier_terms import create_term
from pipeweb.sheets.importing.forms import Files
from pipeweb.sheets.importing.mappings import has_choices, mappings_of, remember
from pipeweb.sheets.importing.matching import GroupFinder
from pipeweb.sheets.importing.plan import BENCH, Attempt, attempt_part, dialogue_with, digest
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.waiting_imports import queue_imports
from pipeweb.site.progress import tracked

LEAVE_OUT = "out"
# Answers of these kinds are about the file's text or columns, and so hold for every group in it.
_OF_THE_FILE = ("encoding", "column", "unit", "table", "skip", "group", "comma", "point")
_OF_ONE_PART = ("runs", "rows", "pipe", "series")
_Answers = dict[str, dict[str, str]]


@dataclass(frozen=True, slots=True)
class Part:
    """One group's readings in one file. `sheet` is None until a group is chosen, and for an earlier term."""

    id: str
    file_name: str
    attempt: Attempt
    sheet: Sheet | None = None
    is_left_out: bool = False
    problem: str = ""

    @property
    def name(self) -> str:
        return str(self.attempt.whose or "") or PurePath(self.file_name).stem

    @property
    def is_ready(self) -> bool:
        return self.attempt.plan is not None and not self.problem


def scope_of(part_id: str, key: str, answer: str) -> str:
    """Where an answer is kept. A value such as the temperature is one group's; a column is the whole file's."""
    kind, _, rest = key.partition(":")
    is_of_the_file = area_named(key) or area_named(answer) or kind in _OF_THE_FILE or (kind == BENCH and rest)
    return part_id.partition("/")[0] if is_of_the_file and kind not in _OF_ONE_PART else part_id


class ClassImport:
    """`sheets` are those that the actor may import into. With a `term`, groups are made instead.

    `answers` are by scope, and those under "" hold for all. `targets` are by part: a sheet's id, or LEAVE_OUT.
    """

    def __init__(
        self, lab: Lab, sheets: list[Sheet], files: Files, answers: _Answers, targets: dict[str, str], term: str
    ) -> None:
        self.lab, self.sheets, self.benches = lab, sheets, list(lab.benches.all())
        self.files, self.answers, self.targets, self.term = files, answers, targets, term
        self._by_id, self._finder = {str(sheet.pk): sheet for sheet in sheets}, GroupFinder(lab, sheets)

    def parts(self) -> list[Part]:
        """What is answered for one part serves the others with its headers, so the answered parts are read first."""
        mappings = mappings_of(self.lab)
        answered = {scope.partition("/")[0] for scope, answers in self.answers.items() if answers}
        for index in (index for index in range(len(self.files)) if str(index) in answered):
            for own in (part.attempt.dialogue for part in self._parts_of(index, mappings, only_answered=True)):
                if has_choices(own.mapping, own.remembered):
                    mappings[own.layout] = mappings.get(own.layout, {}) | own.mapping
        indexes = tracked(range(len(self.files)), "Reading the files")
        parts = [part for index in indexes for part in self._parts_of(index, mappings)]
        counts = Counter(part.sheet for part in parts if not part.is_left_out)
        return [replace(part, problem=self._problem(part, counts[part.sheet])) for part in parts]

    def _parts_of(self, index: int, mappings: _Answers, *, only_answered: bool = False) -> list[Part]:
        (name, data), own = self.files[index], str(index)
        dialogue = dialogue_with({**self.answers.get("", {}), **self.answers.get(own, {})})
        try:
            file = OpenFile(data, self.lab.rig, dialogue, mappings)
        except TableError as error:
            return [Part(own, name, Attempt(dialogue, error=error), is_left_out=self.targets.get(own) == LEAVE_OUT)]
        ids = {f"{own}/{whose}" if file.groups[1:] else own: whose for whose in file.groups}
        wanted = [id for id in ids if self.answers.get(id)] or list(ids)[:1] if only_answered else list(ids)
        parts = []
        for id in wanted if self.files[1:] else tracked(wanted, "Reading the groups"):
            of_part = dialogue.copy_with(dialogue_with(self.answers.get(id, {})))
            sheet, problem = self._sheet_for(id, ids[id], PurePath(name).stem)
            attempt = attempt_part(file, ids[id], of_part, sheet, self.benches)
            parts.append(Part(id, name, attempt, sheet, self.targets.get(id) == LEAVE_OUT, problem))
        return parts

    def _sheet_for(self, id: str, whose: Whose, file_name: str) -> tuple[Sheet | None, str]:
        """With the reason if there is none."""
        target = self.targets.get(id, "")
        if self.term or target == LEAVE_OUT or target in self._by_id:
            return None if self.term else self._by_id.get(target), ""
        if (named := self._finder.find(whose, file_name)) is None:
            return None, "Choose its group."
        own = self._by_id.get(str(named.pk))
        return own, "" if own else f"This is of {named.group.section}, which is not one of your sections."

    def _problem(self, part: Part, sharing_its_sheet: int) -> str:
        if self.term and len(self.benches) > 1 and part.attempt.plan and not part.attempt.plan.bench:
            return "Choose its bench."
        if part.attempt.refusal or part.sheet is None:
            return part.attempt.refusal or part.problem
        if part.sheet.locked:
            return "That group’s sheet is submitted and locked."
        return "Another row goes to the same group." if sharing_its_sheet > 1 else ""

    def fingerprint(self, parts: list[Part]) -> str:
        plans = [(p.id, p.sheet and p.sheet.pk, p.attempt.plan and p.attempt.plan.fingerprint) for p in parts]
        return digest([self.term, plans])

    def carry_out(self, actor: Actor, parts: list[Part], *, remember_mappings: bool) -> Lab:
        """All or nothing. Returns the lab that has the readings. Raises RefusedError or ValidationError."""
        assert actor.user
        plans = [part.attempt.finished() for part in parts]
        # A refusal must come now: once the import is confirmed, every sheet takes its part.
        for plan in plans:
            service.check_texts(plan.after)
        cells = [plan.writes for plan in plans]
        mappings: _Answers = {}
        for part in parts if remember_mappings else ():
            mappings.setdefault(part.attempt.dialogue.layout, {}).update(part.attempt.dialogue.mapping)
        with transaction.atomic():
            lab, sheets = self.lab, [part.sheet for part in parts if part.sheet]
            if self.term:
                lab = create_term(actor.user, self.lab, self.term, [part.name for part in parts])
                sheets = list(lab.sheets.order_by("group_id").only("lab", "revision"))
                benches = dict(lab.benches.values_list("lineage", "pk"))
                for plan, own in zip(plans, cells, strict=True):
                    own |= {CellField.BENCH: (str(benches[plan.bench.lineage]), 0)} if plan.bench else {}
            imports = {sheet: own for sheet, own in zip(sheets, cells, strict=True) if own}
            queue_imports(actor.user, lab.rig_version, imports)
            for layout, mapping in mappings.items():
                remember(actor, self.lab, layout, mapping)
            catch_up_soon(lab)
        return lab
