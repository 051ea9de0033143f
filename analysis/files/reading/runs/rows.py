"""Which of a table's lines are runs. One that is unlike its neighbours is asked about."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from math import isclose

from analysis.files.cell_text import column_letters
from analysis.files.reading.decoding.grid import is_blank, is_value
from analysis.files.reading.questions import Question, TableError, quoted
from analysis.files.reading.runs.job import ALL, FITTINGS_NEED_A_RIG, Job
from analysis.files.reading.runs.numbers import read_column
from analysis.files.reading.tables.pointing import is_listed, lines_listed
from analysis.files.reading.tables.scanning import stretches
from analysis.files.reading.tables.table import Table, filled_lines
from analysis.files.reading.words.names import fitting_in
from analysis.files.reading.words.roles import AMOUNTS, FLOWS, HEADS, NAMES, PIPE_NAMES, READINGS, Role
from analysis.files.reading.words.units import spelled_unit
from analysis.files.reading.words.vocabulary import LISTS, phrase_in, words_of

_ZERO = re.compile(r"0+(?:[.,]0*)?(?: ?[^\W\d].*)?")
_FEW_WORDS = 4
# A line, and what sets it apart.
_Oddities = Iterator[tuple[int, str]]


def _lines_named(table: Table, words: str) -> set[int]:
    """Those with a cell that is a phrase of this list, in the first column or one of names."""
    cells = (enumerate(column.cells) for column in {table.columns[0], *table.of(Role.RUN, Role.TRIAL)})
    return {line for own in cells for line, cell in own if " ".join(words_of(cell.text)) in LISTS[words]}


def lines_at_no_flow(table: Table) -> set[int]:
    flows = [column for column in table.of(*FLOWS - {Role.TIME}) if not column.key.part]
    moving = {line for c in flows for line in filled_lines(c) if not _ZERO.fullmatch(c.cells[line].text)}
    named_so = _lines_named(table, "no flow") - filled_lines(*table.of(*FLOWS - set(AMOUNTS)))
    return filled_lines(*flows) - moving | named_so


def only_runs(job: Job, table: Table) -> Table:
    """A copy without its summaries, its lines with no readings, and those that the user leaves out."""
    summaries = set() if table.is_export else _lines_named(table, "summary")
    for start in map(table.start_of, sorted(summaries)):
        job.dialogue.skipped[f"{quoted(start.text)} ({start.address})"] = "not a run"
    table = table.with_lines(table.lines)
    # Heads that stand only in the line of a mean are those of the line above it.
    for column in (column for column in table.of(*HEADS) if summaries and filled_lines(column) <= summaries):
        column.cells = [*column.cells[1:], column.cells[0].saying("")]
    if not (lines := filled_lines(*table.of(*READINGS)) - summaries):
        raise TableError(f"No run is left in {table.name}.")
    table = table.with_lines(sorted(lines))
    runs, key = sorted(set(table.lines) - lines_at_no_flow(table)), job.key_for("rows", table)
    reasons, kinds = defaultdict[int, list[str]](list), defaultdict[str, list[int]](list)
    for line, reason in (*_by_name(job, table, runs), *_by_words(job, table, runs), *_like_a_mean(job, table, runs)):
        reasons[line].append(reason)
    for line in runs:
        kinds[", ".join(dict.fromkeys(reasons[line]))].append(line)
    answer, has_fitting = job.dialogue.answer(key), any(map(fitting_in, kinds)) and not job.known.spans
    if not answer and len(kinds) < 2 and not (has_fitting and len(table.of(Role.HEAD)) < 3):
        return table
    noun = "columns" if table.across else "rows"
    message = f"The {noun} of {table.name} are not all alike. Which are runs?"
    if has_fitting:
        message = f"Which {noun} of {table.name} are runs of a straight pipe? {FITTINGS_NEED_A_RIG}"
    options = {_listed(table, own): f"{_named(table, own)} {kind}".strip() for kind, own in list(kinds.items())[:12]}
    areas = [] if answer == ALL else lines_listed(answer)
    kept = {line for line in table.lines if answer == ALL or is_listed(table.start_of(line), areas)}
    question = Question(key, message, options | {ALL: "All of them"}, next(iter(options), ""))
    job.dialogue.ask(question, is_answered=kept & set(runs))
    if not kept & set(runs) or set(runs) <= kept:
        return table
    # A row at no flow goes with the runs beside it, and one at the top with them all.
    kept |= {line for line in table.lines if line not in runs and (not line or {line - 1, line + 1} & kept)}
    job.dialogue.skipped[_named(table, sorted(set(table.lines) - kept))] = "as you chose"
    return table.with_lines(sorted(kept))


def _listed(table: Table, lines: list[int]) -> str:
    """Such as "8-10, 14", or with letters where runs go across."""
    starts = {line: table.start_of(line) for line in lines}
    names = {line: column_letters(start.column) if table.across else str(start.row) for line, start in starts.items()}
    return ", ".join("-".join(dict.fromkeys((names[own[0]], names[own[-1]]))) for own in stretches(lines))


def _named(table: Table, lines: list[int]) -> str:
    return f"{'Column' if table.across else 'Row'}{'s' if lines[1:] else ''} {_listed(table, lines)}"


def _by_name(job: Job, table: Table, runs: list[int]) -> _Oddities:
    """Hidden; no name where others have one; a word among numbers; the columns' numbers; words for readings."""
    for column in table.of(Role.RUN):
        named = {line: column.cells[line].text for line in runs if column.cells[line].text}
        if any(re.search(r"\d", text) for text in named.values()):
            yield from ((line, quoted(text)) for line, text in named.items() if not re.search(r"\d", text))
        yield from ((line, "with no name") for line in filled_lines(*table.of(*HEADS)) - named.keys() if named)
    hidden = next(grid.hidden_rows for grid in job.file.grids if grid.sheet == table.sheet)
    readings, counting = table.of(*READINGS), [str(number + 1) for number in range(max(len(table.columns), 3))]
    for line, start in zip(runs, map(table.start_of, runs), strict=True):
        if start.row in hidden and not table.across:
            yield line, "hidden or struck through"
        if line == runs[0] and [column.cells[line].text for column in table.columns] == counting:
            yield line, "numbering"
        ends_in_a_word = line == runs[-1] and table.columns[0] in readings and start.text[0].isalpha()
        if (ends_in_a_word or not any(is_value(column.cells[line]) for column in readings)) and not is_blank(start):
            yield line, quoted(start.text)


def _by_words(job: Job, table: Table, runs: list[int]) -> _Oddities:
    """A fitting's name, a doubtful remark, or another word in a column of few words."""
    names = [Role.SPAN, Role.RUN, *PIPE_NAMES, *([] if table.of(Role.GROUP) else [Role.SECTION])]
    for column in table.of(Role.REMARK, Role.UNKNOWN, *([] if job.known.spans else names)):
        cells = {line: column.cells[line] for line in runs if not is_blank(column.cells[line])}
        texts = {line: c.text.casefold() for line, c in cells.items() if column.role is Role.SPAN or not is_value(c)}
        count, is_a_remark = len(set(texts.values())), column.role not in NAMES
        for line, text in texts.items():
            is_doubtful = 1 < count <= min(_FEW_WORDS, len(texts) - 1) or phrase_in(words_of(text), "doubtful")
            if column.role is Role.SPAN and (count > 1 or len(texts) < len(runs)):
                yield line, f"({column.header.text}: {text})"
            elif fitting_in(text) or (is_a_remark and (is_doubtful or spelled_unit(text))):
                yield line, quoted(text)


def _like_a_mean(job: Job, table: Table, runs: list[int]) -> _Oddities:
    """Where runs have no names, nothing else sets apart a last line that is the mean or the total of the others."""
    if table.of(Role.RUN, Role.SERIES, Role.TAP):
        return
    columns, names = [read_column(job, table, column) for column in table.of(*READINGS)], table.of(*NAMES)
    for lines in (list(own) for _, own in groupby(runs, lambda line: [column.cells[line].text for column in names])):
        numbers = [[readings[line].value or 0.0 for line in lines] for readings in columns]
        for at in range(max(3, len(lines) - 2), len(lines)):
            is_spread = any(max(own[:at]) > 1.2 * min(own[:at]) > 0 for own in numbers)
            fits = (all(isclose(own[at] * n, sum(own[:at]), rel_tol=0.01) for own in numbers) for n in (at, 1))
            if is_spread and any(fits):
                yield from ((line, "like a mean or a total") for line in lines[at:])
