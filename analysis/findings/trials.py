"""Trials of one run that disagree with each other."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from statistics import median

from analysis.findings.codes import Code
from analysis.findings.confusions import confusions_of
from analysis.findings.curves.curve import log_density_of
from analysis.findings.evidence import WHERE, Evidence, Verdict
from analysis.findings.observation import Observation
from analysis.findings.trial_scatter import Sorting
from analysis.findings.wording import amount_name, amounts, listed, time_name, times
from analysis.sheets.sheet import Reading, Run

# Times are running totals if each adds the first one's length again, to within this share of it.
_LAP = 0.2
# The log odds by which the drop in head must favour one of two trials.
_CLEAR = 2.0


def running_totals(evidence: Evidence) -> Iterator[Verdict]:
    """The runs in which the watch was not reset between three or more trials."""

    def adds_up(run: Run) -> bool:
        read = [time.value or 0.0 for time in times(run)]
        grows = len(read) > 2 and all(abs((later - earlier) / read[0] - 1) < _LAP for earlier, later in pairwise(read))
        return grows and len({amount.value for amount in amounts(run)}) == 1

    if runs := [seen for seen in evidence.runs if adds_up(seen.run)]:
        evidence.doubted_trials.update(seen.index for seen in runs)
        what = f"The times{WHERE} look like running totals, as if the watch was not reset between trials."
        readings = [time for seen in runs for time in times(seen.run)[1:]]
        yield Verdict(Code.TRIAL_OUTLIER, runs, readings, what, "If so, type each trial's own time.")


def odd_trials(evidence: Evidence) -> Iterator[Verdict]:
    for seen in evidence.runs:
        if (sorting := evidence.trials[seen.index]).odd and seen.index not in evidence.doubted_trials:
            evidence.doubted_trials.add(seen.index)
            is_a_tie = not sorting.believed and len(sorting.odd) == 2
            yield _verdict(seen, _settled_by_the_drop(seen, sorting, evidence) if is_a_tie else sorting)


def _settled_by_the_drop(seen: Observation, sorting: Sorting, evidence: Evidence) -> Sorting:
    """Of two trials that disagree, believe the one whose flow fits the drop in head, if that is clear."""
    peers = [other for other in evidence.runs if other.pipe == seen.pipe and other.index != seen.index]
    (low, worse), (high, better) = sorted(
        (log_density_of([replace(seen, flow=trial.flow), *peers], evidence), trial) for trial in sorting.odd
    )
    return replace(sorting, believed=[better], odd=[worse]) if high - low > _CLEAR else sorting


def _own_readings(run: Run, place: int) -> list[tuple[Reading, str, int]]:
    """(reading, name, its power in the flow) for what this trial does not share with another."""
    trial = run.trials[place]
    own = [(trial.time, time_name(run, trial), -1)] if trial.is_timed else []
    if sum(other.amount.cell == trial.amount.cell for other in run.trials) == 1 or not own:
        own.append((trial.amount, amount_name(run, trial), 1))
    return own


def _verdict(seen: Observation, sorting: Sorting) -> Verdict:
    run = seen.run
    readings = [reading for trial in sorting.odd for reading, _, _ in _own_readings(run, trial.place)]
    numbers = [str(run.trials[trial.place].number) for trial in sorted(sorting.odd)]
    if not sorting.believed or len(numbers) > 1:
        others = " with the others" if sorting.believed else ""
        what = f"Trials {listed(numbers)} disagree{others} by more than errors of reading explain."
        advice = "Check that the flow is steady and run another trial, then leave out what is wrong."
        return Verdict(Code.TRIAL_OUTLIER, [seen], readings, what, advice)
    ratio = sorting.odd[0].flow / median(trial.flow for trial in sorting.believed)
    size = (
        f"{ratio:.1f} times the flow of"
        if ratio > 2
        else f"{abs(ratio - 1):.0%} {'more' if ratio > 1 else 'less'} flow than"
    )
    what = f"Trial {numbers[0]} gives about {size} {'the others' if len(sorting.believed) > 1 else 'the other'}."
    advice = (
        f"Check what you typed, then {'time' if run.flow_instrument.is_timed else 'read'} it again or leave it out."
    )
    return _wrong_factor(seen, sorting, ratio) or Verdict(Code.TRIAL_OUTLIER, [seen], readings, what, advice)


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
            return confusion.verdict([seen], [reading], name)
    return None
