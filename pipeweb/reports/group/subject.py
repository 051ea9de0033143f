"""A sheet's results with its rig, from which the pages decide what to show."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from msgspec import structs

from analysis.figures.spans import Parts, parts_of
from analysis.physics.friction import Regime
from analysis.physics.units import Unit, unit_named
from analysis.reduction.display import SPAN_HEADS, SYMBOLS, Notation, Result, display_unit, head_unit, power_of_ten
from analysis.reduction.method import first_obstacle
from analysis.reduction.results import PipeResult, RunResult, SheetResult
from analysis.rigs.rig import Pipe, Rig, SpanKind, UnitSystem
from analysis.rigs.spans import spans_of_kind, textbook_k
from analysis.sheets.sheet import Run
from pipeweb.reports.group.table import Row


@dataclass(frozen=True)
class Subject:
    """Results, the rig that they came from, and the units and digits to show them in."""

    results: SheetResult
    rig: Rig
    units: UnitSystem
    four_digits: bool = False

    @cached_property
    def runs(self) -> list[RunResult]:
        """Those that have a result to show."""
        return [run for run in self.results.runs if run.flow or run.hydraulic_gradient]

    @property
    def counted_runs(self) -> list[RunResult]:
        return [run for run in self.runs if not run.left_out]

    @property
    def span_pipes(self) -> list[PipeResult]:
        """Those that list their spans, or have settings. Their fittings and meters get their own tables and plots."""
        pipes = self.results.pipes
        return [pipe for pipe in pipes if self.design(pipe).lists_spans or any(span.setting for span in pipe.spans)]

    @cached_property
    def parts(self) -> Parts:
        return parts_of(self.results, self.span_pipes)

    @property
    def straight_pipes(self) -> list[PipeResult]:
        """Those that have a straight span, and so a friction factor and a roughness."""
        return [pipe for pipe in self.results.pipes if spans_of_kind(self.design(pipe), SpanKind.STRAIGHT)]

    @property
    def has_fitting(self) -> bool:
        """Whether a pipe that lists no spans has a fitting, whose K then stands beside the pipe's roughness."""
        return any(spans_of_kind(pipe, SpanKind.FITTING) for pipe in self.rig.pipes if not pipe.lists_spans)

    @property
    def fits_roughness(self) -> bool:
        return any_has(self.results.pipes, "relative_roughness")

    @property
    def studies_gradient(self) -> bool:
        """Whether the lab is about how friction varies with speed: it is all straight, or it reaches laminar flow."""
        laminar = [run for run in self.runs if run.regime is Regime.LAMINAR and run.hydraulic_gradient]
        return not any(map(first_obstacle, self.rig.pipes)) or len(laminar) >= 2

    @cached_property
    def notation(self) -> Notation:
        """With units that suit the size of this sheet's flows and heads."""
        spans = [span for run in self.counted_runs for span in run.spans]
        largest = max((abs(head or 0.0) for span in spans for head in (span.drop, span.velocity_head)), default=0.0)
        units = dict.fromkeys(SPAN_HEADS, head_unit(largest, self.units)) | {"flow": self._flow_unit()}
        return Notation(self.units, self.four_digits, units)

    def _flow_unit(self) -> Unit:
        """Beside heads and velocities in feet, flows are in cubic feet too."""
        largest = max((run.flow or 0.0 for run in self.runs), default=0.0)
        if self.units is UnitSystem.SI and largest < 1e-4:
            return unit_named("mL/s")
        if self.units is UnitSystem.SI or not self.studies_gradient:
            return display_unit("flow", self.units)
        unit = unit_named("ft³/s")
        if not 0 < unit.from_si(largest) < 0.01:
            return unit
        factor = 10.0 ** math.floor(math.log10(unit.from_si(largest)))
        return structs.replace(unit, symbol=f"{power_of_ten(factor)} {unit.symbol}", scale=unit.scale * factor)

    @property
    def method_in_words(self) -> str:
        return self.results.method.describe(self.rig.pipes)

    def design(self, result: PipeResult | RunResult) -> Pipe:
        return next(pipe for pipe in self.rig.pipes if pipe.name == result.pipe)

    def textbook_k(self, pipe: PipeResult) -> float | None:
        """Of the pipe's fitting, if it has exactly one."""
        fittings = spans_of_kind(self.design(pipe), SpanKind.FITTING)
        found = textbook_k(fittings[0], pipe.diameter) if len(fittings) == 1 else None
        return found[0] if found else None

    def name_of(self, run: RunResult) -> str:
        return ", ".join(filter(None, (run.pipe if len(self.rig.pipes) > 1 else "", run.run, run.setting)))

    def titled(self, title: str, pipe: Pipe) -> str:
        return f"{title} of {pipe.name}" if len(self.rig.pipes) > 1 else title

    def cell(self, title: str, field: str, value: float | None) -> Row:
        """A value of a field, with no interval."""
        return {self.notation.heading(title, field): self.notation.value(field, value, with_unit=False)}

    def cells(self, result: Result, *fields: str, **titled: str) -> Row:
        """Fields with their intervals: the `fields` under their usual symbols, then the `titled` under those titles."""
        titles = {field: SYMBOLS[field] for field in fields} | titled
        return {
            self.notation.heading(title, field): self.notation.result(result, field, with_unit=False)
            for field, title in titles.items()
        }


def run_name(run: Run | RunResult) -> str:
    """Within its pipe."""
    name = ", ".join(filter(None, (run.name if isinstance(run, Run) else run.run, run.setting)))
    return f"{name} (left out)" if run.left_out else name


def any_has(items: Iterable[Result], name: str) -> bool:
    return any(getattr(item, name) is not None for item in items)
