"""Readings that follow from others: a run's trials, a net amount, a mean, and heads less their reading at no flow."""

import re
from collections import defaultdict
from functools import reduce
from itertools import pairwise

from analysis.files.reading.questions import Dialogue, Question
from analysis.files.reading.runs.job import Job
from analysis.files.reading.runs.numbers import FileReading, mean_of
from analysis.files.reading.runs.records import Record
from analysis.files.reading.words.roles import AMOUNTS, FLOWS, HEADS, OF_A_PIPE, Key, Role

# What the repeats of one run share: "1" of 1a and of 1.2.
_STEM = re.compile(r"(.*\d)(?:[a-z]|[.-]\d)", re.IGNORECASE)


def with_taps_joined(lines: list[Record]) -> list[Record]:
    """Each line's head and position get its tap's number. A list of positions alone is in the order of the taps."""
    joined, by_name = list[Record](), dict[object, Record]()
    for count, line in enumerate(lines, 1):
        is_listed = Key(Role.POSITION) in line.readings and not (line.table.has_runs or line.table.is_value)
        if not (tap := re.search(r"\d{1,2}", line.text(Role.TAP) or (str(count) if is_listed else ""))):
            joined.append(line)
            continue
        keys = [key for key in (Key(Role.HEAD), Key(Role.POSITION)) if key in line.readings]
        own = {key._replace(number=int(tap[0])): line.readings.pop(key) for key in keys}
        run = by_name.get(line.identity)
        if run is None or own.keys() & run.readings.keys():
            run = by_name[line.identity] = line
            joined.append(line)
        elif _texts(line, Role.TIME) not in ({}, _texts(run, Role.TIME)):
            _add_trial(run, line)
        run.readings |= own
    return joined


def with_repeats_joined(job: Job, lines: list[Record]) -> list[Record]:
    starts = [at for at, line in enumerate(lines) if line.filled(*HEADS) and not line.is_at_no_flow]
    is_regular = len(starts) > 1 and len({end - start for start, end in pairwise([*starts, len(lines)])}) == 1
    runs = lines[:1]
    for line in lines[1:]:
        if _is_a_repeat(job, runs[-1], line, is_regular=is_regular and bool(line.of(*HEADS))):
            _add_trial(runs[-1], line)
        else:
            runs.append(line)
    return runs


def _stem(record: Record) -> str:
    return match[1] if (match := _STEM.fullmatch(record.name)) else record.name


def _texts(record: Record, *roles: Role) -> dict[Key, str]:
    return {key: reading.text for key, reading in record.filled(*roles).items()}


def _is_a_repeat(job: Job, run: Record, line: Record, *, is_regular: bool) -> bool:
    """Whether the line is another timing or flow of the run, with no heads of its own.

    It is if its name says so, or if it has none and every run has as many such lines. Otherwise it is asked.
    """
    is_same_run, has_heads = bool(line.name) and _stem(line) == _stem(run), line.filled(*HEADS)
    if has_heads and not (is_same_run and _texts(run, *HEADS) in ({}, _texts(line, *HEADS))):
        return False
    set_ups = [(one.identity[:2], one.text(Role.SPAN), _texts(one, *OF_A_PIPE)) for one in (run, line)]
    if run.is_at_no_flow or line.is_at_no_flow or set_ups[0] != set_ups[1] or not line.filled(*FLOWS):
        return False
    is_implied = not line.text(Role.RUN) and (is_regular or (run.text(Role.RUN) and line.text(Role.TRIAL)))
    if (is_same_run and line.filled(Role.TIME)) or ((is_same_run or is_implied) and not has_heads):
        return True
    if not (is_same_run or (line.of(*HEADS) and not line.name) or (is_regular and line.name == _stem(line))):
        return False
    message = f"{line.spot.place}: this line has no heads of its own. Is it a repeat of the run before it?"
    options = {"yes": "Yes: average their flows", "no": "No: it is a run of its own"}
    return job.dialogue.choose(Question(job.key_for("repeats", line.table), message, options)) == "yes"


def _add_trial(run: Record, line: Record) -> None:
    """A trial with no amount of its own has the run's first."""
    for record in (run, line):
        for key in [key for key in record.of(*FLOWS) if key.number is None]:
            record.readings[key._replace(number=1)] = record.readings.pop(key)
    count = max((key.number or 0 for key in run.of(*FLOWS)), default=0)
    for key, reading in line.of(*FLOWS).items():
        own = run.readings.get(key, reading) if key.role in AMOUNTS and not reading.filled else reading
        run.readings[key._replace(number=(key.number or 0) + count)] = own
    run.readings |= {} if run.filled(*HEADS) else line.filled(*HEADS)
    run.texts[Key(Role.RUN)] = _stem(run)


def join_parts(run: Record) -> None:
    """Leaves the run one reading for each tap, trial and size."""
    parts: dict[Key, dict[Key, FileReading]] = defaultdict(dict)
    for key in [key for key in run.readings if key.repeat or key.part not in ("", "closing")]:
        parts[key._replace(part="", repeat=0)][key] = run.readings.pop(key)
    for whole, own in parts.items():
        first, last = (own.get(whole._replace(part=part)) for part in ("initial", "final"))
        if first and last and whole.role is not Role.TEMPERATURE:
            run.readings[whole] = last.minus(first)
        elif any(key.part == "sum" for key in own):
            run.readings[whole] = reduce(FileReading.plus, [one for one in own.values() if one.filled] or own.values())
        elif whole not in run.filled(whole.role):
            run.readings[whole] = mean_of(list(own.values()))


def without_zero_rows(runs: list[Record], dialogue: Dialogue) -> list[Record]:
    """A row at no flow serves the runs of its pipe that follow it, and those before it that have no other."""
    for before, run, after in zip(runs, runs[1:], runs[2:], strict=False):
        if run.is_at_no_flow and len({(one.pipe, one.table) for one in (before, run, after)}) == 1:
            message = f"{run.spot.place}: the flow is 0, between two runs. Is this the reading at no flow?"
            options = {"yes": "Yes: subtract its difference from the runs’", "no": "No: it is a run, with a slip"}
            run.is_at_no_flow = dialogue.choose(Question(f"zero:{run.spot.address}", message, options)) == "yes"
    zeros = {(run.pipe, key): run for run in reversed(runs) if run.is_at_no_flow for key in run.filled(*HEADS)}
    for run in runs if zeros else ():
        for key in run.filled(*HEADS):
            if run.is_at_no_flow:
                zeros[run.pipe, key] = run
                dialogue.note(f"{run.spot.place} is at no flow. It is not a run, and its difference is subtracted.")
            elif zero := zeros.get((run.pipe, key)):
                _subtract(run, key, zero)
    return [run for run in runs if not run.is_at_no_flow]


def _subtract(run: Record, key: Key, zero: Record) -> None:
    """Each tap is corrected against the first. A single drop keeps its zero apart, for the sheet's zero cell."""
    offset = zero.readings[key]
    if key.role is Role.HEAD:
        offset = offset.minus(next(one for own, one in zero.filled(Role.HEAD).items() if own.of == key.of))
    if key == Key(Role.DROP):
        run.readings[Key(Role.ZERO)] = offset
    elif offset.value != 0:
        run.readings[key] = run.readings[key].minus(offset)
