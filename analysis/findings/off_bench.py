"""Sizes, flows and fittings that are not what earlier groups measured. No message gives the usual value away."""

import math
from collections.abc import Iterator, Sequence
from statistics import median

from analysis.findings.bench import Usual
from analysis.findings.codes import Code
from analysis.findings.confusions import confusions_of
from analysis.findings.evidence import WHERE, Evidence, Verdict, on_segments
from analysis.findings.observation import grouped
from analysis.findings.summary import place_of, sizes_of
from analysis.findings.wording import listed, names_of, sentence
from analysis.sheets.sheet import Reading

# Readings, each with its value on the bench.
_Sizes = Sequence[tuple[Reading, Usual]]

# In spreads of the baseline. A sheet has some thirty sizes, and tapes are misread with heavy tails.
_OFF_BENCH = 4.5
# As shares of a fitting's drop in velocity heads: how much it differs between groups at least, and between runs.
_BETWEEN_GROUPS, _BETWEEN_RUNS = 0.06, 0.12


def sizes(evidence: Evidence) -> Iterator[Verdict]:
    """One verdict for each set that is measured together: the tank, a pipe's bore or its positions, the levels."""
    for read, of in _sets_of_sizes(evidence) if evidence.bench else ():
        if wrong := _misplaced([(one, usual) for one, usual in read if one.cell not in evidence.open_cells]):
            readings = [reading for reading, _ in wrong]
            runs = [seen for seen in evidence.runs if any(reading.cell in seen.cells for reading in readings)]
            names = [*dict.fromkeys(name for s in runs for one, name in names_of(s.run).items() if one in readings)]
            verb, pronoun = ("are", "them") if len(names) > 1 else ("is", "it")
            what, also = f"{sentence(listed(names))}{of} {verb} not what others have measured on this bench.", ""
            for confusion in reversed(confusions_of(readings)):
                if all(abs(usual.deviate((one.value or 0.0) * confusion.factor)) < 2.5 for one, usual in wrong):
                    also = f", and check the {'unit' if confusion.unit else 'decimal point'}"
            yield Verdict(Code.OFF_BENCH, runs, readings, what, f"Measure {pronoun} again{also}.")


def _sets_of_sizes(evidence: Evidence) -> Iterator[tuple[_Sizes, str]]:
    """Each with the words that name its pipe, where there are several."""
    bench, has_pipes = evidence.bench, len(evidence.sheet.rig.pipes) > 1
    sides = bench.get("tank_side", "shorter"), bench.get("tank_side", "longer")
    for tank in dict.fromkeys(seen.run.tank for seen in evidence.runs):
        # Either side may be the one that a group calls the length.
        orders = (sides, sides[::-1]) if len(tank) == 2 else [[bench.get("tank_area")]]
        ways = [[(r, u) for r, u in zip(tank, order, strict=False) if u and r.cell and r.value] for order in orders]
        yield min(ways, key=lambda way: sum(abs(usual.deviate(one.value or 0.0)) ** 0.5 for one, usual in way)), ""
    read = {reading: place for seen in evidence.runs for place, reading in sizes_of(seen.run)}
    for same in grouped(read.items(), lambda one: one[1][:2] if one[1][0] != "level" else None):
        kind, *pipe = same[0][1]
        of = f" of {pipe[0]}" if has_pipes and kind in ("diameter", "position") else ""
        yield [(reading, usual) for reading, place in same if (usual := bench.get(*place))], of


def _misplaced(read: _Sizes) -> _Sizes:
    """Those that are off. Positions and levels may be measured from another datum than the other groups chose."""
    shifts = [(one.value or 0.0) - usual.value for one, usual in read if usual.kind in ("position", "level")]
    as_typed, shifted = (
        [(one, usual) for one, usual in read if abs(usual.deviate((one.value or 0.0) - shift)) > _OFF_BENCH]
        for shift in (0.0, median(shifts) if len({usual for _, usual in read}) > 1 and shifts else 0.0)
    )
    return shifted if 2 * len(shifted) < len(as_typed) else as_typed


def first_flows(evidence: Evidence) -> Iterator[Verdict]:
    """A flow is judged by the bench alone until its run has the heads to judge it by."""
    for seen in evidence.runs:
        usual = evidence.bench.get("flow", seen.pipe, seen.run.series)
        if usual and seen.flow and not seen.is_whole and abs(usual.deviate(seen.flow)) > _OFF_BENCH:
            what = "This flow is not what others have measured for this pipe and level."
            advice = "Check the level and the valves, and measure the flow again."
            yield Verdict(Code.OFF_BENCH, [seen], seen.flow_readings, what, advice)


def fittings(evidence: Evidence) -> Iterator[Verdict]:
    """Each fitting or meter against the bench, where straight pipe has borne the flow out. K is steady if turbulent."""
    runs = [seen for seen in evidence.sound() if seen.straight and not seen.is_line]
    in_runs = ((seen, one) for seen in runs if seen.reynolds >= seen.rig.turbulent_from for one in seen.segments)
    for read in grouped(in_runs, lambda pair: place_of(*pair)):
        if (usual := evidence.bench.get(*place_of(*read[0]))) is None:
            continue
        misses = [segment.drop / seen.velocity_head - usual.value for seen, segment in read]
        in_one_run = median(
            (segment.floor / seen.velocity_head) ** 2
            + usual.value**2 * (_BETWEEN_RUNS**2 + 4 * evidence.flow_variances[seen.index])
            for seen, segment in read
        )
        spread = math.sqrt(max(usual.spread, _BETWEEN_GROUPS * abs(usual.value)) ** 2 + in_one_run / len(read))
        if abs(median(misses)) > _OFF_BENCH * spread:
            off = [pair for pair, miss in zip(read, misses, strict=True) if miss / median(misses) > 0.5]
            what = f"The drop across {off[0][1].span.name}{WHERE} is not what others have found for such a flow."
            advice = "Look for air in its tubes, check that it is set as the lab asks, and read it again."
            yield on_segments(Code.OFF_BENCH, off, what, advice)
