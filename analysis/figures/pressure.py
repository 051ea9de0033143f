"""Static pressure along the pipes of one sheet."""

from analysis.figures.base import Figure, Trace, axis, figure, joined, legend_group, marker_trace
from analysis.physics.flow import head_pressure
from analysis.reduction.display import ROUNDED_SI, Notation
from analysis.reduction.results import RunResult, SheetResult
from analysis.rigs.rig import Pipe, Rig
from analysis.rigs.spans import groups_measure_positions, has_one_bore


def has_profile(rig: Rig) -> bool:
    """Whether pressure against L/D is worth a plot: it takes a pipe of one bore with three taps at known positions."""
    placed = (pipe for pipe in rig.pipes if pipe.positions or groups_measure_positions(pipe))
    return any(pipe.taps > 2 and has_one_bore(pipe) for pipe in placed)


def pressure_figure(results: SheetResult, rig: Rig, notation: Notation = ROUNDED_SI) -> Figure | None:
    """One line a run against L/D; None if no run has two taps to draw."""
    traces = []
    for pipe_index, pipe in enumerate(rig.pipes):
        for run_index, run in enumerate(results.runs_of(pipe.name)):
            name = f"Re {notation.plain(run.reynolds)}" if run.reynolds else run.run
            # Marker and dash together name the run in black and white.
            if len(rig.pipes) > 1:
                trace = _run_points(f"{pipe.name}, {name}", pipe_index, run, pipe, notation) | legend_group(pipe_index)
            else:
                trace = _run_points(name, run_index, run, pipe, notation)
            if run.left_out:
                # It may be wild, and would then flatten the others. A tap on the legend shows it.
                trace |= {"name": f"{trace['name']} (left out)", "visible": "legendonly"}
            if len(trace["x"]) >= 2:
                traces.append(joined(trace, run_index))
    y_axis = axis(notation.heading("Static pressure, P", "pressure"), rangemode="tozero")
    return figure(traces, axis("Position along the pipe, L/D", rangemode="tozero"), y_axis)


def pressure_profile(run: RunResult, notation: Notation) -> dict[int, tuple[float, float]]:
    """By the number of each tap that was read: its L/D, and its pressure in the unit of `notation`."""
    return {
        tap: (position / run.diameter, notation.unit("pressure").from_si(head_pressure(head, run.density)))
        for tap, (position, head) in enumerate(zip(run.positions, run.heads, strict=True), 1)
        if run.diameter and run.density and position is not None and head is not None
    }


def _run_points(name: str, index: int, run: RunResult, pipe: Pipe, notation: Notation) -> Trace:
    title, taps, unit = f"{run.pipe}, {run.run}, tap", pressure_profile(run, notation), notation.unit("pressure").symbol
    hover = [
        (f"{title} {pipe.tap_name(tap)}", f"L/D {notation.plain(x)}", f"P {notation.plain(y)} {unit}")
        for tap, (x, y) in taps.items()
    ]
    return marker_trace(name, index, [x for x, _ in taps.values()], [y for _, y in taps.values()], hover)
