"""Findings as staff read them: each once, with the run that it is about."""

from dataclasses import dataclass

from analysis.results import Finding, RunResult, Severity, SheetResult


@dataclass(frozen=True, slots=True)
class PlacedFinding:
    """`place` is empty where the finding is about a reading that runs share."""

    place: str
    finding: Finding


def run_name(results: SheetResult, run: RunResult) -> str:
    return f"{run.pipe}, {run.run}" if len(results.pipes) > 1 else run.run


def placed_findings(results: SheetResult) -> list[PlacedFinding]:
    """Errors first, then checks, then notes. Empty cells are left to the count of progress."""
    placed: dict[tuple[tuple[str, ...], str, str], PlacedFinding] = {}
    for run in results.runs:
        for finding in run.findings:
            if finding.code != "missing":
                own = not finding.cells or any(cell.startswith(f"{run.key}.") for cell in finding.cells)
                place = run_name(results, run) if own else ""
                placed.setdefault((finding.cells, place, finding.message), PlacedFinding(place, finding))
    return sorted(placed.values(), key=lambda each: list(Severity).index(each.finding.severity))
