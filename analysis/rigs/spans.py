"""What follows from a pipe's spans: their bores, their settings and their textbook values."""

from itertools import pairwise

from analysis.physics.loss_coefficients import FITTINGS, Formula, borda_carnot, opening_in
from analysis.rigs.rig import Pipe, Span, SpanKind, Uncertainties, folded

# Bores this close are one bore written in two units, such as 7/8 in and 22.2 mm.
_SAME_BORE = 2e-3


def spans_of_kind(pipe: Pipe, kind: SpanKind) -> tuple[Span, ...]:
    return tuple([span for span in pipe.spans if span.kind is kind])


def bores(span: Span, diameter: float | None) -> tuple[float | None, float | None]:
    """The bores at the span's two taps, given the pipe's. A meter's second tap is at its throat.

    >>> bores(Span("Enlargement", (5, 6), SpanKind.FITTING, outlet=0.0284), 0.022)
    (0.022, 0.0284)
    """
    first, last = span.tap_bores or (diameter, None if span.kind is SpanKind.METER else diameter)
    if span.kind is SpanKind.STRAIGHT:
        bore = span.inlet or span.outlet or first
        return bore, bore
    return span.inlet or first, (span.throat if span.kind is SpanKind.METER else span.outlet) or last


def tap_bores(pipe: Pipe, diameter: float | None) -> dict[int, float]:
    """By tap. Unless the pipe gives them, one at the end of no span has the bore of a span around it, or the pipe's."""
    found: dict[int, float | None] = dict.fromkeys(range(1, pipe.taps + 1), diameter)
    for span in pipe.spans:
        found |= dict.fromkeys(range(*span.taps), bores(span, diameter)[0])
    for span in pipe.spans:
        found.update(zip(span.taps, bores(span, diameter), strict=True))
    return {tap: bore for tap, bore in found.items() if bore} | dict(enumerate(pipe.bores, 1))


def same_bore(one: float | None, other: float | None) -> bool:
    """Two unknown bores are the same: both are the pipe's diameter, not yet measured."""
    if one is None or other is None:
        return one is other
    return one == other or abs(float(one) - float(other)) <= _SAME_BORE * float(one)


def is_past(earlier: float, later: float) -> bool:
    """Whether one position lies downstream of another. The margin makes 12 in and 1 ft the same place."""
    return later - earlier > 1e-9


def groups_measure_diameter(pipe: Pipe) -> bool:
    return pipe.diameter is None and any(None in bores(span, None) for span in pipe.spans)


def groups_measure_positions(pipe: Pipe) -> bool:
    """They measure every tap's position if a straight span has no length without them."""
    return pipe.positions is None and any(span.length is None for span in spans_of_kind(pipe, SpanKind.STRAIGHT))


def has_length(pipe: Pipe, span: Span) -> bool:
    """Whether the span's length is given, or follows from tap positions that are given or that groups measure."""
    return span.length is not None or pipe.positions is not None or groups_measure_positions(pipe)


def has_one_bore(pipe: Pipe) -> bool:
    return all(same_bore(bore, pipe.diameter) for span in pipe.spans for bore in bores(span, pipe.diameter))


def is_stepped_line(pipe: Pipe) -> bool:
    """Whether the heads lie on one straight line, with a step at no more than one fitting between adjacent taps.

    Every pipe of the short form is one. Only such a pipe has a line whose residuals show the taps' errors.
    """
    if not (pipe.lists_spans or pipe.bores):
        return True
    taps = [(0, 1), *sorted(span.taps for span in pipe.spans), (pipe.taps, 0)]
    others = [span for span in pipe.spans if span.kind is not SpanKind.STRAIGHT]
    return (
        all(one[1] == following[0] for one, following in pairwise(taps))
        and has_one_bore(pipe)
        and not any(span.instrument or span.incline or span.calibration or span.throttled for span in pipe.spans)
        and sum(span.taps[1] - span.taps[0] for span in others) <= 1
    )


def step_after(pipe: Pipe) -> int | None:
    """The tap, counted from 1, that a stepped line's fitting follows."""
    return next((span.taps[0] for span in spans_of_kind(pipe, SpanKind.FITTING)), None)


def bore_uncertainty(pipe: Pipe, stated: Uncertainties) -> float:
    """Relative, of each of the pipe's bores. f goes as D⁵, so its error is five times this."""
    return pipe.diameter_uncertainty or stated.diameter_relative


def flow_meter(pipe: Pipe) -> Span | None:
    """The first meter with a known discharge coefficient. It gives the flow of a run that has no other."""
    return next((span for span in pipe.spans if span.kind is SpanKind.METER and span.discharge_coefficient), None)


def setting_key(setting: str | None) -> str:
    """Equal for two spellings of one setting.

    >>> setting_key("50% open") == setting_key("50 % Open"), setting_key(None)
    (True, '')
    """
    return folded(setting or "")


def owns_setting(pipe: Pipe, span: Span, setting: str) -> bool:
    """Whether a run's setting is this span's. It is every span's if no valve has settings or is throttled.

    Otherwise it belongs to the valves that list it or, if none does, to all those valves. A throttled valve's results
    are never kept by setting.
    """
    valves = [one for one in pipe.spans if one.settings or one.throttled]
    listing = [one for one in valves if setting_key(setting) in map(setting_key, one.settings)]
    return not span.throttled and (not valves or any(one is span for one in listing or valves))


def textbook_k(span: Span, diameter: float | None, setting: str | None = None) -> tuple[float, str] | None:
    """A fitting's textbook K for turbulent flow, and where it comes from. `diameter` is the pipe's.

    A valve has one only at a `setting` that names the opening which the value is for.

    >>> k, source = textbook_k(Span("Enlargement", (5, 6), SpanKind.FITTING, outlet=0.04), 0.02)
    >>> k, source
    (0.5625, 'Borda-Carnot, for a sudden enlargement')
    """
    fitting = FITTINGS.get(span.fitting)
    is_at_its_opening = opening_in(setting) == (fitting.opening if fitting else 1.0) if setting else not span.settings
    if span.kind is not SpanKind.FITTING or span.throttled or (span.is_valve and not is_at_its_opening):
        return None
    if span.textbook_k is not None:
        return span.textbook_k, "given with the rig"
    inlet, outlet = bores(span, diameter)
    if fitting and not isinstance(fitting.k, Formula):
        return fitting.k, fitting.name
    if inlet is None or outlet is None:
        return None
    ratio = min(inlet, outlet) / max(inlet, outlet)
    # Bores that are given tap by tap are those of a taper.
    is_sudden = span.fitting == "sudden_expansion" or not (span.fitting or span.tap_bores)
    if is_sudden and outlet > inlet and not same_bore(inlet, outlet):
        return borda_carnot(ratio), "Borda-Carnot, for a sudden enlargement"
    return (fitting.k.k(ratio, 1.0), fitting.name) if fitting and isinstance(fitting.k, Formula) else None
