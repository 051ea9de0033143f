"""The results that a group may be asked for, and which of them a lab's handout asks."""

from typing import NamedTuple

from analysis.rigs.presets import SMALL_BORE
from analysis.rigs.rig import Rig


class Field(NamedTuple):
    """A result is worked out from the earlier answers that it `rests_on`, and may repeat a slip in those it `follows`.

    A number typed without a unit may be in any of `units`, besides the one that its box names. With `one_digit`, its
    interval is often so wide that one digit is the honest answer.
    """

    label: str
    rests_on: tuple[str, ...] = ()
    follows: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    one_digit: bool = False


FIELDS = {
    "flow": Field("Q", units=("m³/s", "L/s", "ft³/s")),
    "velocity": Field("u", units=("m/s", "ft/s")),
    "velocity_ratio": Field("Vavg/umax", ("flow",)),
    "hydraulic_gradient": Field("i"),
    "reynolds": Field("Re", ("flow", "velocity")),
    "friction_factor": Field("Darcy f", ("flow", "velocity", "hydraulic_gradient"), ("reynolds",)),
    "relative_roughness": Field("e/D", ("flow", "reynolds", "friction_factor"), one_digit=True),
    "k": Field("K", ("flow", "friction_factor"), ("reynolds",), one_digit=True),
    "le_over_d": Field("Le/D", ("flow", "friction_factor", "k"), one_digit=True),
    "power": Field("Power at the highest flow (W)", ("flow",), ("reynolds", "friction_factor")),
    "discharge_coefficient": Field("Cd", ("flow",)),
    "viscosity": Field("Viscosity μ", ("velocity", "hydraulic_gradient"), units=("Pa·s", "mPa·s", "lbf·s/ft²")),
    "exponent": Field("Exponent n", ("velocity", "hydraulic_gradient")),
}


class Handout(NamedTuple):
    """The fields asked of each run and of each pipe, in the order of the calculation.

    With `gives_fanning`, the handout's formula for f is Fanning's, so that either factor is right.
    """

    run_fields: tuple[str, ...]
    pipe_fields: tuple[str, ...]
    gives_fanning: bool = False


GENERAL_HANDOUT = Handout(
    ("flow", "velocity_ratio", "reynolds", "friction_factor"),
    ("relative_roughness", "k", "le_over_d", "power", "discharge_coefficient"),
)
_SMALL_BORE_HANDOUT = Handout(
    ("flow", "velocity", "hydraulic_gradient", "reynolds", "friction_factor"),
    ("viscosity", "exponent", "k", "discharge_coefficient"),
    gives_fanning=True,
)


def handout_of(rig: Rig) -> Handout:
    """The small-bore rig is known by its name or, once it has been renamed, by its tube."""
    tubes = [(pipe.diameter, pipe.positions) for pipe in (*SMALL_BORE.pipes, *rig.pipes)]
    sizes = {tuple(round(size or 0, 5) for size in (diameter, *(positions or ()))) for diameter, positions in tubes}
    return _SMALL_BORE_HANDOUT if rig.name == SMALL_BORE.name or len(sizes) == 1 else GENERAL_HANDOUT
