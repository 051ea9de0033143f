"""A sheet's errors, checks and notes. docs/findings.md explains each."""

from analysis.findings.bench import NO_BASELINE, Baseline
from analysis.findings.checks import CHECKS
from analysis.findings.evidence import Evidence
from analysis.reduction.method import Method
from analysis.sheets.sheet import Sheet


def examine(sheet: Sheet, method: Method, bench: Baseline | None = None) -> Evidence:
    evidence = Evidence(sheet, method, bench or NO_BASELINE)
    for check in CHECKS:
        for verdict in check(evidence):
            evidence.record(verdict)
    return evidence
