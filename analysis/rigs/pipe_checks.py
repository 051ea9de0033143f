"""What makes a pipe impossible: its taps, its positions and its spans."""

from itertools import pairwise

from analysis.physics.loss_coefficients import FITTINGS
from analysis.rigs.fields import KINDS_THAT_TAKE
from analysis.rigs.problems import Faults, under
from analysis.rigs.rig import MAX_TAPS, MAX_TAPS_WITH_SPANS, Pipe, Span, SpanKind, folded
from analysis.rigs.spans import bores, is_past, same_bore

_LONGEST_TAP_NAME = 12
_ENLARGEMENTS = ("sudden_expansion", "gradual_expansion")


def pipe_faults(pipe: Pipe) -> Faults:
    """Each group of checks may assume that those before it found nothing."""
    yield from [*_counts(pipe)] or [*_taps(pipe), *_positions(pipe), *_spans(pipe)] or _shared_bores(pipe)
    if pipe.diameter and pipe.textbook_roughness and pipe.textbook_roughness >= pipe.diameter / 2:
        yield "textbook_roughness", "This roughness would fill the pipe. Check its unit."


def _counts(pipe: Pipe) -> Faults:
    most = MAX_TAPS_WITH_SPANS if pipe.lists_spans else MAX_TAPS
    if not 2 <= pipe.taps <= most:
        yield "taps", f"This must be from 2 to {most}."
        return
    for key, noun in (("positions", "positions"), ("tap_names", "names"), ("bores", "bores")):
        if (given := getattr(pipe, key)) and len(given) != pipe.taps:
            yield key, f"The pipe has {pipe.taps} taps, so give {pipe.taps} {noun}, not {len(given)}."


def _taps(pipe: Pipe) -> Faults:
    names = [folded(name) for name in pipe.tap_names]
    if twice := next((name for name in pipe.tap_names if names.count(folded(name)) > 1), ""):
        yield "tap_names", f"Two taps are called “{twice[:_LONGEST_TAP_NAME]}”. Each needs its own name."
    if any(len(name) > _LONGEST_TAP_NAME or "," in name for name in pipe.tap_names):
        yield "tap_names", f"A tap's name has up to {_LONGEST_TAP_NAME} characters, and no comma."
    if pipe.bores and not pipe.lists_spans:
        advice = "List its spans too, such as a meter from the first tap to the one at the throat."
        yield "bores", f"A pipe that has a bore at each tap needs to say what is measured. {advice}"
    elif pipe.bores and pipe.diameter and not any(same_bore(pipe.diameter, bore) for bore in pipe.bores):
        yield "diameter", "No tap has this bore. Make it agree with the bores, or leave it empty."
    if pipe.fitting_after is None:
        return
    if pipe.lists_spans:
        yield "fitting_after", "This pipe lists its spans, so give its fitting as one of them."
    elif pipe.taps == 2:
        yield "fitting_after", "A fitting needs two taps on one side of it, for f, and one on the other. Add a tap."
    elif not 1 <= pipe.fitting_after < pipe.taps:
        advice = f"give 1 to {pipe.taps - 1}, or leave this empty for none"
        yield "fitting_after", f"A fitting lies between two taps: {advice}."


def _positions(pipe: Pipe) -> Faults:
    if not (positions := pipe.positions):
        return
    if taps := [tap for tap, pair in enumerate(pairwise(positions), 1) if not is_past(*pair)]:
        yield "positions", f"Tap {taps[0] + 1} must lie beyond tap {taps[0]}: positions increase downstream."
    elif pipe.diameter and positions[-1] - positions[0] < pipe.diameter:
        yield "positions", "All the taps lie within one diameter. Check the units of the positions and of the diameter."
    elif pipe.inlet_offset is not None and positions[0] + pipe.inlet_offset < 0:
        yield "positions", "Tap 1 would lie before the pipe's inlet."


def _spans(pipe: Pipe) -> Faults:
    names: dict[str, int] = {}
    for number, span in enumerate(pipe.listed_spans, 1):
        if (owner := names.setdefault(folded(span.name), number)) != number:
            yield f"spans.{number}.name", f"Span {owner} is called “{span.name}” too. Each needs its own name."
        if pipe.settings and (span.settings or span.throttled):
            yield "settings", f"A setting belongs to “{span.name}” here. Give it with that span."
        faults = [*_keys(span, pipe)] or [*_against_tap_bores(span, pipe)] or _sizes(span, pipe)
        yield from under(f"spans.{number}", faults)


def _keys(span: Span, pipe: Pipe) -> Faults:
    if absent := [tap for tap in span.taps if not 1 <= tap <= pipe.taps]:
        counted = " A span counts them from 1, whatever their names." if pipe.tap_names else ""
        yield "taps", f"There is no tap {absent[0]}: this pipe has taps 1 to {pipe.taps}.{counted}"
    elif span.taps[0] >= span.taps[1]:
        yield "taps", "Give two different taps, the upstream one first. Taps are numbered downstream."
    if span.throttled and span.settings:
        yield "settings", "A valve that sets the flow has no fixed settings. Give one or the other."
    for key, kinds in KINDS_THAT_TAKE.items():
        if span.kind not in kinds and getattr(span, key) != getattr(Span(span.name, span.taps, span.kind), key):
            yield key, f"This is for a span of kind {' or '.join(kinds)}. Leave it empty here."


def _against_tap_bores(span: Span, pipe: Pipe) -> Faults:
    """An orifice's second tap is in the pipe's wall, so a throat may differ from the bore there."""
    along = pipe.bores[span.taps[0] - 1 : span.taps[1]]
    if span.kind is SpanKind.STRAIGHT and not all(same_bore(bore, along[0]) for bore in along):
        yield "taps", "A straight span has one bore, and the pipe's bores differ at these taps."
    for key, given, at_tap in zip(("inlet", "outlet"), (span.inlet, span.outlet), span.tap_bores or (), strict=False):
        if given and not same_bore(given, at_tap):
            yield key, f"The pipe's bores give {at_tap * 1e3:.4g} mm at this tap. Leave this empty."


def _sizes(span: Span, pipe: Pipe) -> Faults:
    inlet, outlet = bores(span, pipe.diameter)
    if span.kind is SpanKind.METER:
        if outlet is None:
            yield "throat", "A meter needs the bore of its throat."
        elif inlet and (outlet > inlet or same_bore(inlet, outlet)):
            yield "throat", f"A throat must be narrower than its pipe, which is {inlet * 1e3:.4g} mm."
    elif span.kind is SpanKind.STRAIGHT:
        if span.inlet and span.outlet and not same_bore(span.inlet, span.outlet):
            yield "outlet", "A straight span has one bore. A change of bore is a fitting."
        elif span.length and inlet and span.length < inlet:
            yield "length", "This is shorter than the bore. Check the units of both."
    elif span.fitting and FITTINGS[span.fitting].ratios:
        widens = span.fitting in _ENLARGEMENTS
        if same_bore(inlet, outlet) or (inlet and outlet and (outlet > inlet) != widens):
            key, other = ("outlet", "inlet") if widens else ("inlet", "outlet")
            yield key, f"For this fitting the {key} must be wider than the {other}."


def _shared_bores(pipe: Pipe) -> Faults:
    """A span that takes the pipe's diameter at a tap where its neighbour gives another bore has forgotten to say so."""
    given = {tap: (bore, span) for span in pipe.spans for tap, _, bore in _ends(span) if bore}
    for number, span in enumerate(pipe.spans, 1):
        for tap, key, bore in _ends(span):
            if bore is None and pipe.diameter and tap in given and abs(given[tap][0] / pipe.diameter - 1) > 0.05:
                size, other = given[tap]
                message = f"“{other.name}” has a bore of {size * 1e3:.4g} mm at tap {pipe.tap_name(tap)}."
                yield f"spans.{number}.{key}", f"{message} Give this span's bore there."


def _ends(span: Span) -> list[tuple[int, str, float | None]]:
    """(tap, key, the bore given there). An orifice's second tap is in the pipe's wall, so a throat is left out."""
    inlet, outlet = bores(span, None)
    ends = [(span.taps[0], "inlet", inlet), (span.taps[1], "outlet", outlet)]
    return ends[:1] if span.kind is SpanKind.METER else ends
