"""Loss coefficients, for turbulent flow. At a change of section, K goes with the velocity in the smaller pipe."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.physics.friction import LAMINAR_BELOW

_LAMINAR_ALPHA, _TURBULENT_ALPHA = 2.0, 1.05
_ANY_RATIO = (0.01, 1.0)
_DIFFUSER_RATIOS, _DIFFUSER_K = (0.2, 0.4, 0.6, 0.8), (0.30, 0.25, 0.15, 0.10)


@dataclass(frozen=True, slots=True)
class Formula:
    """K from the ratio of diameters d/D and the kinetic-energy factor α."""

    words: str
    k: Callable[[float, float], float]


@dataclass(frozen=True, slots=True)
class Fitting:
    """A change of section has `ratios`: the least and most d/D for which its K holds. A valve's K is for `opening`."""

    key: str
    name: str
    k: float | Formula
    ratios: tuple[float, float] | None = None
    opening: float = 1.0

    @property
    def k_in_words(self) -> str:
        return self.k.words if isinstance(self.k, Formula) else f"{self.k:g}"


_SHARES = {"": 1.0, "full": 1.0, "fully": 1.0, "wide": 1.0, "half": 0.5, "½": 0.5, "1/2": 0.5}
_SHARES |= {"¼": 0.25, "1/4": 0.25, "¾": 0.75, "3/4": 0.75}


def opening_in(setting: str) -> float | None:
    """How far open a valve is, from 0 to 1, if the name of its setting says so.

    >>> [opening_in(name) for name in ("Fully open", "Gate valve 50 % open", "¼ closed", "100%", "2 turns open")]
    [1.0, 0.5, 0.75, 1.0, None]
    """
    found = re.fullmatch(r"(?:.*valve\W*)?(?:(\d+) ?%|(\S*?)) ?(open|closed|)", " ".join(setting.casefold().split()))
    share = found and (int(found[1]) / 100 if found[1] else _SHARES.get(found[2]))
    if not found or share is None or not any(found.groups()):
        return None
    return 1 - share if found[3] == "closed" else share


def borda_carnot(ratio: float) -> float:
    """K of a sudden enlargement, on the velocity in the smaller bore: K = (1 − d²/D²)².

    Args:
        ratio: d/D, the smaller diameter over the larger.

    Valid for turbulent flow, once the jet has spread to fill the larger bore. Source: the momentum balance of Borda
    and Carnot; White, Fluid Mechanics, section 6.9.

    >>> borda_carnot(0.5)
    0.5625
    """
    return (1 - ratio**2) ** 2


_EXIT = Formula("α", lambda ratio, alpha: alpha)
_EXPANSION = Formula("α (1 − d²/D²)²", lambda ratio, alpha: alpha * borda_carnot(ratio))
# Textbooks give this one as a chart; the formula is Crane's, and ends at the sharp inlet's 0.5.
_CONTRACTION = Formula("0.5 (1 − d²/D²)", lambda ratio, alpha: 0.5 * (1 - ratio**2))
_DIFFUSER = Formula("0.30 to 0.10", lambda ratio, alpha: float(np.interp(ratio, _DIFFUSER_RATIOS, _DIFFUSER_K)))

FITTING_GROUPS = {
    "Inlets and exits": (
        Fitting("inlet_reentrant", "Inlet, reentrant", 0.8),
        Fitting("inlet_sharp", "Inlet, sharp-edged", 0.5),
        Fitting("inlet_slightly_rounded", "Inlet, slightly rounded (r/D = 0.1)", 0.12),
        Fitting("inlet_well_rounded", "Inlet, well rounded (r/D > 0.2)", 0.03),
        Fitting("exit", "Exit, of any shape", _EXIT),
    ),
    "Expansions and contractions": (
        Fitting("sudden_expansion", "Sudden expansion", _EXPANSION, _ANY_RATIO),
        Fitting("gradual_expansion", "Gradual expansion, 20°", _DIFFUSER, (_DIFFUSER_RATIOS[0], _DIFFUSER_RATIOS[-1])),
        Fitting("sudden_contraction", "Sudden contraction", _CONTRACTION, _ANY_RATIO),
        Fitting("contraction_30", "Gradual contraction, 30°", 0.02, _ANY_RATIO),
        Fitting("contraction_45", "Gradual contraction, 45°", 0.04, _ANY_RATIO),
        Fitting("contraction_60", "Gradual contraction, 60°", 0.07, _ANY_RATIO),
    ),
    "Bends": (
        Fitting("bend_flanged", "90° smooth bend, flanged", 0.3),
        Fitting("bend_threaded", "90° smooth bend, threaded", 0.9),
        Fitting("miter", "90° miter bend", 1.1),
        Fitting("miter_vanes", "90° miter bend with vanes", 0.2),
        Fitting("elbow_45", "45° elbow, threaded", 0.4),
        Fitting("return_flanged", "180° return bend, flanged", 0.2),
        Fitting("return_threaded", "180° return bend, threaded", 1.5),
    ),
    "Tees and unions": (
        Fitting("tee_branch_flanged", "Tee, branch flow, flanged", 1.0),
        Fitting("tee_branch_threaded", "Tee, branch flow, threaded", 2.0),
        Fitting("tee_line_flanged", "Tee, line flow, flanged", 0.2),
        Fitting("tee_line_threaded", "Tee, line flow, threaded", 0.9),
        Fitting("union", "Union, threaded", 0.08),
    ),
    "Valves": (
        Fitting("globe_valve", "Globe valve, open", 10.0),
        Fitting("angle_valve", "Angle valve, open", 5.0),
        Fitting("ball_valve", "Ball valve, open", 0.05),
        Fitting("check_valve", "Swing check valve", 2.0),
        Fitting("gate_valve", "Gate valve, open", 0.2),
        Fitting("gate_valve_quarter", "Gate valve, ¼ closed", 0.3, opening=0.75),
        Fitting("gate_valve_half", "Gate valve, ½ closed", 2.1, opening=0.5),
        Fitting("gate_valve_three_quarters", "Gate valve, ¾ closed", 17.0, opening=0.25),
    ),
}
FITTINGS = {fitting.key: fitting for group in FITTING_GROUPS.values() for fitting in group}


@dataclass(frozen=True, slots=True)
class Installed:
    """`count` of a fitting on the pipe. At a change of section the pipe is the smaller one, unless `in_larger`."""

    fitting: Fitting
    count: int = 1
    ratio: float = 1.0
    in_larger: bool = False

    @property
    def narrowing(self) -> float:
        """The diameter that K refers to, over the pipe's."""
        return self.ratio if self.in_larger else 1.0

    def k(self, reynolds: float) -> float:
        """The table's K for one, at the pipe's Reynolds number.

        >>> Installed(FITTINGS["exit"]).k(1000), Installed(FITTINGS["sudden_expansion"], ratio=0.5).k(1000)
        (2.0, 1.125)
        """
        k = self.fitting.k
        alpha = _LAMINAR_ALPHA if reynolds < LAMINAR_BELOW * self.narrowing else _TURBULENT_ALPHA
        return k.k(self.ratio, alpha) if isinstance(k, Formula) else k

    def k_in_pipe(self, reynolds: float) -> float:
        """All `count` together, in velocity heads of the pipe."""
        return self.count * self.k(reynolds) / self.narrowing**4
