"""Simulated classes, with wild groups and copies among them, for the tests and the study."""

import math
from enum import StrEnum
from statistics import fmean

from msgspec import structs
from numpy.random import Generator

from analysis.classwide.matching.readings import HEAD_KINDS, SheetReadings, cell_place, kind_of, sheet_readings
from analysis.classwide.sheets import ClassSheet, class_sheet
from analysis.physics.units import Dimension, Unit, unit_named
from analysis.pipeline import analyze
from analysis.reduction.measure import measure
from analysis.reduction.method import DEFAULT_METHOD
from analysis.reduction.reduce import reduce_run, reduce_sheet
from analysis.rigs.rig import Rig
from analysis.rigs.spans import step_after
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import Texts, find_cell
from analysis.simulation import SimulatedSheet, TrueRig, simulate_sheet
from analysis.simulation.group import as_typed


def analysed(rig: Rig, texts: Texts, *, intervals: bool = True) -> ClassSheet:
    return class_sheet((analyze if intervals else reduce_sheet)(assemble(rig, texts)), rig)


def _readings(rig: Rig, texts: Texts) -> list[tuple[str, float, Unit]]:
    parsed = (cell.read(text) for key, text in texts.items() if (cell := find_cell(rig, key)))
    return [(one.cell, one.value, one.unit) for one in parsed if one.value is not None]


def readings_of(rig: Rig, texts: Texts) -> SheetReadings:
    return sheet_readings((key, value, unit.symbol) for key, value, unit in _readings(rig, texts))


def wild_sheet(true_rig: TrueRig, rng: Generator, direction: int) -> SimulatedSheet:
    """The tubes upstream of each fitting read high, or low, by 5 to 40% of the drop, which gives a K far off."""
    for number in range(1, len(true_rig.pipes) + 1):
        offset = direction * math.exp(rng.uniform(math.log(0.05), math.log(0.4)))
        for tap in range(1, (step_after(true_rig.rig.pipes[number - 1]) or 1) + 1):
            true_rig = true_rig.with_tap_bias(number, tap, offset)
    return simulate_sheet(true_rig, rng)


def apparent_k(sheet: SimulatedSheet, index: int) -> float:
    """What faultless readings would give for a pipe: the taps' own errors and the stated diameter's are still in it."""
    rig, pipe, values = sheet.true_rig.rig, sheet.true_rig.pipes[index], []
    for run in assemble(rig, sheet.texts).runs:
        if run.pipe == rig.pipes[index]:
            true = sheet.runs[run.key]
            heads = tuple(head + bias * true.heads[0] for head, bias in zip(true.heads, pipe.tap_bias, strict=True))
            sizes = {"diameter": run.pipe.diameter or pipe.diameter, "positions": pipe.positions}
            exact = structs.replace(measure(run), heads=heads, flow=true.flow, **sizes)
            values.append(reduce_run(run, exact, rig, DEFAULT_METHOD).k or 0.0)
    return fmean(values)


class CopyKind(StrEnum):
    WHOLE = "the whole sheet"
    THIRD = "a third of the runs"
    HEADS = "the heights alone"
    CONVERTED = "retyped in other units"
    ALTERED = "one value in five changed"


def plant_copy(rig: Rig, source: Texts, own: Texts, kind: CopyKind, rng: Generator) -> dict[str, str]:
    """The sheet `own`, with readings taken over from `source`. It keeps its own dimensions and temperature."""
    places = {key: place for key in source if (place := cell_place(key))}
    runs = sorted({run for run, _ in places.values()})
    if kind is CopyKind.THIRD:
        runs = [runs[at] for at in rng.permutation(len(runs))[: math.ceil(len(runs) / 3)]]
    copied = {
        key: source[key]
        for key, (run, field) in places.items()
        if run in runs and (kind is not CopyKind.HEADS or kind_of(field) in HEAD_KINDS)
    }
    for key, value, unit in _readings(rig, copied):
        if kind is CopyKind.CONVERTED and unit.dimension is Dimension.LENGTH:
            other, decimals = (unit_named("cm"), 1) if unit.symbol == "in" else (unit_named("in"), 2)
            copied[key] = f"{other.from_si(value):.{decimals}f} {other.symbol}"
        elif kind is CopyKind.ALTERED and rng.random() < 0.2:
            change = float(rng.choice((-1, 1)) * rng.uniform(0.01, 0.03))
            copied[key] = as_typed(unit.from_si(value) * (1 + change), unit)
    return {**own, **copied}
