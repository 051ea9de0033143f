import json
import math
from dataclasses import replace

import pytest
from fluids import flow_meter_discharge
from fluids.friction import Colebrook

from analysis.physics.fluids import Fluid
from analysis.pipeline import analyze
from analysis.reduction.formulas import FORMULAS
from analysis.reduction.grade_lines import grade_lines
from analysis.reduction.measure import measure
from analysis.reduction.method import FrictionTaps, KEstimate, LossMethod, Method
from analysis.reduction.reduce import reduce_run, reduce_sheet
from analysis.rigs.presets import BENDS, THREE_PIPE
from analysis.rigs.rig import Pipe, Rig, Series, Span
from analysis.sheets.assemble import UnknownCellWarning, assemble
from analysis.sheets.cells import cell_key, find_cell, parse_key, reading_cells
from analysis.sheets.progress import progress
from tests.analysis.span_rigs import FITTING, METER, SPAN_RIGS, STRAIGHT, THREE_PIPE_AS_SPANS
from tests.known import CASES, fittings_case, three_pipe_texts

G = 9.80665
# 1 m/s in a bore of 20 mm.
FLOW, VELOCITY_HEAD = math.pi * 1e-4, 1 / (2 * G)
DIFFERENTIAL = Series("Run", instrument="differential")
TUBE = Span("Tube", (1, 2), STRAIGHT, length=2.0)
ELBOW = Span("Elbow", (2, 3), FITTING, length=0.2)


def one_run(spans, cells, series=DIFFERENTIAL, **settings):
    pipe = Pipe("Line", max(span.taps[1] for span in spans), 0.02, spans=spans)
    rig = Rig("Bench", (pipe,), (series,), **{"flow_method": "meter"} | settings)
    texts = {f"p1s1r1.{name}": text for name, text in ({"meter1": f"{FLOW!r} m3/s"} | cells).items()}
    return reduce_sheet(assemble(rig, texts | {"temperature": "20" * rig.fluid.needs_temperature})).runs[0]


def assert_holds(got, wanted, tolerance):
    if isinstance(wanted, dict):
        for key, value in wanted.items():
            assert_holds(got[key], value, tolerance)
    elif isinstance(wanted, list):
        for pair in zip(got, wanted, strict=True):
            assert_holds(*pair, tolerance)
    else:
        assert got == (pytest.approx(wanted, rel=tolerance) if isinstance(wanted, float) else wanted)


@pytest.mark.parametrize(("name", "tolerance"), [("bends", 1e-5), ("meters", 1e-5), ("valve", 1e-5), ("air", 0.016)])
def test_measured_sheets_give_their_known_answers(name, tolerance):
    expected = json.loads((CASES / "fittings" / f"{name}.expected.json").read_text(encoding="utf-8"))
    assert_holds(analyze(assemble(*fittings_case(name))).to_json(), expected, tolerance)


@pytest.mark.parametrize("f_taps", FrictionTaps)
@pytest.mark.parametrize("k_method", LossMethod)
def test_the_three_pipe_rig_written_as_spans_gives_the_same_numbers(f_taps, k_method):
    implied, listed = (
        analyze(assemble(rig, three_pipe_texts()), Method(f_taps, k_method))
        for rig in (THREE_PIPE, THREE_PIPE_AS_SPANS)
    )
    for one, other in zip((*implied.runs, *implied.pipes), (*listed.runs, *listed.pipes), strict=True):
        assert one.intervals.keys() == other.intervals.keys() >= {"k", "relative_roughness"}
        for name, interval in one.intervals.items():
            assert (getattr(other, name), *other.intervals[name]) == pytest.approx((getattr(one, name), *interval))


def test_a_fitting_takes_f_from_straight_pipe_of_its_bore_and_else_from_colebrook():
    measured = one_run((TUBE, ELBOW), {"span1": "150", "span2": "65"}).spans[1]
    assert (measured.k, measured.friction_source) == (pytest.approx(0.050 / VELOCITY_HEAD), "straight")
    for spans, cells in (((TUBE, ELBOW), {}), ((replace(TUBE, inlet=0.03), ELBOW), {"span1": "20"})):
        elbow = one_run(spans, cells | {"span2": "65"}).spans[1]
        assert elbow.k == pytest.approx(0.065 / VELOCITY_HEAD - 10 * Colebrook(elbow.reynolds, 0))
        assert (elbow.friction_source, elbow.friction_subtracted) == ("colebrook", True)


def test_a_fixed_fluid_needs_no_temperature_and_laminar_friction_is_64_over_re():
    oil = Fluid("oil", density=870.0, kinematic_viscosity=40e-6)
    elbow = one_run((ELBOW,), {"span1": "1 kPa"}, fluid=oil).spans[0]
    assert (elbow.reynolds, elbow.friction_source) == (pytest.approx(500), "laminar")
    assert elbow.k == pytest.approx(1000 / (870 / 2) - 10 * 64 / 500)


def test_density_and_viscosity_are_read_in_each_run_if_the_rig_has_neither():
    run = one_run((TUBE,), {"span1": "9 kPa", "density": "0.9 g/cm3", "viscosity": "30"}, fluid=Fluid("glycol"))
    assert (run.reynolds, run.friction_factor) == pytest.approx((900 * 0.02 / 0.03, 9000 / 450 / 100))
    gas = one_run((TUBE,), {"span1": "10 mm", "density": "1.8", "viscosity": "0.015"}, fluid=Fluid("carbon dioxide"))
    assert gas.spans[0].drop == pytest.approx(0.01 * 1000 / 1.8)


@pytest.mark.parametrize(
    ("fluid", "series", "text", "pascals"),
    [
        (Fluid("oil", None, 800.0, 0.01), DIFFERENTIAL, "100 mm", 80 * G),
        (Fluid("oil", None, 800.0, 0.01), DIFFERENTIAL, "100 mm H2O", 100 * G),
        (Fluid("oil", None, 800.0, 0.01), replace(DIFFERENTIAL, head_unit="mm H2O"), "100", 100 * G),
        (Fluid("oil", None, 800.0, 0.01), Series("Run", instrument="mercury"), "100", 0.1 * 12745.85 * G),
        (Fluid("air"), DIFFERENTIAL, "100 mm", 100 * G),
        (Fluid("air"), Series("Run", instrument="u-tube", gauge_density=784.0), "-10", -7.828 * G),
        (Fluid(), Series("Run", instrument="u-tube", gauge_density=1594.0), "100", 59.579 * G),
        (Fluid(), Series("Run", instrument="u-tube", gauge_density=800.0), "100", 19.821 * G),
    ],
)
def test_a_column_stands_for_the_right_pressure(fluid, series, text, pascals):
    run = one_run((TUBE,), {"span1": text}, series, fluid=fluid)
    assert run.spans[0].drop * run.density * G == pytest.approx(pascals, rel=1e-4)


def test_the_flow_comes_from_a_meter_with_a_known_coefficient_unless_it_was_read():
    venturi = Span("Venturi", (1, 2), METER, throat=0.012, discharge_coefficient=0.97)
    run = one_run((venturi,), {"span1": "4 kPa", "meter1": ""})
    expected = flow_meter_discharge(0.02, 0.012, 2e5, 2e5 - 4000, run.density, 0.97) / run.density
    assert (run.flow, run.flow_span, run.spans[0].discharge_coefficient) == (pytest.approx(expected), "Venturi", None)
    read = one_run((venturi,), {"span1": "4 kPa"})
    assert read.spans[0].discharge_coefficient == pytest.approx(0.97 * FLOW / expected)
    assert (read.flow_span, read.spans[0].head_loss, read.power) == (None, None, None)


def test_a_turbine_meter_gives_the_flow_by_its_constant():
    assert one_run((TUBE,), {"meter1": "135"}, meter_constant=450e3).flow == pytest.approx(3e-4)


def test_a_signed_drop_stands_in_for_a_span_s_heads():
    rig, texts = fittings_case("bends")
    as_drop = texts | {"p1s1r1.h5": "", "p1s1r1.h6": "", "p1s1r1.span3": "-12"}
    assert reduce_sheet(assemble(rig, as_drop)).runs[0].spans[2].k == pytest.approx(0.350867, rel=1e-5)
    assert progress(assemble(rig, as_drop)) == 1


def test_a_span_may_be_blank_in_a_run_but_not_in_all():
    rig, texts = fittings_case("bends")
    sheet = assemble(rig, texts | {"p1s1r1.h1": "", "p1s1r1.h2": ""})
    assert ([span.runs for span in reduce_sheet(sheet).pipes[0].spans], progress(sheet)) == ([4, 5, 5, 5, 5], 1)
    never = assemble(rig, {key: text for key, text in texts.items() if not key.endswith((".h1", ".h2"))})
    assert (analyze(never).pipes[0].spans[0].k, progress(never) < 1) == (None, True)


@pytest.mark.parametrize("estimate", KEstimate)
def test_the_lab_chooses_which_k_leads_and_settings_are_never_averaged(estimate):
    rig, texts = fittings_case("valve")
    pipe = analyze(assemble(rig, texts | {"p1s1r6.setting": "50 % Open"}), Method(k_estimate=estimate)).pipes[0]
    assert [(span.setting, span.runs) for span in pipe.spans] == [("100% open", 3), ("50% open", 3)]
    for span in pipe.spans:
        assert (span.k, span.intervals["k"]) == (getattr(span, estimate.field), span.intervals[estimate.field])
    assert pipe.k is None


def test_each_fitting_of_the_preset_has_its_textbook_k():
    spans = reduce_sheet(assemble(BENDS, {"p1s1r1.h1": "1"})).pipes[0].spans
    open_share = 1 - (22 / 28.4) ** 2
    assert [span.textbook_k for span in spans] == pytest.approx([1.1, 0.9, open_share**2, open_share / 2, 0.3])


def test_the_energy_line_falls_at_an_enlargement_where_the_head_rises():
    rig, texts = fittings_case("bends")
    run = reduce_sheet(assemble(rig, texts)).runs[0]
    before, after = grade_lines(rig.pipes[0], run)[4:6]
    assert after.hydraulic - before.hydraulic == pytest.approx(0.012)
    assert before.energy - after.energy == pytest.approx(run.spans[2].head_loss)


def test_grade_lines_follow_from_drops_alone():
    spans = (TUBE, ELBOW, Span("Valve", (4, 5), FITTING))
    points = grade_lines(
        Pipe("Line", 5, 0.02, spans=spans), one_run(spans, {"span1": "150", "span2": "65", "span3": "10"})
    )
    assert [point.hydraulic for point in points] == pytest.approx([0.225, 0.075, 0.01, 0.01, 0])
    assert [point.tap for point in points if point.assumed] == [4]


def test_one_formula_can_be_replaced_to_see_what_a_slip_gives():
    rig, texts = fittings_case("bends")
    run = assemble(rig, texts).runs[0]
    slipped = reduce_run(run, measure(run), rig, Method(), replace(FORMULAS, head_loss=lambda drop, *_: drop)).spans[2]
    assert slipped.k == pytest.approx(-0.012 / slipped.velocity_head)


def test_a_key_that_the_rig_lacks_gives_a_warning():
    with pytest.warns(UnknownCellWarning, match="no cell 'p1s1r1.h11', 'temp'"):
        assemble(BENDS, {"p1s1r1.h10": "1", "p1s1r1.h11": "2", "temp": "20", "bench": "3", "p9.L1": ""})


@pytest.mark.parametrize("rig", [THREE_PIPE, *SPAN_RIGS.values()], ids=lambda rig: rig.name)
def test_every_key_is_parsed_and_built_again(rig):
    for cell in reading_cells(rig, {}):
        assert (cell_key(**parse_key(cell.key)._asdict()), find_cell(rig, cell.key)) == (cell.key, cell)
