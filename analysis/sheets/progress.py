"""How much of a sheet is filled in, and which readings it lacks."""

from collections import Counter
from collections.abc import Iterator

from analysis.rigs.spans import flow_meter
from analysis.rigs.wiring import wiring_of
from analysis.sheets.cells import CellField, parse_key, run_cell_key
from analysis.sheets.sheet import Reading, Run, Sheet

# An open-ended series counts as whole at this share of its plan.
ENOUGH_OF_PLAN = 2 / 3
_COSTS = {
    CellField.TEMPERATURE: "Re needs the temperature.",
    CellField.DENSITY: "Re needs the density.",
    CellField.VISCOSITY: "Re needs the viscosity.",
    CellField.DIAMETER: "V and Re need the diameter.",
    CellField.POSITION: "Friction is worked out over the distances between taps.",
    CellField.ZERO: "The reading at no flow corrects the other readings.",
    CellField.SETTING: "A valve’s K goes with its setting.",
    CellField.TIME: "A trial needs its time, unless you leave it out.",
    CellField.PITOT: "Q needs every Pitot reading.",
    CellField.FLOW: "V and Re need the flow.",
    **dict.fromkeys((CellField.TANK_LENGTH, CellField.TANK_WIDTH), "Q needs the tank’s size."),
    **{field: f"Q needs the {field}." for field in (CellField.RISE, CellField.VOLUME, CellField.MASS)},
}


def cost_of(key: str) -> str:
    """What a sheet loses while this cell is empty, where one sentence can say it."""
    return _COSTS.get(parsed.field, "") if (parsed := parse_key(key)) else ""


def _span_readings(run: Run) -> dict[int, list[Reading]]:
    """By each span that may be blank. Its drop, if typed or if its instrument reads drops, stands for its taps."""
    if not run.pipe.lists_spans:
        return {}
    return {
        index: [drop] if drop.filled or instrument.reads_drops else [run.heads[tap - 1] for tap in span.taps]
        for index, (span, drop, instrument) in enumerate(zip(run.pipe.spans, run.drops, run.wiring.drops, strict=True))
        if instrument
    }


def _is_read(readings: list[Reading]) -> bool:
    return all(reading.filled for reading in readings)


def _needed_heads(run: Run) -> list[Reading]:
    """Once one span of a run is read, the others may stay blank. One that is half read may not."""
    if not (by_span := _span_readings(run)):
        return [run.heads[tap - 1] for tap in sorted(run.wiring.needed_taps)]
    spans = list(by_span.values())
    ends = {run.pipe.spans[index].taps[end] for index in by_span for end in (0, 1)}
    others = [run.heads[tap - 1] for tap in sorted(run.wiring.needed_taps - ends)]
    if read := {reading for readings in spans if _is_read(readings) for reading in readings}:
        spans = [one for one in spans if _is_read(one) or any(r.filled and r not in read for r in one)]
    return list(dict.fromkeys(reading for readings in (*spans, others) for reading in readings))


def _of_spans_never_read(runs: list[Run]) -> Iterator[tuple[Reading, str]]:
    """A span may be blank in some runs, but not in all. It is asked for in the last."""
    by_span: dict[tuple[str, str], list[list[Reading]]] = {}
    for run in runs:
        for index, readings in _span_readings(run).items():
            by_span.setdefault((run.pipe.name, run.pipe.spans[index].name), []).append(readings)
    for (_, name), in_runs in by_span.items():
        if not any(map(_is_read, in_runs)):
            yield from ((reading, f"No run has a reading of {name}.") for reading in in_runs[-1])


def _lacks_setting(run: Run) -> bool:
    of_valves = [readings for index, readings in _span_readings(run).items() if run.pipe.spans[index].settings]
    return not run.setting and any(map(_is_read, of_valves))


def needed_readings(run: Run, planned_trials: int) -> list[Reading]:
    """The typed readings that this run calls for. A flow entered directly stands in for the trials and the tank."""
    fluid = run.fluid
    needed = [run.temperature] if fluid.needs_temperature and not (run.density.filled and run.viscosity.filled) else []
    if not fluid.needs_temperature:
        needed += [run.density] if fluid.density is None else []
        needed += [] if fluid.gives_viscosity else [run.viscosity]
    needed += [run.diameter, *run.positions, run.zero, *_needed_heads(run)]
    if run.flow.filled or not (run.trials or run.pitots or flow_meter(run.pipe)):
        needed.append(run.flow)
    else:
        needed += (*run.tank, *run.pitots)
        for trial in run.trials:
            if not trial.left_out and (trial.number <= planned_trials or trial.started):
                needed += [trial.amount, trial.time]
    return [reading for reading in needed if reading.cell]


def percent(share: float) -> int:
    """Rounded down, so that only a whole sheet reads 100."""
    return int(share * 100 + 1e-9)


def _needs(runs: list[Run], planned_trials: int) -> dict[Reading, str]:
    """All that these runs call for. A reason is given only where the cell's own cost would not explain it."""
    needs: dict[Reading, str] = {}
    for run in runs:
        if _lacks_setting(run):
            needs[Reading(run_cell_key(run.key, CellField.SETTING))] = ""
        needs |= dict.fromkeys(needed_readings(run, planned_trials), "")
    return needs | dict(_of_spans_never_read(runs))


def missing_readings(sheet: Sheet) -> dict[str, str]:
    """The empty cells that the begun runs need, or that a first run will, each with what it costs."""
    runs = [run for run in (*sheet.runs, *sheet.set_up) if not run.left_out]
    needs = _needs([run for run in runs if run.started] or runs[:1], sheet.rig.trials)
    return {reading.cell: why or cost_of(reading.cell) for reading, why in needs.items() if not reading.filled}


def _runs_to_come(sheet: Sheet, share: float = ENOUGH_OF_PLAN) -> int:
    taken = Counter((run.series, run.pipe.name) for run in sheet.runs)
    return sum(
        max(0, round(series.runs * share) - taken[series.name, pipe.name])
        for series in sheet.rig.series
        if series.open_ended
        for pipe in sheet.rig.pipes
        if wiring_of(sheet.rig, pipe, series).instruments
    )


def is_finished(sheet: Sheet, share: float) -> bool:
    """One trial makes a run here. An open series ends with a closing temperature, or at this share of its plan."""
    runs = [run for run in sheet.runs if not run.left_out]
    is_closed = any(run.closing_temperature.filled for run in sheet.runs) or not _runs_to_come(sheet, share)
    return is_closed and all(reading.filled for reading in _needs(runs, 1))


def progress(sheet: Sheet) -> float:
    """From 0 to 1: the readable share of the cells needed."""
    runs = [run for run in sheet.runs if not run.left_out]
    readable = [reading.value is not None for reading in _needs(runs, sheet.rig.trials)]
    return sum(readable) / len(readable) * len(runs) / (len(runs) + _runs_to_come(sheet)) if readable else 0.0
