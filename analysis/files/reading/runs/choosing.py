"""Which tables hold the runs."""

from collections import Counter, defaultdict
from collections.abc import Sequence, Set

from analysis.files.reading.decoding.grid import area_named
from analysis.files.reading.questions import Question, TableError, quoted
from analysis.files.reading.runs.job import ALL, FITTINGS_NEED_A_RIG, MOST_OPTIONS, Job
from analysis.files.reading.tables.file import HEADERS, OFF, ON
from analysis.files.reading.tables.table import Table
from analysis.files.reading.words.names import fitting_in
from analysis.files.reading.words.roles import FLOWS, HEADS, PIPE_NAMES, Role, suits
from analysis.files.reading.words.units import spelled_unit
from analysis.files.reading.words.vocabulary import phrase_in, words_of

_TELLING = (*PIPE_NAMES, Role.SERIES, Role.SPAN)


def tables_in_use(job: Job) -> tuple[list[Table], list[Table]]:
    """Those of runs, and the others that are not switched off or hidden."""
    dialogue, subjects = job.dialogue, _subjects(job.tables)
    ways = {address: dialogue.answer(f"table:{address}", subject).lower() for address, subject in subjects.items()}
    wanted = [table for table in job.tables if ways[table.address] != OFF]
    shown = [table for table in wanted if ways[table.address] or table.sheet not in job.file.hidden_sheets]
    offered = _candidates(job, shown) or _candidates(job, wanted)
    undecided = [table for table in offered if not ways[table.address] and not _is_answered(job, table)]
    answer = dialogue.answer("runs")
    chosen = offered if answer.casefold() in ("", ALL) else _listed(answer, job.tables)
    if offered and (answer or _is_in_doubt(job, undecided, offered) or set(undecided) - set(shown)):
        dialogue.ask(_question(job, offered), is_answered=answer)
        dialogue.stop_if_asking()
    addresses, sheets = {table.address for table in chosen}, {table.sheet for table in (*shown, *chosen)}
    dialogue.mapping |= {f"{HEADERS} in {table.subject}": "read" for table in chosen}
    for table in offered if answer else ():
        dialogue.mapping[subjects[table.address]] = (ways[table.address] or ON) if table.address in addresses else OFF
    return chosen, [table for table in wanted if table.sheet in sheets and table.address not in addresses]


def _subjects(tables: list[Table]) -> dict[str, str]:
    """By address. A title is part of the subject if it is all that tells a table from another, or names a fitting."""
    totals, counts, subjects = Counter(table.subject for table in tables), Counter[str](), {}
    for table in tables:
        subject = f"table {table.subject}"
        if table.titles and (totals[table.subject] > 1 or fitting_in(table.titles[-1])):
            subject = f"{quoted(table.titles[-1])} {subject}"
        counts[subject] += 1
        subjects[table.address] = f"{subject} #{counts[subject]}" if counts[subject] > 1 else subject
    return subjects


def _candidates(job: Job, tables: list[Table]) -> list[Table]:
    """Those that have a flow and may have heads, or the reverse. Failing those, any with a flow."""
    found = set()
    for table in (table for table in tables if table.has_runs):
        unknown = [column for column in table.of(Role.UNKNOWN) if column.has_numbers]
        may_have_flow = table.has_flow or not job.needs_flow or any(suits(c.label.unit, Role.FLOW) for c in unknown)
        has_heads = table.of(*HEADS) or any(other.holds_heads_of(table) for other in tables)
        if (may_have_flow and unknown) or (has_heads and (may_have_flow or table.of(*FLOWS))):
            found.add(table)
    found = found or {table for table in tables if table.has_flow}
    # Numbers under no name, in as many columns as a table of runs has, may be more of its runs.
    widths = {len(table.columns) for table in found} - {1}
    nameless = {t for t in tables if all(not c.header.text or spelled_unit(c.header.text) for c in t.columns)}
    found |= {table for table in nameless if len(table.columns) in widths}
    # Cut off by a remark, they were taken to go across if each row starts with a name.
    unknown_across = (t for t in tables if t.across and t.titles and t.columns == t.of(Role.UNKNOWN))
    found |= {table for table in unknown_across if len(table.lines) + 1 in widths}
    # Where runs go across, a remark between their rows leaves the rows under it as a table of heads.
    lengths = {(table.sheet, table.lines) for table in found if table.across}
    return [t for t in tables if t in found or (t.across and t.of(*HEADS) and (t.sheet, t.lines) in lengths)]


def _is_answered(job: Job, table: Table) -> bool:
    """An answer about a table, such as "diameter:Sheet2", shows that it is to be read."""
    scopes = {table.address, table.sheet, str(table.area), *table.names.values()}
    return any(f"{kind}:{scope}" in job.dialogue.answers for kind in (Role.DIAMETER, *_TELLING) for scope in scopes)


def _is_in_doubt(job: Job, undecided: list[Table], offered: list[Table]) -> bool:
    """Several tables are read with no question if each is of its own pipe, series, span or diameter."""
    if any(_fitting_over(job, table) for table in undecided) and "rows" not in job.dialogue.answers:
        return True
    is_the_last = len(undecided) == 1 and any(key.startswith("table:") for key in job.dialogue.answers)
    if len(offered) == 1 or not undecided or (is_the_last and not undecided[0].titles):
        return False
    if len({table.subject for table in offered}) == 1 and _have_own_bores(job, offered):
        return False
    are_named = all(table.is_named or table.of(*_TELLING) for table in undecided)
    return not (are_named and _are_distinct([table.names_of_lines(*_TELLING) for table in offered]))


def _have_own_bores(job: Job, tables: list[Table]) -> bool:
    """One under another pipe's name is not a table's own. Worksheets that have none yet are each asked for theirs."""
    bores, pipes = defaultdict[str, set[str]](set), {table.address: table.names.get(Role.PIPE) for table in tables}
    for table in (table for table in job.tables if table.names.get(Role.PIPE) in (None, pipes.get(table.owner))):
        bores[table.owner] |= {cell.text for column in table.of(Role.DIAMETER) for cell in column.cells}
    if any(bores.values()) or job.rig or Role.DIAMETER in (*job.dialogue.answers, *job.dialogue.remembered):
        return _are_distinct([bores[table.address] for table in tables])
    return _are_distinct([{table.sheet} for table in tables])


def _are_distinct(names: Sequence[Set[object]]) -> bool:
    return all(map(any, names)) and len(set().union(*names)) == sum(map(len, names))


def _fitting_over(job: Job, table: Table) -> str:
    """The title that says that the table's one drop is across a fitting, unless the rig has spans."""
    if job.known.spans or len(table.of(Role.HEAD)) > 2 or any(column.key.of for column in table.of(*HEADS)):
        return ""
    last = next((t for t in reversed(table.titles) if phrase_in(words_of(t), "fitting", "pipe friction")), "")
    return "" if phrase_in(words_of(last), "pipe friction") else last


def _question(job: Job, tables: list[Table]) -> Question:
    options = {table.address: table.name[0].upper() + table.name[1:] for table in tables[:MOST_OPTIONS]}
    message = "Which table holds the runs? Give one, several with commas between them, or a range."
    if title := next(filter(None, (_fitting_over(job, table) for table in tables)), ""):
        message = f"Which table holds runs of a straight pipe? {quoted(title)} names a fitting. {FITTINGS_NEED_A_RIG}"
    return Question("runs", message, options | ({ALL: "All of them"} if tables[1:] else {}), str(tables[0].area))


def _listed(answer: str, tables: list[Table]) -> list[Table]:
    """The tables that the answer names by a cell or a worksheet, and the lines within its ranges."""
    chosen: dict[str, Table] = {}
    for part in map(str.strip, answer.split(",")):
        area, found = area_named(part), {}
        for table in (table for table in tables if not table.is_value):
            lines = [line for line in table.lines if area and any(area.holds(c.cells[line]) for c in table.columns)]
            if lines or part in (table.address, table.sheet):
                found[table.address] = table.with_lines(lines) if lines and ":" in part else table
        if not found:
            raise TableError(f"The file has no table at {quoted(part)}, so that cannot hold the runs.")
        chosen |= found
    return list(chosen.values())
