"""One group's readings, parsed: what the analysis takes, whether they came from the entry page or from a file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import lru_cache

from msgspec import Struct

from analysis.physics.fluids import WATER, Fluid
from analysis.physics.units import NO_UNIT, Unit
from analysis.physics.values import Quantity, UnreadableError, parse_value
from analysis.rigs.instruments.flows import DIRECT, FlowInstrument
from analysis.rigs.instruments.heads import HeadInstrument
from analysis.rigs.rig import Pipe, Rig
from analysis.rigs.wiring import Wiring


class Reading(Struct, frozen=True, cache_hash=True):
    """`value` is SI or raw, or None if the cell is empty or has a `problem`. `cell` is "" where the rig gives it.

    `digits` are the typed number and its last digit, both in PARTS of its unit.
    """

    cell: str = ""
    value: float | None = None
    unit: Unit = NO_UNIT
    text: str = ""
    problem: str = ""
    digits: tuple[int, int] = (0, 1)

    @property
    def filled(self) -> bool:
        return self.value is not None or bool(self.problem)


ABSENT = Reading()
# A reading is counted in these parts of its unit, which makes its digits a whole number.
PARTS = 10**9
_DECIMALS = re.compile(r"\d[^\w\s/:+-](\d+)")
# A save changes one run, so what follows from a run alone is cached. This many cover 50 three-pipe sheets.
CACHED_RUNS = 512


@lru_cache(maxsize=8192)
def read(text: str, quantity: Quantity, unit: str) -> Reading:
    """A text as a Reading with no cell. Bad text is kept, with the reason."""
    if not text.strip():
        return ABSENT
    try:
        value = parse_value(text, quantity, unit)
    except UnreadableError as error:
        return Reading(text=text, problem=str(error))
    # The text shows the zeros at the end, as in 1.50.
    number, decimals = round(value.unit.from_si(value.si) * PARTS), _DECIMALS.search(text)
    digit = max(PARTS // 10 ** len(decimals[1] if decimals else ""), 1)
    while number % digit:
        digit //= 10
    return Reading("", value.si, value.unit, text, "", (number, digit))


class FitChoice(StrEnum):
    """Which straight-line fit a run goes into: the viscosity's, the exponent's, or neither."""

    BY_REGIME = ""
    LAMINAR = "laminar"
    TURBULENT = "turbulent"
    NEITHER = "neither"


class Trial(Struct, frozen=True):
    """`amount` is a rise, a volume, a mass or a meter's reading. Trials may share one amount."""

    is_timed: bool
    amount: Reading
    time: Reading = ABSENT
    number: int = 1
    left_out: str = ""

    @property
    def started(self) -> bool:
        return (self.time if self.is_timed else self.amount).filled


@dataclass(frozen=True, slots=True)
class Run:
    """Runs that share a measurement, such as the temperature, hold equal Readings.

    `positions` and `heads` have one entry per tap, `drops` one per span, and `pitots` one per radius of a traverse.
    ABSENT stands where there is no cell. A span's drop, if filled, replaces its taps' heads. `wiring` says what each
    was read on, and whether `heads` holds drops from the first tap.

    `tank` is (area,) or (length, width). A `flow` entered directly replaces the trials. `left_out` is the group's
    reason for keeping the run out of its pipe's results. `warming` is how far the fluid
    had warmed by this run, in K, going by the closing temperature. `steps` gives, by cell, the step in SI that a
    reading was rounded to.
    """

    key: str
    name: str
    pipe: Pipe
    diameter: Reading
    temperature: Reading
    positions: tuple[Reading, ...]
    heads: tuple[Reading, ...]
    drops: tuple[Reading, ...]
    wiring: Wiring
    flow_instrument: FlowInstrument = DIRECT
    pitots: tuple[Reading, ...] = ()
    trials: tuple[Trial, ...] = ()
    flow: Reading = ABSENT
    tank: tuple[Reading, ...] = ()
    zero: Reading = ABSENT
    supply_level: Reading = ABSENT
    receiving_level: Reading = ABSENT
    series: str = ""
    left_out: str = ""
    fit: FitChoice = FitChoice.BY_REGIME
    setting: str = ""
    fluid: Fluid = WATER
    density: Reading = ABSENT
    viscosity: Reading = ABSENT
    closing_temperature: Reading = ABSENT
    warming: float = 0.0
    steps: Mapping[str, float] = field(default_factory=dict)
    started: bool = field(init=False, compare=False)
    _hash: int = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        own = self.flow, *self.pitots, *self.heads, *self.drops
        object.__setattr__(self, "started", any(t.started for t in self.trials) or any(one.filled for one in own))
        # A run is the key of several caches. These tell most runs apart, far quicker than all the fields would.
        object.__setattr__(self, "_hash", hash((own, self.trials, self.temperature, self.diameter, self.warming)))

    def __hash__(self) -> int:
        return self._hash

    @property
    def fluid_temperature(self) -> float | None:
        """In K, during this run."""
        return None if self.temperature.value is None else self.temperature.value + self.warming

    @property
    def temperature_read_once(self) -> bool:
        """Whether the rig has one temperature for the whole sheet, and so offers a closing one."""
        return bool(self.closing_temperature.cell)

    @property
    def instrument(self) -> HeadInstrument:
        """The series'."""
        return self.wiring.usual

    def rounding(self, reading: Reading) -> float:
        """The standard uncertainty, in SI, that rounding alone gives one of its readings."""
        return self.steps.get(reading.cell, 0.0) / 12**0.5

    def readings(self) -> list[Reading]:
        """Every reading that the run draws on, shared ones too."""
        found = [self.diameter, self.temperature, *self.positions, *self.tank]
        found += self.supply_level, self.receiving_level, self.zero, self.flow
        for trial in self.trials:
            found += trial.amount, trial.time
        found += *self.pitots, *self.heads, *self.drops
        return found + [one for one in (self.density, self.viscosity, self.closing_temperature) if one.cell]


@dataclass(frozen=True, slots=True)
class Sheet:
    """`standing` holds the ids of findings that the group answered with "measured again, it stands".

    `bench` is the id of the bench that the group worked at, or "" if the sheet does not say. `set_up` holds an
    unstarted run of each pipe that has none in `runs`, so that its sizes can be checked as they are typed.
    """

    rig: Rig
    runs: tuple[Run, ...]
    standing: frozenset[str] = frozenset()
    bench: str = ""
    set_up: tuple[Run, ...] = field(default=(), compare=False)
