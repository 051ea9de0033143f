"""A student's simulated pre-lab: a few runs on one pipe, of which one has a single bad reading."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from numpy.random import Generator

from analysis.answer_check.one_run import number_in, runs_of, used_readings, written
from analysis.answer_check.questions import run_questions
from analysis.findings.checks import examine
from analysis.reduction.method import Method
from analysis.reduction.results import Finding
from analysis.rigs.rig import Rig
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import Texts, run_of
from analysis.sheets.sheet import Reading, Run
from analysis.simulation.group import SimulatedSheet, simulate_sheet
from analysis.simulation.slips import SlipKind, slip_in
from analysis.simulation.truth import simulate_rig

# A bad reading shows only beside good ones, and a phone has room for four columns.
_LEAST_RUNS, _MOST_RUNS = 3, 4
_MOST_SHEETS_TRIED = 12


@dataclass(frozen=True, slots=True)
class PreLab:
    """`run` is the one to read and work out. `bad_cell`, in another run, should have been `good_text`."""

    rig: Rig
    texts: dict[str, str]
    run: str
    bad_cell: str
    good_text: str
    finding: str


def own_readings(run: Run) -> list[Reading]:
    """The run's readings of flow and of head."""
    of_fluid = (run.temperature, run.density, run.viscosity)
    return [one for one in used_readings(run) if run_of(one.cell) and one not in of_fluid]


def _alike(sheet: SimulatedSheet) -> list[list[Run]]:
    """The sets of runs that fit one table: on one pipe, with the same instruments."""
    sets = defaultdict(list)
    for run in assemble(sheet.true_rig.rig, sheet.texts).runs:
        sets[run.pipe, run.wiring].append(run)
    return [runs for runs in sets.values() if len(runs) >= _LEAST_RUNS]


def open_findings(rig: Rig, texts: Texts, method: Method) -> list[Finding]:
    evidence = examine(assemble(rig, texts), method)
    return [finding for of_run in evidence.findings for finding in of_run if finding.is_open]


def _slips(sheet: SimulatedSheet, run: Run, rng: Generator) -> Iterator[tuple[str, str]]:
    """(cell, its bad text). A bubble or a bad timing comes first, where enough other readings single it out."""
    kinds = [SlipKind.BUBBLE] * (run.pipe.taps > 3 and not run.pipe.lists_spans and not run.wiring.from_first_tap)
    kinds += [SlipKind.TIMING] * (len(run.trials) > 2)
    for index in rng.permutation(len(kinds)):
        yield from slip_in(sheet, kinds[index], rng, run.key).items()
    readings = [one for one in own_readings(run) if one.value]
    for index in rng.permutation(len(readings))[:3]:
        yield readings[index].cell, f"{number_in(readings[index]) * 10:.6g}"


def _attempts(rig: Rig, method: Method, rng: Generator) -> Iterator[tuple[int, PreLab]]:
    """Pre-labs, each with its number of flaws."""
    for _ in range(_MOST_SHEETS_TRIED):
        sheet = simulate_sheet(simulate_rig(rig, rng), rng)
        if not (sets := _alike(sheet)):
            more = tuple(replace(series, runs=max(series.runs, _LEAST_RUNS)) for series in rig.series)
            rig = replace(rig, series=more)
            continue
        alike = sets[rng.integers(len(sets))]
        runs = alike[rng.integers(max(len(alike) - _MOST_RUNS, 0) + 1) :][:_MOST_RUNS]
        texts = {reading.cell: reading.text for run in runs for reading in used_readings(run)}
        first, second = (runs[index] for index in rng.permutation(len(runs))[:2])
        worked = runs_of(rig, texts, method)
        before = {finding.id for finding in open_findings(rig, texts, method)}
        unasked = max(len(run_questions(data)) for data in worked.values()) - len(run_questions(worked[first.key]))
        flaws = len(before) + unasked + any((span.k or 0) < 0 for span in worked[first.key].result.spans)
        for cell, text in _slips(sheet, second, rng):
            found = [one for one in open_findings(rig, texts | {cell: text}, method) if one.id not in before]
            message = next((one.message for one in found if cell in one.cells), "")
            good = next(written(one) for one in own_readings(second) if one.cell == cell)
            unclear = (not message) + sum(one.cells != (cell,) for one in found)
            yield flaws + unclear, PreLab(rig, texts | {cell: text}, first.key, cell, good, message)


def simulate_prelab(rig: Rig, method: Method, rng: Generator) -> PreLab:
    """The first whose good readings raise no finding, and whose bad one raises its own; failing that, the nearest.

    A rig with too few runs to compare is given more, so the pre-lab's rig may differ from this one.
    """
    tried = []
    for flaws, prelab in _attempts(rig, method, rng):
        if not flaws:
            return prelab
        tried.append((flaws, prelab))
    return min(tried, key=lambda pair: pair[0])[1]
