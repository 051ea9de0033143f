"""The order of the checks. Each slip that is found is undone, or its readings set aside, before the next search."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from analysis.findings import bounds, profiles, repeats, sizes
from analysis.findings.bench import Baseline
from analysis.findings.causes import Verdict
from analysis.findings.curve import Curve, is_on_curve
from analysis.findings.curve_search import search
from analysis.findings.observation import Observation, observe
from analysis.findings.shape import Profile, has_shape, shape_of
from analysis.findings.summary import name_of, segment_name
from analysis.findings.tap_slips import TapSearch
from analysis.findings.temperature import temperatures
from analysis.findings.trials import Sorting, running_totals, sort_trials, trial_verdict
from analysis.reduction.measure import measure
from analysis.sheets.sheet import Sheet
from analysis.uncertainty.readings import Noise

# These bound the work on a very long sheet, which is searched in parts, and on one that is wrong all over.
_MOST_RUNS_IN_A_SHAPE, _MOST_RUNS_ON_A_CURVE, _MOST_ROUNDS = 12, 24, 4
# The log odds against a pipe's roughness at which it is worth a note.
_ROUGH = 3.0
# The relative variance of a flow that comes from a meter span.
_METERED = 0.03**2


def _parts(runs: Sequence[Observation], most: int) -> list[tuple[Observation, ...]]:
    count = math.ceil(len(runs) / most)
    return [tuple(runs[start::count]) for start in range(count)]


class Checks:
    """`verdicts` are in the order found. The sets hold indexes of runs."""

    def __init__(self, sheet: Sheet, noises: Sequence[Noise], bench: Baseline) -> None:
        self.verdicts: list[Verdict] = []
        self.doubted_trials: set[int] = set()
        # Runs whose pipe is far rougher than its material, with no slip to explain that.
        self.too_rough: set[int] = set()
        self._bench, self._standing = bench, sheet.standing
        self._runs = {i: observe(i, run, sheet.rig) for i, run in enumerate(sheet.runs) if not run.left_out}
        as_read = self._in_use()
        sortings = sort_trials({index: noises[index].trials for index in self._runs})
        self._flow_variances = {index: sorting.variance or _METERED for index, sorting in sortings.items()}
        self._check_trials(sortings)
        for seen in as_read:
            self._apply((verdict, [replace(seen, flow=None)]) for verdict in profiles.traverse(seen))
        for check in (sizes.diameters, sizes.tank, sizes.positions, sizes.levels, sizes.first_flows):
            self._apply(check(self._in_use(), bench))
        self._apply(temperatures(self._in_use(), bench, self._log_density))
        for verdict in [*repeats.duplicates(as_read), *repeats.rising_heads(as_read)]:
            self._apply([(verdict, [self._runs[seen.index].without(seen.readings) for seen in verdict.runs])])
        before = dict(self._runs)
        self._check_shapes()
        answered = {i for verdict in self.verdicts if verdict.id in self._standing for i in verdict.indexes}
        self._runs.update((index, before[index]) for index in answered if not is_on_curve(self._runs[index]))
        self._check_curves()
        self._check_bounds()

    def _in_use(self) -> list[Observation]:
        return list(self._runs.values())

    def _apply(self, outcomes: Iterable[tuple[Verdict | None, list[Observation]]]) -> None:
        for verdict, mended in outcomes:
            self.verdicts += [verdict] if verdict else []
            # Readings that the group stands by are not replaced or set aside, lest that hide another slip.
            if not (verdict and verdict.code in ("off-bench", "duplicate") and verdict.id in self._standing):
                self._runs.update((seen.index, seen) for seen in mended)

    def _log_density(self, runs: Sequence[Observation]) -> float:
        """Against theory alone."""
        if not (runs := list(filter(is_on_curve, runs))[:_MOST_RUNS_ON_A_CURVE]):
            return 0.0
        curve = Curve(runs, self._flow_variances, Baseline())
        return float(np.sum(curve.log_density(curve.as_read[None])))

    def _check_trials(self, sortings: dict[int, Sorting]) -> None:
        if outcome := running_totals(self._in_use()):
            self._apply([outcome])
            self.doubted_trials |= outcome[0].indexes
        for index, sorting in sortings.items():
            if sorting.odd and index not in self.doubted_trials:
                seen = self._runs[index]
                if not sorting.believed and len(sorting.odd) == 2:
                    sorting = self._settled_by_the_drop(sorting, seen)
                flows = [trial.flow for trial in sorting.believed]
                mended = replace(seen, flow=sum(flows) / len(flows) if flows else None)
                self._apply([(trial_verdict(seen, sorting), [mended])])
                self.doubted_trials.add(index)

    def _settled_by_the_drop(self, sorting: Sorting, seen: Observation) -> Sorting:
        """Of two trials that disagree, believe the one whose flow fits the drop in head, if that is clear."""
        peers = [other for other in self._in_use() if other.pipe == seen.pipe and other is not seen]
        scored = ((self._log_density([replace(seen, flow=trial.flow), *peers]), trial) for trial in sorting.odd)
        (low, worse), (high, better) = sorted(scored)
        return replace(sorting, believed=[better], odd=[worse]) if high - low > 2 else sorting

    def _profile(self, runs: Sequence[Observation]) -> Profile:
        """Empty unless the bench knows every segment of these runs."""
        if not self._bench or (not runs[0].is_line and any(seen.straight for seen in runs)):
            return ()
        usual = {s.taps: self._bench.usual.get(segment_name(seen, s)) for seen in runs for s in seen.segments}
        known = tuple((taps, one.value, one.spread) for taps, one in usual.items() if one)
        return known if len(known) == len(usual) else ()

    def _check_shapes(self) -> None:
        groups = defaultdict(list)
        for seen in filter(has_shape, self._in_use()):
            spans_read = tuple(map(bool, seen.run.wiring.spans))
            groups[seen.pipe, seen.setting, seen.run.instrument.scale, spans_read, seen.is_line].append(seen)
        parts = [part for group in groups.values() for part in _parts(group, _MOST_RUNS_IN_A_SHAPE)]
        shapes = [shape_of(part, self._profile(part)) for part in parts]
        for number, part in enumerate(parts):
            for _ in range(_MOST_ROUNDS):
                others = shapes[:number] + shapes[number + 1 :]
                if not (outcome := TapSearch(shapes[number], self._profile(part), others).find()):
                    break
                self._apply([outcome])
                if not (part := tuple(filter(has_shape, (self._runs[seen.index] for seen in part)))):
                    break
                shapes[number] = shape_of(part, self._profile(part))

    def _check_curves(self) -> None:
        # A flow that comes from a meter span is no better than that span's readings.
        doubted = {seen.index for verdict in self.verdicts for seen in verdict.runs if measure(seen.run).flow_span}
        runs = [seen for seen in self._in_use() if is_on_curve(seen) and seen.index not in doubted]
        for part in _parts(runs, _MOST_RUNS_ON_A_CURVE):
            verdicts, fit = search(Curve(part, self._flow_variances, self._bench))
            self.verdicts += verdicts
            rough = zip(part, fit.roughness_costs, fit.theory_misses * fit.turbulent, strict=True)
            self.too_rough.update(seen.index for seen, cost, miss in rough if cost > _ROUGH and miss > 0.2)

    def _check_bounds(self) -> None:
        """A run with an open finding has a better explanation already."""
        explained = {seen.index for v in self.verdicts if v.id not in self._standing for seen in v.runs}
        runs = [observe(seen.index, seen.run, seen.rig) for seen in self._in_use() if seen.index not in explained]
        self.verdicts += [*bounds.impossible_losses(runs, self._flow_variances), *bounds.compressible(runs)]
        found = {index for verdict in self.verdicts if verdict.id not in self._standing for index in verdict.indexes}
        unexplained = [seen for seen in runs if seen.index not in found]
        self.verdicts += (verdict for seen in unexplained for verdict in profiles.energy_line(seen))
        self.verdicts += sizes.fittings(unexplained, self._flow_variances, self._bench)
        # A bench that always lies under the line is no fault of this group's.
        found = {index for verdict in self.verdicts for index in verdict.indexes}
        runs = [s for s in runs if s.index not in found and name_of("turbulent", s.pipe) not in self._bench.usual]
        self.verdicts += bounds.under_the_smooth_line(list(filter(is_on_curve, runs)), self._flow_variances)
