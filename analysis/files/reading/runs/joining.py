"""Joining the lines that make one run: a line for each tap, and a line for each repeat of the flow."""

import re
from collections.abc import Collection
from itertools import pairwise

from analysis.files.reading.runs.job import Job
from analysis.files.reading.runs.records import Record
from analysis.files.reading.words.roles import AMOUNTS, FLOWS, HEADS, OF_A_PIPE, Key, Role

# What the repeats of one run share: "1" of 1a and of 1.2.
_STEM = re.compile(r"(.*\d)(?:[a-z]|[.-]\d)", re.IGNORECASE)


def identity(record: Record) -> tuple[str, ...]:
    return record.pipe.casefold(), record.text(Role.SERIES).casefold(), record.name.casefold()


def with_taps_joined(lines: list[Record]) -> list[Record]:
    """Each line's head and position get its tap's number. A list of positions alone is in the order of the taps."""
    joined: list[Record] = []
    by_name: dict[object, Record] = {}
    for count, line in enumerate(lines, 1):
        is_listed = not line.table.has_runs and not line.table.is_value and Key(Role.POSITION) in line.readings
        if not (tap := re.search(r"\d{1,2}", line.text(Role.TAP) or str(count) * is_listed)):
            joined.append(line)
            continue
        keys = [key for key in (Key(Role.HEAD), Key(Role.POSITION)) if key in line.readings]
        own = {key._replace(number=int(tap[0])): line.readings.pop(key) for key in keys}
        run = by_name.get(identity(line))
        if run is None or own.keys() & run.readings.keys():
            joined.append(run := line)
            by_name[identity(line)] = line
        elif _texts(line, [Role.TIME]) not in ({}, _texts(run, [Role.TIME])):
            _add_trial(run, line)
        run.readings |= own
    return joined


def with_repeats_joined(job: Job, lines: list[Record]) -> list[Record]:
    may_repeat = [False, *(_may_repeat(before, line) for before, line in pairwise(lines))]
    starts = [at for at in range(len(lines)) if not may_repeat[at] and not lines[at].is_at_no_flow]
    is_regular = len(starts) > 1 and len({b - a for a, b in pairwise([*starts, len(lines)])}) == 1
    runs = lines[:1]
    for at, line in enumerate(lines[1:], 1):
        if may_repeat[at] and _is_a_repeat(job, runs[-1], line, is_regular=is_regular):
            _add_trial(runs[-1], line)
        else:
            runs.append(line)
    return runs


def _texts(record: Record, roles: Collection[Role]) -> dict[Key, str]:
    return {key: reading.text for key, reading in record.filled(*roles).items()}


def _stem(record: Record) -> str:
    return match[1] if (match := _STEM.fullmatch(record.name)) else record.name


def _may_repeat(before: Record, line: Record) -> bool:
    """Whether the line is another timing or flow of the same set-up, with no heads of its own."""

    def set_up(one: Record) -> object:
        return identity(one)[:2], one.text(Role.SPAN), _texts(one, OF_A_PIPE)

    if line.name and _stem(line) == _stem(before):
        lacks_heads = not (before.filled(*HEADS) and line.filled(*HEADS)) or _texts(before, HEADS) == _texts(
            line, HEADS
        )
    else:
        lacks_heads = not line.filled(*HEADS) and bool(line.of(*HEADS))
    is_flowing = not (before.is_at_no_flow or line.is_at_no_flow)
    return lacks_heads and is_flowing and bool(line.filled(*FLOWS)) and set_up(before) == set_up(line)


def _is_a_repeat(job: Job, run: Record, line: Record, *, is_regular: bool) -> bool:
    """It is if its name says so, or if it has none and every run has as many such lines. Otherwise it is asked."""
    is_same_run, is_unnamed = bool(line.name) and _stem(line) == _stem(run), not line.text(Role.RUN)
    is_numbered = run.text(Role.RUN) and line.text(Role.TRIAL)
    if (is_same_run and (line.filled(Role.TIME) or not line.filled(*HEADS))) or (
        is_unnamed and (is_regular or is_numbered)
    ):
        return True
    if not (is_same_run or is_regular or not line.name):
        return False
    message = f"{line.spot.place}: this line has no heads of its own. Is it a repeat of the run before it?"
    options = {"yes": "Yes: average their flows", "no": "No: it is a run of its own"}
    return job.dialogue.choose(job.key_for("repeats", line.table), message, options) == "yes"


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
