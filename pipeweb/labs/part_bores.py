"""In the editor a part with an empty bore follows the part before it. In a rig, an absent bore is the pipe's.

These functions turn a pipe's description from one form into the other.
"""

from collections.abc import Callable

from analysis.physics.loss_coefficients import FITTINGS
from analysis.rigs.description import Description
from analysis.rigs.rig import SpanKind

# Typed in place of a bore, for a part that does not follow and has the pipe's diameter.
_PIPES_OWN = "pipe"


def for_the_editor(pipe: Description) -> Description:
    """A bore that the part would follow anyway is left empty, so that it follows a later correction too."""

    def convert(given: str, followed: str) -> tuple[str, str]:
        return "" if given == followed else given or _PIPES_OWN, given

    return _along(pipe, convert)


def for_the_rig(pipe: Description) -> Description:
    def convert(typed: str, followed: str) -> tuple[str, str]:
        bore = "" if typed.casefold() == _PIPES_OWN else typed or followed
        return bore, bore

    return _along(pipe, convert)


def _along(pipe: Description, convert: Callable[[str, str], tuple[str, str]]) -> Description:
    """`convert` takes a field's text and the bore that it would follow, and gives its new text and its bore."""
    spans, before = [], ""
    for span in pipe.get("spans", []):
        inlet_given, outlet_given = span.get("inlet", ""), span.get("outlet", "")
        # A pipe with a bore at each tap has them from there, and a straight part may give its one bore as its outlet.
        follows = not pipe.get("bores") and not (span["kind"] == SpanKind.STRAIGHT and outlet_given)
        inlet_text, inlet = convert(inlet_given, before if follows else "")
        is_fitting, fitting = span["kind"] == SpanKind.FITTING, FITTINGS.get(span.get("fitting", ""))
        keeps_bore = follows and is_fitting and not (fitting and fitting.ratios)
        outlet_text, outlet = convert(outlet_given, inlet if keeps_bore else "")
        spans.append(span | {"inlet": inlet_text, "outlet": outlet_text})
        before = outlet if is_fitting or outlet_given else inlet
    return pipe | {"spans": spans}
