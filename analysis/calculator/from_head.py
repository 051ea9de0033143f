"""The flow that a head drives.

The loss rises with the flow but jumps where laminar flow ends: f jumps up, and an exit's α down. A head can therefore
match no flow, or two.
"""

import math
from dataclasses import replace
from itertools import pairwise

from analysis.calculator.pipe_flow import Case, FactorSource, Note, PipeFlow, flow_at
from analysis.physics.friction import LAMINAR_BELOW, laminar
from analysis.reduction.display import significant

LEAST_REYNOLDS, MOST_REYNOLDS = 1e-6, 1e12
_JUST_BELOW = 1 - 1e-13
_ROUNDING = 1e-12


def flow_from_head(case: Case, head: float) -> PipeFlow | None:
    """None if the Reynolds number would lie outside LEAST_REYNOLDS to MOST_REYNOLDS."""
    jumps = {LAMINAR_BELOW, *(LAMINAR_BELOW * each.narrowing for each in case.fittings)}
    stretches = pairwise((LEAST_REYNOLDS, *sorted(jumps), MOST_REYNOLDS))
    matches = [flow for low, high in stretches if (flow := _match(case, head, low, high * _JUST_BELOW))]
    if len(matches) > 1:
        message = (
            f"Two flows lose this head, because α falls where laminar flow ends: the one shown, at Re "
            f"{significant(matches[0].reynolds)}, and one at Re {significant(matches[-1].reynolds)}."
        )
        return replace(matches[0], notes=(Note("two-flows", message),))
    if matches:
        return matches[0]
    is_in_range = flow_at(case, LEAST_REYNOLDS).head_loss < head < flow_at(case, MOST_REYNOLDS * _JUST_BELOW).head_loss
    return _in_the_jump(case, head) if is_in_range else None


def _match(case: Case, head: float, low: float, high: float) -> PipeFlow | None:
    """By bisection of ln Re, between two Reynolds numbers with no jump between them."""
    if not flow_at(case, low).head_loss * (1 - _ROUNDING) <= head <= flow_at(case, high).head_loss:
        return None
    while low < (middle := math.sqrt(low * high)) < high:
        low, high = (middle, high) if flow_at(case, middle).head_loss <= head else (low, middle)
    return flow_at(case, low)


def _in_the_jump(case: Case, head: float) -> PipeFlow:
    turbulent = flow_at(case, LAMINAR_BELOW)
    f = turbulent.friction_factor * (head - turbulent.minor_loss) / turbulent.major_loss
    message = (
        f"No flow loses this head by the formulas: it is too much for laminar flow and too little for turbulent. "
        f"Shown is Re {LAMINAR_BELOW:g} with the f that gives this loss, between 64/Re = "
        f"{significant(laminar(LAMINAR_BELOW))} and Colebrook's {significant(turbulent.friction_factor)}. "
        f"A real flow here alternates between the two, or stays laminar and runs faster."
    )
    flow = flow_at(replace(case, friction_factor=f), LAMINAR_BELOW)
    return replace(flow, friction_source=FactorSource.TRANSITION, notes=(Note("transition-gap", message),))
