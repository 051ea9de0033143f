"""Giving each run the values that stand outside its row: in named values, a table of pipes, or the answers."""

from collections import defaultdict

from analysis.files.reading.decoding.grid import Spot, area_named
from analysis.files.reading.questions import IGNORE, Question, quoted
from analysis.files.reading.runs.job import Job
from analysis.files.reading.runs.numbers import read_column, rigs_unit
from analysis.files.reading.runs.records import Record
from analysis.files.reading.tables.table import value_table
from analysis.files.reading.words.labels import Label, parse_label
from analysis.files.reading.words.names import pipe_named, series_named, sizes_in, telling_words
from analysis.files.reading.words.roles import AMOUNTS, OF_A_PIPE, PIPE_NAMES, QUANTITIES, READINGS, SIZES, Key, Role
from analysis.files.reading.words.vocabulary import LISTS

_WORDED = (Role.FITTING, Role.TAP_COUNT, Role.SETTING)
_SPACINGS = (Role.LENGTH, Role.SPACING, Role.POSITION)


def give_values(job: Job, runs: list[Record], values: list[Record]) -> None:
    """A run takes the value that names its pipe, else the one that stands with its table, else the file's only one."""
    _name_unmatched_sizes(job, runs, values)
    by_key, blocks = defaultdict[Key, list[Record]](list), defaultdict[object, list[Record]](list)
    for value in values:
        for key in (*value.filled(*QUANTITIES), *(key for key in value.texts if key.role in _WORDED)):
            by_key[key].append(value)
    for run in runs:
        blocks[run.table.address, run.pipe, _series(job, run)].append(run)
    firsts = [block[0] for block in blocks.values()]
    for key, own in by_key.items():
        for block in blocks.values():
            lacking = [run for run in block if _lacks(run, key)]
            if lacking and (found := _candidates(job, key, block[0], own, firsts)):
                _give(_one_of(job, key, found), key, lacking)


def _give(value: Record, key: Key, runs: list[Record]) -> None:
    for run in runs:
        run.readings |= {key: value.readings[key]} if key in value.readings else {}
        run.texts |= {key: value.texts[key]} if key in value.texts else {}


def _lacks(run: Record, key: Key) -> bool:
    """Of the readings, only what is collected and the head at an open end may be the same in every run."""
    if key.role is Role.HEAD and key.number:
        return key not in run.readings and len(run.of(Role.HEAD)) == 1 and not run.of(Role.DROP)
    if key.role in READINGS:
        has_own = any(own.part == key.part or own.role is not key.role for own in run.of(*AMOUNTS))
        return key.role in AMOUNTS and not has_own and bool(run.of(Role.TIME))
    return key not in run.texts and key not in run.filled(key.role)


def _series(job: Job, record: Record) -> str:
    found = job.rig and series_named(f"{record.text(Role.SERIES)} {record.name}", job.rig.series)
    return found[0].name if found else record.text(Role.SERIES)


def _is_same_pipe(job: Job, one: str, other: str) -> bool:
    if job.rig and len(job.rig.pipes) > 1 and (pipe := pipe_named(one, job.rig.pipes)):
        return pipe == pipe_named(other, job.rig.pipes)
    return telling_words(one) == telling_words(other)


def _candidates(job: Job, key: Key, run: Record, values: list[Record], runs: list[Record]) -> list[Record]:
    """`runs` has one of each pipe and series of each table."""
    if pointed := [value for value in values if not value.table.subject]:
        return pointed
    is_of_a_series = {v: v.table.of(Role.SERIES) or (key.role is Role.SUPPLY and _series(job, v)) for v in values}
    values = [v for v in values if not is_of_a_series[v] or _series(job, v) in (_series(job, run), run.name)]
    named = [value for value in values if value.pipe and (key.role in OF_A_PIPE or value.table.of(*PIPE_NAMES))]
    if own := [v for v in named if _is_same_pipe(job, v.pipe, run.pipe) or not any(other.pipe for other in runs)]:
        return own
    values = [value for value in values if value not in named]
    own = [value for value in values if value.table.owner == run.table.address]
    if key.role is Role.DIAMETER and len({_size_in(other.pipe) for other in runs}) > 1:
        # Pipes that are named for different sizes have no diameter in common.
        return own if len({_size_in(other.pipe) for other in runs if other.table is run.table}) == 1 else []
    if key.role in OF_A_PIPE - {Role.FITTING}:
        # A size is not taken from a table that is not read, nor a diameter from another worksheet of runs.
        read = {one.table.address for one in runs if key.role is not Role.DIAMETER or one.spot.sheet == run.spot.sheet}
        values = [value for value in values if value.table.owner in ("", *read)]
    return own or values


def _size_in(name: str) -> frozenset[object]:
    return frozenset([*sizes_in(name), *telling_words(name) & LISTS["size"]])


def _one_of(job: Job, key: Key, values: list[Record]) -> Record:
    given = [(value, value.readings.get(key)) for value in values]
    given = [(value, one) for value, one in given if one and one.column.is_chosen] or given
    distinct = {f"{one.value:.4g}" if one and one.value else value.texts.get(key): one for value, one in given}
    if len(distinct) > 1 and str(key) not in job.dialogue.unused_answers:
        options = {one.spot.address: f"{one.column.name}: {one.text}" for one in distinct.values() if one}
        message = f"The file gives more than one {key}. Which holds?"
        job.dialogue.ask(Question(str(key), message, options, "" if options else values[0].spot.text, points=True))
    return given[0][0]


def _name_unmatched_sizes(job: Job, runs: list[Record], values: list[Record]) -> None:
    """Asks which pipe a line in a table of pipes is of, while some pipe has no line."""
    lines = [value for value in values if value.table.of(*PIPE_NAMES) and value.filled(*OF_A_PIPE)]
    pipes = list(dict.fromkeys(run.pipe for run in runs if run.pipe))
    without = [pipe for pipe in pipes if not any(_is_same_pipe(job, line.pipe, pipe) for line in lines)]
    for line in (line for line in lines if without and not any(_is_same_pipe(job, line.pipe, pipe) for pipe in pipes)):
        message = f"{line.spot.place}: no run is of the pipe {quoted(line.pipe)}. Which pipe has these sizes?"
        options = {pipe: pipe for pipe in without} | {IGNORE: "None of them"}
        name = job.dialogue.choose(Question(f"pipe:{line.spot.address}", message, options), f"pipe {quoted(line.pipe)}")
        line.name_pipe(name or without[0])


def give_typed_values(job: Job, runs: list[Record]) -> None:
    """An answer such as "diameter=12.7 mm" goes to the runs that lack that value or, if none does, replaces the file's.

    A mapping keeps the sizes. Those go only where neither the file nor the sheet has one.
    """
    dialogue = job.dialogue
    given = [key for key in dialogue.unused_answers if not area_named(key)]
    typed: set[tuple[Record, Key]] = set()
    for key in sorted({*given, *dialogue.remembered}, key=lambda key: (key not in given, ":" not in key, key)):
        name, _, scope = key.partition(":")
        label, is_given = parse_label(name, job.known), key in given
        is_a_value = label.role in (*QUANTITIES, Role.FITTING) and label.role not in READINGS - {*AMOUNTS, Role.HEAD}
        if "[" in key or not (is_a_value if is_given else label.role in SIZES - set(job.on_sheet)):
            continue
        own = [run for run in runs if (not scope or run.is_in(scope)) and (run, label.key) not in typed]
        is_a_spacing = label.role in _SPACINGS and label.key.number is None
        lacking = [run for run in own if (not run.filled(*_SPACINGS) if is_a_spacing else _lacks(run, label.key))]
        if takers := own if is_given and not lacking else lacking:
            for run in takers if is_a_spacing else ():
                run.readings = {key: one for key, one in run.readings.items() if key.role not in _SPACINGS}
            _give(_typed_value(job, key, label, is_given), label.key, takers)
            typed |= {(run, label.key) for run in takers}


def _typed_value(job: Job, key: str, label: Label, is_given: bool) -> Record:
    text = job.dialogue.answer(key, key if label.role in SIZES else "")
    label = label._replace(unit=label.unit or rigs_unit(label.key, job.rig))
    table = value_table(Spot(""), label, Spot(text, exact=True))
    value, problem = Record(Spot(""), table, {label.key: text}, {}), ""
    if label.role in QUANTITIES:
        (reading,) = read_column(job, table, table.columns[0])
        value = Record(Spot(""), table, {}, {label.key: reading})
        problem = "Give its unit too." if reading.questions else reading.problem
    question = Question(key, f"What is the {key.replace(':', ' of ')}? {problem}".strip(), example=text)
    job.dialogue.ask(question, is_answered=not problem)
    if not is_given:
        job.dialogue.warn(f"The file gives no {key}, so {text} is taken from the saved mapping. Check that it holds.")
    return value
