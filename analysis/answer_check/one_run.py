"""One run as one student's exercise: what is given, and what a try is worth."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from analysis.answer_check.student_run import RunData, run_data
from analysis.answer_check.verdicts import Verdict, count_errors
from analysis.physics.fluids import WATER
from analysis.reduction.display import significant
from analysis.reduction.method import Method
from analysis.reduction.reduce import reduce_sheet
from analysis.rigs import fields
from analysis.rigs.description import describe
from analysis.rigs.rig import Rig
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import Texts, find_cell
from analysis.sheets.sheet import Reading, Run

_SIZES = {"tank_area", "meter_constant", "flow_calibration", "diameter", "positions", "bores", "textbook_roughness"}
_SIZES |= {"inlet", "outlet", "length", "throat", "discharge_coefficient", "gauge_density", "incline", "calibration"}
_SIZES |= {"density", "viscosity", "kinematic_viscosity", "pressure"}


def runs_of(rig: Rig, texts: Texts, method: Method) -> dict[str, RunData]:
    """The runs that were begun and not left out, by key."""
    sheet = assemble(rig, texts, warn=False)
    return {data.run.key: data for data in run_data(sheet, reduce_sheet(sheet, method)) if data.run.started}


def credit(verdicts: Sequence[Verdict]) -> float:
    """From 0 to 1. Each error costs one box, however many later boxes carry it."""
    return 1 - count_errors(verdicts) / len(verdicts)


def number_in(reading: Reading) -> float:
    """In the unit that it was read in."""
    return reading.unit.from_si(reading.value or 0.0)


def digits(reading: Reading) -> str:
    """As a decimal, in the unit that it was read in. One that cannot be read stays as it was typed."""
    return reading.text if reading.problem else significant(number_in(reading), 7, trim=True)


def written(reading: Reading) -> str:
    return f"{digits(reading)} {reading.unit.symbol}".strip()


def used_readings(run: Run) -> list[Reading]:
    """The cells that the run's results are worked out from, each once. No cell of free text is among them."""
    trials = [trial for trial in run.trials if trial.started and not trial.left_out and not run.flow.filled]
    of_flow = [reading for trial in trials for reading in (trial.amount, trial.time)]
    every = [run.temperature, run.density, run.viscosity, run.diameter, *run.positions, *run.tank, run.zero]
    every += [run.flow, *of_flow, *run.pitots, *run.heads, *run.drops]
    return list({one.cell: one for one in every if one.cell and one.filled}.values())


def sizes_of(rig: Rig) -> Iterator[tuple[str, str]]:
    """(label, value) of each figure that the rig gives and a result may need."""
    whole = describe(rig)
    tables = [("", whole, fields.RIG), ("Fluid: ", whole["fluid"], fields.FLUID)]
    for key, layout in fields.LISTS.items():
        for each in whole[key]:
            tables.append((f"{each['name']}: " if len(whole[key]) > 1 else "", each, layout))
            tables += [(f"{span['name']}: ", span, fields.SPAN) for span in each.get("spans", ()) if key == "pipes"]
    for prefix, table, layout in tables:
        for field in (field for field in layout if field.key in _SIZES and field.key in table):
            yield prefix + field.label, str(field.kind.in_a_form(table[field.key])).replace("\n", "; ")


def givens(data: RunData) -> Iterator[tuple[str, str]]:
    """(label, value) of all that a student needs to work the run out."""
    run = data.run
    series = tuple(each for each in data.rig.series if each.name == run.series)
    yield from sizes_of(replace(data.rig, pipes=(run.pipe,), series=series, fluid=WATER))
    yield f"Density of the {run.fluid.name}", f"{significant(data.measured.density, 4)} kg/m³"
    yield f"Viscosity μ of the {run.fluid.name}", f"{significant((data.measured.viscosity or 0) * 1000, 4)} mPa·s"
    yield "Heads are read on", ", ".join(dict.fromkeys(each.title for each in run.wiring.instruments))
    for reading in used_readings(run):
        if reading not in (run.density, run.viscosity) and (cell := find_cell(data.rig, reading.cell)):
            yield cell.label, written(reading)
