import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.answer_check.questions import read_answer
from analysis.physics.units import find_unit
from analysis.physics.values import AREA, FLOW, HEAD, TEMPERATURE, TIME, UnreadableError, parse_value
from analysis.rigs.presets import THREE_PIPE
from analysis.sheets.assemble import assemble
from tests.known import OTHER_SCRIPTS


@pytest.mark.parametrize(
    "text",
    [
        "23.25",
        "23,25",
        "23 1/4",
        '23-1/4"',
        "23¼",
        "23 ¼ in.",
        "23 1/4”",
        "59.055 CM",
        "1' 11 1/4\"",
        "2.325e1",
        "+23.25",
    ],
)
def test_a_height_is_read_as_it_is_written(text):
    assert parse_value(text, HEAD, "in").si == pytest.approx(0.59055)


@pytest.mark.parametrize(
    ("text", "quantity", "si"),
    [
        ("−1 1/2 in", HEAD, -0.0381),
        ("0,824 m", HEAD, 0.824),
        ("1,033.5 mm", HEAD, 1.0335),
        ("1.033,5 mm", HEAD, 1.0335),
        ("١٬٠٣٣٫٥ mm", HEAD, 1.0335),
        ("2 m of water", HEAD, 2),
        ("10 in. H2O", HEAD, 0.254),
        ("10 mmHg", HEAD, 1333.22),
        ("1 psi", HEAD, 6894.757),
        ("0.5 kg/cm2", HEAD, 49033.25),
        ("59 °F", TEMPERATURE, 288.15),
        ("32 F", TEMPERATURE, 273.15),
        ("15 oC", TEMPERATURE, 288.15),
        ("1:05.3", TIME, 65.3),
        ("1 gpm", FLOW, 6.30902e-5),
        ("6 l/min", FLOW, 1e-4),
        ("3.6 m³/h", FLOW, 1e-3),
        ("1 ft2", AREA, 0.09290304),
        ("2 ft3/s", FLOW, 0.05663369),
        ("1 in^2", AREA, 6.4516e-4),
    ],
)
def test_units_convert_to_si(text, quantity, si):
    value = parse_value(text, quantity)
    assert value.si == pytest.approx(si)
    assert find_unit(value.unit.symbol) == value.unit


@pytest.mark.parametrize(
    ("text", "quantity", "unit", "cause"),
    [
        ("12..5", HEAD, "in", "more than one decimal mark"),
        ("1,033", HEAD, "in", "could be 1.033 or 1033"),
        ("1e400", HEAD, "in", "too large"),
        ("231/4", HEAD, "in", "not a proper fraction"),
        ("1/0", HEAD, "in", "not a proper fraction"),
        ("23 25", HEAD, "in", "not one number"),
        ("10²", HEAD, "in", "not a known unit"),
        ("nan", HEAD, "in", "not a number"),
        ("5 s", HEAD, "in", "unit of time"),
        ("5", HEAD, "", "no unit"),
        ("0", TIME, "s", "more than 0"),
        ("150", TEMPERATURE, "°C", "not liquid"),
    ],
)
def test_bad_text_is_refused_with_its_cause(text, quantity, unit, cause):
    with pytest.raises(UnreadableError, match=cause):
        parse_value(text, quantity, unit)


@given(st.text() | st.text("0123456789.,/-+ eE'\":¼inftcm^x"), st.sampled_from([(HEAD, "in"), (TIME, "s")]))
def test_any_text_gives_a_finite_value_or_a_reason(text, cell):
    try:
        outcome = math.isfinite(parse_value(text, *cell).si)
    except UnreadableError as error:
        outcome = str(error).endswith(".")
    assert outcome


@pytest.mark.parametrize(("text", "echo"), OTHER_SCRIPTS.items())
def test_digits_of_any_script_are_read(text, echo):
    assert str(parse_value(text, HEAD, "in")) == echo


@pytest.mark.parametrize("text", ["10³", "²", "1₂", "①", "١٬٠٣٣"])
def test_a_sign_that_is_no_plain_digit_is_refused(text):
    with pytest.raises(UnreadableError):
        parse_value(text, HEAD, "in")


def test_a_cell_of_direction_marks_is_empty():
    assert not assemble(THREE_PIPE, {"temperature": "\u200f \u2066\u2069"}).runs[0].temperature.filled


def test_an_answer_in_persian_digits_keeps_its_rounding():
    assert read_answer("\u200f۰٫۶۰۰", "k") == read_answer("0.600", "k")
