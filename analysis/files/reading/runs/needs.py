"""What the analysis still needs. Each need is one question, with the likeliest columns or cells as its options."""

from collections import defaultdict
from collections.abc import Iterable

from analysis.files.reading.decoding.grid import unit_in
from analysis.files.reading.questions import IGNORE, Question, listed
from analysis.files.reading.runs.job import FITTINGS_NEED_A_RIG, MOST_OPTIONS, Job
from analysis.files.reading.runs.pipes import FilePipe
from analysis.files.reading.runs.records import Record
from analysis.files.reading.tables.file import OFF
from analysis.files.reading.tables.table import Column, Table, filled_lines
from analysis.files.reading.words.names import fitting_in
from analysis.files.reading.words.roles import AMOUNTS, FLOWS, HEADS, METERED, READINGS, UNUSED, Key, Role, suits
from analysis.files.reading.words.vocabulary import advice_on, phrase_in, words_of
from analysis.physics.units import Dimension
from analysis.rigs.instruments.flows import TankRise
from analysis.rigs.spans import groups_measure_diameter, groups_measure_positions

_NONE = "none"
_SIZES_FOR = {Role.DIAMETER: {Role.DIAMETER}, Role.LENGTH: {Role.LENGTH, Role.SPACING, Role.POSITION}}
# What each is called in a question, and an example of an answer.
_VALUES = {
    Role.DIAMETER: ("inside diameter", "12.7 mm"),
    Role.LENGTH: ("length between the taps", "0.5 m"),
    Role.SPACING: ("tap positions (L1, L2 and so on) or, if they are even, tap spacing", "0.5 m"),
    Role.TANK_AREA: ("tank area", "120 in2"),
    Role.TEMPERATURE: ("temperature", "20 C"),
    Role.DENSITY: ("density of the fluid", "870 kg/m3"),
    Role.VISCOSITY: ("viscosity of the fluid", "30 cP"),
    Role.METER_CONSTANT: ("constant of the flow meter", "5244 pulses/gal"),
    Role.THROAT: ("diameter of the flow meter’s throat", "16 mm"),
    Role.DISCHARGE_COEFFICIENT: ("discharge coefficient of the flow meter", "0.98"),
}
_COLUMNS = {Key(Role.FLOW): "flow, or the volume that was timed", Key(Role.DROP): "drop in head or pressure"}


def _unit_of(column: Column) -> str:
    in_cells = (unit.symbol for cell in column.cells[:5] if (unit := unit_in(cell.text)))
    return next(in_cells, column.label.unit)


def _candidates(columns: Iterable[Column], role: Role) -> dict[str, str]:
    """The spare columns that have a unit of this role, and then those that have none."""
    roles = (Role.FLOW, Role.VOLUME, Role.MASS, Role.VELOCITY) if role is Role.FLOW else (role,)
    with_unit, without = [], []
    for column in columns:
        unit = _unit_of(column)
        is_spare = column.role in UNUSED or column.key in (Key(Role.HEAD), Key(role))
        if is_spare and column.has_numbers and not column.is_chosen:
            with_unit += [column] if any(suits(unit, each) for each in roles) else []
            without += [column] if not unit and column.role in (Role.UNKNOWN, Role.HEAD) else []
    return {column.address: column.sample for column in (with_unit + without)[:MOST_OPTIONS]}


def ask_for_column(job: Job, need: Key, tables: list[Table]) -> None:
    """A lab's sheet takes a table that has no column for some heads, since they can be typed there."""
    columns = [column for table in tables for column in table.columns]
    where, key = (f" of {tables[0].name}", job.key_for(need, tables[0])) if job.count > 1 else ("", str(need))
    advice = advice_on([column.header.text for column in columns if column.role in UNUSED])
    options = _candidates(columns, need.role)
    fittings = [column.name for column in columns if fitting_in(column.header.text)]
    if need.role is Role.DROP and fittings and not job.known.spans:
        advice += f" {listed(fittings, 3)} names a fitting. {FITTINGS_NEED_A_RIG}"
    wanted = (t for t in job.tables if t.has_runs and job.dialogue.taken.get(f"table:{t.address}") != OFF)
    heads = (column for t in wanted if t.address == tables[0].address or not t.has_flow for column in t.of(*HEADS))
    if need == Key(Role.DROP) and not (options or advice) and (unread := [c.name for c in heads if c.has_numbers]):
        advice = f" No run could be matched with the heads in {listed(unread, 3)}."
    what = _COLUMNS.get(need) or str(need).replace("head ", "head at tap ")
    can_wait = job.is_lab and need.role in HEADS and not (options or advice) and tables[0].has_flow
    message = f"Which column{where} holds the {what}?{advice}"
    job.dialogue.ask(Question(key, message, options, optional=can_wait, points=True))


def ask_for_readings(job: Job, table: Table, runs: list[Record]) -> None:
    """`runs` are the table's."""
    keys = {key for run in runs for key in run.filled(*READINGS)}
    roles, taps = {key.role for key in keys}, {key.number for key in keys if key.role is Role.HEAD} - {None}
    has_flow = roles & {*METERED, Role.PITOT} or (Role.TIME in roles and roles & set(AMOUNTS))
    if job.needs_flow and not has_flow:
        need = Key(Role.PITOT, 1) if job.known.radii else Key(Role.FLOW)
        ask_for_column(job, Key(Role.TIME) if roles & set(AMOUNTS) else need, [table])
    if len(taps) < 2 and Role.DROP not in roles:
        ask_for_column(job, Key(Role.HEAD, 2 if taps == {1} else 1) if taps else Key(Role.DROP), [table])
    for key in (key for key in keys if key.part in ("initial", "final")):
        if (other := key._replace(part="final" if key.part == "initial" else "initial")) not in keys:
            ask_for_column(job, other, [table])
    spare = [column for column in table.columns if column.key in (Key(Role.UNKNOWN), Key(Role.HEAD))]
    for role, family in ((Role.FLOW, FLOWS), (Role.DROP, HEADS)) if spare else ():
        served = filled_lines(*(column for column in table.of(*family) if column not in spare))
        others = [column for column in spare if served and not filled_lines(column) & served]
        _offer(job, table, job.key_for(role, table), f"{role} of the runs that lack it", _candidates(others, role))
    if job.file.grids[0].delimiter == "," and not (last := table.columns[-1]).header.text and last.role is Role.UNKNOWN:
        message = f"{last.address} has no header. If a decimal comma split a number, save the file with semicolons."
        if last.has_numbers and any(column.header.text for column in table.columns) and not table.across:
            job.dialogue.ask(Question(f"column:{last.address}", message, {IGNORE: "It is not needed"}, "time 2 (s)"))


def _offer(job: Job, table: Table, key: str, what: str, options: dict[str, str]) -> None:
    """Asks for a reading that the analysis can do without, if an unknown column may hold it."""
    if options and job.dialogue.answer(key, f"{what} in {table.subject}") != _NONE:
        job.dialogue.ask(Question(key, f"Which column holds the {what}?", options | {_NONE: "None"}, points=True))


def ask_for_taps(job: Job, pipe: FilePipe) -> None:
    """A tap or a span that has no column may be under a header that is not known."""
    keys, spans = {key for run in pipe.runs for key in run.of(*HEADS)}, pipe.listed_spans
    taps, named = {key.number for key in keys if key.role is Role.HEAD and not key.of}, {key.of for key in keys}
    unread = (tap for tap in range(pipe.taps[0], pipe.taps[-1] + 1) if taps and tap not in taps and not spans)
    absent = [f"head {pipe.of_rig.tap_name(tap) if pipe.of_rig else tap}" for tap in unread]
    radii = len(pipe.of_rig.traverse_radii) if pipe.of_rig else 0
    read = {key for run in pipe.runs for key in run.readings}
    absent += [str(key) for number in range(1, radii + 1) if (key := Key(Role.PITOT, number)) not in read]
    absent += [f"{span.name} drop" for span in spans if keys and span.name not in named and not set(span.taps) <= taps]
    for table in {run.table for run in pipe.runs[:1]}:
        options = _candidates(table.of(Role.UNKNOWN), Role.DROP)
        for need in absent[: len(options)]:
            _offer(job, table, need, need, options)
    for column in (column for table in job.tables if pipe.taps[2:] for column in table.of(Role.UNKNOWN)):
        if column.has_numbers and {"after", "tap"} <= set(words_of(column.header.text)):
            meanings = {str(Role.FITTING): "The tap that a fitting follows", IGNORE: "It is not needed"}
            job.dialogue.ask(Question(column.address, f"What is {column.sample}?", meanings))


def ask_for_values(job: Job, pipes: list[FilePipe]) -> None:
    """Each pipe is asked for its own diameter. A remembered value that was not applied is offered."""
    lacking = defaultdict[tuple[Role, bool], list[FilePipe]](list)
    for pipe in pipes:
        for need in _lacking(job, pipe):
            lacking[need].append(pipe)
    if job.rig and not job.is_lab:
        _ask_of_unknown_sizes(job, pipes)
    for (role, can_wait), own in lacking.items():
        what, example = _VALUES[role]
        columns = (c for t in job.tables for c in t.columns if t.is_value or c.label.unit)
        options = _candidates((column for column in columns if column.role is not Role.OTHER), role)
        options |= {text: f"{text}, from the mapping" for text in filter(None, [job.dialogue.remembered.get(role)])}
        is_each = len(pipes) > 1 and (role is Role.DIAMETER or (role is Role.LENGTH and len(own) < len(pipes)))
        for scope in [pipe.scope for pipe in own] if is_each else [""]:
            message = f"The file gives no {what}{scope and f' for {scope}'}. What is it?"
            message += f" {FITTINGS_NEED_A_RIG}" if role is Role.SPACING and not job.rig else ""
            key = f"{role}:{scope}" if scope else role
            job.dialogue.ask(Question(key, message, {} if scope else options, example, can_wait, points=not scope))


def _ask_of_unknown_sizes(job: Job, pipes: list[FilePipe]) -> None:
    """The file's own sizes win over the rig's, so a length of an unknown name is a second candidate."""
    given = {key.role for pipe in pipes for key, one in pipe.runs[0].readings.items() if one.filled}
    roles = [role for role in (Role.DIAMETER, Role.LENGTH) if not given & _SIZES_FOR[role]]
    for column in (table.columns[0] for table in job.tables if roles and table.is_value and table.of(Role.UNKNOWN)):
        if suits(_unit_of(column), Role.LENGTH) and not phrase_in(words_of(column.header.text), "not of a pipe"):
            options = {role: f"The pipe’s {_VALUES[role][0]}" for role in roles} | {IGNORE: "Neither: use the rig’s"}
            job.dialogue.ask(Question(column.address, f"What is {column.sample}?", dict(options)))


def _lacking(job: Job, pipe: FilePipe) -> list[tuple[Role, bool]]:
    """Each with whether it can wait. What a lab's sheet has a cell for can be typed there later."""
    rig, of_rig, fluid, is_lab = job.rig, pipe.of_rig, job.fluid, job.is_lab
    readings = {key.role: one for run in pipe.runs for key, one in run.readings.items() if one.filled}
    has = {*readings, *job.on_sheet}
    is_fixed = of_rig and of_rig.taps == len(pipe.taps) and not groups_measure_positions(of_rig)
    has_positions = is_fixed or has & {Role.SPACING, Role.POSITION} or (Role.LENGTH in has and len(pipe.taps) == 2)
    has_tank = has >= {Role.TANK_LENGTH, Role.TANK_WIDTH} or (rig and rig.tank_area)
    needs_throat = Role.METER_DROP in has and Role.METER_CONSTANT not in has
    dimensions = {one.unit.dimension for role, one in readings.items() if role in READINGS}
    needs_density = dimensions & {Dimension.PRESSURE, Dimension.MASS, Dimension.MASS_FLOW} or not fluid.is_water
    needs_density = needs_density or any(run.gauge_density for run in pipe.runs)
    is_unread = _candidates((c for t in job.tables for c in t.of(Role.UNKNOWN) if _unit_of(c)), Role.TEMPERATURE)
    needs_bore = not of_rig or groups_measure_diameter(of_rig)
    wanted = [
        (Role.DIAMETER, needs_bore, is_lab and not has & {Role.VELOCITY, Role.METER_DROP}),
        (Role.LENGTH if len(pipe.taps) == 2 else Role.SPACING, not has_positions, is_lab),
        (Role.TANK_AREA, Role.RISE in has and not has_tank, is_lab and rig and rig.flow_method == TankRise.name),
        (Role.METER_CONSTANT, Role.FREQUENCY in has and not (rig and rig.meter_constant), False),
        (Role.THROAT, needs_throat, False),
        (Role.DISCHARGE_COEFFICIENT, needs_throat, False),
        (Role.DENSITY, not fluid.needs_temperature and fluid.density is None, is_lab),
        (Role.VISCOSITY, not fluid.needs_temperature and not fluid.gives_viscosity, is_lab),
        (Role.TEMPERATURE, fluid.needs_temperature, is_lab or not (needs_density or is_unread)),
    ]
    return [(role, bool(can_wait)) for role, is_wanted, can_wait in wanted if is_wanted and role not in has]
