"""How far readings are from what a model expects, where their errors are correlated."""

from typing import NamedTuple

import numpy as np

from analysis.findings.observation import Floats


class Misses(NamedTuple):
    """`precision` is the inverse of their covariance. Each method takes one vector, or a stack of them."""

    misses: Floats
    precision: Floats

    def chi_square(self, misses: Floats) -> Floats:
        return np.asarray((misses @ self.precision * misses).sum(-1))

    def offsets(self, patterns: Floats) -> Floats:
        """The multiple of each pattern that best accounts for the misses."""
        return np.asarray(patterns @ self.precision @ self.misses / (self.chi_square(patterns) + 1e-12))

    def deviates(self, patterns: Floats) -> Floats:
        """The same in standard errors."""
        return np.asarray(patterns @ self.precision @ self.misses / np.sqrt(self.chi_square(patterns) + 1e-12))
