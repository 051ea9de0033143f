"""The causes of a spoilt shape, in words."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.findings.causes import WHERE, Cause, Verdict, suspected, suspects, what_to_check
from analysis.findings.observation import ZERO, Observation
from analysis.findings.wording import head_name, heads_noun, listed, sentence
from analysis.physics.line_fit import fit_line
from analysis.physics.units import Dimension
from analysis.reduction.display import significant
from analysis.rigs.spans import step_after
from analysis.sheets.sheet import Reading

# A tap is stuck if it moves by less than this share of what the pipe's other taps do, in this share of its runs.
_STUCK, _MOST_RUNS = 0.015, 0.8
# One reading may widen a tap's range by this factor at most.
_WILD = 2.5


def _name(seen: Observation, place: int) -> str:
    return f"tap {seen.run.pipe.tap_name(1)}" if place == ZERO else head_name(seen.run, place)


def _readings(runs: Sequence[Observation], place: int) -> list[Reading]:
    """An instrument that reads drops from tap 1 shows that tap's error in all its readings."""
    return [r for seen in runs for r in (seen.pressures if place == ZERO else [seen.readings[place]]) if r.filled]


def _tube(seen: Observation, place: int) -> str:
    return "tube" if place != ZERO and seen.run.wiring.at_tap(place).shows_heights else "line"


def off_line(seen: Observation, place: int, offset: float) -> Cause:
    """`offset` is how far the reading is too high, in metres of the fluid."""
    name, reading, value = _name(seen, place), seen.readings[place], seen.values[place]
    is_raw = reading.unit.dimension is Dimension.RAW
    if not seen.is_line or seen.run.wiring.from_first_tap or is_raw or not (value and reading.value):
        what = f"{sentence(name)} does not fit the other readings"
    else:
        offset = _off_own_line(seen, place) or offset
        # The ratio of a typed number to its head covers every instrument and unit.
        amount = significant(abs(offset * reading.unit.from_si(reading.value) / value), 2, trim=True)
        side = "above" if offset > 0 else "below"
        what = f"{sentence(name)} is about {amount} {reading.unit.symbol} {side} the line through the other taps"
    message = f"{what}. Look for air in its {_tube(seen, place)} and read it again."
    return Cause(0.0, [seen], _readings([seen], place), name, message=message)


def _off_own_line(seen: Observation, tap: int) -> float | None:
    """The offset that a group would see on its own plot, if the run's other taps fix the line there."""
    after, heads = step_after(seen.run.pipe), seen.with_values({tap: None}).values[: len(seen.positions)]
    line = fit_line(seen.positions, heads, after)
    position, head = seen.positions[tap], seen.values[tap]
    if not line or position is None or head is None or (after and line.step is None):
        return None
    _, middle, mean = line.centres[-1 if after and tap >= after else 0]
    return head - mean + line.gradient * (position - middle)


def faulty_tap(runs: Sequence[Observation], place: int, offset: float) -> Cause:
    first, name = runs[0], _name(runs[0], place)
    tap = max(place, 0)
    symbol = first.run.pipe.tap_symbol("L", tap + 1)
    position = [seen.run.positions[tap] for seen in runs if tap < len(seen.positions) and seen.run.positions[tap].cell]
    what = "does not fit the other readings"
    if first.is_line and not first.run.wiring.from_first_tap:
        what = f"is {'above' if offset > 0 else 'below'} the line through the other taps"
    message = (
        f"{sentence(name)} {what}{WHERE}. {f'Measure {symbol} again, and look' if position else 'Look'} for air, a "
        f"kink or a leak in its {_tube(first, place)}. If all is well, tell your TA: the tap itself may be at fault."
    )
    check = f"{name} and {symbol}" if position else name
    return Cause(0.0, runs, _readings(runs, place) + position, check, message=message)


def ragged(seen: Observation) -> Cause:
    noun = heads_noun(seen.run)
    message = (
        f"The {noun} do not {'lie on a line' if seen.is_line else 'fit those of the other runs'}, and no one "
        "tap explains it. Bleed the air from every tube, let the flow settle and read them all again from one datum."
    )
    return Cause(0.0, [seen], seen.pressures, f"all the {noun}", message=message)


def crossed(runs: Sequence[Observation], a: int, b: int) -> Cause:
    run = runs[0].run
    by_tap = b < len(run.heads) and not run.wiring.from_first_tap
    subject = (
        f"taps {run.pipe.tap_name(a + 1)} and {run.pipe.tap_name(b + 1)}"
        if by_tap
        else listed([head_name(run, a), head_name(run, b)])
    )
    remedy = "which tube goes to which tap" if len(runs) > 1 else "which reading belongs to which tap"
    message = f"{sentence(subject)} look swapped{WHERE}: exchanged, they fit. Check {remedy}."
    readings = [seen.readings[place] for seen in runs for place in (a, b)]
    return Cause(0.0, runs, readings, f"the order of {subject}", "taps-swapped", message)


def _movement(values: Sequence[float]) -> float:
    """Their range, limited so that one wild reading does not make every other tap look still."""
    ordered = sorted(values)
    whole = ordered[-1] - ordered[0]
    if len(ordered) < 3:
        return whole
    return min(whole, _WILD * min(ordered[-2] - ordered[0], ordered[-1] - ordered[1]))


def stuck_runs(runs: Sequence[Observation], place: int) -> list[Observation]:
    """The runs in which this reading stays the same while the others move. Along a line, two runs are enough."""
    # Where a valve sets the flow, the head next to the supply or the outlet hardly moves.
    if any(span.throttled for span in runs[0].run.pipe.spans):
        return []
    read = [(seen, value) for seen in runs if (value := seen.values[place]) is not None]
    drops = [seen.whole_drop for seen, _ in read]
    others = [[seen.values[other] or 0.0 for seen, _ in read] for other in runs[0].places if other != place]
    movement = max([_movement(values) for values in others or [drops] if values], default=0.0)
    tolerance = _STUCK * movement + runs[0].floors[place]
    near = ([seen for seen, other in read if abs(other - value) <= tolerance] for _, value in read)
    stuck = max(near, key=len, default=[])
    fewest = 2 if len(runs[0].straight) > 1 and runs[0].is_line else 3
    return stuck if len(stuck) >= max(fewest, _MOST_RUNS * len(read)) and movement > 15 * tolerance else []


def blocked(runs: Sequence[Observation], place: int) -> Cause:
    name = _name(runs[0], place)
    message = (
        f"{sentence(name)} reads the same{WHERE}, although the flow changes. The tap is probably shut or blocked, or "
        f"its {_tube(runs[0], place)} is not connected. Clear it and repeat those runs; tell your TA if it stays."
    )
    return Cause(0.0, runs, _readings(runs, place), f"that {name} is open", "blocked-tap", message)


def unnamed(causes: Sequence[Cause]) -> Verdict:
    """What is off, and what to read again. `causes` are in order, likeliest first."""
    best, likely = causes[0], suspects(causes)
    seen = best.runs[0]
    own = [cause for cause in likely if not cause.code and cause.readings == best.readings]
    verdict = Verdict("tap-off-line", best.runs, suspected(causes), best.message, explains=True, doubts_heads=True)
    if len(best.runs) == 1 and len(best.readings) > 2 and not best.code and (rise := _steepest_rise(seen)):
        first, last = map(seen.run.pipe.tap_name, rise)
        message = (
            f"The head rises from tap {first} to tap {last}, and flowing water only loses head. Look for air or "
            "a blockage in the tubes, check that every reading is taken from the same datum, and read them all again."
        )
        return replace(verdict, code="head-rises", readings=[seen.readings[tap - 1] for tap in rise], message=message)
    if own and {cause.check for cause in likely} == {best.check}:
        return replace(verdict, message=own[0].message)
    fit = "lie on a line" if seen.is_line else "fit the other runs'"
    message = f"The {heads_noun(seen.run)} do not {fit}{WHERE}. Look for air in the tubes. {what_to_check(causes)}"
    return replace(verdict, message=message)


def _steepest_rise(seen: Observation) -> tuple[int, int] | None:
    """Where the head rises along a line by a quarter of its whole drop or more."""
    segment = min(seen.segments, key=lambda segment: segment.drop)
    on_tubes = seen.is_line and not seen.run.wiring.from_first_tap
    return segment.taps if on_tubes and -segment.drop > abs(seen.whole_drop) / 4 else None
