"""Dry air near room conditions."""

import math

STANDARD_PRESSURE = 101325.0

_GAS_CONSTANT = 287.05
_COLLISION_TERMS = (0.431, -0.4623, 0.08406, 0.005341, -0.00331)


def density(temperature: float, pressure: float = STANDARD_PRESSURE) -> float:
    """Density of dry air in kg/m³, as an ideal gas: ρ = p / (R T), with R = 287.05 J/(kg K).

    Args:
        temperature: K.
        pressure: Absolute, Pa.

    Valid to about 0.5% up to 10 bar at room temperature. Saturated air at 20 °C is 0.9% lighter.
    Source: U.S. Standard Atmosphere, 1976.

    >>> round(density(288.15), 3)
    1.225
    """
    return pressure / (_GAS_CONSTANT * temperature)


def viscosity(temperature: float, pressure: float = STANDARD_PRESSURE) -> float:
    """Dynamic viscosity of dry air in Pa·s: that of the dilute gas, and the terms of first order in its density.

    Args:
        temperature: K.
        pressure: Absolute, Pa.

    From 213 to 673 K and up to 10 bar, it is within 0.03% of the full correlation, which is good to about 1%.
    Source: Lemmon and Jacobsen, Int. J. Thermophys. 25 (2004) 21.

    >>> round(viscosity(288.15) * 1e6, 2)
    17.96
    """
    reduced = math.log(temperature / 103.3)
    collision_integral = math.exp(sum(term * reduced**power for power, term in enumerate(_COLLISION_TERMS)))
    dilute = 0.0266958 * math.sqrt(28.9586 * temperature) / (0.360**2 * collision_integral)
    tau, delta = 132.6312 / temperature, density(temperature, pressure) / 302.55
    return 1e-6 * float(dilute + delta * (10.72 * tau**0.2 - 8.876 * tau**0.6 * math.exp(-delta)))
