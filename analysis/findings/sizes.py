"""The sizes that runs share, each judged as it is typed: by the rig, by each other and by common sense."""

import math
from collections.abc import Iterator

from analysis.findings.codes import Code
from analysis.findings.evidence import Evidence, Verdict
from analysis.findings.observation import Observation, grouped
from analysis.findings.wording import listed, names_of, sentence, typed
from analysis.rigs.spans import bore_uncertainty

# A typed diameter must be further than this from the rig's to be questioned, as a fraction.
_OTHER_PIPE = 0.03
# Sizes within this fraction of each other are the same one, measured twice.
_SAME_SIZE = 0.01


def _unlike_the_rigs(seen: Observation) -> tuple[str, str] | None:
    """What is wrong with a typed diameter, going by the rig, and what to do. A file may give one that the rig fixes."""
    pipe, size = seen.run.pipe, seen.run.diameter.value or 0.0
    if pipe.diameter is None:
        is_nominal = pipe.nominal_size and math.isclose(size, pipe.nominal_size, rel_tol=1e-4)
        return ("the nominal size, which only names a pipe", "Measure the bore itself.") if is_nominal else None
    tolerance = max(_OTHER_PIPE, 4.5 * bore_uncertainty(pipe, seen.rig.uncertainties))
    if math.isclose(2 * size, pipe.diameter, rel_tol=tolerance):
        return "half of the rig's", "Type the diameter, not the radius."
    if math.isclose(size, pipe.diameter, rel_tol=tolerance):
        return None
    return "not the rig's", "Check which pipe it is and the unit, and that it is the inside diameter."


def diameters(evidence: Evidence) -> Iterator[Verdict]:
    typed_in = [seen for seen in evidence.runs if seen.run.diameter.cell and seen.run.diameter.value]
    for runs in grouped(typed_in, _unlike_the_rigs):
        if fault := _unlike_the_rigs(runs[0]):
            what = f"The diameter typed for {listed([*dict.fromkeys(seen.pipe for seen in runs)])} is {fault[0]}."
            yield Verdict(Code.WRONG_DIMENSION, runs, [seen.run.diameter for seen in runs], what, fault[1])


def unlike_the_pipes_other_runs(evidence: Evidence) -> Iterator[Verdict]:
    """A file repeats a pipe's sizes in each row. One row in which just one of them differs has a slip."""
    for runs in grouped(evidence.runs, lambda seen: (seen.pipe, seen.run.pipe.taps)):
        by_sizes = sorted(grouped(runs, lambda s: tuple(r.value for r in (s.run.diameter, *s.run.positions))), key=len)
        if len(by_sizes) != 2 or len(by_sizes[0]) > 1 or len(by_sizes[1]) < 2:
            continue
        [seen], [other, *_] = by_sizes
        sizes = zip((seen.run.diameter, *seen.run.positions), (other.run.diameter, *other.run.positions), strict=True)
        (own, usual), *more = ((own, usual) for own, usual in sizes if own.value != usual.value)
        name = sentence(names_of(seen.run)[own])
        if own.value and usual.value and not (more or math.isclose(own.value, usual.value, rel_tol=_SAME_SIZE)):
            what = f"{name} is {typed(own)} in this run, and {typed(usual)} in the pipe's other runs."
            if own.cell not in evidence.open_cells:
                yield Verdict(Code.SIZE_DIFFERS, [seen], [own], what, "Check what you typed.")


def levels(evidence: Evidence) -> Iterator[Verdict]:
    if uphill := [seen for seen in evidence.runs if seen.system_head is not None and seen.system_head <= 0]:
        readings = [level for seen in uphill for level in (seen.run.supply_level, seen.run.receiving_level)]
        what = f"The supply level, {typed(readings[0])}, is not above the receiving level, so no water would flow."
        advice = "Measure both upward from one datum, and check which is which."
        yield Verdict(Code.HEAD_RISES, uphill, readings, what, advice)
