"""A sheet's readings as a .mat file, for MATLAB and Octave."""

import io
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.files.cell_text import tidy
from analysis.physics.fluids import WATER
from analysis.physics.units import ZERO_CELSIUS, Dimension
from analysis.reduction.measure import MeasuredSpan, measure, measure_spans, tank_area
from analysis.reduction.method import Method
from analysis.rigs.instruments.flows import flow_instrument
from analysis.rigs.rig import Rig
from analysis.sheets.sheet import Reading, Sheet

_SI_UNITS = {Dimension.LENGTH: "m", Dimension.VOLUME: "m^3", Dimension.MASS: "kg"}
# By name: what the variable holds, and its rows.
_Variables = dict[str, tuple[str, Sequence[Sequence[float | None]]]]


def mat_file(sheet: Sheet, method: Method, title: str) -> bytes:
    """Readings only, in SI, with a row per run and NaN for what is not there."""
    from scipy.io import savemat

    runs = sheet.runs
    variables = _of_runs(sheet) | _of_flow(sheet) | (_of_spans(sheet) if sheet.rig.listed_spans else {})
    contents: dict[str, object] = {name: _padded(rows, None).astype(float) for name, (_, rows) in variables.items()}
    # Not "pipe" and "run": those are the names of functions.
    texts = {"pipe_name": [[run.pipe.name] for run in runs], "run_name": [[run.name] for run in runs]}
    if any(run.setting for run in runs):
        texts["setting"] = [[run.setting] for run in runs]
    if any(run.pipe.tap_names for run in runs):
        texts["tap_name"] = [[run.pipe.tap_name(tap + 1) for tap in range(run.pipe.taps)] for run in runs]
    if sheet.rig.listed_spans:
        texts["span_name"] = [[span.name for span in run.pipe.spans] for run in runs]
        texts["span_kind"] = [[span.kind for span in run.pipe.spans] for run in runs]
    contents |= {name: _padded([list(map(_ascii, row)) for row in rows], "") for name, rows in texts.items()}
    contents["fluid"] = _ascii(sheet.rig.fluid.name)
    contents["units"] = {name: unit for name, (unit, _) in variables.items()}
    contents["about"] = _ascii(f"{title}. Method: {methods_in_words(sheet.rig, method)}")
    file = io.BytesIO()
    savemat(file, contents, do_compression=True)
    return file.getvalue()


def methods_in_words(rig: Rig, method: Method) -> str:
    words = " | ".join(dict.fromkeys(method.describe_pipe(pipe) for pipe in rig.pipes))
    return words.replace("–", "-").replace("’", "'").replace("²", "^2")


def celsius(temperature: Reading) -> float | None:
    return None if temperature.value is None else round(temperature.value - ZERO_CELSIUS, 9)


def _of_runs(sheet: Sheet) -> _Variables:
    runs, fluid = sheet.runs, sheet.rig.fluid
    variables: _Variables = {
        "diameter": ("m", [[run.diameter.value] for run in runs]),
        "temperature": ("degrees Celsius", [[celsius(run.temperature)] for run in runs]),
        "fitting_after_tap": ("the tap before the fitting", [[run.pipe.fitting_after] for run in runs]),
        "L": ("m, a column per tap", [[position.value for position in run.positions] for run in runs]),
        "h": (f"m of the flowing {_ascii(fluid.name)}, a column per tap", [measure(run).heads for run in runs]),
        "left_out": ("1 if the group left the run out", [[float(bool(run.left_out))] for run in runs]),
    }
    if any(run.closing_temperature.filled for run in runs):
        variables["closing_temperature"] = ("degrees Celsius", [[celsius(run.closing_temperature)] for run in runs])
    if any(run.pipe.bores for run in runs):
        variables["bore"] = ("m, a column per tap", [run.pipe.bores for run in runs])
    if fluid != WATER:
        variables["density"] = ("kg/m^3", [[measure(run).density] for run in runs])
        variables["viscosity"] = ("Pa s", [[measure(run).viscosity] for run in runs])
    if sheet.rig.tank_levels:
        variables["supply_level"] = ("m", [[run.supply_level.value] for run in runs])
        variables["receiving_level"] = ("m", [[run.receiving_level.value] for run in runs])
    return variables


def _of_flow(sheet: Sheet) -> _Variables:
    runs, instrument = sheet.runs, flow_instrument(sheet.rig)
    left_out = [[float(bool(trial.left_out)) for trial in run.trials] for run in runs]
    variables: _Variables = {"trial_left_out": ("1 if the group left the trial out", left_out)}
    if instrument.amount and not instrument.is_timed:
        variables[instrument.amount] = ("m^3/s, a column per trial", [measure(run).trial_flows for run in runs])
        return variables
    if any(run.pitots for run in runs):
        variables["radius"] = ("m, a column per point of the traverse", [run.pipe.traverse_radii for run in runs])
        variables["pitot"] = (f"m of the flowing {_ascii(sheet.rig.fluid.name)}", [measure(run).pitots for run in runs])
    if instrument.is_timed:
        amounts = [[trial.amount.value for trial in run.trials] for run in runs]
        variables[instrument.amount] = (f"{_SI_UNITS[instrument.reads.dimensions[0]]}, a column per trial", amounts)
        variables["time"] = ("s, a column per trial", [[trial.time.value for trial in run.trials] for run in runs])
    direct = [[measure(run).flow if run.flow.filled else None] for run in runs]
    variables["flow"] = ("m^3/s, where a flow was entered directly", direct)
    if any(run.tank for run in runs):
        variables["tank_area"] = ("m^2", [[tank_area(run)] for run in runs])
    return variables


def _of_spans(sheet: Sheet) -> _Variables:
    spans = [measure_spans(run.pipe, measure(run)) for run in sheet.runs]
    columns: dict[str, tuple[str, Callable[[MeasuredSpan], float | None]]] = {
        "span_drop": (f"m of the flowing {_ascii(sheet.rig.fluid.name)}", lambda one: one.drop),
        "span_first_tap": ("the upstream tap", lambda one: one.taps[0]),
        "span_last_tap": ("the downstream tap", lambda one: one.taps[1]),
        "span_inlet": ("m", lambda one: one.inlet),
        "span_outlet": ("m; the throat of a meter", lambda one: one.outlet),
        "span_length": ("m", lambda one: one.length),
        "span_known_Cd": ("of a meter that can give the flow", lambda one: one.span.discharge_coefficient),
    }
    return {
        name: (f"{meaning}, a column per span", [[value(one) for one in own] for own in spans])
        for name, (meaning, value) in columns.items()
    }


def _ascii(text: str) -> str:
    """Octave cuts a .mat file's text short by a character for each that is not ASCII."""
    letters = unicodedata.normalize("NFKD", tidy(text)).replace("⁄", "/").replace("–", "-")
    return "".join(sign for sign in letters if not unicodedata.combining(sign)).encode("ascii", "replace").decode()


def _padded(rows: Sequence[Sequence[object]], blank: str | None) -> NDArray[np.object_]:
    """The rows as a matrix, with `blank` after the end of any that is short."""
    cells = np.full((len(rows), max(map(len, rows), default=0)), blank, dtype=object)
    for index, row in enumerate(rows):
        cells[index, : len(row)] = row
    return cells
