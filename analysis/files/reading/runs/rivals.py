"""Columns that could each meet one need. The user chooses, unless they serve different rows or one is a result."""

from collections import defaultdict
from math import isclose
from statistics import fmean

from analysis.files.reading.questions import Question
from analysis.files.reading.runs.job import Job
from analysis.files.reading.runs.numbers import read_column
from analysis.files.reading.tables.table import Column, Table, filled_lines
from analysis.files.reading.words.names import fitting_in
from analysis.files.reading.words.roles import AMOUNTS, FLOWS, HEADS, METERED, QUANTITIES, Key, Role, suits
from analysis.files.reading.words.vocabulary import ROLES, words_of

# A result that was worked out by hand and rounded is this close to its readings.
_SAME = 0.05
# The columns that together give one value, such as a volume and its times.
Source = list[Column]


def settle_rivals(job: Job, table: Table, *, has_amount: bool) -> None:
    """Leaves one source for each need in each line. `has_amount` tells that an amount stands outside the table."""
    for key in dict.fromkeys(column.key for column in table.of(*QUANTITIES)):
        if key.role not in (Role.FLOW, Role.DROP) or key.number is not None:
            _settle(job, table, key, [[column] for column in table.columns if column.key == key])
    times, amounts = table.of(Role.TIME), [column for column in table.of(*AMOUNTS) if not column.key.part]
    if len(times) == 1 and amounts:
        _settle(job, table, Key(amounts[0].role), [[column] for column in amounts])
    if times and table.of(*AMOUNTS):
        plain = [column for column in times if column.key == Key(Role.TIME)]
        sources = [own for own in ([column for column in times if column not in plain], plain) if own]
        _settle(job, table, Key(Role.TIME), sources + _unknown(table, Role.TIME))
    for span in dict.fromkeys(column.key.of for column in table.columns):
        for role, family in ((Role.FLOW, FLOWS), (Role.DROP, HEADS)):
            if sources := _sources([column for column in table.of(*family) if column.key.of == span], has_amount):
                _settle(job, table, Key(role, of=span), sources if span else sources + _unknown(table, role))


def _sources(columns: list[Column], has_amount: bool) -> list[Source]:
    """Readings come before what may have been worked out from them, and what cannot serve alone comes last."""
    has_amount = has_amount or any(column.role in AMOUNTS or column.label.amount for column in columns)
    is_timed = has_amount and any(column.role is Role.TIME for column in columns)
    sources: dict[tuple[int, str], Source] = defaultdict(list)
    for column in columns:
        key = column.key
        if key.role in (Role.TIME, *AMOUNTS):
            sources[0 if is_timed else 9, ""].append(column)
        elif key.role in (Role.HEAD, Role.PITOT):
            sources[(9, column.address) if key.number is None else (0, key.role)].append(column)
        else:
            rank = 1 + METERED.index(key.role) if key.role in METERED else 1
            is_one_of_several = key.to or key.repeat or key.part or (key.number and key.role is not Role.DROP)
            sources[rank, "" if is_one_of_several else column.address].append(column)
    return [sources[way] for way in sorted(sources, key=lambda way: way[0])]


def _unknown(table: Table, role: Role) -> list[Source]:
    """Unknown columns that have a unit of this role and, if that is a mere length or pressure, its name too."""
    alike = [c for c in table.of(Role.UNKNOWN) if suits(c.label.unit, role) and not fitting_in(c.header.text)]
    names = ROLES[role].names if role is Role.DROP else [frozenset()]
    return [[column] for column in alike if any(name <= set(words_of(column.header.text)) for name in names)]


def _settle(job: Job, table: Table, need: Key, sources: list[Source]) -> None:
    if len(sources) < 2:
        return None
    if need.role in (Role.TIME, *AMOUNTS) and len({source[0].label for source in sources}) == 1:
        return _make_repeats(table, sources, need)
    key = job.key_for(need, table)
    # On a sheet, and so in its export, a flow that was entered directly replaces the trials.
    chosen = [source for source in sources if source[0].key == Key(Role.FLOW) and table.is_export]
    chosen = [source for source in sources if any(column.is_chosen for column in source)] or chosen
    chosen = [source for source in chosen if source[0].address == job.dialogue.answers.get(key)] or chosen
    first, *others = chosen or sources
    if len(rivals := [first, *(source for source in others if _are_rivals(job, table, first, source))]) > 1:
        options = {source[0].address: source[0].sample for source in rivals}
        columns = [column for source in rivals for column in source]
        together = "sum" if need.role is Role.TIME else "mean"
        kinds = {(column.role, column.label.is_mercury) for column in columns if column.role is not Role.UNKNOWN}
        options |= {together: f"Their {together}"} if len(columns) == len(rivals) and len(kinds) == 1 else {}
        message = f"Several columns may hold the {need}. Which is it to be?"
        if job.known.raw_units_of(need.role):
            message += " Choose the instrument’s own reading: the lab calibrates it."
        are_repeats = together in options and job.dialogue.answer(key, f"{need} in {table.subject}") == together
        job.dialogue.ask(Question(key, message, options, points=True), is_answered=are_repeats)
        if are_repeats:
            return _make_repeats(table, rivals, need._replace(part="sum" if together == "sum" else ""))
    return _keep_the_first([*chosen, *(source for source in sources if source not in chosen)])


def _make_repeats(table: Table, sources: list[Source], need: Key) -> None:
    """Flows, times and their amounts become trials. Anything else is averaged, or added, into one reading."""
    is_one_reading = need.part or need.role not in FLOWS or (need.role in AMOUNTS and len(table.of(Role.TIME)) < 2)
    for number, (column, *_) in enumerate(sources, 1):
        column.key = need._replace(repeat=number) if is_one_reading else need._replace(number=number)


def _lines_of(source: Source) -> set[int]:
    return filled_lines(*[column for column in source if column.role is Role.TIME] or source)


def _keep_the_first(sources: list[Source]) -> None:
    """In each line the first source that is filled counts. A velocity or a clock never stands in for a flow."""
    served = _lines_of(sources[0])
    for source in (source for source in sources[1:] if source[0].role is not Role.UNKNOWN):
        own = _lines_of(source) - served
        is_used = own and not (served and {column.role for column in source} <= {Role.VELOCITY, Role.TIME})
        for column in source:
            if is_used:
                column.cells = [cell if line in own else cell.saying("") for line, cell in enumerate(column.cells)]
            else:
                column.key = Key(Role.OTHER)
        served |= own


def _are_rivals(job: Job, table: Table, first: Source, other: Source) -> bool:
    """A flow beside its timings, a drop beside its heads and a value in a second unit are results, if they agree."""
    lines, role = _lines_of(first) & _lines_of(other), other[0].role
    if not lines or role is Role.VELOCITY or (role in (Role.TIME, *AMOUNTS) and first[0].role in METERED):
        return False
    is_converted = role is first[0].role and other[0].label.unit != first[0].label.unit
    if not (is_converted or (role is not first[0].role and role in (Role.FLOW, Role.DROP))):
        return True
    pairs = zip(_roughly(job, table, first), _roughly(job, table, other), strict=True)
    differing = [not isclose(one, two, rel_tol=_SAME) for one, two in pairs if one and two]
    return 2 * sum(differing) > len(differing) if differing else is_converted


def _roughly(job: Job, table: Table, source: Source) -> list[float]:
    """Each line's value, as of water; 0 where that takes more than the line's own plain cells."""
    plain = [read_column(job, table, c) for c in source if not (c.key.part or c.key.to or c.label.is_mercury)]
    found = []
    for line in table.lines:
        values = defaultdict[Role, list[float]](list)
        for one in (column[line] for column in plain if column[line].value is not None and not column[line].questions):
            values[one.column.role].append(one.as_of_water)
        amounts, heads, own = values[Role.VOLUME] or values[Role.MASS], values[Role.HEAD], values[source[0].role]
        if amounts and values[Role.TIME]:
            found.append(fmean(amounts) / fmean(values[Role.TIME]))
        elif len(heads) == len(source) == 2:
            found.append(abs(heads[0] - heads[1]))
        else:
            found.append(abs(fmean(own)) if own and source[0].role not in (*AMOUNTS, Role.HEAD) else 0)
    return found
