"""The pipe of 100 m is the Moody lecture's example, and that of 35 m the example of the lecture on developed flow."""

import math
import re

import pytest

from analysis.calculator.query import QueryError, calculate
from analysis.calculator.working import show_working
from analysis.rigs.rig import UnitSystem

PIPE = {"diameter": "5 cm", "length": "100 m", "roughness": "0.005 cm", "density": "999.7", "viscosity": "1.307e-3"}
LECTURE = {"flow": "10 L/s", **PIPE}
CASES = {
    "lecture": LECTURE,
    "smooth": LECTURE | {"roughness": "0"},
    "laminar": {"velocity": "0.01", **PIPE},
    "transitional": {"reynolds": "2400", **PIPE},
    "given f": LECTURE | {"friction_factor": "0.03"},
    "pumped": {
        "pressure_drop": "-1 bar",
        **PIPE,
        "height_change": "-4",
        "pump_head": "30",
        "exit": "1",
        "other_k": "3",
    },
    "in the jump": {"head_loss": "0.014", **PIPE},
}
_PYTHON = {"×": "*", "−": "-", "²": "**2", "⁻**2": "**-2", "^": "**", "√": "sqrt", "π": "pi", "log₁₀": "log10"}


def evaluated(text):
    text = re.sub(r"(?<=[0-9⁰¹²³⁴-⁹]) [A-Za-z][^ )]*", "", text)
    exponent = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
    text = re.sub(r"×10([⁰¹²³⁴-⁹⁻]+)", lambda power: f"e{power[1].translate(exponent)}", text)
    for sign, python in _PYTHON.items():
        text = text.replace(sign, python)
    return eval(re.sub("[\u202f\u2009]", "", text), vars(math).copy())


@pytest.mark.parametrize("system", UnitSystem)
@pytest.mark.parametrize("query", CASES.values(), ids=CASES)
def test_each_line_of_numbers_gives_its_result(query, system):
    steps = [step for step in show_working(calculate(query), next(iter(query)), system) if step.numbers]
    assert len(steps) > 5
    for step in steps:
        assert evaluated(step.numbers) == pytest.approx(evaluated(step.result), rel=3e-4, abs=1e-6), step


def test_the_iterations_end_at_the_lectures_f():
    steps = show_working(calculate(LECTURE), "flow", UnitSystem.SI)
    guess, *_, last, f = (step.result for step in steps if step.symbol == "f")
    assert (round(float(guess), 4), round(float(last), 5), f) == (0.0209, 0.02107, last)


def test_the_working_gives_the_other_lectures_head_loss():
    query = {"reynolds": "3.21e5", "diameter": "6.81 cm", "length": "35", "friction_factor": "0.0298"}
    flow = calculate(query | {"density": "998", "viscosity": "1.004e-6 m²/s"})
    [loss] = (step for step in show_working(flow, "reynolds", UnitSystem.SI) if step.field == "head_loss")
    assert round(evaluated(loss.result), 1) == 17.5


def test_height_and_a_pump_change_the_pressure_drop_and_not_the_loss():
    flow = calculate(LECTURE | {"height_change": "10 m", "pump_head": "25 m"})
    wanted = (55.72, 65.72, 999.7 * 9.80665 * 40.72, 999.7 * 9.80665 * 0.01 * 25)
    assert (flow.head_loss, flow.head_needed, flow.pressure_drop, flow.pump_power) == pytest.approx(wanted, 2e-4)


@pytest.mark.parametrize("drive", [{"height_change": "-55.72"}, {"pump_head": "75.72", "height_change": "20"}])
def test_a_fall_or_a_pump_drives_a_flow_between_equal_pressures(drive):
    flow = calculate({"pressure_drop": "0", **PIPE, **drive})
    assert (flow.flow, flow.pressure_drop) == (pytest.approx(0.01, 1e-4), 0)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"pressure_drop": "0"}, "pressure_drop"),
        ({"pressure_drop": "1 kPa", "height_change": "5", "pump_head": "4"}, "pressure_drop"),
        ({"flow": "0.01", "pump_head": "-1"}, "pump_head"),
        ({"flow": "0.01", "height_change": "3 kg"}, "height_change"),
    ],
)
def test_an_impossible_drive_is_refused(change, field):
    with pytest.raises(QueryError) as refusal:
        calculate(PIPE | change)
    assert list(refusal.value.problems) == [field]


def test_turbulent_flow_is_fuller_and_shears_more():
    flow = calculate(LECTURE)
    # The lecture gives about 85%, and τ = Δp D / 4L.
    assert flow.velocity_ratio == pytest.approx(0.85, abs=0.015)
    assert (flow.wall_shear, flow.laminar_wall_shear) == pytest.approx((546e3 * 0.05 / 400, 1.065), 1e-3)


def test_laminar_flow_has_half_its_peak_speed():
    flow = calculate(CASES["laminar"])
    assert (flow.velocity_ratio, flow.wall_shear) == (0.5, flow.laminar_wall_shear)
