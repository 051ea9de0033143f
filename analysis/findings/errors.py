"""Errors: the readings that keep a result from being computed."""

from collections.abc import Iterator

from analysis.findings.codes import Code
from analysis.findings.evidence import WHERE, Evidence, Verdict, merged
from analysis.findings.observation import grouped
from analysis.findings.wording import listed, names_of, sentence
from analysis.reduction.measure import out_of_order
from analysis.reduction.results import RunResult
from analysis.rigs.rig import SpanKind
from analysis.sheets.cells import run_of
from analysis.sheets.progress import missing_readings, needed_readings
from analysis.sheets.sheet import Run


def unreadable(evidence: Evidence) -> Iterator[Verdict]:
    """A cell that runs share is reported once."""
    for seen in evidence.typed:
        run = seen.run
        left_out = {reading for trial in run.trials if trial.left_out for reading in (trial.amount, trial.time)}
        left_out -= {trial.amount for trial in run.trials if not trial.left_out}
        for reading in run.readings():
            if reading.problem and reading.cell not in evidence.open_cells and reading not in left_out:
                yield Verdict(Code.INVALID, [seen], [reading], reading.problem)
        heads = zip(run.pitots, seen.noise.measured.pitots, strict=True)
        if still := [one for one, head in heads if head is not None and head <= 0]:
            what = "A Pitot tube that faces the flow reads more than at no flow."
            yield Verdict(Code.INVALID, [seen], still, what, "Check its leads, and read it again.")


def positions_out_of_order(evidence: Evidence) -> Iterator[Verdict]:
    for seen, *_ in grouped((seen for seen in evidence.typed if None in seen.positions), lambda s: s.run.positions):
        positions = seen.run.positions
        if taps := out_of_order([position.value for position in positions]):
            names = listed([seen.run.pipe.tap_symbol("L", tap + 1) for tap in taps], "or")
            advice = "Measure it again, and check its unit."
            if len(taps) > 2:
                advice = "Measure every position from one point upstream, and not from tap to tap or from the far end."
            what = f"Tap positions must grow downstream, and {names} is out of order."
            yield Verdict(Code.INVALID, [seen], [positions[tap] for tap in taps], what, advice)


def missing(evidence: Evidence) -> Iterator[Verdict]:
    """A cell that runs share is listed with the first run that has been begun."""
    cells = set(missing_readings(evidence.sheet))
    for seen in evidence.typed:
        run = seen.run
        if not run.started:
            own = [one for one in needed_readings(run, seen.rig.trials) if run_of(one.cell) and not one.filled]
            yield Verdict(Code.MISSING, [seen], own, "This run has no readings yet.")
        elif cells and (empty := {one: name for one, name in names_of(run).items() if one.cell in cells}):
            cells -= {one.cell for one in empty}
            what = f"Still to enter: {listed([*dict.fromkeys(empty.values())])}."
            yield Verdict(Code.MISSING, [seen], list(empty), what)


def no_drop(evidence: Evidence) -> Iterator[Verdict]:
    """The fluid flows, and the head does not fall where f or Cd is taken from. No open finding says why."""
    verdicts = []
    for seen in evidence.typed:
        run, is_flowing = seen.run, seen.noise.measured.flow or seen.noise.measured.flow_span
        is_explained = any(reading.cell in evidence.open_cells for reading in seen.readings)
        if is_flowing and not is_explained and (stretch := _level_or_rising(run, evidence.results[seen.index])):
            (first, last), drop = stretch
            up, down = run.pipe.tap_name(first), run.pipe.tap_name(last)
            what = f"{sentence(run.fluid.name)} flows, but the head does not fall from tap {up} to tap {down}{WHERE}."
            advice = "Check that the taps are open and their tubes free of air, then read them again with the flow on."
            if drop < 0:
                advice = f"Check what you typed and that tap {up} is the upstream one, then read them again."
            drops = [drop for span, drop in zip(run.pipe.spans, run.drops, strict=True) if first <= span.taps[0] < last]
            readings = [reading for reading in (*run.heads[first - 1 : last], *drops) if reading.filled]
            verdicts.append(Verdict(Code.NO_DROP, [seen], readings, what, advice))
    return merged(verdicts)


def _level_or_rising(run: Run, result: RunResult) -> tuple[tuple[int, int], float] | None:
    """The taps, counted from 1, and their drop."""
    if not run.pipe.lists_spans and result.head_drop is not None and result.head_drop <= 0:
        return (1, len(run.heads)), result.head_drop
    for span, its in zip(run.pipe.spans, result.spans, strict=True):
        has_f = span.kind is SpanKind.STRAIGHT and its.diameter == result.diameter and result.hydraulic_gradient
        if span.kind is not SpanKind.FITTING and its.drop is not None and its.drop <= 0 and not has_f:
            return span.taps, its.drop
    return None
