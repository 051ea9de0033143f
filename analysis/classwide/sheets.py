"""The part of a sheet's results that comparisons need. It is small, because a class may have a thousand."""

from collections.abc import Iterable

import msgspec

from analysis.physics.friction import Regime
from analysis.pipeline import analyze
from analysis.reduction.method import Method
from analysis.reduction.reduce import reduce_sheet
from analysis.reduction.results import PipeResult, Severity, SheetResult
from analysis.rigs.rig import Rig
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import Texts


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
    at_setting: bool = True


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
    runs: tuple[ClassRun, ...] = ()
    pipes: tuple[PipeResult, ...] = ()


class ClassSheet(msgspec.Struct, frozen=True, gc=False):
    """`pipes` and `runs` follow the rig's pipes. `runs` lacks those that the group left out."""

    method: Method
    pipes: tuple[PipeResult, ...]
    runs: tuple[tuple[ClassRun, ...], ...]

    @property
    def has_results(self) -> bool:
        of_runs = any(run.hydraulic_gradient or run.k is not None for runs in self.runs for run in runs)
        return of_runs or any(span.runs for pipe in self.pipes for span in pipe.spans)


_decode = msgspec.json.Decoder(_Stored).decode


def class_sheet(results: SheetResult, rig: Rig) -> ClassSheet:
    stored = _decode(results.encode())
    by_name = {pipe.pipe: pipe for pipe in stored.pipes}
    return ClassSheet(
        results.method,
        tuple(by_name.get(pipe.name) or PipeResult(pipe.name) for pipe in rig.pipes),
        tuple(tuple(run for run in stored.runs if run.pipe == pipe.name and not run.left_out) for pipe in rig.pipes),
    )


# Intervals take most of an analysis' time, and a pool needs only their typical size.
_WITH_INTERVALS = 20


def worked_out(rig: Rig, method: Method, sheets: Iterable[Texts]) -> list[ClassSheet]:
    """A class's sheets from their readings, for pooling by a method that is not their own."""
    return [
        class_sheet((analyze if at < _WITH_INTERVALS else reduce_sheet)(assemble(rig, texts, warn=False), method), rig)
        for at, texts in enumerate(sheets)
    ]
