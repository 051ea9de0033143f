"""What is odd about the drop for its flow: by the pipe's other runs, by theory or the bench, and by the tanks' levels.

Each plain check gives the sets of runs that it finds odd, with a statement that is true of each of them as typed.
"""

from collections.abc import Callable, Iterator, Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from analysis.findings.codes import Code
from analysis.findings.curves.curve import DROP, HEAD, WHOLE_DROP, Curve, is_on_curve
from analysis.findings.curves.materials import ROUGHEST_ON_THE_CHART, textbook_roughness
from analysis.findings.curves.misses import Misses
from analysis.findings.curves.slips import cause_on_curve
from analysis.findings.evidence import WHERE, Evidence, Verdict, merged
from analysis.findings.observation import Floats, Observation, grouped, in_parts
from analysis.findings.repeats import blocked_tap, copy_of_another
from analysis.findings.summary import name_of
from analysis.findings.taps.plain import end_tap_that_explains
from analysis.findings.wording import amount_noun, amounts, heads_noun, listed, times
from analysis.physics import friction
from analysis.sheets.sheet import Reading

# The chance that normal errors put one of a sheet's runs so far from the others. A single timing has heavier tails, and
# is allowed this many more standard errors in turbulent flow, which nearly doubles its effect.
_BY_CHANCE, _ONE_TIMING = 0.02, 0.5
# Normal deviates at which runs are odd: in slope and level together, by theory, and by the tanks' levels.
_SLOPE, _OFF_THEORY, _OFF_THE_TANKS = 3.6, 3.3, 3.6
# The same for a run that repeats another's readings, and for a slope that is wrong at all.
_COPIED, _BENT = 2.0, 2.0
# The same for three runs or more under the smooth-pipe line, where no pipe can be.
_UNDER_SMOOTH = 2.5
# Runs that are off by less than this share are not worth a finding, however sure that is.
_LEAST_MISS = 0.08
# A gap in ln f that parts a pipe's runs into two blocks.
_WIDE_GAP = 0.35
# A drop must exceed the difference of the tanks' levels by this factor to be impossible.
_OVER_THE_TANKS = 1.05
# These bound the work on a very long sheet, and on one that is wrong all over.
_MOST_RUNS, _MOST_ROUNDS = 200, 6


class _Oddity(NamedTuple):
    """`rows` are the runs', furthest off first. Without a `verdict`, a later check says what is wrong with them."""

    deviate: float
    rows: Sequence[int]
    verdict: Verdict | None


def runs_off_curve(evidence: Evidence) -> Iterator[Verdict]:
    """A very long sheet is judged in parts, and a fault that is in several of them makes one finding."""
    # Straight pipe can be judged without a doubtful tap, and a set of fittings cannot.
    runs = [seen for seen in evidence.runs if seen.straight or seen.index not in evidence.doubted_heads]
    parts = in_parts(list(filter(is_on_curve, runs)), _MOST_RUNS)
    return merged((verdict for part in parts for verdict in _verdicts(part, evidence)), _MOST_RUNS // 4)


def _verdicts(runs: list[Observation], evidence: Evidence) -> Iterator[Verdict]:
    """The oddest runs get a cause if one stands out. They are then set aside, and the others are judged again."""
    checks = (_reversed, _unlike_the_other_runs, _wrong_slope, _off_theory, _off_the_tanks)
    for _ in range(_MOST_ROUNDS):
        curve = Curve(runs, evidence)
        if not (oddities := [oddity for check in checks for oddity in check(curve)]):
            return
        odd = max(oddities, key=lambda oddity: oddity.deviate)
        cause = cause_on_curve(curve, odd.rows) or _blocked(curve, runs[odd.rows[0]])
        if verdict := cause or odd.verdict:
            yield verdict
        done = cause.runs if cause else [runs[row] for row in odd.rows]
        if not (runs := [seen for seen in runs if seen not in done]):
            return


def _blocked(curve: Curve, odd: Observation) -> Verdict | None:
    """With a single drop, a tap may rightly stay the same. That is a cause only if it bends their curve."""
    runs = [seen for seen in curve.runs if (seen.pipe, seen.places) == (odd.pipe, odd.places)]
    are_off = len(odd.segments) == 1 and abs(_slopes(curve, [curve.rows_of(runs)])[0]) > _BENT
    return next(filter(None, (blocked_tap(runs, place) for place in odd.places)), None) if are_off else None


def _beyond(limit: float, misses: Misses, curve: Curve, sets: Sequence[list[int]]) -> list[tuple[list[int], float]]:
    """The sets of rows that are off together by more than so many standard errors, each with its deviate."""
    deviates = misses.deviates(curve.masks(sets)).tolist()
    return [(rows, deviate) for rows, deviate in zip(sets, deviates, strict=True) if abs(deviate) > limit]


def _reversed(curve: Curve) -> Iterator[_Oddity]:
    if rows := np.flatnonzero(curve.as_read[:, DROP] < 0).tolist():
        yield _Oddity(np.inf, rows, None)


def _unlike_the_other_runs(curve: Curve) -> Iterator[_Oddity]:
    """One run, a series or a block against the rest of its pipe. The pipe's distance from theory does not count."""
    fit, sets = curve.fit, [*curve.rows_by(lambda seen: seen.index), *curve.rows_by(lambda seen: seen.run.series)]
    sets += _blocks(curve)
    usual_limit = NormalDist().inv_cdf(1 - _BY_CHANCE / 2 / max(len(curve.runs), 9))
    for rows, deviate in _beyond(_COPIED, fit.among_runs, curve, sets):
        side, first = np.sign(deviate), curve.runs[rows[0]]
        limit = usual_limit + (_ONE_TIMING if len(times(first.run)) == 1 and fit.turbulent[rows[0]] > 0.9 else 0.0)
        if len(rows) == 1 and (copy := copy_of_another(first, curve.runs)):
            yield _Oddity(abs(deviate) + limit - _COPIED, curve.rows_of(copy.runs), copy)
        if abs(deviate) > limit and all(_is_beyond_its_neighbours(curve, row, rows, side) for row in rows):
            runs = _furthest_first(curve, rows, side * fit.theory_misses)
            size = "large" if side > 0 else "small"
            what = f"The drop in head{WHERE} is too {size} for the flow, compared with the other runs."
            [by_tanks] = fit.by_tanks.deviates(curve.masks([rows]))
            readings, advice = _suspects(runs, heads_are_off=by_tanks * side > usual_limit)
            tap = end_tap_that_explains(first, fit.among_runs.offset(rows[0])) if len(rows) == 1 else None
            verdict = tap or Verdict(Code.FLOW_MISMATCH, runs, readings, what, advice)
            # Of two runs that disagree, the one that is further from theory is the likelier slip.
            yield _Oddity(abs(deviate) + 0.1 * side * fit.theory_misses[rows].mean(), curve.rows_of(runs), verdict)


def _blocks(curve: Curve) -> Iterator[list[int]]:
    """The runs on each side of a wide gap in a pipe's misses, as when a meter changes its range."""
    for rows in (rows for rows in curve.rows_by(lambda seen: (seen.pipe, seen.bore)) if len(rows) > 3):
        rows.sort(key=curve.fit.misses.__getitem__)
        gaps = np.diff(curve.fit.misses[rows])
        if gaps.max() > _WIDE_GAP:
            yield from (rows[: gaps.argmax() + 1], rows[gaps.argmax() + 1 :])


def _is_beyond_its_neighbours(curve: Curve, row: int, rows: Sequence[int], side: float) -> bool:
    """The next slower and the next faster run of its pipe that are not among `rows`."""
    fit = curve.fit
    others = [other for other in np.argsort(fit.log_reynolds) if curve.same_curve[row, other] and other not in rows]
    place = np.searchsorted(fit.log_reynolds[others], fit.log_reynolds[row])
    neighbours = others[max(place - 1, 0) : place + 1]
    return bool(neighbours and side * (fit.misses[row] - fit.misses[neighbours].mean()) > _LEAST_MISS)


def _slopes(curve: Curve, sets: Sequence[Sequence[int]]) -> list[float]:
    """In standard errors: how much each set's misses grow with Re. 0 unless a plain fit has the same sign."""
    masks, fit = curve.masks(sets), curve.fit
    along = masks * (fit.log_reynolds - (masks @ fit.log_reynolds / masks.sum(1))[:, None])
    deviates = fit.among_runs.deviates(along)
    return list((deviates * (deviates * (along @ fit.misses) > 0)).tolist())


def _wrong_slope(curve: Curve) -> Iterator[_Oddity]:
    """A pipe's roughness fixes how its turbulent drop grows with the flow, and a laminar drop goes as the flow."""
    fit = curve.fit
    steady = ([row for row in rows if not 0.1 < fit.turbulent[row] < 0.9] for rows in fit.regimes)
    sets = [rows for rows in steady if len(rows) > 2 and curve.runs[rows[0]].straight]
    for rows, slope in zip(sets, _slopes(curve, sets), strict=True):
        # A wrong zero moves both slope and level. Runs that no roughness of their material suits have no slope to keep.
        if (
            abs(slope) > _BENT
            and np.hypot(slope, fit.by_theory.deviates(curve.masks([rows]))[0]) > _SLOPE
            and abs(np.median(fit.misses[rows])) < 3 * _LEAST_MISS
        ):
            runs = _furthest_first(curve, rows, abs(fit.theory_misses))
            how = "faster" if slope > 0 else "more slowly"
            standard = "a pipe of this roughness" if fit.turbulent[rows[0]] > 0.5 else "laminar flow"
            what = f"As the flow rises, the drop in head{WHERE} grows {how} than it should for {standard}."
            advice = f"Check the {heads_noun(runs[0].run)} with the flow off, then how the flow was measured."
            verdict = Verdict(Code.OFF_THEORY, runs, _suspects(runs[:1])[0], what, advice)
            # One wild run at the end tilts the slope too, and is the simpler account.
            yield _Oddity(0.85 * abs(slope), curve.rows_of(runs), verdict)


def _off_theory(curve: Curve) -> Iterator[_Oddity]:
    """Against any roughness that the pipe's material can have, or against the bench where that is known."""
    fit, sets = (
        curve.fit,
        [*curve.fit.regimes, *curve.rows_by(lambda seen: seen.run.series), list(range(len(curve.runs)))],
    )
    for rows, deviate in _beyond(_UNDER_SMOOTH, fit.by_theory, curve, sets):
        side = float(np.sign(deviate))
        misses = side * fit.theory_misses
        under = len(rows) > 2 and side < 0 and not curve.on_bench[rows].any() and fit.turbulent[rows].min() > 0.5
        if abs(deviate) > (_UNDER_SMOOTH if under else _OFF_THEORY) and misses[rows].mean() > _LEAST_MISS:
            least = max(_LEAST_MISS / 2, np.median(misses[rows]) / 5)
            # Other pipes that lie nearly as far on the same side share the cause.
            like = [row for its in curve.fit.regimes if misses[its].min() > misses[rows].mean() / 2 for row in its]
            off = [row for row in {*rows, *like} if misses[row] > least and _is_off(curve, row, side)]
            if runs := _furthest_first(curve, off, misses):
                readings, advice = _suspects(runs, () if curve.on_bench[off].all() else curve.runs)
                code, what = (
                    Code.OFF_THEORY,
                    f"For the flow, the drop in head{WHERE} is {_comparison(runs, side, curve.evidence)}.",
                )
                if curve.on_bench[off].any():
                    code = Code.OFF_BENCH
                    what = f"The flow and the drop in head{WHERE} do not fit what others have found on this bench."
                yield _Oddity(abs(deviate), [*curve.rows_of(runs), *rows], Verdict(code, runs, readings, what, advice))


def _is_off(curve: Curve, row: int, side: float) -> bool:
    seen = curve.runs[row]
    roughness = (textbook_roughness(seen.run.pipe) or 0.0) / (seen.bore or 1.0)
    return curve.on_bench[row] or not seen.straight or _is_beyond(seen, roughness, side, curve.evidence)


def _is_beyond(seen: Observation, roughness: float, side: float, evidence: Evidence) -> bool:
    """Whether f is on this side of a pipe's with this e/D, by all its taps and by the lab's method.

    In the transition, it must be beyond both lines.
    """
    reynolds, f = seen.reynolds or 0.0, seen.friction_factor or 0.0
    is_laminar = reynolds < (seen.rig.laminar_below if side > 0 else seen.rig.turbulent_from)
    standard = friction.laminar(reynolds) if is_laminar else friction.colebrook(max(reynolds, 1000.0), roughness)
    return side * (f - standard) > 0 and side * ((evidence.results[seen.index].friction_factor or f) - standard) > 0


def _comparison(runs: Sequence[Observation], side: float, evidence: Evidence) -> str:
    """The strongest that is true of all these runs."""
    than, laminar = "more than" if side > 0 else "less than", [(s.reynolds or 0.0) < s.rig.laminar_below for s in runs]
    if not all(seen.straight for seen in runs):
        parts = "pipes and fittings" if any(seen.straight for seen in runs) else "fittings or meters"
        return f"{than} is usual for these {parts}"
    if all(laminar):
        return f"{than} theory gives for flow this slow"
    if side < 0 and not any(laminar) and all(_is_beyond(seen, 0.0, side, evidence) for seen in runs):
        return "less than even a perfectly smooth pipe would lose"
    known = all(textbook_roughness(seen.run.pipe) is not None for seen in runs)
    if side > 0 and not any(laminar) and all(_is_beyond(seen, ROUGHEST_ON_THE_CHART, side, evidence) for seen in runs):
        return "more than even the roughest pipe on the Moody chart would lose"
    return f"{than} the pipe's material explains" if known and not any(laminar) else f"{than} theory allows"


def _off_the_tanks(curve: Curve) -> Iterator[_Oddity]:
    fit, state = curve.fit, curve.as_read
    if over := np.flatnonzero(state[:, WHOLE_DROP] > _OVER_THE_TANKS * state[:, HEAD]).tolist():
        what = f"The head falls by more{WHERE} than the tanks' levels differ, which cannot be."
        yield _by_the_tanks(curve, np.inf, over, Code.HEAD_RISES, what)
    keys: tuple[Callable[[Observation], object], ...] = (lambda s: s.index, lambda s: s.pipe, lambda s: s.run.series)
    sets = [*(rows for key in keys for rows in curve.rows_by(key)), list(range(len(curve.runs)))]
    for rows, deviate in _beyond(_OFF_THE_TANKS, fit.by_tanks, curve, sets):
        if rows := [row for row in rows if fit.by_tanks.misses[row] * deviate > 0]:
            first = curve.runs[rows[0]]
            code, what = Code.OFF_THEORY, f"is too {'large' if deviate > 0 else 'small'} for the tanks' levels"
            if name_of("drop", first.pipe, first.run.series) in curve.evidence.bench.usual:
                code, what = Code.OFF_BENCH, "is not what others have measured for this pipe and level"
            elif np.isnan(state[rows, HEAD]).any():
                code, what = Code.FLOW_MISMATCH, "is out of step with the other pipes' at the same level"
            yield _by_the_tanks(curve, abs(deviate), rows, code, f"The drop in head{WHERE} {what}.")


def _by_the_tanks(curve: Curve, deviate: float, rows: Sequence[int], code: Code, what: str) -> _Oddity:
    """The levels are in doubt unless another run bears them out, and the heads unless just one level's runs are off."""
    runs = _furthest_first(curve, rows, abs(curve.fit.by_tanks.misses))
    series = {seen.run.series for seen in runs}
    is_borne_out = any(seen.run.series in series and seen.is_whole and seen not in runs for seen in curve.runs)
    levels = [
        one for s in runs for one in (s.run.supply_level, s.run.receiving_level) if one.filled and not is_borne_out
    ]
    heads = [] if levels and len(runs) > 1 and len(series) == 1 else runs[0].pressures
    things = [name for name, of in (("the levels", levels), (f"the {heads_noun(runs[0].run)}", heads)) if of]
    advice = f"Check the numbers and the unit of {listed(things)}, and that the valves were fully open."
    return _Oddity(deviate, curve.rows_of(runs), Verdict(code, runs, [*levels, *heads], what, advice))


def _furthest_first(curve: Curve, rows: Sequence[int], distances: Floats) -> list[Observation]:
    return [curve.runs[row] for row in sorted(rows, key=lambda row: -distances[row])]


def _suspects(
    runs: Sequence[Observation], sheet: Sequence[Observation] = (), *, heads_are_off: bool = False
) -> tuple[list[Reading], str]:
    """What to mark and to check: the first run's readings that nothing bears out. With `sheet`, the sizes too."""
    first, run = runs[0], runs[0].run
    things: dict[str, Sequence[Reading]] = {}
    if not heads_are_off:
        # A rise that is the same in every run was written down once.
        [same, *_] = grouped(runs, lambda seen: tuple(amount.value for amount in amounts(seen.run)))
        things[f"the {amount_noun(run)}"] = [amount for seen in same for amount in amounts(seen.run)]
        things["the time"] = times(run) if len(times(run)) == 1 or len(runs) == 1 else ()
    if heads_are_off or (first.is_whole and len(first.segments) < 3) or not amounts(run):
        things[f"the {heads_noun(run)}"] = first.pressures
    pipes, all_pipes = {seen.pipe for seen in runs}, {seen.pipe for seen in sheet}
    if pipes == all_pipes and first.is_tank_timed:
        things["the tank's size"] = run.tank
    if sheet and len(pipes) == 1:
        things["the diameter"] = [run.diameter] if run.pipe.diameter is None else ()
        things["the length"] = () if run.pipe.positions else run.positions[-1:]
    things = {name: readings for name, readings in things.items() if any(reading.cell for reading in readings)}
    then = "measure this run again with the flow steady" if len(runs) == 1 else "tell your TA if you find no slip"
    names = listed(list(things)) if len(things) < 4 else "the marked readings and their units"
    return [one for readings in things.values() for one in readings], f"Check {names}, and {then}."
