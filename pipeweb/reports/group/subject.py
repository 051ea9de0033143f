"""A sheet's results with its rig, from which the pages decide what to show."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from msgspec import structs

from analysis.figures.pressure import has_profile
from analysis.physics.friction import Regime
from analysis.physics.units import Unit, unit_named
from analysis.reduction.display import SPAN_HEADS, display_unit, head_unit, power_of_ten, show
from analysis.reduction.method import Method, first_obstacle
from analysis.reduction.results import PipeResult, RunResult, SheetResult
from analysis.rigs.rig import Pipe, Rig, SpanKind, UnitSystem
from analysis.rigs.spans import spans_of_kind, textbook_k
from pipeweb.reports.group.table import Column, Result, result_column, shown


@dataclass(frozen=True, slots=True)
class Subject:
    """Results, the rig that they came from, and the units and digits to show them in."""

    results: SheetResult
    rig: Rig
    units: UnitSystem
    four_digits: bool = False

    @property
    def runs(self) -> list[RunResult]:
        """Those that have a result to show."""
        return [run for run in self.results.runs if run.flow or run.hydraulic_gradient]

    @property
    def counted_runs(self) -> list[RunResult]:
        return [run for run in self.runs if not run.left_out]

    @property
    def span_pipes(self) -> list[PipeResult]:
        """Those that list their spans, or have settings. Their fittings and meters get their own tables and plots."""
        return [
            pipe
            for pipe in self.results.pipes
            if self.design(pipe).lists_spans or any(span.setting for span in pipe.spans)
        ]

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
    def has_profile(self) -> bool:
        return has_profile(self.rig)

    @property
    def studies_gradient(self) -> bool:
        """Whether the lab is about how friction varies with speed: it is all straight, or it reaches laminar flow."""
        laminar = [run for run in self.runs if run.regime is Regime.LAMINAR and run.hydraulic_gradient]
        return not any(map(first_obstacle, self.rig.pipes)) or len(laminar) >= 2

    @property
    def head_unit(self) -> Unit:
        heads = (
            abs(getattr(span, name) or 0.0)
            for run in self.counted_runs
            for span in run.spans
            for name in ("drop", "velocity_head")
        )
        return head_unit(max(heads, default=0.0), self.units)

    @property
    def flow_unit(self) -> Unit:
        """One that suits the size of the flows. Beside heads and velocities in feet, flows are in cubic feet too."""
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
        return method_in_words(self.results.method, self.rig)

    def design(self, result: PipeResult | RunResult) -> Pipe:
        return next(pipe for pipe in self.rig.pipes if pipe.name == result.pipe)

    @property
    def digits(self) -> int:
        """Significant digits of a number that has no interval."""
        return 4 if self.four_digits else 3

    def shown(self, item: Result, name: str, *, with_unit: bool = False) -> str:
        return shown(item, name, self.units, with_unit=with_unit, four_digits=self.four_digits, unit=self._unit(name))

    def quantity(self, name: str, value: float | None, *, with_unit: bool = True) -> str:
        return show(name, value, None, self.units, with_unit=with_unit, four_digits=self.four_digits)

    def column(self, heading: str, name: str) -> Column[Any]:
        return result_column(heading, name, self.units, self.four_digits, self._unit(name))

    def _unit(self, name: str) -> Unit | None:
        return self.flow_unit if name == "flow" else self.head_unit if name in SPAN_HEADS else None

    def name_of(self, run: RunResult) -> str:
        return ", ".join(filter(None, (run.pipe if len(self.rig.pipes) > 1 else "", run.run, run.setting)))


def method_in_words(method: Method, rig: Rig) -> str:
    by_words: dict[str, list[str]] = {}
    for pipe in rig.pipes:
        by_words.setdefault(method.describe_pipe(pipe), []).append(pipe.name)
    if len(by_words) == 1:
        return f"{next(iter(by_words))}."
    return " ".join(f"{', '.join(names)}: {words}." for words, names in by_words.items())


def textbook_k_of(subject: Subject, pipe: PipeResult) -> float | None:
    """Of the pipe's fitting, if it has exactly one."""
    fittings = spans_of_kind(subject.design(pipe), SpanKind.FITTING)
    found = textbook_k(fittings[0], pipe.diameter) if len(fittings) == 1 else None
    return found[0] if found else None


def any_has(items: Iterable[Result], name: str) -> bool:
    return any(getattr(item, name) is not None for item in items)
