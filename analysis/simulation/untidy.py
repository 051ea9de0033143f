"""Sheets of the two friction presets with a real laboratory's untidiness, which the analysis does not model.

Errors have heavy tails, the stopwatch is good to 0.4 s, readings are rounded coarsely, the water warms, the flow at the
first tap is still developing, and each bench leaves the laminar line at a Reynolds number of its own.
"""

import math
from dataclasses import dataclass, replace

from numpy.random import Generator
from scipy.optimize import brentq

from analysis.physics import water
from analysis.physics.units import GRAVITY, INCH, ZERO_CELSIUS, unit_named
from analysis.rigs.rig import Pipe, Rig
from analysis.sheets.cells import Cell, CellField, RunSlot, cell_key, run_cells, shared_cells
from analysis.simulation.group import SimulatedSheet
from analysis.simulation.truth import TruePipe, TrueRig, TrueRun, run_at_velocity, turbulent_share, with_sizes

# Inches from the supply tank, as on the bench of tests/cases/three-pipe.csv.
_TAPS = ((18.75, 146.75, 157.5, 214.5, 271), (18.75, 147, 154, 212, 269), (18.75, 150, 156.25, 212, 269))
_STOPWATCH = 0.4
_TAIL_FREEDOM = 4
# The small-bore pipe's first tap, in diameters from its inlet.
_CALMING_LENGTH = 45


@dataclass(frozen=True, slots=True)
class UntidyBench:
    """What every group at a bench shares. `levels` are the receiving level and then each supply level, in metres.

    `outlet_k` is the loss outside the taps, and `entrance_k` what undeveloped turbulent flow adds to the first tap.
    `as_it_is` is the rig with this bench's own transition.
    """

    true_rig: TrueRig
    levels: tuple[float, ...]
    outlet_k: float
    entrance_k: float
    as_it_is: Rig


def untidy_bench(rig: Rig, rng: Generator) -> UntidyBench:
    """`rig` is the three-pipe or the small-bore preset."""
    scatter = rng.uniform(0.005, 0.025) if rig.tank_levels else 0.0
    pipes = tuple(_true_pipe(pipe, taps, scatter, rng) for pipe, taps in zip(rig.pipes, _TAPS, strict=False))
    tank = (rng.uniform(10, 14) * INCH, rng.uniform(8, 11) * INCH)
    receiving = rng.uniform(3.5, 5.5)
    levels = (receiving, *(receiving + rng.uniform(*span) for span in ((6, 8.5), (29, 37), (50, 62))))
    onset = rng.uniform(1900, 2700)
    return UntidyBench(
        TrueRig(rig, pipes, tank, scatter),
        tuple(level * INCH for level in levels),
        rng.uniform(1.2, 4.0),
        rng.uniform(0, 0.15),
        replace(rig, laminar_below=onset, turbulent_from=onset + rng.uniform(400, 1300)),
    )


def _true_pipe(pipe: Pipe, taps: tuple[float, ...], scatter: float, rng: Generator) -> TruePipe:
    diameter = (pipe.diameter or 0.0) * rng.normal(1, 0.005 if pipe.positions is None else 0.01)
    textbook = pipe.textbook_roughness or 0.0
    roughness = textbook / diameter * rng.lognormal(0.15, 0.35) + rng.uniform(0, 0.001)
    positions = pipe.positions or tuple(x * INCH for x in taps)
    bias = tuple(rng.normal(0, scatter / math.sqrt(2), len(positions)).tolist())
    k = rng.uniform(0.05, 0.7) if pipe.fitting_after else None
    spans = tuple(with_sizes(span, positions, k) for span in pipe.spans)
    return TruePipe(pipe.name, diameter, roughness, positions, bias, spans)


def untidy_sheet(bench: UntidyBench, rng: Generator) -> SimulatedSheet:
    group = _Group(bench, rng)
    if bench.true_rig.rig.tank_levels:
        group.work_three_pipes()
    else:
        group.work_small_bore()
    return SimulatedSheet(bench.true_rig, group.texts, group.runs)


class _Group:
    def __init__(self, bench: UntidyBench, rng: Generator) -> None:
        self.bench, self.rig, self.rng = bench, bench.true_rig.rig, rng
        self.temperature, self.warming = ZERO_CELSIUS + rng.uniform(14, 24), rng.uniform(1, 4)
        self.texts: dict[str, str] = {}
        self.runs: dict[str, TrueRun] = {}
        self.write(shared_cells(self.rig)["temperature"], self.temperature, 0.4, rng.choice((0.5, 1.0)))

    def error(self, size: float) -> float:
        """Student's t with this standard deviation."""
        return size * self.rng.standard_t(_TAIL_FREEDOM) * math.sqrt(1 - 2 / _TAIL_FREEDOM)

    def write(self, cell: Cell, value: float, error: float, mark: float) -> None:
        """`mark` is the step that the group rounds to, in the cell's unit."""
        number = unit_named(cell.unit).from_si(value + self.error(error))
        self.texts[cell.key] = f"{round(number / mark) * mark:.7g}"

    def viscosity(self, progress: float) -> float:
        kelvin = self.temperature + self.warming * progress
        return water.viscosity(kelvin) / water.density(kelvin)

    def true_run(self, pipe: TruePipe, velocity: float, viscosity: float) -> TrueRun:
        run = run_at_velocity(pipe, self.bench.as_it_is, velocity, viscosity)
        turbulent = turbulent_share(run.reynolds, self.bench.as_it_is)
        # A laminar entrance loses 1.25 velocity heads more than developed flow, most of it before the first tap.
        laminar_k = 1.25 * math.exp(-_CALMING_LENGTH / (0.016 * run.reynolds))
        entrance = ((1 - turbulent) * laminar_k + turbulent * self.bench.entrance_k) * velocity**2 / (2 * GRAVITY)
        return replace(run, heads=(run.heads[0] + entrance, *run.heads[1:]))

    def run_between_tanks(self, pipe: TruePipe, head: float, viscosity: float) -> tuple[TrueRun, float]:
        """The run that this difference of levels drives, and the last tap's head above the receiving level."""

        def surplus(velocity: float) -> float:
            outside = (1.5 + self.bench.outlet_k) * velocity**2 / (2 * GRAVITY)
            return head - 1.1 * self.true_run(pipe, velocity, viscosity).heads[0] - outside

        velocity = brentq(surplus, 0.01, 10, rtol=1e-4)
        return self.true_run(pipe, velocity, viscosity), self.bench.outlet_k * velocity**2 / (2 * GRAVITY)

    def work_three_pipes(self) -> None:
        true_rig, shared, tape = self.bench.true_rig, shared_cells(self.rig), INCH / 12
        mark = self.rng.choice((1 / 16, 1 / 8, 1 / 8, 1 / 4))
        for side, size in zip((CellField.TANK_LENGTH, CellField.TANK_WIDTH), true_rig.tank, strict=True):
            self.write(shared[side], size, tape, mark)
        receiving, *supplies = (level + self.error(0.15 * INCH) for level in self.bench.levels)
        self.write(shared[CellField.RECEIVING_LEVEL], receiving, tape, mark)
        for series, supply in enumerate(supplies, 1):
            self.write(shared[cell_key(CellField.SUPPLY_LEVEL, series=series)], supply, tape, mark)
            for number, pipe in enumerate(true_rig.pipes, 1):
                slot = RunSlot(number, series, 1, self.rig.trials)
                for tap, position in enumerate(pipe.positions if series == 1 else (), 1):
                    self.write(shared[cell_key(CellField.POSITION, tap, pipe=number)], position, INCH / 8, mark)
                head = (supply - receiving) * (1 + self.error(0.015))
                run, last = self.run_between_tanks(pipe, head, self.viscosity(len(self.runs) / 8))
                self.runs[slot.key] = run
                self.write_tank_run(slot, run, pipe, receiving + last, mark)

    def write_tank_run(self, slot: RunSlot, run: TrueRun, pipe: TruePipe, datum: float, mark: float) -> None:
        cells, true_rig = run_cells(self.rig, slot), self.bench.true_rig
        self.write(cells["rise"], 5 * INCH, 0.0, 1)
        for trial in range(1, slot.trials + 1):
            filled = math.prod(true_rig.tank) * (5 * INCH + self.error(INCH / 12))
            self.write(cells[f"time{trial}"], filled / run.flow, _STOPWATCH, 0.01)
        for tap, (head, bias) in enumerate(zip(run.heads, pipe.tap_bias, strict=True), 1):
            wander = bias + self.error(true_rig.scatter / math.sqrt(2))
            self.write(cells[f"h{tap}"], datum + head + wander * run.heads[0], INCH / 20, mark)

    def work_small_bore(self) -> None:
        pipe, rng = self.bench.true_rig.pipes[0], self.rng
        count, middle, seconds = int(rng.integers(5, 8)), rng.uniform(0.24, 0.32), rng.choice((10, 15, 25))
        # Metres a second: the tubes take the flow into the transition, and the meter from a Re of about 5000.
        ranges = ((rng.uniform(0.2, 0.32), rng.uniform(0.72, 0.9)), (rng.uniform(1.6, 2.2), rng.uniform(3.1, 3.8)))
        for series, (slowest, fastest) in enumerate(ranges, 1):
            for number in range(1, count + 1):
                slot = RunSlot(1, series, number, self.rig.trials)
                velocity = (slowest + (fastest - slowest) * (number - 1) / (count - 1)) * rng.normal(1, 0.03)
                run = self.true_run(pipe, velocity, self.viscosity(len(self.runs) / (2 * count - 1)))
                self.runs[slot.key] = run
                cells, time = run_cells(self.rig, slot), seconds * rng.uniform(0.85, 1.15)
                volume, drop = run.flow * time, run.heads[0] * (1 + self.error(0.015))
                self.write(cells["volume"], volume, max(0.7e-6, 0.01 * volume), 1 if series == 1 else 2)
                self.write(cells["time1"], time, _STOPWATCH, 0.01)
                if series == 1:
                    level = middle + self.error(0.004)
                    self.write(cells["h1"], level + drop / 2, 1e-3, 1)
                    self.write(cells["h2"], level - drop / 2, 1e-3, 1)
                else:
                    self.write(cells["drop2"], drop, 0.01 * drop, 0.01)
