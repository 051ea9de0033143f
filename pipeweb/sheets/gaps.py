"""What a sheet still lacks, as lines of links to its cells: unsettled edits, missing readings and runs to do."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from analysis.rigs.rig import Rig
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import Cell, CellField, Texts, find_cell, run_cells, run_of, run_slots
from analysis.sheets.progress import missing_readings
from analysis.sheets.sheet import Sheet
from pipeweb.sheets.models import Edit, Status

_MOST_LINKS = 6


@dataclass(frozen=True, slots=True)
class Gap:
    """`links` has a label for each cell's key."""

    title: str
    links: dict[str, str]
    why: str = ""

    @property
    def shown(self) -> list[tuple[str, str]]:
        return list(self.links.items())[:_MOST_LINKS]

    @property
    def more(self) -> str:
        return f" and {len(self.links) - _MOST_LINKS} more" if len(self.links) > _MOST_LINKS else ""


def gaps_in(rig: Rig, texts: Texts, pending: Iterable[Edit]) -> list[Gap]:
    sheet = assemble(rig, texts, warn=False)
    gaps = [*_unsettled(rig, list(pending)), *_missing(sheet), Gap("Runs still to do", dict(_runs_to_do(sheet, texts)))]
    return [gap for gap in gaps if gap.links]


def _unsettled(rig: Rig, pending: list[Edit]) -> Iterator[Gap]:
    def links(edits: Iterable[Edit]) -> dict[str, str]:
        return {e.cell: (find_cell(rig, e.cell) or Cell(e.cell, "A cell of the earlier rig")).title for e in edits}

    clashes = [edit for edit in pending if edit.status == Status.CONFLICT and not edit.sheet.locked]
    yield Gap("Two values to pick from", links(clashes), "Until you pick, the value that arrived first counts.")
    yield Gap("Held for a TA", links(e for e in pending if e not in clashes), "An edit counts once a TA accepts it.")


def _missing(sheet: Sheet) -> Iterator[Gap]:
    """A line for each place, with what runs share first."""
    costs, begun = missing_readings(sheet), {run.key for run in sheet.runs if run.started}
    by_place: dict[str, list[Cell]] = {}
    for key in sorted(costs, key=lambda key: bool(run_of(key))):
        if (cell := find_cell(sheet.rig, key)) and (not run_of(key) or run_of(key) in begun):
            by_place.setdefault(cell.place, []).append(cell)
    for place, cells in by_place.items():
        why = " ".join(dict.fromkeys(costs[cell.key] for cell in cells)).strip()
        yield Gap(f"Missing in {place}" if place else "Missing", {cell.key: cell.label for cell in cells}, why)


def _runs_to_do(sheet: Sheet, texts: Texts) -> Iterator[tuple[str, str]]:
    """Of an open-ended series only the first run is due, and only until one is begun."""
    rig, begun = sheet.rig, {run.key: (run.pipe, run.series) for run in sheet.runs if run.started}
    for slot in run_slots(rig, texts):
        cells, series = run_cells(rig, slot), slot.series(rig)
        is_spare = series.open_ended and (slot.number > 1 or (slot.pipe(rig), series.name) in begun.values())
        is_dropped = any(texts.get(cells[field].key, "").strip() for field in (CellField.REMOVED, CellField.LEFT_OUT))
        if slot.key not in begun and not is_spare and not is_dropped:
            required = (cell for cell in cells.values() if cell.required)
            empty = (cell.key for cell in required if not cell.read(texts.get(cell.key, "")).filled)
            yield next(empty, slot.key), cells[CellField.REMOVED].place
