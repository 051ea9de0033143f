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


def _throat(inlet: float, throat: float) -> float:
    return throat


@dataclass(frozen=True, slots=True)
class Formulas:
    """Each takes the arguments of its default. `reference_bore` picks, from the inlet and the outlet, the bore whose
    velocity K refers to. `meter_bore` picks, from the inlet and the throat, the bore whose area a meter's flow takes.
    """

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
    meter_bore: Callable[[float, float], float] = _throat
    approach_factor: Callable[[float, float], float] = meters.approach_factor

    def velocity(self, flow: float, diameter: float) -> float:
        return flow / self.area(diameter)

    def ideal_flow(self, drop: float, inlet: float, throat: float) -> float:
        """Through a meter with Cd = 1."""
        return meters.ideal_flow(drop, self.area(self.meter_bore(inlet, throat)), self.approach_factor(inlet, throat))


FORMULAS = Formulas()
