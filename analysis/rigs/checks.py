"""What makes a rig impossible. A rig that passes can be entered and analysed."""

from collections.abc import Sequence
from itertools import pairwise

from analysis.physics import values
from analysis.rigs import fields
from analysis.rigs.instrument_checks import flow_problems, series_problems, wiring_problems
from analysis.rigs.limits import (
    BORE,
    MAX_SETTINGS,
    TEXTBOOK_K,
    Problems,
    Range,
    folded,
    label_problems,
    list_problems,
    range_problems,
    unit_problems,
)
from analysis.rigs.problems import Problem
from analysis.rigs.rig import (
    MAX_RUNS,
    MAX_TAPS,
    MAX_TAPS_WITH_SPANS,
    MAX_TRIALS,
    Pipe,
    Rig,
    Series,
)
from analysis.rigs.span_checks import fluid_problems, shared_bore_problems, span_problems, tap_problems
from analysis.rigs.spans import is_past

MAX_CELLS = 5000
MAX_ALIASES = 10

_DISTANCE: Range = (-1e4, 1e4, "−10 km to 10 km")
_SHARE: Range = (1e-5, 0.2, "0.001% to 20%")
_READING: Range = (1e-6, 0.1, "0.001 mm to 100 mm")
_RIG_RANGES: dict[str, Range] = {
    "trials": (1, MAX_TRIALS, f"1 to {MAX_TRIALS}"),
    "tank_area": (1e-5, 1e3, "0.1 cm² to 1000 m²"),
    "laminar_below": (1000, 1e4, "1000 to 10 000"),
    "turbulent_from": (2000, 1e5, "2000 to 100 000"),
    "meter_constant": (1e-2, 1e9, "0.01 pulses/m³ to 1 000 000 pulses/L"),
}
_PIPE_RANGES: dict[str, Range] = {
    "diameter": BORE,
    "nominal_size": BORE,
    "textbook_roughness": (0, 0.05, "0 to 50 mm"),
    "textbook_k": TEXTBOOK_K,
    "diameter_uncertainty": _SHARE,
    "inlet_offset": _DISTANCE,
}
_SERIES_RANGES: dict[str, Range] = {"runs": (1, MAX_RUNS, f"1 to {MAX_RUNS}")}
_UNCERTAINTY_RANGES: dict[str, Range] = {
    **{field.key: _SHARE for field in fields.UNCERTAINTIES if field.key.endswith("_relative")},
    **dict.fromkeys(("position", "rise", "height"), _READING),
    "temperature": (1e-3, 4.0, "0.001 °C to 4 °C"),
    "temperature_drift": (0, 10.0, "0 to 10 °C"),
    "time": (1e-4, 10.0, "0.0001 s to 10 s"),
    "volume": (1e-9, 0.1, "0.001 mL to 100 L"),
    "mass": (1e-7, 100.0, "0.0001 g to 100 kg"),
    "tap_share": (0, 0.95, "0 to 95%"),
}
_ENTRY_QUANTITIES = {
    "temperature": values.TEMPERATURE,
    "diameter": values.DIAMETER,
    "position": values.POSITION,
    "tank": values.LENGTH,
    "volume": values.VOLUME,
    "mass": values.MASS,
    "flow": values.FLOW,
    "density": values.DENSITY,
    "viscosity": values.VISCOSITY,
}


def check_rig(rig: Rig) -> list[Problem]:
    """
    >>> [str(problem) for problem in check_rig(Rig("Bench", (Pipe("Copper", taps=13),), (Series("Run"),)))]
    ['Pipe 1, taps: This must be from 2 to 12.']
    """
    problems = [*_own(rig), *_names("pipes", "pipe", rig.pipes), *_names("series", "series", rig.series)]
    for number, pipe in enumerate(rig.pipes, 1):
        problems += _pipe(f"pipes.{number}.", pipe)
    for number, series in enumerate(rig.series, 1):
        problems += range_problems(f"series.{number}.", series, _SERIES_RANGES)
        problems += series_problems(f"series.{number}.", series, rig)
    # How the parts fit together is checked only once each is sound. Several series may show one fault of a span.
    return problems or list(dict.fromkeys(_together(rig)))


def _own(rig: Rig) -> Problems:
    yield from label_problems("name", rig.name)
    yield from range_problems("", rig, _RIG_RANGES)
    if rig.turbulent_from < rig.laminar_below:
        yield Problem("turbulent_from", f"This cannot be below the laminar limit, {rig.laminar_below:g}.")
    yield from fluid_problems(rig.fluid)
    for key, quantity in _ENTRY_QUANTITIES.items():
        yield from unit_problems(f"units.{key}", getattr(rig.units, key), quantity.dimensions)
    yield from range_problems("uncertainties.", rig.uncertainties, _UNCERTAINTY_RANGES)


def _names(key: str, noun: str, items: Sequence[Pipe | Series]) -> Problems:
    """Results, legends and spreadsheets tell pipes and series apart by name alone."""
    if not items:
        yield Problem(key, f"A rig needs at least one {noun}.")
    owners: dict[str, int] = {}
    for number, item in enumerate(items, 1):
        if len(item.aliases) > MAX_ALIASES:
            yield Problem(f"{key}.{number}.aliases", f"Give at most {MAX_ALIASES} other names.")
        for field, name in (("name", item.name), *(("aliases", alias) for alias in item.aliases[:MAX_ALIASES])):
            path = f"{key}.{number}.{field}"
            if faults := list(label_problems(path, name)):
                yield from faults
            elif (owner := owners.setdefault(folded(name), number)) != number:
                yield Problem(path, f"{noun.capitalize()} {owner} is called “{name}” too. Each needs its own name.")


def _pipe(prefix: str, pipe: Pipe) -> Problems:
    yield from label_problems(f"{prefix}fitting", pipe.fitting)
    yield from label_problems(f"{prefix}material", pipe.material, required=False)
    yield from list_problems(f"{prefix}settings", pipe.settings, MAX_SETTINGS, "settings")
    most = MAX_TAPS_WITH_SPANS if pipe.lists_spans else MAX_TAPS
    if faults := list(range_problems(prefix, pipe, {"taps": (2, most, f"2 to {most}")} | _PIPE_RANGES)):
        yield from faults
        return
    if faults := list(tap_problems(prefix, pipe)):
        yield from faults
    elif pipe.lists_spans:
        yield from span_problems(prefix, pipe)
    elif pipe.fitting_after is not None:
        if pipe.taps == 2:
            message = "A fitting needs two taps on one side of it, for f, and one on the other. Add a tap."
            yield Problem(f"{prefix}fitting_after", message)
        elif not 1 <= pipe.fitting_after < pipe.taps:
            message = f"A fitting lies between two taps: give 1 to {pipe.taps - 1}, or leave this empty for none."
            yield Problem(f"{prefix}fitting_after", message)
    if pipe.diameter and pipe.textbook_roughness and pipe.textbook_roughness >= pipe.diameter / 2:
        yield Problem(f"{prefix}textbook_roughness", "This roughness would fill the pipe. Check its unit.")
    if pipe.positions is not None and (message := _fault_of_positions(pipe, pipe.positions)):
        yield Problem(f"{prefix}positions", message)


def _fault_of_positions(pipe: Pipe, positions: Sequence[float]) -> str:
    least, most, words = _DISTANCE
    if len(positions) != pipe.taps:
        return f"The pipe has {pipe.taps} taps, so give {pipe.taps} positions, not {len(positions)}."
    if not all(least <= position <= most for position in positions):
        return f"Each position must be from {words}."
    for tap, pair in enumerate(pairwise(positions), 1):
        if not is_past(*pair):
            return f"Tap {tap + 1} must lie beyond tap {tap}: positions increase downstream."
    if pipe.diameter and positions[-1] - positions[0] < pipe.diameter:
        return "All the taps lie within one diameter. Check the units of the positions and of the diameter."
    if pipe.inlet_offset is not None and positions[0] + pipe.inlet_offset < 0:
        return "Tap 1 would lie before the pipe's inlet."
    return ""


def _together(rig: Rig) -> Problems:
    for number, pipe in enumerate(rig.pipes, 1):
        yield from shared_bore_problems(f"pipes.{number}.", pipe)
    yield from flow_problems(rig)
    yield from wiring_problems(rig)
    yield from _sheet(rig)


def _readings(pipe: Pipe) -> int:
    return max(pipe.taps, len(pipe.spans)) + len(pipe.traverse_radii)


def _sheet(rig: Rig) -> Problems:
    longest = max(range(len(rig.series)), key=lambda index: rig.series[index].runs)
    path = f"series.{longest + 1}.runs"
    runs_per_pipe = sum(series.runs for series in rig.series)
    planned = len(rig.pipes) * runs_per_pipe
    most = len(rig.pipes) * sum(map(rig.most_runs, rig.series))
    if most > MAX_RUNS:
        size = f"have {planned}" if planned > MAX_RUNS else f"grow to {most}"
        yield Problem(path, f"Over all pipes and series a sheet would {size} runs, and holds at most {MAX_RUNS}.")
        return
    # A trial has an amount, a time and room for a decision. The last term is room for the run's other cells.
    cells = runs_per_pipe * sum(3 * rig.trials + _readings(pipe) + 2 for pipe in rig.pipes)
    if cells > MAX_CELLS:
        advice = "Plan fewer runs, taps or flow measurements."
        yield Problem(path, f"A sheet would have about {cells} cells, and holds at most {MAX_CELLS}. {advice}")
    owners: dict[str, int] = {}
    for number, series in enumerate(rig.series, 1):
        for run in range(1, rig.most_runs(series) + 1):
            name = series.run_name(run)
            if (owner := owners.setdefault(name.casefold(), number)) != number:
                yield Problem(f"series.{number}.name", f"This series and series {owner} both have a run “{name}”.")
                break
