import math

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import chdtr

from analysis.findings.staff import chance_of_less
from analysis.physics.friction import colebrook, fit_relative_roughness


@pytest.mark.parametrize("freedom", [3, 4, 7, 30, 200, 4000])
@pytest.mark.parametrize("share", [0, 1e-6, 0.01, 0.04, 0.1])
def test_the_chance_of_a_small_chi_square_agrees_with_scipy(freedom, share):
    assert chance_of_less(share * freedom, freedom) == pytest.approx(chdtr(freedom, share * freedom), 1e-11, 1e-200)


def squares(roughness, points):
    return sum(math.log(f / colebrook(reynolds, roughness)) ** 2 for reynolds, f in points)


@pytest.mark.parametrize("scatter", [1e-12, 0.01, 0.1, 1.0])
def test_the_fitted_roughness_is_as_good_as_scipys(scatter):
    rng = np.random.default_rng(1)
    for _ in range(200):
        roughness, reynolds = 10 ** rng.uniform(-6, -1), 10 ** rng.uniform(3.6, 6, rng.integers(1, 9))
        points = [(float(one), colebrook(one, roughness) * rng.lognormal(0, scatter)) for one in reynolds]
        best = minimize_scalar(squares, bounds=(0, 3.6), args=(points,), options={"xatol": 1e-14})
        assert squares(fit_relative_roughness(points), points) <= best.fun * (1 + 1e-9) + 1e-18
