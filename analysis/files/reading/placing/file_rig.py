"""The rig that a file is analysed on with no lab: the file's own pipes and instruments, on the rig that was named."""

from collections import Counter, defaultdict
from dataclasses import replace
from functools import lru_cache
from math import isclose

from analysis.files.reading.placing.cells import SAME_SIZE, length_of, positions_of
from analysis.files.reading.placing.flows import method_of
from analysis.files.reading.placing.heads import instrument_of
from analysis.files.reading.placing.slots import Placed, asked_series, series_of
from analysis.files.reading.questions import TableError
from analysis.files.reading.runs.job import Job
from analysis.files.reading.runs.pipes import FilePipe, answered
from analysis.files.reading.runs.records import Record
from analysis.files.reading.words.roles import HEADS, METERED, OF_A_PIPE, TANK_SIZES, Key, Role
from analysis.physics.units import Dimension
from analysis.rigs.instruments.flows import FlowMeter, MeterSpan
from analysis.rigs.instruments.heads import Gauge, Piezometer
from analysis.rigs.presets import PRESETS
from analysis.rigs.rig import Pipe, Rig, Series
from analysis.rigs.wiring import series_instrument
from analysis.sheets.cells import RunSlot

# A sheet has a place for every pipe, series and run, whether it is used or not.
_MOST_PLACES = 20_000


def rig_for(job: Job, pipes: list[FilePipe]) -> tuple[Rig, list[Placed]]:
    """The file's own sizes win. With no rig named, a preset that has these pipes lends its uncertainties and limits."""
    base, runs = job.rig or _recognised(job, pipes) or Rig("From the file", (), ()), [r for p in pipes for r in p.runs]
    chosen = answered("series", runs, lambda run: (run.table.address, run.text(Role.SERIES)), job.dialogue)
    for run, name in chosen.items():
        run.texts[Key(Role.SERIES)] = name
    # The supply level and the zero are a series' own.
    keys = {r: (_series(r, p, job), r.value(Role.SUPPLY), r.value(Role.ZERO)) for p in pipes for r in p.runs}
    job.dialogue.stop_if_asking()
    order = {series.name: at for at, series in enumerate(base.series)}
    distinct = sorted(dict.fromkeys(keys.values()), key=lambda key: order.get(key[0].name, len(order)))
    numbers, counts, placed = {key: n for n, key in enumerate(distinct, 1)}, Counter[tuple[int, int]](), []
    pipes = [own for pipe in pipes for own in _by_sizes(pipe)]
    for number, pipe in enumerate(pipes, 1):
        for run in pipe.runs:
            counts[place := (number, numbers[keys[run]])] += 1
            placed.append((RunSlot(*place, counts[place], 1), pipe, run))
    if len(pipes) * len(distinct) * (most := max(counts.values())) > _MOST_PLACES:
        raise TableError(f"The file has {len(pipes)} pipes in {len(distinct)} series, which is too many for one sheet.")
    constants = {run.value(Role.METER_CONSTANT) for run in runs if run.filled(Role.FREQUENCY)} - {None}
    method = _flow_method(runs)
    rig = replace(
        base,
        pipes=tuple(map(_pipe, pipes)),
        series=tuple(one if most == one.runs else replace(one, runs=most, open_ended=True) for one, *_ in distinct),
        flow_method=method,
        flow_calibration=base.flow_calibration if method == FlowMeter.name else None,
        trials=max(1, min(base.trials, *(len(run.of(Role.TIME, *METERED)) for run in runs))),
        tank_area=None if any(run.filled(*TANK_SIZES) for run in runs) else base.tank_area,
        tank_levels=base.tank_levels or any(run.of(Role.SUPPLY, Role.RECEIVING) for run in runs),
        temperature_per_run=base.temperature_per_run or len({run.value(Role.TEMPERATURE) for run in runs}) > 1,
        fluid=job.fluid,
        meter_constant=constants.pop() if len(constants) == 1 else base.meter_constant,
    )
    return _first_like(rig), placed


@lru_cache(maxsize=64)
def _first_like(rig: Rig) -> Rig:
    """Files of one form then share one rig, which the caches know without comparing all its fields."""
    return rig


def _by_sizes(pipe: FilePipe) -> list[FilePipe]:
    """A sheet holds one set of sizes for a pipe, so runs that give others get a pipe of the same name."""
    alike = defaultdict[object, list[Record]](list)
    for run in pipe.runs:
        alike[frozenset((key, one.value or one.text) for key, one in run.filled(*OF_A_PIPE).items())].append(run)
    return [replace(pipe, runs=runs) for runs in alike.values()]


def _flow_method(runs: list[Record]) -> str:
    """A single flow goes into the cell for a direct one, which every method but a meter's has."""
    method = Counter(map(method_of, runs)).most_common(1)[0][0]
    flows = [pair for run in runs for pair in run.of(*METERED).items()]
    is_metered = any(key.number or one.unit.dimension in (Dimension.FREQUENCY, Dimension.RAW) for key, one in flows)
    return MeterSpan.name if method == FlowMeter.name and not is_metered else method


def _changes_readings(series: Series) -> bool:
    return bool(series.incline or series.calibration or series.spans or series_instrument(series).is_u_tube)


def _series(run: Record, pipe: FilePipe, job: Job) -> Series:
    """The rig's instrument stands where the readings could be its own. If that changes them, the series is asked."""
    found, own = job.rig and series_of(run, pipe, job.rig), instrument_of(run)
    if job.rig and not found and any(_changes_readings(series) for series in job.rig.series):
        alike = (one for one in pipe.runs if one.table is run.table and one.text(Role.SERIES) == run.text(Role.SERIES))
        found = asked_series(next(alike), "", pipe, job.rig, job.dialogue)
    series, has_zero = found[0] if found else Series(run.text(Role.SERIES)), bool(run.filled(Role.ZERO))
    series = series if series.zero_offset == has_zero else replace(series, zero_offset=has_zero)
    units = [one.unit for one in run.filled(*HEADS).values()]
    are_columns = not run.gauge_density and all(u.dimension is Dimension.LENGTH or "Hg" in u.symbol for u in units)
    usual = series_instrument(series)
    is_the_rigs = usual.is_u_tube or (type(usual), own) == (Gauge, Piezometer)
    is_fixed = pipe.listed_spans or run.filled(Role.PITOT) or any(unit.dimension is Dimension.RAW for unit in units)
    if own is None or is_fixed or (is_the_rigs and are_columns):
        return series
    return replace(series, instrument=own.name, gauge_density=run.gauge_density if own.takes else None)


def _pipe(pipe: FilePipe) -> Pipe:
    """A size that the file gives is one that the group measured."""
    base = pipe.of_rig or Pipe("", material=pipe.runs[0].text(Role.MATERIAL))
    has_positions = any(one.filled for run in pipe.runs for one in positions_of(run, pipe.taps).values())
    return replace(
        base,
        name=pipe.name,
        taps=len(pipe.taps),
        diameter=None if any(run.filled(Role.DIAMETER) for run in pipe.runs) else base.diameter,
        positions=None if has_positions or len(pipe.taps) != base.taps else base.positions,
        traverse_radii=base.traverse_radii if any(run.filled(Role.PITOT) for run in pipe.runs) else (),
        fitting_after=None if base.lists_spans else pipe.fitting_after,
    )


def _recognised(job: Job, pipes: list[FilePipe]) -> Rig | None:
    for preset in PRESETS.values():
        found = [next((own for own in preset.pipes if _is_the_same(pipe, own)), None) for pipe in pipes]
        if all(found):
            for pipe, own in zip(pipes, found, strict=True):
                pipe.of_rig = own
            job.dialogue.note(f"These are the {preset.name.lower()} rig’s pipes, so its uncertainties and limits hold.")
            return preset
    return None


def _is_the_same(pipe: FilePipe, preset: Pipe) -> bool:
    pairs, length = [(pipe.runs[0].value(Role.DIAMETER), preset.diameter)], length_of(pipe)
    pairs += [(length.value if length else 0, preset.positions[-1] - preset.positions[0])] if preset.positions else []
    is_plain = not (preset.lists_spans or preset.traverse_radii)
    has_its_taps = is_plain and len(pipe.taps) == preset.taps and pipe.fitting_after == preset.fitting_after
    return has_its_taps and all(isclose(own or 0, usual or 1, rel_tol=SAME_SIZE) for own, usual in pairs)
