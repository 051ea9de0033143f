"""A preview's context, and its table of the sheet as it will be after the import."""

import re
from collections import defaultdict
from dataclasses import dataclass

from django.http import QueryDict

from analysis.pipeline import analyze
from analysis.reduction.display import show
from analysis.reduction.results import RunResult, Severity, SheetResult
from analysis.rigs.rig import Rig, SpanKind
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import Cell, CellField, find_cell, run_cells, run_slots, shared_cells
from pipeweb.labs.models import Lab
from pipeweb.sheets.importing.choices import choices_context, need_in_hand
from pipeweb.sheets.importing.file_grid import shown_grids
from pipeweb.sheets.importing.mappings import has_choices
from pipeweb.sheets.importing.plan import Attempt, Plan

_MOST_CHECKS = 3


@dataclass(frozen=True, slots=True)
class Shown:
    """`is_kept` marks a reading that is on the sheet and not in the file."""

    text: str = ""
    problem: str = ""
    is_result: bool = False
    is_kept: bool = False


def attempt_context(attempt: Attempt, lab: Lab, posted: QueryDict, *, with_results: bool) -> dict[str, object]:
    """What the templates of one file's preview need."""
    file, dialogue = attempt.file.file if attempt.file else None, attempt.dialogue
    tables = file.by_group.get(attempt.whose, file.tables) if file and attempt.whose is not None else []
    need = need_in_hand(dialogue, posted)
    context = choices_context(dialogue, tables, lab.rig, posted) | {
        "attempt": attempt,
        "need": need.key if need else "",
        "prompt": need.message if need else "",
        "grids": shown_grids(file.grids, tables, dialogue, list(need.options if need else ())) if file else [],
        "has_mapping": has_choices(dialogue.mapping, dialogue.remembered),
    }
    if plan := attempt.plan:
        results = analyze(assemble(lab.rig, plan.after, warn=False), lab.method)
        checks = dict.fromkeys(each.message for each in results.findings if each.severity is Severity.CHECK)
        context |= {"plan": plan, "checks": list(checks)[:_MOST_CHECKS]}
        context |= _sheet_afterwards(plan, lab.rig, results if with_results else None)
    return context


def _header(cell: Cell) -> str:
    label = re.sub(r" (?=\d)", "\N{NO-BREAK SPACE}", cell.label)
    return f"{label} ({cell.unit})" if cell.unit else label


def _results(run: RunResult | None, lists_spans: bool) -> dict[str, Shown]:
    if run is None:
        return {}
    values = {"Re": ("reynolds", run.reynolds)}
    if not lists_spans:
        values["f"] = "friction_factor", run.friction_factor
    symbols = {SpanKind.STRAIGHT: ("f", "friction_factor"), SpanKind.FITTING: ("K", "k")}
    for span in run.spans if lists_spans else ():
        symbol, field = symbols.get(span.kind, ("Cd", "discharge_coefficient"))
        values[f"{symbol}, {span.span}"] = field, getattr(span, field)
    return {header: Shown(show(field, value), is_result=True) for header, (field, value) in values.items()}


def _sheet_afterwards(plan: Plan, rig: Rig, results: SheetResult | None) -> dict[str, object]:
    """What is measured once, by place; and a row for each run, with its results before its readings."""
    cells = {key: cell for key, text in plan.after.items() if text.strip() and (cell := find_cell(rig, key))}
    shown = {
        key: Shown(plan.after[key], cell.read(plan.after[key]).problem, is_kept=key not in plan.read.texts)
        for key, cell in cells.items()
    }
    once = defaultdict[str, list[str]](list)
    for cell in (cell for cell in shared_cells(rig).values() if cell.key in cells):
        once[cell.place or "Set-up"].append(f"{_header(cell)}: {shown[cell.key].text}")
    by_key, rows = {run.key: run for run in results.runs} if results else {}, []
    for slot in run_slots(rig, plan.after):
        own = run_cells(rig, slot)
        readings = {_header(cell): shown[cell.key] for cell in own.values() if cell.key in cells}
        if readings and own[CellField.REMOVED].key not in cells:
            source = f"from cell {plan.read.places[slot.key]}" if slot.key in plan.read.run_keys else "not in the file"
            row = _results(by_key.get(slot.key), slot.pipe(rig).lists_spans) | readings
            rows.append((own[CellField.REMOVED].place, source, row))
    # The run with the most readings sets the order of the columns.
    headers = dict.fromkeys(header for *_, row in sorted(rows, key=lambda row: -len(row[2])) for header in row)
    return {
        "once": dict(once),
        "headers": list(headers),
        "runs": [(name, source, [row.get(header, Shown()) for header in headers]) for name, source, row in rows],
        "unreadable": [(cells[key].title, each.problem) for key, each in shown.items() if each.problem],
        "added": sum(not change.old.strip() and change.cell.key in plan.read.texts for change in plan.changes),
        "same": len(plan.read.texts.keys() - {change.cell.key for change in plan.changes}),
    }
