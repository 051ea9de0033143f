"""Where a calculation leaves the range of its formulas."""

from collections.abc import Iterator

from analysis.calculator.pipe_flow import FactorSource, Note, PipeFlow
from analysis.physics.friction import LAMINAR_BELOW, TURBULENT_FROM, Regime, laminar
from analysis.reduction.display import significant

CHART_ROUGHEST, CHART_FASTEST = 0.05, 1e8


def range_notes(flow: PipeFlow) -> Iterator[Note]:
    if flow.regime is Regime.TRANSITIONAL and flow.friction_source is not FactorSource.TRANSITION:
        used = " The larger is used." if flow.friction_source is FactorSource.COLEBROOK else ""
        yield Note(
            "transitional",
            f"From Re {LAMINAR_BELOW:g} to {TURBULENT_FROM:g} the flow is in transition, and no formula is reliable: "
            f"f may lie anywhere from 64/Re = {significant(laminar(flow.reynolds))} to Colebrook's "
            f"{significant(flow.colebrook)}.{used}",
        )
    if flow.relative_roughness > CHART_ROUGHEST * (1 + 1e-9) or flow.reynolds > CHART_FASTEST:
        limits = f"which ends at e/D = {CHART_ROUGHEST} and Re = 10⁸"
        yield Note("off-chart", f"This lies beyond the Moody chart, {limits}. Check the values and their units.")
    if flow.entrance_length > flow.length / 2:
        yield Note(
            "entrance-region",
            "The entrance length is over half of the pipe. If the pipe starts at an inlet, it loses more than this.",
        )
    if flow.regime is Regime.LAMINAR and any(loss.fitting not in ("exit", "other_k") for loss in flow.fittings):
        yield Note("laminar-fittings", "The table's K are for turbulent flow. In laminar flow fittings lose more.")
