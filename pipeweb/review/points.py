"""Points as people type and read them. They are decimals, so that 0.1 + 0.2 is 0.3 in a gradebook."""

import re
from decimal import ROUND_HALF_UP, Decimal

from analysis.physics.values import plain
from pipeweb.sheets.service import RefusedError

_POINTS = re.compile(r"[+-]?([0-9]{1,4}([.,][0-9]{0,2})?|[.,][0-9]{1,2})")


def parse_points(text: str, what: str) -> Decimal:
    typed = plain(text).strip().replace("−", "-")
    if not _POINTS.fullmatch(typed):
        raise RefusedError(f"{what}: “{text[:20]}” is not a number of points. Write it as 8 or 7.25.")
    return Decimal(typed.replace(",", ".")) + 0


def parse_points_off(text: str) -> Decimal:
    """People write a deduction both as 2 and as -2."""
    return abs(parse_points(text, "Points off"))


def rounded_points(points: Decimal) -> Decimal:
    return points.quantize(Decimal("0.01"), ROUND_HALF_UP)


def points_text(points: Decimal | None) -> str:
    return "" if points is None else f"{points.normalize():f}"
