"""First-order propagation of the readings' errors to one result, of one run or of several."""

import math
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
from msgspec import Struct, structs

from analysis.rigs.rig import Rig
from analysis.sheets.sheet import Run
from analysis.uncertainty.dual import Derivatives
from analysis.uncertainty.readings import flow_variances, stated_noise
from analysis.uncertainty.sensitivity import LOG_FLOW, flow_errors

# A slope or a mean rests on the same few runs that the extra timing scatter was learnt from.
_TIMING_FREEDOM = 2
# A least-squares fit to ln t in 1 / freedom, highest power first. Importing SciPy for t would take half a second.
_LOG_T = (0.0259421, -0.1427382, 0.2836657, -0.1647088, -0.1955885, 0.1437648, 0.7085033, 1.2103234, 0.6729265)


class Variances(Struct, frozen=True):
    """A result's variance by source. `estimated` is no source: it is the part that rests on the sheet's scatter."""

    diameter: float = 0.0
    tank_area: float = 0.0
    temperature: float = 0.0
    positions: float = 0.0
    taps: float = 0.0
    zero: float = 0.0
    amount: float = 0.0
    time: float = 0.0
    heights: float = 0.0
    between_runs: float = 0.0
    estimated: float = 0.0
    drift: float = 0.0
    extra_time: float = 0.0
    other_bores: float = 0.0
    lengths: float = 0.0
    fluid: float = 0.0
    meter_constant: float = 0.0
    theory: float = 0.0
    tank_sides: float = 0.0
    entrance: float = 0.0
    pitot: float = 0.0

    @property
    def total(self) -> float:
        return float(sum(structs.astuple(self))) - self.estimated

    @property
    def unshared(self) -> float:
        return self.amount + self.time + self.extra_time + self.heights

    def reach(self, freedom_between_runs: int, freedom: float) -> float:
        """The half-width of the 95% interval. `freedom` is that of the sheet's scatter."""
        from_runs = self.between_runs and (self.between_runs + self.unshared) / max(freedom_between_runs, 1) ** 0.5
        from_timing = self.extra_time / _TIMING_FREEDOM**0.5
        return _half_width(self.total, self.estimated, math.hypot(from_runs, from_timing), freedom)


class RunErrors:
    """The variances of one run's own readings: of ln Q, and of the heads in m².

    `scatter` is the variance of a head beyond the instrument's. `trial_excess` is a factor on all the variance of the
    trials, and `timing` on that of their times alone.
    """

    def __init__(self, run: Run, rig: Rig, scatter: float, trial_excess: float, timing: float) -> None:
        noise, tap_share = stated_noise(run, rig), rig.uncertainties.tap_share
        self.of_flow = flow_errors(run, rig.uncertainties)
        self._shared_by_flow = math.hypot(*self.of_flow.values()) ** 2
        amount, time = flow_variances(noise.trials)
        self.amount, self.time, self.tap_share = amount * trial_excess, time * trial_excess, tap_share
        self.extra_time = self.time * (timing - 1)
        self.flow = self.amount + self.time + self.extra_time
        # Both are by the variable's number. The scatter belongs to the taps, and a span's drop has it through them.
        self.own = [scatter * (1 - tap_share) + floor for floor in noise.floors] + [*noise.drop_floors, self.flow]
        self.scatter = [scatter] * len(noise.floors) + [0.0] * (len(noise.drop_floors) + 1)

    def reach(self, slopes: Derivatives, freedom: float) -> tuple[float, float]:
        """The half-width for one result of this run, and its unshared variance: the sums of what `combine` gives."""
        shared, unshared, estimated = slopes.get(LOG_FLOW, 0.0) ** 2 * self._shared_by_flow, 0.0, 0.0
        for key, slope in slopes.items():
            square = slope * slope
            if isinstance(key, str):
                shared += square
            else:
                unshared += square * self.own[key]
                estimated += square * self.scatter[key]
        return _half_width(shared + estimated * self.tap_share + unshared, estimated, 0.0, freedom), unshared


def from_heads(slopes: Derivatives, variances: Sequence[float]) -> float:
    """The variance that heads and drops with these `variances` give a result."""
    return sum([slope * slope * variances[key] for key, slope in slopes.items() if isinstance(key, int) and key >= 0])


# One run's part in a result of several: its errors, and the weight of each of its results that is used.
Term = tuple[RunErrors, Sequence[tuple[float, Derivatives]]]


def combine(terms: Iterable[Term]) -> Variances:
    """The variances of a weighted sum of results on one pipe. Shared errors are summed before they are squared."""
    amount = time = extra_time = heights = wander = 0.0
    shared: dict[str, float] = {}
    taps: dict[int, float] = {}
    for errors, weighted in terms:
        own: dict[int, float] = {}
        for weight, slopes in weighted:
            for key, slope in slopes.items():
                if isinstance(key, str):
                    shared[key] = shared.get(key, 0.0) + weight * slope
                else:
                    own[key] = own.get(key, 0.0) + weight * slope
        of_flow = (by_flow := own.pop(LOG_FLOW, 0.0)) ** 2
        for source, share in errors.of_flow.items():
            shared[source] = shared.get(source, 0.0) + by_flow * share
        amount += of_flow * errors.amount
        time += of_flow * errors.time
        extra_time += of_flow * errors.extra_time
        for index, slope in own.items():
            heights += slope * slope * errors.own[index]
            if scatter := errors.scatter[index]:
                taps[index] = taps.get(index, 0.0) + slope * math.sqrt(scatter * errors.tap_share)
                wander += slope * slope * scatter * (1 - errors.tap_share)
    of_taps = math.hypot(*taps.values()) ** 2
    by_source = {"taps": of_taps, "amount": amount, "time": time, "extra_time": extra_time, "heights": heights}
    for error, change in shared.items():
        source = error.partition(":")[0]
        by_source[source] = by_source.get(source, 0.0) + change * change
    return Variances(estimated=of_taps + wander, **by_source)


def student_t(freedom: float) -> float:
    """The 97.5% point of Student's t, to six digits. Fewer than one degree of freedom counts as one.

    >>> [round(student_t(freedom), 2) for freedom in (1, 2, 12, math.inf)]
    [12.71, 4.3, 2.18, 1.96]
    """
    return math.exp(np.polyval(_LOG_T, 1 / max(freedom, 1.0)))


@cache
def _tabled_t(thousandths: int) -> float:
    """By 1 / freedom. Rounding that moves t by under 0.2%, and a save needs over a hundred values."""
    return student_t(1000 / thousandths if thousandths else math.inf)


def _half_width(total: float, estimated: float, from_runs: float, freedom: float) -> float:
    """With Welch and Satterthwaite's degrees of freedom, from a variance and the two parts of it that are learnt.

    `estimated` rests on the sheet's scatter. `from_runs` rests on the runs' disagreement, and is already divided by
    the root of its degrees of freedom.
    """
    inverse = total and (estimated / total) ** 2 / (freedom if freedom > 1 else 1.0) + (from_runs / total) ** 2
    return math.sqrt(total) * _tabled_t(round(inverse * 1000))
