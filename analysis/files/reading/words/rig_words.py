"""The words that a rig gives a meaning: the names of its spans and taps, and its instruments' own units."""

from itertools import count
from typing import NamedTuple

from analysis.files.reading.words.roles import ON_A_GAUGE, Role
from analysis.physics.values import raw_unit
from analysis.rigs.rig import Pipe, Rig, folded
from analysis.rigs.wiring import wirings


class RigWords(NamedTuple):
    """`taps` has a number for each name of a tap that is not one, for a Key to hold. `raw_units` are by role."""

    spans: tuple[str, ...] = ()
    taps: tuple[tuple[str, int], ...] = ()
    raw_units: tuple[tuple[Role, str], ...] = ()
    # Those of each pipe's traverse.
    radii: tuple[tuple[float, ...], ...] = ()

    def tap_numbers(self, pipe: Pipe) -> list[int]:
        """Those that stand for the pipe's taps in a header."""
        names = (pipe.tap_name(tap) for tap in range(1, pipe.taps + 1))
        return [dict(self.taps).get(folded(name)) or int(name) for name in names]

    def raw_units_of(self, role: Role | None) -> list[str]:
        return [unit for its_role, unit in self.raw_units if role in (its_role, None)]

    def is_raw(self, unit: str, role: Role | None = None) -> bool:
        """Whether a calibrated instrument gives this role's readings in this unit, or in another of its kind."""
        return any(raw_unit(unit, raw) for raw in self.raw_units_of(role))


NO_WORDS = RigWords()


def words_of_rig(rig: Rig | None) -> RigWords:
    if rig is None:
        return NO_WORDS
    names = dict.fromkeys(folded(name) for pipe in rig.pipes for name in pipe.tap_names)
    numbers = {name for name in names if name.isascii() and name.isdecimal() and len(name) < 3}
    spare = (number for number in count(1) if number not in map(int, numbers))
    calibrations = (one.calibration for wiring in wirings(rig) for one in (wiring.usual, *wiring.instruments))
    raw_units = [(role, one.unit) for one in calibrations if one for role in ON_A_GAUGE]
    raw_units += [(Role.FLOW, rig.flow_calibration.unit)] if rig.flow_calibration else []
    return RigWords(
        tuple(span.name for span in rig.listed_spans),
        tuple((name, next(spare)) for name in names if name not in numbers),
        tuple(dict.fromkeys(raw_units)),
        tuple(pipe.traverse_radii for pipe in rig.pipes if pipe.traverse_radii),
    )
