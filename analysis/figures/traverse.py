"""The velocity profile from a Pitot traverse."""

from collections.abc import Sequence

import numpy as np

from analysis.figures.base import INK, MUTED, Figure, Trace, axis, figure, line_trace, marker_trace
from analysis.physics.velocity_profiles import parabola, power_law
from analysis.reduction.display import ROUNDED_SI, Notation
from analysis.reduction.results import RunResult
from analysis.rigs.rig import Pipe


def traverse_figure(runs: Sequence[RunResult], pipe: Pipe, notation: Notation = ROUNDED_SI) -> Figure | None:
    """u/umax against r/R for each run, over the laminar and the power-law profile. None if no traverse is whole."""
    whole = [run for run in runs if run.velocity_ratio and not run.left_out]
    if not whole:
        return None
    traces = [_run_points(run, index, pipe, notation) for index, run in enumerate(whole)]
    # The points crowd towards the wall, where the power law falls steeply.
    radii = np.sin(np.linspace(0, np.pi / 2, 60))
    profiles = (("1/7 power law", power_law(radii, 7), INK, "solid"), ("Laminar", parabola(radii), MUTED, "dash"))
    for name, profile, tone, pattern in profiles:
        title = f"{name}, Vavg/umax = {notation.plain(1 / profile[0])}"
        traces.append(line_trace(title, radii.tolist(), (profile / profile[0]).tolist(), tone, pattern))
    return figure(traces, axis("Distance from the axis, r/R", range=[-0.02, 1.02]), axis("u/umax", range=[0, 1.05]))


def _run_points(run: RunResult, index: int, pipe: Pipe, notation: Notation) -> Trace:
    fastest = max(filter(None, run.traverse))
    x = [2 * radius / (run.diameter or 1.0) for radius in pipe.traverse_radii]
    y = [velocity and velocity / fastest for velocity in run.traverse]
    hover = [(f"r/R {notation.plain(r)}", f"u/umax {notation.plain(u)}") for r, u in zip(x, y, strict=True)]
    return marker_trace(f"{run.run}, Vavg/umax = {notation.plain(run.velocity_ratio)}", index, x, y, hover)
