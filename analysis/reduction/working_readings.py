"""The working from readings to a flow and heads. Each line is written by the formula that gives its result."""

from collections.abc import Iterator

from analysis.physics import traverse
from analysis.physics.units import Dimension
from analysis.reduction.measure import direct_flow, head_of, less_zero, tank_area, trial_flow
from analysis.reduction.working_spans import ideal_flow_expression
from analysis.reduction.working_text import Expression, Step, Writer, as_read, subscripted
from analysis.rigs.instruments.terms import named
from analysis.sheets.sheet import Reading


def flow_steps(writer: Writer) -> Iterator[Step]:
    run, result = writer.run, writer.result
    if meter := next((one for one in writer.reduction.spans if one.span.name == result.flow_span), None):
        symbols, numbers = ideal_flow_expression(writer, meter)
        numbers = f"{writer.show(meter.span.discharge_coefficient)} × {numbers}"
        yield from writer.step("flow", f"Flow, from “{meter.span.name}”", f"Q = Cd {symbols}", numbers, "flow")
    elif run.flow.filled:
        yield from _only_flow(writer, run.flow, direct_flow(run, writer.conditions))
    else:
        yield from _traverse(writer) if run.pitots else _trials(writer)


def _flow_expression(writer: Writer, reading: Reading, flow: float) -> Expression:
    equation, numbers = writer.written(flow)
    return ("", as_read(reading)) if equation == "Q" else (equation, numbers)


def _only_flow(writer: Writer, reading: Reading, flow: float | None) -> Iterator[Step]:
    if flow is not None:
        equation, numbers = _flow_expression(writer, reading, flow)
        yield from writer.step("flow", "Flow", f"Q = {equation}", numbers, "flow")


def _trials(writer: Writer) -> Iterator[Step]:
    run = writer.run
    flows = ((trial, trial_flow(trial, run, writer.conditions)) for trial in run.trials if not trial.left_out)
    used = [(trial, flow) for trial, flow in flows if flow is not None]
    if used and len(run.tank) == 2:
        sides = " × ".join(writer.show(side.value, "length") for side in run.tank)
        yield Step("Tank area", "A", "length × width", sides, writer.show(tank_area(run), "area"))
    if len(used) == 1:
        yield from _only_flow(writer, used[0][0].amount, used[0][1])
        return
    symbols = [subscripted("Q", trial.number) for trial, _ in used]
    for symbol, (trial, flow) in zip(symbols, used, strict=True):
        expression = _flow_expression(writer, trial.amount, flow)
        yield Step(f"Flow in trial {trial.number}", symbol, *expression, writer.show(float(flow), "flow"))
    numbers = f"({' + '.join(writer.show(float(flow), 'flow') for _, flow in used)}) / {len(used)}"
    yield from writer.step("flow", "Mean flow", f"Q = ({' + '.join(symbols)}) / {len(used)}", numbers, "flow")


def _traverse(writer: Writer) -> Iterator[Step]:
    run, velocities = writer.run, []
    for number, (reading, velocity) in enumerate(zip(run.pitots, writer.result.traverse, strict=True), 1):
        if velocity and (head := less_zero(reading, run, run.instrument, writer.conditions, across=True)):
            symbol, expression = subscripted("u", number), writer.written(traverse.pitot_velocity(head))
            yield Step(f"Velocity at radius {number}", symbol, *expression, writer.show(velocity, "velocity"))
            velocities.append(named(symbol, velocity, Dimension.VELOCITY))
    if not (writer.result.flow and writer.result.diameter):
        return
    radii = [
        named(subscripted("r", n), radius, Dimension.LENGTH) for n, radius in enumerate(run.pipe.traverse_radii, 1)
    ]
    wall = named("R", writer.result.diameter / 2, Dimension.LENGTH)
    power = traverse.wall_power(radii, velocities, wall)
    title = "Power m in u ∝ (R − r)^m, through the two points nearest the wall"
    yield Step(title, "m", "", "", writer.show(power))
    inner = traverse.core_flow(radii, velocities)
    equation = "Σ (area of a ring) × (mean of the velocities at its edges)"
    yield Step(
        "Flow inside the last radius", "Q(core)", equation, writer.written(inner)[1], writer.show(float(inner), "flow")
    )
    outer = traverse.wall_flow(radii[-1], velocities[-1], wall, named("m", power))
    yield Step("Flow next to the wall", "Q(wall)", *writer.written(outer), writer.show(float(outer), "flow"))
    numbers = " + ".join(writer.show(float(part), "flow") for part in (inner, outer))
    yield from writer.step("flow", "Flow", "Q = Q(core) + Q(wall)", numbers, "flow")


def _head_step(writer: Writer, title: str, symbol: str, reading: Reading, head: float | None) -> Iterator[Step]:
    if head is not None and (expression := writer.written(head))[0] != "reading":
        yield Step(title, symbol, *expression, writer.show(float(head), "length"))
    elif head is not None:
        yield from writer.converted(title, symbol, reading)


def zero_step(writer: Writer) -> Iterator[Step]:
    zero = head_of(writer.run.zero, writer.run, writer.run.instrument, writer.conditions)
    yield from _head_step(writer, "Head at no flow", "zero", writer.run.zero, zero)


def head_steps(writer: Writer) -> Iterator[Step]:
    run, pipe = writer.run, writer.run.pipe
    for tap, reading in enumerate(run.heads, 1):
        title, symbol = f"Head at tap {pipe.tap_name(tap)}", writer.at_tap("h", tap)
        if run.wiring.from_first_tap:
            title = f"Drop from tap {pipe.tap_name(1)} to tap {pipe.tap_name(tap)}"
            symbol = f"{writer.at_tap('h', 1)} − {symbol}"
        head = less_zero(reading, run, run.wiring.at_tap(tap - 1), writer.conditions, across=False)
        yield from _head_step(writer, title, symbol, reading, head)
    for span, reading, instrument in zip(pipe.spans, run.drops, run.wiring.drops, strict=True):
        symbol = " − ".join(writer.at_tap("h", tap) for tap in span.taps)
        head = less_zero(reading, run, instrument, writer.conditions, across=True) if instrument else None
        yield from _head_step(writer, f"{span.name}: drop", symbol, reading, head)
