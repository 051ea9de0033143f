"""The keys of rig format 3, from the rig file to the results and findings."""

import json
from dataclasses import replace

import numpy as np
import pytest

from analysis import analyze, assemble, learn_bench, read_rig_file
from analysis.answer_check.questions import lab_questions
from analysis.answer_check.verdicts import Outcome, check_answers
from analysis.cli import main
from analysis.figures.grade_lines import grade_line_figure
from analysis.figures.overlay import overlay_figure
from analysis.figures.spans import coefficient_figure, parts_of
from analysis.figures.traverse import traverse_figure
from analysis.physics.units import unit_named
from analysis.reduction.display import Notation
from analysis.reduction.grade_lines import grade_lines
from analysis.reduction.method import DEFAULT_METHOD
from analysis.reduction.working import show_working
from analysis.rigs.file import write_rig_file
from analysis.rigs.problems import RigError
from analysis.rigs.rig import Pipe, Series, Span, SpanKind
from analysis.rigs.spans import textbook_k
from analysis.sheets.cells import find_cell, reading_cells
from analysis.sheets.progress import progress
from analysis.sheets.rig_changes import harm_to_readings
from analysis.simulation import simulate_rig, simulate_sheet
from tests.analysis.files.reading.files import read_cells
from tests.analysis.span_rigs import BENCH_RIGS
from tests.known import CASES

NAMES = ("inclined", "calibrated", "throttled", "traverse")
STAGES, VENTURI = BENCH_RIGS["stages, and a valve's own settings"], BENCH_RIGS["a bore at each tap"]


def rig_file(name):
    return (CASES / "rigs" / f"{name}.toml").read_text(encoding="utf-8")


def case(name):
    rig = read_rig_file(rig_file(name).encode())
    return rig, read_cells((CASES / "rigs" / f"{name}.csv").read_bytes(), rig).texts


def simulated(rig, seed=1):
    rng = np.random.default_rng(seed)
    return simulate_sheet(simulate_rig(rig, rng), rng).texts


def open_findings(rig, texts, bench=None):
    return [finding for finding in analyze(assemble(rig, texts), bench=bench).findings if finding.is_open]


def assert_gives(result, name):
    expected = json.loads((CASES / "rigs" / f"{name}.expected.json").read_text())
    for run, right in zip(result["runs"], expected["runs"], strict=True):
        for own, values in [(run, right), *zip(run["spans"], right.pop("spans", []), strict=False)]:
            values.pop("span", "")
            assert {key: own[key] for key in values} == pytest.approx(values, rel=0.01 if name == "traverse" else 2e-3)
        assert all(finding["severity"] == "note" for finding in run["findings"])


@pytest.mark.parametrize("name", NAMES)
def test_a_case_gives_its_values_by_command(name, capsys):
    files = [str(CASES / "rigs" / f"{name}.{suffix}") for suffix in ("csv", "toml")]
    assert main([files[0], "--rig", files[1], "--json"]) == 0
    assert_gives(json.loads(capsys.readouterr().out), name)


@pytest.mark.parametrize("name", NAMES)
def test_a_case_gives_its_values_on_a_sheet(name):
    assert_gives(analyze(assemble(*case(name))).to_json(), name)


@pytest.mark.parametrize("name", BENCH_RIGS)
def test_a_rig_comes_back_from_its_file(name):
    assert read_rig_file(write_rig_file(BENCH_RIGS[name]).encode()) == BENCH_RIGS[name]


@pytest.mark.parametrize(
    ("name", "old", "new", "said"),
    [
        ("inclined", '"30 deg"', "30", "incline: Give the angle in degrees"),
        ("inclined", '"30 deg"', '"0 deg"', "incline: This must be from 1° to 90°"),
        ("inclined", '"30 deg"', '"120°"', "incline: This must be from 1° to 90°"),
        ("inclined", '"piezometer"', '"gauge"\nhead_unit = "kPa"', "incline: Sloping tubes are read as a length"),
        ("inclined", "incline =", "inclined =", "Did you mean incline"),
        ("calibrated", '[300, "0 Pa"], ', "", "calibration: A calibration needs 2 to 50 points"),
        ("calibrated", "[4300,", "[300,", "calibration: The calibration has two points at 300 mV"),
        ("calibrated", '"9.6 L/min"', '"0.96 L/min"', "flow_calibration: The calibration must rise or fall"),
        ("calibrated", '"9.6 L/min"', "9.6", "flow_calibration: Point 3: “9.6” has no unit"),
        ("calibrated", '"9.6 L/min"', '"9.6 kg/min"', "flow_calibration: Give all the points in units of one kind"),
        ("calibrated", '"2.88 L/min"', '"-2 L/min"', "flow_calibration: Point 1: a flow cannot be negative"),
        ("calibrated", '"4600 Pa"', '"4600 L"', "calibration: Point 2: L is a unit of volume"),
        ("calibrated", '[300, "0 Pa"]', '[nan, "0 Pa"]', "calibration: “nan” is not a number"),
        ("calibrated", '[300, "0 Pa"]', "300", "calibration: The points must be a list of pairs"),
        ("calibrated", 'unit = "mV", ', "", "calibration: A calibration is a table of two keys"),
        ("calibrated", 'unit = "mV"', 'unit = ""', "calibration: Give the unit of the raw readings"),
        ("calibrated", 'unit = "mV"', 'unit = "mV", zero = 1', "calibration: “zero” is not a key here"),
        ("calibrated", '"meter"', '"volume"', "flow_calibration: This is of use only"),
        ("calibrated", '"differential"', '"differential"\nincline = "30 deg"', "incline: A calibration already"),
        ("throttled", ', "12"', "", "tap_names: The pipe has 6 taps"),
        ("throttled", '"12"', '"7"', "tap_names: Two taps are called “7”"),
        ("throttled", "[5, 6]", "[11, 12]", "counts them from 1"),
        ("throttled", 'length = "0.9 m"', 'length = "0.9 m"\nthrottled = true', "span 1, throttled: This is for"),
        ("throttled", "throttled = true", 'throttled = true\nsettings = ["open"]', "settings: A valve that sets"),
        ("throttled", "runs = 6", 'runs = 6\nspans = ["Bend"]', "spans: No span is called “Bend”"),
        ("throttled", "runs = 6", 'runs = 6\nspans = ["Elbow"]', "spans: No series reads “Straight”"),
        ("throttled", "taps = 6", 'taps = 6\nbores = "14, 13.6, 14, 14, 14, 14 mm"', "A straight span has one bore"),
        ("inclined", "taps = 2", 'taps = 2\nbores = "14, 13 mm"', "bores: A pipe that has a bore at each tap"),
        ("traverse", "35, 38", "35, 40", "traverse_radii: Each radius must lie inside the wall"),
        ("traverse", "32, 35", "35, 32", "traverse_radii: Give the distances from the axis"),
        ("traverse", "0, 10, 20, 26, 32, ", "", "traverse_radii: A traverse needs 3 to 30 radii"),
        ("traverse", 'diameter = "80 mm"', "", "diameter: A traverse needs"),
        ("traverse", '"traverse"', '"meter"', "traverse_radii: This is of use only"),
    ],
)
def test_a_bad_key_is_named(name, old, new, said):
    with pytest.raises(RigError) as error:
        read_rig_file(rig_file(name).replace(old, new).encode())
    assert said in str(error.value)


def test_a_throttled_valve_has_only_each_runs_k():
    result = analyze(assemble(*case("throttled")))
    valve = result.pipes[0].spans[2]
    assert (valve.runs, valve.k, valve.k_mean, valve.textbook_k, valve.intervals) == (6, None, None, None, {})
    assert all(run.spans[2].intervals["k"] for run in result.runs)


def test_a_throttled_valve_is_plotted_against_the_flow_alone():
    rig, texts = case("throttled")
    result = analyze(assemble(rig, texts))
    fittings, throttled, _ = parts_of(result, result.pipes)
    [trace] = coefficient_figure(throttled, "k", "flow", Notation(units={"flow": unit_named("L/min")}))["data"]
    assert (trace["x"][0], trace["y"][0]) == pytest.approx((11.33, 2.368), rel=1e-3)
    assert [trace["name"] for trace in coefficient_figure(fittings, "k", "reynolds")["data"]] == ["Elbow"]


def test_a_throttled_valves_setting_splits_no_span():
    rig, texts = case("throttled")
    texts |= {f"p1s1r{run}.setting": f"{run} turns" for run in range(1, 7)}
    assert [(span.setting, span.runs) for span in analyze(assemble(rig, texts)).pipes[0].spans] == [(None, 6)] * 3


def test_a_slip_beside_a_throttled_valve_is_found_under_the_taps_name():
    rig, texts = case("throttled")
    [finding] = open_findings(rig, texts | {"p1s1r3.h4": "8530"})
    assert (finding.cells, finding.message[:21]) == (("p1s1r3.h4",), "The reading at tap 10")


def test_a_throttled_valve_that_gains_energy_is_found():
    rig, texts = case("throttled")
    [finding] = open_findings(rig, texts | {"p1s1r3.h5": "463", "p1s1r3.h6": "848"})
    assert finding.code == "negative-loss"


def test_cells_and_the_working_use_the_taps_names():
    rig, texts = case("throttled")
    assert find_cell(rig, "p1s1r1.h1").label == "Tap 7"
    assert any("(h₉ − h₁₀)" in step.equation for step in show_working(assemble(rig, texts), "p1s1r1"))


def test_a_valves_setting_is_its_own():
    spans = analyze(assemble(STAGES, simulated(STAGES))).pipes[0].spans
    by_name = {(span.span, span.setting): (span.runs, span.textbook_k) for span in spans}
    assert by_name == {
        ("Tube", None): (4, None),
        ("Globe valve", None): (4, None),
        ("Elbow", None): (6, 0.9),
        ("Gate valve", "100% open"): (3, 0.2),
        ("Gate valve", "50% open"): (3, None),
    }


def test_a_valve_read_at_no_setting_asks_for_one():
    texts = {key: text for key, text in simulated(STAGES).items() if key not in ("p1s2r1.setting", "p1s2r6.setting")}
    findings = analyze(assemble(STAGES, texts)).findings
    found = [(finding.code, finding.cells) for finding in findings if finding.severity != "note"]
    assert found == [("missing", ("p1s2r1.setting",)), ("missing", ("p1s2r6.setting",))]


def test_a_diameter_that_no_tap_has_is_refused():
    described = write_rig_file(replace(VENTURI, pipes=(replace(VENTURI.pipes[0], diameter=0.025),)))
    with pytest.raises(RigError, match="diameter: No tap has this bore"):
        read_rig_file(described.encode())


def test_a_taper_is_not_compared_with_a_sudden_enlargement():
    line = replace(VENTURI.pipes[0], spans=(Span("Diffuser", (4, 7), SpanKind.FITTING),))
    assert textbook_k(line.spans[0], None) is None


def test_a_stage_has_only_the_cells_of_its_spans():
    asked = [cell.key for cell in reading_cells(STAGES, {}) if cell.key.startswith("p1s1r1") and cell.required]
    assert [key.partition(".")[2] for key in asked] == ["volume", "time1", "h1", "h2", "span4"]
    assert find_cell(STAGES, "p1s1r1.h3") is None


def test_a_pipe_with_none_of_a_stages_spans_has_no_runs_in_it():
    circuits = BENCH_RIGS["valve circuits"]
    stages = [Series(pipe.name, 3, True, spans=tuple(span.name for span in pipe.spans)) for pipe in circuits.pipes]
    rig = replace(circuits, series=tuple(stages))
    sheet = assemble(rig, simulated(rig))
    assert ({run.key[:4] for run in sheet.runs}, progress(sheet)) == ({"p1s1", "p2s2"}, 1)


def test_the_ideal_heads_follow_bernoulli():
    heads = {f"p1s1r1.h{tap}": text for tap, text in enumerate(("250", "230", "130", "20", "110", "180", "215"), 1)}
    run = analyze(assemble(VENTURI, {"temperature": "20", "p1s1r1.flow": "0.45 L/s"} | heads)).runs[0]
    points = grade_lines(VENTURI.pipes[0], run)
    # V²/2g is 36.63 mm in the bore of 26 mm, 146.02 mm in that of 18.4 mm, and 255.40 mm in the throat.
    assert [points[tap].ideal for tap in (0, 2, 3, 6)] == pytest.approx([0.25, 0.14061, 0.03123, 0.25], abs=2e-5)
    assert points[2].energy == pytest.approx(0.27602, abs=2e-5)
    assert "Ideal head, with no loss" in [trace["name"] for trace in grade_line_figure(run, VENTURI.pipes[0])["data"]]


def test_a_tap_that_gains_energy_along_a_venturi_is_found():
    texts = simulated(VENTURI)
    [finding] = open_findings(VENTURI, texts | {"p1s1r4.h5": texts["p1s1r4.h1"]})
    assert (finding.code, "p1s1r4.h5" in finding.cells) == ("head-rises", True)


@pytest.mark.parametrize(
    ("cell", "text"), [("pitot3", "2399"), ("pitot3", "23.99"), ("pitot1", "2925"), ("pitot7", "0")]
)
def test_a_slip_in_a_traverse_is_found_at_its_radius(cell, text):
    rig, texts = case("traverse")
    [finding] = open_findings(rig, texts | {f"p1s1r2.{cell}": text})
    assert f"p1s1r2.{cell}" in finding.cells
    assert len(finding.cells) <= 2


def test_a_traverse_with_a_radius_unread_gives_no_flow():
    rig, texts = case("traverse")
    run = analyze(assemble(rig, texts | {"p1s1r1.pitot4": ""})).runs[0]
    assert (run.flow, run.findings[0].message) == (None, "Still to enter: Pitot 4.")


def test_a_traverse_is_drawn_over_both_profiles():
    rig, texts = case("traverse")
    *runs, turbulent, laminar = traverse_figure(analyze(assemble(rig, texts)).runs, rig.pipes[0])["data"]
    assert (runs[0]["x"][2], runs[0]["y"][2]) == pytest.approx((0.5, (106.6 / 130) ** 0.5))
    assert (turbulent["name"][-5:], laminar["name"][-5:]) == ("0.817", "0.500")


def test_the_moody_chart_has_blasius_line_for_the_asking():
    rig, texts = case("inclined")
    line = overlay_figure(analyze(assemble(rig, texts)), rig)["data"][-1]
    assert (line["visible"], line["y"][-1]) == ("legendonly", pytest.approx(0.01779, rel=1e-3))


def test_a_fitting_beside_a_straight_span_is_judged_by_its_bench():
    rig, texts = case("throttled")
    bench = learn_bench([assemble(rig, texts)])
    fouled = texts | {
        f"p1s1r{run}.h4": str(2 * int(texts[f"p1s1r{run}.h4"]) - int(texts[f"p1s1r{run}.h3"])) for run in range(1, 7)
    }
    assert open_findings(rig, texts, bench) == open_findings(rig, fouled) == []
    [finding] = open_findings(rig, fouled, bench)
    assert (finding.code, "across Elbow" in finding.message) == ("off-bench", True)


def verdicts(name, answers):
    asked = lab_questions(assemble(*case(name)), DEFAULT_METHOD, {})
    return {one.question.key: one for one in check_answers(asked, answers, DEFAULT_METHOD)}


def test_a_forgotten_sine_is_named():
    verdict = verdicts("inclined", {"p1s1r1.friction_factor": "0.0686"})["p1s1r1.friction_factor"]
    assert verdict.slips[0].code == "no-sine"


def test_umax_for_the_mean_velocity_is_named():
    # 14.65 m/s on the axis, times the duct's area.
    assert verdicts("traverse", {"p1s1r1.flow": "73.7"})["p1s1r1.flow"].slips[0].code == "umax"


def test_a_throttled_valves_k_is_asked_run_by_run():
    found = verdicts("throttled", {"p1s1r6.span3.k": "54.3"})
    assert (found["p1s1r6.span3.k"].outcome, "p1.span3.k" in found) == (Outcome.FOLLOWS, False)


def test_a_traverse_may_be_summed_by_trapezoids():
    # 2π r u at each radius, with 0 at the wall, sums to 58.0 L/s.
    found = verdicts("traverse", {"p1s1r1.flow": "58.0", "p1s1r1.velocity_ratio": "0.785"})
    assert "trapezoid" in found["p1s1r1.flow"].message
    assert found["p1s1r1.velocity_ratio"].outcome is Outcome.FOLLOWS


@pytest.mark.parametrize(
    ("name", "old", "new", "path"),
    [
        ("inclined", "30 deg", "20 deg", None),
        ("calibrated", "4600 Pa", "4500 Pa", None),
        ("traverse", "35, 38", "35, 37", None),
        ("throttled", '"12"', '"13"', None),
        ("calibrated", "calibration = {", "# {", "series.1.calibration"),
        ("calibrated", '"%"', '"mm"', "flow_calibration"),
        ("traverse", "35, 38", "38", "pipes.1.traverse_radii"),
    ],
)
def test_a_correction_may_not_give_readings_another_meaning(name, old, new, path):
    rig, texts = case(name)
    changed = read_rig_file(rig_file(name).replace(old, new).encode())
    assert [problem.path for problem in harm_to_readings(rig, changed, texts)] == ([path] if path else [])


def test_the_short_form_follows_a_change_of_its_taps():
    assert [span.taps for span in replace(Pipe("A", 3, fitting_after=2), taps=5).spans] == [(1, 2), (2, 3), (3, 5)]
