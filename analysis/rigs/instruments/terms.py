"""Numbers that remember how they were worked out.

An instrument states its formula once, in arithmetic. Run on floats it gives the result. Run on Terms it also gives the
line of the working and the MATLAB expression, so neither can differ from the result.

>>> head = named("p", 980.665, Dimension.PRESSURE, "{}") / (named("ρ", 1000.0, Dimension.DENSITY, "r.rho") * GRAVITY)
>>> round(head, 6), in_symbols(head), in_script(head)
(0.1, 'p / (ρ g)', '{} ./ (r.rho .* g)')
"""

import math
import operator
from collections.abc import Callable

from analysis.physics.units import GRAVITY, Dimension

_PRECEDENCE = {"+": 1, "−": 1, "×": 2, "/": 2, "^": 3, "": 4}
_IN_SCRIPT = {"+": "+", "−": "-", "×": ".*", "/": "./", "^": ".^"}

_Method = Callable[..., "Term"]


def _operators(sign: str, operation: Callable[[float, float], float]) -> tuple[_Method, _Method]:
    """A Term's method for one operation, and the reflected method."""

    def worked(left: float, right: float) -> "Term":
        term = Term(operation(float(left), float(right)))
        term.sign, term.operands = sign, (_term(left), _term(right))
        return term

    return worked, lambda right, left: worked(left, right)


class Term(float):
    """The result of `sign` on two `operands` or, with no sign, a quantity that has a `symbol` or is a plain number.

    `kind` is a quantity's dimension, or the unit of a raw reading. `script` is how MATLAB writes it, if not as it is.
    """

    sign: str = ""
    operands: tuple["Term", ...] = ()
    symbol: str = ""
    kind: str = Dimension.NUMBER
    script: str = ""

    __add__, _ = _operators("+", operator.add)
    __sub__, __rsub__ = _operators("−", operator.sub)
    __mul__, __rmul__ = _operators("×", operator.mul)
    __truediv__, __rtruediv__ = _operators("/", operator.truediv)
    __pow__, _ = _operators("^", operator.pow)

    def __radd__(self, other: float) -> "Term":
        # `sum` starts from 0, which is not worth writing.
        return _term(other) + self if other or isinstance(other, Term) else self

    def __abs__(self) -> "Term":
        if self >= 0:
            return self
        return self.operands[1] - self.operands[0] if self.sign == "−" else -1 * self


# Takes a quantity's symbol, SI value, kind and MATLAB expression. `named` is one, and `unnamed` the other.
Namer = Callable[..., float]


def named(symbol: str, value: float, kind: str = Dimension.NUMBER, script: str = "") -> Term:
    term = Term(value)
    term.symbol, term.kind, term.script = symbol, kind, script
    return term


def unnamed(symbol: str, value: float, kind: str = Dimension.NUMBER, script: str = "") -> float:
    return value


def _term(number: float) -> Term:
    if isinstance(number, Term):
        return number
    if number == GRAVITY:
        return named("g", number, Dimension.ACCELERATION, "g")
    return named("π", number, "π", "pi") if number == math.pi else Term(number)


def _bracketed(term: Term, write: Callable[[Term], str]) -> tuple[str, str]:
    """The two operands, each in brackets if its operation binds less tightly."""
    own, (left, right) = _PRECEDENCE[term.sign], term.operands
    first = f"({write(left)})" if _PRECEDENCE[left.sign] < own + (term.sign == "^") else write(left)
    second = f"({write(right)})" if _PRECEDENCE[right.sign] < own + (term.sign in "−/^") else write(right)
    return first, second


def _as_text(term: Term, write: Callable[[Term], str]) -> str:
    left, right = _bracketed(term, write)
    base, exponent = term.operands
    if term.sign != "^":
        return f"{left} {term.sign} {right}"
    if exponent == 0.5:
        return f"√({write(base)})"
    return f"{left if base.sign or ' ' not in left else f'({left})'}{'²' if right == '2' else f'^{right}'}"


def in_symbols(number: float) -> str:
    if not (term := _term(number)).sign:
        return term.symbol or f"{term:.5g}"
    if term.sign == "×" and all(len(in_symbols(one)) == 1 for one in term.operands):
        return " ".join(map(in_symbols, term.operands))
    return _as_text(term, in_symbols)


def in_numbers(number: float, show: Callable[[float, str], str]) -> str:
    """`show` writes a value of a kind, with its unit."""
    if not (term := _term(number)).sign:
        text = "π" if term.kind == "π" else show(float(term), term.kind)
        return f"({text})" if term < 0 else text
    divisor = term.operands[1]
    if term.sign == "/" and not divisor.sign and divisor > 0 and "/" in (unit := in_numbers(divisor, show)):
        return f"{_bracketed(term, lambda one: in_numbers(one, show))[0]} / ({unit})"
    return _as_text(term, lambda one: in_numbers(one, show))


def in_script(number: float) -> str:
    if (term := _term(number)).script or not term.sign:
        return term.script or (f"({term:.12g})" if term < 0 else f"{term:.12g}")
    return f" {_IN_SCRIPT[term.sign]} ".join(_bracketed(term, in_script))
