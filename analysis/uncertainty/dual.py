"""Numbers that carry their derivatives, so that the formulas for the results also give their uncertainties.

This is forward-mode automatic differentiation. Only arithmetic operators carry derivatives: the functions of `math`
see a plain float, and so do comparisons and hashes. Never pass a Dual to a cached function.

>>> x = varied(3.0, {"x": 1.0})
>>> y = 2 / x + x**2
>>> round(y, 4), round(y.derivatives["x"], 4)
(9.6667, 5.7778)
"""

import math
from typing import Any

Derivatives = dict[int | str, float]


class Dual(float):
    """`varied` makes one. `real` is its plain value."""

    __slots__ = ("derivatives",)
    derivatives: Derivatives

    def _chain(self, value: float, by_self: float, other: float = 0.0, by_other: float = 0.0) -> "Dual":
        """The chain rule for a function of two numbers, given its value and its two partial derivatives."""
        number = Dual(value)
        number.derivatives = derivatives = self.derivatives.copy()
        if by_self != 1.0:
            for key in derivatives:
                derivatives[key] *= by_self
        if type(other) is Dual:
            for key, slope in other.derivatives.items():
                derivatives[key] = derivatives[key] + by_other * slope if key in derivatives else by_other * slope
        return number

    def __add__(self, other: float) -> "Dual":
        return self._chain(self.real + other.real, 1.0, other, 1.0)

    def __sub__(self, other: float) -> "Dual":
        return self._chain(self.real - other.real, 1.0, other, -1.0)

    def __rsub__(self, other: float) -> "Dual":
        return self._chain(other - self.real, -1.0)

    def __mul__(self, other: float) -> "Dual":
        a, b = self.real, other.real
        return self._chain(a * b, b, other, a)

    def __truediv__(self, other: float) -> "Dual":
        a, b = self.real, other.real
        return self._chain(a / b, 1 / b, other, -a / b / b)

    def __rtruediv__(self, other: float) -> "Dual":
        b = self.real
        return self._chain(other / b, -other / b / b)

    def __pow__(self, exponent: Any, modulo: None = None) -> Any:
        return self._chain(self.real**exponent, exponent * self.real ** (exponent - 1))

    def __neg__(self) -> "Dual":
        return self._chain(-self.real, -1.0)

    def __abs__(self) -> "Dual":
        return -self if self < 0 else self

    __radd__ = __add__
    __rmul__ = __mul__


def derivatives_of(number: float | None) -> Derivatives:
    return number.derivatives if type(number) is Dual else {}


def weighted(a: float, x: float, b: float, y: float) -> float:
    """a x + b y for plain a and b, in one step where the operators take three."""
    return x._chain(a * x.real + b * y.real, a, y, b) if type(x) is Dual else a * x + b * y


def log(number: float) -> Dual:
    return varied(math.log(number), {key: slope / number.real for key, slope in derivatives_of(number).items()})


def varied(number: float, derivatives: Derivatives) -> Dual:
    """`number` with further derivatives, by variables that it does not yet depend on."""
    dual = Dual(number)
    dual.derivatives = number.derivatives | derivatives if type(number) is Dual else derivatives
    return dual
