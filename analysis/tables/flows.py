"""A run's flow, by whichever method its record gives."""

import math
from dataclasses import dataclass

from analysis.rig import MAX_TRIALS, FlowMethod
from analysis.sheet import ABSENT, Reading, Trial, read
from analysis.tables.columns import OWN_RESULTS
from analysis.tables.dialogue import TableError, quoted
from analysis.tables.labels import Key
from analysis.tables.readings import Interpreter, cell_name, worked_out
from analysis.tables.records import Entry, Record
from analysis.tables.vocabulary import AMOUNTS, QUANTITIES, Field
from analysis.units import unit_named

_METHODS = {Field.VOLUME: FlowMethod.VOLUME, Field.MASS: FlowMethod.MASS, Field.RISE: FlowMethod.TANK}


@dataclass(frozen=True, slots=True)
class Flow:
    trials: tuple[Trial, ...] = ()
    direct: Reading = ABSENT


def flow_of(record: Record, diameter: Reading, interpreter: Interpreter, usual: FlowMethod | None) -> Flow:
    """Timings come before a flow in the same row, which is then the students' own result."""
    amount = _amount_field(record, usual)
    is_timed = record.has([Field.TIME]) and record.has([amount])
    if amount is Field.RISE and record.has([Field.FLOW]) and not record.has([Field.TANK_AREA, Field.TANK_WIDTH]):
        is_timed = False
    direct = record.get(Field.FLOW) or record.get(Field.FLOW, None, "mean")
    if interpreter.as_typed and direct:
        trials = _timed(record, amount, interpreter) or (_untimed(record, amount, interpreter),)
        return Flow(trials, interpreter.reading(direct))
    if is_timed:
        _say_ignored(record, interpreter, Field.FLOW, Field.VELOCITY, *(set(AMOUNTS) - {amount}))
        return Flow(_timed(record, amount, interpreter))
    if numbers := _numbers(record, Field.FLOW):
        _say_ignored(record, interpreter, Field.VELOCITY)
        meters = [(n, _reading(record, Field.FLOW, n, interpreter)) for n in numbers]
        return Flow(tuple(Trial(FlowMethod.METER, flow, ABSENT, n, _left_out(record, n)) for n, flow in meters))
    if direct:
        _say_ignored(record, interpreter, Field.VELOCITY)
        return Flow(direct=interpreter.reading(direct))
    if (speed := next(iter(record.of(Field.VELOCITY)), None)) and not record.has_column([Field.TIME, Field.FLOW]):
        return Flow(direct=_from_velocity(interpreter.reading(speed), diameter))
    if record.has([Field.TIME, *AMOUNTS]) or not record.has_column([Field.FLOW]):
        return Flow(_timed(record, amount, interpreter) or (_untimed(record, amount, interpreter),))
    blank = next(entry for key, entry in record.blanks.items() if key.field is Field.FLOW)
    return Flow((Trial(FlowMethod.METER, Reading(cell_name(blank))),))


def _say_ignored(record: Record, interpreter: Interpreter, *fields: Field) -> None:
    for entry in record.of(*fields):
        interpreter.dialogue.note_among(OWN_RESULTS, quoted(entry.label.text))


def _amount_field(record: Record, usual: FlowMethod | None) -> Field:
    """Of a mass and a volume in one row, the volume was worked out; so was a volume beside a rise and its tank."""
    has_tank = record.has([Field.TANK_AREA, Field.TANK_WIDTH]) or usual is FlowMethod.TANK
    order = (Field.RISE, Field.MASS, Field.VOLUME) if has_tank else (Field.MASS, Field.VOLUME, Field.RISE)
    given = [field for field in order if record.has([field])] or [f for f in order if record.has_column([f])]
    return next((field for field in given or order if _METHODS[field] is usual), given[0] if given else Field.VOLUME)


def _numbers(record: Record, field: Field) -> list[int]:
    entries = [entry for entry in record.of(field) if entry.label.key.number is not None]
    numbers = sorted({entry.label.key.number or 0 for entry in entries})
    if len(numbers) > MAX_TRIALS:
        raise TableError(f"{entries[-1].place}: a run can have at most {MAX_TRIALS} trials.")
    return numbers


def _left_out(record: Record, number: int) -> str:
    entry = record.get(Field.LEFT_OUT, number)
    return entry.text if entry else ""


def _timed(record: Record, field: Field, interpreter: Interpreter) -> tuple[Trial, ...]:
    common = _reading(record, field, None, interpreter)
    numbers = _numbers(record, Field.TIME)
    own_amounts = _numbers(record, field)
    common_time = (
        ABSENT if numbers and record.get(Field.TIME) is None else _reading(record, Field.TIME, None, interpreter)
    )
    trials = []
    if common_time.filled and ((not numbers and not own_amounts) or (numbers and 1 not in numbers)):
        # "time", then "time 2": the first is trial 1.
        trials.append(Trial(_METHODS[field], common, common_time, 1, _left_out(record, 1)))
    elif numbers:
        for entry in record.of(Field.TIME):
            if entry.label.key.number is None:
                interpreter.dialogue.note_among(OWN_RESULTS, quoted(entry.label.text))
    for number in sorted({*numbers, *own_amounts} - {trial.number for trial in trials}):
        amount, time = (_reading(record, f, number, interpreter) for f in (field, Field.TIME))
        amount = amount if amount.filled or (not common.filled and Key(field, number) in record.blanks) else common
        time = common_time if common_time.filled and not numbers else time
        trials.append(Trial(_METHODS[field], amount, time, number, _left_out(record, number)))
    return tuple(trials)


def _untimed(record: Record, field: Field, interpreter: Interpreter) -> Trial:
    number = None if Key(Field.TIME, 1) not in record.blanks else 1
    time = _reading(record, Field.TIME, number, interpreter)
    return Trial(_METHODS[field], _reading(record, field, None, interpreter), time)


def _reading(record: Record, field: Field, number: int | None, interpreter: Interpreter) -> Reading:
    start, end = record.get(field, number, "start"), record.get(field, number, "end")
    if entry := record.get(field, number):
        return interpreter.reading(entry)
    start = start or record.get(field, None, "start")
    if start and end:
        return _difference(start, end, interpreter)
    if entry := record.get(field, number, "mean") or record.blanks.get(Key(field, number)):
        return interpreter.reading(entry)
    return Reading(f"row{record.spot.row}.{field}{number or ''}")


def _difference(start: Entry, end: Entry, interpreter: Interpreter) -> Reading:
    first, last = (interpreter.reading(entry, signed=True) for entry in (start, end))
    if first.value is None or last.value is None:
        return first if first.value is None else last
    text = worked_out(last, last.value - first.value, last.unit).text
    return read(last.cell, text, QUANTITIES[end.label.field], last.unit.symbol)


def _from_velocity(speed: Reading, diameter: Reading) -> Reading:
    if speed.value is None or diameter.value is None:
        return speed if speed.value is None else Reading(speed.cell)
    flow = worked_out(speed, speed.value * math.pi * diameter.value**2 / 4, unit_named("L/s"))
    return read(speed.cell, flow.text, QUANTITIES[Field.FLOW], "L/s")
