"""Static pressure along the pipes of one sheet."""

from analysis.figures.base import Figure, Trace, as_text, axis, colour, dash, layout, legend_group, symbol
from analysis.physics.units import GRAVITY, Unit
from analysis.reduction.display import display_unit, significant
from analysis.reduction.results import RunResult, SheetResult
from analysis.rigs.rig import Pipe, Rig, UnitSystem
from analysis.rigs.spans import groups_measure_positions, has_one_bore


def has_profile(rig: Rig) -> bool:
    """Whether pressure against L/D is worth a plot: it takes a pipe of one bore with three taps at known positions."""
    placed = (pipe for pipe in rig.pipes if pipe.positions or groups_measure_positions(pipe))
    return any(pipe.taps > 2 and has_one_bore(pipe) for pipe in placed)


def pressure_figure(
    results: SheetResult, rig: Rig, system: UnitSystem = UnitSystem.SI, four_digits: bool = False
) -> Figure | None:
    """One line a run against L/D; None if no run has two taps to draw."""
    unit = display_unit("pressure", system)
    several, designs = len(results.pipes) > 1, {pipe.name: pipe for pipe in rig.pipes}
    traces = []
    for pipe_index, pipe in enumerate(results.pipes):
        for run_index, run in enumerate(results.runs_of(pipe.pipe)):
            if trace := _run_line(run, designs[run.pipe], unit, four_digits):
                # Marker and dash together name the run in black and white.
                look = pipe_index if several else run_index
                tone = colour(look)
                trace["line"] = {"color": tone, "dash": dash(run_index), "width": 2}
                trace["marker"] = {"color": tone, "symbol": symbol(look), "size": 9}
                if several:
                    trace |= {"name": f"{as_text(run.pipe)}, {trace['name']}", **legend_group(pipe_index)}
                traces.append(trace)
    if not traces:
        return None
    x = axis("Position along the pipe, L/D", type="linear", rangemode="tozero")
    y = axis(f"Static pressure, P ({unit.symbol})", type="linear", rangemode="tozero")
    return {"data": traces, "layout": layout(x, y, showlegend=True)}


def _run_line(run: RunResult, pipe: Pipe, unit: Unit, four_digits: bool) -> Trace | None:
    if not (run.diameter and run.density):
        return None
    taps = [
        (tap, position / run.diameter, unit.from_si(run.density * GRAVITY * head))
        for tap, (position, head) in enumerate(zip(run.positions, run.heads, strict=True), 1)
        if position is not None and head is not None
    ]
    if len(taps) < 2:
        return None
    digits = 4 if four_digits else 3
    label = f"Re {significant(run.reynolds, digits)}" if run.reynolds else as_text(run.run)
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "name": f"{label} (left out)" if run.left_out else label,
        "x": [x for _, x, _ in taps],
        "y": [y for _, _, y in taps],
        # A run is often left out for being wild, and would then flatten the others. A tap on the legend shows it.
        "visible": "legendonly" if run.left_out else True,
        "hoverinfo": "text",
        "hovertext": [
            f"{as_text(run.pipe)}, {as_text(run.run)}, tap {as_text(pipe.tap_name(tap))}<br>"
            f"L/D {significant(x, digits)}<br>P {significant(y, digits)} {unit.symbol}"
            for tap, x, y in taps
        ],
    }
