"""A calibration as people write it: a table in the rig file, or lines such as "300 mV = 0 Pa" in the editor."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from msgspec import structs

from analysis.physics.units import Dimension, names_water_column
from analysis.physics.values import NUMBER, Quantity, UnreadableError, parse_value, plain
from analysis.rigs.field_types import Kind, Number, Written, quoted
from analysis.rigs.instruments.calibration import Calibration

MAX_POINTS = 50
_LONGEST_UNIT = 12
_NUMBER_THEN_UNIT = re.compile(r"([-+−]?[0-9.,]*[0-9]\.?(?:[eE][-+]?[0-9]+)?) ?(.*)")


@dataclass(frozen=True)
class CalibrationField(Kind):
    """`gives` is what the raw readings stand for. `example` is one point, as the editor takes it."""

    gives: Quantity
    example: str

    def read(self, written: object) -> Calibration:
        unit, pairs = self._from_lines(written) if isinstance(written, str) else self._from_table(written)
        if not 2 <= len(pairs) <= MAX_POINTS:
            raise UnreadableError(f"A calibration needs 2 to {MAX_POINTS} points, and this has {len(pairs)}.")
        raw_unit, raws = _in_one_unit([raw for raw, _ in pairs], unit)
        if len(raw_unit) > _LONGEST_UNIT or not raw_unit.isprintable() or not re.match(r"[^-+.,/:0-9]", raw_unit):
            raise UnreadableError(
                f"Give the unit of the raw readings in up to {_LONGEST_UNIT} letters, such as mV or %."
            )
        gives, numbers = self._results([result for _, result in pairs])
        points = sorted(zip(raws, numbers, strict=True))
        rises = points[-1][1] > points[0][1]
        for (raw, value), (next_raw, next_value) in pairwise(points):
            if raw == next_raw:
                raise UnreadableError(f"The calibration has two points at {raw:g} {raw_unit}.")
            if next_value == value or (next_value > value) != rises:
                between = f"between {raw:g} and {next_raw:g} {raw_unit}"
                raise UnreadableError(f"The calibration must rise or fall all the way, and does not {between}.")
        return Calibration(raw_unit, tuple(points), gives)

    def _from_lines(self, text: str) -> tuple[str, list[Sequence[object]]]:
        lines = [line.strip() for line in re.split(r"[\n\r;]", text) if line.strip()]
        pairs: list[Sequence[object]] = [re.split(r"\s*[=\t→]\s*", line) for line in lines]
        if odd := [line for line, pair in zip(lines, pairs, strict=True) if len(pair) != 2]:
            raise UnreadableError(f"{quoted(odd[0])} is not a point. Write one to a line, as in “{self.example}”.")
        return "", pairs

    def _from_table(self, table: object) -> tuple[str, list[Sequence[object]]]:
        if not isinstance(table, Mapping) or not isinstance(unit := table.get("unit"), str) or "points" not in table:
            raise UnreadableError("A calibration is a table of two keys: its unit, in quotes, and its points.")
        if unknown := sorted(table.keys() - {"unit", "points"}):
            raise UnreadableError(f"{quoted(unknown[0])} is not a key here. The keys are unit and points.")
        points = table["points"]
        if not isinstance(points, list) or not all(isinstance(point, list) and len(point) == 2 for point in points):
            raw, result = self.example.split(" = ")
            raise UnreadableError(f'The points must be a list of pairs, such as [{raw.split()[0]}, "{result}"].')
        return unit.strip(), points

    def _results(self, written: Sequence[object]) -> tuple[str, list[float]]:
        """The first point's unit, and each point's value in it."""
        texts, found = [str(each) for each in written], []
        for number, text in enumerate(texts, 1):
            try:
                found.append(parse_value(text, structs.replace(self.gives, positive=False)))
            except UnreadableError as error:
                raise UnreadableError(f"Point {number}: {error}") from error
            if self.gives.positive and found[-1].si < 0:
                raise UnreadableError(f"Point {number}: a {self.gives.name} cannot be negative.")
        unit = found[0].unit
        of_water = {names_water_column(_split(text)[1]) for text in texts if unit.dimension is Dimension.LENGTH}
        if len(of_water) > 1 or any(value.unit.dimension is not unit.dimension for value in found):
            raise UnreadableError(f"Give all the points in units of one kind. The first is in {unit.symbol}.")
        numbers = [value.number if value.unit == unit else unit.from_si(value.si) for value in found]
        return f"{unit.symbol} H2O" if any(of_water) else unit.symbol, numbers

    def write(self, value: Calibration, unit: str) -> Written:
        write = Number().write
        points = [[write(raw, ""), f"{write(result, '')} {value.gives}"] for raw, result in value.points]
        return {"unit": value.unit, "points": points}

    def in_a_form(self, written: Any) -> Any:
        if not isinstance(written, Mapping):
            return written
        return "\n".join(f"{raw} {written['unit']} = {result}" for raw, result in written["points"])


def _split(text: str) -> tuple[str, str]:
    found = _NUMBER_THEN_UNIT.fullmatch(" ".join(plain(text).split()))
    return (found[1], found[2]) if found else (text, "")


def _in_one_unit(written: Sequence[object], unit: str) -> tuple[str, list[float]]:
    """The raw readings. A unit beside one of them holds for all."""
    parts = [_split(str(each)) for each in written]
    units = list(dict.fromkeys(filter(None, (unit, *(own for _, own in parts)))))
    if len(units) > 1:
        raise UnreadableError(
            f"Give the raw readings in one unit, and not in {quoted(units[0])} and {quoted(units[1])}."
        )
    return "".join(units), [parse_value(number, NUMBER).si for number, _ in parts]
