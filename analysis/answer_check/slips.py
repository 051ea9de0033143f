"""The usual slips, each as a change to the way the calculation is done."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from analysis.physics.units import FOOT, GRAVITY

_RUN_FIELDS = ("reynolds", "friction_factor")
_PIPE_FIELDS = ("relative_roughness", "k", "le_over_d", "power")
_FROM_A_METER = ("discharge_coefficient", "flow")
_LOSSES = ("k", "le_over_d")
# kg/m³ in one kg/m³, slug/ft³ and lb/ft³.
_DENSITY_UNITS = (1.0, 515.379, 16.0185)


@dataclass(frozen=True, slots=True)
class Habits:
    """How a calculation departs from the right one. A float is a factor on the term or result that it is named for."""

    nominal_size: bool = False
    along_the_tube: bool = False
    peak_for_mean: bool = False
    diameter_in_area: float = 1.0
    diameter_in_formulas: float = 1.0
    flow: float = 1.0
    velocity_head: float = 1.0
    loss_term: float = 1.0
    friction_term: float = 1.0
    # The power of the density in Re: 0 in V D/μ, and 2 in ρ V D/ν. `density_unit` is the density's unit, in kg/m³.
    density_power: int = 1
    density_unit: float = 1.0
    natural_log: bool = False
    # The result that takes one tap's head in place of the drop, and which tap: 0 for upstream, 1 for downstream.
    lone_tap: tuple[str, Literal[0, 1]] | None = None
    reynolds: float = 1.0
    friction_factor: float = 1.0
    relative_roughness: float = 1.0
    k: float = 1.0
    le_over_d: float = 1.0
    power: float = 1.0
    hydraulic_gradient: float = 1.0
    viscosity: float = 1.0
    discharge_coefficient: float = 1.0
    swapped_axes: bool = False
    velocity_head_change: float = 1.0
    rise_as_loss: bool = False
    k_from_larger_bore: bool = False
    # Which of the pipe's bores gives Re. Its own is 0.
    reynolds_bore: int = 0
    no_approach_factor: bool = False
    inlet_for_throat: bool = False
    diameter_in_meter: float = 1.0


@dataclass(frozen=True, slots=True)
class CalculationSlip:
    """`fields` are the results where it can first show. `advice` must not give a right value away."""

    code: str
    name: str
    advice: str
    fields: tuple[str, ...]
    changes: Mapping[str, Any]
    needs_two_bores: bool = False

    def applied_to(self, habits: Habits) -> Habits:
        return replace(habits, **self.changes)


def _bore_change_slips() -> Iterator[CalculationSlip]:
    def slip(code: str, name: str, advice: str, **changes: object) -> CalculationSlip:
        return CalculationSlip(code, name, advice, _LOSSES, changes, needs_two_bores=True)

    advice = "Where the bore changes, the loss is the drop in head plus (V₁² − V₂²)/2g, with V₁ upstream."
    no_change = slip("no-velocity-head-change", "no change of velocity head", advice, velocity_head_change=0.0)
    wrong_sign = slip(
        "velocity-head-sign", "the wrong sign on the change of velocity head", advice, velocity_head_change=-1.0
    )
    advice = f"The head rises at an enlargement, so its drop is negative. {advice}"
    rises = [
        slip("rise-as-loss", "the rise in head counted as a loss", advice, rise_as_loss=True, velocity_head_change=kept)
        for kept in (0.0, 1.0)
    ]
    advice = "K refers to the velocity in the fitting's smaller bore."
    wrong_bore = slip("wrong-bore", "V from the wrong bore", advice, k_from_larger_bore=True)
    yield from (no_change, *rises, wrong_bore, wrong_sign)
    for first in (no_change, *rises):
        name, changes = f"{first.name}, and {wrong_bore.name}", {**first.changes, **wrong_bore.changes}
        yield replace(first, name=name, advice=f"{first.advice} {advice}", changes=changes)
    advice = "Take both V and D from the bore that the box names."
    for bore in (1, 2, 3):
        yield replace(wrong_bore, advice=advice, fields=("reynolds",), changes={"reynolds_bore": bore})


def _meter_slips() -> Iterator[CalculationSlip]:
    advice = "Q = Cd A √(2g Δh / (1 − β⁴)), where A is the throat's area and β is the throat's bore over the inlet's."
    no_factor, inlet = {"no_approach_factor": True}, {"inlet_for_throat": True}
    yield CalculationSlip("no-approach-factor", "no 1 − β⁴", advice, _FROM_A_METER, no_factor)
    name = "the pipe's area for the throat's"
    yield CalculationSlip("pipe-area", name, advice, _FROM_A_METER, inlet)
    yield CalculationSlip("pipe-area", f"{name}, and no 1 − β⁴", advice, _FROM_A_METER, inlet | no_factor)


def _diameter_slips() -> Iterator[CalculationSlip]:
    fields = ("velocity", *_RUN_FIELDS, "relative_roughness", *_LOSSES, "viscosity")
    name, advice = "radius and diameter mixed up", "D is the whole inside diameter, and the area is πD²/4."
    for in_area, in_formulas in ((0.5, 0.5), (1, 0.5), (0.5, 1)):
        changes = {"diameter_in_area": in_area, "diameter_in_formulas": in_formulas}
        yield CalculationSlip("radius", name, advice, fields, changes)
    yield CalculationSlip("radius", name, advice, _FROM_A_METER, {"diameter_in_meter": 0.5})
    name, advice = "πd² for an area", "A circle's area is πd²/4, or πr²."
    yield CalculationSlip("pi-d-squared", name, advice, fields, {"diameter_in_area": 2})
    yield CalculationSlip("pi-d-squared", name, advice, _FROM_A_METER, {"diameter_in_meter": 2})
    advice = "Use the inside diameter; the nominal size is only the pipe's name."
    yield CalculationSlip("nominal-size", "the nominal size for D", advice, fields, {"nominal_size": True})


def _viscosity_slips() -> Iterator[CalculationSlip]:
    advice = "Re is ρVD/μ with the dynamic viscosity μ, or VD/ν with the kinematic viscosity ν."
    for power, name in ((0, "dynamic for kinematic viscosity"), (2, "kinematic for dynamic viscosity")):
        for unit in _DENSITY_UNITS:
            changes = {"density_power": power, "density_unit": unit}
            yield CalculationSlip("viscosity", name, advice, ("reynolds", "relative_roughness"), changes)
    advice = "With g in ft/s², the density must be in slug/ft³."
    yield CalculationSlip("pounds", "pounds for slugs", advice, ("viscosity",), {"viscosity": GRAVITY / FOOT})


def _unit_slips() -> Iterator[CalculationSlip]:
    mix_ups = {12: "inches and feet", 2.54: "inches and centimetres", 1000: "mm and m, L and m³, or kPa and Pa"}
    scaled = (*_RUN_FIELDS, *_PIPE_FIELDS, "viscosity", "discharge_coefficient")
    places: dict[str, tuple[str, ...]] = {field: (field,) for field in scaled}
    places |= {"flow": ("flow", "velocity", *_RUN_FIELDS, "power"), "loss_term": ("k",), "friction_term": ("k",)}
    places |= {"hydraulic_gradient": ("hydraulic_gradient",)}
    for factor, mix_up in mix_ups.items():
        code, name = f"unit-{factor}", f"a unit off by {factor}"
        advice = f"Look for a mix of {mix_up}. Convert every reading to one system first."
        for scale in (factor, 1 / factor):
            for place, fields in places.items():
                yield CalculationSlip(code, name, advice, fields, {place: scale})
            diameter = {"diameter_in_area": scale, "diameter_in_formulas": scale}
            yield CalculationSlip(code, name, advice, ("velocity", *_RUN_FIELDS), diameter)
            # A meter's drop stands under a square root.
            yield CalculationSlip(code, name, advice, _FROM_A_METER, {"flow": scale**0.5})
    name, advice = "metres and feet mixed", "The drop and the length must be in the same unit."
    for scale in (FOOT, 1 / FOOT):
        yield CalculationSlip("unit-foot", name, advice, ("hydraulic_gradient",), {"hydraulic_gradient": scale})


def _slips() -> Iterator[CalculationSlip]:
    advice = "A sloping tube's reading is a length along it. The height is that length times the sine of its angle."
    of_heads = ("flow", "velocity", "hydraulic_gradient", *_RUN_FIELDS, *_PIPE_FIELDS, "discharge_coefficient")
    yield CalculationSlip("no-sine", "the length along a sloping tube", advice, of_heads, {"along_the_tube": True})
    advice = "The velocity on the axis is the greatest. Q, Re and f take the mean over the whole area."
    yield CalculationSlip("umax", "umax for the mean velocity", advice, ("flow", *_RUN_FIELDS), {"peak_for_mean": True})
    yield from _bore_change_slips()
    yield from _meter_slips()
    after_f = ("friction_factor", "relative_roughness", *_LOSSES)
    advice = "The Darcy factor, which the Moody chart and Colebrook use, is four times the Fanning factor."
    name = "the Fanning factor in place of Darcy's"
    yield CalculationSlip("fanning", name, advice, after_f, {"friction_factor": 0.25})
    advice = "Colebrook's equation takes the base-10 logarithm. In MATLAB and Python, log is ln: use log10."
    yield CalculationSlip("natural-log", "ln for log10", advice, ("relative_roughness",), {"natural_log": True})
    advice = "The dynamic pressure is ρV²/2, and the velocity head V²/2g."
    yield CalculationSlip("missing-half", "a missing 1/2", advice, after_f, {"velocity_head": 2.0})
    yield CalculationSlip("missing-half", "a missing 1/2", advice, ("k",), {"loss_term": 0.5})
    name, advice = "one tap's pressure in place of the drop", "Take the difference between two taps' pressures."
    for fields in (("friction_factor", "hydraulic_gradient"), _LOSSES, ("power",)):
        for end in (0, 1):
            yield CalculationSlip("one-tap", name, advice, fields, {"lone_tap": (fields[0], end)})
    advice = "n is the slope with log i up the side and log u along the bottom."
    yield CalculationSlip("swapped-axes", "the axes swapped", advice, ("exponent",), {"swapped_axes": True})
    yield from _diameter_slips()
    yield from _viscosity_slips()
    yield from _unit_slips()


SLIPS = tuple(_slips())
