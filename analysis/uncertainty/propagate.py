"""First-order propagation of the readings' errors to one result, of one run or of several."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from analysis.rigs.rig import Rig
from analysis.sheets.sheet import Run
from analysis.uncertainty.dual import Derivatives, derivatives_of
from analysis.uncertainty.readings import flow_variances, stated_noise
from analysis.uncertainty.sensitivity import LOG_FLOW, flow_errors

UNSHARED = ("amount", "time", "extra_time", "heights")
# A least-squares fit to ln t in 1 / freedom, highest power first. Importing SciPy for t would take half a second.
_LOG_T = (0.0259421, -0.1427382, 0.2836657, -0.1647088, -0.1955885, 0.1437648, 0.7085033, 1.2103234, 0.6729265)


class RunErrors:
    """The variances of one run's own readings: of ln Q, and of the heads in m².

    `scatter` is the variance of a head beyond the instrument's, known with `freedom` degrees of freedom. `excess` is a
    factor on all the variance of the trials, and `timing` on that of their times alone.
    """

    def __init__(self, run: Run, rig: Rig, scatter: float, freedom: float, excess: float, timing: float) -> None:
        noise, self.tap_share, self.freedom = stated_noise(run, rig), rig.uncertainties.tap_share, freedom
        self.shared_by_flow = flow_errors(run, rig.uncertainties)
        self._shared_variance = math.hypot(*self.shared_by_flow.values()) ** 2
        amount, time = (excess * variance for variance in flow_variances(noise.trials))
        self.of_flow = {"amount": amount, "time": time, "extra_time": time * (timing - 1)}
        # Both are by the variable's number. The scatter belongs to the taps, and a span's drop has it through them.
        of_heads = [scatter * (1 - self.tap_share) + floor for floor in noise.floors]
        self.own = [*of_heads, *noise.drop_floors, amount + time * timing]
        self.scatter = [scatter] * len(noise.floors) + [0.0] * (len(noise.drop_floors) + 1)

    def unshared(self, slopes: Derivatives) -> float:
        """The variance, of a result with these derivatives, that no other run shares."""
        return sum([slope * slope * self.own[key] for key, slope in slopes.items() if type(key) is int])

    def reach(self, result: float) -> float:
        """The half-width of one result's interval. This sums what `combine` gives, in a fraction of its time."""
        slopes = derivatives_of(result)
        total, from_scatter = slopes.get(LOG_FLOW, 0.0) ** 2 * self._shared_variance, 0.0
        own, scatter = self.own, self.scatter
        for key, slope in slopes.items():
            square = slope * slope
            if type(key) is int:
                total += square * own[key]
                from_scatter += square * scatter[key]
            else:
                total += square
        return half_width(total + from_scatter * self.tap_share, from_scatter, self.freedom)


# One run's part in a result of several: its errors, a weight, and a Dual.
Term = tuple[RunErrors, float, float]


def combine(terms: Iterable[Term]) -> tuple[dict[str, float], float]:
    """The variances by source of a weighted sum, and the part that rests on the sheet's scatter.

    An error that the runs share is summed before it is squared.
    """
    variances = dict.fromkeys(UNSHARED, 0.0)
    shared: dict[str, float] = {}
    taps: dict[int, float] = {}
    wander = 0.0
    for errors, weight, result in terms:
        for key, slope in derivatives_of(result).items():
            slope *= weight
            if isinstance(key, str):
                shared[key] = shared.get(key, 0.0) + slope
            elif key == LOG_FLOW:
                for source, error in errors.shared_by_flow.items():
                    shared[source] = shared.get(source, 0.0) + slope * error
                for source, variance in errors.of_flow.items():
                    variances[source] += slope * slope * variance
            else:
                variances["heights"] += slope * slope * errors.own[key]
                taps[key] = taps.get(key, 0.0) + slope * math.sqrt(errors.scatter[key] * errors.tap_share)
                wander += slope * slope * errors.scatter[key] * (1 - errors.tap_share)
    variances["taps"] = math.hypot(*taps.values()) ** 2
    for key, change in shared.items():
        source = key.partition(":")[0]
        variances[source] = variances.get(source, 0.0) + change * change
    return variances, variances["taps"] + wander


@lru_cache(maxsize=2048)
def student_t(freedom: float) -> float:
    """The 97.5% point of Student's t, to six digits. Fewer than one degree of freedom counts as one.

    >>> [round(student_t(freedom), 2) for freedom in (1, 2, 12, math.inf)]
    [12.71, 4.3, 2.18, 1.96]
    """
    return math.exp(np.polyval(_LOG_T, 1 / max(freedom, 1.0)))


def half_width(total: float, from_scatter: float, freedom: float, others: float = 0.0) -> float:
    """Of the 95% interval of a `total` variance, with Welch and Satterthwaite's degrees of freedom.

    `from_scatter` is the part that is known with `freedom` degrees of freedom. `others` is Σ variance² / freedom over
    any other parts that are learnt from the sheet.
    """
    inverse = total and (from_scatter / total) ** 2 / (freedom if freedom > 1 else 1.0) + others / total / total
    # Rounding moves t by under 0.2%, and lets its cache serve the hundred or more values that a save needs.
    thousandths = round(inverse * 1000)
    return math.sqrt(total) * student_t(1000 / thousandths if thousandths else math.inf)
