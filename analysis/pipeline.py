"""The whole analysis of a sheet: its numbers, their intervals, and its findings."""

from dataclasses import replace

from analysis.findings.bench import Baseline
from analysis.findings.checks import examine
from analysis.findings.evidence import Evidence
from analysis.reduction.method import DEFAULT_METHOD, Method
from analysis.reduction.results import Finding, SheetResult
from analysis.sheets.sheet import Sheet
from analysis.uncertainty.budgets import Budget
from analysis.uncertainty.estimates import estimate


def analyze(sheet: Sheet, method: Method = DEFAULT_METHOD, bench: Baseline | None = None) -> SheetResult:
    """`bench`, from `learn_bench`, adds findings and changes no result."""
    # The findings come before the intervals, which a known slip must not widen.
    evidence = examine(sheet, method, bench)
    of_runs, of_pipes, scatter = estimate(sheet, method, evidence.doubted_heads, evidence.doubted_trials)
    runs = tuple(
        replace(run.result, findings=tuple(findings)) if findings else run.result
        for run, findings in zip(of_runs, evidence.findings, strict=True)
    )
    pipes = tuple(pipe.result for pipe in of_pipes)
    return SheetResult(method, runs, pipes, scatter, _set_up_findings(sheet, bench, evidence))


def _set_up_findings(sheet: Sheet, bench: Baseline | None, evidence: Evidence) -> tuple[Finding, ...]:
    """On the sizes typed for pipes that have no run yet, and so no place for a finding."""
    if not sheet.set_up:
        return ()
    of_sizes = examine(Sheet(sheet.rig, sheet.set_up, sheet.standing), DEFAULT_METHOD, bench)
    listed = {finding.id for of_run in evidence.findings for finding in of_run}
    found = (finding for of_run in of_sizes.findings for finding in of_run if finding.id not in listed)
    return tuple(finding for finding in found if finding.is_open or finding.stands)


def budget(sheet: Sheet, method: Method = DEFAULT_METHOD) -> Budget:
    """Each result's variance by measurement."""
    evidence = examine(sheet, method)
    runs, pipes, scatter = estimate(sheet, method, evidence.doubted_heads, evidence.doubted_trials)
    return Budget(
        runs={one.run.key: one.budgets() for one in runs},
        pipes={one.result.pipe: one.budgets for one in pipes},
        scatter=scatter,
        run_spans={one.run.key: [one.budgets(span) for span in range(len(one.result.spans))] for one in runs},
        pipe_spans={one.result.pipe: one.span_budgets for one in pipes},
    )
