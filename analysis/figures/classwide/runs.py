"""Every run of the class as a point: on the Moody chart, and as gradient against velocity."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import median

from analysis.classwide.pooling import Pooled
from analysis.figures.base import INK, Figure, Trace, axis, colour, dash, layout, legend_group, line_trace
from analysis.figures.classwide.drawing import Cloud, Drawing, usual_range
from analysis.figures.moody import blasius_line, laminar_line, moody_figure, roughness_line
from analysis.physics.friction import Regime, laminar
from analysis.reduction.over_runs import fit_points, poiseuille_viscosity
from analysis.reduction.results import RunResult

# By result field, for each of the rig's pipes.
Estimates = Sequence[Mapping[str, Pooled]]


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
            shown = drawing.notation.value("relative_roughness", roughness.value, roughness.apparent, margin=False)
            traces.append(
                roughness_line(f"Colebrook, pooled e/D = {shown}", roughness.value, index, rig.turbulent_from)
            )
    corners = [(10**x, 10**y) for x, y in zip(reynolds, friction, strict=True)]
    if corners[0][0] < rig.turbulent_from:
        traces.append(laminar_line(slowest, rig.laminar_below))
    if corners[0][0] < rig.laminar_below:
        # The slowest runs' f is far above the rest, but they are not outliers.
        corners.append((corners[0][0], laminar(corners[0][0])))
    return drawing.with_picked(moody_figure([*traces, blasius_line()], corners, rig.laminar_below, rig.turbulent_from))


def class_gradient_figure(drawing: Drawing, estimates: Estimates, *, logarithmic: bool = False) -> Figure | None:
    """i against u with the pooled viscosity's laminar line. Logarithmic axes add the pooled exponent's line."""
    unit = drawing.notation.unit("velocity")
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
            axes.append(axis(title, range=[0, 1.06 * 10**high]))
    for index, pooled in enumerate(estimates):
        traces += _pooled_lines(drawing, index, pooled, logarithmic=logarithmic)
    return drawing.with_picked({"data": traces, "layout": layout(*axes)})


def _pooled_lines(drawing: Drawing, index: int, pooled: Mapping[str, Pooled], *, logarithmic: bool) -> Iterator[Trace]:
    def line(name: str, field: str, velocities: Sequence[float], gradients: Sequence[float], pattern: str) -> Trace:
        value = drawing.notation.value(field, pooled[field].value, pooled[field].apparent, margin=False)
        x = map(drawing.notation.unit("velocity").from_si, velocities)
        tone = colour(index) if len(drawing.rig.pipes) > 1 else INK
        return line_trace(f"{name} = {value}", x, gradients, tone, pattern) | legend_group(index)

    runs = [run for run, group in drawing.runs(index) if not group.left_out]
    slow = [run for run in runs if run.fit is Regime.LAMINAR]
    # The viscosity that a slope of 1 s/m would stand for.
    per_slope = [poiseuille_viscosity(1.0, run.density, run.diameter) for run in slow if run.density and run.diameter]
    if per_slope and (viscosity := pooled.get("viscosity")):
        end, slope = 2.5 * median(run.velocity or 0.0 for run in slow), viscosity.value / median(per_slope)
        ends = end / 20 if logarithmic else 0.0, end
        yield line("Laminar, pooled μ", "viscosity", ends, [u * slope for u in ends], "dashdot")
    logs = [(math.log(u), math.log(i)) for u, i in fit_points(runs, Regime.TURBULENT)]
    if logarithmic and logs and (exponent := pooled.get("exponent")) and abs(exponent.value) <= 10:
        factor = math.exp(median(y - exponent.value * x for x, y in logs))
        low, high = usual_range([x for x, _ in logs], 1.5)
        ends = math.exp(low - 0.2), math.exp(high + 0.1)
        yield line("Turbulent, pooled n", "exponent", ends, [factor * u**exponent.value for u in ends], dash(index))
