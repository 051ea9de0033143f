"""Which tables hold the runs."""

from collections import Counter

from analysis.files.reading.decoding.grid import area_named
from analysis.files.reading.questions import Question, TableError, quoted
from analysis.files.reading.runs.job import Job
from analysis.files.reading.runs.needs import FITTINGS_NEED_A_RIG, MOST_OPTIONS
from analysis.files.reading.tables.file import HEADERS, OFF, ON
from analysis.files.reading.tables.table import Table
from analysis.files.reading.words.names import fitting_in
from analysis.files.reading.words.roles import FLOWS, HEADS, PIPE_NAMES, Role, suits
from analysis.files.reading.words.units import spelled_unit
from analysis.files.reading.words.vocabulary import phrase_in, words_of

RUNS, _ALL = "runs", "all"
_TELLING = (*PIPE_NAMES, Role.SERIES, Role.SPAN)
# An answer of these kinds about a table, as in "diameter:Sheet2", shows that it is to be read.
_OF_A_TABLE = ("diameter", "pipe", "series", "span")


def tables_in_use(job: Job) -> tuple[list[Table], list[Table]]:
    """Those of runs, and the others that are not switched off or hidden.

    Several tables of runs are read with no question if each is of its own pipe, series or span.
    """
    dialogue, hidden = job.dialogue, {grid.sheet for grid in job.file.grids if grid.is_hidden}
    subjects = _subjects(job.tables)
    ways = {key: dialogue.answer(f"table:{key}", subject).lower() for key, subject in subjects.items()}
    wanted = [table for table in job.tables if ways[table.key] != OFF]
    shown = [table for table in wanted if ways[table.key] or table.area.sheet not in hidden]
    offered = _candidates(job, shown) or _candidates(job, wanted)
    undecided = [table for table in offered if not ways[table.key] and not _is_answered(job, table)]
    answer = dialogue.answer(RUNS)
    chosen = offered if answer.casefold() in ("", _ALL) else _listed(answer, job.tables)
    if offered and (answer or _is_in_doubt(job, undecided, offered) or set(undecided) - set(shown)):
        (dialogue.settle if answer else dialogue.ask)(_question(job, offered))
        dialogue.stop_if_asking()
    keys, sheets = {table.key for table in chosen}, {table.area.sheet for table in (*shown, *chosen)}
    dialogue.mapping |= {f"{HEADERS} in {table.subject}": "read" for table in chosen}
    for table in offered if answer else ():
        dialogue.mapping[subjects[table.key]] = (ways[table.key] or ON) if table.key in keys else OFF
    return chosen, [table for table in wanted if table.area.sheet in sheets and table.key not in keys]


def _subjects(tables: list[Table]) -> dict[str, str]:
    """By key. A title is part of the subject where it is all that tells a table from another, or names a fitting."""
    totals, counts, subjects = Counter(table.subject for table in tables), Counter[str](), {}
    for table in tables:
        title = table.titles[-1] if table.titles else ""
        is_telling = title and (totals[table.subject] > 1 or fitting_in(title))
        counts[subject := f"{quoted(title)} " * bool(is_telling) + f"table {table.subject}"] += 1
        subjects[table.key] = subject + f" #{counts[subject]}" * (counts[subject] > 1)
    return subjects


def _candidates(job: Job, tables: list[Table]) -> list[Table]:
    """Those that have a flow and may have heads, or the reverse. Failing those, any with a flow."""
    found = []
    for table in (table for table in tables if table.has_runs):
        unknown = [column for column in table.of([Role.UNKNOWN]) if column.has_numbers]
        may_have_flow = (
            table.has_flow or not job.needs_flow or any(suits(column.label.unit, Role.FLOW) for column in unknown)
        )
        has_heads = table.of(HEADS) or any(holds_heads_of(other, table) for other in tables)
        found += [table] if (may_have_flow and (has_heads or unknown)) or (has_heads and table.of(FLOWS)) else []
    found = found or [table for table in tables if table.has_flow]
    # Numbers under no name, in as many columns as a table of runs has, may be more of its runs.
    widths = {len(table.columns) for table in found if len(table.columns) > 1}
    nameless = {t for t in tables if all(not c.header.text or spelled_unit(c.header.text) for c in t.columns)}
    offered = {*found, *(table for table in nameless if len(table.columns) in widths)}
    return [table for table in tables if table in offered]


def holds_heads_of(table: Table, flows: Table) -> bool:
    """Whether it has nothing but the heads of the same runs, by their names."""
    if not table.has_runs or table.of(FLOWS) or flows.of(HEADS) or not flows.of([Role.RUN, Role.SERIES]):
        return False
    return _names(table, (*_TELLING, Role.RUN)) == _names(flows, (*_TELLING, Role.RUN))


def _names(table: Table, roles: tuple[Role, ...]) -> set[frozenset[str]]:
    """Those of each line."""
    held, columns = [text for role, text in table.names if role in roles and not table.of([role])], table.of(roles)
    lines = ((*held, *(column.cells[line].text for column in columns)) for line in table.lines)
    return {frozenset(text.casefold() for text in line if text) for line in lines}


def _is_answered(job: Job, table: Table) -> bool:
    scopes = {table.key, table.area.sheet, str(table.area), *(text for _, text in table.names)}
    return any(job.dialogue.answers.get(f"{kind}:{scope}") for kind in _OF_A_TABLE for scope in scopes)


def _is_in_doubt(job: Job, undecided: list[Table], offered: list[Table]) -> bool:
    if any(_fitting_over(job, table) for table in undecided) and "rows" not in job.dialogue.answers:
        return True
    is_the_last = len(undecided) == 1 and any(key.startswith("table:") for key in job.dialogue.answers)
    if len(offered) == 1 or not undecided or (is_the_last and not undecided[0].titles):
        return False
    if len({table.subject for table in offered}) == 1 and _have_own_bores(job, offered):
        return False
    names = [_names(table, _TELLING) for table in offered]
    return not (all(table.is_named or table.of(_TELLING) for table in undecided) and _are_distinct(names))


def _have_own_bores(job: Job, tables: list[Table]) -> bool:
    """Worksheets that have none yet are each asked for theirs."""
    bores: dict[str, set[frozenset[str]]] = {table.key: set() for table in tables}
    for table in job.tables:
        cells = (cell for column in table.of([Role.DIAMETER]) for cell in column.cells)
        bores.setdefault(table.owner, set()).update(frozenset([cell.text]) for cell in cells)
    if (
        not any(bores.values())
        and not job.rig
        and Role.DIAMETER not in {*job.dialogue.answers, *job.dialogue.remembered}
    ):
        return len({table.area.sheet for table in tables}) == len(tables)
    return _are_distinct([bores[table.key] for table in tables])


def _are_distinct(names: list[set[frozenset[str]]]) -> bool:
    return all(map(any, names)) and len(set().union(*names)) == sum(map(len, names))


def _fitting_over(job: Job, table: Table) -> str:
    """The title that says that the table's one drop is across a fitting, unless the rig has spans."""
    if job.has_spans or len(table.of([Role.HEAD])) > 2 or any(column.label.key.of for column in table.of(HEADS)):
        return ""
    for title in reversed(table.titles):
        if phrase_in(words_of(title), "pipe friction"):
            return ""
        if fitting_in(title):
            return title
    return ""


def _question(job: Job, tables: list[Table]) -> Question:
    options = {table.key: table.name[0].upper() + table.name[1:] for table in tables[:MOST_OPTIONS]}
    message = "Which table holds the runs? Give one, several with commas between them, or a range."
    if title := next(filter(None, (_fitting_over(job, table) for table in tables)), ""):
        message = f"Which table holds runs of a straight pipe? {quoted(title)} names a fitting. {FITTINGS_NEED_A_RIG}"
    return Question(RUNS, message, options | ({_ALL: "All of them"} if tables[1:] else {}), str(tables[0].area))


def _listed(answer: str, tables: list[Table]) -> list[Table]:
    """The tables that the answer names by a cell or a worksheet, and the lines within its ranges."""
    chosen: dict[str, Table] = {}
    for part in map(str.strip, answer.split(",")):
        area, found = area_named(part), {}
        for table in (table for table in tables if not table.is_value):
            lines = [line for line in table.lines if area and any(area.holds(c.cells[line]) for c in table.columns)]
            if lines or part in (table.key, table.area.sheet):
                found[table.key] = table.with_lines(lines) if lines and ":" in part else table
        if not found:
            raise TableError(f"The file has no table at {quoted(part)}, so that cannot hold the runs.")
        chosen |= found
    return list(chosen.values())
