"""A preview's context, and its tables of the sheet as it will be after the import."""

import re
from dataclasses import dataclass

from django.http import QueryDict

from analysis.pipeline import analyze
from analysis.reduction.display import show
from analysis.reduction.results import RunResult, Severity, SheetResult
from analysis.rigs.rig import Rig, SpanKind
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import Cell, CellField, parse_key, run_cells, run_slots, shared_cells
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


@dataclass(frozen=True, slots=True)
class Grid:
    headers: list[str]
    rows: list[tuple[str, str, list[Shown]]]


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
        context |= {"ranges": _ranges(results)} if with_results else {}
        context |= _sheet_afterwards(plan, lab.rig, results if with_results else None)
    return context


def _ranges(results: SheetResult) -> str:
    """For the bar that stays in view: "f 0.0241 to 0.0450, Re 7540 to 38 700"."""
    parts = []
    for symbol, field in (("f", "friction_factor"), ("Re", "reynolds")):
        if values := [value for run in results.runs if (value := getattr(run, field)) is not None]:
            parts.append(f"{symbol} {' to '.join(dict.fromkeys(show(field, end(values)) for end in (min, max)))}")
    return ", ".join(parts)


def _header(cell: Cell) -> str:
    label = re.sub(r" (?=\d)", "\N{NO-BREAK SPACE}", cell.label)
    return f"{label} ({cell.unit})" if cell.unit else label


def _grid(rows: list[tuple[str, str, list[Cell], dict[str, Shown]]], shown: dict[str, Shown]) -> Grid:
    """Each row has its name, its place in the file, its cells, and the results that lead them."""
    filled = []
    for name, source, cells, results in rows:
        own = {_header(cell): shown[cell.key] for cell in cells if cell.key in shown}
        filled += [(name, source, results | own)] if own else []
    used = {header for _, _, own in filled for header in own}
    longest_first = sorted((cells for _, _, cells, _ in rows), key=len, reverse=True)
    in_order = [
        *(header for *_, results in rows for header in results),
        *(_header(cell) for cells in longest_first for cell in cells),
    ]
    headers = [header for header in dict.fromkeys(in_order) if header in used]
    return Grid(headers, [(name, at, [own.get(header, Shown()) for header in headers]) for name, at, own in filled])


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
    texts = {key: text for key, text in plan.after.items() if text.strip()}
    shared = [cell for cell in shared_cells(rig).values() if cell.key in texts]
    pipe_of = {cell.key: key.pipe for cell in shared if (key := parse_key(cell.key))}
    of_pipes = [
        (pipe.name, "", [cell for cell in shared if pipe_of[cell.key] == number], dict[str, Shown]())
        for number, pipe in enumerate(rig.pipes, 1)
    ]
    by_key, runs = {run.key: run for run in results.runs} if results else {}, []
    for slot in run_slots(rig, texts):
        if run_cells(rig, slot)[CellField.REMOVED].key not in texts:
            cells, own = list(run_cells(rig, slot).values()), _results(by_key.get(slot.key), slot.pipe(rig).lists_spans)
            source = f"from cell {plan.read.places[slot.key]}" if slot.key in plan.read.run_keys else "not in the file"
            runs.append((cells[0].place, source, cells, own))
    every_cell = [*shared, *(cell for _, _, cells, _ in runs for cell in cells if cell.key in texts)]
    shown = {
        cell.key: Shown(texts[cell.key], cell.read(texts[cell.key]).problem, is_kept=cell.key not in plan.read.texts)
        for cell in every_cell
    }
    return {
        "once": [(f"{cell.title} ({cell.unit})", texts[cell.key]) for cell in shared if not pipe_of[cell.key]],
        "pipes": _grid(of_pipes, shown),
        "runs": _grid(runs, shown),
        "unreadable": [(cell.title, problem) for cell in every_cell if (problem := shown[cell.key].problem)],
        "added": sum(not change.old.strip() and change.cell.key in plan.read.texts for change in plan.changes),
        "same": len(plan.read.texts.keys() - {change.cell.key for change in plan.changes}),
    }
