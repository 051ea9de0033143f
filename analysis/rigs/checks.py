"""What makes a rig impossible although each of its values is sound. A rig that passes can be entered and analysed."""

from collections.abc import Sequence

from analysis.physics.fluids import Fluid
from analysis.rigs.instrument_checks import flow_faults, series_faults, wiring_faults
from analysis.rigs.pipe_checks import pipe_faults
from analysis.rigs.problems import Faults, Problem, under
from analysis.rigs.rig import MAX_RUNS, Pipe, Rig, Series, folded

MAX_CELLS = 5000


def check_rig(rig: Rig) -> list[Problem]:
    """
    >>> [str(problem) for problem in check_rig(Rig("Bench", (Pipe("Copper", taps=13),), (Series("Run"),)))]
    ['Pipe 1, taps: This must be from 2 to 12.']
    """
    # How the parts fit together is checked only once each is sound. Several series may show one fault of a span.
    faults = [*_parts(rig)] or [*flow_faults(rig), *wiring_faults(rig), *_sheet(rig)]
    return [Problem(*fault) for fault in dict.fromkeys(faults)]


def _parts(rig: Rig) -> Faults:
    if rig.turbulent_from < rig.laminar_below:
        yield "turbulent_from", f"This cannot be below the laminar limit, {rig.laminar_below:g}."
    yield from under("fluid", _fluid(rig.fluid))
    yield from _names("pipes", "pipe", rig.pipes)
    yield from _names("series", "series", rig.series)
    for number, pipe in enumerate(rig.pipes, 1):
        yield from under(f"pipes.{number}", pipe_faults(pipe))
    for number, series in enumerate(rig.series, 1):
        yield from under(f"series.{number}", series_faults(series, rig))


def _fluid(fluid: Fluid) -> Faults:
    if fluid.viscosity is not None and fluid.kinematic_viscosity is not None:
        yield "kinematic_viscosity", "Give one viscosity, dynamic or kinematic, and not both."
    if fluid.pressure is not None and not fluid.is_gas:
        yield "pressure", "Only a gas needs its pressure. Leave this empty."
    # A fluid with neither property has both read in every run.
    if not (fluid.is_water or fluid.is_air or fluid.per_run) and (fluid.density is not None) != fluid.gives_viscosity:
        missing = "density" if fluid.density is None else "viscosity"
        yield missing, f"The {missing} of “{fluid.name}” is needed. Give it here, or have groups read it in every run."


def _names(key: str, noun: str, items: Sequence[Pipe | Series]) -> Faults:
    """Results, legends and spreadsheets tell pipes and series apart by name alone."""
    if not items:
        yield key, f"A rig needs at least one {noun}."
    owners: dict[str, int] = {}
    for number, item in enumerate(items, 1):
        for name in (item.name, *item.aliases):
            if (owner := owners.setdefault(folded(name), number)) != number:
                path = f"{key}.{number}.{'name' if name == item.name else 'aliases'}"
                yield path, f"{noun.capitalize()} {owner} is called “{name}” too. Each needs its own name."


def _sheet(rig: Rig) -> Faults:
    longest = max(range(len(rig.series)), key=lambda index: rig.series[index].runs)
    path = f"series.{longest + 1}.runs"
    runs_per_pipe = sum(series.runs for series in rig.series)
    planned = len(rig.pipes) * runs_per_pipe
    most = len(rig.pipes) * sum(map(rig.most_runs, rig.series))
    if most > MAX_RUNS:
        size = f"have {planned}" if planned > MAX_RUNS else f"grow to {most}"
        yield path, f"Over all pipes and series a sheet would {size} runs, and holds at most {MAX_RUNS}."
        return
    heads = (max(pipe.taps, len(pipe.spans)) + len(pipe.traverse_radii) for pipe in rig.pipes)
    # A trial has an amount, a time and room for a decision. The last term is room for the run's other cells.
    cells = runs_per_pipe * sum(3 * rig.trials + count + 2 for count in heads)
    if cells > MAX_CELLS:
        advice = "Plan fewer runs, taps or flow measurements."
        yield path, f"A sheet would have about {cells} cells, and holds at most {MAX_CELLS}. {advice}"
    owners: dict[str, int] = {}
    for number, series in enumerate(rig.series, 1):
        for name in map(series.run_name, range(1, rig.most_runs(series) + 1)):
            if (owner := owners.setdefault(name.casefold(), number)) != number:
                yield f"series.{number}.name", f"This series and series {owner} both have a run “{name}”."
                break
