"""A rig as data: its pipes, instruments, plan of runs and reading uncertainties. Numbers are SI."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

import msgspec

from analysis.physics.fluids import WATER, Fluid
from analysis.physics.friction import LAMINAR_BELOW, TURBULENT_FROM
from analysis.rigs.instruments.calibration import Calibration

# The format of a stored rig and of the rig file. Each format adds keys to the one before, and changes nothing in it.
RIG_VERSION = 3

MAX_TAPS = 12
MAX_TAPS_WITH_SPANS = 40
MAX_SPANS = 24
MAX_TRIALS = 10
MAX_RUNS = 200


def folded(name: str) -> str:
    """Equal for names that differ only in case and spaces."""
    return "".join(name.casefold().split())


class UnitSystem(StrEnum):
    SI = "si"
    US = "us"


class SpanKind(StrEnum):
    STRAIGHT = "straight"
    FITTING = "fitting"
    METER = "meter"


@dataclass(frozen=True, slots=True)
class Span:
    """The part of a pipe between two taps, upstream first. What is None or empty is the pipe's or the series'.

    `length` is the straight pipe between the taps. `fitting` is a key of `physics.loss_coefficients.FITTINGS`. A
    `throttled` valve sets the flow, so its K differs in every run. The pipe fills in the last two fields.
    """

    name: str
    taps: tuple[int, int]
    kind: SpanKind
    inlet: float | None = None
    outlet: float | None = None
    length: float | None = None
    throat: float | None = None
    discharge_coefficient: float | None = None
    textbook_k: float | None = None
    fitting: str = ""
    instrument: str | None = None
    head_unit: str = ""
    gauge_density: float | None = None
    incline: float | None = None
    calibration: Calibration | None = None
    throttled: bool = False
    settings: tuple[str, ...] = ()
    # Whether it comes from the pipe's short form. Such a span is read by its taps alone, and may not be left blank.
    is_implied: bool = False
    tap_bores: tuple[float, float] | None = None

    @property
    def is_valve(self) -> bool:
        return bool(self.settings) or self.throttled or "valve" in f"{self.name} {self.fitting}".casefold()


@dataclass(frozen=True, slots=True)
class Pipe:
    """A line that carries one flow. Taps are numbered from 1, downstream.

    `spans` is never empty. The short form gives none: the pipe is then straight, with at most one fitting after the tap
    `fitting_after`, and its spans are made here. Groups measure a diameter or positions of None if a span needs them.

    >>> [(span.name, span.taps) for span in Pipe("PVC", taps=5, fitting_after=2, fitting="coupler").spans]
    [('Taps 1–2', (1, 2)), ('Coupler', (2, 3)), ('Taps 3–5', (3, 5))]
    """

    name: str
    taps: int = 2
    diameter: float | None = None
    positions: tuple[float, ...] | None = None
    fitting_after: int | None = None
    fitting: str = "fitting"
    material: str = ""
    textbook_roughness: float | None = None
    textbook_k: float | None = None
    nominal_size: float | None = None
    # From the pipe's inlet to the zero of the tap positions; None where that is not known.
    inlet_offset: float | None = None
    aliases: tuple[str, ...] = ()
    spans: tuple[Span, ...] = ()
    # The relative standard uncertainty of this pipe's bores, in place of the rig's.
    diameter_uncertainty: float | None = None
    # The settings that the entry page offers for a run, such as "50% open". A group may type any other.
    settings: tuple[str, ...] = ()
    # These two have one entry for each tap, or none.
    tap_names: tuple[str, ...] = ()
    bores: tuple[float, ...] = ()
    traverse_radii: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        spans = self.spans if self.lists_spans else self._implied_spans()
        object.__setattr__(self, "spans", tuple(map(self._with_tap_bores, spans)))

    def __hash__(self) -> int:
        return hash(self.name)

    def _implied_spans(self) -> list[Span]:
        def straight(first: int, last: int) -> list[Span]:
            name = f"Taps {self.taps_named((first, last))}"
            return [Span(name, (first, last), SpanKind.STRAIGHT, is_implied=True)] if first < last else []

        if not (after := self.fitting_after):
            return straight(1, self.taps)
        name = self.fitting[:1].upper() + self.fitting[1:]
        across = Span(name, (after, after + 1), SpanKind.FITTING, textbook_k=self.textbook_k, is_implied=True)
        return [*straight(1, after), across, *straight(after + 1, self.taps)]

    def _with_tap_bores(self, span: Span) -> Span:
        first, last = (self.bores[tap - 1] if 0 < tap <= len(self.bores) else None for tap in span.taps)
        known = (first, last) if first and last else None
        return replace(span, tap_bores=known) if known or span.tap_bores else span

    @property
    def lists_spans(self) -> bool:
        """False for the short form, whose one K is shown beside the pipe's roughness."""
        return bool(self.spans) and not self.spans[0].is_implied

    @property
    def listed_spans(self) -> tuple[Span, ...]:
        return self.spans if self.lists_spans else ()

    @property
    def all_settings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.settings, *(setting for span in self.spans for setting in span.settings))))

    def tap_name(self, tap: int) -> str:
        """What is written on the bench at the tap with this number."""
        return self.tap_names[tap - 1] if 0 < tap <= len(self.tap_names) else str(tap)

    def tap_symbol(self, letter: str, tap: int) -> str:
        """Such as "h7", or "L A" at a tap that is named with a letter."""
        name = self.tap_name(tap)
        return f"{letter}{name}" if name[0].isdigit() else f"{letter} {name}"

    def taps_named(self, taps: tuple[int, int]) -> str:
        return "–".join(map(self.tap_name, taps))


@dataclass(frozen=True, slots=True)
class Series:
    """One stage of the procedure, such as a supply level: `runs` runs on each pipe, read with one instrument.

    `instrument` is a key of `instruments.heads.HEAD_INSTRUMENTS`. `spans` names those that it reads, if not all.
    """

    name: str
    runs: int = 1
    open_ended: bool = False
    instrument: str = "piezometer"
    head_unit: str = "mm"
    zero_offset: bool = False
    aliases: tuple[str, ...] = ()
    # Of the liquid in a U-tube other than a mercury one.
    gauge_density: float | None = None
    # Of the tubes, from the horizontal, in degrees.
    incline: float | None = None
    calibration: Calibration | None = None
    spans: tuple[str, ...] = ()

    def run_name(self, number: int) -> str:
        return self.name if self.runs == 1 and not self.open_ended else f"{self.name} {number}"


@dataclass(frozen=True, slots=True)
class EntryUnits:
    """The unit of a number that is typed without one."""

    temperature: str = "°C"
    diameter: str = "mm"
    position: str = "m"
    tank: str = "cm"
    volume: str = "mL"
    mass: str = "kg"
    flow: str = "L/min"
    density: str = "kg/m³"
    viscosity: str = "mPa·s"


@dataclass(frozen=True, slots=True)
class Uncertainties:
    """Standard uncertainties. Where a reading has an absolute and a relative one, the larger holds."""

    diameter_relative: float = 0.01
    tank_area_relative: float = 0.01
    temperature: float = 0.5
    position: float = 0.003175
    rise: float = 0.0015875
    time: float = 0.2
    volume: float = 1e-6
    volume_relative: float = 0.01
    mass: float = 1e-3
    mass_relative: float = 0.01
    flow_relative: float = 0.02
    height: float = 1e-3
    gauge_relative: float = 0.02
    # The part of the heights' variance that belongs to the tap, and so repeats in every run.
    tap_share: float = 0.5
    # How far a run's temperature may be from one that was read once, at the start.
    temperature_drift: float = 1.5
    # Of a density or viscosity that is given or read, and not looked up from the temperature.
    density_relative: float = 0.005
    viscosity_relative: float = 0.03
    # Of a meter span's known Cd, a flow meter's constant or calibration, and the flow that a traverse adds up to.
    meter_constant_relative: float = 0.015


@dataclass(frozen=True, slots=True)
class Rig:
    name: str
    pipes: tuple[Pipe, ...]
    series: tuple[Series, ...]
    # A key of `instruments.flows.FLOW_INSTRUMENTS`.
    flow_method: str = "volume"
    trials: int = 1
    tank_area: float | None = None
    tank_levels: bool = False
    temperature_per_run: bool = False
    laminar_below: float = LAMINAR_BELOW
    turbulent_from: float = TURBULENT_FROM
    units: EntryUnits = field(default_factory=EntryUnits)
    display: UnitSystem = UnitSystem.SI
    uncertainties: Uncertainties = field(default_factory=Uncertainties)
    fluid: Fluid = WATER
    # Pulses per m³ of a turbine or paddle meter. With it, the flow meter is read as a frequency.
    meter_constant: float | None = None
    flow_calibration: Calibration | None = None

    def __hash__(self) -> int:
        # A rig is part of many cache keys, and nearly always the same object.
        return hash(self.name)

    def most_runs(self, series: Series) -> int:
        """How many runs one pipe may have in this series, so that a sheet stays within MAX_RUNS."""
        share = MAX_RUNS // (len(self.pipes) * len(self.series))
        return max(series.runs, share) if series.open_ended else series.runs

    def to_json(self) -> dict[str, Any]:
        """The stored form, with its "version", and without what a pipe fills in."""
        data = msgspec.json.decode(msgspec.json.encode(self), type=dict[str, Any])
        for pipe in data["pipes"]:
            pipe["spans"] = [span for span in pipe["spans"] if not span.pop("is_implied")]
            for span in pipe["spans"]:
                del span["tap_bores"]
        return {"version": RIG_VERSION} | data

    @staticmethod
    def from_json(data: Any) -> "Rig":
        """Data with no "version" is format 1. Checks only that and the types; raises msgspec.ValidationError."""
        version = data.get("version", 1) if isinstance(data, dict) else 1
        if version not in range(1, RIG_VERSION + 1):
            raise msgspec.ValidationError(f"This rig is in format {version}, from a newer Pipeweb.")
        return msgspec.convert(data, Rig)

    @property
    def listed_spans(self) -> list[Span]:
        return [span for pipe in self.pipes for span in pipe.listed_spans]

    def encode(self) -> str:
        return msgspec.json.encode(self.to_json()).decode()

    @staticmethod
    def decode(text: str | bytes) -> "Rig":
        return Rig.from_json(msgspec.json.decode(text))
