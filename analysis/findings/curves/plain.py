"""What is odd about the drop for its flow: by the pipe's other runs, by theory or the bench, and by the tanks' levels.

Each plain check gives the sets of runs that it finds odd, with a statement that is true of each of them as typed.
"""

from collections.abc import Iterator, Sequence
from operator import attrgetter
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from analysis.findings.codes import Code
from analysis.findings.curves.curve import DROP, Curve, is_on_curve
from analysis.findings.curves.materials import ROUGHEST_ON_THE_CHART, textbook_roughness
from analysis.findings.curves.slips import cause_on_curve
from analysis.findings.evidence import WHERE, Evidence, Verdict, merged
from analysis.findings.observation import Floats, Observation, grouped, in_parts
from analysis.findings.repeats import blocked_tap, copy_of_another
from analysis.findings.taps.plain import end_tap_that_explains
from analysis.findings.wording import amount_noun, heads_noun, listed
from analysis.physics import friction
from analysis.sheets.sheet import Reading

_Runs = Sequence[Observation]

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
    """The `runs` come furthest off first. Without a `verdict`, a later check says what is wrong with them."""

    deviate: float
    runs: _Runs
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
        cause = cause_on_curve(curve, odd.runs) or _blocked(curve, odd.runs[0])
        if verdict := cause or odd.verdict:
            yield verdict
        if not (runs := [seen for seen in runs if seen not in (cause or odd).runs]):
            return


def _blocked(curve: Curve, odd: Observation) -> Verdict | None:
    """With a single drop, a tap may rightly stay the same. That is a cause only if it bends their curve."""
    rows = [row for row, seen in enumerate(curve.runs) if (seen.pipe, seen.places) == (odd.pipe, odd.places)]
    if len(odd.segments) > 1 or abs(_slope(curve, rows)) <= _BENT:
        return None
    return next(filter(None, (blocked_tap([curve.runs[row] for row in rows], place) for place in odd.places)), None)


def _beyond(limit: float, sets: Sequence[list[int]], deviates: Floats) -> list[tuple[list[int], float]]:
    """The sets of rows that are off together by more than so many standard errors, each with its deviate."""
    return [(rows, deviate) for rows, deviate in zip(sets, deviates.tolist(), strict=True) if abs(deviate) > limit]


def _reversed(curve: Curve) -> Iterator[_Oddity]:
    if runs := [seen for seen, drop in zip(curve.runs, curve.state[:, DROP], strict=True) if drop < 0]:
        yield _Oddity(np.inf, runs, None)


def _unlike_the_other_runs(curve: Curve) -> Iterator[_Oddity]:
    """One run, a series or a block against the rest of its pipe. The pipe's distance from theory does not count."""
    sets = [*curve.rows_by(attrgetter("index"), attrgetter("run.series")), *_blocks(curve)]
    usual_limit = NormalDist().inv_cdf(1 - _BY_CHANCE / 2 / max(len(curve.runs), 9))
    for rows, deviate in _beyond(_COPIED, sets, curve.among_runs.deviates(curve.masks(sets))):
        side, first, [mask] = np.sign(deviate), curve.runs[rows[0]], curve.masks([rows])
        limit = usual_limit + (_ONE_TIMING if len(first.times) == 1 and curve.turbulent[rows[0]] > 0.9 else 0.0)
        if len(rows) == 1 and (copy := copy_of_another(first, curve.runs)):
            yield _Oddity(abs(deviate) + limit - _COPIED, copy.runs, copy)
        if abs(deviate) > limit and all(_is_beyond_its_neighbours(curve, row, rows, side) for row in rows):
            runs = _furthest_first(curve, rows, side * curve.theory_misses)
            size = "large" if side > 0 else "small"
            what = f"The drop in head{WHERE} is too {size} for the flow, compared with the other runs."
            tap = end_tap_that_explains(first, float(curve.among_runs.offsets(mask))) if len(rows) == 1 else None
            heads_are_off = bool(curve.by_tanks.deviates(mask) * side > usual_limit)
            verdict = tap or _verdict(Code.FLOW_MISMATCH, runs, what, heads_are_off=heads_are_off)
            # Of two runs that disagree, the one that is further from theory is the likelier slip.
            yield _Oddity(abs(deviate) + 0.1 * side * curve.theory_misses[rows].mean(), runs, verdict)


def _blocks(curve: Curve) -> Iterator[list[int]]:
    """The runs on each side of a wide gap in a pipe's misses, as when a meter changes its range."""
    for rows in (rows for rows in curve.rows_by(lambda seen: (seen.pipe, seen.bore)) if len(rows) > 3):
        rows.sort(key=curve.misses.__getitem__)
        gaps = np.diff(curve.misses[rows])
        if gaps.max() > _WIDE_GAP:
            yield from (rows[: gaps.argmax() + 1], rows[gaps.argmax() + 1 :])


def _is_beyond_its_neighbours(curve: Curve, row: int, rows: Sequence[int], side: float) -> bool:
    """The next slower and the next faster run of its pipe that are not among `rows`."""
    others = [other for other in np.argsort(curve.log_reynolds) if curve.same_curve[row, other] and other not in rows]
    place = np.searchsorted(curve.log_reynolds[others], curve.log_reynolds[row])
    neighbours = others[max(place - 1, 0) : place + 1]
    return bool(neighbours and side * (curve.misses[row] - curve.misses[neighbours].mean()) > _LEAST_MISS)


def _slope(curve: Curve, rows: Sequence[int]) -> float:
    """In standard errors: how much these runs' misses grow with Re. 0 unless a plain fit has the same sign."""
    along = curve.masks([rows])[0] * (curve.log_reynolds - curve.log_reynolds[rows].mean())
    deviate = float(curve.among_runs.deviates(along))
    return deviate if deviate * (along @ curve.misses) > 0 else 0.0


def _wrong_slope(curve: Curve) -> Iterator[_Oddity]:
    """A pipe's roughness fixes how its turbulent drop grows with the flow, and a laminar drop goes as the flow."""
    for rows in ([row for row in regime if not 0.1 < curve.turbulent[row] < 0.9] for regime in curve.regimes):
        if len(rows) < 3 or not curve.runs[rows[0]].straight or abs(slope := _slope(curve, rows)) <= _BENT:
            continue
        # A wrong zero moves both slope and level. Runs that no roughness of their material suits have no slope to keep.
        [level] = curve.by_theory.deviates(curve.masks([rows]))
        if np.hypot(slope, level) > _SLOPE and abs(np.median(curve.misses[rows])) < 3 * _LEAST_MISS:
            runs = _furthest_first(curve, rows, abs(curve.theory_misses))
            how = "faster" if slope > 0 else "more slowly"
            standard = "a pipe of this roughness" if curve.turbulent[rows[0]] > 0.5 else "laminar flow"
            what = f"As the flow rises, the drop in head{WHERE} grows {how} than it should for {standard}."
            advice = f"Check the {heads_noun(runs[0].run)} with the flow off, then how the flow was measured."
            verdict = _verdict(Code.OFF_THEORY, runs[:1], what)._replace(runs=runs, advice=advice)
            # One wild run at the end tilts the slope too, and is the simpler account.
            yield _Oddity(0.85 * abs(slope), runs, verdict)


def _off_theory(curve: Curve) -> Iterator[_Oddity]:
    """Against any roughness that the pipe's material can have, or against the bench where that is known."""
    sets = curve.regimes + curve.rows_by(attrgetter("run.series"), lambda _: None)
    for rows, deviate in _beyond(_UNDER_SMOOTH, sets, curve.by_theory.deviates(curve.masks(sets))):
        side = float(np.sign(deviate))
        misses = side * curve.theory_misses
        under = len(rows) > 2 and side < 0 and not curve.on_bench[rows].any() and curve.turbulent[rows].min() > 0.5
        if abs(deviate) <= (_UNDER_SMOOTH if under else _OFF_THEORY) or misses[rows].mean() <= _LEAST_MISS:
            continue
        least = max(_LEAST_MISS / 2, np.median(misses[rows]) / 5)
        # Other pipes that lie nearly as far on the same side share the cause.
        like = [row for its in curve.regimes if misses[its].min() > misses[rows].mean() / 2 for row in its]
        off = [row for row in {*rows, *like} if misses[row] > least]
        off = [row for row in off if curve.on_bench[row] or _is_beyond(curve, curve.runs[row], side)]
        if runs := _furthest_first(curve, off, misses):
            code, what = Code.OFF_THEORY, f"For the flow, the drop in head{WHERE} is {_comparison(runs, side, curve)}."
            if curve.on_bench[off].any():
                code = Code.OFF_BENCH
                what = f"The flow and the drop in head{WHERE} do not fit what others have found on this bench."
            verdict = _verdict(code, runs, what, () if curve.on_bench[off].all() else curve.runs)
            yield _Oddity(abs(deviate), runs + [curve.runs[row] for row in rows], verdict)


def _is_beyond(curve: Curve, seen: Observation, side: float, roughness: float | None = None) -> bool:
    """Whether f is on this side of a pipe's with this e/D, or its material's, by all its taps and by the lab's method.

    In the transition, it must be beyond both lines.
    """
    roughness = (textbook_roughness(seen.run.pipe) or 0.0) / (seen.bore or 1.0) if roughness is None else roughness
    reynolds, f = seen.reynolds, seen.friction_factor
    is_laminar = reynolds < (seen.rig.laminar_below if side > 0 else seen.rig.turbulent_from)
    standard = friction.laminar(reynolds) if is_laminar else friction.colebrook(max(reynolds, 1000.0), roughness)
    by_method = curve.evidence.results[seen.index].friction_factor or f
    return not seen.straight or (side * (f - standard) > 0 and side * (by_method - standard) > 0)


def _comparison(runs: _Runs, side: float, curve: Curve) -> str:
    """The strongest that is true of all these runs."""
    than, laminar = "more than" if side > 0 else "less than", [s.reynolds < s.rig.laminar_below for s in runs]
    if not all(seen.straight for seen in runs):
        parts = "pipes and fittings" if any(seen.straight for seen in runs) else "fittings or meters"
        return f"{than} is usual for these {parts}"
    if any(laminar):
        return f"{than} theory {'gives for flow this slow' if all(laminar) else 'allows'}"
    if all(_is_beyond(curve, seen, side, ROUGHEST_ON_THE_CHART if side > 0 else 0.0) for seen in runs):
        pipe = "the roughest pipe on the Moody chart" if side > 0 else "a perfectly smooth pipe"
        return f"{than} even {pipe} would lose"
    known = all(textbook_roughness(seen.run.pipe) is not None for seen in runs)
    return f"{than} the pipe's material explains" if known else f"{than} theory allows"


def _off_the_tanks(curve: Curve) -> Iterator[_Oddity]:
    over = (s.is_whole and s.is_line and s.whole_drop > _OVER_THE_TANKS * (s.system_head or np.inf) for s in curve.runs)
    if rows := np.flatnonzero(list(over)).tolist():
        what = f"The head falls by more{WHERE} than the tanks' levels differ, which cannot be."
        yield _by_the_tanks(curve, np.inf, rows, Code.HEAD_RISES, what)
    by_tanks, sets = curve.by_tanks, curve.rows_by(*map(attrgetter, ("index", "pipe", "run.series")), lambda _: None)
    for rows, deviate in _beyond(_OFF_THE_TANKS, sets, by_tanks.deviates(curve.masks(sets))):
        if rows := [row for row in rows if by_tanks.misses[row] * deviate > 0]:
            first = curve.runs[rows[0]]
            code, what = Code.OFF_THEORY, f"is too {'large' if deviate > 0 else 'small'} for the tanks' levels"
            if curve.evidence.bench.get("drop", first.pipe, first.run.series):
                code, what = Code.OFF_BENCH, "is not what others have measured for this pipe and level"
            elif any(curve.runs[row].system_head is None for row in rows):
                code, what = Code.FLOW_MISMATCH, "is out of step with the other pipes' at the same level"
            yield _by_the_tanks(curve, abs(deviate), rows, code, f"The drop in head{WHERE} {what}.")


def _by_the_tanks(curve: Curve, deviate: float, rows: Sequence[int], code: Code, what: str) -> _Oddity:
    """The levels are in doubt unless another run bears them out, and the heads unless just one level's runs are off."""
    runs = _furthest_first(curve, rows, abs(curve.by_tanks.misses))
    series = {seen.run.series for seen in runs}
    is_borne_out = any(seen.run.series in series and seen.is_whole and seen not in runs for seen in curve.runs)
    levels = [] if is_borne_out else [r for s in runs for r in (s.run.supply_level, s.run.receiving_level) if r.filled]
    heads = [] if levels and len(runs) > 1 and len(series) == 1 else runs[0].pressures
    things = [name for name, of in (("the levels", levels), (f"the {heads_noun(runs[0].run)}", heads)) if of]
    advice = f"Check the numbers and the unit of {listed(things)}, and that the valves were fully open."
    return _Oddity(deviate, runs, Verdict(code, runs, [*levels, *heads], what, advice))


def _furthest_first(curve: Curve, rows: Sequence[int], distances: Floats) -> list[Observation]:
    return [curve.runs[row] for row in sorted(rows, key=lambda row: -distances[row])]


def _verdict(code: Code, runs: _Runs, what: str, sheet: _Runs = (), *, heads_are_off: bool = False) -> Verdict:
    """It marks the first run's readings that nothing bears out. With `sheet`, the sizes too."""
    first, run = runs[0], runs[0].run
    things: dict[str, Sequence[Reading]] = {}
    if not heads_are_off:
        # A rise that is the same in every run was written down once.
        [same, *_] = grouped(runs, lambda seen: tuple(amount.value for amount in seen.amounts))
        things[f"the {amount_noun(run)}"] = [amount for seen in same for amount in seen.amounts]
        things["the time"] = first.times if len(first.times) == 1 or len(runs) == 1 else ()
    if heads_are_off or (first.is_whole and len(first.segments) < 3) or not first.amounts:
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
    return Verdict(code, runs, [one for its in things.values() for one in its], what, f"Check {names}, and {then}.")
