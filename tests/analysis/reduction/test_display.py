import pytest

from analysis.reduction.display import show, significant
from analysis.rigs.rig import UnitSystem


@pytest.mark.parametrize(
    ("name", "value", "interval", "text"),
    [
        ("k", -0.042387, (-0.56, 0.475), "cannot be told from zero (estimate 0.0, range −0.6 to 0.5)"),
        ("k", -0.9, (-1.4, -0.4), "−0.9 ± 0.5"),
        ("le_over_d", 19.3, (0.3, 38.3), "19.3 ± 19.0"),
        ("reynolds", 38733.8, (37000, 40467), "38\u202f700 ± 1700"),
        ("relative_roughness", 0.000577, (0, 0.00214), "at most 0.0021 (best fit 0.00058)"),
        ("relative_roughness", -0.003, None, "below the smooth-pipe line"),
        ("roughness", 0.0, (0, 3e-5), "hydraulically smooth (at most 0.030 mm)"),
        ("major_share", 0.9686, None, "97 %"),
        ("k", 2.04e-5, (1.64e-5, 2.44e-5), "(2.0 ± 0.4)×10⁻⁵"),
        ("k", 2.04e-4, (1.64e-4, 2.44e-4), "0.00020 ± 0.00004"),
        ("friction_factor", 0.03121, (0.0251, 0.0373), "0.0312 ± 0.0061"),
        ("friction_factor", 0.04502, (0.0337, 0.0563), "0.0450 ± 0.0113"),
        ("reynolds", 10432, (10250, 10614), "10\u202f400 ± 200"),
        ("relative_roughness", 0.00968, (0.0062, 0.0151), "0.0097 (0.0062 to 0.0151)"),
        ("major_share", 1.0445, (0.61, 1.479), "104 ± 43 %"),
        ("minor_share", -0.0445, (-0.479, 0.39), "cannot be told from zero (estimate −4, range −50 to 40 %)"),
        ("power", None, None, "–"),
    ],
)
def test_a_result_is_rounded_to_its_interval(name, value, interval, text):
    assert show(name, value, interval) == text


@pytest.mark.parametrize(
    ("name", "value", "interval", "text"),
    [
        ("k", -0.042387, (-0.56, 0.475), "cannot be told from zero (estimate −0.04239, range −0.6 to 0.5)"),
        ("reynolds", 38733.8, (37000, 40467), "38\u202f730 ± 1700"),
        ("relative_roughness", -0.0030123, None, "below the smooth-pipe line (−0.003012)"),
        ("relative_roughness", 0.00057712, (0, 0.00214), "at most 0.0021 (best fit 0.0005771)"),
        ("density", 998.207, None, "998.2 kg/m³"),
    ],
)
def test_four_digits_are_shown_whatever_the_interval(name, value, interval, text):
    assert show(name, value, interval, four_digits=True) == text


def test_us_units_convert_the_interval_too():
    assert show("temperature", 288.15, (287.15, 289.15), UnitSystem.US) == "59.0 ± 1.8 °F"


def test_rounding_up_adds_no_digit():
    assert significant(0.09996) == "0.100"
