"""The instructor's choices: the taps for f and for K, named as on the three-pipe rig, and which K leads."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from analysis.rigs import rig
from analysis.rigs.rig import Pipe, SpanKind
from analysis.rigs.spans import bores, has_length, same_bore, spans_of_kind


class FrictionTaps(StrEnum):
    DOWNSTREAM = "3-5"
    UPSTREAM = "1-2"
    MEAN = "mean"
    FIT = "fit"


class LossMethod(StrEnum):
    TO_LAST_TAP = "2-5"
    ACROSS = "2-3"
    ACROSS_GROSS = "2-3-gross"


class KEstimate(StrEnum):
    """Which K from several runs leads: their mean, or a slope of the loss on V²/2g."""

    MEAN = "mean"
    THROUGH_ORIGIN = "through-origin"
    FREE_SLOPE = "free-slope"

    @property
    def field(self) -> str:
        """The field of PipeSpanResult that holds it."""
        return f"k_{self.name.lower()}"

    @property
    def words(self) -> str:
        return {
            KEstimate.MEAN: "the mean of the runs",
            KEstimate.THROUGH_ORIGIN: "the slope of the loss on V²/2g, through the origin",
            KEstimate.FREE_SLOPE: "the slope of the loss on V²/2g, with a free intercept",
        }[self]


@dataclass(frozen=True, slots=True)
class Method:
    f_taps: FrictionTaps = FrictionTaps.DOWNSTREAM
    k_method: LossMethod = LossMethod.TO_LAST_TAP
    k_estimate: KEstimate = KEstimate.MEAN

    @property
    def subtracts_friction(self) -> bool:
        return self.k_method != LossMethod.ACROSS_GROSS

    def fits_line(self, pipe: Pipe) -> bool:
        """Whether f comes from a least-squares line. A pipe with nothing but straight spans always uses one."""
        return self.f_taps == FrictionTaps.FIT or first_obstacle(pipe) is None

    def friction_sides(self, straight: Sequence[rig.Span], obstacle: rig.Span | None) -> list[list[rig.Span]]:
        """The straight spans that give f, by side of the obstacle. If the chosen side has none, the other stands in."""
        downstream = [span for span in straight if obstacle and span.taps[0] >= obstacle.taps[1]]
        upstream = [span for span in straight if not obstacle or span.taps[0] < obstacle.taps[1]]
        sides = [side for side in (upstream, downstream) if side]
        if self.f_taps == FrictionTaps.MEAN:
            return sides
        return sides[:1] if self.f_taps == FrictionTaps.UPSTREAM else sides[-1:]

    def last_loss_tap(self, pipe: Pipe, fitting: rig.Span) -> int:
        """The tap, counted from 1, that K is taken to: the fitting's own, or the end of the straight pipe after it."""
        last = fitting.taps[1]
        inlet, outlet = bores(fitting, pipe.diameter)
        if self.k_method == LossMethod.TO_LAST_TAP and fitting.length is None and same_bore(inlet, outlet):
            for span in sorted(spans_of_kind(pipe, SpanKind.STRAIGHT), key=lambda span: span.taps):
                if span.taps[0] == last and span.length is None and same_bore(bores(span, pipe.diameter)[0], outlet):
                    last = span.taps[1]
        return last

    def describe(self, pipes: Sequence[Pipe]) -> str:
        """The method in sentences, which name the pipes only if they differ."""
        by_words: dict[str, list[str]] = {}
        for pipe in pipes:
            by_words.setdefault(self.describe_pipe(pipe), []).append(pipe.name)
        if len(by_words) == 1:
            return f"{next(iter(by_words))}."
        return " ".join(f"{', '.join(names)}: {words}." for words, names in by_words.items())

    def describe_pipe(self, pipe: Pipe) -> str:
        """The method in words, with this pipe's own tap numbers.

        >>> from analysis.rigs.presets import BENDS
        >>> Method().describe_pipe(BENDS.pipes[0])
        'K between each fitting’s taps, friction included; one K is the mean of the runs'
        """
        parts = [self.friction_in_words(pipe), self.loss_in_words(pipe)]
        is_averaged = any(not span.throttled for span in spans_of_kind(pipe, SpanKind.FITTING))
        if is_averaged and (pipe.lists_spans or self.k_estimate != KEstimate.MEAN):
            parts.append(f"one K is {self.k_estimate.words}")
        if spans_of_kind(pipe, SpanKind.METER):
            parts.append("Cd from the drop between inlet and throat")
        return "; ".join(filter(None, parts))

    def friction_in_words(self, pipe: Pipe) -> str:
        straight = spans_of_kind(pipe, SpanKind.STRAIGHT)
        own_bore = [span for span in straight if same_bore(bores(span, pipe.diameter)[0], pipe.diameter)]
        if not straight:
            return ""
        if self.fits_line(pipe):
            if pipe.taps == 2:
                return "f from the drop between the two taps"
            return f"f from a line fitted through {'the straight spans' if pipe.lists_spans else 'all taps'}"
        sides = self.friction_sides(own_bore or straight, first_obstacle(pipe))
        named = " and ".join(", ".join(pipe.taps_named(span.taps) for span in side) for side in sides)
        return f"f from {'the mean of ' if len(sides) > 1 else ''}taps {named}"

    def loss_in_words(self, pipe: Pipe) -> str:
        fittings = spans_of_kind(pipe, SpanKind.FITTING)
        if not fittings:
            return ""
        with_length = sum(has_length(pipe, span) for span in fittings)
        treatment = "included" if not with_length else "subtracted" if self.subtracts_friction else "neglected"
        if treatment == "subtracted" and with_length < len(fittings):
            treatment += " where the length is known"
        if len(fittings) > 1:
            return f"K between each fitting’s taps, friction {treatment}"
        taps = fittings[0].taps[0], self.last_loss_tap(pipe, fittings[0])
        return f"K from taps {pipe.taps_named(taps)}, friction {treatment}"

    def to_json(self) -> dict[str, str]:
        """As stored with results. `k_estimate` is left out where it is the mean."""
        stored = {"f_taps": str(self.f_taps), "k_method": str(self.k_method)}
        return stored if self.k_estimate == KEstimate.MEAN else stored | {"k_estimate": str(self.k_estimate)}


def first_obstacle(pipe: Pipe) -> rig.Span | None:
    """The pipe's first fitting or meter."""
    return next((span for span in pipe.spans if span.kind is not SpanKind.STRAIGHT), None)


DEFAULT_METHOD = Method()
