"""Rounds and formats every number that a person reads, in SI or US units. docs/method.md states the rules."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from analysis.physics.units import NO_UNIT, Unit, unit_named
from analysis.reduction.results import Interval, PipeResult, PipeSpanResult, RunResult, SpanResult
from analysis.rigs.rig import UnitSystem

Result = RunResult | PipeResult | SpanResult | PipeSpanResult

NOTHING = "–"
SMOOTH = "hydraulically smooth"
BELOW_SMOOTH = "below the smooth-pipe line"
NOT_TOLD_FROM_ZERO = "cannot be told from zero"

# What a heading or a label calls each result field.
SYMBOLS = {
    "flow": "Q",
    "velocity": "V",
    "reynolds": "Re",
    "hydraulic_gradient": "i",
    "velocity_head": "V²/2g",
    "drop": "Drop",
    "head_loss": "Loss",
    "minor_loss": "Loss",
    "friction_factor": "Darcy f",
    "relative_roughness": "e/D",
    "k": "K",
    "le_over_d": "Le/D",
    "discharge_coefficient": "Cd",
    "power": "Power",
    "viscosity": "Viscosity",
    "exponent": "n",
}
# By result field, or kind of quantity: the SI unit and the US one. Names that are absent have no unit.
_UNITS = {
    "flow": ("L/s", "in³/s"),
    "velocity": ("m/s", "ft/s"),
    "diameter": ("mm", "in"),
    "roughness": ("mm", "in"),
    "length": ("m", "ft"),
    "head": ("m", "in"),
    "head_drop": ("m", "in"),
    "pressure": ("kPa", "psi"),
    "wall_shear": ("Pa", "lbf/ft²"),
    "power": ("W", "ft·lbf/s"),
    "system_power": ("W", "ft·lbf/s"),
    "temperature": ("°C", "°F"),
    "density": ("kg/m³", "slug/ft³"),
    "viscosity": ("mPa·s", "lbf·s/ft²"),
    "major_share": ("%", "%"),
    "minor_share": ("%", "%"),
}
# The heads of a span. They are too small for metres, except in a gas: see `head_unit`.
SPAN_HEADS = ("drop", "head_loss", "minor_loss", "velocity_head", "loss_intercept")
_UNITS |= dict.fromkeys(SPAN_HEADS, ("mm", "in"))
_ROUGHNESSES = ("relative_roughness", "relative_roughness_mean", "roughness")
_SHARES = ("major_share", "minor_share")
# These also appear without their intervals, in legends and plain tables, so their digits must not depend on one.
_FIXED_DIGITS = dict.fromkeys(_ROUGHNESSES, 2) | dict.fromkeys(
    ("flow", "velocity", "reynolds", "friction_factor", "fanning_factor", "hydraulic_gradient", *SPAN_HEADS), 3
)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def display_unit(name: str, system: UnitSystem = UnitSystem.SI) -> Unit:
    return unit_named(_UNITS[name][system == UnitSystem.US]) if name in _UNITS else NO_UNIT


def head_unit(largest: float, system: UnitSystem = UnitSystem.SI) -> Unit:
    """The unit for a sheet's span heads, of which the `largest` is given in m."""
    return display_unit("length" if largest >= 10 else "head_loss", system)


def _magnitude(number: float) -> int:
    return math.floor(math.log10(abs(number))) if number else 0


def _at_place(number: float, place: int, *, plain: bool = False) -> str:
    """Rounded to a multiple of 10**place."""
    rounded = round(number, -place) + 0.0
    magnitude = _magnitude(rounded)
    if rounded and not -5 < magnitude < 7 and not plain:
        mantissa = f"{rounded / 10**magnitude:.{max(magnitude - place, 0)}f}"
        text = f"{mantissa}×10{str(magnitude).translate(_SUPERSCRIPTS)}"
    else:
        text = f"{rounded:{',' if magnitude >= 4 else ''}.{max(-place, 0)}f}".replace(",", "\u202f")
    return text.replace("-", "−")


def rounded(number: float, digits: int) -> float:
    """To this many significant digits.

    >>> rounded(0.031208, 3), rounded(-1024.7, 2)
    (0.0312, -1000.0)
    """
    return float(f"{number:.{digits}g}")


def _last_place(number: float, digits: int) -> int:
    return _magnitude(rounded(number, digits)) - digits + 1


def significant(number: float | None, digits: int = 3, *, trim: bool = False) -> str:
    """`trim` drops the zeros that end the decimals.

    >>> significant(0.031208), significant(-1024.7), significant(2.5472e-6), significant(None)
    ('0.0312', '−1020', '2.55×10⁻⁶', '–')
    >>> significant(3.04, 2), significant(3.04, 2, trim=True), significant(1204, 2, trim=True)
    ('3.0', '3', '1200')
    """
    if number is None:
        return NOTHING
    mantissa, times, power = (_at_place(number, _last_place(number, digits)) if number else "0").partition("×")
    return (mantissa.rstrip("0").rstrip(".") if trim and "." in mantissa else mantissa) + times + power


def with_decimals(number: float, decimals: int) -> str:
    """
    >>> with_decimals(-0.8216, 3), with_decimals(-0.04, 1)
    ('−0.822', '0.0')
    """
    return _at_place(number, -decimals, plain=True)


def power_of_ten(number: float) -> str:
    """
    >>> power_of_ten(2e4), power_of_ten(1e6)
    ('2×10⁴', '10⁶')
    """
    magnitude = _magnitude(number)
    return f"{number / 10**magnitude:.3g}×10{str(magnitude).translate(_SUPERSCRIPTS)}".removeprefix("1×")


def _place_for(half_width: float) -> int:
    # Two digits of an uncertainty that starts with 1 or 2, else one.
    magnitude = _magnitude(half_width)
    return magnitude - 1 if half_width < 2.95 * 10.0**magnitude else magnitude


def _with_interval(
    number: float | None, interval: Interval | None, digits: int | None = None, *, margin: bool = True
) -> str:
    """The number with `digits` significant digits, or else rounded to its interval.

    An asymmetric interval is given by its ends. Without `margin` the interval only decides the rounding.

    >>> _with_interval(0.031208, (0.0251, 0.0373)), _with_interval(0.0097, (0.0062, 0.0151))
    ('0.031 ± 0.006', '0.010 (0.006 to 0.015)')
    >>> _with_interval(45.612, (6, 85.2), 4), _with_interval(45.612, (6, 85.2), margin=False)
    ('45.61 ± 40', '50')
    """
    if number is None or interval is None or interval[1] <= interval[0]:
        return significant(number, digits or 3)
    low, high = interval
    half_width = (high - low) / 2
    magnitude = _magnitude(max(abs(number), half_width))
    if magnitude < -4:
        scale = 10.0**magnitude
        scaled = _with_interval(number / scale, (low / scale, high / scale), digits, margin=margin)
        return f"({scaled})×{power_of_ten(scale)}" if margin else f"{scaled}×{power_of_ten(scale)}"
    # Extra digits are added only where the interval would otherwise round to 0.
    place = min(_last_place(number, digits), _last_place(half_width, 1)) if digits else _place_for(half_width)
    # A result that is clear of zero must not read as 19 ± 19.
    while abs(number) > half_width and round(abs(number), -place) == round(half_width, -place):
        place -= 1
    value = _at_place(number, place, plain=magnitude < 7)
    if not margin:
        return value
    # The interval ends at the value's last place, except that beside four digits it keeps two of its own.
    coarser = max(place, _magnitude(half_width) - 1) if digits == 4 else place
    if abs((low + high) / 2 - number) <= 0.15 * half_width:
        return f"{value} ± {_at_place(half_width, coarser, plain=magnitude < 7)}"
    start, end = (_at_place(x, coarser, plain=magnitude < 7) for x in (low, high))
    return f"{value} ({start} to {end})"


def _around_zero(number: float, interval: Interval, suffix: str, digits: int | None) -> str:
    estimate = _with_interval(number, interval, digits, margin=False)
    low, high = (_at_place(end, _place_for((interval[1] - interval[0]) / 2)) for end in interval)
    return f"{NOT_TOLD_FROM_ZERO} (estimate {estimate}, range {low} to {high}{suffix})"


def _roughness(number: float, interval: Interval | None, suffix: str, digits: int) -> str:
    bound = f"at most {significant(interval[1], 2)}{suffix}" if interval and interval[0] <= 0 < interval[1] else ""
    if number <= 0:
        # Somebody who checks their own arithmetic needs the negative value itself.
        own = f"{significant(number, digits)}{suffix}" if number and digits == 4 else ""
        words, details = SMOOTH if number == 0 else BELOW_SMOOTH, "; ".join(filter(None, (own, bound)))
        return f"{words} ({details})" if details else words
    if bound:
        return f"{bound} (best fit {significant(number, digits)})"
    return _with_interval(number, interval, digits) + suffix


def show(
    name: str,
    value: float | None,
    interval: Interval | None = None,
    system: UnitSystem = UnitSystem.SI,
    *,
    with_unit: bool = True,
    four_digits: bool = False,
    margin: bool = True,
    unit: Unit | None = None,
) -> str:
    """An SI value of the result field `name`, as pages, tables and legends print it.

    Without `margin` it is the number alone, with the same digits. `unit` replaces the field's usual unit.

    >>> show("flow", 2.833e-4), show("flow", 2.833e-4, system=UnitSystem.US), show("relative_roughness", 0.0)
    ('0.283 L/s', '17.3 in³/s', 'hydraulically smooth')
    >>> show("le_over_d", 45.612, (6, 85.2)), show("le_over_d", 45.612, (-16, 107.2))
    ('50 ± 40', 'cannot be told from zero (estimate 50, range −20 to 110)')
    """
    if value is None:
        return NOTHING
    unit = unit or display_unit(name, system)
    number = unit.from_si(value)
    ends = (unit.from_si(interval[0]), unit.from_si(interval[1])) if interval else None
    suffix = f" {unit.symbol}" if with_unit and unit.symbol else ""
    digits = 4 if four_digits else _FIXED_DIGITS.get(name)
    if name in _SHARES and not digits:
        # Whole percents, so that the two shares add up to 100.
        number = float(round(number))
        digits = _magnitude(number) + 1
    if name in _ROUGHNESSES and margin:
        return _roughness(number, ends, suffix, digits or 2)
    if name in _ROUGHNESSES and ends and ends[0] <= 0:
        return significant(number, digits or 2) + suffix
    if margin and ends and ends[0] <= 0 < ends[1]:
        return _around_zero(number, ends, suffix, digits)
    return _with_interval(number, ends, digits, margin=margin) + suffix


def stated(symbol: str, shown: str) -> str:
    """A result as a legend gives it, which has no room for the range of one that cannot be told from zero.

    >>> stated("K", show("k", 0.9, (0.8, 1.0))), stated("K", show("k", 0.1, (-0.4, 0.6)))
    ('K = 0.90 ± 0.10', 'K cannot be told from zero')
    """
    return f"{symbol} {NOT_TOLD_FROM_ZERO}" if shown.startswith(NOT_TOLD_FROM_ZERO) else f"{symbol} = {shown}"


@dataclass(frozen=True, slots=True)
class Notation:
    """How one page writes its numbers. `units` replace the usual units of the fields that they name."""

    system: UnitSystem = UnitSystem.SI
    four_digits: bool = False
    units: Mapping[str, Unit] = field(default_factory=dict)

    def unit(self, name: str) -> Unit:
        return self.units.get(name) or display_unit(name, self.system)

    def heading(self, title: str, name: str) -> str:
        """The title of a column or an axis, with any unit that the field `name` has."""
        return f"{title} ({symbol})" if (symbol := self.unit(name).symbol) else title

    def plain(self, value: float | None, *, trim: bool = False) -> str:
        """A number that has no interval and no unit."""
        return significant(value, 4 if self.four_digits else 3, trim=trim)

    def value(self, name: str, value: float | None, interval: Interval | None = None, **options: Any) -> str:
        """The options are `with_unit` and `margin`, as for `show`."""
        return show(name, value, interval, four_digits=self.four_digits, unit=self.unit(name), **options)

    def result(self, item: Result, name: str, **options: bool) -> str:
        """The field `name` of a result, with its interval."""
        value, interval = getattr(item, name), item.intervals.get(name)
        if name == "exponent" and isinstance(item, PipeResult) and item.exponent_corrected and interval:
            # The stored interval is that of the corrected n. The plain slope has the same width about itself.
            shift = value - item.exponent_corrected
            interval = (interval[0] + shift, interval[1] + shift)
        return self.value(name, value, interval, **options)


ROUNDED_SI = Notation()
