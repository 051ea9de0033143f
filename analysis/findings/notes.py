"""Notes: things that are ordinary in good data, and worth a sentence. They give no figure of a result away."""

from collections.abc import Container, Iterable, Iterator, Sequence

from analysis.findings.wording import finding
from analysis.physics.friction import Regime
from analysis.reduction.method import Method, first_obstacle
from analysis.reduction.results import Finding, RunResult, Severity
from analysis.rigs.rig import SpanKind
from analysis.rigs.spans import spans_of_kind
from analysis.sheets.sheet import Reading, Run, Sheet

# Diameters from the inlet to fully developed flow.
_ENTRANCE_LENGTHS = {Regime.LAMINAR: 100, Regime.TURBULENT: 20}

_NO_ROUGHNESS = "A run below the smooth-pipe line gives no roughness of its own."
_BELOW_SMOOTH = (
    f"{_NO_ROUGHNESS} No pipe is smoother than smooth, but the errors of reading often put a nearly smooth one there."
)
_NEGATIVE_K = (
    "K comes out negative. A fitting cannot add energy: its loss is the small difference of two larger heads, "
    "and here it is less than the scatter of the readings."
)
_ROUGH_BORE = (
    "This pipe loses more than a new one of its material and bore would. Deposits roughen an old pipe and narrow it, "
    "and 2% of bore is 10% of f. A wrong flow in all its runs would look the same, so check how that was measured."
)
_TRANSITIONAL = (
    "Between laminar and turbulent flow the readings may wander, and neither 64/Re nor the Colebrook equation applies."
)


def notes(
    sheet: Sheet, results: Sequence[RunResult], method: Method, slipped: Container[int], too_rough: Container[int] = ()
) -> Iterator[tuple[int, Finding]]:
    """Each with the index of its run. A run with a check gets no note that would reassure."""
    # The notes that a pipe gets once, by pipe and code.
    given: set[tuple[str, str]] = set()
    for index, (run, result) in enumerate(zip(sheet.runs, results, strict=True)):
        if run.left_out:
            continue
        if note := _few_trials(run, sheet.rig.trials):
            yield index, note
        if index in slipped:
            continue
        if result.relative_roughness is not None and result.relative_roughness < 0:
            yield index, finding("below-smooth", Severity.NOTE, (), _BELOW_SMOOTH)
        if negative := _negative_k(run, result, method):
            yield index, finding("negative-k", Severity.NOTE, negative, _NEGATIVE_K)
        if result.regime is Regime.TRANSITIONAL and result.friction_factor:
            yield index, finding("transitional", Severity.NOTE, (), _TRANSITIONAL)
        rough = finding("rough-bore", Severity.NOTE, (), _ROUGH_BORE) if index in too_rough else None
        for note in (_entrance_region(run, result, method), rough):
            if note and (run.pipe.name, note.code) not in given:
                given.add((run.pipe.name, note.code))
                yield index, note


def no_roughness(results: Sequence[RunResult], indexes: Iterable[int]) -> Iterator[tuple[int, Finding]]:
    """For runs that another run's `off-theory` check covers: why e/D is missing, without the reassurance."""
    for index in indexes:
        if (results[index].relative_roughness or 0.0) < 0:
            yield index, finding("below-smooth", Severity.NOTE, (), _NO_ROUGHNESS)


def _negative_k(run: Run, result: RunResult, method: Method) -> list[Reading]:
    readings = []
    for number, (span, its) in enumerate(zip(run.pipe.spans, result.spans, strict=True)):
        if its.k is not None and its.k < 0:
            taps = span.taps[0], method.last_loss_tap(run.pipe, span)
            readings += [*(run.heads[tap - 1] for tap in taps), run.drops[number]]
    return [reading for reading in readings if reading.filled]


def _few_trials(run: Run, planned: int) -> Finding | None:
    used = [trial for trial in run.trials if trial.started and not trial.left_out]
    # While the trials are being timed, the next one is work to come and needs no remark.
    if run.flow.filled or not 0 < len(used) < planned or not any(r.filled for r in run.heads[-1:] + run.drops[-1:]):
        return None
    readings = (trial.time if trial.is_timed else trial.amount for trial in used)
    message = (
        f"The flow rests on {len(used)} of the {planned} trials that the lab asks for. "
        "Another would narrow its interval and help to show up a bad one."
    )
    return finding("few-trials", Severity.NOTE, readings, message)


def _entrance_region(run: Run, result: RunResult, method: Method) -> Finding | None:
    first, inlet_known = result.positions[0], run.pipe.inlet_offset is not None
    if first is None or not (result.diameter and result.friction_factor) or result.regime not in _ENTRANCE_LENGTHS:
        return None
    length = _ENTRANCE_LENGTHS[result.regime]
    # Positions that start at 0 are counted from the first tap, and say nothing of the inlet.
    if first >= length * result.diameter or (first <= 0 and not inlet_known):
        return None
    straight = spans_of_kind(run.pipe, SpanKind.STRAIGHT)
    sides = [straight] if method.fits_line(run.pipe) else method.friction_sides(straight, first_obstacle(run.pipe))
    used = any(span.taps[0] == 1 for side in sides for span in side)
    message = (
        f"{'Tap' if inlet_known else 'If positions are measured from the inlet, tap'} {run.pipe.tap_name(1)} is within "
        f"about {length} "
        "diameters of the inlet, where the flow may still be developing. "
        + ("That can make f a little high." if used else "The lab's method does not take f from that tap.")
    )
    return finding("entrance-region", Severity.NOTE, run.positions[:1], message)
