"""The steps from one group's tables to its runs by pipe."""

from analysis.files.reading.questions import TableError
from analysis.files.reading.runs import needs
from analysis.files.reading.runs.choosing import tables_in_use
from analysis.files.reading.runs.fluid import PROPERTIES, claim_properties, fluid_of
from analysis.files.reading.runs.job import Job
from analysis.files.reading.runs.meanings import allow_for_meanings, settle_bores
from analysis.files.reading.runs.numbers import MARKS, MEANINGS_OF_A_MARK
from analysis.files.reading.runs.pipes import FilePipe, find_pipes, name_pipes
from analysis.files.reading.runs.records import Record, records_of
from analysis.files.reading.runs.rivals import settle_rivals
from analysis.files.reading.runs.rows import lines_at_no_flow, only_runs
from analysis.files.reading.runs.spans import name_spans
from analysis.files.reading.runs.values import give_typed_values, give_values
from analysis.files.reading.runs.working_out import join_parts, with_repeats_joined, with_taps_joined, without_zero_rows
from analysis.files.reading.tables.table import Table, filled_lines
from analysis.files.reading.words.names import fitting_in
from analysis.files.reading.words.roles import AMOUNTS, FLOWS, HEADS, METER_SIZES, TANK_SIZES, Key, Role

_UNNUMBERED = {Key(Role.HEAD), Key(Role.POSITION)}
_WHY_UNUSED = {Role.RESULT: "results, which Pipeweb works out", Role.UNKNOWN: "not a known header"}


def gather(job: Job) -> tuple[list[FilePipe], list[Record]]:
    """The pipes, and their runs in the file's order. Raises TableError, or OpenQuestionsError."""
    dialogue = job.dialogue
    for mark in (mark for mark in MARKS.values() if dialogue.answers.get(mark) in MEANINGS_OF_A_MARK):
        dialogue.answer(mark)
    chosen, others = tables_in_use(job)
    beside = [table for table in others if not table.has_runs]
    chosen = chosen or _one_run([table for table in beside if table.is_value])
    job.count, job.fluid = len(chosen), fluid_of(job, chosen + beside)
    if not job.fluid.is_water:
        claim_properties(job.fluid, chosen + beside)
    values = [value for table in beside for value in with_taps_joined(records_of(job, table))]
    has_amount = any(value.filled(*AMOUNTS) for value in values) or any(role in dialogue.answers for role in AMOUNTS)
    by_table = dict(_runs_of(job, table, others, has_amount) for table in chosen)
    runs = [run for own in by_table.values() for run in own] if chosen else _without_a_table(job, others)
    name_pipes(job, runs)
    owners = {"", *(table.address for table in chosen)}
    settle_bores(job, [*runs, *(value for value in values if value.table.owner in owners)])
    give_values(job, runs, values)
    give_typed_values(job, runs)
    for table, own in by_table.items():
        needs.ask_for_readings(job, table, own)
        for run in own:
            _accept(job, run)
        allow_for_meanings(job, own)
    runs = without_zero_rows(runs, dialogue)
    pipes = find_pipes(job, runs)
    for pipe in pipes:
        if pipe.listed_spans:
            name_spans(pipe, pipe.listed_spans, dialogue)
        needs.ask_for_taps(job, pipe)
    pipes = [pipe for pipe in pipes if pipe.runs]
    # The rig may give what seems to be missing, once it is known which pipe this is.
    if not any(question.key.startswith("pipe:") for question in dialogue.needed):
        needs.ask_for_values(job, pipes)
    _pass_over_the_rest(job, list(by_table))
    dialogue.stop_if_asking()
    if not pipes:
        raise TableError("The file has no runs that could be read.")
    return pipes, runs


def _one_run(values: list[Table]) -> list[Table]:
    """Named values make a table of one run, if they give a flow and its heads once."""
    columns = [column for value in values for column in value.of(*FLOWS, *HEADS)]
    table = Table(columns, columns[0].address if columns else "", "", across=True)
    return [table] if table.has_flow and table.of(*HEADS) and len({c.key for c in columns}) == len(columns) else []


def _runs_of(job: Job, table: Table, others: list[Table], has_amount: bool) -> tuple[Table, list[Record]]:
    """With the table as it was read. One of the `others` may hold its heads."""
    read = only_runs(job, table) if table.has_runs else table.with_lines(table.lines)
    settle_rivals(job, read, has_amount=has_amount)
    if len(read.lines) < len(table.lines):
        cells = {cell for column in table.columns for cell in column.cells}
        job.dialogue.left_out |= cells.difference(*(column.cells for column in read.columns))
    runs, at_no_flow = records_of(job, read), set(map(read.start_of, lines_at_no_flow(read)))
    for run in runs:
        run.is_at_no_flow = run.spot in at_no_flow
    runs = with_repeats_joined(job, with_taps_joined([run for run in runs if run.filled(*FLOWS, *HEADS)] or runs))
    # A remark may have cut the table of heads in two.
    subjects = {other.subject for other in others if other.holds_heads_of(table)}
    for other in (other.with_lines(other.lines) for other in others if other.subject in subjects):
        settle_rivals(job, other, has_amount=False)
        lines = [line for line in records_of(job, other) if line.text(Role.TAP) or line.filled(*HEADS)]
        heads = {line.identity: line.readings for line in with_taps_joined(lines)}
        for run in runs:
            run.readings = heads.get(run.identity, {}) | run.readings
    return read, runs


def _without_a_table(job: Job, tables: list[Table]) -> list[Record]:
    """The user points, and the sizes are asked for meanwhile."""
    if not (tables := [table for table in tables if not table.is_value]):
        raise TableError("The file has no table of runs: a row or a column for each, with a flow and its heads.")
    needs.ask_for_column(job, Key(Role.FLOW), tables)
    if not any(table.of(Role.DROP) or len(table.of(Role.HEAD)) > 1 for table in tables):
        needs.ask_for_column(job, Key(Role.DROP), tables)
    return records_of(job, tables[0]) if len(tables) == 1 else []


def _accept(job: Job, run: Record) -> None:
    """Drops the readings that the run has no use for, and asks the questions of the others."""
    unneeded = set() if job.fluid.per_run or (job.rig and not job.fluid.is_plain_water) else set(PROPERTIES)
    unneeded |= {Role.LENGTH} if run.filled(Role.SPACING) or len(run.filled(Role.POSITION)) > 1 else set()
    unneeded |= set() if run.filled(Role.RISE) or job.is_lab else TANK_SIZES
    unneeded |= set() if run.filled(Role.FREQUENCY, Role.METER_DROP) else METER_SIZES
    for key in [key for key in run.readings if key.role in unneeded or key in _UNNUMBERED]:
        del run.readings[key]
    used = job.dialogue.used
    for reading in [reading for reading in run.readings.values() if reading.filled]:
        unit = reading.unit.symbol
        for question in reading.questions:
            unit = "" if question.key.startswith("unit:") else unit
            if reading.spot.row:
                is_answered = job.dialogue.taken.get(question.key) in MEANINGS_OF_A_MARK
                job.dialogue.ask(question, is_answered=is_answered)
        place = reading.column.address if reading.spot.row else f"your {reading.cell.replace('_', ' ')}"
        meaning, units = used.get(place) or used.setdefault(place, (reading.column.label.meaning, ()))
        if unit and unit not in units:
            used[place] = meaning, (*units, unit)
    join_parts(run)


def _pass_over_the_rest(job: Job, read: list[Table]) -> None:
    skipped, as_read = job.dialogue.skipped, {table.address: table for table in read}
    for table in job.tables:
        columns = [column for column in as_read.get(table.address, table).columns if filled_lines(column)]
        unused = [c for c in columns if c.address not in job.dialogue.used and c.role is not Role.UNIT]
        if len(unused) == len(columns) and table.sheet in job.file.hidden_sheets:
            skipped[f"“{table.sheet}”"] = "a hidden worksheet"
        elif not table.is_value and not any(column.role.quantity for column in columns if column not in unused):
            skipped[table.name] = "not the runs"
        else:
            for column in (column for column in unused if column.has_numbers or not table.is_value):
                is_a_fitting = fitting_in(column.header.text) and not job.known.spans
                reason = "fittings need a rig" if is_a_fitting else _WHY_UNUSED.get(column.role, "not needed")
                skipped[column.name] = "as you chose" if column.is_chosen else reason
