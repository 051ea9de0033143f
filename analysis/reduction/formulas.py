"""The formulas that turn readings into results, as one object whose parts can be replaced.

The results, their intervals and the working all run `FORMULAS`. To see what a slip in one formula would give, pass
`reduce_run` a changed copy:

>>> from dataclasses import replace
>>> with_radius = replace(FORMULAS, area=lambda diameter: 4 * flow.area(diameter))
>>> round(with_radius.velocity(1e-3, 0.02) / FORMULAS.velocity(1e-3, 0.02), 6)
0.25
"""

from collections.abc import Callable
from dataclasses import dataclass

from analysis.physics import flow, friction, meters


def _ideal_flow(drop: float, inlet: float, throat: float) -> float:
    return meters.ideal_flow(drop, flow.area(throat), meters.approach_factor(inlet, throat))


@dataclass(frozen=True, slots=True)
class Formulas:
    """Each takes the arguments of its default. `reference_bore` picks the end of a fitting that K refers to."""

    area: Callable[[float], float] = flow.area
    velocity_head: Callable[[float], float] = flow.velocity_head
    reynolds_number: Callable[[float, float, float, float], float] = flow.reynolds_number
    darcy_factor: Callable[[float, float, float], float] = flow.darcy_factor
    friction_coefficient: Callable[[float, float, float], float] = flow.friction_coefficient
    colebrook: Callable[[float, float], float] = friction.colebrook
    relative_roughness: Callable[[float, float], float] = friction.relative_roughness
    head_loss: Callable[[float, float, float], float] = flow.head_loss
    reference_bore: Callable[[float, float], float] = min
    loss_coefficient: Callable[[float, float], float] = flow.loss_coefficient
    hydraulic_power: Callable[[float, float, float], float] = flow.hydraulic_power
    ideal_flow: Callable[[float, float, float], float] = _ideal_flow

    def velocity(self, flow: float, diameter: float) -> float:
        return flow / self.area(diameter)


FORMULAS = Formulas()
