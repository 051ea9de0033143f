"""Good readings in the wrong place: copied from another run, or exchanged with another run's."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations

from analysis.findings.causes import WHERE, Cause
from analysis.findings.curve import BORE, DROP, FLOW, SUPPLY, WHOLE_DROP
from analysis.findings.observation import Observation
from analysis.findings.scope import Reach, Scope, Slip, exactly
from analysis.findings.shape import Floats
from analysis.findings.wording import flow_readings, heads_noun, listed, sentence, times

# The chance on a sheet of an exchange of two runs, and of two pipes or levels; and its share for each set of columns.
_EXCHANGED = 0.02
_EXCHANGED_COLUMNS = (([DROP, WHOLE_DROP, FLOW], 1.0), ([DROP, WHOLE_DROP], 0.2), ([FLOW], 0.2))
# The odds that of two supply levels the lower is run first. They are too low to rule out the other order.
_LOWEST_FIRST = 5.0
# The odds for a copy, given that two runs share one reading, or a pair. Longer repeats are `repeats`' to judge.
_ONE_SHARED, _PAIR_SHARED = 1.0, 8.0
# Runs whose other readings differ by less than this share are repeats of one flow.
_REPEAT = 0.04


def copies(runs: Sequence[Observation], state: Floats) -> Iterator[Slip]:
    """Two runs may share a few digits by chance, so this counts only as far as one of them does not fit."""
    twins = defaultdict(list)
    for row, seen in enumerate(runs):
        twins[DROP, tuple([reading.value for reading in seen.pressures])].append(row)
        if any((time.value or 0.0) % 1 for time in times(seen.run)):
            twins[FLOW, tuple([reading.value for reading in flow_readings(seen.run)])].append(row)
    for (column, values), rows in twins.items():
        first, second = state[[rows[0], rows[-1]], FLOW if column == DROP else DROP]
        if len(rows) == 2 and abs(first - second) > _REPEAT * abs(first):
            for row in rows:
                cause = partial(_copied, runs[row], runs[sum(rows) - row], column)
                undo = Scope(Reach.RUN, [row], 1.0, runs, state).scaled({column: 1, WHOLE_DROP: column == DROP})
                yield Slip(_PAIR_SHARED if len(values) == 2 else _ONE_SHARED, cause, undo)


def _copied(copy: Observation, original: Observation, column: int) -> Cause:
    noun = heads_noun(copy.run) if column == DROP else "flow readings"
    readings = [r for seen in (copy, original) for r in (seen.pressures if column == DROP else flow_readings(seen.run))]
    message = f"The same {noun} are typed{WHERE}, and cannot be right for both. Check them against your notes."
    return Cause(0.0, [copy, original], readings, f"which run the {noun} belong to", "duplicate", message)


def exchanges(runs: Sequence[Observation], state: Floats, odd: Sequence[int]) -> Iterator[Slip]:
    """Wholly, or in their heads or their flows alone. Single runs are tried only with one of the `odd` rows."""
    for pairs, chance in _pairings(runs, odd):
        rows, partners = [row for pair in pairs for row in pair], [row for pair in pairs for row in pair[::-1]]
        for columns, weight in _EXCHANGED_COLUMNS:
            mended = state.copy()
            for column in columns:
                mended[rows, column] = state[partners, column]
            yield exactly(chance * weight, partial(_exchanged, [runs[row] for row in sorted(rows)], columns), mended)
        if len(pairs) > 1:
            yield from _sizes_exchanged(runs, state, rows, partners, chance)


def _sizes_exchanged(
    runs: Sequence[Observation], state: Floats, rows: list[int], partners: list[int], chance: float
) -> Iterator[Slip]:
    """Two levels or diameters in each other's cells look just like their runs in each other's rows."""
    own = [runs[row] for row in sorted(rows)]
    levels = {seen.run.supply_level: seen.run.series for seen in own}
    bores = {seen.run.diameter: seen.pipe for seen in own if seen.run.pipe.diameter is None}
    for column, noun, typed in ((SUPPLY, "supply levels", levels), (BORE, "diameters of", bores)):
        mended = state.copy()
        mended[rows, column] = state[partners, column]
        names = [*dict.fromkeys(typed.values())]
        if len(names) == 2 and all(r.cell for r in typed) and (abs(mended - state)[rows, column] > 0).all():
            subject = f"the {noun} {listed(names)}"
            message = f"{sentence(subject)} would fit in each other's places. Check which is which."
            falling = state[rows[0], SUPPLY] > state[partners[0], SUPPLY]
            likely = 1.0 if column == BORE else _LOWEST_FIRST if falling else 1 / _LOWEST_FIRST
            cause = partial(Cause, 0.0, own, list(typed), subject, "runs-exchanged", message)
            yield exactly(chance * likely, cause, mended)


def _pairings(runs: Sequence[Observation], odd: Sequence[int]) -> Iterator[tuple[list[tuple[int, int]], float]]:
    for (a, first), (b, second) in combinations(enumerate(runs), 2):
        alike = first.pipe == second.pipe or first.run.series == second.run.series
        if (a in odd or b in odd) and alike and first.run.instrument.scale == second.run.instrument.scale:
            yield [(a, b)], _EXCHANGED / len(runs) * (1.0 if b == a + 1 else 0.3)
    if len({(seen.pipe, seen.run.series) for seen in runs}) < len(runs):
        return
    pipes: defaultdict[str, dict[str, int]] = defaultdict(dict)
    levels: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for row, seen in enumerate(runs):
        pipes[seen.pipe][seen.run.series] = levels[seen.run.series][seen.pipe] = row
    for one, other in (*combinations(pipes.values(), 2), *combinations(levels.values(), 2)):
        if len(one) > 1 and one.keys() == other.keys():
            yield [(row, other[name]) for name, row in one.items()], _EXCHANGED / len(pipes)


def _exchanged(runs: Sequence[Observation], columns: Sequence[int]) -> Cause:
    flows, heads = FLOW in columns, DROP in columns
    readings = [reading for seen in runs for reading in flow_readings(seen.run) * flows + seen.pressures * heads]
    noun = "readings" if flows and heads else "flow readings" if flows else heads_noun(runs[0].run)
    message = f"The {noun}{WHERE} would fit in each other's places. Check which run and pipe each belongs to."
    return Cause(0.0, runs, readings, "which run and pipe the readings belong to", "runs-exchanged", message)
