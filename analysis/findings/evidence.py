"""What a check is given, and what it gives back."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from analysis.findings.bench import Baseline
from analysis.findings.codes import Code, Kind
from analysis.findings.observation import Observation, Segment, grouped, observe
from analysis.findings.wording import runs_named
from analysis.reduction.method import Method
from analysis.reduction.results import Finding
from analysis.sheets.sheet import Reading, Sheet
from analysis.uncertainty.sensitivity import varied_result

# Stands in a verdict for the names of its runs, such as " in every run". A verdict on one run needs none.
WHERE = "\0"
# The relative variance of a flow that has no trials, as one from a meter span.
_METERED = 0.03**2


class Verdict(NamedTuple):
    """`what` is one sentence that is true of each of the `runs` as typed, and `advice` one on what to do.

    The `readings` are marked on the sheet. The finding is listed with the first run.
    """

    code: Code
    runs: Sequence[Observation]
    readings: Sequence[Reading]
    what: str
    advice: str = ""

    @property
    def cells(self) -> set[str]:
        return {reading.cell for reading in self.readings if reading.cell}


def on_segments(code: Code, off: Sequence[tuple[Observation, Segment]], what: str, advice: str) -> Verdict:
    """It marks the readings at the ends of these segments."""
    readings = [seen.readings[place] for seen, its in off for place in (its.plus, its.minus)]
    return Verdict(code, [seen for seen, _ in off], readings, what, advice)


def merged(verdicts: Iterable[Verdict], fewest_runs: int = 1) -> Iterator[Verdict]:
    """Verdicts in the same words, each on at least this many runs, make one."""
    for same in grouped(verdicts, lambda one: (one.what, one.advice) if len(one.runs) >= fewest_runs else object()):
        runs, readings = [seen for one in same for seen in one.runs], [r for one in same for r in one.readings]
        yield same[0]._replace(runs=runs, readings=readings)


class Evidence:
    """A sheet under examination. `typed` are its runs that are not left out.

    `runs` are the same without the readings that are marked so far, so that one slip gives one finding. The sets hold
    the cells that open findings mark, and indexes of runs. `results` follow the sheet's runs, and hold Duals.
    """

    def __init__(self, sheet: Sheet, method: Method, bench: Baseline) -> None:
        self.sheet, self.method, self.bench = sheet, method, bench
        self.results = [varied_result(run, sheet.rig, method) for run in sheet.runs]
        self.runs = self.typed = observe(sheet)
        self.flow_variances: dict[int, float] = defaultdict(lambda: _METERED)
        self.findings: list[list[Finding]] = [[] for _ in sheet.runs]
        self.open_cells: set[str] = set()
        self.doubted_heads: set[int] = set()
        self.doubted_trials: set[int] = set()
        self._faults: list[tuple[Verdict, Finding]] = []

    def record(self, verdict: Verdict) -> None:
        finding = self._worded(verdict)
        self.findings[verdict.runs[0].index].append(finding)
        if verdict.code.kind is Kind.NOTE or verdict.code is Code.MISSING:
            return
        self._faults.append((verdict, finding))
        marked, aside = verdict.cells, set()
        for seen in verdict.runs:
            heads = {reading.cell for reading in seen.pressures}
            if heads & marked:
                self.doubted_heads.add(seen.index)
            # Readings that the group stands by are searched for other slips. An odd tap would only be found again.
            if heads - marked:
                aside |= heads & marked
        if not finding.stands:
            self.open_cells |= marked
            aside |= marked
        self.runs = [seen.without(aside) for seen in self.runs]

    def sound(self, counts: Callable[[Verdict, Finding], bool] = lambda _, found: found.is_open) -> list[Observation]:
        """The `runs` that no error or check names, of those that count."""
        named = {seen.index for verdict, finding in self._faults if counts(verdict, finding) for seen in verdict.runs}
        return [seen for seen in self.runs if seen.index not in named]

    def _worded(self, verdict: Verdict) -> Finding:
        """Readings that the rig gives have no cell, and so are not listed."""
        runs = [self.sheet.runs[index] for index in sorted({seen.index for seen in verdict.runs})]
        where = f" in {runs_named(runs, self.sheet.runs)}" if len(runs) > 1 else ""
        message = f"{verdict.what.replace(WHERE, where)} {verdict.advice}".strip()
        code, texts = verdict.code, {reading.cell: reading.text for reading in verdict.readings if reading.cell}
        digest = hashlib.blake2b(ascii((code.text, sorted(texts.items()))).encode(), digest_size=6).hexdigest()
        return Finding(code.text, code.severity, tuple(texts), message, digest, digest in self.sheet.standing)
