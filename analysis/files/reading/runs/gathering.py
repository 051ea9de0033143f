"""The steps from one group's tables to its runs by pipe."""

from itertools import groupby

from analysis.files.reading.decoding.grid import is_blank
from analysis.files.reading.questions import TableError
from analysis.files.reading.runs import needs
from analysis.files.reading.runs.choosing import holds_heads_of, tables_in_use
from analysis.files.reading.runs.fluid import PROPERTIES, fluid_of, with_its_properties
from analysis.files.reading.runs.job import Job
from analysis.files.reading.runs.joining import identity, with_repeats_joined, with_taps_joined
from analysis.files.reading.runs.meanings import allow_for_meanings, settle_bores
from analysis.files.reading.runs.numbers import MARKS, MEANINGS_OF_A_MARK
from analysis.files.reading.runs.pipes import FilePipe, find_pipes, name_pipes
from analysis.files.reading.runs.records import Record, records_of
from analysis.files.reading.runs.rivals import without_rivals
from analysis.files.reading.runs.rows import lines_at_no_flow, only_runs
from analysis.files.reading.runs.spans import name_spans
from analysis.files.reading.runs.values import give_typed_values, give_values
from analysis.files.reading.runs.working_out import join_parts, without_zero_rows
from analysis.files.reading.tables.table import Table
from analysis.files.reading.words.names import fitting_in
from analysis.files.reading.words.roles import AMOUNTS, FLOWS, HEADS, METER_SIZES, QUANTITIES, TANK_SIZES, Key, Role

_UNNUMBERED = {Key(Role.HEAD), Key(Role.POSITION)}
_WHY_UNUSED = {Role.RESULT: "results, which Pipeweb works out", Role.UNKNOWN: "not a known header"}


def gather(job: Job) -> tuple[list[FilePipe], list[Record]]:
    """The pipes, and their runs in the file's order. Raises TableError, or OpenQuestionsError."""
    dialogue = job.dialogue
    for mark in (mark for mark in MARKS.values() if dialogue.answers.get(mark) in MEANINGS_OF_A_MARK):
        dialogue.answer(mark)
    chosen, others = tables_in_use(job)
    beside = [table for table in others if not table.has_runs]
    job.count, job.fluid = len(chosen), fluid_of(job, chosen + beside)
    if not job.fluid.is_water:
        chosen, beside = ([with_its_properties(table, job.fluid) for table in own] for own in (chosen, beside))
    values = [line for table in beside for line in with_taps_joined(records_of(job, table))]
    has_amount = any(value.filled(*AMOUNTS) for value in values) or any(role in dialogue.answers for role in AMOUNTS)
    by_table = dict(_runs_of(job, table, others, has_amount) for table in chosen)
    runs = [run for own in by_table.values() for run in own] if chosen else _without_a_table(job, values, others)
    name_pipes(job, runs)
    settle_bores(job, [*runs, *(value for value in values if value.table.owner in ("", *(t.key for t in chosen)))])
    give_values(job, runs, values)
    give_typed_values(job, runs)
    for table, own in by_table.items():
        needs.ask_for_readings(job, table, own)
    for run in runs:
        _accept(job, run)
    for _, own_runs in groupby(runs, lambda run: run.table.key):
        allow_for_meanings(job, list(own_runs))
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


def _runs_of(job: Job, table: Table, others: list[Table], has_amount: bool) -> tuple[Table, list[Record]]:
    """With the table as it was read. One of the `others` may hold its heads."""
    if table.has_runs and not (lines := only_runs(job, table)).lines:
        raise TableError(f"No run is left in {table.name}.")
    read = without_rivals(job, lines if table.has_runs else table, has_amount=has_amount)
    if len(read.lines) < len(table.lines):
        job.dialogue.left_out |= table.places - read.places
    runs, at_no_flow = records_of(job, read), lines_at_no_flow(read)
    for at, run in enumerate(runs):
        run.is_at_no_flow = at % len(read.lines) in at_no_flow
    runs = with_repeats_joined(job, with_taps_joined([run for run in runs if run.filled(*FLOWS, *HEADS)] or runs))
    for other in (other for other in others if holds_heads_of(other, table)):
        heads = with_taps_joined(records_of(job, without_rivals(job, other, has_amount=False)))
        by_name = {identity(line): line.readings for line in heads}
        for run in runs:
            run.readings = by_name.get(identity(run), {}) | run.readings
    return read, runs


def _without_a_table(job: Job, values: list[Record], tables: list[Table]) -> list[Record]:
    """Named values may make one run. Otherwise the user points, and the sizes are asked for meanwhile."""
    given = [pair for value in values for pair in value.filled(*FLOWS, *HEADS).items()]
    roles = {key.role for key, _ in given}
    if len(dict(given)) == len(given) and roles & FLOWS and roles & HEADS:
        return [Record(given[0][1].spot, values[0].table, {}, dict(given))]
    if not (tables := [table for table in tables if not table.is_value]):
        raise TableError("The file has no table of runs: a row or a column for each, with a flow and its heads.")
    needs.ask_for_column(job, Key(Role.FLOW), tables)
    if not any(table.of([Role.DROP]) or len(table.of([Role.HEAD])) > 1 for table in tables):
        needs.ask_for_column(job, Key(Role.DROP), tables)
    return records_of(job, tables[0]) if len(tables) == 1 else []


def _accept(job: Job, run: Record) -> None:
    """Drops the readings that the run has no use for, and asks the questions of the others."""
    unneeded = set() if job.fluid.per_run or (job.rig and not job.fluid.is_plain_water) else set(PROPERTIES)
    unneeded |= {Role.LENGTH} if run.filled(Role.SPACING) or len(run.filled(Role.POSITION)) > 1 else set()
    unneeded |= set() if run.filled(Role.RISE) or job.is_lab else TANK_SIZES
    unneeded |= set() if run.filled(Role.FREQUENCY, Role.METER_DROP) else METER_SIZES
    run.readings = {
        key: one for key, one in run.readings.items() if key.role not in unneeded and key not in _UNNUMBERED
    }
    used = job.dialogue.used
    for reading in [reading for reading in run.readings.values() if reading.filled]:
        unit = reading.unit.symbol
        for question in reading.questions:
            unit = "" if question.key.startswith("unit:") else unit
            if reading.spot.row:
                is_answered = job.dialogue.taken.get(question.key) in MEANINGS_OF_A_MARK
                (job.dialogue.settle if is_answered else job.dialogue.ask)(question)
        place = reading.column.key if reading.spot.row else f"your {reading.cell.replace('_', ' ')}"
        meaning, units = used.get(place) or used.setdefault(place, (reading.column.label.meaning, ()))
        if unit and unit not in units:
            used[place] = meaning, (*units, unit)
    join_parts(run)


def _pass_over_the_rest(job: Job, read: list[Table]) -> None:
    dialogue, hidden = job.dialogue, {grid.sheet for grid in job.file.grids if grid.is_hidden}
    by_key = {table.key: table for table in read}
    for table in job.tables:
        columns = [column for column in by_key.get(table.key, table).columns if not all(map(is_blank, column.cells))]
        unused = [column for column in columns if column.key not in dialogue.used and column.role is not Role.UNIT]
        if len(unused) == len(columns) and table.area.sheet in hidden:
            dialogue.pass_over("a hidden worksheet", f"“{table.area.sheet}”")
        elif not table.is_value and not any(c.role in QUANTITIES for c in columns if c not in unused):
            dialogue.pass_over("not the runs", table.name)
        else:
            for column in (column for column in unused if column.has_numbers or not table.is_value):
                reason = "fittings need a rig" if fitting_in(column.label.key.of) else _WHY_UNUSED.get(column.role)
                dialogue.pass_over("as you chose" if column.is_chosen else reason or "not needed", column.name)
