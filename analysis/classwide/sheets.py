"""The part of a sheet's results that comparisons need. It is small, because a class may have a thousand."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from itertools import zip_longest

import msgspec
from msgspec.structs import replace

from analysis.physics.fluids import WATER
from analysis.physics.friction import Regime
from analysis.physics.units import GRAVITY, unit_named
from analysis.pipeline import analyze
from analysis.reduction.method import Method, first_obstacle
from analysis.reduction.reduce import reduce_sheet
from analysis.reduction.results import PipeResult, Severity, SheetResult
from analysis.rigs.rig import Pipe, Rig, Series
from analysis.rigs.wiring import wiring_of
from analysis.sheets.cells import parse_run_key
from analysis.sheets.sheet import ABSENT, FitChoice, Reading, Run, Sheet


class ClassFinding(msgspec.Struct, frozen=True, gc=False):
    code: str
    severity: Severity
    cells: tuple[str, ...]
    stands: bool = False


class ClassSpan(msgspec.Struct, frozen=True, gc=False):
    """The fields are SpanResult's."""

    span: str
    drop: float | None = None
    reynolds: float | None = None
    k: float | None = None
    discharge_coefficient: float | None = None


class ClassRun(msgspec.Struct, frozen=True, gc=False):
    """The fields are RunResult's."""

    pipe: str
    run: str
    key: str
    flow: float | None = None
    velocity: float | None = None
    reynolds: float | None = None
    regime: Regime | None = None
    friction_factor: float | None = None
    k: float | None = None
    hydraulic_gradient: float | None = None
    diameter: float | None = None
    temperature: float | None = None
    density: float | None = None
    viscosity: float | None = None
    positions: tuple[float | None, ...] = ()
    heads: tuple[float | None, ...] = ()
    fit: Regime | None = None
    left_out: str = ""
    findings: tuple[ClassFinding, ...] = ()
    spans: tuple[ClassSpan, ...] = ()
    setting: str | None = None
    flow_span: str | None = None


class _Stored(msgspec.Struct, gc=False):
    method: Method
    runs: tuple[ClassRun, ...] = ()
    pipes: tuple[PipeResult, ...] = ()


class ClassSheet(msgspec.Struct, frozen=True, gc=False):
    """`pipes` and `runs` follow the rig's pipes. `runs` lacks those that the group left out."""

    method: Method
    pipes: tuple[PipeResult, ...]
    runs: tuple[tuple[ClassRun, ...], ...]
    restated: bool = False

    @property
    def has_results(self) -> bool:
        of_runs = any(run.hydraulic_gradient or run.k is not None for runs in self.runs for run in runs)
        return of_runs or any(span.runs for pipe in self.pipes for span in pipe.spans)


_decode = msgspec.json.Decoder(_Stored).decode


def class_sheet(results: str | bytes | SheetResult, rig: Rig) -> ClassSheet:
    """From a result or its JSON. Pipes and spans go by their place, because a submitted sheet keeps its old names."""
    stored = _decode(results.encode() if isinstance(results, SheetResult) else results)
    by_name = {pipe.pipe: pipe for pipe in stored.pipes}
    pipes, runs = [], []
    for number, pipe in enumerate(rig.pipes, 1):
        own = [
            run for run in stored.runs if (parse_run_key(run.key) or [0])[0] == number and len(run.heads) == pipe.taps
        ]
        pipes.append(_with_span_names(by_name[own[0].pipe], own[0], pipe) if own else PipeResult(pipe.name))
        runs.append(tuple(run for run in own if not run.left_out))
    return ClassSheet(stored.method, tuple(pipes), tuple(runs))


def _with_span_names(result: PipeResult, run: ClassRun, pipe: Pipe) -> PipeResult:
    names = {old.span: new.name for old, new in zip(run.spans, pipe.spans, strict=False)}
    spans = tuple(dataclasses.replace(span, span=names[span.span]) for span in result.spans if span.span in names)
    return dataclasses.replace(result, spans=spans)


# Intervals take most of an analysis' time, and a pool needs only their typical size.
_RESTATED_WITH_INTERVALS = 20


def by_one_method(sheets: Sequence[ClassSheet], rig: Rig, method: Method) -> list[ClassSheet]:
    """Sheets that were submitted under another method are worked out again, because K depends on the method."""
    if not any(map(first_obstacle, rig.pipes)):
        return list(sheets)
    alike, done = [], 0
    for sheet in sheets:
        if sheet.method != method and sheet.has_results:
            work = analyze if done < _RESTATED_WITH_INTERVALS else reduce_sheet
            again = class_sheet(work(Sheet(rig, _as_readings(sheet, rig)), method), rig)
            # The findings, and the group's answers to them, rest on the readings as they were typed.
            runs = tuple(
                tuple(replace(new, findings=old.findings) for old, new in zip(*pair, strict=True))
                for pair in zip(sheet.runs, again.runs, strict=True)
            )
            sheet, done = ClassSheet(method, again.pipes, runs, restated=True), done + 1
        alike.append(sheet)
    return alike


def _as_readings(sheet: ClassSheet, rig: Rig) -> tuple[Run, ...]:
    """The runs as if their heads had been read tap by tap, and their flows on a meter."""
    is_water = rig.fluid == WATER
    return tuple(
        Run(
            key=run.key,
            name=run.run,
            pipe=pipe,
            diameter=Reading(value=run.diameter),
            temperature=Reading(value=run.temperature) if is_water else ABSENT,
            density=ABSENT if is_water else Reading(value=run.density),
            viscosity=ABSENT if is_water else Reading(value=run.viscosity),
            positions=tuple(Reading(value=x and x - (pipe.inlet_offset or 0.0)) for x in run.positions),
            heads=tuple(_head(head, run, rig) for head in run.heads),
            drops=tuple(_head(drop, run, rig) for drop in _drops(run, pipe)),
            wiring=wiring_of(rig, pipe, Series("")),
            flow=ABSENT if run.flow_span else Reading(value=run.flow),
            fit=FitChoice(run.fit) if run.fit else FitChoice.NEITHER,
            setting=run.setting or "",
        )
        for pipe, of_pipe in zip(rig.pipes, sheet.runs, strict=True)
        for run in of_pipe
    )


def _head(head: float | None, run: ClassRun, rig: Rig) -> Reading:
    """A pressure unless the fluid is water, because a height that is read on a gas means a column of water."""
    if head is None or not run.density or rig.fluid.is_water:
        return Reading(value=head)
    return Reading(value=head * run.density * GRAVITY, unit=unit_named("Pa"))


def _drops(run: ClassRun, pipe: Pipe) -> Iterator[float | None]:
    """Each listed span's drop, where it was not the difference of its taps' heads."""
    for span, result in zip_longest(pipe.spans, run.spans[: len(pipe.spans)]):
        first, last = (run.heads[tap - 1] for tap in span.taps)
        drop = result.drop if result else None
        is_by_taps = drop is None or (
            first is not None and last is not None and math.isclose(first - last, drop, abs_tol=1e-9)
        )
        yield None if is_by_taps else drop
