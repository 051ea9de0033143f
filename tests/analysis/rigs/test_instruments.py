import math
from dataclasses import replace

import pytest

from analysis import analyze, assemble
from analysis.physics.fluids import Fluid
from analysis.reduction.working import show_working
from analysis.rigs.instruments.calibration import Calibration
from analysis.rigs.instruments.flows import FLOW_INSTRUMENTS
from analysis.rigs.instruments.heads import HEAD_INSTRUMENTS
from analysis.rigs.presets import AIR_DUCT
from analysis.rigs.rig import Pipe, Rig, Series, Span, SpanKind
from tests.analysis.rigs_of_all_kinds import RIGS
from tests.analysis.span_rigs import SPAN_RIGS

TUBE = Pipe("Tube", 2, 0.02, (0.0, 1.0))
# Rounded properties, so that the right values below can be worked by hand.
WATER, AIR = Fluid(density=1000.0, viscosity=1e-3), Fluid("air", density=1.25, viscosity=2e-5)
TRANSDUCER = Calibration("mV", ((100, 0), (200, 1), (400, 5)), "kPa")
ROTAMETER = Calibration("mm", ((0, 0), (100, 6), (200, 18)), "L/min")
PER_KPA = 1 / 9.80665


def sheet_of(cells, fluid=WATER, flow_calibration=None, **series):
    rig = Rig("Rig", (TUBE,), (Series("Run", **series),), "meter", fluid=fluid, flow_calibration=flow_calibration)
    texts = {"p1s1r1.meter1": "10"} | {key if "." in key else f"p1s1r1.{key}": text for key, text in cells.items()}
    return assemble(rig, texts)


def run_of(cells, **settings):
    return analyze(sheet_of(cells, **settings)).runs[0]


def test_every_instrument_is_on_a_tested_rig():
    rigs = (RIGS | SPAN_RIGS).values()
    assert {series.instrument for rig in rigs for series in rig.series} == HEAD_INSTRUMENTS.keys()
    assert {rig.flow_method for rig in rigs} == FLOW_INSTRUMENTS.keys()


@pytest.mark.parametrize(
    ("cells", "settings", "drop"),
    [
        ({"h1": "300", "h2": "100"}, {}, 0.2),
        ({"h1": "300", "h2": "100"}, {"incline": 30}, 0.1),
        ({"h1": "2 kPa", "h2": "1 kPa"}, {"incline": 30}, PER_KPA),
        ({"drop2": "200"}, {"instrument": "differential", "incline": 30}, 0.1),
        ({"drop2": "200"}, {"instrument": "u-tube", "gauge_density": 1600, "incline": 30}, 0.06),
        ({"drop2": "200"}, {"instrument": "u-tube", "gauge_density": 800, "incline": 30, "fluid": AIR}, 63.9),
        ({"drop2": "200"}, {"instrument": "differential", "incline": 30, "fluid": AIR}, 80),
        ({"drop2": "150"}, {"instrument": "differential", "calibration": TRANSDUCER}, 0.5 * PER_KPA),
        ({"drop2": "300 mV"}, {"instrument": "differential", "calibration": TRANSDUCER}, 3 * PER_KPA),
        ({"drop2": "400"}, {"instrument": "differential", "calibration": TRANSDUCER}, 5 * PER_KPA),
        ({"drop2": "2 kPa"}, {"instrument": "differential", "calibration": TRANSDUCER}, 2 * PER_KPA),
        ({"h1": "300", "h2": "150"}, {"instrument": "gauge", "calibration": TRANSDUCER}, 2.5 * PER_KPA),
        ({"drop2": "150"}, {"instrument": "differential", "calibration": replace(TRANSDUCER, gives="m")}, 0.5),
        (
            {"drop2": "300", "s1.zero": "150"},
            {"instrument": "differential", "calibration": TRANSDUCER, "zero_offset": True},
            2.5 * PER_KPA,
        ),
    ],
)
def test_a_reading_gives_its_head(cells, settings, drop):
    assert run_of(cells, **settings).head_drop == pytest.approx(drop)


def test_a_slope_makes_a_reading_finer():
    def reach(run):
        low, high = run.intervals["hydraulic_gradient"]
        return high - low

    upright, sloping = run_of({"h1": "110", "h2": "100"}), run_of({"h1": "220", "h2": "200"}, incline=30)
    assert sloping.hydraulic_gradient == pytest.approx(upright.hydraulic_gradient)
    assert reach(sloping) == pytest.approx(reach(upright) / 2, rel=0.01)


@pytest.mark.parametrize(("text", "litres_a_minute"), [("50", 3), ("15 cm", 12), ("200 mm", 18), ("9 L/min", 9)])
def test_a_rotameter_is_linear_between_its_points(text, litres_a_minute):
    assert run_of({"meter1": text}, flow_calibration=ROTAMETER).flow == pytest.approx(litres_a_minute / 60_000)


@pytest.mark.parametrize("cells", [{"drop2": "99"}, {"drop2": "401"}, {"drop2": "150", "meter1": "201"}])
def test_a_reading_outside_a_calibration_gives_a_finding_and_no_result(cells):
    run = run_of(cells, instrument="differential", calibration=TRANSDUCER, flow_calibration=ROTAMETER)
    [finding] = (finding for finding in run.findings if finding.is_open)
    assert "outside the calibration" in finding.message
    assert (finding.cells, run.friction_factor) == ((f"p1s1r1.{list(cells)[-1]}",), None)


def test_another_raw_unit_is_not_taken_for_the_calibrations():
    run = run_of({"drop2": "150 V"}, instrument="differential", calibration=TRANSDUCER)
    assert "read in mV" in run.findings[0].message


def test_a_span_with_another_instrument_does_not_take_the_series_slope():
    spans = (Span("Bend", (1, 2), SpanKind.FITTING), Span("Valve", (3, 4), SpanKind.FITTING, instrument="differential"))
    rig = Rig("Rig", (Pipe("Line", 4, 0.02, spans=spans),), (Series("Run", incline=30),), fluid=WATER)
    run = analyze(assemble(rig, {"p1s1r1.h1": "300", "p1s1r1.h2": "100", "p1s1r1.span2": "200"})).runs[0]
    assert [span.drop for span in run.spans] == pytest.approx([0.1, 0.2])


def test_the_working_shows_the_slope():
    steps = show_working(sheet_of({"h1": "300", "h2": "100"}, incline=30), "p1s1r1")
    step = next(step for step in steps if step.symbol == "h₁")
    assert (step.equation, step.numbers, step.result) == ("length × sin 30°", "0.3 m × 0.5", "0.15 m")


def traversed(profile, radii=AIR_DUCT.pipes[0].traverse_radii):
    """`profile` gives u/umax from r/R, where umax is 20 m/s."""
    rig = replace(AIR_DUCT, pipes=(replace(AIR_DUCT.pipes[0], traverse_radii=radii),), fluid=AIR)
    texts = {f"p1s1r1.pitot{n}": f"{1.25 * (20 * profile(r / 0.04)) ** 2 / 2:.6f}" for n, r in enumerate(radii, 1)}
    return analyze(assemble(rig, texts)).runs[0]


@pytest.mark.parametrize("radii", [AIR_DUCT.pipes[0].traverse_radii, (0, 0.008, 0.016, 0.024, 0.032)])
@pytest.mark.parametrize(
    ("profile", "ratio"),
    [(lambda x: 1 - x * x, 0.5), (lambda x: (1 - x) ** (1 / 7), 49 / 60), (lambda x: (1 - x) ** (1 / 10), 200 / 231)],
    ids=["laminar", "1/7", "1/10"],
)
def test_a_traverse_sums_to_its_profiles_flow(profile, ratio, radii):
    run = traversed(profile, radii)
    assert run.velocity_ratio == pytest.approx(ratio, rel=0.012)
    assert run.flow == pytest.approx(20 * run.velocity_ratio * math.pi * 0.04**2)
    assert not [finding for finding in run.findings if finding.is_open]


def test_an_error_in_the_bore_moves_a_traverses_flow_and_hardly_its_velocity():
    run = traversed(lambda x: (1 - x) ** (1 / 7))
    flow, velocity = (run.intervals[name][1] / getattr(run, name) - 1 for name in ("flow", "velocity"))
    assert velocity < 0.85 * flow
