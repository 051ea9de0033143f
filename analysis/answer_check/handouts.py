"""Which results a lab's handout asks a group to work out."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from analysis.answer_check.slips import PIPE_FIELDS, RUN_FIELDS
from analysis.rigs.presets import SMALL_BORE
from analysis.rigs.rig import Rig


@dataclass(frozen=True, slots=True)
class Handout:
    """The fields asked of each run and of each pipe, in the order of the calculation.

    With `gives_fanning`, the handout's formula for f is Fanning's, so that either factor is right.
    """

    run_fields: tuple[str, ...]
    pipe_fields: tuple[str, ...]
    gives_fanning: bool = False
    labels: Mapping[str, str] = field(default_factory=dict)


GENERAL_HANDOUT = Handout(("flow", "velocity_ratio", *RUN_FIELDS), (*PIPE_FIELDS, "discharge_coefficient"))
_SMALL_BORE_HANDOUT = Handout(
    ("flow", "velocity", "hydraulic_gradient", *RUN_FIELDS),
    ("viscosity", "exponent", "k", "discharge_coefficient"),
    gives_fanning=True,
    labels={"friction_factor": "f"},
)


def handout_of(rig: Rig) -> Handout:
    """The small-bore rig is known by its name or, once it has been renamed, by its tube."""
    tubes = [(pipe.diameter, pipe.positions) for pipe in (*SMALL_BORE.pipes, *rig.pipes)]
    sizes = {tuple(round(size or 0, 5) for size in (diameter, *(positions or ()))) for diameter, positions in tubes}
    return _SMALL_BORE_HANDOUT if rig.name == SMALL_BORE.name or len(sizes) == 1 else GENERAL_HANDOUT
