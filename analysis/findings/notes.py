"""Notes: things that are ordinary in good data. A run with a check gets none that would reassure."""

from collections.abc import Iterator

from analysis.findings.codes import Code
from analysis.findings.curves.materials import is_scaled_up
from analysis.findings.evidence import Evidence, Verdict
from analysis.findings.observation import Observation, grouped
from analysis.physics.friction import Regime
from analysis.reduction.results import RunResult

# Diameters from the inlet to fully developed flow.
_ENTRANCE_LENGTHS: dict[str, int] = {Regime.LAMINAR: 100, Regime.TURBULENT: 20}


def _sound(evidence: Evidence) -> list[tuple[Observation, RunResult]]:
    return [(seen, evidence.results[seen.index]) for seen in evidence.sound(lambda *_: True)]


def few_trials(evidence: Evidence) -> Iterator[Verdict]:
    for seen in evidence.typed:
        run, planned = seen.run, seen.rig.trials
        used = [trial for trial in run.trials if trial.started and not trial.left_out]
        # While the trials are being timed, the next one is work to come and needs no remark.
        if not run.flow.filled and 0 < len(used) < planned and any(r.filled for r in run.heads[-1:] + run.drops[-1:]):
            readings = [trial.time if trial.is_timed else trial.amount for trial in used]
            what = f"The flow rests on {len(used)} of the {planned} trials that the lab asks for."
            advice = "Another would narrow its interval and help to show up a bad one."
            yield Verdict(Code.FEW_TRIALS, [seen], readings, what, advice)


def below_smooth(evidence: Evidence) -> Iterator[Verdict]:
    """A run that another's `off-theory` covers is told why its e/D is missing, without the reassurance."""
    what = "A run below the smooth-pipe line gives no roughness of its own."
    why = "No pipe is smoother than smooth, but the errors of reading often put a nearly smooth one there."
    unchecked = {seen for seen, _ in _sound(evidence)}
    for seen in evidence.sound(lambda verdict, _: verdict.code is not Code.OFF_THEORY):
        if (evidence.results[seen.index].relative_roughness or 0.0) < 0:
            yield Verdict(Code.BELOW_SMOOTH, [seen], (), what, why if seen in unchecked else "")


def negative_k(evidence: Evidence) -> Iterator[Verdict]:
    what = "K comes out negative, although a fitting cannot add energy."
    why = "Its loss is the small difference of two larger heads, so a small error at one tap is enough."
    for seen, result in _sound(evidence):
        run, readings = seen.run, []
        for span, its, drop in zip(run.pipe.spans, result.spans, run.drops, strict=False):
            if its.k is not None and its.k < 0:
                taps = span.taps[0], evidence.method.last_loss_tap(run.pipe, span)
                readings += [one for one in (*(run.heads[tap - 1] for tap in taps), drop) if one.filled]
        if readings:
            yield Verdict(Code.NEGATIVE_K, [seen], readings, what, why)


def transitional(evidence: Evidence) -> Iterator[Verdict]:
    what = "Between laminar and turbulent flow the readings may wander, and neither 64/Re nor Colebrook applies."
    for seen, result in _sound(evidence):
        if result.regime is Regime.TRANSITIONAL and result.friction_factor:
            yield Verdict(Code.TRANSITIONAL, [seen], (), what)


def entrance_region(evidence: Evidence) -> Iterator[Verdict]:
    """Once for each pipe."""
    noted = set()
    for seen, result in _sound(evidence):
        pipe, first, length = seen.run.pipe, result.positions[0], _ENTRANCE_LENGTHS.get(result.regime or "")
        if pipe.name in noted or first is None or not (result.diameter and result.friction_factor and length):
            continue
        # Positions that start at 0 are counted from the first tap, and say nothing of the inlet.
        if first < length * float(result.diameter) and (first > 0 or pipe.inlet_offset is not None):
            noted.add(pipe.name)
            tap = "If positions are measured from the inlet, tap" if pipe.inlet_offset is None else "Tap"
            where = f"within about {length} diameters of the inlet, where the flow may still be developing"
            what, effect = f"{tap} {pipe.tap_name(1)} is {where}.", "An f that uses that tap may be a little high."
            yield Verdict(Code.ENTRANCE_REGION, [seen], seen.run.positions[:1], what, effect)


def rough_bore(evidence: Evidence) -> Iterator[Verdict]:
    """Once for each pipe whose turbulent runs are all far rougher than its material, unless the bench's always are."""
    what = "This pipe loses more than a new one of its material and bore would, as it does if deposits have built up."
    advice = "A wrong flow in all its runs would look the same, so check how that was measured."
    turbulent = [pair for pair in _sound(evidence) if pair[1].regime is Regime.TURBULENT and pair[1].diameter]
    for pairs in grouped(turbulent, lambda pair: pair[0].pipe):
        (first, its), least = pairs[0], min(result.relative_roughness or 0.0 for _, result in pairs)
        if is_scaled_up(first.run.pipe, its.diameter or 1.0, least) and not evidence.bench.get("turbulent", first.pipe):
            yield Verdict(Code.ROUGH_BORE, [first], (), what, advice)
