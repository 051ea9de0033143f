"""The working for straight pipe, fittings and meters."""

from collections.abc import Iterator, Sequence

from analysis.reduction.measure import MeasuredSpan
from analysis.reduction.results import FrictionSource, SpanResult
from analysis.reduction.straight_pipe import Gradient
from analysis.reduction.working_text import Expression, Step, Writer
from analysis.rigs.rig import SpanKind
from analysis.rigs.spans import same_bore


def gradient_expression(writer: Writer, gradient: Gradient) -> Expression:
    spans = [one for side in gradient.sides for one in side]
    is_one_pair = len(spans) == 1 and (not spans[0].by_taps or spans[0].taps[1] - spans[0].taps[0] == 1)
    if gradient.fit and not is_one_pair:
        means = ", with the means taken in each stretch of straight pipe" if len(gradient.fit.centres) > 1 else ""
        sums = gradient.value * gradient.fit.spread, gradient.fit.spread
        return f"−Σ (L − L̄)(h − h̄) / Σ (L − L̄)²{means}", " / ".join(writer.show(total, "area") for total in sums)
    sides = [
        (
            _sum([writer.drop(one.taps, one.drop) for one in side]),
            _sum([writer.length(one.taps, one.length) for one in side]),
        )
        for side in gradient.sides
    ]
    symbols, numbers = _sum([(f"{drop[0]} / {length[0]}", f"{drop[1]} / {length[1]}") for drop, length in sides])
    return (symbols, numbers) if len(sides) == 1 else (f"{symbols} / 2", f"{numbers} / 2")


def _sum(terms: Sequence[Expression]) -> Expression:
    symbols, numbers = (" + ".join(part) for part in zip(*terms, strict=True))
    return terms[0] if len(terms) == 1 else (f"({symbols})", f"({numbers})")


def ideal_flow_expression(writer: Writer, meter: MeasuredSpan) -> Expression:
    throat, inlet = writer.show(meter.outlet, "length"), writer.show(meter.inlet, "length")
    symbols, drop = writer.drop(meter.taps, meter.drop)
    return (
        f"(π d² / 4) √(2g {symbols} / (1 − (d/D)⁴))",
        f"(π × ({throat})² / 4) × √(2 × {writer.g} × {drop} / (1 − ({throat} / {inlet})^4))",
    )


def span_steps(writer: Writer) -> Iterator[Step]:
    for one, result in zip(writer.reduction.spans, writer.result.spans, strict=True):
        if one.span.kind is SpanKind.FITTING:
            yield from _fitting(writer, one, result)
        elif one.span.kind is SpanKind.METER:
            symbols, numbers = ideal_flow_expression(writer, one)
            title, numbers = f"{result.span}: discharge coefficient", f"{writer.q} / ({numbers})"
            yield from writer.step("discharge_coefficient", title, f"Cd = Q / ({symbols})", numbers, of=result)
        elif not one.span.is_implied and result.friction_factor not in (None, writer.result.friction_factor):
            yield from _in_another_bore(writer, result)
            gradient = writer.reduction.span_gradient(one)
            yield from _measured_friction(writer, "friction_factor", "friction factor", gradient, result)


def _in_another_bore(writer: Writer, span: SpanResult) -> Iterator[Step]:
    if not same_bore(span.diameter, writer.result.diameter):
        yield from writer.velocity_step(f"{span.span}: mean velocity", span)


def _measured_friction(
    writer: Writer, field: str, title: str, gradient: Gradient | None, span: SpanResult
) -> Iterator[Step]:
    if gradient:
        symbols, numbers = gradient_expression(writer, gradient)
        yield Step(
            f"{span.span}: hydraulic gradient", "i", symbols, numbers, writer.show(gradient.value), span=span.span
        )
        diameter = writer.show(span.diameter, "length")
        numbers = f"{writer.show(gradient.value)} × {diameter} / {writer.velocity_head(span.velocity)}"
        yield from writer.step(field, f"{span.span}: {title}", "f = i D / (V² / 2g)", numbers, of=span)


def _reference_friction(writer: Writer, one: MeasuredSpan, span: SpanResult) -> Iterator[Step]:
    """Only where the fitting's f is not the run's own."""
    field = "reference_friction_factor"
    if span.reference_friction_factor in (None, writer.result.friction_factor):
        return
    if span.friction_source is FrictionSource.STRAIGHT:
        gradient = writer.reduction.gradient(span.diameter, one)
        yield from _measured_friction(writer, field, "friction factor of straight pipe of this bore", gradient, span)
        return
    if not same_bore(span.diameter, writer.result.diameter):
        yield from writer.reynolds_step(f"{span.span}: Reynolds number", span)
    if span.friction_source is FrictionSource.LAMINAR:
        title = f"{span.span}: friction factor of laminar flow"
        yield from writer.step(field, title, "f = 64 / Re", f"64 / {writer.show(span.reynolds)}", of=span)
    else:
        wall = "the textbook roughness" if writer.run.pipe.textbook_roughness else "a smooth pipe"
        yield from writer.step(
            field, f"{span.span}: friction factor from Colebrook's equation, for {wall}", "f", "", of=span
        )


def _change_of_bore(writer: Writer, one: MeasuredSpan, span: SpanResult) -> Iterator[Step]:
    velocities = [writer.reduction.in_bore(bore).velocity for bore in (one.inlet, one.outlet)]
    symbols = [writer.at_tap("V", tap) for tap in one.taps]
    for end, symbol, bore, velocity in zip(
        ("inlet", "outlet"), symbols, (one.inlet, one.outlet), velocities, strict=True
    ):
        title, result = f"{span.span}: velocity at the {end}", writer.show(velocity, "velocity")
        yield Step(title, symbol, "Q / (π D² / 4)", writer.velocity(bore), result, span=span.span)
    drop_symbols, drop = writer.drop(one.taps, one.drop)
    equation = f"hL = {drop_symbols} + {symbols[0]}² / 2g − {symbols[1]}² / 2g"
    numbers = f"{drop} + {' − '.join(map(writer.velocity_head, velocities))}"
    yield from writer.step("head_loss", f"{span.span}: head loss", equation, numbers, "length", span)


def _fitting(writer: Writer, one: MeasuredSpan, span: SpanResult) -> Iterator[Step]:
    if span.k is None:
        return
    section, pipe = writer.reduction.loss_section(one), writer.run.pipe
    title = f"Loss coefficient of the {pipe.fitting}" if one.span.is_implied else f"{span.span}: loss coefficient"
    if one.inlet == one.outlet:
        yield from _in_another_bore(writer, span)
        symbols, loss = writer.drop(section.taps, section.drop)
    else:
        yield from _change_of_bore(writer, one, span)
        gained = (span.head_loss or 0.0) - (one.drop or 0.0)
        symbols, loss = "hL", writer.term((section.drop or 0.0) + gained, "length")
        title += ", with V in the smaller bore"
    yield from _reference_friction(writer, one, span)
    f = writer.show(span.reference_friction_factor)
    equation, numbers = f"K = {symbols} / (V² / 2g)", f"{loss} / {writer.velocity_head(span.velocity)}"
    if span.friction_subtracted:
        symbols, length = writer.length(section.taps, section.length)
        equation += f" − f {symbols} / D"
        numbers += f" − {f} × {length} / {writer.show(span.diameter, 'length')}"
    else:
        title += ", friction included" if writer.method.subtracts_friction else ", friction neglected"
    yield from writer.step("k", title, equation, numbers, of=span)
    title = "Equivalent length" if one.span.is_implied else f"{span.span}: equivalent length"
    yield from writer.step("le_over_d", title, "Le/D = K / f", f"{writer.term(span.k)} / {f}", of=span)
