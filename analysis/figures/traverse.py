"""The velocity profile that a Pitot traverse shows."""

from collections.abc import Sequence

import numpy as np

from analysis.figures.base import INK, MUTED, Figure, Trace, as_text, axis, colour, layout, line_trace, symbol
from analysis.physics.velocity_profiles import parabola, power_law
from analysis.reduction.display import significant
from analysis.reduction.results import RunResult
from analysis.rigs.rig import Pipe

# The power law that handouts draw.
_EXPONENT = 7


def relative_velocities(run: RunResult) -> list[float | None]:
    """u/umax at each radius. Empty until the whole traverse is read."""
    fastest = max(filter(None, run.traverse)) if run.velocity_ratio else None
    return [velocity and velocity / fastest for velocity in run.traverse] if fastest else []


def traverse_figure(runs: Sequence[RunResult], pipe: Pipe, four_digits: bool = False) -> Figure | None:
    """u/umax against r/R for each run, over the laminar and the power-law profile. None if no traverse is whole."""
    traces: list[Trace] = []
    digits = 4 if four_digits else 3
    for run in (run for run in runs if run.velocity_ratio and not run.left_out):
        x, y = [2 * radius / (run.diameter or 1.0) for radius in pipe.traverse_radii], relative_velocities(run)
        marker = {"color": colour(len(traces)), "symbol": symbol(len(traces)), "size": 10}
        name = f"{as_text(run.run)}, Vavg/umax = {significant(run.velocity_ratio, digits)}"
        hover = f"r/R %{{x:.{digits}f}}<br>u/umax %{{y:.{digits}f}}<extra></extra>"
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": name,
                "x": x,
                "y": y,
                "marker": marker,
                "hovertemplate": hover,
            }
        )
    if not traces:
        return None
    # The points crowd towards the wall, where the power law falls steeply.
    radii = np.sin(np.linspace(0, np.pi / 2, 60))
    profiles = (
        (f"1/{_EXPONENT} power law", power_law(radii, _EXPONENT), INK, "solid"),
        ("Laminar", parabola(radii), MUTED, "dash"),
    )
    for name, profile, tone, pattern in profiles:
        title = f"{name}, Vavg/umax = {significant(1 / profile[0], digits)}"
        traces.append(line_trace(title, radii.tolist(), (profile / profile[0]).tolist(), tone, pattern))
    x_axis = axis("Distance from the axis, r/R", type="linear", range=[-0.02, 1.02])
    return {"data": traces, "layout": layout(x_axis, axis("u/umax", type="linear", range=[0, 1.05]), showlegend=True)}
