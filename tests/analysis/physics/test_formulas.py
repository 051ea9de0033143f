import math

import chemicals
import fluids
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.physics import friction, water

REYNOLDS = st.floats(math.log(4000), math.log(1e8)).map(math.exp)


def test_colebrook_agrees_with_fluids_over_the_whole_chart():
    reynolds, roughness = (
        a.ravel() for a in np.meshgrid(np.geomspace(2000, 1e8, 250), [0, *np.geomspace(1e-7, 0.1, 40)])
    )
    points = list(zip(reynolds.tolist(), roughness.tolist(), strict=True))
    reference = [fluids.Clamond(*point) for point in points]
    np.testing.assert_allclose(friction.colebrook(reynolds, roughness), reference, rtol=1e-14)
    np.testing.assert_allclose([friction.colebrook(*point) for point in points], reference, rtol=1e-14)


@given(REYNOLDS, st.floats(0, 0.05))
def test_inverting_colebrook_returns_the_roughness(reynolds, roughness):
    f = friction.colebrook(reynolds, roughness)
    assert friction.relative_roughness(reynolds, f) == pytest.approx(roughness, abs=1e-13)


@given(st.lists(st.tuples(REYNOLDS, st.floats(0.008, 0.1)), min_size=1, max_size=6))
def test_no_roughness_nearby_fits_better_than_the_fitted_one(points):
    def misfit(roughness):
        return sum(math.log(f / fluids.Clamond(reynolds, roughness)) ** 2 for reynolds, f in points)

    fitted = friction.fit_relative_roughness(points)
    assert fitted >= 0
    assert misfit(fitted) <= min(misfit(fitted * 0.999), misfit(fitted * 1.001 + 1e-9)) + 1e-12


@pytest.mark.parametrize("celsius", [0.01, *range(1, 100, 7)])
def test_water_agrees_with_iapws(celsius):
    kelvin = celsius + 273.15
    density = chemicals.iapws95_rho(kelvin, 101325)
    assert water.density(kelvin) == pytest.approx(density, rel=1e-5)
    assert water.viscosity(kelvin) == pytest.approx(chemicals.mu_IAPWS(kelvin, density), rel=1e-5)


def test_water_properties_refuse_a_temperature_in_celsius():
    with pytest.raises(ValueError, match="not liquid"):
        water.density(20)
