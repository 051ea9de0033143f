"""The hydraulic and energy grade lines along a pipe, from one run's results."""

from dataclasses import dataclass

from analysis.reduction.formulas import FORMULAS
from analysis.reduction.results import RunResult
from analysis.rigs.rig import Pipe
from analysis.rigs.spans import tap_bores


@dataclass(frozen=True, slots=True)
class GradePoint:
    """One tap, counted from 1. Heads are in m, and `energy` is None until the flow is known.

    `assumed` is true where nothing was read between this tap and the one before, so that the energy line is drawn level
    between them. `position` is None unless every point has one. `ideal` is the head if no energy were lost after the
    first point.
    """

    tap: int
    position: float | None
    hydraulic: float
    energy: float | None
    velocity: float | None
    assumed: bool = False
    bore: float | None = None
    ideal: float | None = None


def grade_lines(pipe: Pipe, run: RunResult) -> list[GradePoint]:
    """The taps whose head is known, downstream. If only drops were read, the lowest head is 0."""
    at_taps = tap_bores(pipe, run.diameter)
    velocities = {tap: FORMULAS.velocity(run.flow, bore) for tap, bore in at_taps.items() if run.flow}
    kinetic = {tap: FORMULAS.velocity_head(velocity) for tap, velocity in velocities.items()}
    heads, assumed = _heads(pipe, run, kinetic)
    positions = _positions(pipe, run)
    placed = heads.keys() <= positions.keys()
    first = min(heads.keys() & kinetic.keys(), default=None)
    return [
        GradePoint(
            tap,
            positions[tap] if placed else None,
            head,
            head + kinetic[tap] if tap in kinetic else None,
            velocities.get(tap),
            tap in assumed,
            at_taps.get(tap),
            heads[first] + kinetic[first] - kinetic[tap] if first and tap in kinetic else None,
        )
        for tap, head in sorted(heads.items())
    ]


def _heads(pipe: Pipe, run: RunResult, kinetic: dict[int, float]) -> tuple[dict[int, float], set[int]]:
    """The heads that were read, and those that follow from the spans' drops. Then the taps whose head is assumed."""
    # A span with a gauge of its own does not share the other taps' datum, so only its drop is used.
    apart = {tap for span in pipe.spans if span.instrument or span.incline or span.calibration for tap in span.taps}
    heads = {tap: head for tap, head in enumerate(run.heads, 1) if head is not None and tap not in apart}
    has_datum, assumed = bool(heads), set()
    for span, result in sorted(zip(pipe.spans, run.spans, strict=False), key=lambda pair: pair[0].taps):
        first, last = span.taps
        if result.drop is None:
            continue
        if first not in heads and last in heads:
            heads[first] = heads[last] + result.drop
        elif not heads:
            heads[first] = 0.0
        elif first not in heads:
            # No energy is taken to be lost on the way from the nearest known tap.
            nearest = max((known for known in heads if known < first), default=min(heads))
            heads[first] = heads[nearest] + kinetic.get(nearest, 0.0) - kinetic.get(first, 0.0)
            assumed.add(first)
        heads.setdefault(last, heads[first] - result.drop)
    lowest = 0.0 if has_datum else min(heads.values(), default=0.0)
    return {tap: head - lowest for tap, head in heads.items()}, assumed


def _positions(pipe: Pipe, run: RunResult) -> dict[int, float]:
    """As measured, or from the lengths of spans that follow on from the first."""
    found = {tap: position for tap, position in enumerate(run.positions, 1) if position is not None}
    spans = sorted(pipe.spans, key=lambda span: span.taps)
    found = found or {spans[0].taps[0]: pipe.inlet_offset or 0.0}
    for span in spans:
        if span.length and span.taps[0] in found:
            found.setdefault(span.taps[1], found[span.taps[0]] + span.length)
    return found
