"""From a column's cells to readings. A missing unit, and a number that reads two ways, come with a question."""

import re
from functools import reduce

from msgspec.structs import astuple, replace

from analysis.files.reading.decoding.grid import Spot, is_blank, is_value, split_number
from analysis.files.reading.questions import Question, TableError, quoted
from analysis.files.reading.runs.job import Job
from analysis.files.reading.tables.table import Column, Table
from analysis.files.reading.words.roles import HEADS, ON_A_GAUGE, QUANTITIES, READINGS, Key, Role, suits, usual_units
from analysis.files.reading.words.units import spelled_unit
from analysis.files.reading.words.vocabulary import advice_on, words_of
from analysis.physics import values
from analysis.physics.units import CONVENTIONAL_WATER, GRAVITY, NO_UNIT, Dimension, Unit, find_unit
from analysis.physics.values import raw_unit
from analysis.rigs.rig import Rig
from analysis.rigs.wiring import wiring_of
from analysis.sheets.sheet import Reading, read

MARKS = {",": "comma", ".": "point"}
MEANINGS_OF_A_MARK = {"decimal": "It is the decimal mark", "thousands": "It sets off the thousands"}
# Readings in these units run into the thousands, so 2.400 may be 2400.
_SMALL_UNITS = ("mm", "mL", "cm³", "Pa", "g", "L/h", "mL/min")
_GROUPED = re.compile(r"-?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_THOUSANDS_SPACE = re.compile(r"(?<=\d) (?=\d{3}\b(?!/))")
_OF_WATER = {Dimension.PRESSURE: CONVENTIONAL_WATER * GRAVITY}
_OF_WATER |= dict.fromkeys((Dimension.MASS, Dimension.MASS_FLOW), CONVENTIONAL_WATER)
_SHORT_NAMES = {Role.HEAD: "h", Role.DROP: "dh", Role.POSITION: "L"}
# The field of the rig's entry units that holds for a role, where that has another name.
_ENTRY_UNITS = dict.fromkeys((Role.POSITION, Role.LENGTH, Role.SPACING), "position") | dict.fromkeys(
    (Role.RISE, Role.TANK_LENGTH, Role.TANK_WIDTH, Role.SUPPLY, Role.RECEIVING), "tank"
)


class FileReading(Reading, frozen=True, kw_only=True):
    """`cell` is its name in a finding, such as "M5.h4". Its `questions` are asked if a run comes to use it."""

    spot: Spot
    column: Column
    questions: tuple[Question, ...] = ()

    def changed_to(self, value: float, unit: Unit | None = None) -> "FileReading":
        unit = unit or self.unit
        return replace(self, value=value, unit=unit, text=f"{unit.from_si(value):.10g}")

    @property
    def as_of_water(self) -> float:
        """With a mass as a volume, and a pressure as a head."""
        return (self.value or 0) / _OF_WATER.get(self.unit.dimension, 1)

    def negated(self) -> "FileReading":
        return self.changed_to(-self.value) if self.value else self

    def plus(self, other: "FileReading") -> "FileReading":
        if self.unit.dimension is Dimension.RAW and other.filled:
            raise TableError(
                f"{self.spot.place}: readings in {self.unit.symbol} cannot be added or subtracted before they are "
                "calibrated. The file must have the same readings as the lab's sheet."
            )
        return _summed(self, other)

    def minus(self, other: "FileReading") -> "FileReading":
        return self.plus(other.negated())


def _summed(first: FileReading, second: FileReading) -> FileReading:
    """A problem with either is the sum's."""
    if first.value is None or second.value is None:
        return first if first.value is None else second
    if first.unit.dimension is not second.unit.dimension:
        return replace(first, value=None, problem="This is not in the same kind of unit as the reading beside it.")
    return first.changed_to(first.value + second.value)


def mean_of(readings: list[FileReading]) -> FileReading:
    filled = [reading for reading in readings if reading.filled] or readings
    total = reduce(_summed, filled)
    return total if len(filled) == 1 or total.value is None else total.changed_to(total.value / len(filled))


def rigs_unit(key: Key, rig: Rig | None) -> str:
    if rig is None or key.role is Role.TIME:
        return "s" if rig else ""
    if key.role in ON_A_GAUGE:
        wirings = [(pipe, wiring_of(rig, pipe, series)) for pipe in rig.pipes for series in rig.series]
        across = (pair for pipe, wiring in wirings for pair in zip(pipe.spans, wiring.drops, strict=True))
        usual = [wiring.usual for _, wiring in wirings]
        own = [instrument for span, instrument in across if instrument and span.name == key.of]
        own = own or [instrument for instrument in usual if instrument.reads_drops == (key.role is not Role.HEAD)]
        units = {instrument.unit for instrument in own or usual}
        return units.pop() if len(units) == 1 else ""
    if key.role is Role.FLOW and rig.flow_calibration:
        return rig.flow_calibration.unit
    return getattr(rig.units, _ENTRY_UNITS.get(key.role, key.role), "")


def read_column(job: Job, table: Table, column: Column) -> list[FileReading]:
    key, label = column.key, column.label
    unit, no_unit = _unit_of(job, table, column)
    name = _SHORT_NAMES.get(key.role, key.role.replace(" ", "_")) + f"{key.to or key.number or ''}"
    if key.role in HEADS and (found := find_unit(unit)) and found.dimension is Dimension.PRESSURE:
        name = name.replace("h", "p")
    scales = job.known.raw_units_of(key.role)

    def reading_at(spot: Spot) -> FileReading:
        text, doubts = ("", []) if is_blank(spot) else _text(job, table, column, spot)
        own_unit = (split_number(text) or ("", ""))[1]
        doubts += no_unit if no_unit and is_value(spot) and not own_unit and ":" not in text else []
        quantity = _quantity(job, column, text)
        if scales:
            scale = max(scales, key=lambda scale: bool(raw_unit(own_unit or unit, scale)))
            quantity = replace(quantity, raw_unit=scale)
        one = _meter_constant(text, label.unit) if key.role is Role.METER_CONSTANT else read(text, quantity, unit)
        return FileReading(*astuple(one), spot=spot, column=column, questions=tuple(doubts))

    readings: list[FileReading] = []
    for spot in column.cells:
        # A size or a temperature is often repeated all down its column.
        last = readings[-1] if readings and not (spot.doubt or readings[-1].questions) else None
        one = last if last and spot.text == last.spot.text and spot.exact == last.spot.exact else reading_at(spot)
        readings.append(replace(one, cell=f"{spot.address}.{name}" if spot.row else name, spot=spot))
    return readings


def _quantity(job: Job, column: Column, text: str) -> values.Quantity:
    if column.role in ON_A_GAUGE and not job.fluid.is_water:
        return values.HEAD_OF_OTHER_FLUID
    if column.role is Role.TEMPERATURE and not job.fluid.is_water:
        return values.TEMPERATURE_OF_OTHER_FLUID
    # A tank may start empty, and a time may have no minutes.
    may_be_zero = column.key.part and not (column.role is Role.TIME and text.startswith("-"))
    return replace(QUANTITIES[column.role], positive=False) if may_be_zero else QUANTITIES[column.role]


def _unit_of(job: Job, table: Table, column: Column) -> tuple[str, list[Question]]:
    """With no lab, a column that has no unit is in the rig's, unless the file speaks of another that would suit it."""
    role, written, key = column.role, column.label.unit, f"unit:{column.address}"
    is_suited = suits(written, role) or job.known.is_raw(written, role)
    if is_suited and key not in job.dialogue.answers:
        return written, []
    usual = rigs_unit(column.key, job.rig)
    units = {unit: unit for unit in (usual, *job.known.raw_units_of(role), *usual_units(role)) if unit}
    if is_suited:
        job.dialogue.ask(Question(key, f"What is the unit of {column.name}?", units, written), is_answered=True)
    if is_suited or role is Role.METER_CONSTANT:
        return written, []
    if usual and not written and not job.is_lab:
        words = {word for spot in job.file.texts for word in words_of(spot.text) if len(word) > 1 and word != "in"}
        if {find_unit(word) for word in words if suits(word, role)} <= {find_unit(usual)}:
            return usual, []
    first = next((other for other in table.of(role) if not suits(other.label.unit, role)), column)
    cause = f"{quoted(written)} is not a known unit of a {QUANTITIES[role].name}" if written else "it has no unit"
    message = f"{first.name}: {cause}. What is its unit?{advice_on([column.header.text] if written else [])}"
    likeliest = next(iter(units), "")
    return likeliest, [Question(f"unit:{first.address}", message, units, example=likeliest)]


def _text(job: Job, table: Table, column: Column, spot: Spot) -> tuple[str, list[Question]]:
    """Without a tolerance, and with a decimal point where the mark was in doubt."""
    if spot.doubt:
        message, guesses = f"{spot.place} {spot.doubt.cause}. What was the reading?", spot.doubt.guesses
        return spot.text, [Question(spot.address, message, {guess: guess for guess in guesses}, example="12.5")]
    if not (parts := split_number(spot.text)):
        return spot.text, []
    number, questions = _THOUSANDS_SPACE.sub("", parts[0]), []
    if not spot.exact and (grouped := _GROUPED.fullmatch(number)):
        mark, answer = grouped[1], "decimal"
        if _reads_two_ways(job, table, column, number, mark):
            answer = job.dialogue.answer(MARKS[mark], f"what a {MARKS[mark]} means")
            either = f"{number.replace(mark, '.')} or {number.replace(mark, '')}"
            message = f"{spot.place}: {quoted(number)} could be {either}. What does the {MARKS[mark]} mean?"
            questions.append(Question(MARKS[mark], message, MEANINGS_OF_A_MARK))
        number = number.replace(mark, "" if answer == "thousands" else ".")
    if column.label.power and not parts[1] and (plain := read(number, values.NUMBER, "").value):
        number = f"{plain * 10.0**column.label.power:.12g}"
    is_as_typed = number == parts[0] and "±" not in spot.text and "+/-" not in spot.text
    return spot.text if is_as_typed else f"{number} {parts[1]}".strip(), questions


def _reads_two_ways(job: Job, table: Table, column: Column, number: str, mark: str) -> bool:
    if job.file.decimal_marks - {mark} or (mark == "," and not job.file.decimal_marks):
        return True
    unit = find_unit(column.label.unit)
    if column.role not in READINGS or unit is None or unit.symbol not in _SMALL_UNITS:
        return False
    # 260.35 shows that 197.358 has a decimal point. It does not show that of 2.400, which would have been 2.4.
    texts = (cell.text for other in table.of(column.role) for cell in other.cells[:20])
    decimals = {len(text.partition(mark)[2]) for text in texts if mark in text and not _GROUPED.fullmatch(text)}
    return 3 not in decimals and (not decimals or number.endswith("00"))


def _meter_constant(text: str, header_unit: str) -> Reading:
    """In pulses per volume or volume per pulse; or a Venturi's Q/√Δh, which is given no unit here."""
    number, written = split_number(text) or (text, "")
    unit = spelled_unit(written) or written or header_unit
    (above, _, below), value = unit.partition("/"), read(number, values.NUMBER, "").value
    length, time = find_unit(above.removesuffix("^2.5")), find_unit(below)
    if value and above.endswith("^2.5") and length and time:
        return Reading("", value * length.scale**2.5 / time.scale, NO_UNIT, text)
    if value and below.startswith(("pulse", "count", "rev")):
        number, unit = f"{1 / value:.12g}", f"pulses/{above}"
    return read(number, QUANTITIES[Role.METER_CONSTANT], unit)
