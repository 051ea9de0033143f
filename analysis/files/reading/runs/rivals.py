"""Columns that could each meet one need. The user chooses, unless they serve different rows or one is a result."""

from collections import defaultdict
from math import isclose
from statistics import fmean

from msgspec import structs

from analysis.files.reading.questions import Question
from analysis.files.reading.runs.job import Job
from analysis.files.reading.runs.numbers import read_column
from analysis.files.reading.tables.table import Column, Table
from analysis.files.reading.words.names import fitting_in
from analysis.files.reading.words.roles import AMOUNTS, FLOWS, HEADS, METERED, QUANTITIES, Key, Role, suits
from analysis.files.reading.words.vocabulary import ROLES, words_of
from analysis.physics.units import CONVENTIONAL_WATER, GRAVITY, Dimension

MEAN, SUM = "mean", "sum"
# A result that was worked out by hand and rounded is this close to its readings.
_SAME = 0.05
_AS_WATER = {
    Dimension.MASS: CONVENTIONAL_WATER,
    Dimension.MASS_FLOW: CONVENTIONAL_WATER,
    Dimension.PRESSURE: CONVENTIONAL_WATER * GRAVITY,
}

# The columns that together give one value, such as a volume and its times.
Source = list[Column]


def without_rivals(job: Job, table: Table, *, has_amount: bool) -> Table:
    """`has_amount` tells that a volume, mass or rise stands outside the table."""
    for key in dict.fromkeys(column.label.key for column in table.of(QUANTITIES)):
        if key.role not in (Role.FLOW, Role.DROP) or key.number is not None:
            table = _settled(job, table, key, [[column] for column in table.columns if column.label.key == key])
    if len(times := table.of([Role.TIME])) == 1:
        amounts = [column for column in table.of(AMOUNTS) if not column.label.key.part]
        table = _settled(job, table, Key(amounts[0].role), [[column] for column in amounts]) if amounts else table
    if times and table.of(AMOUNTS):
        plain = [column for column in times if column.label.key == Key(Role.TIME)]
        sources = [own for own in ([column for column in times if column not in plain], plain) if own]
        table = _settled(job, table, Key(Role.TIME), sources + _unknown(table, Role.TIME))
    for of in dict.fromkeys(column.label.key.of for column in table.columns):
        for role, family in ((Role.FLOW, FLOWS), (Role.DROP, HEADS)):
            sources = _sources([column for column in table.of(family) if column.label.key.of == of], has_amount)
            table = _settled(
                job, table, Key(role, of=of), sources + (_unknown(table, role) if sources and not of else [])
            )
    return table


def _sources(columns: list[Column], has_amount: bool) -> list[Source]:
    """Readings come before what may have been worked out from them, and what cannot serve alone comes last."""
    roles = {column.role for column in columns}
    is_timed = Role.TIME in roles and (has_amount or roles & set(AMOUNTS) or any(c.label.amount for c in columns))
    sources: dict[tuple[int, object], Source] = defaultdict(list)
    for column in columns:
        key = column.label.key
        if key.role in (Role.TIME, *AMOUNTS):
            sources[0 if is_timed else 9, ""].append(column)
        elif key.role in (Role.HEAD, Role.PITOT):
            sources[(0, key.role) if key.number is not None else (9, column.key)].append(column)
        else:
            rank = 1 + METERED.index(key.role) if key.role in METERED else 1
            is_one_of_several = key.to or key.repeat or key.part or (key.number and key.role is not Role.DROP)
            sources[rank, "" if is_one_of_several else column.key].append(column)
    return [sources[way] for way in sorted(sources, key=lambda way: way[0])]


def _unknown(table: Table, role: Role) -> list[Source]:
    """Unknown columns that have a unit of this role and, if that is a mere length or pressure, its name too."""
    found = []
    for column in table.of([Role.UNKNOWN]):
        is_named = role is not Role.DROP or any(name <= set(words_of(column.header.text)) for name in ROLES[role].names)
        is_like = is_named and suits(column.label.unit, role) and not fitting_in(column.header.text)
        found += [[column]] if is_like else []
    return found


def _settled(job: Job, table: Table, need: Key, sources: list[Source]) -> Table:
    if len(sources) < 2:
        return table
    if need.role in (Role.TIME, *AMOUNTS) and len({source[0].label for source in sources}) == 1:
        return _as_repeats(table, sources, need)
    key, subject = job.key_for(need, table), f"{need} in {table.subject}"
    # On a sheet, and so in its export, a flow that was entered directly replaces the trials.
    chosen = [source for source in sources if source[0].label.key == Key(Role.FLOW) and table.is_export]
    chosen = [source for source in sources if any(column.is_chosen for column in source)] or chosen
    chosen = [source for source in chosen if source[0].key == job.dialogue.answers.get(key)] or chosen
    first, *others = chosen or sources
    if rivals := [source for source in others if _are_rivals(job, table, first, source)]:
        rivals, together = [first, *rivals], SUM if need.role is Role.TIME else MEAN
        options = {source[0].key: source[0].sample for source in rivals}
        columns = [column for source in rivals for column in source]
        kinds = {column.role for column in columns} - {Role.UNKNOWN}
        if len(columns) == len(rivals) and len(kinds) == 1 and not any(column.label.is_mercury for column in columns):
            options[together] = f"Their {together}"
        advice = " Choose the instrument’s own reading: the lab calibrates it." * bool(
            job.known.raw_units_of(need.role)
        )
        message = f"Several columns may hold the {need}. Which is it to be?{advice}"
        question = Question(key, message, options, points=True)
        if together in options and job.dialogue.answer(key, subject) == together:
            job.dialogue.settle(question)
            return _as_repeats(table, rivals, need._replace(part=SUM * (together == SUM)))
        job.dialogue.ask(question)
    return _in_order(table, [*chosen, *(source for source in sources if source not in chosen)])


def _as_repeats(table: Table, sources: list[Source], need: Key) -> Table:
    """Flows, times and their amounts become trials. Anything else is averaged, or added, into one reading."""
    is_one_reading = need.part or need.role not in FLOWS or (need.role in AMOUNTS and len(table.of([Role.TIME])) < 2)
    numbered = enumerate((source[0] for source in sources), 1)
    keys = {column: need._replace(repeat=n) if is_one_reading else need._replace(number=n) for n, column in numbered}
    return table.with_columns(column.holding(keys[column]) if column in keys else column for column in table.columns)


def _filled_lines(source: Source) -> set[int]:
    telling = [column for column in source if column.role is Role.TIME] or source
    return {line for column in telling for line in column.filled_lines}


def _in_order(table: Table, sources: list[Source]) -> Table:
    """In each line the first source that is filled counts. A velocity or a clock never stands in for a flow."""
    served, changed = _filled_lines(sources[0]), {}
    for source in (source for source in sources[1:] if source[0].role is not Role.UNKNOWN):
        own = _filled_lines(source) - served
        is_used = own and not ({column.role for column in source} <= {Role.VELOCITY, Role.TIME} and served)
        for column in source:
            cells = tuple(cell if line in own else cell.saying("") for line, cell in enumerate(column.cells))
            changed[column] = structs.replace(column, cells=cells) if is_used else column.holding(Key(Role.OTHER))
        served |= own
    return table.with_columns(changed.get(column, column) for column in table.columns)


def _are_rivals(job: Job, table: Table, first: Source, other: Source) -> bool:
    """A flow beside its timings, a drop beside its heads and a value in a second unit are results, if they agree."""
    lines, role = _filled_lines(first) & _filled_lines(other), other[0].role
    if not lines or role is Role.VELOCITY or (role in (Role.TIME, *AMOUNTS) and first[0].role in METERED):
        return False
    is_converted = role is first[0].role and other[0].label.unit != first[0].label.unit
    is_a_result = role is not first[0].role and role in (Role.FLOW, Role.DROP)
    if not (is_converted or is_a_result):
        return True
    pairs = zip(_roughly(job, table, first), _roughly(job, table, other), strict=True)
    differing = [not isclose(one, two, rel_tol=_SAME) for one, two in pairs if one and two]
    return 2 * sum(differing) > len(differing) if differing else is_converted


def _roughly(job: Job, table: Table, source: Source) -> list[float | None]:
    """Each line's value, as of water. None where that takes more than the line's own plain cells."""
    columns = [
        read_column(job, table, c) for c in source if not (c.label.key.part or c.label.is_mercury or c.label.key.to)
    ]
    found: list[float | None] = []
    for line in table.lines:
        by_role = defaultdict[Role, list[float]](list)
        for one in (readings[line] for readings in columns if not readings[line].questions):
            by_role[one.column.role] += [] if one.value is None else [one.value / _AS_WATER.get(one.unit.dimension, 1)]
        amounts, heads = by_role[Role.VOLUME] or by_role[Role.MASS], by_role[Role.HEAD]
        if amounts and by_role[Role.TIME]:
            found.append(fmean(amounts) / fmean(by_role[Role.TIME]))
        elif len(heads) == len(source) == 2:
            found.append(abs(heads[0] - heads[1]))
        else:
            own = [] if source[0].role in (*AMOUNTS, Role.HEAD) else by_role[source[0].role]
            found.append(abs(fmean(own)) if own else None)
    return found
