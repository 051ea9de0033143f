"""Errors: the readings that keep a result from being computed."""

from collections.abc import Iterator, Sequence

from analysis.findings.wording import finding, listed, named_readings, pressures, sentence
from analysis.reduction.measure import Measured, drop_between, measure_spans, out_of_order
from analysis.reduction.method import Method
from analysis.reduction.results import Finding, Severity
from analysis.reduction.straight_pipe import gradient_in_bore
from analysis.rigs.rig import SpanKind
from analysis.rigs.spans import groups_measure_positions
from analysis.sheets.cells import CellField, run_cell_key
from analysis.sheets.progress import needed_readings
from analysis.sheets.sheet import Reading, Run, Sheet


def reading_errors(sheet: Sheet, measured: Sequence[Measured]) -> Iterator[tuple[int, Finding]]:
    """`invalid` and `missing`, each with the index of its run. A cell that runs share is reported once."""
    reported: set[object] = set()
    for index, (run, values) in enumerate(zip(sheet.runs, measured, strict=True)):
        if run.left_out:
            continue
        for reading in _readings_in_use(run):
            if reading.problem and (reading.cell, reading.problem) not in reported:
                reported.add((reading.cell, reading.problem))
                yield index, finding("invalid", Severity.ERROR, [reading], reading.problem)
        if still := [
            one for one, head in zip(run.pitots, values.pitots, strict=True) if head is not None and head <= 0
        ]:
            message = "A Pitot tube that faces the flow reads more than at no flow. Check its leads, and read it again."
            yield index, finding("invalid", Severity.ERROR, still, message)
        if None in values.positions:
            yield from ((index, error) for error in _disorder(run, reported))
        if not run.setting and any(span.settings for span in run.pipe.spans):
            yield from ((index, error) for error in _no_setting(run, values))
        if _is_whole(run, values):
            continue
        if missing := _missing(run, sheet.rig.trials, reported) if run.started else _untouched(run, sheet.rig.trials):
            yield index, missing


def _no_setting(run: Run, measured: Measured) -> Iterator[Finding]:
    read = (one.span for one in measure_spans(run.pipe, measured) if one.drop is not None)
    if valves := [span.name for span in read if span.settings]:
        cell = Reading(run_cell_key(run.key, CellField.SETTING))
        yield finding("missing", Severity.ERROR, [cell], f"Still to enter: the setting of {listed(valves, 'or')}.")


def _is_whole(run: Run, measured: Measured) -> bool:
    """A quick way past the search for empty cells."""
    needed = [measured.flow, measured.diameter, measured.density, measured.viscosity, *measured.heads]
    needed += [drop for drop, is_read in zip(measured.drops, measured.read_as_drop, strict=True) if is_read]
    if groups_measure_positions(run.pipe):
        needed += measured.positions
    return None not in needed and (run.flow.filled or None not in measured.trial_flows)


def _readings_in_use(run: Run) -> list[Reading]:
    readings = [run.temperature, run.diameter, *run.positions, *run.tank, run.supply_level, run.receiving_level]
    for trial in run.trials:
        if not trial.left_out:
            readings += (trial.amount, trial.time)
    return [
        *readings,
        run.zero,
        run.flow,
        *run.pitots,
        *pressures(run),
        run.density,
        run.viscosity,
        run.closing_temperature,
    ]


def _disorder(run: Run, reported: set[object]) -> Iterator[Finding]:
    positions = tuple(position.value for position in run.positions)
    if (taps := out_of_order(positions)) and (run.pipe.name, positions) not in reported:
        reported.add((run.pipe.name, positions))
        names = listed([run.pipe.tap_symbol("L", tap + 1) for tap in taps], "or")
        advice = "Measure it again; check its unit."
        if len(taps) > 2:
            advice = "Measure every position from one point upstream, and not from tap to tap or from the far end."
        message = f"Tap positions must grow downstream, and {names} is out of order. {advice}"
        yield finding("invalid", Severity.ERROR, [run.positions[tap] for tap in taps], message)


def _untouched(run: Run, planned_trials: int) -> Finding:
    own = {
        id(run.flow),
        *map(id, run.pitots + run.heads + run.drops),
        *(id(r) for trial in run.trials for r in (trial.amount, trial.time)),
    }
    empty = [reading for reading in needed_readings(run, planned_trials) if id(reading) in own and not reading.filled]
    return finding("missing", Severity.ERROR, empty, "This run has no readings yet.")


def _missing(run: Run, planned_trials: int, reported: set[object]) -> Finding | None:
    empty = {r.cell: r for r in needed_readings(run, planned_trials) if not r.filled and r.cell not in reported}
    if not empty:
        return None
    reported.update(empty)
    names = list(dict.fromkeys(name for reading, name in named_readings(run) if reading.cell in empty))
    return finding("missing", Severity.ERROR, empty.values(), f"Still to enter: {listed(names)}.")


def no_drop(run: Run, measured: Measured, method: Method) -> Finding | None:
    """The fluid flows, and the head does not fall where f or Cd is taken from, or over a whole line of taps."""
    if not (measured.flow or measured.flow_span) or not (stretch := _level_or_rising(run, measured, method)):
        return None
    (first, last), drop = stretch
    up, down = run.pipe.tap_name(first), run.pipe.tap_name(last)
    if drop < 0:
        advice = f"Check that tap {up} is the upstream one and that the tubes are not crossed, then read them again."
    else:
        advice = "Check that the taps are open and their tubes free of air, then read them again with the flow on."
    message = f"{sentence(run.fluid.name)} flows, but the head does not fall from tap {up} to tap {down}. {advice}"
    drops = [drop for span, drop in zip(run.pipe.spans, run.drops, strict=True) if first <= span.taps[0] < last]
    readings = (reading for reading in (*run.heads[first - 1 : last], *drops) if reading.filled)
    return finding("no-drop", Severity.ERROR, readings, message)


def _level_or_rising(run: Run, measured: Measured, method: Method) -> tuple[tuple[int, int], float] | None:
    """The taps, counted from 1, and their drop or gradient."""
    whole = None if run.pipe.lists_spans else drop_between(measured, (0, len(run.heads) - 1))
    if whole is not None and whole <= 0:
        return (1, len(run.heads)), whole
    spans = measure_spans(run.pipe, measured)
    for one in spans:
        if one.span.kind is SpanKind.METER and one.drop is not None and one.drop <= 0:
            return one.span.taps, one.drop
    for bore in dict.fromkeys(one.inlet for one in spans if one.span.kind is SpanKind.STRAIGHT):
        gradient = gradient_in_bore(bore, run.pipe, spans, measured, method)
        if gradient and gradient.value <= 0:
            taps = [tap for side in gradient.sides for one in side for tap in one.span.taps]
            return (min(taps), max(taps)), gradient.value
    return None
