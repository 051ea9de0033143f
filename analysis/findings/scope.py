"""A set of runs that one slip could spoil together, and the ways to undo a slip in them."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

import numpy as np

from analysis.findings.causes import WHERE, Cause
from analysis.findings.confusions import Confusion, confusions_of
from analysis.findings.observation import Observation
from analysis.findings.shape import Floats
from analysis.sheets.sheet import Reading, Run

Range = tuple[float, float]
Field = Callable[[Run], Sequence[Reading]]
# By column of the state: the power of a slip's factor in it.
Powers = Mapping[int, float]

# Log odds against a reading per unit of ln beyond its usual range, and at most.
_PER_LOG, _MOST_UNUSUAL = 5.0, 5.0


class Reach(Enum):
    RUN = auto()
    PIPE = auto()
    SERIES = auto()
    SHEET = auto()


# The chance on a sheet of another unit, by reach; and of a decimal slip in one reading, and in each of several.
_UNIT = {Reach.RUN: 0.02, Reach.PIPE: 0.004, Reach.SERIES: 0.004, Reach.SHEET: 0.01}
DECIMAL, _DECIMAL_IN_ALL = 0.02, 0.0002


class Slip(NamedTuple):
    """`undo` gives a state for each of an array of factors. With no `factor`, the slip may be of any size.

    `power` is about the power of that factor in f. `log_stretch` is added to each factor's log density.
    """

    chance: float
    cause: Callable[[], Cause]
    undo: Callable[[Floats], Floats]
    factor: float | None = None
    power: float = 1.0
    log_stretch: Callable[[Floats], Floats] | None = None


def exactly(chance: float, cause: Callable[[], Cause], state: Floats) -> Slip:
    """A slip that can be undone in one way only."""
    return Slip(chance, cause, lambda _: state[None], 1.0)


def nearer(typed: float, meant: float, usual: Range | None) -> float:
    """The odds in favour of a correction that brings a reading into its usual range.

    >>> nearer(5.0, 6.0, (1.0, 10.0)), round(nearer(12.0, 1.2, (1.0, 10.0)), 1)
    (1.0, 2.5)
    """

    def unusual(value: float) -> float:
        beyond = max(usual[0] / value, value / usual[1], 1.0) if usual and value > 0 else 1.0
        return min(_PER_LOG * math.log(beyond), _MOST_UNUSUAL)

    return math.exp(unusual(typed) - unusual(meant))


class Scope:
    """The runs at `rows` of the state. `share` is their part of the chances of a slip with this reach."""

    def __init__(self, reach: Reach, rows: list[int], share: float, sheet: Sequence[Observation], state: Floats):
        self.reach, self.rows, self.share, self.state = reach, rows, share, state
        self.runs = [sheet[row] for row in rows]
        self.run, self.alone = self.runs[0].run, len(rows) == 1
        others = (seen.run for row, seen in enumerate(sheet) if row not in rows)
        self._alike = [run for run in others if run.instrument.scale == self.run.instrument.scale]

    def readings(self, field: Field) -> list[Reading]:
        return [reading for seen in self.runs for reading in field(seen.run) if reading.value is not None]

    def usual(self, field: Field, default: Range | None) -> Range | None:
        """The range of these readings in the other runs on the same instrument, if there are enough."""
        values = [abs(reading.value) for run in self._alike for reading in field(run) if reading.value]
        return (min(values) / 1.2, max(values) * 1.2) if len(self._alike) > 2 and values else default

    def cause(self, readings: Sequence[Reading], check: str, code: str = "", message: str = "") -> Callable[[], Cause]:
        return partial(Cause, 0.0, self.runs, readings, check, code, message)

    def scaled(self, powers: Powers, state: Floats | None = None) -> Callable[[Floats], Floats]:
        start = self.state if state is None else state

        def undo(factors: Floats) -> Floats:
            states = np.repeat(start[None], len(factors), 0)
            for column, power in powers.items():
                states[:, self.rows, column] *= factors[:, None] ** power
            return states

        return undo

    def by_any_factor(
        self, chance: float, readings: Sequence[Reading], check: str, powers: Powers, power_in_f: float = 1.0
    ) -> Slip:
        return Slip(chance * self.share, self.cause(readings, check), self.scaled(powers), None, power_in_f)

    def confused(
        self,
        readings: Sequence[Reading],
        subject: str,
        powers: Powers,
        usual: Range | None,
        *,
        unit: float = 1.0,
        gauge: bool = False,
        check: str = "",
    ) -> Iterator[Slip]:
        """Another unit or a decimal slip in all these readings. `unit` scales the chance of the first."""
        if not readings:
            return
        largest, undo = max([abs(reading.value or 0.0) for reading in readings]), self.scaled(powers)
        decimal = DECIMAL if len({reading.cell for reading in readings}) == 1 else _DECIMAL_IN_ALL
        for confusion in confusions_of(readings, gauge=gauge):
            chance = self.share * confusion.weight * (_UNIT[self.reach] * unit if confusion.unit else decimal)
            chance *= nearer(largest, largest * confusion.factor, usual)
            yield Slip(chance, partial(self.confusion, readings, subject, confusion, check), undo, confusion.factor)

    def confusion(self, readings: Sequence[Reading], subject: str, confusion: Confusion, check: str = "") -> Cause:
        message = confusion.advice(subject, next((reading for reading in readings if reading.value), readings[0]))
        check = check or subject.replace(WHERE, "")
        return Cause(0.0, self.runs, readings, check, confusion.code, message, confusion.unit)
