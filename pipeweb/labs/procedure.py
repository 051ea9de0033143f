"""One line of procedure for each step of the entry page."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from analysis.physics.fluids import WATER
from analysis.rigs.instruments.flows import TankRise, flow_instrument
from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.rigs.rig import Pipe, Rig, Series, Span
from analysis.rigs.spans import groups_measure_diameter, groups_measure_positions, owns_setting
from analysis.rigs.wiring import Wiring, series_instrument, wiring_of
from analysis.sheets.cells import CellField, shared_cells
from pipeweb.labs.models import Lab

_PRESET_LINES = {
    THREE_PIPE.name: {
        "temperature": "Read the thermometer in the receiving tank.",
        "tank": "Measure inside the receiving tank's overflow compartment. That is where you time the rise.",
        "receiving_level": "The receiving level (H4) is the water's height in the receiving tank's main compartment.",
        "positions": "L1 to L5 are the distances from the supply tank to taps 1 to 5. Measure them along each pipe.",
        "supply_level.1": "H1 is the supply tank's lowest level. Fill until water spills over, and measure its height.",
        "supply_level.2": "H2 is the middle level. Fill until water spills over the second partition, and measure it.",
        "supply_level.3": "H3 is the top level. Fill until water spills over the third partition, and measure it.",
        "flow": "Shut the overflow compartment's drain, and time a rise of about 5 in. Drain it before the next trial.",
        **dict.fromkeys(
            ("heads.1", "heads.2", "heads.3"),
            "Measure each tube's level from one height, such as the top of the large pipe. They should fall in turn.",
        ),
    },
    SMALL_BORE.name: {
        "series.1": "Feed the pipe from the header tank, and bleed out the air. Set each flow with the needle valve.",
        "series.2": "Feed the pipe straight from the bench, and bleed out the air. Start with the needle valve open.",
        "flow": "Catch the outflow in the measuring vessel while the stopwatch runs. At a low flow, collect longer.",
        "heads.1": "Read both manometer tubes once they are steady. Tap 1 is upstream, and stands higher.",
        "heads.2": "Read the difference between the two taps on the hand-held pressure meter.",
    },
}


@dataclass(frozen=True, slots=True)
class Step:
    """`title` names the step on the instructor's form."""

    key: str
    title: str
    line: str


def spans_with_a_setting(pipe: Pipe, wiring: Wiring) -> list[Span]:
    """Those of the spans that a series reads whose results a run's setting would keep apart."""
    read = (span for span, instrument in zip(pipe.spans, wiring.spans, strict=True) if instrument)
    return [span for span in read if owns_setting(pipe, span, "")]


def _steps_done_once(rig: Rig) -> Iterator[Step]:
    yield Step("temperature", "Temperature", "Hold the thermometer in the flow until its reading is steady.")
    if rig.flow_method == TankRise.name and rig.tank_area is None:
        yield Step("tank", "Tank size", "Measure the inside length and width of the tank in which you time the rise.")
    if rig.tank_levels:
        yield Step("receiving_level", "Receiving level", "Measure the water level in the tank that the pipes feed.")
    if any(map(groups_measure_diameter, rig.pipes)):
        yield Step("diameter", "Inside diameter", "Measure the bore with calipers. It is not the pipe's nominal size.")
    if any(map(groups_measure_positions, rig.pipes)):
        line = "Each L is the distance along the pipe to that tap. Measure them all from one point upstream."
        yield Step("positions", "Tap positions", line)


def _series_line(rig: Rig, series: Series) -> str:
    if rig.tank_levels:
        return "Bring the supply tank to this level, and measure it from the same height as the receiving level."
    start = (
        "Start the flow, and bleed the air from the pipe and its leads." if rig.fluid.is_water else "Start the flow."
    )
    pipes = [pipe for pipe in rig.pipes if wiring_of(rig, pipe, series).instruments]
    if valves := dict.fromkeys(f"“{span.name}”" for pipe in pipes for span in pipe.spans if span.throttled):
        return f"{start} Set each flow with {' or '.join(valves)}, and leave it there until the run is read."
    if series.runs > 1 or series.open_ended:
        return f"{start} Change the flow for each run, and cover its whole range."
    return f"{start} Wait until the readings are steady."


def _heads_line(rig: Rig, series: Series) -> str:
    steps = {instrument.step for pipe in rig.pipes for instrument in wiring_of(rig, pipe, series).instruments}
    if steps == {series_instrument(series).step}:
        return steps.pop()
    return "Let the readings settle. Read each part on its own instrument, as the drawing shows."


def _general_steps(rig: Rig) -> Iterator[Step]:
    yield from _steps_done_once(rig)
    for number, series in enumerate(rig.series, 1):
        key = "supply_level" if rig.tank_levels else "series"
        yield Step(f"{key}.{number}", f"{series.name}: setting up", _series_line(rig, series))
    if any(series.zero_offset for series in rig.series):
        yield Step("zero", "Reading at no flow", "Shut the outlet valve, and read the instrument with nothing flowing.")
    pipes = [pipe for pipe in rig.pipes if pipe.lists_spans or pipe.settings]
    if any(spans_with_a_setting(pipe, wiring_of(rig, pipe, series)) for pipe in pipes for series in rig.series):
        line = "If the run tests a valve, note how far it is open. Name each setting one way."
        yield Step("setting", "Setting", line)
    if rig.fluid != WATER:
        line = "Leave these empty, unless you were told to measure them."
        if rig.fluid.per_run:
            line = "Measure the fluid, or look it up at this run's temperature."
        yield Step("fluid", "Density and viscosity", line)
    yield Step("flow", "Flow", flow_instrument(rig).step)
    for number, series in enumerate(rig.series, 1):
        yield Step(f"heads.{number}", f"{series.name}: pressures", _heads_line(rig, series))
    if CellField.CLOSING_TEMPERATURE in shared_cells(rig):
        yield Step("closing_temperature", "Closing temperature", "After the last run, read the thermometer again.")


def default_steps(rig: Rig) -> list[Step]:
    """A rig with a preset's name has the preset's lines, for the steps that the instructor has left as they were."""
    preset = {each.name: each for each in (THREE_PIPE, SMALL_BORE)}.get(rig.name)
    unchanged = set(_general_steps(preset)) if preset else set()
    return [
        replace(step, line=_PRESET_LINES[rig.name].get(step.key, step.line)) if step in unchanged else step
        for step in _general_steps(rig)
    ]


def procedure_of(lab: Lab) -> dict[str, str]:
    """The line of each step that the lab's rig has, by the step's key."""
    return {step.key: lab.own_procedure.get(step.key, step.line) for step in default_steps(lab.rig)}


def follow_series(own_procedure: dict[str, str], old: Rig, new: Rig) -> dict[str, str]:
    """The instructor's lines, renumbered so that each stays with its series when another is removed or moved."""
    before, after = ([series.name for series in rig.series] for rig in (old, new))
    renamed = {number: number for number, name in enumerate(after, 1) if name not in before}
    moved = {number: after.index(name) + 1 for number, name in enumerate(before, 1) if name in after}
    numbers, lines = renamed | moved, {}
    for key, line in own_procedure.items():
        step, _, series = key.partition(".")
        if not series:
            lines[key] = line
        elif int(series) in numbers:
            lines[f"{step}.{numbers[int(series)]}"] = line
    return lines
