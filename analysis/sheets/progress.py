"""How much of a sheet is filled in."""

from analysis.rigs.spans import flow_meter
from analysis.rigs.wiring import wiring_of
from analysis.sheets.sheet import Reading, Run, Sheet


def _span_readings(run: Run) -> dict[int, list[Reading]]:
    """By each span that may be blank. Its drop, if typed or if its instrument reads drops, stands for its taps."""
    return {
        index: [drop] if drop.filled or instrument.reads_drops else [run.heads[tap - 1] for tap in span.taps]
        for index, (span, drop, instrument) in enumerate(zip(run.pipe.spans, run.drops, run.wiring.drops, strict=True))
        if instrument
    }


def _is_read(readings: list[Reading]) -> bool:
    return all(reading.filled for reading in readings)


def _needed_heads(run: Run) -> list[Reading]:
    """Once one span of a run is read, the others may stay blank. One that is half read may not."""
    by_span = _span_readings(run)
    spans = list(by_span.values())
    ends = {run.pipe.spans[index].taps[end] for index in by_span for end in (0, 1)}
    others = [run.heads[tap - 1] for tap in sorted(run.wiring.needed_taps - ends)]
    if read := {reading for readings in spans if _is_read(readings) for reading in readings}:
        spans = [one for one in spans if _is_read(one) or any(r.filled and r not in read for r in one)]
    return list(dict.fromkeys(reading for readings in (*spans, others) for reading in readings))


def _of_spans_never_read(runs: list[Run]) -> list[Reading]:
    """A span may be blank in some runs, but a sheet is not whole until each span has been read in one."""
    by_span: dict[tuple[str, int], list[list[Reading]]] = {}
    for run in runs:
        for index, readings in _span_readings(run).items():
            by_span.setdefault((run.pipe.name, index), []).append(readings)
    unread = (in_runs for in_runs in by_span.values() if not any(map(_is_read, in_runs)))
    return [reading for in_runs in unread for readings in in_runs for reading in readings]


def needed_readings(run: Run, planned_trials: int) -> list[Reading]:
    """The typed readings that this run calls for. A flow entered directly stands in for the trials and the tank."""
    fluid = run.fluid
    needed = [run.temperature] if fluid.needs_temperature and not (run.density.filled and run.viscosity.filled) else []
    if not fluid.needs_temperature:
        needed += [run.density] * (fluid.density is None) + [run.viscosity] * (not fluid.gives_viscosity)
    needed += [run.diameter, *run.positions, run.zero, *_needed_heads(run)]
    if run.flow.filled or not (run.trials or run.pitots or flow_meter(run.pipe)):
        needed.append(run.flow)
    else:
        needed += (*run.tank, *run.pitots)
        for trial in run.trials:
            if not trial.left_out and (trial.started or trial.number <= planned_trials):
                needed += [trial.amount, trial.time]
    return [reading for reading in needed if reading.cell]


def percent(share: float) -> int:
    """Rounded down, so that only a whole sheet reads 100."""
    return int(share * 100 + 1e-9)


def progress(sheet: Sheet) -> float:
    """From 0 to 1: the readable share of the cells needed. An open-ended series is whole at two thirds of its plan."""
    rig = sheet.rig
    runs = [run for run in sheet.runs if not run.left_out]
    needed = [reading for run in runs for reading in needed_readings(run, rig.trials)] + _of_spans_never_read(runs)
    readable = {reading.cell: reading.value is not None for reading in needed}
    if not readable:
        return 0.0
    runs_to_come = sum(
        max(0, round(series.runs * 2 / 3) - sum(r.series == series.name and r.pipe == pipe for r in sheet.runs))
        for series in rig.series
        if series.open_ended
        for pipe in rig.pipes
        if wiring_of(rig, pipe, series).instruments
    )
    return sum(readable.values()) / len(readable) * len(runs) / (len(runs) + runs_to_come)
