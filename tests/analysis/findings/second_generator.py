"""Three-pipe sheets made without `analysis.simulation`, so that the checks are not tuned to its habits.

These start from the flow and not the drop, take Colebrook from `fluids`, round to decimals, give the heights no error
of the tape, and vary the datum, the roughness and the order of the pipes' flows far more.
"""

import math
from dataclasses import replace

from fluids.friction import Colebrook

from analysis.physics import water
from analysis.rigs.presets import THREE_PIPE

INCH = 0.0254
POSITIONS = ((18.75, 146.75, 157.5, 214.5, 271), (18.75, 147, 154, 212, 269), (18.75, 150, 156.25, 212, 269))
FLOWS = ((17, 43, 56), (9.5, 24, 30), (8.6, 21.5, 28.5))
SLIPS = {
    "swap": "taps-swapped",
    "decimal": "decimal-slip",
    "cm": "wrong-unit",
    "timing": "trial-outlier",
    "bubble": "tap-off-line",
    "rise": "flow-mismatch",
}
# What a file read with no rig tells: nothing of the materials, the fitting or the tanks.
UNKNOWN_RIG = replace(
    THREE_PIPE,
    pipes=tuple(replace(pipe, textbook_k=None, textbook_roughness=None) for pipe in THREE_PIPE.pipes),
    tank_levels=False,
)


def make_sheet(chance, *, timed=True, scatter=None):
    """({cell: number}, {run key: f}, [(K, e/D) of each pipe])."""
    scatter = scatter or chance.uniform(0.005, 0.03)
    celsius, datum = chance.uniform(10, 28), chance.choice((0.5, 2, 5, 12, 30))
    viscosity = water.viscosity(celsius + 273.15) / water.density(celsius + 273.15)
    cells, factors, pipes = {"temperature": round(chance.gauss(celsius, 0.5), 1)}, {}, []
    if timed:
        cells["tank.area"] = round(chance.gauss(120, 1.2), 1)
    for number, (pipe, taps, flows) in enumerate(zip(THREE_PIPE.pipes, POSITIONS, FLOWS, strict=True), 1):
        diameter, k = pipe.diameter * chance.gauss(1, 0.005), chance.uniform(0.05, 0.7)
        roughness = chance.uniform(0.004, 0.02) if number == 3 else chance.choice((6e-5, chance.uniform(0, 0.003)))
        pipes.append((k, roughness))
        biases = [chance.gauss(0, scatter / 2**0.5) for _ in taps]
        cells |= {f"p{number}.L{tap}": round(chance.gauss(x, 0.125), 2) for tap, x in enumerate(taps, 1)}
        for level, usual in enumerate(flows, 1):
            run, flow = f"p{number}s{level}r1", usual * chance.uniform(0.8, 1.2)
            velocity = flow * INCH**3 / (math.pi * diameter**2 / 4)
            factors[run] = f = Colebrook(velocity * diameter / viscosity, roughness)
            losses = [f * (taps[-1] - x) * INCH / diameter + k * (tap < 2) for tap, x in enumerate(taps)]
            heads = [loss * velocity**2 / (2 * 9.80665) / INCH for loss in losses]
            for tap, (head, bias) in enumerate(zip(heads, biases, strict=True), 1):
                error = heads[0] * chance.gauss(bias, scatter / 2**0.5)
                cells[f"{run}.h{tap}"] = round(datum + 0.06 * heads[0] + head + error, 2)
            if timed:
                cells[f"{run}.rise"] = 5
                for trial in (1, 2, 3):
                    cells[f"{run}.time{trial}"] = round(chance.gauss(120 * chance.gauss(5, 1 / 16) / flow, 0.2), 2)
            else:
                cells[f"{run}.flow"] = round(flow * chance.gauss(1, 0.02), 2)
    return cells, factors, pipes


def with_slip(cells, slip, run, chance):
    """(the cells, those changed)."""
    heads = [f"{run}.h{tap}" for tap in range(1, 6)]
    times = [key for key in cells if key.startswith(f"{run}.time")]
    if slip == "swap":
        first, second = (heads[tap] for tap in chance.choice(((0, 1), (2, 3), (3, 4))))
        changes = {first: cells[second], second: cells[first]}
    elif slip == "bubble":
        key = chance.choice(heads[1:4])
        changes = {key: cells[key] + chance.choice((0.25, -0.25)) * (cells[heads[0]] - cells[heads[4]])}
    else:
        keys, factor = {
            "decimal": ([chance.choice(heads)], chance.choice((10, 0.1))),
            "cm": (heads, 2.54),
            "timing": (times and [chance.choice(times)], chance.choice((0.6, 1.5))),
            "rise": (times, 0.6) if times else ([f"{run}.flow"], 5 / 3),
        }[slip]
        changes = {key: cells[key] * factor for key in keys}
    return cells | changes, set(changes)


def as_texts(cells):
    return {key: f"{number:.6g}" for key, number in cells.items()}
