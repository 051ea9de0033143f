"""Which of a table's lines are runs. One that is unlike its neighbours is asked about."""

import re
from collections import defaultdict
from itertools import groupby
from math import isclose

from msgspec import structs

from analysis.files.cell_text import column_letters
from analysis.files.reading.decoding.grid import is_blank, is_value
from analysis.files.reading.questions import Question, quoted
from analysis.files.reading.runs.job import Job
from analysis.files.reading.runs.needs import FITTINGS_NEED_A_RIG
from analysis.files.reading.runs.numbers import read_column
from analysis.files.reading.tables.pointing import is_listed, lines_listed
from analysis.files.reading.tables.table import Column, Table
from analysis.files.reading.words.names import fitting_in
from analysis.files.reading.words.roles import AMOUNTS, FLOWS, HEADS, NAMES, PIPE_NAMES, READINGS, Role
from analysis.files.reading.words.units import spelled_unit
from analysis.files.reading.words.vocabulary import LISTS, phrase_in, words_of

_ALL = "all"
_ZERO = re.compile(r"0+(?:[.,]0*)?(?: ?[^\W\d].*)?")
_FEW_WORDS = 4
# By line, what sets it apart, in words.
Kinds = dict[int, str]


def _filled_lines(table: Table, roles: frozenset[Role]) -> set[int]:
    columns = table.of(roles)
    return {line for line in table.lines if not all(is_blank(column.cells[line]) for column in columns)}


def _lines_named(table: Table, words: str) -> set[int]:
    """Those with a cell that is a phrase of this list, in the first column or one of names."""
    cells = (enumerate(column.cells) for column in {table.columns[0], *table.of([Role.RUN, Role.TRIAL])})
    return {line for own in cells for line, cell in own if " ".join(words_of(cell.text)) in LISTS[words]}


def lines_at_no_flow(table: Table) -> set[int]:
    flows = [column for column in table.of(FLOWS - {Role.TIME}) if not column.label.key.part]
    moving = {line for c in flows for line in c.filled_lines if not _ZERO.fullmatch(c.cells[line].text)}
    named_so = _lines_named(table, "no flow") - _filled_lines(table, FLOWS - set(AMOUNTS))
    return {line for column in flows for line in column.filled_lines} - moving | named_so


def only_runs(job: Job, table: Table) -> Table:
    table = _without_summaries(job, table)
    runs = sorted(set(table.lines) - lines_at_no_flow(table))
    hidden = {row for grid in job.file.grids if runs and grid.sheet == table.area.sheet for row in grid.hidden_rows}
    doubts = [{line: "hidden" for line in runs if table.start_of(line).row in hidden and not table.across}]
    doubts += [_by_name(table, runs), _by_words(job, table, runs), _like_a_mean(job, table, runs)]
    kinds: dict[str, list[int]] = defaultdict(list)
    for line in runs:
        kinds[", ".join(doubt[line] for doubt in doubts if line in doubt)].append(line)
    answer = job.dialogue.answer(key := job.key_for("rows", table))
    has_fitting = any(map(fitting_in, kinds)) and not job.has_spans
    if not answer and len(kinds) < 2 and not (has_fitting and len(table.of([Role.HEAD])) < 3):
        return table
    noun = "columns" if table.across else "rows"
    message = f"The {noun} of {table.name} are not all alike. Which are runs?"
    if has_fitting:
        message = f"Which {noun} of {table.name} are runs of a straight pipe? {FITTINGS_NEED_A_RIG}"
    options = {_listed(table, own): f"{_named(table, own)} {kind}".strip() for kind, own in kinds.items()}
    question = Question(key, message, dict(list(options.items())[:12]) | {_ALL: "All of them"}, next(iter(options), ""))
    areas = [] if answer == _ALL else lines_listed(answer)
    dropped = [line for line in runs if answer != _ALL and not is_listed(table.start_of(line), areas)]
    if dropped == runs:
        job.dialogue.ask(question)
        return table
    job.dialogue.settle(question)
    # A row at no flow goes with the runs beside it, and one at the top with them all.
    kept, zeros = {*runs} - {*dropped}, {*table.lines[1:]} - {*runs}
    apart = [line for line in zeros if not {line - 1, line + 1} & kept and not is_listed(table.start_of(line), areas)]
    if dropped := sorted(dropped + apart * bool(dropped)):
        job.dialogue.pass_over("as you chose", _named(table, dropped))
    return table.with_lines(sorted(set(table.lines) - set(dropped)))


def _without_summaries(job: Job, table: Table) -> Table:
    """Nor lines with no readings. Heads that stand only in the line of a mean are those of the line above it."""
    summaries, columns = set() if table.is_export else _lines_named(table, "summary"), []
    for line in sorted(summaries):
        job.dialogue.pass_over("not a run", f"{quoted(table.start_of(line).text)} ({table.start_of(line).address})")
    for column in table.columns:
        is_moved = summaries and column.role in HEADS and column.filled_lines <= summaries
        columns.append(
            structs.replace(column, cells=(*column.cells[1:], column.cells[0].saying(""))) if is_moved else column
        )
    table = table.with_columns(columns)
    return table.with_lines(sorted(_filled_lines(table, READINGS) - summaries))


def _listed(table: Table, lines: list[int]) -> str:
    """Such as "8-10, 14", or with letters where runs go across."""
    starts = [table.start_of(line) for line in lines]
    names = [column_letters(start.column) if table.across else str(start.row) for start in starts]
    stretches = [[names[at] for at in own] for _, own in groupby(range(len(lines)), lambda at: lines[at] - at)]
    return ", ".join("-".join(dict.fromkeys((own[0], own[-1]))) for own in stretches)


def _named(table: Table, lines: list[int]) -> str:
    return f"{'Column' if table.across else 'Row'}{'s' * (len(lines) > 1)} {_listed(table, lines)}"


def _by_name(table: Table, runs: list[int]) -> Kinds:
    """No name where others have one, a word among numbers, the columns' numbers, or words in place of readings."""
    kinds: Kinds = {}
    for column in table.of([Role.RUN]):
        named = {line: column.cells[line].text for line in runs if column.cells[line].text}
        words = {line: quoted(text) for line, text in named.items() if not re.search(r"\d", text)}
        kinds |= words if len(words) < len(named) else {}
        if named and not table.of([Role.TAP]):
            kinds |= dict.fromkeys(_filled_lines(table, HEADS) - named.keys(), "with no name")
    counting = [str(number) for number in range(1, max(len(table.columns), 3) + 1)]
    kinds |= {line: "numbering" for line in runs[:1] if [c.cells[line].text for c in table.columns] == counting}
    readings = table.of(READINGS)
    numbers = {line for line in runs if any(is_value(column.cells[line]) for column in readings)}
    starts_with_a_word = (line for line in runs[-1:] if table.start_of(line).text[0].isalpha())
    words_only = {*runs} - numbers | ({*starts_with_a_word} if table.columns[0].role in READINGS else set())
    return kinds | {
        line: quoted(table.start_of(line).text) for line in words_only if not is_blank(table.start_of(line))
    }


def _by_words(job: Job, table: Table, runs: list[int]) -> Kinds:
    """A fitting's name, or another word in a column of few words."""
    kinds: Kinds = {}
    names = [Role.SPAN, Role.RUN, *PIPE_NAMES] + [Role.SECTION] * (not table.of([Role.GROUP]))
    for column in table.of([Role.REMARK, Role.UNKNOWN] + names * (not job.has_spans)):
        cells = {line: column.cells[line] for line in runs if not is_blank(column.cells[line])}
        texts = {line: c.text.casefold() for line, c in cells.items() if column.role is Role.SPAN or not is_value(c)}
        count = len(set(texts.values()))
        if column.role is Role.SPAN and (count > 1 or len(texts) < len(runs)):
            kinds |= {line: f"({column.header.text}: {text})" for line, text in texts.items()}
        else:
            are_few = column.role not in NAMES and 1 < count <= min(_FEW_WORDS, len(texts) - 1)
            kinds |= {line: quoted(text) for line, text in texts.items() if are_few or _is_telling(text, column)}
    return kinds


def _is_telling(text: str, column: Column) -> bool:
    is_a_remark = column.role not in NAMES and (spelled_unit(text) or phrase_in(words_of(text), "doubtful"))
    return bool(is_a_remark or fitting_in(text))


def _like_a_mean(job: Job, table: Table, runs: list[int]) -> Kinds:
    """Where runs have no names, nothing else sets apart a last line that is the mean or the total of the others."""
    if table.of([Role.RUN, Role.SERIES, Role.TAP]):
        return {}
    columns, kinds = [read_column(job, table, column) for column in table.of(READINGS)], Kinds()
    for _, group in groupby(runs, lambda line: [column.cells[line].text for column in table.of(NAMES)]):
        lines = list(group)
        numbers = [[readings[line].value or 0.0 for line in lines] for readings in columns]
        for at in range(max(3, len(lines) - 2), len(lines)):
            is_spread = any(max(own[:at]) > 1.2 * min(own[:at]) > 0 for own in numbers)
            fits = (all(isclose(own[at] * n, sum(own[:at]), rel_tol=0.01) for own in numbers) for n in (at, 1))
            kinds |= dict.fromkeys(lines[at:], "like a mean or a total") if is_spread and any(fits) else {}
    return kinds
