"""Every run of the class as a point: on the Moody chart, and as gradient against velocity."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import median

from analysis.classwide.pooling import Pooled
from analysis.figures.base import INK, Figure, Trace, axis, colour, dash, layout, legend_group, line_trace
from analysis.figures.classwide.drawing import Cloud, Drawing, usual_range
from analysis.figures.moody import blasius_line, laminar_line, moody_figure, roughness_line
from analysis.physics.friction import Regime, laminar
from analysis.physics.units import GRAVITY
from analysis.reduction.display import display_unit, show
from analysis.reduction.results import RunResult

# By result field, for each of the rig's pipes.
Estimates = Sequence[Mapping[str, Pooled]]


def _value(drawing: Drawing, field: str, pooled: Pooled) -> str:
    return show(field, pooled.value, pooled.apparent, drawing.units, four_digits=drawing.four_digits, margin=False)


def _clouds(drawing: Drawing, place: Callable[[RunResult], tuple[float | None, float | None]]) -> list[Cloud]:
    return [Cloud(index, pipe.name, drawing.dots(index, place)) for index, pipe in enumerate(drawing.rig.pipes)]


def class_moody_figure(drawing: Drawing, estimates: Estimates) -> Figure | None:
    """With a Colebrook line for each pipe's pooled e/D. None if no run has both Re and f."""
    rig, clouds = drawing.rig, _clouds(drawing, lambda run: (run.reynolds, run.friction_factor or None))
    if not (traces := drawing.traces(clouds, "Re", "f")):
        return None
    reynolds, friction = drawing.in_view(traces, "x", 3.0, math.log10), drawing.in_view(traces, "y", 4.0, math.log10)
    slowest = min(trace["x"][0] for trace in traces)
    for index, pooled in enumerate(estimates):
        if roughness := pooled.get("relative_roughness"):
            name = f"Colebrook, pooled e/D = {_value(drawing, 'relative_roughness', roughness)}"
            traces.append(roughness_line(name, roughness.value, index, rig.turbulent_from))
    corners = [(10**x, 10**y) for x, y in zip(reynolds, friction, strict=True)]
    if corners[0][0] < rig.turbulent_from:
        traces.append(laminar_line(slowest, rig.laminar_below))
    if corners[0][0] < rig.laminar_below:
        # The slowest runs' f is far above the rest, but they are not outliers.
        corners.append((corners[0][0], laminar(corners[0][0])))
    return drawing.with_picked(moody_figure([*traces, blasius_line()], corners, rig.laminar_below, rig.turbulent_from))


def class_gradient_figure(drawing: Drawing, estimates: Estimates, *, logarithmic: bool = False) -> Figure | None:
    """i against u with the pooled viscosity's laminar line. Logarithmic axes add the pooled exponent's line."""
    unit = display_unit("velocity", drawing.units)
    clouds = _clouds(drawing, lambda run: (unit.from_si(run.velocity or 0.0), run.hydraulic_gradient or None))
    if not (traces := drawing.traces(clouds, "u", "i", unit.symbol)):
        return None
    axes = []
    for name, title in (("x", f"Mean velocity, u ({unit.symbol})"), ("y", "Hydraulic gradient, i")):
        low, high = drawing.in_view(traces, name, 2.0 if logarithmic else 0.8, math.log10)
        if logarithmic:
            ticks = {"dtick": "D2", "tickformat": "~g", "minorloglabels": "complete"}
            axes.append(axis(title, type="log", range=[low - 0.08, high + 0.08], **ticks))
        else:
            axes.append(axis(title, type="linear", range=[0, 1.06 * 10**high]))
    for index, pooled in enumerate(estimates):
        traces += _pooled_lines(drawing, index, pooled, logarithmic=logarithmic)
    return drawing.with_picked({"data": traces, "layout": layout(*axes, showlegend=True)})


def _pooled_lines(drawing: Drawing, index: int, pooled: Mapping[str, Pooled], *, logarithmic: bool) -> Iterator[Trace]:
    def line(name: str, velocities: Sequence[float], gradients: Sequence[float], pattern: str) -> Trace:
        x = map(display_unit("velocity", drawing.units).from_si, velocities)
        tone = colour(index) if len(drawing.rig.pipes) > 1 else INK
        return line_trace(name, x, gradients, tone, pattern) | legend_group(index)

    runs = [run for run, group in drawing.runs(index) if not group.left_out]
    slow = [
        (run.velocity, run.density * run.diameter**2)
        for run in runs
        if run.fit is Regime.LAMINAR and run.velocity and run.density and run.diameter
    ]
    if slow and (viscosity := pooled.get("viscosity")):
        end, slope = 2.5 * median(u for u, _ in slow), 32 * viscosity.value / (GRAVITY * median(s for _, s in slow))
        ends = end / 20 if logarithmic else 0.0, end
        name = f"Laminar, pooled μ = {_value(drawing, 'viscosity', viscosity)}"
        yield line(name, ends, [u * slope for u in ends], "dashdot")
    logs = [
        (math.log(run.velocity), math.log(run.hydraulic_gradient))
        for run in runs
        if run.fit is Regime.TURBULENT and run.velocity and run.hydraulic_gradient
    ]
    if logarithmic and logs and (exponent := pooled.get("exponent")) and abs(exponent.value) <= 10:
        factor = math.exp(median(y - exponent.value * x for x, y in logs))
        low, high = usual_range([x for x, _ in logs], 1.5)
        ends = math.exp(low - 0.2), math.exp(high + 0.1)
        name = f"Turbulent, pooled n = {_value(drawing, 'exponent', exponent)}"
        yield line(name, ends, [factor * u**exponent.value for u in ends], dash(index))
