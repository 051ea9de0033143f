"""The search for the slip that best explains runs off their curve."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from analysis.findings.causes import NEGLIGIBLE, WHERE, Cause, Verdict, named, suspected, total_odds, what_to_check
from analysis.findings.curve import DOUBT, RECEIVING, SUPPLY, WHOLE_DROP, Curve, Fit
from analysis.findings.observation import Observation
from analysis.findings.row_slips import copies, exchanges
from analysis.findings.run_slips import flow_slips, head_slips
from analysis.findings.scope import Reach, Scope, Slip, exactly
from analysis.findings.shape import Floats
from analysis.findings.size_slips import size_slips
from analysis.findings.summary import name_of
from analysis.findings.tanks import excess

# The log odds at which a slip is reported. A run with one drop has no other check, so less is enough: in laminar
# flow, and in turbulent flow, which nearly doubles the heavy-tailed error of its timing.
_CONVINCING, _LAMINAR_DROP, _TURBULENT_DROP = -0.7, -2.4, -1.2
# Normal deviates: of runs worth a search for a cause, and of runs that their cause leaves unexplained.
_ODD, _UNEXPLAINED = 2.3, 3.5
# The same two limits for the log odds against a pipe's roughness.
_ODD_ROUGHNESS, _UNEXPLAINED_ROUGHNESS = 2.0, 4.0
_MOST_RUNS_TRIED, _MOST_REFINED, _MOST_ROUNDS = 3, 8, 4
# The error of ln f in a run whose slip has been undone, which keeps it from judging the others.
_MENDED = 0.3
# A slip of no particular size changes ln f by a log-normal amount with this median and spread, either way.
_USUAL_EFFECT, _EFFECT_SPREAD = 0.55, 0.95
# The changes of ln f at which such a slip is tried first. It is then tried at this many more, about the best.
_COARSE, _FINE_STEPS = np.array([-9, -5, -3, -1.8, -1.1, -0.6, -0.25, 0.25, 0.6, 1.1, 1.8, 3, 5, 9]), 17

_GROUPINGS: tuple[tuple[Reach, Callable[[Observation], object]], ...] = (
    (Reach.SHEET, lambda seen: None),
    (Reach.SERIES, lambda seen: (seen.run.series, seen.run.instrument.scale)),
    (Reach.PIPE, lambda seen: seen.pipe),
    (Reach.RUN, lambda seen: seen.index),
)


class _Ranked(NamedTuple):
    log_odds: float
    slip: Slip
    factor: float


def search(curve: Curve) -> tuple[list[Verdict], Fit]:
    """The slips, each undone before the next is looked for, and the fit of the runs without them."""
    state, verdicts = curve.as_read, []
    fit = curve.fit(state)
    for _ in range(_MOST_ROUNDS):
        if not (found := _Round(curve, state, fit).best()):
            break
        verdict, state, fit = found
        verdicts.append(verdict)
    return verdicts, fit


def _scopes(runs: Sequence[Observation]) -> list[tuple[Reach, list[int], float]]:
    """Each set of rows that one slip could spoil, with its share of the chances of such a slip."""
    scopes = []
    for reach, key in _GROUPINGS:
        groups = defaultdict(list)
        for row, seen in enumerate(runs):
            groups[key(seen)].append(row)
        if len(groups) > 1 or reach in (Reach.SHEET, Reach.RUN):
            scopes += [(reach, rows, 1 / len(groups)) for rows in groups.values()]
    return scopes


def _over_the_tanks(state: Floats) -> Floats:
    return excess(state[:, WHOLE_DROP], state[:, SUPPLY] - state[:, RECEIVING])


class _Round:
    def __init__(self, curve: Curve, state: Floats, fit: Fit) -> None:
        self.curve, self.state, self.fit, self.runs = curve, state, fit, curve.runs

    def _masks(self, rows: Sequence[Sequence[int]]) -> Floats:
        return np.array([[row in some for row in range(len(self.runs))] for some in rows], float)

    def _rows(self, runs: Sequence[Observation]) -> list[int]:
        return [self.runs.index(seen) for seen in runs]

    def _slips(self) -> Iterator[Slip]:
        """Only of the scopes that look odd, so that a good sheet costs little."""
        scopes = _scopes(self.runs)
        masks = self._masks([rows for _, rows, _ in scopes])
        deviates = self.fit.deviates(masks)
        deviates[masks @ _over_the_tanks(self.state) > 0.05] = max(deviates.max(), _UNEXPLAINED)
        singles = deviates[-len(self.runs) :]
        # One wild run makes every scope that holds it look a little odd. A milder slip waits for the next round.
        least = max(_ODD, 0.45 * deviates.max())
        odd = [row for row in np.argsort(-singles)[:_MOST_RUNS_TRIED].tolist() if singles[row] > least]
        rough = masks @ (self.fit.roughness_costs > _ODD_ROUGHNESS) > masks.sum(1) / 2
        # A zero offset bends a curve without moving its middle, and shows as odd runs at its ends.
        bent = {row for row in odd if len(self.runs[row].segments) == 1}
        for (reach, rows, share), deviate, too_rough in zip(scopes, deviates, rough, strict=True):
            wide = reach is not Reach.RUN or len(self.runs) < _MOST_RUNS_TRIED
            if (wide and (too_rough or deviate > least or bent.intersection(rows))) or (not wide and rows[0] in odd):
                scope = Scope(reach, rows, share, self.runs, self.state)
                yield from (*flow_slips(scope), *head_slips(scope), *size_slips(scope, self.curve.bench))
        if self.state is self.curve.as_read:
            yield from copies(self.runs, self.state)
        if odd or rough.any():
            yield from exchanges(self.runs, self.state, odd)

    def _scores(self, slips: Sequence[Slip], factors: Sequence[Floats]) -> list[Floats]:
        """The log density of each slip's states. All are scored in one stack, which makes the search quick."""
        pairs = list(zip(slips, factors, strict=True))
        scores = np.add(*self.curve.log_density(np.concatenate([slip.undo(each) for slip, each in pairs])))
        ends = np.cumsum([len(each) for each in factors]).tolist()
        return [
            scores[end - len(each) : end] + (slip.log_stretch(each) if slip.log_stretch else 0.0)
            for (slip, each), end in zip(pairs, ends, strict=True)
        ]

    def _ranked(self, slips: Sequence[Slip]) -> list[_Ranked]:
        """Likeliest first. A slip of any size is summed over the sizes near its best."""
        tried = [exactly(1.0, partial(Cause, 0.0, (), (), ""), self.state), *slips]
        factors = [np.array([slip.factor]) if slip.factor else np.exp(_COARSE / abs(slip.power)) for slip in tried]
        [as_read], *scores = self._scores(tried, factors)
        ranked, free = [], []
        for slip, score in zip(slips, scores, strict=True):
            if slip.factor:
                ranked.append(_Ranked(math.log(slip.chance) + score[0] - as_read, slip, slip.factor))
            else:
                free.append((math.log(slip.chance) + score.max(), slip, int(score.argmax())))
        if free := sorted(free, key=lambda each: -each[0])[:_MOST_REFINED]:
            refined = [slip for _, slip, _ in free]
            ends = (_COARSE.take([at - 1, at + 1], mode="clip") for *_, at in free)
            grids = [np.linspace(low, high, _FINE_STEPS) for low, high in ends]
            factors = [np.exp(grid / abs(slip.power)) for grid, slip in zip(grids, refined, strict=True)]
            for slip, grid, each, score in zip(refined, grids, factors, self._scores(refined, factors), strict=True):
                odds = total_odds((score + _log_effect_density(grid)).tolist())
                odds += math.log((grid[1] - grid[0]) * slip.chance) - as_read
                ranked.append(_Ranked(odds, slip, each[score.argmax()]))
        return sorted(ranked, key=lambda each: -each.log_odds)

    def best(self) -> tuple[Verdict, Floats, Fit] | None:
        if not (slips := list(self._slips())):
            return None
        ranked = self._ranked(slips)
        top = ranked[0]
        if total_odds(each.log_odds for each in ranked) < self._threshold(top.slip.cause()):
            return None
        state = top.slip.undo(np.array([top.factor]))[0].copy()
        after = self.curve.fit(state)
        likely = [one for one in ranked if one.log_odds > top.log_odds - NEGLIGIBLE]
        causes = [one.slip.cause()._replace(log_odds=one.log_odds, any_size=not one.slip.factor) for one in likely]
        causes = _merged([cause for cause in causes if not self._is_another_slip(cause, causes[0], after)])
        verdict = named(causes)
        if not (verdict and self._fits(after, self._rows(verdict.runs))):
            verdict = self._unnamed(causes, state)
        if len(verdict.runs) < _MOST_RUNS_TRIED:
            state[self._rows(verdict.runs), DOUBT] = _MENDED
            after = self.curve.fit(state)
        return verdict, state, after

    def _threshold(self, cause: Cause) -> float:
        if len(cause.runs) > 1 or len(cause.runs[0].segments) > 1 or not cause.runs[0].straight:
            return _CONVINCING
        return _TURBULENT_DROP if self.fit.turbulent[self._rows(cause.runs)[0]] > 0.5 else _LAMINAR_DROP

    def _is_another_slip(self, cause: Cause, best: Cause, after: Fit) -> bool:
        """Whether it is on other runs, which stay odd once the best cause is undone. Then it is no rival."""
        apart = not set(cause.runs) & set(best.runs)
        return apart and bool(after.deviates(self._masks([self._rows(cause.runs)]), lenient=True)[0] > _UNEXPLAINED)

    def _fits(self, after: Fit, rows: list[int]) -> bool:
        deviates = after.deviates(self._masks([rows, *([row] for row in rows)]), lenient=True)
        return bool(deviates.max() < _UNEXPLAINED and after.roughness_costs[rows].max() < _UNEXPLAINED_ROUGHNESS)

    def _unnamed(self, causes: list[Cause], state: Floats) -> Verdict:
        """What is off, and what to read again. It is listed with the run that is furthest off."""
        runs, rows = causes[0].runs, self._rows(causes[0].runs)
        friction, energy = (after - before for before, after in self.curve.log_density(np.stack([self.state, state])))
        code, what = self._by_the_tanks(rows) if energy > friction else self._by_the_curve(rows)
        worst = runs[int(abs(self.fit.theory_misses[rows]).argmax())]
        ordered = sorted(runs, key=lambda seen: seen is not worst)
        return Verdict(code, ordered, suspected(causes), f"{what} {what_to_check(causes)}")

    def _by_the_tanks(self, rows: list[int]) -> tuple[str, str]:
        first = self.runs[rows[0]]
        if _over_the_tanks(self.state)[rows].any():
            return "head-rises", f"The head falls by more{WHERE} than the tanks' levels differ, which cannot be."
        if name_of("drop", first.pipe, first.run.series) in self.curve.bench.usual:
            return "off-bench", f"The drop in head{WHERE} is not what others have measured for this pipe and level."
        if first.supply_level is None or first.receiving_level is None:
            return "flow-mismatch", f"The drop in head{WHERE} is unlike the other pipes' at the same level."
        size = "large" if self.fit.energy[0][rows].mean() > 0 else "small"
        return "off-theory", f"The drop in head{WHERE} is too {size} for the tanks' levels."

    def _by_the_curve(self, rows: list[int]) -> tuple[str, str]:
        first, (misses, precision) = self.runs[rows[0]], self.fit.friction
        if len(rows) == 1 and sum([seen.pipe == first.pipe for seen in self.runs]) > 1:
            size = "large" if precision[rows[0]] @ misses > 0 else "small"
            return "flow-mismatch", f"The drop in head is too {size} for this flow, judged by the pipe's other runs."
        if self.curve.on_bench[rows].any():
            return "off-bench", f"The flow and the drop in head{WHERE} do not fit what others have found on this bench."
        too_large = self.fit.theory_misses[rows].mean() > 0
        if not first.straight:
            standard = "these fittings or meters should give"
        elif self.fit.turbulent[rows].mean() < 0.5:
            standard = "theory gives for flow this slow"
        else:
            standard = "the pipe's material explains, even if it is " + ("old and rough" if too_large else "smooth")
        return (
            "off-theory",
            f"For the flow, the drop in head{WHERE} is {'more' if too_large else 'less'} than {standard}.",
        )


def _log_effect_density(effects: Floats) -> Floats:
    size = np.log(np.maximum(abs(effects), 0.01))
    normal = -(((size - math.log(_USUAL_EFFECT)) / _EFFECT_SPREAD) ** 2) / 2
    return np.asarray(normal - size - math.log(2 * _EFFECT_SPREAD * math.sqrt(2 * math.pi)))


def _merged(causes: Sequence[Cause]) -> list[Cause]:
    """Causes that give the same advice on the same readings count as one."""
    groups = defaultdict(list)
    for cause in causes:
        groups[cause.check, cause.message, tuple([reading.cell for reading in cause.readings])].append(cause)
    merged = [
        group[0]._replace(log_odds=total_odds(c.log_odds for c in group), any_size=any(c.any_size for c in group))
        for group in groups.values()
    ]
    return sorted(merged, key=lambda cause: -cause.log_odds)
