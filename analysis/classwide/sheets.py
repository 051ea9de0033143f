"""A sheet's results, arranged for comparing it with others on the same rig."""

from collections.abc import Iterable
from typing import NamedTuple

from analysis.pipeline import analyze
from analysis.reduction.method import Method
from analysis.reduction.reduce import reduce_sheet
from analysis.reduction.results import PipeResult, RunResult, SheetResult
from analysis.rigs.rig import Pipe, Rig
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import Texts

# Intervals take most of an analysis' time, and a pool needs only their typical size.
_WITH_INTERVALS = 20


class ClassSheet(NamedTuple):
    """`pipes` and `runs` follow the rig's pipes. `runs` lacks those that the group left out."""

    pipes: list[PipeResult]
    runs: list[list[RunResult]]
    has_results: bool


def class_sheet(results: SheetResult, rig: Rig) -> ClassSheet:
    by_name, counted = {pipe.pipe: pipe for pipe in results.pipes}, [run for run in results.runs if not run.left_out]
    of_runs = any(run.hydraulic_gradient or run.k is not None for run in counted)
    return ClassSheet(
        [by_name.get(pipe.name) or PipeResult(pipe.name) for pipe in rig.pipes],
        [[run for run in counted if run.pipe == pipe.name] for pipe in rig.pipes],
        of_runs or any(span.runs for pipe in results.pipes for span in pipe.spans),
    )


def has_every_tap(run: RunResult, pipe: Pipe) -> bool:
    return len(run.heads) == pipe.taps and None not in run.heads and None not in run.positions


def worked_out(rig: Rig, method: Method, sheets: Iterable[Texts]) -> list[SheetResult]:
    """A class's sheets from their readings, for pooling by a method that is not their own."""
    return [
        (analyze if at < _WITH_INTERVALS else reduce_sheet)(assemble(rig, texts, warn=False), method)
        for at, texts in enumerate(sheets)
    ]
