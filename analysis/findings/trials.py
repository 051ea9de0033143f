"""Trials of one run that disagree with each other."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median, median_low

from analysis.findings.codes import Code
from analysis.findings.confusions import confusions_of
from analysis.findings.curves.curve import FLOW, log_odds_of
from analysis.findings.evidence import WHERE, Evidence, Verdict
from analysis.findings.observation import Observation
from analysis.findings.wording import listed, names_of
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
# In standard deviations. A sheet has dozens of trials, and people's timings have heavy tails.
_OUTLYING = 6.6
# Times are running totals if each adds the first one's length again, to within this share of it.
_LAP = 0.2
# The log odds by which the drop in head must favour one of two trials.
_CLEAR = 2.0


def running_totals(evidence: Evidence) -> Iterator[Verdict]:
    """The runs in which the watch was not reset between three or more trials."""

    def adds_up(seen: Observation) -> bool:
        read = [time.value or 0.0 for time in seen.times]
        grows = len(read) > 2 and all(abs((later - earlier) / read[0] - 1) < _LAP for earlier, later in pairwise(read))
        return grows and len({amount.value for amount in seen.amounts}) == 1

    if runs := list(filter(adds_up, evidence.runs)):
        evidence.doubted_trials.update(seen.index for seen in runs)
        what = f"The times{WHERE} look like running totals, as if the watch was not reset between trials."
        readings = [time for seen in runs for time in seen.times[1:]]
        yield Verdict(Code.TRIAL_OUTLIER, runs, readings, what, "If so, type each trial's own time.")


def odd_trials(evidence: Evidence) -> Iterator[Verdict]:
    """It also gives the later checks the variance of each run's flow."""
    scatters = _scatters([seen for seen in evidence.runs if seen.noise.trials])
    agreeing = {seen: _agreeing(seen.noise.trials, scatter) for seen, scatter in scatters.items()}
    evidence.flow_variances |= {seen.index: scatters[seen] ** 2 / (len(agreeing[seen]) or 1) for seen in scatters}
    for seen, believed in agreeing.items():
        if len(believed) < len(seen.noise.trials) and seen.index not in evidence.doubted_trials:
            evidence.doubted_trials.add(seen.index)
            yield _verdict(seen, believed or _favoured_by_the_drop(seen, evidence), scatters[seen])


def _scatters(runs: Sequence[Observation]) -> dict[Observation, float]:
    """The standard deviation of one trial's ln Q in each run. The other runs' scatter scales the rig's figure."""
    stated, ratios = {}, {}
    for seen in runs:
        # A slip in a time would change that trial's stated error, so the run's middle one is used.
        middle = median_low([trial.amount + _WATCH * trial.time for trial in seen.noise.trials])
        stated[seen] = min(middle + _UNSTEADY**2, _COARSEST**2)
        if len(logs := [math.log(trial.flow) for trial in seen.noise.trials]) > 1:
            ratios[seen] = sum([(one - sum(logs) / len(logs)) ** 2 for one in logs]) / (len(logs) - 1) / stated[seen]
    cap = min(4 * max(median(ratios.values()), 1.0), _MOST_FACTOR) if len(ratios) > 3 else 4.0
    freedoms = {seen: len(seen.noise.trials) - 1 for seen in runs}
    squares = {seen: min(ratios.get(seen, 0.0), cap) * freedoms[seen] for seen in runs}
    total, freedom = sum(squares.values()) + _USUAL_FREEDOM, sum(freedoms.values()) + _USUAL_FREEDOM
    factors = {seen: (total - squares[seen]) / (freedom - freedoms[seen]) for seen in runs}
    return {seen: math.sqrt(max(factors[seen], _LEAST_FACTOR) * stated[seen]) for seen in runs}


def _agreeing(trials: Sequence[TrialNoise], scatter: float) -> list[TrialNoise]:
    """Those near the middle one. None if no two agree."""
    middle, limit = median_low([trial.flow for trial in trials]), _OUTLYING * scatter * math.sqrt(1 + 1 / len(trials))
    near = [trial for trial in trials if abs(math.log(trial.flow / middle)) <= limit]
    return near if len(near) > 1 or len(trials) == 1 else []


def _favoured_by_the_drop(seen: Observation, evidence: Evidence) -> list[TrialNoise]:
    """Of just two trials that disagree, the one whose flow fits the drop in head, if that is clear."""
    if len(trials := seen.noise.trials) != 2:
        return []
    runs = [seen, *(other for other in evidence.runs if other.pipe == seen.pipe and other.index != seen.index)]
    first, second = (log_odds_of({seen: trial.flow}, FLOW, runs, evidence) for trial in trials)
    return [trials[second > first]] if abs(second - first) > _CLEAR else []


def _own_readings(run: Run, place: int) -> list[Reading]:
    """What this trial does not share with another."""
    trial = run.trials[place]
    is_shared = sum(other.amount.cell == trial.amount.cell for other in run.trials) > 1
    return [trial.amount] if not trial.is_timed else [trial.time] if is_shared else [trial.time, trial.amount]


def _verdict(seen: Observation, believed: Sequence[TrialNoise], scatter: float) -> Verdict:
    run, odd = seen.run, [trial for trial in seen.noise.trials if trial not in believed]
    readings = [reading for trial in odd for reading in _own_readings(run, trial.place)]
    numbers = [str(run.trials[trial.place].number) for trial in odd]
    if len(odd) > 1:
        others = " with the others" if believed else ""
        what = f"Trials {listed(numbers)} disagree{others} by more than errors of reading explain."
        advice = "Check that the flow is steady and run another trial, then leave out what is wrong."
        return Verdict(Code.TRIAL_OUTLIER, [seen], readings, what, advice)
    own, usual = run.trials[odd[0].place], run.trials[believed[0].place]
    ratio = odd[0].flow / median(trial.flow for trial in believed)
    # A decimal slip or another unit is looked for in the reading that is least like the other trials'.
    pairs = [(one, other) for one, other in ((own.time, usual.time), (own.amount, usual.amount)) if one in readings]
    reading, _ = max(pairs, key=lambda pair: abs(math.log((pair[0].value or 1.0) / (pair[1].value or 1.0))))
    for confusion in confusions_of([reading]):
        left = ratio / confusion.factor if reading is own.time else ratio * confusion.factor
        if abs(math.log(left)) < min(4 * scatter, 0.3) and (confusion.weight > 0.1 or not confusion.unit):
            return confusion.verdict([seen], [reading], names_of(run)[reading])
    change = f"{abs(ratio - 1):.0%} {'more' if ratio > 1 else 'less'} flow than"
    size = f"{ratio:.1f} times the flow of" if ratio > 2 else change
    what = f"Trial {numbers[0]} gives about {size} {'the others' if len(believed) > 1 else 'the other'}."
    advice = f"Check what you typed, then {'time' if own.is_timed else 'read'} it again or leave it out."
    return Verdict(Code.TRIAL_OUTLIER, [seen], readings, what, advice)
