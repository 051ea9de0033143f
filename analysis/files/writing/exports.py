"""Sheets as flat tables: readings that the reader takes back unchanged, and results."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import zip_longest

from analysis.files.writing.marks import FORMAT, READINGS, RESULTS, Mark, identity_of
from analysis.files.writing.reading_columns import row_columns, value_of
from analysis.files.writing.spreadsheets import Rows, Value
from analysis.physics.flow import head_pressure
from analysis.physics.fluids import WATER
from analysis.physics.units import Unit
from analysis.reduction.display import Notation, Result, rounded
from analysis.reduction.results import RunResult, SheetResult
from analysis.rigs.instruments.heads import FIGURE_KEYS
from analysis.rigs.rig import Rig, UnitSystem
from analysis.sheets.cells import CellField, Texts, run_cell_key, run_slots

_Record = dict[str, Value]
# The rows that one sheet's results give to a table.
RowsOf = Callable[[SheetResult, Rig, UnitSystem], Iterator[_Record]]
_RESULT_DIGITS = 6
_RUN_RESULTS = {
    "flow": "Q",
    "velocity": "V",
    "reynolds": "Re",
    "regime": "regime",
    "friction_factor": "Darcy f",
    "fanning_factor": "Fanning f",
    "relative_roughness": "e/D",
    "k": "K",
    "le_over_d": "Le/D",
    "major_share": "major share",
    "minor_share": "minor share",
    "head_drop": "head drop",
    "hydraulic_gradient": "hydraulic gradient",
    "wall_shear": "wall shear",
    "power": "power",
    "system_power": "whole system’s power",
    "velocity_ratio": "Vavg/umax",
}
_PIPE_RESULTS = {
    "diameter": "diameter",
    "relative_roughness": "fitted e/D",
    "relative_roughness_mean": "mean e/D",
    "roughness": "e",
    "k": "K",
    "le_over_d": "Le/D",
    "viscosity": "viscosity",
    "exponent": "exponent n",
}
_SPAN_RUN_RESULTS = {
    "diameter": "bore",
    "length": "length",
    "velocity": "V",
    "reynolds": "Re",
    "velocity_head": "V²/2g",
    "drop": "drop",
    "head_loss": "head loss",
    "minor_loss": "minor loss",
    "friction_factor": "Darcy f",
    "relative_roughness": "e/D",
    "k": "K",
    "le_over_d": "Le/D",
    "reference_friction_factor": "f at the fitting",
    "friction_source": "source of that f",
    "discharge_coefficient": "Cd",
}
_SPAN_RESULTS = {
    "k": "K",
    "k_mean": "mean K",
    "k_through_origin": "K from the slope through the origin",
    "k_free_slope": "K from the slope with a free intercept",
    "loss_intercept": "intercept",
    "textbook_k": "textbook K",
    "le_over_d": "Le/D",
    "friction_factor": "Darcy f",
    "discharge_coefficient": "Cd",
}


@dataclass(frozen=True, slots=True)
class Exported:
    """One sheet. `whose` are the columns that lead each of its rows, such as the section and the group."""

    texts: Texts
    results: SheetResult
    whose: Mapping[str, str] = field(default_factory=dict)


def _rows(records: Sequence[_Record], headers: Sequence[str]) -> Rows:
    return [list(headers), *(list(map(record.get, headers)) for record in records)]


def readings_table(rig: Rig, sheets: Sequence[Exported]) -> Rows:
    """A row per run. It holds all that the analysis needs, or else has a column that names the rig."""
    records: list[_Record] = []
    places: dict[str, tuple[int, int]] = {}
    identity = identity_of(rig)
    of_rig = {"rig": rig.name} if _needs_the_rig(rig) else {}
    columns_of = cache(partial(row_columns, rig))
    # By key and text. Many are the same in each row of a sheet, or for many groups.
    values: dict[tuple[str, str], Value] = {}
    for sheet in sheets:
        methods, texts = _methods(rig, sheet), sheet.texts
        for slot in run_slots(rig, texts):
            # Trial 0 is the run itself.
            removals = ((n, run_cell_key(slot.key, CellField.REMOVED, n)) for n in range(slot.trials + 1))
            if 0 in (deleted := tuple(n for n, key in removals if texts.get(key, "").strip())):
                continue
            record: _Record = dict(sheet.whose)
            for place, (header, value, cell, optional) in columns_of(slot, deleted).items():
                if cell and (text := texts.get(cell.key)):
                    if (cell.key, text) not in values:
                        values[cell.key, text] = value_of(cell, text)
                    value = values[cell.key, text]
                if value is not None or not optional:
                    record[header] = value
                    places.setdefault(header, place)
            closing = {"method": methods[slot.pipe(rig).name], FORMAT: str(Mark(READINGS, identity, slot.key))}
            records.append(record | of_rig | closing)
    leading = sheets[0].whose if sheets else {}
    return _rows(records, [*leading, *sorted(places, key=places.__getitem__), *of_rig, "method", FORMAT])


def _needs_the_rig(rig: Rig) -> bool:
    """The table has no columns for spans, a traverse's radii, an instrument's own figures, or the rig's fluid."""
    has_figures = rig.flow_calibration or any(getattr(one, key) for one in rig.series for key in FIGURE_KEYS)
    has_layout = any(pipe.lists_spans or pipe.traverse_radii or pipe.tap_names for pipe in rig.pipes)
    return bool(has_figures or has_layout or rig.fluid != WATER)


def _methods(rig: Rig, sheet: Exported) -> dict[str, str]:
    return {pipe.name: sheet.results.method.describe_pipe(pipe) for pipe in rig.pipes}


@cache
def _unit_and_headers(title: str, name: str, system: UnitSystem) -> tuple[Unit, list[str]]:
    notation = Notation(system)
    return notation.unit(name), [notation.heading(title + end, name) for end in ("", " 95% low", " 95% high")]


def _number(title: str, name: str, value: float | None, system: UnitSystem) -> _Record:
    """One column, in the unit of the result field `name`."""
    unit, (header, *_) = _unit_and_headers(title, name, system)
    return {header: None if value is None else rounded(unit.from_si(value), _RESULT_DIGITS)}


def _with_intervals(result: Result, titles: Mapping[str, str], system: UnitSystem) -> _Record:
    columns: _Record = {}
    for name, title in titles.items():
        unit, (header, low, high) = _unit_and_headers(title, name, system)
        value, bounds = getattr(result, name), result.intervals.get(name) or (None, None)
        for key, one in ((header, value), (low, bounds[0]), (high, bounds[1])):
            columns[key] = one if one is None or isinstance(one, str) else rounded(unit.from_si(one), _RESULT_DIGITS)
    return columns


def results_table(rows: RowsOf, rig: Rig, sheets: Sequence[Exported], system: UnitSystem) -> Rows:
    """Each sheet's `rows`, without the columns that apply to none, such as K on a rig with no fitting."""
    records: list[_Record] = []
    for sheet in sheets:
        methods = _methods(rig, sheet)
        for row in rows(sheet.results, rig, system):
            # A submitted sheet keeps the name that a pipe had then.
            method = methods.get(str(row["pipe"]), methods[rig.pipes[0].name])
            records.append({**sheet.whose, **row, "method": method, FORMAT: RESULTS})
    if not records:
        return [["pipe", "method", FORMAT]]
    return _rows(records, [key for key in records[0] if any(each.get(key) not in (None, "") for each in records)])


def _names(run: RunResult) -> _Record:
    return {"pipe": run.pipe, "run": run.run, "setting": run.setting}


def run_rows(results: SheetResult, rig: Rig, system: UnitSystem) -> Iterator[_Record]:
    radii = range(1, max(len(pipe.traverse_radii) for pipe in rig.pipes) + 1)
    for run in results.runs:
        row = _names(run) | _with_intervals(run, _RUN_RESULTS, system)
        for number, velocity in zip_longest(radii, run.traverse):
            row |= _number(f"u {number}", "velocity", velocity, system)
        findings = ", ".join(dict.fromkeys(finding.code for finding in run.findings if finding.is_open))
        yield row | {"flow from": run.flow_span, "left out": run.left_out, "open findings": findings}


def pipe_rows(results: SheetResult, rig: Rig, system: UnitSystem) -> Iterator[_Record]:
    return ({"pipe": pipe.pipe, **_with_intervals(pipe, _PIPE_RESULTS, system)} for pipe in results.pipes)


def span_run_rows(results: SheetResult, rig: Rig, system: UnitSystem) -> Iterator[_Record]:
    """One for each span that was read in each run."""
    for run in results.runs:
        for span in (span for span in run.spans if span.drop is not None):
            names = _names(run) | {"span": span.span, "kind": str(span.kind)}
            numbers = _number("Q", "flow", run.flow, system) | _with_intervals(span, _SPAN_RUN_RESULTS, system)
            subtracted = "yes" if span.friction_subtracted else None
            yield names | numbers | {"friction subtracted": subtracted, "left out": run.left_out}


def span_rows(results: SheetResult, rig: Rig, system: UnitSystem) -> Iterator[_Record]:
    """One for each span at each setting, over its runs."""
    for pipe in results.pipes:
        for span in pipe.spans:
            names = {"pipe": pipe.pipe, "span": span.span, "kind": str(span.kind), "setting": span.setting}
            numbers = _with_intervals(span, _SPAN_RESULTS, system)
            yield {**names, "runs": span.runs, **numbers, "source of the textbook K": span.textbook_source}


def tap_rows(results: SheetResult, rig: Rig, system: UnitSystem) -> Iterator[_Record]:
    """One for each tap that was read in each run, for plotting pressure against position."""
    names = {(pipe.name, tap): name for pipe in rig.pipes for tap, name in enumerate(pipe.tap_names, 1)}
    for run in results.runs:
        for tap, (position, head) in enumerate(zip(run.positions, run.heads, strict=True), 1):
            if head is not None:
                pressure = head_pressure(head, run.density) if run.density else None
                yield {
                    **_names(run),
                    "tap": tap,
                    "tap name": names.get((run.pipe, tap)),
                    **_number("position", "length", position, system),
                    **_number("head", "head", head, system),
                    **_number("pressure", "pressure", pressure, system),
                    "left out": run.left_out,
                }
