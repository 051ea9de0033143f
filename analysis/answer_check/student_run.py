"""One run as a student would work it: the results' own steps and formulas, changed by the student's habits."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from statistics import fmean

from msgspec import structs

from analysis.answer_check.slips import Habits
from analysis.physics import meters
from analysis.reduction.formulas import FORMULAS, Formulas
from analysis.reduction.measure import Measured, MeasuredSpan, between, measure, measure_spans, pitot_velocities
from analysis.reduction.method import Method
from analysis.reduction.reduce import whole_drop, whole_loss
from analysis.reduction.results import RunResult, SheetResult
from analysis.reduction.spans import BoreFlow, RunReduction
from analysis.reduction.straight_pipe import Gradient
from analysis.rigs.instruments.heads import HeadInstrument
from analysis.rigs.rig import Rig
from analysis.rigs.spans import same_bore
from analysis.sheets.sheet import Run, Sheet

# A group's answers so far, in SI, by their questions' keys.
OwnNumbers = Mapping[str, float]


@dataclass(frozen=True, slots=True)
class RunData:
    run: Run
    measured: Measured
    result: RunResult
    rig: Rig

    @property
    def bores(self) -> list[float]:
        """The pipe's different bores and throats, its own first."""
        found: list[float] = []
        ends = (bore for span in measure_spans(self.run.pipe, self.measured) for bore in (span.inlet, span.outlet))
        for bore in (self.measured.diameter, *ends):
            if bore and not any(same_bore(bore, known) for known in found):
                found.append(bore)
        return found


def run_data(sheet: Sheet, results: SheetResult) -> list[RunData]:
    """Of the runs that are not left out."""
    pairs = zip(sheet.runs, results.runs, strict=True)
    return [RunData(run, measure(run), result, sheet.rig) for run, result in pairs if not run.left_out]


@lru_cache(maxsize=512)
def _formulas(habits: Habits) -> Formulas:
    right, size = FORMULAS, habits.diameter_in_formulas

    def reynolds_number(density: float, velocity: float, diameter: float, viscosity: float) -> float:
        slip = habits.reynolds * (density / habits.density_unit) ** (habits.density_power - 1)
        return slip * right.reynolds_number(density, velocity, size * diameter, viscosity)

    def head_loss(drop: float, at_inlet: float, at_outlet: float) -> float:
        kept = habits.velocity_head_change
        return right.head_loss(abs(drop) if habits.rise_as_loss else drop, kept * at_inlet, kept * at_outlet)

    def ideal_flow(drop: float, inlet: float, throat: float) -> float:
        area = right.area(habits.diameter_in_meter * (inlet if habits.inlet_for_throat else throat))
        approach = 1.0 if habits.no_approach_factor else meters.approach_factor(inlet, throat)
        return meters.ideal_flow(drop, area, approach)

    return replace(
        right,
        area=lambda diameter: right.area(habits.diameter_in_area * diameter),
        velocity_head=lambda velocity: habits.velocity_head * right.velocity_head(velocity),
        reynolds_number=reynolds_number,
        darcy_factor=lambda i, diameter, head: habits.friction_factor * right.darcy_factor(i, size * diameter, head),
        colebrook=lambda reynolds, roughness: habits.friction_factor * right.colebrook(reynolds, roughness),
        friction_coefficient=lambda f, length, diameter: (
            habits.friction_term * right.friction_coefficient(f, length, size * diameter)
        ),
        head_loss=head_loss,
        reference_bore=max if habits.k_from_larger_bore else right.reference_bore,
        loss_coefficient=lambda loss, head: habits.loss_term * right.loss_coefficient(loss, head),
        ideal_flow=ideal_flow,
    )


def _as_if_upright(run: Run) -> Run:
    def upright(instruments: Sequence[HeadInstrument | None]) -> tuple[HeadInstrument | None, ...]:
        return tuple(replace(one, incline=None) if one else None for one in instruments)

    wiring = replace(run.wiring, taps=upright(run.wiring.taps), drops=upright(run.wiring.drops))
    return replace(run, wiring=replace(wiring, usual=replace(wiring.usual, incline=None)))


class StudentRun(RunReduction):
    """The group's own Q, u, i, Re and f for this run, where `own` has them, replace the computed ones."""

    def __init__(self, data: RunData, method: Method, habits: Habits, own: OwnNumbers) -> None:
        measured, pipe = data.measured, data.run.pipe
        if habits.along_the_tube:
            measured = measure(_as_if_upright(data.run))
        if habits.nominal_size and pipe.nominal_size:
            measured = structs.replace(measured, diameter=pipe.nominal_size)
        super().__init__(pipe, measured, data.rig, method, _formulas(habits))
        self.data, self.habits, self.own = data, habits, own
        share_of_peak = (habits.peak_for_mean and data.result.velocity_ratio) or 1.0
        flow = self._own("flow") or (self.flow and self.flow * habits.flow / share_of_peak)
        if (velocity := self._own("velocity")) and measured.diameter:
            flow = velocity * self.formulas.area(measured.diameter)
        if flow != self.flow:
            self.flow = flow
            self.own_bore = self._flow_in(measured.diameter)

    def _own(self, field: str) -> float | None:
        value = self.own.get(f"{self.data.run.key}.{field}", 0.0)
        return value if value > 0 else None

    def _lone_head(self, field: str, taps: tuple[int, int]) -> float | None:
        """The head that stands in for the drop between these taps; None unless the student makes that slip."""
        if self.habits.lone_tap is None or self.habits.lone_tap[0] != field:
            return None
        head = self.measured.heads[taps[self.habits.lone_tap[1]] - 1]
        return math.nan if head is None else head

    def gradient(self, bore: float | None, fitting: MeasuredSpan | None = None) -> Gradient | None:
        found = super().gradient(bore, fitting)
        if found is None:
            return None
        lone = []
        for side in found.sides:
            taps = side[0].taps[0], side[-1].taps[1]
            if (head := self._lone_head("friction_factor", taps)) is not None:
                lone.append(head / (between(self.measured, taps)[1] or side[0].length or math.nan))
        value = self.habits.hydraulic_gradient * (fmean(lone) if lone else found.value)
        return Gradient(self._own("hydraulic_gradient") or value, found.sides, found.fit)

    def friction_factor(self, gradient: Gradient | None, bore: BoreFlow) -> float | None:
        own = self._own("friction_factor") if bore is self.own_bore else None
        return own or super().friction_factor(gradient, bore)

    def loss_section(self, fitting: MeasuredSpan) -> MeasuredSpan:
        section = super().loss_section(fitting)
        head = self._lone_head("k", section.taps)
        return section if head is None else structs.replace(section, drop=head)

    def reynolds(self) -> float | None:
        if not self.habits.reynolds_bore:
            return self._own("reynolds") or self.own_bore.reynolds
        others = self.data.bores[self.habits.reynolds_bore :]
        return self.in_bore(others[0]).reynolds if others else None

    def pipe_gradient(self) -> float | None:
        gradient, _ = self.friction(self.own_bore)
        return gradient.value if gradient else None

    @property
    def traverse(self) -> list[float]:
        return [velocity or 0.0 for velocity in pitot_velocities(self.measured.pitots)]

    def power(self, *, of_system: bool) -> float | None:
        lone = self._lone_head("power", (1, self.pipe.taps))
        if of_system:
            head = self.measured.system_head if lone is None else None
        else:
            head = whole_loss(self, whole_drop(self.data.run, self)) if lone is None else lone
        if not (head and self.flow and self.measured.density):
            return None
        return self.habits.power * self.formulas.hydraulic_power(self.flow, self.measured.density, head)
