"""Taps that read off the line for most groups, which points to a fault of the tap and not of the groups."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import NormalDist

import numpy as np

from analysis.classwide.robust import Floats, deviation
from analysis.classwide.sheets import ClassSheet, has_every_tap
from analysis.physics.line_fit import fit_line
from analysis.rigs.rig import Pipe, Rig
from analysis.rigs.spans import is_stepped_line, step_after

FEWEST_GROUPS = 3
# The chance that a rig with only ordinary taps is reported. Every tap is a little off, as a large class shows.
_FALSE_ALARMS = 0.025
_LEAST_OFFSET = 0.01
_MOST_GROUPS = 0.65
_MOST_TAP_SHARE = 0.8
# Another tap is named too if the data favour the first by less than about 5 to 1.
_NEARLY_AS_GOOD = 3.2


@dataclass(frozen=True, slots=True)
class Suspect:
    """If this tap, counted from 1, is the one at fault, it reads high by `offset` times a run's drop."""

    tap: int
    offset: float


@dataclass(frozen=True, slots=True)
class TapFault:
    """No readings could tell the `suspects` apart. Those in `less_likely` would explain these ones nearly as well.

    `pipe` counts from 0. The tap is off in the same direction for `agreeing` of `groups`.
    """

    pipe: int
    suspects: tuple[Suspect, ...]
    less_likely: tuple[Suspect, ...]
    agreeing: int
    groups: int

    @property
    def taps(self) -> list[int]:
        return [suspect.tap for suspect in self.suspects]


@dataclass(frozen=True, slots=True)
class TapSurvey:
    """`wander` is the scatter of a height from one reading to the next, as a fraction of a run's drop."""

    faults: tuple[TapFault, ...] = ()
    wander: float = 0.0
    was_checked: bool = False


def spare_taps(pipe: Pipe) -> int:
    """How many more there are than a straight line with a step at the fitting needs. 0 for any other kind of pipe."""
    return max(pipe.taps - (3 if step_after(pipe) else 2), 0) if is_stepped_line(pipe) else 0


class _PipeTaps:
    """The residuals of one pipe's whole runs about their own lines."""

    def __init__(self, index: int, pipe: Pipe, sheets: Sequence[ClassSheet]) -> None:
        self.index, self.pipe = index, pipe
        # Readings that were passed on from one group to another count once.
        distinct = {
            (run.key, run.heads): (group, run)
            for group, sheet in enumerate(sheets)
            for run in sheet.runs[index]
            if has_every_tap(run, pipe)
        }
        step = step_after(pipe)
        lines = ((group, run, fit_line(run.positions, run.heads, step)) for group, run in distinct.values())
        whole = [(group, run, line) for group, run, line in lines if line and line.drop > 1e-6]
        past = np.arange(pipe.taps) >= (step or 0)
        self.sides = np.array([side for side in (~past, past) if side.any()], float).T
        self.positions = np.array([run.positions for _, run, _ in whole], float).reshape(-1, pipe.taps)
        self.residuals = np.array([line.residuals for *_, line in whole], float).reshape(-1, pipe.taps)
        self.drops = np.array([line.drop for *_, line in whole], float)
        self.keys = np.array([run.key for _, run, _ in whole], str)
        groups, self.owners = np.unique(np.array([group for group, *_ in whole], int), return_inverse=True)
        # A group's runs are weighted by their drop, because rounding matters more in a small one.
        self.by_group = np.zeros((groups.size, pipe.taps))
        np.add.at(self.by_group, self.owners, self.residuals)
        self.by_group /= np.bincount(self.owners, self.drops, groups.size)[:, None]

    def projection(self, without: Sequence[int] = ()) -> Floats:
        """From heads to their residuals about the line that leaves out the taps `without`."""
        usual = np.median(self.positions, axis=0)
        design = np.column_stack([self.sides, usual - usual.mean(), np.eye(self.pipe.taps)[:, list(without)]])
        return np.eye(self.pipe.taps) - design @ np.linalg.pinv(design)

    def wanders(self) -> Floats:
        """Differences between two groups' residuals in the same run: what is fixed in a tap drops out of them."""
        shares = np.diag(self.projection())
        large = self.drops >= 0.5 * np.median(self.drops)
        relative = (self.residuals / self.drops[:, None])[:, shares > 0.05] / np.sqrt(2 * shares[shares > 0.05])
        runs = [relative[large & (self.keys == key)] for key in np.unique(self.keys[large])]
        return np.concatenate([np.diff(alike, axis=0).ravel() for alike in runs])

    def scores(self, usual: float, without: Sequence[int] = ()) -> Floats:
        """How far off each tap is, in standard deviations of an ordinary tap. 0 for one that nothing checks."""
        projection = self.projection(without)
        shares = np.diag(projection)
        residuals = projection @ np.median(self.by_group @ projection, axis=0)
        by_chance = 1.25 * deviation(self.by_group - np.median(self.by_group, axis=0)) / math.sqrt(len(self.by_group))
        return np.where(shares > 1e-3, residuals / np.hypot(usual * np.sqrt(np.abs(shares)), by_chance + 1e-9), 0.0)

    def fault(self, tap: int, scores: Floats, without: Sequence[int] = ()) -> TapFault | None:
        """None if the tap is too little off to matter, or is so for too few groups."""
        projection = self.projection(without)
        shares = np.maximum(np.diag(projection), 1e-3)
        by_group = self.by_group @ projection
        offsets = np.median(by_group, axis=0) / shares
        agreeing = int((by_group[:, tap] * offsets[tap] > 0).sum())
        if abs(offsets[tap]) < _LEAST_OFFSET or agreeing < _MOST_GROUPS * len(by_group):
            return None
        inseparable = np.abs(projection[tap]) / np.sqrt(shares * shares[tap]) > 0.98
        rivals = ~inseparable & (scores**2 > max(scores[tap] ** 2 - _NEARLY_AS_GOOD, 1.0))
        suspects, less_likely = (
            tuple(Suspect(other + 1, float(offsets[other])) for other in np.flatnonzero(named).tolist())
            for named in (inseparable, rivals)
        )
        return TapFault(self.index, suspects, less_likely, agreeing, len(by_group))

    def faults(self, usual: float, limit: float) -> Iterator[TapFault]:
        """The worst tap first. The rest are then judged without it, because it has pulled the line towards itself."""
        without: list[int] = []
        for _ in range((spare_taps(self.pipe) + 1) // 2):
            scores = self.scores(usual, without)
            tap = int(np.abs(scores).argmax())
            if abs(scores[tap]) < limit or (fault := self.fault(tap, scores, without)) is None:
                return
            yield fault
            without.append(tap)


def _on_every_pipe(pipes: Sequence[_PipeTaps], usual: float, limit: float) -> list[TapFault]:
    """Pipes often share one manometer board, so one tube can put the same tap off on them all."""
    if len(pipes) < 2 or len({(taps.pipe.taps, step_after(taps.pipe)) for taps in pipes}) > 1:
        return []
    scores = np.array([taps.scores(usual) for taps in pipes])
    together = scores.sum(0) / math.sqrt(len(pipes))
    tap = int(np.abs(together).argmax())
    if abs(together[tap]) < limit or (scores[:, tap] * np.sign(together[tap])).min() < 1:
        return []
    faults = [fault for taps in pipes if (fault := taps.fault(tap, together))]
    return faults if len(faults) == len(pipes) else []


def _at_most(pipes: Sequence[_PipeTaps]) -> float:
    """An upper bound on the size of ordinary taps' errors, from all but the worst tap. A well-made rig needs it."""
    scores = [np.abs(taps.scores(1.0)) for taps in pipes]
    worst = max(range(len(pipes)), key=lambda index: scores[index].max())
    tap, bounds = int(scores[worst].argmax()), [math.inf]
    for doubted in ([pipes[worst]], [taps for taps in pipes if tap < taps.pipe.taps]):
        projections = [taps.projection([tap] if taps in doubted else []) for taps in pipes]
        freedom = round(sum(float(np.trace(projection)) for projection in projections))
        if freedom > 2:
            rest = [
                projection @ np.median(taps.by_group, axis=0)
                for projection, taps in zip(projections, pipes, strict=True)
            ]
            # The 3% point of chi-square, by Wilson and Hilferty's cube.
            least = freedom * (1 - 2 / (9 * freedom) - 1.88 * math.sqrt(2 / (9 * freedom))) ** 3
            bounds.append(math.sqrt(sum(float(residuals @ residuals) for residuals in rest) / least))
    return min(bounds)


def survey_taps(rig: Rig, sheets: Sequence[ClassSheet]) -> TapSurvey:
    """A fault is a tap further off than the ordinary ones, whose size follows from the class's scatter and the rig."""
    pipes = [_PipeTaps(index, pipe, sheets) for index, pipe in enumerate(rig.pipes) if spare_taps(pipe)]
    pipes = [taps for taps in pipes if len(taps.by_group) >= FEWEST_GROUPS]
    wanders = np.concatenate([np.empty(0), *(taps.wanders() for taps in pipes)])
    if not wanders.size:
        return TapSurvey()
    wander, share = deviation(wanders), min(rig.uncertainties.tap_share, _MOST_TAP_SHARE)
    usual = min(wander * math.sqrt(share / (1 - share)), _at_most(pipes))
    limit = NormalDist().inv_cdf(1 - _FALSE_ALARMS / 2 / sum(spare_taps(taps.pipe) + 1 for taps in pipes))
    # Few readings leave the scatter itself in doubt; this is Student's t to first order.
    limit *= 1 + (limit**2 + 1) / (0.6 * wanders.size + 4)
    faults = [fault for taps in pipes for fault in taps.faults(usual, limit)]
    if shared := _on_every_pipe(pipes, usual, limit):
        # Each pipe's worst tap is the shared one, which all the pipes together name more surely than one alone.
        faults = shared + [fault for before, fault in pairwise(faults) if fault.pipe == before.pipe]
    return TapSurvey(tuple(faults), wander, was_checked=True)
