"""Readings that follow from others: a net amount, the mean of repeats, and heads less their reading at no flow."""

from collections import defaultdict
from functools import reduce
from statistics import fmean

from msgspec import structs

from analysis.files.reading.questions import Dialogue, TableError
from analysis.files.reading.runs.numbers import FileReading
from analysis.files.reading.runs.records import Record
from analysis.files.reading.words.roles import HEADS, Key, Role
from analysis.physics.units import Dimension


def combined(first: FileReading, second: FileReading, sign: int = 1) -> FileReading:
    """Their sum or, with a `sign` of -1, their difference. A problem with either is the result's."""
    if first.unit.dimension is Dimension.RAW and second.filled:
        raise TableError(
            f"{first.spot.place}: readings in {first.unit.symbol} cannot be added or subtracted before they are "
            "calibrated. The file must have the same readings as the lab's sheet."
        )
    return _summed(first, second, sign)


def _summed(first: FileReading, second: FileReading, sign: int = 1) -> FileReading:
    if first.value is None or second.value is None:
        return first if first.value is None else second
    if first.unit.dimension is not second.unit.dimension:
        return structs.replace(
            first, value=None, problem="This is not in the same kind of unit as the reading beside it."
        )
    return first.changed_to(first.value + sign * second.value)


def turned_round(drop: FileReading) -> FileReading:
    return drop.changed_to(-drop.value) if drop.value else drop


def mean_of(readings: list[FileReading]) -> FileReading:
    filled = [reading for reading in readings if reading.filled] or readings
    total = reduce(_summed, filled)
    return total if len(filled) == 1 or total.value is None else total.changed_to(fmean(r.value or 0 for r in filled))


def join_parts(run: Record) -> None:
    """Leaves the run one reading for each tap, trial and size."""
    if not any(key.to or key.part or key.repeat for key in run.readings):
        return
    parts: dict[Key, dict[Key, FileReading]] = defaultdict(dict)
    for key, reading in run.readings.items():
        if key.to and key.to < (key.number or 0):
            # "dh 2-1" is measured against the flow.
            key = key._replace(number=key.to, to=key.number or 0)
            reading = turned_round(reading)
        parts[key._replace(part=key.part * (key.part == "closing"), repeat=0)][key] = reading
    run.readings = {}
    for whole, own in parts.items():
        first, last = (own.get(whole._replace(part=part)) for part in ("initial", "final"))
        if first and last and whole.role is not Role.TEMPERATURE:
            run.readings[whole] = combined(last, first, -1)
        elif any(key.part == "sum" for key in own):
            terms = [one for one in own.values() if one.filled] or list(own.values())
            negative = (
                structs.replace(one, value=None, problem="A time cannot be negative.")
                for one in terms
                if (one.value or 0) < 0
            )
            run.readings[whole] = next(negative, reduce(combined, terms))
        else:
            run.readings[whole] = own[whole] if whole in own and own[whole].filled else mean_of(list(own.values()))


def without_zero_rows(runs: list[Record], dialogue: Dialogue) -> list[Record]:
    """A row at no flow serves the runs of its pipe that follow it, and those before it that have no other."""
    for before, run, after in zip(runs, runs[1:], runs[2:], strict=False):
        if run.is_at_no_flow and len({(one.pipe, one.table.key) for one in (before, run, after)}) == 1:
            message = f"{run.spot.place}: the flow is 0, between two runs. Is this the reading at no flow?"
            options = {"yes": "Yes: subtract its difference from the runs’", "no": "No: it is a run, with a slip"}
            run.is_at_no_flow = dialogue.choose(f"zero:{run.spot.address}", message, options) == "yes"
    zeros = {(run.pipe, key): run for run in reversed(runs) if run.is_at_no_flow for key in run.filled(*HEADS)}
    for run in runs:
        if run.is_at_no_flow:
            zeros |= {(run.pipe, key): run for key in run.filled(*HEADS)}
            dialogue.note(f"{run.spot.place} is at no flow. It is not a run, and its difference is subtracted.")
        for key in () if run.is_at_no_flow else run.filled(*HEADS):
            if zero := zeros.get((run.pipe, key)):
                _subtract(run, key, zero)
    return [run for run in runs if not run.is_at_no_flow]


def _subtract(run: Record, key: Key, zero: Record) -> None:
    """Each tap is corrected against the first. A single drop keeps its zero apart, for the sheet's zero cell."""
    offset = zero.readings[key]
    if key.role is Role.HEAD:
        offset = combined(offset, next(one for own, one in zero.filled(Role.HEAD).items() if own.of == key.of), -1)
    if key == Key(Role.DROP):
        run.readings[Key(Role.ZERO)] = offset
    elif offset.value != 0:
        run.readings[key] = combined(run.readings[key], offset, -1)
