"""A sheet's errors, checks and notes. docs/findings.md explains each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from analysis.findings.errors import no_drop, reading_errors
from analysis.findings.notes import notes
from analysis.measure import Measured
from analysis.results import Finding, SheetResult
from analysis.sheet import Sheet


@dataclass(frozen=True, slots=True)
class Examination:
    """`findings` follows the sheet's runs. The sets hold the indexes of the runs whose heads or trials are in doubt."""

    findings: list[list[Finding]]
    doubted_heads: set[int]
    doubted_trials: set[int]


def examine(sheet: Sheet, measured: Sequence[Measured], reduced: SheetResult) -> Examination:
    found = list(reading_errors(sheet, measured))
    doubted = set()
    for index, run in enumerate(sheet.runs):
        if not run.left_out and (error := no_drop(run, measured[index], reduced.method)):
            found.append((index, error))
            doubted.add(index)
    found += notes(sheet, reduced.runs, reduced.method, doubted)
    findings: list[list[Finding]] = [[] for _ in sheet.runs]
    for index, one in found:
        findings[index].append(replace(one, stands=True) if one.id in sheet.standing else one)
    return Examination(findings, doubted, set())
