"""One run's results, span by span."""

from typing import NamedTuple

from msgspec import structs

from analysis.physics import friction
from analysis.physics.friction import Regime
from analysis.reduction.formulas import FORMULAS, Formulas
from analysis.reduction.measure import Measured, MeasuredSpan, between, flow_of, ideal_flow, measure_spans
from analysis.reduction.method import Method
from analysis.reduction.results import FrictionSource, SpanResult
from analysis.reduction.straight_pipe import Gradient, between_ends, fitted
from analysis.rigs.rig import Pipe, Rig, SpanKind
from analysis.rigs.spans import has_length, same_bore


class BoreFlow(NamedTuple):
    """The run's flow in one bore."""

    diameter: float | None = None
    velocity: float | None = None
    velocity_head: float | None = None
    reynolds: float | None = None


class RunReduction:
    """The steps from one run's measurements to its spans' results. The working shows the same steps."""

    def __init__(self, pipe: Pipe, measured: Measured, rig: Rig, method: Method, formulas: Formulas = FORMULAS) -> None:
        self.pipe, self.measured, self.rig, self.method, self.formulas = pipe, measured, rig, method, formulas
        self.spans = measure_spans(pipe, measured)
        self.flow = flow_of(measured, self.spans, formulas)
        self.own_bore = self._flow_in(measured.diameter)
        self._fits_line = method.fits_line(pipe)
        self._first = next((one for one in self.spans if one.span.kind is not SpanKind.STRAIGHT), self.spans[0])
        self._friction: dict[object, tuple[Gradient | None, float | None]] = {}

    def in_bore(self, diameter: float | None) -> BoreFlow:
        return self.own_bore if diameter == self.measured.diameter else self._flow_in(diameter)

    def _flow_in(self, diameter: float | None) -> BoreFlow:
        if not self.flow or not diameter:
            return BoreFlow(diameter)
        formulas, density, viscosity = self.formulas, self.measured.density, self.measured.viscosity
        velocity = formulas.velocity(self.flow, diameter)
        reynolds = formulas.reynolds_number(density, velocity, diameter, viscosity) if density and viscosity else None
        return BoreFlow(diameter, velocity, formulas.velocity_head(velocity), reynolds)

    def regime(self, bore: BoreFlow) -> Regime | None:
        rig = self.rig
        return friction.regime(bore.reynolds, rig.laminar_below, rig.turbulent_from) if bore.reynolds else None

    def gradient(self, bore: float | None, fitting: MeasuredSpan | None = None) -> Gradient | None:
        """From the straight spans of this bore. The method's sides are those of `fitting`, or of the pipe's first."""
        straight = [one for one in self.spans if one.span.kind is SpanKind.STRAIGHT and same_bore(one.inlet, bore)]
        if self._fits_line:
            return fitted(straight, self.measured)
        # A listed span may be left blank, and the others then stand in for it.
        read = {id(one.span): one for one in straight if one.span.is_implied or (one.drop is not None and one.length)}
        sides = self.method.friction_sides([one.span for one in read.values()], (fitting or self._first).span)
        return between_ends([[read[id(span)] for span in side] for side in sides])

    def span_gradient(self, one: MeasuredSpan) -> Gradient | None:
        return fitted([one], self.measured) if self._fits_line else between_ends([[one]])

    def friction_factor(self, gradient: Gradient | None, bore: BoreFlow) -> float | None:
        """None unless the head falls."""
        if gradient and gradient.value > 0 and bore.diameter and bore.velocity_head:
            return self.formulas.darcy_factor(gradient.value, bore.diameter, bore.velocity_head)
        return None

    def friction(self, bore: BoreFlow, fitting: MeasuredSpan | None = None) -> tuple[Gradient | None, float | None]:
        """The gradient and f in this bore. They are kept, because a run and its first fitting share them."""
        if (key := (bore.diameter, (fitting or self._first).taps)) not in self._friction:
            gradient = self.gradient(bore.diameter, fitting)
            self._friction[key] = gradient, self.friction_factor(gradient, bore)
        return self._friction[key]

    def relative_roughness(self, f: float | None, bore: BoreFlow) -> float | None:
        if f and f > 0 and bore.reynolds and self.regime(bore) is Regime.TURBULENT:
            return self.formulas.relative_roughness(bore.reynolds, f)
        return None

    def head_loss(self, drop: float | None, inlet: float | None, outlet: float | None) -> float | None:
        if drop is None or inlet == outlet:
            return drop
        at_inlet, at_outlet = self.in_bore(inlet).velocity_head, self.in_bore(outlet).velocity_head
        return self.formulas.head_loss(drop, at_inlet, at_outlet) if at_inlet and at_outlet else None

    def loss_section(self, fitting: MeasuredSpan) -> MeasuredSpan:
        """The fitting with the straight pipe that the method takes K over: none, or all that follows it."""
        last = self.method.last_loss_tap(self.pipe, fitting.span)
        covered = [one for one in self.spans if one is fitting or fitting.span.taps[1] < one.span.taps[1] <= last]
        if last == fitting.span.taps[1] or not all(one.by_taps for one in covered):
            return fitting
        drop, length = between(self.measured, taps := (fitting.span.taps[0], last))
        if not fitting.span.is_implied and (drop is None or length is None or fitting.drop is None):
            return fitting
        return structs.replace(fitting, drop=drop, length=length, taps=taps)

    def span_result(self, index: int) -> SpanResult:
        by_kind = {SpanKind.STRAIGHT: self._straight, SpanKind.FITTING: self._fitting, SpanKind.METER: self._meter}
        return by_kind[self.spans[index].span.kind](self.spans[index])

    def _straight(self, one: MeasuredSpan) -> SpanResult:
        bore = self.in_bore(one.inlet)
        f = self.friction_factor(self.span_gradient(one), bore)
        return SpanResult(
            one.span.name,
            one.span.kind,
            one.drop,
            one.length,
            *bore,
            head_loss=one.drop,
            friction_factor=f,
            relative_roughness=self.relative_roughness(f, bore),
        )

    def _meter(self, one: MeasuredSpan) -> SpanResult:
        # The meter that gives the flow would only return its own coefficient.
        ideal = None if one.span.name == self.measured.flow_span else ideal_flow(one, self.formulas)
        coefficient = self.flow / ideal if self.flow and ideal else None
        bore = self.in_bore(one.inlet)
        return SpanResult(one.span.name, one.span.kind, one.drop, None, *bore, discharge_coefficient=coefficient)

    def _fitting(self, one: MeasuredSpan) -> SpanResult:
        formulas, section = self.formulas, self.loss_section(one)
        diameter = formulas.reference_bore(one.inlet, one.outlet) if one.inlet and one.outlet else None
        bore = self.in_bore(diameter)
        f, source = self._reference_friction(one, bore)
        subtracts = self.method.subtracts_friction and has_length(self.pipe, one.span)
        loss = self.head_loss(section.drop, one.inlet, one.outlet)
        k = None
        if loss is not None and diameter and bore.velocity_head:
            k = formulas.loss_coefficient(loss, bore.velocity_head)
            if subtracts:
                length = section.length
                k = k - formulas.friction_coefficient(f, length, diameter) if f and length else None
        return SpanResult(
            one.span.name,
            one.span.kind,
            one.drop,
            one.length,
            *bore,
            head_loss=loss if section is one else self.head_loss(one.drop, one.inlet, one.outlet),
            k=k,
            le_over_d=k / f if f and k is not None else None,
            minor_loss=k * bore.velocity_head if k is not None and bore.velocity_head else None,
            reference_friction_factor=f,
            friction_source=source if f else None,
            friction_subtracted=subtracts,
        )

    def _reference_friction(self, fitting: MeasuredSpan, bore: BoreFlow) -> tuple[float | None, FrictionSource]:
        """The short form always measures f, so theory never stands in for a missing head there."""
        _, f = self.friction(bore, fitting)
        if f or fitting.span.is_implied or not bore.reynolds or not bore.diameter:
            return f, FrictionSource.STRAIGHT
        if self.regime(bore) is Regime.LAMINAR:
            return friction.laminar(bore.reynolds), FrictionSource.LAMINAR
        roughness = min((self.pipe.textbook_roughness or 0.0) / bore.diameter, 0.5)
        return self.formulas.colebrook(bore.reynolds, roughness), FrictionSource.COLEBROOK
