"""The calculator's point on the Moody chart, and its velocity profiles."""

import numpy as np

from analysis.calculator.pipe_flow import PipeFlow
from analysis.figures.base import INK, Figure, Trace, axis, colour, dash, layout, line_trace, marker_trace
from analysis.figures.moody import colebrook_line, moody_figure
from analysis.physics import velocity_profiles as profiles
from analysis.physics.friction import LAMINAR_BELOW, TURBULENT_FROM, Regime, colebrook, laminar
from analysis.reduction.display import display_unit, rounded, significant
from analysis.rigs.rig import UnitSystem


def _point(name: str, reynolds: float, f: float, index: int) -> Trace:
    trace = marker_trace(name, index, [reynolds], [f], [(name, f"Re {significant(reynolds)}", f"f {significant(f)}")])
    return trace | {"marker": trace["marker"] | {"size": 15}}


def point_on_moody(flow: PipeFlow, measured_f: float | None = None) -> Figure:
    """The whole chart, so that any place on it can be tapped."""
    laminar_reynolds = np.geomspace(min(600.0, flow.reynolds), LAMINAR_BELOW, 20).tolist()
    traces = [
        line_trace("64/Re", laminar_reynolds, map(laminar, laminar_reynolds), colour(0), "dash"),
        colebrook_line(flow.relative_roughness, LAMINAR_BELOW, max(1e8, flow.reynolds))
        | {"name": f"Colebrook, e/D = {significant(flow.relative_roughness)}", "line": {"color": colour(0)}}
        | {"hoverinfo": "skip"},
        _point("This flow", flow.reynolds, flow.friction_factor, 1),
    ]
    points = [(flow.reynolds, flow.friction_factor)]
    if measured_f:
        traces.append(_point("Measured", flow.reynolds, measured_f, 2))
        points.append((flow.reynolds, measured_f))
    figure = moody_figure(traces, points)
    settings = figure["layout"]
    settings |= settings["meta"].pop("views")["whole"]
    return figure


def velocity_profiles(flow: PipeFlow, units: UnitSystem) -> Figure:
    """All three at this flow's mean velocity. Those of its own regime are drawn heavier."""
    is_laminar = flow.regime is Regime.LAMINAR
    f = colebrook(TURBULENT_FROM, flow.relative_roughness) if is_laminar else flow.friction_factor
    # The turbulent laws mean nothing for an f from outside the chart.
    f = min(max(f, 0.005), 0.1)
    exponent = profiles.power_law_exponent(f)
    # Dense at the wall, where the turbulent profiles turn.
    radius = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 121))
    curves = (
        ("Laminar: parabola", profiles.parabola(radius), is_laminar),
        (f"Turbulent: power law, n = {exponent:.1f}", profiles.power_law(radius, exponent), not is_laminar),
        ("Turbulent: log law", profiles.log_law(radius, f), not is_laminar),
    )
    unit = display_unit("velocity", units)
    mean = unit.from_si(flow.velocity)
    hover = f"%{{x:.3r}} {unit.symbol} at r/R %{{y:.2f}}<extra></extra>"
    traces = []
    for index, (name, shape, applies) in enumerate(curves):
        speeds = [rounded(speed, 5) for speed in mean * shape]
        trace = line_trace(name, speeds, radius.round(5).tolist(), colour(index), dash(index))
        trace["line"]["width"] = 3.5 if applies else 1.5
        traces.append(trace | {"hoverinfo": "all", "hovertemplate": hover})
    traces.append(line_trace("Mean velocity", (mean, mean), (-1, 1), INK, "dashdot"))
    across = axis(f"Velocity, u ({unit.symbol})", range=[0, 2.1 * mean])
    return {"data": traces, "layout": layout(across, axis("Radial position, r/R", range=[-1, 1]))}
