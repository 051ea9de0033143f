"""From runs to {cell key: text}."""

from collections import defaultdict
from collections.abc import Iterator
from math import isclose

from analysis.files.reading.placing.flows import flow_cells
from analysis.files.reading.placing.heads import head_cells
from analysis.files.reading.placing.slots import Placed
from analysis.files.reading.questions import Dialogue, Question, TableError, quoted
from analysis.files.reading.runs.job import Job
from analysis.files.reading.runs.numbers import FileReading, mean_of
from analysis.files.reading.runs.pipes import FilePipe
from analysis.files.reading.runs.records import Record
from analysis.files.reading.words.roles import Key, Role
from analysis.physics.values import MAX_TEXT_LENGTH
from analysis.rigs.rig import Rig
from analysis.sheets.cells import Cell, CellField, RunSlot, Texts, cell_key, find_cell, is_same_value, run_cell_key
from analysis.sheets.sheet import Reading

# A size that was converted to other units and rounded is this close to the rig's.
SAME_SIZE = 5e-4
_OF_THE_SHEET = {
    Key(Role.TEMPERATURE): CellField.TEMPERATURE,
    Key(Role.TEMPERATURE, part="closing"): CellField.CLOSING_TEMPERATURE,
    Key(Role.TANK_AREA): CellField.TANK_AREA,
    Key(Role.TANK_LENGTH): CellField.TANK_LENGTH,
    Key(Role.TANK_WIDTH): CellField.TANK_WIDTH,
    Key(Role.RECEIVING): CellField.RECEIVING_LEVEL,
}
_OF_A_SERIES = {Key(Role.SUPPLY): CellField.SUPPLY_LEVEL, Key(Role.ZERO): CellField.ZERO}
_OF_A_RUN = {Key(Role.DENSITY), Key(Role.VISCOSITY)}
_DECISIONS = {Role.SETTING: CellField.SETTING, Role.LEFT_OUT: CellField.LEFT_OUT, Role.FIT: CellField.FIT}


def cells_of(
    placed: list[Placed], rig: Rig, current: Texts, dialogue: Dialogue
) -> tuple[dict[str, str], dict[str, str]]:
    """The cells' texts, and the names of their places in the file. `current` is what the sheet holds."""
    given, texts = defaultdict[str, list[FileReading]](list), dict[str, str]()
    for slot, pipe, run in placed:
        of_rig, bore_key = slot.pipe(rig), cell_key(CellField.DIAMETER, pipe=slot.pipe_number)
        if len(pipe.taps) != of_rig.taps:
            raise run.refusal(f"this run has {len(pipe.taps)} taps, and {pipe.name} has {of_rig.taps}.")
        bore = cell.read(current.get(bore_key, "")).value if (cell := find_cell(rig, bore_key)) else of_rig.diameter
        own = [*flow_cells(run, rig, len(of_rig.traverse_radii), bore), *head_cells(run, pipe.taps, slot, rig)]
        start = f"{slot.key}."
        for key, reading in (*_others(run, pipe, slot, rig), *[(start + name, one) for name, one in own]):
            given[key].append(reading)
        for role_key, text in ((key, text) for key, text in run.texts.items() if key.role in _DECISIONS):
            key = run_cell_key(slot.key, _DECISIONS[role_key.role], role_key.number or 0)
            texts |= {key: text[:MAX_TEXT_LENGTH]} if find_cell(rig, key) else {}
    for key, readings in given.items():
        filled = [reading for reading in readings if reading.filled]
        if filled and (cell := find_cell(rig, key)):
            texts[key] = _one_text(cell, filled, dialogue)
        elif filled and not (key == CellField.TANK_AREA and rig.tank_area):
            dialogue.skipped[filled[0].column.name] = "the sheet has no cell for it"
    return texts, {key: readings[0].cell for key, readings in given.items()}


def positions_of(run: Record, taps: list[int]) -> dict[int, FileReading]:
    """By the pipe's taps, from 1. A length or a spacing puts the first at 0."""
    steps = run.filled(Role.SPACING, Role.LENGTH) if len(taps) == 2 else run.filled(Role.SPACING)
    step = next(iter(steps.values()), None)
    if step is None or len(run.filled(Role.POSITION)) > 1:
        return {taps.index(key.number) + 1: one for key, one in run.of(Role.POSITION).items() if key.number in taps}
    counts = [tap - taps[0] for tap in taps] if len(taps) > 2 else [0, 1]
    return {at: step.changed_to(n * step.value) if step.value and n != 1 else step for at, n in enumerate(counts, 1)}


def _others(run: Record, pipe: FilePipe, slot: RunSlot, rig: Rig) -> Iterator[tuple[str, FileReading]]:
    """By cell key, the run's readings other than its flow and heads. A size that the rig fixes has no cell."""
    for key, reading in run.readings.items():
        if key in _OF_A_RUN or (rig.temperature_per_run and key == Key(Role.TEMPERATURE)):
            yield run_cell_key(slot.key, CellField(key.role)), reading
        elif key in _OF_THE_SHEET:
            yield cell_key(_OF_THE_SHEET[key]), reading
        elif key in _OF_A_SERIES:
            yield cell_key(_OF_A_SERIES[key], series=slot.series_number), reading
    sizes = {(CellField.POSITION, tap): one for tap, one in positions_of(run, pipe.taps).items()}
    if bore := run.readings.get(Key(Role.DIAMETER)):
        sizes[CellField.DIAMETER, 0] = bore
    keyed = ((cell_key(*field, pipe=slot.pipe_number), one) for field, one in sizes.items())
    yield from ((key, one) for key, one in keyed if find_cell(rig, key))


def length_of(pipe: FilePipe) -> FileReading | None:
    positions = positions_of(pipe.runs[0], pipe.taps)
    return positions[len(pipe.taps)].minus(positions[1]) if {1, len(pipe.taps)} <= positions.keys() else None


def report_contradictions(job: Job, pipe: FilePipe) -> None:
    """Warns where the file gives another size than the rig fixes. An answer that a lab cannot obey is refused."""
    rig, of_rig, dialogue, readings = job.rig, pipe.of_rig, job.dialogue, pipe.runs[0].readings
    if rig is None or of_rig is None:
        return
    outcome = "The rig’s stands." if job.is_lab else "The file’s is used."
    for role, given, fixed in (
        (Role.DIAMETER, readings.get(Key(Role.DIAMETER)), of_rig.diameter),
        (Role.LENGTH, length_of(pipe), of_rig.positions and of_rig.positions[-1] - of_rig.positions[0]),
        (Role.TANK_AREA, readings.get(Key(Role.TANK_AREA)), rig.tank_area),
    ):
        if given and given.value and fixed and not isclose(given.value, fixed, rel_tol=SAME_SIZE):
            said = f"is not the rig’s {given.unit.from_si(fixed):.5g} {given.unit.symbol}"
            if job.is_lab and any(key.partition(":")[0] == role for key in dialogue.answers):
                raise TableError(f"The {role} that you gave {said}, which the lab fixes.")
            dialogue.warn(f"The {role} of {pipe.name} in the file {said}. {outcome}")
    if not of_rig.lists_spans and len(pipe.taps) == of_rig.taps and pipe.fitting_after != of_rig.fitting_after:
        dialogue.warn(f"The file has the fitting of {pipe.name} elsewhere than the rig has. {outcome}")


def _one_text(cell: Cell, given: list[FileReading], dialogue: Dialogue) -> str:
    if all(is_same_value(reading, given[0]) for reading in given[1:]):
        return _text(cell, given[0])
    places = {_text(cell, reading): reading.spot.address for reading in reversed(given)}
    options = {text: f"{text} ({places[text]})" for text in list(reversed(places))[:12]}
    if (mean := mean_of(given)).value is not None:
        options["mean"] = f"Their mean, {mean.unit.from_si(mean.value):.6g} {mean.unit.symbol}"
    # Of the choices, only the mean holds for another file too.
    key, subject = f"value:{cell.key}", f"differing values of {cell.key}"
    answer = dialogue.answer(key, subject if dialogue.answers.get(key, "mean") == "mean" else "")
    text = _text(cell, mean) if answer.endswith("mean") else answer
    message = f"The sheet has one {quoted(cell.title)}, and the file has several. Which is it to be?"
    dialogue.ask(Question(key, message, options, next(iter(options))), is_answered=cell.read(text).value is not None)
    return text


def _text(cell: Cell, reading: Reading) -> str:
    """As the file has it, with the unit added if the cell would take it for another. What was unreadable stays so."""
    if reading.value is None:
        return (reading.text if cell.read(reading.text).value is None else f"{reading.text}?")[-MAX_TEXT_LENGTH:]
    for text in (reading.text, f"{reading.text} {reading.unit.symbol}"):
        if is_same_value(again := cell.read(text), reading) and again.unit.scale == reading.unit.scale:
            return text
    return f"{reading.unit.from_si(reading.value):.12g} {reading.unit.symbol}"
