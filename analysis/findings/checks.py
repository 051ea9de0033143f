"""Every check, in the order in which they run. CONTRIBUTING.md has the recipe for a new one."""

from collections.abc import Callable, Iterable

from analysis.findings import bounds, errors, notes, off_bench, repeats, sizes, trials
from analysis.findings.bench import NO_BASELINE, Baseline
from analysis.findings.curves.plain import runs_off_curve
from analysis.findings.evidence import Evidence, Verdict
from analysis.findings.taps.plain import heads_off_line, heads_that_only_rise
from analysis.findings.temperature import temperatures
from analysis.reduction.method import Method
from analysis.sheets.sheet import Sheet

CHECKS: tuple[Callable[[Evidence], Iterable[Verdict]], ...] = (
    # Cells that give no number.
    errors.unreadable,
    errors.positions_out_of_order,
    errors.missing,
    # One measurement at a time.
    trials.running_totals,
    trials.odd_trials,
    bounds.traverses,
    sizes.diameters,
    sizes.unlike_the_pipes_other_runs,
    temperatures,
    off_bench.sizes,
    sizes.levels,
    off_bench.first_flows,
    repeats.duplicates,
    # The heads of a run, whatever its flow.
    heads_that_only_rise,
    heads_off_line,
    # The drop against the flow.
    runs_off_curve,
    errors.no_drop,
    bounds.impossible_losses,
    bounds.compressible,
    bounds.energy_lines,
    off_bench.fittings,
    # What is ordinary.
    notes.few_trials,
    notes.below_smooth,
    notes.negative_k,
    notes.transitional,
    notes.entrance_region,
    notes.rough_bore,
)


def examine(sheet: Sheet, method: Method, bench: Baseline | None = None) -> Evidence:
    evidence = Evidence(sheet, method, bench or NO_BASELINE)
    for check in CHECKS:
        for verdict in check(evidence):
            evidence.record(verdict)
    return evidence
