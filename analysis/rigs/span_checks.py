"""What makes a pipe's taps, its spans or a fluid impossible."""

from analysis.physics.fluids import Fluid
from analysis.physics.loss_coefficients import FITTINGS
from analysis.rigs import fields
from analysis.rigs.limits import (
    BORE,
    MAX_SETTINGS,
    TEXTBOOK_K,
    Problems,
    Range,
    folded,
    label_problems,
    list_problems,
    range_problems,
)
from analysis.rigs.problems import Problem
from analysis.rigs.rig import MAX_SPANS, Pipe, Span, SpanKind
from analysis.rigs.spans import bores, same_bore

_LONGEST_TAP_NAME = 12
_SPAN_RANGES: dict[str, Range] = {
    **dict.fromkeys(("inlet", "outlet", "throat"), BORE),
    "length": (1e-3, 1e4, "1 mm to 10 km"),
    "discharge_coefficient": (0.1, 1.1, "0.1 to 1.1"),
    "textbook_k": TEXTBOOK_K,
}
_FLUID_RANGES: dict[str, Range] = {
    "pressure": (1e3, 3e7, "1 kPa to 300 bar"),
    "density": (0.01, 25_000, "0.01 to 25 000 kg/m³"),
    "viscosity": (1e-6, 1e3, "0.001 mPa·s to 1000 Pa·s"),
    "kinematic_viscosity": (1e-8, 1.0, "0.01 to 1 000 000 cSt"),
}
_ENLARGEMENTS = ("sudden_expansion", "gradual_expansion")


def fluid_problems(fluid: Fluid) -> Problems:
    yield from label_problems("fluid.name", fluid.name)
    yield from range_problems("fluid.", fluid, _FLUID_RANGES)
    if fluid.viscosity is not None and fluid.kinematic_viscosity is not None:
        yield Problem("fluid.kinematic_viscosity", "Give one viscosity, dynamic or kinematic, and not both.")
    if fluid.pressure is not None and not fluid.is_gas:
        yield Problem("fluid.pressure", "Only a gas needs its pressure. Leave this empty.")
    # A fluid with neither property has both read in every run.
    if not (fluid.is_water or fluid.is_air or fluid.per_run) and (fluid.density is not None) != fluid.gives_viscosity:
        missing = "density" if fluid.density is None else "viscosity"
        advice = "Give it here, or have groups read it in every run."
        yield Problem(f"fluid.{missing}", f"The {missing} of “{fluid.name}” is needed. {advice}")


def tap_problems(prefix: str, pipe: Pipe) -> Problems:
    """Of the lists that have an entry for each tap."""
    for key, noun in (("tap_names", "names"), ("bores", "bores")):
        if (count := len(getattr(pipe, key))) not in (0, pipe.taps):
            yield Problem(prefix + key, f"The pipe has {pipe.taps} taps, so give {pipe.taps} {noun}, not {count}.")
    names = [folded(name) for name in pipe.tap_names]
    if twice := next((name for name in pipe.tap_names if names.count(folded(name)) > 1), ""):
        yield Problem(
            f"{prefix}tap_names", f"Two taps are called “{twice[:_LONGEST_TAP_NAME]}”. Each needs its own name."
        )
    if any(len(name) > _LONGEST_TAP_NAME or "," in name or not name.isprintable() for name in pipe.tap_names):
        yield Problem(f"{prefix}tap_names", f"A tap's name has up to {_LONGEST_TAP_NAME} characters, and no comma.")
    if not all(BORE[0] <= bore <= BORE[1] for bore in pipe.bores):
        yield Problem(f"{prefix}bores", f"Each bore must be from {BORE[2]}.")
    elif pipe.bores and not pipe.lists_spans:
        advice = "List its spans too, such as a meter from the first tap to the one at the throat."
        yield Problem(f"{prefix}bores", f"A pipe that has a bore at each tap needs to say what is measured. {advice}")
    elif pipe.bores and pipe.diameter and not any(same_bore(pipe.diameter, bore) for bore in pipe.bores):
        yield Problem(f"{prefix}diameter", "No tap has this bore. Make it agree with the bores, or leave it empty.")


def span_problems(prefix: str, pipe: Pipe) -> Problems:
    if len(pipe.spans) > MAX_SPANS:
        yield Problem(f"{prefix}spans", f"A pipe has at most {MAX_SPANS} spans.")
        return
    if pipe.fitting_after is not None:
        yield Problem(f"{prefix}fitting_after", "This pipe lists its spans, so give its fitting as one of them.")
    names: dict[str, int] = {}
    for number, span in enumerate(pipe.spans, 1):
        path = f"{prefix}spans.{number}."
        yield from label_problems(f"{path}name", span.name)
        if (owner := names.setdefault(folded(span.name), number)) != number:
            yield Problem(f"{path}name", f"Span {owner} is called “{span.name}” too. Each needs its own name.")
        yield from list_problems(f"{path}settings", span.settings, MAX_SETTINGS, "settings")
        if span.throttled and span.settings:
            yield Problem(f"{path}settings", "A valve that sets the flow has no fixed settings. Give one or the other.")
        elif pipe.settings and (span.settings or span.throttled):
            yield Problem(f"{prefix}settings", f"A setting belongs to “{span.name}” here. Give it with that span.")
        faults = [*_taps(f"{path}taps", span, pipe), *range_problems(path, span, _SPAN_RANGES)]
        faults += _keys_of_other_kinds(path, span)
        yield from faults or [*_against_tap_bores(path, span, pipe)] or _sizes(path, span, pipe)


def _taps(path: str, span: Span, pipe: Pipe) -> Problems:
    if absent := [tap for tap in span.taps if not 1 <= tap <= pipe.taps]:
        counted = " A span counts them from 1, whatever their names." * bool(pipe.tap_names)
        yield Problem(path, f"There is no tap {absent[0]}: this pipe has taps 1 to {pipe.taps}.{counted}")
    elif span.taps[0] >= span.taps[1]:
        yield Problem(path, "Give two different taps, the upstream one first. Taps are numbered downstream.")


def _keys_of_other_kinds(prefix: str, span: Span) -> Problems:
    for key, kinds in fields.KINDS_THAT_TAKE.items():
        if span.kind not in kinds and getattr(span, key) != getattr(Span(span.name, span.taps, span.kind), key):
            yield Problem(prefix + key, f"This is for a span of kind {' or '.join(kinds)}. Leave it empty here.")


def _against_tap_bores(prefix: str, span: Span, pipe: Pipe) -> Problems:
    """An orifice's second tap is in the pipe's wall, so a throat may differ from the bore there."""
    along = pipe.bores[span.taps[0] - 1 : span.taps[1]]
    if span.kind is SpanKind.STRAIGHT and not all(same_bore(bore, along[0]) for bore in along):
        yield Problem(f"{prefix}taps", "A straight span has one bore, and the pipe's bores differ at these taps.")
    for key, given, at_tap in zip(("inlet", "outlet"), (span.inlet, span.outlet), span.tap_bores or (), strict=False):
        if given and not same_bore(given, at_tap):
            yield Problem(prefix + key, f"The pipe's bores give {at_tap * 1e3:.4g} mm at this tap. Leave this empty.")


def _sizes(prefix: str, span: Span, pipe: Pipe) -> Problems:
    inlet, outlet = bores(span, pipe.diameter)
    if span.kind is SpanKind.METER:
        if outlet is None:
            yield Problem(f"{prefix}throat", "A meter needs the bore of its throat.")
        elif inlet and (outlet > inlet or same_bore(inlet, outlet)):
            yield Problem(f"{prefix}throat", f"A throat must be narrower than its pipe, which is {inlet * 1e3:.4g} mm.")
    elif span.kind is SpanKind.STRAIGHT:
        if span.inlet and span.outlet and not same_bore(span.inlet, span.outlet):
            yield Problem(f"{prefix}outlet", "A straight span has one bore. A change of bore is a fitting.")
        elif span.length and inlet and span.length < inlet:
            yield Problem(f"{prefix}length", "This is shorter than the bore. Check the units of both.")
    elif span.fitting and span.fitting not in FITTINGS:
        yield Problem(f"{prefix}fitting", f"“{span.fitting}” is not in the table of fittings.")
    elif span.fitting and FITTINGS[span.fitting].ratios:
        widens = span.fitting in _ENLARGEMENTS
        if same_bore(inlet, outlet) or (inlet and outlet and (outlet > inlet) != widens):
            key, other = ("outlet", "inlet") if widens else ("inlet", "outlet")
            yield Problem(prefix + key, f"For this fitting the {key} must be wider than the {other}.")


def shared_bore_problems(prefix: str, pipe: Pipe) -> Problems:
    """A span that takes the pipe's diameter at a tap where its neighbour gives another bore has forgotten to say so."""
    given = {tap: (bore, span) for span in pipe.spans for tap, _, bore in _ends(span) if bore}
    for number, span in enumerate(pipe.spans, 1):
        for tap, key, bore in _ends(span):
            if bore is None and pipe.diameter and tap in given and abs(given[tap][0] / pipe.diameter - 1) > 0.05:
                size, other = given[tap]
                message = f"“{other.name}” has a bore of {size * 1e3:.4g} mm at tap {pipe.tap_name(tap)}."
                yield Problem(f"{prefix}spans.{number}.{key}", f"{message} Give this span's bore there.")


def _ends(span: Span) -> list[tuple[int, str, float | None]]:
    """(tap, key, the bore given there). An orifice's second tap is in the pipe's wall, so a throat is left out."""
    inlet, outlet = bores(span, None)
    ends = [(span.taps[0], "inlet", inlet), (span.taps[1], "outlet", outlet)]
    return ends[:1] if span.kind is SpanKind.METER else ends
