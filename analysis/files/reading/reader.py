"""The one way in for a table of readings, whether it is uploaded, pasted or named on the command line."""

from collections import Counter
from dataclasses import replace

from analysis.files.reading import own_files
from analysis.files.reading.decoding.formats import decode
from analysis.files.reading.decoding.grid import Grid
from analysis.files.reading.decoding.text import ENCODINGS
from analysis.files.reading.file_cells import FileCells
from analysis.files.reading.placing.cells import cells_of, report_contradictions
from analysis.files.reading.placing.file_rig import rig_for
from analysis.files.reading.placing.slots import Placed, slots_in
from analysis.files.reading.questions import Dialogue, Question, TableError, listed, quoted
from analysis.files.reading.runs.gathering import gather
from analysis.files.reading.runs.job import Job
from analysis.files.reading.runs.records import Record
from analysis.files.reading.tables.file import HEADERS, File, Mappings, Whose, find_tables
from analysis.files.reading.tables.pointing import replace_cells
from analysis.files.reading.words.roles import Role
from analysis.files.writing import marks
from analysis.rigs.presets import PRESETS
from analysis.rigs.rig import Rig
from analysis.sheets.cells import CellField, Texts, parse_key, run_of, run_slots

# What a file need not give if the sheet has such a cell filled.
_ROLES_ON_A_SHEET = {
    CellField.TEMPERATURE: (Role.TEMPERATURE,),
    CellField.DIAMETER: (Role.DIAMETER,),
    CellField.POSITION: (Role.LENGTH, Role.POSITION, Role.SPACING),
    CellField.TANK_AREA: (Role.TANK_AREA,),
    CellField.TANK_LENGTH: (Role.TANK_AREA,),
}


class OpenFile:
    """A file, with the answers that hold for all of it. It and its methods raise TableError, and nothing else.

    With no `rig`, one of Pipeweb's own files is on the preset that it was made for.
    """

    def __init__(
        self, data: bytes, rig: Rig | None, dialogue: Dialogue, mappings: Mappings, *, may_be_a_class: bool = True
    ) -> None:
        grids = _grids(data, dialogue, may_be_a_class)
        identity = own_files.rig_marked_in(grids[0])
        marked = rig or next((preset for preset in PRESETS.values() if marks.identity_of(preset) == identity), None)
        # Any other answer is about a table, and so calls for reading one.
        is_as_written = identity and len(grids) == 1 and set(dialogue.unused_answers) <= {"group"}
        self.own = own_files.own_sheets(grids[0], marked) if marked and is_as_written else None
        self.rig = marked if self.own else rig
        if not self.rig and all(own_files.first_under(header, grids[0]) for header in (marks.FORMAT, "rig")):
            raise TableError("This export does not hold all the sizes of its rig. Give the rig with --rig.")
        self.file = File(grids, [], {}) if self.own else find_tables(grids, rig, dialogue, mappings)
        self.groups = list(self.own or self.file.by_group)

    def chosen_group(self, dialogue: Dialogue, *, must_ask: bool = False) -> Whose:
        """Asks, if the file has several. "Group 3" will do for "Monday, Group 3" if no other section has one."""
        names, answer = {str(whose) or "no group": whose for whose in self.groups}, dialogue.answers.get("group", "")
        alike = [whose for whose in self.groups if answer.casefold() in ("", whose.group.casefold())]
        if len(alike) == 1 and (dialogue.answer("group") or not must_ask) and answer not in names:
            return alike[0]
        message = f"The file has the readings of {listed(names, 3)}. Whose are to be read?"
        chosen = dialogue.choose(Question("group", message, {name: name for name in names}))
        dialogue.stop_if_asking()
        return names[chosen]

    def cells(self, whose: Whose, dialogue: Dialogue, current: Texts | None = None) -> FileCells:
        """`current` is what a lab's sheet holds. With None, the runs are for no lab, and the file's own sizes win."""
        cells = self._exactly(self.rig, whose) if self.own and self.rig else self._as_tables(whose, dialogue, current)
        if not cells.texts:
            raise TableError("The file has no readings for this sheet.")
        return cells

    def _exactly(self, rig: Rig, whose: Whose) -> FileCells:
        cells = dict((self.own or {})[whose])
        bench = cells.pop(CellField.BENCH).text if CellField.BENCH in cells else ""
        places = {key: f"{cell.address}.{key.rpartition('.')[2]}" for key, cell in cells.items()}
        firsts = {run_of(key): cell for key, cell in reversed(cells.items())}
        places |= {run: cell.address for run, cell in firsts.items()}
        return FileCells(rig, {key: cell.text for key, cell in cells.items()}, places, bench)

    def _as_tables(self, whose: Whose, dialogue: Dialogue, current: Texts | None) -> FileCells:
        filled = {parsed.field for key, text in (current or {}).items() if text.strip() and (parsed := parse_key(key))}
        on_sheet = {role for field in filled for role in _ROLES_ON_A_SHEET.get(field, ())}
        job = Job(self.file, self.file.by_group[whose], self.rig, dialogue, current is not None, on_sheet)
        pipes, runs = gather(job)
        for pipe in pipes:
            report_contradictions(job, pipe)
        if self.rig and job.is_lab:
            rig, placed = self.rig, [each for pipe in pipes for each in slots_in(pipe, self.rig, dialogue)]
        else:
            rig, placed = rig_for(job, pipes)
        texts, places = cells_of(placed, rig, current or {}, dialogue)
        dialogue.stop_if_asking()
        places |= {slot.key: run.spot.address for slot, _, run in placed}
        cells = FileCells(rig, texts, places, runs[0].text(Role.BENCH))
        bores = {pipe.name: pipe.of_rig.diameter if pipe.of_rig else None for pipe in pipes}
        return cells if job.is_lab else replace(cells, names=_run_names(rig, placed, runs), bores=bores)

    def account(self, cells: FileCells, dialogue: Dialogue) -> list[str]:
        """How the file was read, and all that was passed over."""
        slots = [slot for slot in run_slots(cells.rig, cells.texts) if slot.key in cells.run_keys]
        instruments = sorted({one.name for slot in slots for one in slot.wiring(cells.rig).instruments})
        fluid, encoding = cells.rig.fluid, self.file.grids[0].encoding
        source = "its temperature" if fluid.needs_temperature else "the file" if fluid.per_run else "the rig"
        roles = {at: f"{role} ({listed(units)})" if units else role for at, (role, units) in dialogue.used.items()}
        used = (f"{role} from {at}" for at, role in roles.items())
        return [
            f"Fluid: {fluid.name}, with its density and viscosity from {source}.",
            f"Instrument: {listed(instruments)}.",
            "Read: Pipeweb’s own file, cell for cell." if self.own else f"Read: {'; '.join(used)}.",
            *([f"Text: {ENCODINGS[encoding]}."] if encoding in ENCODINGS else []),
            *dialogue.passed_over,
        ]


def _grids(data: bytes, dialogue: Dialogue, may_be_a_class: bool) -> list[Grid]:
    if b"pipeweb-edit:" in data:
        raise TableError(
            "This is a tablet’s download of unsent readings. Use “Put back unsent readings” at the foot of the "
            "Readings page."
        )
    grids = [grid for grid in decode(data, dialogue.answer("encoding"), may_be_a_class=may_be_a_class) if grid.rows]
    if not grids:
        raise TableError("The file is empty.")
    if (encoding := grids[0].encoding) in ENCODINGS:
        message = f"The text was read as {ENCODINGS[encoding]}. If its letters look wrong, which encoding is it?"
        dialogue.ask(Question("encoding", message, ENCODINGS, optional=True), is_answered=True)
    if not (grids := [grid for grid in grids if own_files.first_under(marks.FORMAT, grid) != marks.RESULTS]):
        raise TableError("This file holds results. Use the file of readings.")
    replace_cells(grids, dialogue)
    return grids


def _run_names(rig: Rig, placed: list[Placed], in_order: list[Record]) -> dict[str, str]:
    """A run with no name, or with a number only, is named after its series."""
    slots, counts, names = {run: slot for slot, _, run in placed}, Counter[tuple[int, str]](), {}
    for run in (run for run in in_order if run in slots):
        slot, series = slots[run], slots[run].series(rig)
        counts[place := (slot.pipe_number, series.name)] += 1
        names[slot.key] = run.name
        if not run.name or (run.name.isdecimal() and run.text(Role.SERIES)):
            is_single = series.name and series.runs == 1 and not series.open_ended
            number = "" if is_single else run.name or counts[place]
            names[slot.key] = f"{(run.text(Role.SERIES) if is_single else '') or series.name} {number}".strip()
    return names


def require_answers_obeyed(dialogue: Dialogue) -> None:
    """Refuses a given answer that nothing took, and reports a remembered one."""
    if unused := [quoted(f"{key}={dialogue.answers[key]}") for key in dialogue.unused_answers]:
        raise TableError(f"Nothing in this file takes the answer {listed(unused)}. Correct it, or leave it out.")
    for subject, answer in dialogue.remembered.items():
        is_a_value = subject.partition(":")[0] in [*Role]
        if not (subject in dialogue.mapping or is_a_value or subject.startswith(HEADERS)):
            dialogue.note(f"The mapping’s answer {quoted(answer)} for {quoted(subject)} has no question here.")
