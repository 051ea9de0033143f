"""Six of the mistakes that groups make, which can be planted in one run of a simulated sheet of any rig."""

from dataclasses import replace
from enum import StrEnum

from numpy.random import Generator

from analysis.sheets.assemble import assemble
from analysis.sheets.cells import run_of
from analysis.sheets.sheet import Run
from analysis.simulation.group import PlantedSlip, SimulatedSheet, as_typed
from analysis.simulation.mistakes import HEADS, TIMES, Maker, crossed, off_by, readings_in, scaled


class SlipKind(StrEnum):
    SWAPPED_TAPS = "neighbouring taps swapped"
    DECIMAL = "one height ten times or a tenth"
    CENTIMETRES = "a run read in cm"
    TIMING = "one timing at 0.6 or 1.5 times"
    BUBBLE = "an inner tap off by a quarter of the drop"
    SHORT_RISE = "a rise of 3 written as 5"


# In the order of the kinds: the code of the finding that each deserves.
_CODES = "taps-swapped", "decimal-slip", "wrong-unit", "trial-outlier", "tap-off-line", "flow-mismatch"
CODES = dict(zip(SlipKind, _CODES, strict=True))


def _maker(kind: SlipKind, run: Run) -> Maker | None:
    """None if the run has no room for this kind."""
    heads, times = readings_in(run, HEADS), readings_in(run, TIMES)
    neighbours = [(tap - 1, tap) for tap in range(1, len(heads)) if tap != run.pipe.fitting_after]
    has_room, maker = {
        SlipKind.SWAPPED_TAPS: (neighbours, crossed(HEADS, *neighbours)),
        SlipKind.DECIMAL: (True, scaled(HEADS, 10, 0.1, single=True)),
        SlipKind.CENTIMETRES: (all(head.unit.symbol == "in" for head in heads), scaled(HEADS, 2.54)),
        SlipKind.TIMING: (len(times) > 1, scaled(TIMES, 0.6, 1.5, single=True)),
        SlipKind.BUBBLE: (len(run.heads) > 2, off_by(0.25, 0.25, range(1, len(run.heads) - 1))),
        SlipKind.SHORT_RISE: (times, scaled(TIMES, 3 / 5)),
    }[kind]
    return maker if heads and has_room else None


def slip_in(sheet: SimulatedSheet, kind: SlipKind, rng: Generator, run_key: str = "") -> dict[str, str]:
    """The cells that one slip changes, in the run given or in any. None if no run has room for this kind."""
    runs = [run for run in assemble(sheet.true_rig.rig, sheet.texts).runs if run_key in ("", run.key)]
    for run in (runs[index] for index in rng.permutation(len(runs))):
        changes = maker([run], rng) if (maker := _maker(kind, run)) else {}
        if kind in (SlipKind.TIMING, SlipKind.BUBBLE):
            # A bad reading must not stand out by how it is written.
            changes = {r.cell: as_typed(float(changes[r.cell]), r.unit) for r in run.readings() if r.cell in changes}
        if changes:
            return changes
    return {}


def plant_slip(sheet: SimulatedSheet, kind: SlipKind, rng: Generator, *, run_key: str = "") -> SimulatedSheet:
    """The sheet with one slip, in the run given or in any. Raises ValueError if no run has room for this kind."""
    if not (changes := slip_in(sheet, kind, rng, run_key)):
        raise ValueError(f"This sheet has no place for the slip “{kind}”.")
    slip = PlantedSlip(run_of(min(changes)) or "", tuple(changes), CODES[kind])
    return replace(sheet, texts=sheet.texts | changes, slip=slip)
