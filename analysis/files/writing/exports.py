"""Sheets as flat tables: readings that the reader takes back unchanged, and results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import zip_longest

from analysis.files.writing.marks import FORMAT, READINGS, RESULTS, Mark, identity_of
from analysis.files.writing.reading_columns import RunRow, deleted_trials, value_of
from analysis.files.writing.spreadsheets import Rows, Value, rows_of
from analysis.physics.flow import pressure_head
from analysis.physics.fluids import WATER
from analysis.physics.units import Unit
from analysis.reduction.display import display_unit, rounded
from analysis.reduction.results import PipeResult, PipeSpanResult, RunResult, SheetResult, SpanResult
from analysis.rigs.instruments.heads import FIGURE_KEYS
from analysis.rigs.rig import Rig, UnitSystem
from analysis.sheets.cells import Texts, run_slots

_Record = dict[str, Value]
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


def readings_table(rig: Rig, sheets: Sequence[Exported]) -> Rows:
    """A row per run. It holds all that the analysis needs, or else has a column that names the rig."""
    records: list[_Record] = []
    places: dict[str, tuple[int, int]] = {}
    identity = identity_of(rig)
    of_rig = {"rig": rig.name} if _needs_the_rig(rig) else {}
    columns_of = cache(lambda slot, deleted: list(RunRow(rig, slot, deleted).columns()))
    # By key and text. Many are the same in each row of a sheet, or for many groups.
    values: dict[tuple[str, str], Value] = {}
    for sheet in sheets:
        methods, texts = _methods(rig, sheet), sheet.texts
        for slot in run_slots(rig, texts):
            if 0 in (deleted := deleted_trials(slot, texts)):
                continue
            record: _Record = dict(sheet.whose)
            for place, header, value, cell, if_filled in columns_of(slot, deleted):
                if cell and (text := texts.get(cell.key)):
                    if (cell.key, text) not in values:
                        values[cell.key, text] = value_of(cell, text)
                    value = values[cell.key, text]
                if value is not None or not if_filled:
                    record[header] = value
                    places.setdefault(header, place)
            closing = {"method": methods[slot.pipe(rig).name], FORMAT: str(Mark(READINGS, identity, slot.key))}
            records.append(record | of_rig | closing)
    leading = sheets[0].whose if sheets else {}
    return rows_of(records, [*leading, *sorted(places, key=places.__getitem__), *of_rig, "method", FORMAT])


def _needs_the_rig(rig: Rig) -> bool:
    """The table has no columns for spans, a traverse's radii, an instrument's own figures, or the rig's fluid."""
    has_figures = rig.flow_calibration or any(getattr(one, key) for one in rig.series for key in FIGURE_KEYS)
    has_layout = any(pipe.lists_spans or pipe.traverse_radii or pipe.tap_names for pipe in rig.pipes)
    return bool(has_figures or has_layout or rig.fluid != WATER)


def _methods(rig: Rig, sheet: Exported) -> dict[str, str]:
    return {pipe.name: sheet.results.method.describe_pipe(pipe) for pipe in rig.pipes}


def _header(title: str, unit: Unit) -> str:
    return f"{title} ({unit.symbol})" if unit.symbol else title


def _number(title: str, name: str, value: float | None, system: UnitSystem) -> _Record:
    """One column, in the unit of the result field `name`."""
    unit = display_unit(name, system)
    return {_header(title, unit): None if value is None else rounded(unit.from_si(value), _RESULT_DIGITS)}


@cache
def _unit_and_headers(title: str, name: str, system: UnitSystem) -> tuple[Unit, list[str]]:
    unit = display_unit(name, system)
    return unit, [_header(title + end, unit) for end in ("", " 95% low", " 95% high")]


def _with_intervals(
    result: RunResult | PipeResult | SpanResult | PipeSpanResult, titles: Mapping[str, str], system: UnitSystem
) -> _Record:
    columns: _Record = {}
    for name, title in titles.items():
        unit, (header, low, high) = _unit_and_headers(title, name, system)
        value, bounds = getattr(result, name), result.intervals.get(name) or (None, None)
        for key, one in ((header, value), (low, bounds[0]), (high, bounds[1])):
            columns[key] = one if one is None or isinstance(one, str) else rounded(unit.from_si(one), _RESULT_DIGITS)
    return columns


def _results_table(rig: Rig, rows: Sequence[tuple[Exported, Sequence[_Record]]]) -> Rows:
    """Each sheet's rows, without the columns that apply to none, such as K on a rig with no fitting."""
    records: list[_Record] = []
    for sheet, own in rows:
        methods = _methods(rig, sheet)
        # A submitted sheet keeps the name that a pipe had then.
        usual = methods[rig.pipes[0].name]
        records += [
            {**sheet.whose, **row, "method": methods.get(str(row["pipe"]), usual), FORMAT: RESULTS} for row in own
        ]
    if not records:
        return rows_of([], ["pipe", "method", FORMAT])
    return rows_of(records, [key for key in records[0] if any(each.get(key) not in (None, "") for each in records)])


def _names(run: RunResult) -> _Record:
    return {"pipe": run.pipe, "run": run.run, "setting": run.setting}


def runs_table(rig: Rig, sheets: Sequence[Exported], system: UnitSystem) -> Rows:
    radii = range(1, max(len(pipe.traverse_radii) for pipe in rig.pipes) + 1)

    def row(run: RunResult) -> _Record:
        findings = ", ".join(dict.fromkeys(finding.code for finding in run.findings if finding.is_open))
        closing = {"flow from": run.flow_span, "left out": run.left_out, "open findings": findings}
        numbers = _with_intervals(run, _RUN_RESULTS, system)
        for number, velocity in zip_longest(radii, run.traverse):
            numbers |= _number(f"u {number}", "velocity", velocity, system)
        return {**_names(run), **numbers, **closing}

    return _results_table(rig, [(sheet, [row(run) for run in sheet.results.runs]) for sheet in sheets])


def pipes_table(rig: Rig, sheets: Sequence[Exported], system: UnitSystem) -> Rows:
    def row(pipe: PipeResult) -> _Record:
        return {"pipe": pipe.pipe, **_with_intervals(pipe, _PIPE_RESULTS, system)}

    return _results_table(rig, [(sheet, [row(pipe) for pipe in sheet.results.pipes]) for sheet in sheets])


def span_runs_table(rig: Rig, sheets: Sequence[Exported], system: UnitSystem) -> Rows:
    """A row for each span that was read in each run."""

    def rows(results: SheetResult) -> Iterator[_Record]:
        for run in results.runs:
            for span in (span for span in run.spans if span.drop is not None):
                yield {
                    **_names(run),
                    "span": span.span,
                    "kind": str(span.kind),
                    **_number("Q", "flow", run.flow, system),
                    **_with_intervals(span, _SPAN_RUN_RESULTS, system),
                    "friction subtracted": "yes" if span.friction_subtracted else None,
                    "left out": run.left_out,
                }

    return _results_table(rig, [(sheet, list(rows(sheet.results))) for sheet in sheets])


def spans_table(rig: Rig, sheets: Sequence[Exported], system: UnitSystem) -> Rows:
    """A row for each span at each setting, over its runs."""

    def rows(results: SheetResult) -> Iterator[_Record]:
        for pipe in results.pipes:
            for span in pipe.spans:
                names = {"pipe": pipe.pipe, "span": span.span, "kind": str(span.kind), "setting": span.setting}
                numbers = _with_intervals(span, _SPAN_RESULTS, system)
                yield {**names, "runs": span.runs, **numbers, "source of the textbook K": span.textbook_source}

    return _results_table(rig, [(sheet, list(rows(sheet.results))) for sheet in sheets])


def taps_table(rig: Rig, sheets: Sequence[Exported], system: UnitSystem) -> Rows:
    """A row for each tap that was read in each run, for plotting pressure against position."""
    names = {pipe.name: pipe.tap_names for pipe in rig.pipes}

    def rows(results: SheetResult) -> Iterator[_Record]:
        for run in results.runs:
            for tap, (position, head) in enumerate(zip(run.positions, run.heads, strict=True), 1):
                if head is not None:
                    pressure = head / pressure_head(1.0, run.density) if run.density else None
                    yield {
                        **_names(run),
                        "tap": tap,
                        "tap name": dict(enumerate(names.get(run.pipe, ()), 1)).get(tap),
                        **_number("position", "length", position, system),
                        **_number("head", "head", head, system),
                        **_number("pressure", "pressure", pressure, system),
                        "left out": run.left_out,
                    }

    return _results_table(rig, [(sheet, list(rows(sheet.results))) for sheet in sheets])
