"""Tables that name the parts of a rig, and headers as programs and other countries write them."""

import pytest

from analysis.files.reading.questions import TableError
from analysis.rigs.file import read_rig_file
from analysis.rigs.presets import PRESETS
from tests.analysis.files.reading.files import assert_as_saved, course_workbook, keys, questions, read, results
from tests.analysis.files.reading.test_ambiguous_readings import PIPE, TABLE, assert_right

# Each holds runs at 50 and 100 mL/s, with drops of 0.8 and 2.4 m.
VENTURI = "Venturi constant,10 cm^2.5/s\n"
READ_AT_ONCE = {
    "taps by part": "Q (mL/s),Tee h1 (m),Tee h2 (m),Pipe h1 (m),Pipe h2 (m)\n50,2,1.9,1,.2\n100,4,3.6,3,.6",
    "taps under their parts": ",Tee,,Pipe,\nQ (mL/s),h1 (m),h2 (m),h3 (m),h4 (m)\n50,2,1.9,1,.2\n100,4,3.6,3,.6",
    "a straight pipe beside a fitting": "Q (mL/s),Elbow (m),Straight pipe (m)\n50,0.1,0.8\n100,0.4,2.4",
    "a flow that names its pipe": "Copper Q (mL/s),dh (m)\n50,0.8\n100,2.4",
    "a Venturi's two heads": VENTURI + "Venturi inlet (cm),Venturi throat (cm),dh (m)\n30,5,0.8\n110,10,2.4",
    "a Venturi's repeats": VENTURI + "Venturi dh 1 (cm),Venturi dh 2 (cm),dh (m)\n24.5,25.5,0.8\n99,101,2.4",
    "a volume for each pulse": "Meter constant,2.5 mL/pulse\nFrequency (Hz),dh (m)\n20,0.8\n40,2.4",
    "a turbine": "Flow meter K,400 pulses/L\nTurbine (Hz),dh (m)\n20,0.8\n40,2.4",
    "a Chinese U-tube": "流量 mL/s,倒U型管 左 m,倒U型管 右 m\n50,1,0.2\n100,2.5,0.1",
    "units in the header and under it": "Q (mL/s),dh (m)\nml/s,(m)\n50,0.8\n100,2.4",
    "subscripts": "Q_act (mL/s),Head loss h_L (m)\n50,0.8\n100,2.4",
    "differences": "ΔV (L),Δt (s),Δh_f (m)\n1,20,0.8\n1,10,2.4",
    "camel case": "flowRateLps,headLossCm\n0.05,80\n0.1,240",
    "dots for spaces": "Flow.rate..L.s.,loss.m\n0.05,0.8\n0.1,2.4",
    "German water columns": "Durchfluss in ml/s,Verlusthöhe hv in mWS\n50,0.8\n100,2.4",
    "a negative power": "Q / cm3 s-1,Δp / N m-2\n50,7831\n100,23494",
    "an abbreviated manometer": "Q (mL/s),Man. h1 (m),Man. h2 (m)\n50,1,0.2\n100,2.5,0.1",
    "the sides of a U-tube": "Q (mL/s),Mercury LHS (mm),Mercury RHS (mm)\n50,163.65,100\n100,290.95,100",
}
RIG = read_rig_file(b"""pipeweb_rig = 2
name = "Two fittings"
flow_method = "meter"
series = [{ name = "Run", runs = 2 }]
[[pipes]]
name = "Line"
taps = 4
diameter = "20 mm"
spans = [{ name = "Mitre", kind = "fitting", taps = [1, 2] }, { name = "Valve", kind = "fitting", taps = [3, 4] }]
""")
# Each holds two runs, with drops of 50 and 200 mm at the mitre, and 10 and 40 mm at the valve.
ON_THE_RIG = {
    "a row for each fitting": "run,Fitting,Q (L/s),h1 (mm),h2 (mm)\n"
    "1,Valve,0.3,110,100\n1,Mitre,0.3,150,100\n2,Valve,0.6,140,100\n2,Mitre,0.6,300,100",
    "a drop in each row": "Component,Q (L/s),dh (mm)\nMitre,0.3,50\nMitre,0.6,200\nValve,0.3,10\nValve,0.6,40",
    "a table for each": "Mitre\nQ (L/s),dh (mm)\n0.3,50\n0.6,200\n\nValve\nQ (L/s),dh (mm)\n0.3,10\n0.6,40",
    "side by side": ",Valve,,Mitre,\nQ (L/s),h1 (mm),h2 (mm),h1 (mm),h2 (mm)\n0.3,11,1,51,1\n0.6,41,1,201,1",
    "before and after": "Q (L/s),Before valve (mm),After valve (mm),Mitre upstream (mm),Mitre downstream (mm)\n"
    "0.3,11,1,51,1\n0.6,41,1,201,1",
    "a flow written once": "Fitting,Q (L/s),dh (mm)\nMitre,0.3,50\nValve,,10\nMitre,0.6,200\nValve,,40",
    "an American spelling": "Q (L/s),Miter (mm),Valve (mm)\n0.3,50,10\n0.6,200,40",
}


def assert_spans_right(result):
    assert [span.drop for run in result.runs for span in run.spans] == pytest.approx([0.05, 0.01, 0.2, 0.04])


@pytest.mark.parametrize("title", READ_AT_ONCE)
def test_it_is_read_with_no_question(title):
    assert_right(results(PIPE + READ_AT_ONCE[title]))


@pytest.mark.parametrize("title", ON_THE_RIG)
def test_each_span_gets_its_own_drop(title):
    assert_spans_right(results(ON_THE_RIG[title], RIG))


def test_a_span_that_has_no_drop_is_offered_the_unknown_columns():
    table = "Q (L/s),Inglete (mm),Valve (mm)\n0.3,50,10\n0.6,200,40"
    (question,) = questions(table, RIG)
    assert list(question.options) == ["B1", "none"]
    assert_spans_right(results(table, RIG, {question.key: "B1"}))


@pytest.mark.parametrize(
    ("table", "answers"),
    [
        (
            "Meter,Q (L/s),h1 (mm),h2 (mm)\nRotameter,0.3,99,1\nMitre,0.3,51,1\nValve,0.3,11,1\n"
            "Mitre,0.6,201,1\nValve,0.6,41,1",
            {"A1": "span", "span:Rotameter": "ignore"},
        ),
        (
            ",Mitre,,Tee,,Valve,\nQ (L/s),h1 (mm),h2 (mm),h3 (mm),h4 (mm),h5 (mm),h6 (mm)\n"
            "0.3,51,1,9,2,11,1\n0.6,201,1,30,2,41,1",
            {"span:tee": "ignore"},
        ),
        (ON_THE_RIG["a table for each"] + "\n\nFilter\nQ (L/s),h1 (mm),h2 (mm)\n0.4,99,1", {"table:A13": "off"}),
        (
            "Q (L/s),A (mm),B (mm),C (mm),D (mm)\n0.3,51,1,11,1\n0.6,201,1,41,1",
            {"B1": "h1", "C1": "h2", "D1": "h3", "E1": "h4"},
        ),
    ],
)
def test_heads_of_no_known_span_are_asked_about(table, answers):
    assert questions(table, RIG)
    assert_spans_right(results(table, RIG, answers))


def test_two_pipes_may_have_two_taps_each_in_one_row():
    table = "Q (mL/s),Smooth h1 (m),Smooth h2 (m),Rough h1 (m),Rough h2 (m)\n50,1,0.2,2,0.5\n100,2.5,0.1,5,1"
    runs = results(PIPE + table).runs
    assert [run.pipe for run in runs] == ["smooth", "smooth", "rough", "rough"]
    assert [run.head_drop for run in runs] == pytest.approx([0.8, 2.4, 1.5, 4])


def test_a_venturis_inlet_need_not_be_called_a_diameter():
    sizes = "Cd,1\nVenturi inlet (mm),16\nVenturi throat (mm),8\n"
    (run,) = results(f"{PIPE}{sizes}Venturi dh (mm),dh (m)\n100,1").runs
    assert run.flow == pytest.approx(72.70e-6, rel=1e-3)


def test_a_tap_distance_is_the_length_and_another_distance_is_not():
    table = "diameter,10 mm\n{},1 m\n" + TABLE
    assert results(table.format("Tap distance")).runs[0].friction_factor == pytest.approx(0.3871, rel=1e-3)
    assert [question.key for question in questions(table.format("Distance from inlet"))] == ["length"]


def test_unlike_columns_that_were_all_called_drops_are_not_averaged_unasked():
    table, answers = PIPE + "Q (mL/s),Stra (m),Globe (m)\n50,0.8,3\n100,2.4,12", {"B4": "dh", "C4": "dh"}
    assert [question.key for question in questions(table, answers=answers)] == ["drop"]
    assert_right(results(table, answers=answers | {"drop": "B4"}))


def test_several_columns_may_be_called_a_venturis_drop():
    answers = {"A4": "Venturi dh 1", "B4": "Venturi dh 2", "Venturi constant": "10 cm^2.5/s"}
    assert_right(results(PIPE + "Eins (cm),Zwei (cm),dh (m)\n24.5,25.5,0.8\n99,101,2.4", answers=answers))


@pytest.mark.parametrize(
    ("table", "answers"),
    [
        ("Q (mL/s),h1 (m),h2 (m)\n50,.2,1\n100,.1,2.5", {"B4": "h2", "C4": "h1"}),
        ("Q (mL/s),dh (m)\n50,-.8\n100,-2.4", {"B4": "dh 2-1"}),
    ],
)
def test_heads_that_rise_in_every_run_may_be_reversed(table, answers):
    assert results(PIPE + table).runs[0].friction_factor is None
    assert_right(results(PIPE + table, answers=answers))


def test_a_head_that_rises_in_one_run_is_left_to_a_finding():
    assert not read(PIPE + TABLE + "70,-1300").questions


def test_constants_may_stand_under_a_heading_beside_the_table():
    result = results("Q (mL/s),dh (m),,Constants,,\n50,0.8,,D,10,mm\n100,2.4,,L,1,m")
    assert_right(result)
    assert result.runs[0].friction_factor == pytest.approx(0.3871, rel=1e-3)


def test_with_no_temperature_the_files_density_and_viscosity_are_used():
    table = "diameter,10 mm\nlength,1 m\ndensity,1000 kg/m3\nviscosity,1 cP\nQ (mL/s),dp (Pa)\n50,600"
    (run,) = results(table).runs
    assert (run.reynolds, run.friction_factor) == pytest.approx((6366, 0.02961), rel=1e-3)


@pytest.mark.parametrize("header", ["h_m (m)", "dh_c (m)", "dh_c_m", "dh k (m)"])
def test_a_subscript_is_not_the_prefix_of_the_unit(header):
    assert_right(results(f"{PIPE}Q (mL/s),{header}\n50,0.8\n100,2.4", answers={"drop": "B4"}))


def test_a_radius_is_not_offered_as_the_diameter():
    assert [question.key for question in questions("Pipe radius,5 mm\nlength,1 m\n" + TABLE)] == ["diameter"]


def test_a_second_pipe_with_its_size_in_its_title_does_not_take_the_first_diameter():
    table = f"Smooth pipe\n{PIPE}{TABLE}\nSecond pipe (16 mm)\nQ (mL/s),dh (mm)\n50,60"
    assert [run.diameter for run in results(table, answers={"diameter": "16 mm", "length": "1 m"}).runs] == [
        0.01,
        0.01,
        0.016,
    ]


def test_a_run_whose_flow_is_missing_is_kept():
    runs = results(PIPE + "Q (mL/s),Head loss,Units\nn/a,300,mm\n50,800,mm").runs
    assert [(run.flow is None, run.head_drop) for run in runs] == [(True, 0.3), (False, 0.8)]


def test_a_run_at_a_setting_whose_flow_is_missing_is_kept():
    runs = results("setting,Q (L/s),Valve (mm)\n50% open,,90\n50% open,0.3,160", RIG).runs
    assert [(run.setting, run.flow is None) for run in runs] == [("50% open", True), ("50% open", False)]


def test_a_gradient_is_asked_about_with_what_to_do():
    with pytest.raises(TableError, match="multiplied by the length"):
        read(PIPE + "Q (mL/s),Hydraulic gradient (m/m)\n50,0.8")


@pytest.mark.parametrize(
    "changes",
    [
        {"inserted": {12: [None, "Pipe A", None, None, "Pipe B", None, None, "Pipe C"]}},
        {"A7": "DN25", "A8": "DN20", "A9": "DN20"},
    ],
)
def test_the_courses_pipes_may_have_other_names(changes):
    assert_as_saved(results(course_workbook(**changes), PRESETS["three-pipe"]).to_json(), "nominal-size.xlsx")


def test_a_diameter_that_is_a_trade_size_is_asked_about():
    assert keys('Material,D,L (m),Q (L/s),dh (mm)\nSteel,2",3,2,70') == ["bore:B2"]


def test_an_unnamed_column_may_hold_the_drops_that_another_lacks():
    table = PIPE + "Q (mL/s),Head loss,Unnamed: 2\n,m,mm\n50,,800\n100,2.4,"
    assert keys(table) == ["drop"]
    assert_right(results(table, answers={"drop": "C4"}))
