"""Every run of the class as a point: on the Moody chart, and as gradient against velocity."""

import math
from collections.abc import Mapping, Sequence
from statistics import median

from analysis.classwide.pooling import Pooled
from analysis.classwide.sheets import ClassRun
from analysis.figures.base import INK, Figure, Trace, axis, colour, dash, layout, legend_group, line_trace
from analysis.figures.classwide.group_traces import RING, Plotted, add_picked, picked_values, run_traces, usual_range
from analysis.figures.moody import blasius_line, laminar_line, moody_figure, roughness_line
from analysis.physics.friction import Regime, laminar
from analysis.physics.units import GRAVITY
from analysis.reduction.display import display_unit, show
from analysis.reduction.results import Interval
from analysis.rigs.rig import Rig, UnitSystem

# By result field, for each of the rig's pipes.
Estimates = Sequence[Mapping[str, Pooled]]


def _value(field: str, pooled: Pooled, four_digits: bool, system: UnitSystem = UnitSystem.SI) -> str:
    return show(field, pooled.value, pooled.apparent, system, four_digits=four_digits, margin=False)


def _log_range(traces: Sequence[Trace], name: str, reach: float, picked: Plotted | None) -> Interval:
    """Outliers are judged pipe by pipe, or a rough pipe's points would count as outliers among smooth pipes'."""
    counted = [trace for trace in traces if trace["marker"].get("opacity")] or traces
    ends = [end for trace in counted for end in usual_range([math.log10(value) for value in trace[name]], reach)]
    ends += map(math.log10, picked_values(traces, name, picked))
    return min(ends), max(ends)


def class_moody_figure(
    groups: Sequence[Plotted], rig: Rig, estimates: Estimates, picked: Plotted | None = None, four_digits: bool = False
) -> Figure | None:
    """With a Colebrook line for each pipe's pooled e/D. None if no run has both Re and f."""
    names = [pipe.name for pipe in rig.pipes]
    digits = 4 if four_digits else 3
    hover = f"Re %{{x:.{digits}r}}<br>f %{{y:.{digits}r}}"
    traces = list(run_traces(groups, names, lambda run: (run.reynolds, run.friction_factor), hover))
    if not traces:
        return None
    reynolds, friction = _log_range(traces, "x", 3.0, picked), _log_range(traces, "y", 4.0, picked)
    slowest = min(trace["x"][0] for trace in traces)
    for index, pooled in enumerate(estimates):
        if roughness := pooled.get("relative_roughness"):
            value = _value("relative_roughness", roughness, four_digits) if roughness.value else "0"
            traces.append(
                roughness_line(f"Colebrook, pooled e/D = {value}", roughness.value, index, rig.turbulent_from)
            )
    if 10 ** reynolds[0] < rig.turbulent_from:
        traces.append(laminar_line(slowest, rig.laminar_below))
    traces.append(blasius_line())
    corners = [(10**x, 10**y) for x, y in zip(reynolds, friction, strict=True)]
    if corners[0][0] < rig.laminar_below:
        # The slowest runs' f is far above the rest, but they are not outliers.
        corners.append((corners[0][0], laminar(corners[0][0])))
    return add_picked(moody_figure(traces, corners, rig.laminar_below, rig.turbulent_from), picked, RING)


def class_gradient_figure(
    groups: Sequence[Plotted],
    rig: Rig,
    estimates: Estimates,
    picked: Plotted | None = None,
    system: UnitSystem = UnitSystem.SI,
    *,
    logarithmic: bool = False,
    four_digits: bool = False,
) -> Figure | None:
    """i against u with the pooled viscosity's laminar line, or their logarithms with the pooled exponent's line."""
    unit = display_unit("velocity", system)
    speed = unit.from_si(1.0)

    def place(run: ClassRun) -> tuple[float | None, float | None]:
        return run.velocity and run.velocity * speed, run.hydraulic_gradient

    digits = 4 if four_digits else 3
    hover = f"u %{{x:.{digits}r}} {unit.symbol}<br>i %{{y:.{digits}r}}"
    traces = list(run_traces(groups, [pipe.name for pipe in rig.pipes], place, hover))
    if not traces:
        return None
    titles = (f"Mean velocity, u ({unit.symbol})", "Hydraulic gradient, i")
    reach = 2.0 if logarithmic else 0.8
    spans = (_log_range(traces, "x", reach, picked), _log_range(traces, "y", reach, picked))
    for index, pooled in enumerate(estimates):
        runs = [run for group in groups if not group.left_out for run in group.sheet.runs[index]]
        tone, group = colour(index) if len(rig.pipes) > 1 else INK, legend_group(index)
        if (viscosity := pooled.get("viscosity")) and (ends := _laminar_ends(runs, viscosity.value)):
            name = f"Laminar, pooled μ = {_value('viscosity', viscosity, four_digits, system)}"
            low = ends[0] / 20 if logarithmic else 0.0
            x = (low, ends[0])
            traces.append(line_trace(name, [u * speed for u in x], [u * ends[1] for u in x], tone, "dashdot") | group)
        if logarithmic and (exponent := pooled.get("exponent")) and (line := _power_line(runs, exponent.value)):
            name = f"Turbulent, pooled n = {_value('exponent', exponent, four_digits)}"
            traces.append(
                line_trace(name, [u * speed for u, _ in line], [i for _, i in line], tone, dash(index)) | group
            )
    axes = [
        axis(title, type="log", range=[low - 0.08, high + 0.08], dtick="D2", tickformat="~g", minorloglabels="complete")
        if logarithmic
        else axis(title, type="linear", range=[0, 1.06 * 10**high])
        for title, (low, high) in zip(titles, spans, strict=True)
    ]
    return add_picked({"data": traces, "layout": layout(*axes, showlegend=True)}, picked, RING)


def _laminar_ends(runs: Sequence[ClassRun], viscosity: float) -> tuple[float, float] | None:
    """(the velocity to draw the line up to, its slope)."""
    known = [
        (run.velocity, run.density * run.diameter**2)
        for run in runs
        if run.fit is Regime.LAMINAR and run.velocity and run.density and run.diameter
    ]
    if not known:
        return None
    return 2.5 * median(u for u, _ in known), 32 * viscosity / (GRAVITY * median(size for _, size in known))


def _power_line(runs: Sequence[ClassRun], exponent: float) -> list[tuple[float, float]]:
    logs = [
        (math.log(run.velocity), math.log(run.hydraulic_gradient))
        for run in runs
        if run.fit is Regime.TURBULENT and run.velocity and run.hydraulic_gradient
    ]
    if not logs or abs(exponent) > 10:
        return []
    intercept = median(y - exponent * x for x, y in logs)
    low, high = usual_range([x for x, _ in logs], 1.5)
    return [(math.exp(x), math.exp(intercept + exponent * x)) for x in (low - 0.2, high + 0.1)]
