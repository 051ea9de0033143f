"""A temperature that is possible for water, but not for a teaching laboratory's."""

from collections.abc import Iterator

from analysis.findings.codes import Code
from analysis.findings.curves.curve import VISCOSITY, log_odds_of
from analysis.findings.evidence import Evidence, Verdict
from analysis.findings.observation import Observation, grouped
from analysis.findings.wording import typed
from analysis.physics.units import ZERO_CELSIUS, unit_named

# °C. Water from a tap or a sump, and a room's air, are between these.
_COLDEST, _WARMEST = 3.5, 45.0
# The log odds that a temperature outside them is a slip. Runs that fit it as typed can outweigh these.
_PRIOR_ODDS = 2.0
# K. A pump warms a sump by less than this in one session.
_MOST_DRIFT = 10.0


def _slip(seen: Observation) -> tuple[float, Code, str, str] | None:
    """The kelvins that were meant if this run's temperature is a slip, with the slip's code and words."""
    reading = seen.run.temperature
    number = (reading.value or 0.0) - ZERO_CELSIUS
    if _COLDEST < number < _WARMEST or reading.unit.symbol != "°C":
        return None
    if _WARMEST <= number < 1.8 * _WARMEST + 32:
        other = typed(reading).replace("°C", "°F")
        what = f"{typed(reading)} would be hot to the touch, and {other} is ordinary."
        advice = f"If the thermometer shows Fahrenheit, type “{other}”."
        return unit_named("°F").to_si(number), Code.WRONG_UNIT, what, advice
    factor, how = (10.0, "nearly freezing") if number < _WARMEST else (0.1, "very hot")
    what, advice = f"{typed(reading)} would be {how}.", f"Check the decimal point: was it {typed(reading, factor)}?"
    return (ZERO_CELSIUS + factor * number, Code.DECIMAL_SLIP, what, advice) if 8 < factor * number < _WARMEST else None


def _viscosity(seen: Observation, kelvin: float) -> float:
    density = seen.run.fluid.density_at(kelvin)
    viscosity = seen.run.fluid.viscosity_at(kelvin, density)
    return viscosity / density if viscosity and density else 0.0


def temperatures(evidence: Evidence) -> Iterator[Verdict]:
    """The runs' fit to theory tells hot water from a Fahrenheit scale."""
    runs = [seen for seen in evidence.runs if seen.run.fluid.needs_temperature and seen.run.temperature.value]
    slips = {seen: slip for seen in runs if (slip := _slip(seen))}
    for odd in grouped(slips, lambda seen: slips[seen][1]):
        meant = {seen: _viscosity(seen, slips[seen][0]) for seen in odd}
        if log_odds_of(meant, VISCOSITY, odd, evidence) + _PRIOR_ODDS > 0:
            _, code, what, advice = slips[odd[0]]
            yield Verdict(code, odd, [seen.run.temperature for seen in odd], what, advice)
    if runs and not slips and (closing := runs[0].run.closing_temperature).value:
        opening = runs[0].run.temperature
        if abs(closing.value - (opening.value or 0.0)) > _MOST_DRIFT:
            what = f"The temperature went from {typed(opening)} to {typed(closing)}, which one lab does not explain."
            yield Verdict(Code.OFF_THEORY, runs, [closing, opening], what, "Check both readings and their scale.")
