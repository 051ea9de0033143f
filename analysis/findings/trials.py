"""Trials of one run that disagree with each other."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import harmonic_mean, median, median_low

from analysis.findings.causes import WHERE, Verdict
from analysis.findings.confusions import confusions_of
from analysis.findings.observation import Observation
from analysis.findings.wording import amount_name, amounts, listed, time_name, times
from analysis.sheets.sheet import Reading, Run
from analysis.uncertainty.readings import TrialNoise

# A person with a stopwatch has this many times the stated variance, and a supply wanders by this share of its flow.
_WATCH, _UNSTEADY = 3.0, 0.015
# No flow is measured more coarsely than this. A reading that seems so is in the wrong unit, and must not excuse itself.
_COARSEST = 0.15
# The degrees of freedom that those figures are worth, before a sheet shows its own, and the least factor on them.
_USUAL_FREEDOM, _LEAST_FACTOR = 8, 0.6
# The most that a run counts for. Trials that disagree in every run are a slip, and not a poor stopwatch.
_MOST_FACTOR = 16.0
# Times are running totals if each adds the first one's length again, to within this share of it.
_LAP = 0.2
# In standard deviations. A sheet has dozens of trials, and people's timings have heavy tails.
_OUTLYING = 6.3


@dataclass(frozen=True, slots=True)
class Sorting:
    """With nothing `believed`, the `odd` trials disagree and none has a majority.

    `scatter` is the standard deviation of one trial's ln Q, as the sheet shows it.
    """

    believed: list[TrialNoise]
    odd: list[TrialNoise]
    scatter: float = 0.0

    @property
    def variance(self) -> float:
        """Of the mean of the trials believed, relative."""
        return self.scatter**2 / max(len(self.believed), 1)


def sort_trials(trials_by_run: Mapping[int, list[TrialNoise]]) -> dict[int, Sorting]:
    """The scatter of the trials is learned from the whole sheet, each run judged by the others'."""
    # A slip in a time would change that trial's stated error, so the run's middle one is used.
    usual = {
        i: min(median_low([t.amount + _WATCH * t.time for t in ts]) + _UNSTEADY**2, _COARSEST**2)
        for i, ts in trials_by_run.items()
        if ts
    }
    ratios = {i: _variance(trials) / usual[i] for i, trials in trials_by_run.items() if len(trials) > 1}
    cap = min(4 * max(median(ratios.values()), 1.0), _MOST_FACTOR) if len(ratios) > 3 else 4.0
    squares = {index: min(ratio, cap) * (len(trials_by_run[index]) - 1) for index, ratio in ratios.items()}
    total = sum(squares.values()) + _USUAL_FREEDOM
    freedom = sum([len(trials_by_run[index]) - 1 for index in ratios]) + _USUAL_FREEDOM
    sortings = {}
    for index, trials in trials_by_run.items():
        factor = (total - squares.get(index, 0.0)) / (freedom - max(len(trials) - 1, 0))
        sortings[index] = _sorted(trials, math.sqrt(max(factor, _LEAST_FACTOR) * usual.get(index, 0.0)))
    return sortings


def _variance(trials: Sequence[TrialNoise]) -> float:
    logs = [math.log(trial.flow) for trial in trials]
    mean = sum(logs) / len(logs)
    return sum([(value - mean) ** 2 for value in logs]) / (len(logs) - 1)


def _sorted(trials: list[TrialNoise], scatter: float) -> Sorting:
    believed = sorted(trials, key=lambda trial: trial.flow)
    odd: list[TrialNoise] = []
    while len(believed) > 1 and math.log(believed[-1].flow / believed[0].flow) > _OUTLYING * scatter:
        logs = [math.log(trial.flow) for trial in believed]
        end = 0 if median(logs) - logs[0] > logs[-1] - median(logs) else -1
        miss = abs(logs.pop(end) - sum(logs) / len(logs))
        if miss < _OUTLYING * scatter * math.sqrt(1 + 1 / len(logs)):
            break
        if len(logs) == 1:
            return Sorting([], trials, scatter)
        odd.append(believed.pop(end))
    return Sorting(believed, odd, scatter)


def running_totals(runs: Sequence[Observation]) -> tuple[Verdict, list[Observation]] | None:
    """The runs in which the watch was not reset between three or more trials, and those runs with the flows meant."""

    def adds_up(run: Run) -> bool:
        read = [time.value or 0.0 for time in times(run)]
        same_amount = len(read) > 2 and len({amount.value for amount in amounts(run)}) == 1
        return same_amount and all(abs((later - earlier) / read[0] - 1) < _LAP for earlier, later in pairwise(read))

    def mended(seen: Observation) -> Observation:
        read = [time.value or 0.0 for time in times(seen.run)]
        return replace(seen, flow=seen.flow and seen.flow * harmonic_mean(read) * len(read) / read[-1])

    if not (found := [seen for seen in runs if adds_up(seen.run)]):
        return None
    message = (
        f"The times{WHERE} look like running totals, as if the watch was not reset between trials. "
        "If so, type each trial's own time."
    )
    readings = [time for seen in found for time in times(seen.run)[1:]]
    return Verdict("trial-outlier", found, readings, message), [mended(seen) for seen in found]


def _own_readings(run: Run, place: int) -> list[tuple[Reading, str, int]]:
    """(reading, name, its power in the flow) for what this trial does not share with another."""
    trial = run.trials[place]
    own = [(trial.time, time_name(run, trial), -1)] if trial.is_timed else []
    if sum(other.amount.cell == trial.amount.cell for other in run.trials) == 1 or not own:
        own.append((trial.amount, amount_name(run, trial), 1))
    return own


def trial_verdict(seen: Observation, sorting: Sorting) -> Verdict:
    run = seen.run
    readings = [reading for trial in sorting.odd for reading, _, _ in _own_readings(run, trial.place)]
    numbers = [str(run.trials[trial.place].number) for trial in sorted(sorting.odd)]
    metered = not run.flow_instrument.is_timed
    if not sorting.believed or len(numbers) > 1:
        message = (
            f"Trials {listed(numbers)} disagree{' with the others' * bool(sorting.believed)} by more than reading "
            "errors explain. Check that the flow is steady and run another trial; then leave out what is wrong."
        )
        return Verdict("trial-outlier", [seen], readings, message)
    ratio = sorting.odd[0].flow / median(trial.flow for trial in sorting.believed)
    if slip := _wrong_factor(seen, sorting, ratio):
        return slip
    size = f"{ratio:.1f} times" if ratio > 2 else f"{abs(ratio - 1):.0%} {'more' if ratio > 1 else 'less'} than"
    cause = "The meter may have been misread" if metered else "The watch may have been started or stopped off the mark"
    message = (
        f"Trial {numbers[0]} gives a flow of about {size} the other{'s' * (len(sorting.believed) > 1)}. "
        f"{cause}: {'read' if metered else 'time'} it again, or leave the trial out."
    )
    return Verdict("trial-outlier", [seen], readings, message)


def _wrong_factor(seen: Observation, sorting: Sorting, ratio: float) -> Verdict | None:
    """A decimal slip or another unit that brings the odd trial to the others, in the reading least like theirs."""
    run = seen.run
    usual = run.trials[sorting.believed[0].place]

    def unlikeness(own: tuple[Reading, str, int]) -> float:
        return abs(math.log((own[0].value or 1.0) / ((usual.amount if own[2] > 0 else usual.time).value or 1.0)))

    reading, name, power = max(_own_readings(run, sorting.odd[0].place), key=unlikeness)
    for confusion in confusions_of([reading]):
        fits = abs(math.log(ratio * confusion.factor**power)) < min(4 * sorting.scatter, 0.3)
        if fits and (confusion.weight > 0.1 or not confusion.unit):
            return Verdict(confusion.code, [seen], [reading], confusion.advice(name, reading))
    return None
