"""The students' numbers here are worked apart from the product: from the known answers, by the textbook's formulas."""

import json
import math
import random
from dataclasses import replace
from statistics import fmean

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.answer_check.questions import lab_questions, questions
from analysis.answer_check.verdicts import Outcome, check_answers, count_errors, right_answer
from analysis.physics.units import unit_named
from analysis.reduction.method import DEFAULT_METHOD, KEstimate, Method
from analysis.reduction.reduce import reduce_sheet
from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.sheets.assemble import assemble
from analysis.simulation import simulate_rig, simulate_sheet
from tests.analysis.span_rigs import SPAN_RIGS
from tests.known import CASES, fittings_case, small_bore_texts, three_pipe_texts

QUESTIONS = questions(assemble(THREE_PIPE, three_pipe_texts()), DEFAULT_METHOD)
KNOWN = json.loads((CASES / "three-pipe.expected.json").read_text())
STEEL = KNOWN["runs"][6:]
RE, F = STEEL[0]["reynolds"], STEEL[0]["friction_factor"]
SPAN = (269 - 150) / 0.824
LOSS_TERM = fmean(run["k"] + run["friction_factor"] * SPAN for run in STEEL)
FRICTION_TERM = LOSS_TERM - KNOWN["pipes"][2]["k"]


def checked(answers, asked=QUESTIONS, method=DEFAULT_METHOD):
    texts = {key: value if isinstance(value, str) else f"{value:.4g}" for key, value in answers.items()}
    verdicts = check_answers(asked, texts, method)
    return {verdict.question.key: verdict for verdict in verdicts if verdict.outcome is not Outcome.BLANK}


def roughness(run, f_scale=1.0, base=10):
    root = math.sqrt(run["friction_factor"] * f_scale)
    return 3.7 * (base ** (-0.5 / root) - 2.51 / (run["reynolds"] * root))


def test_the_products_own_numbers_all_follow():
    answers = {}
    for index, run in enumerate(KNOWN["runs"]):
        answers |= {
            f"p{index // 3 + 1}s{index % 3 + 1}r1.{name}": run[name] for name in ("reynolds", "friction_factor")
        }
        answers[f"p{index // 3 + 1}.power"] = run["power"]
    for number, pipe in enumerate(KNOWN["pipes"], 1):
        answers |= {f"p{number}.{name}": pipe[name] for name in ("relative_roughness", "k", "le_over_d")}
    assert [verdict.outcome for verdict in checked(answers).values()] == [Outcome.FOLLOWS] * len(QUESTIONS)


def test_a_real_memo_follows_by_another_method_but_for_its_power():
    printed = {"k": (0.2332, 0.9205, 0.5011), "le_over_d": (9.67, 31.92, 12.16)}
    printed["relative_roughness"] = (0.000695, 0.001088, 0.010132)
    answers = {f"p{number}.{name}": value for name, row in printed.items() for number, value in enumerate(row, 1)}
    verdicts = checked(answers | {"p1.power": "3.05 W"})
    assert verdicts.pop("p1.power").slips[0].code == "one-tap"
    assert {verdict.outcome for verdict in verdicts.values()} == {Outcome.FOLLOWS}
    assert "friction neglected" in verdicts["p1.k"].message


@pytest.mark.parametrize(
    ("key", "value", "code"),
    [
        ("p3s1r1.friction_factor", F / 4, "fanning"),
        ("p3.relative_roughness", fmean(roughness(run, base=math.e) for run in STEEL), "natural-log"),
        ("p3s1r1.reynolds", RE * 2, "radius"),
        ("p3s1r1.reynolds", RE / 2, "radius"),
        ("p3s1r1.friction_factor", F / 32, "radius"),
        ("p3s1r1.reynolds", RE * 0.824 / 0.75, "nominal-size"),
        ("p3s1r1.friction_factor", F * (0.75 / 0.824) ** 5, "nominal-size"),
        ("p3s1r1.friction_factor", F / 2, "missing-half"),
        ("p3.k", LOSS_TERM / 2 - FRICTION_TERM, "missing-half"),
        ("p3s1r1.reynolds", RE * 12, "unit-12"),
        ("p3.k", LOSS_TERM - FRICTION_TERM / 12, "unit-12"),
        ("p3s1r1.friction_factor", F / 2.54, "unit-2.54"),
        ("p3.power", STEEL[2]["power"] * 1000, "unit-1000"),
        ("p3s1r1.reynolds", RE / 999.1, "viscosity"),
        ("p3s1r1.reynolds", RE / 1.9386, "viscosity"),
        ("p3s1r1.friction_factor", F * 7.77 / (7.77 - 5.69), "one-tap"),
        ("p3.power", STEEL[2]["power"] * 54 / 45, "one-tap"),
    ],
)
def test_each_slip_is_named(key, value, code):
    verdict = checked({key: value})[key]
    assert (verdict.outcome, verdict.slips[0].code) == (Outcome.SLIP, code)


def test_a_slip_repeated_and_carried_forward_counts_once():
    answers = {f"p3s{level}r1.friction_factor": run["friction_factor"] / 4 for level, run in enumerate(STEEL, 1)}
    answers["p3.relative_roughness"] = fmean(roughness(run, f_scale=0.25) for run in STEEL)
    answers["p3.k"] = LOSS_TERM - FRICTION_TERM / 4
    answers["p3.le_over_d"] = answers["p3.k"] / fmean(run["friction_factor"] / 4 for run in STEEL)
    verdicts = checked(answers).values()
    assert [verdict.outcome for verdict in verdicts] == [Outcome.SLIP] * 3 + [Outcome.CARRIED] * 3
    assert count_errors(verdicts) == 1


def test_an_error_with_no_name_is_carried_forward_too():
    answers = {"p3.k": 0.9, "p3.le_over_d": 0.9 / fmean(run["friction_factor"] for run in STEEL)}
    answers |= {"p3s1r1.reynolds": RE * 1.37, "p3s1r1.friction_factor": F / 1.37**2}
    verdicts = checked(answers)
    assert verdicts["p3.le_over_d"].outcome == verdicts["p3s1r1.friction_factor"].outcome == Outcome.CARRIED
    assert count_errors(verdicts.values()) == 2


def test_a_second_slip_on_top_of_the_first_is_named():
    ratio = 0.824 / 0.75
    verdicts = checked({"p3s1r1.reynolds": RE * ratio, "p3s1r1.friction_factor": F / ratio**5 / 4})
    assert [verdict.slips[0].code for verdict in verdicts.values()] == ["nominal-size", "fanning"]


@pytest.mark.parametrize("text", ["7,500", "7.5e3", "7 539", "7.54 x 10^3", "7620"])
def test_rounding_and_a_tables_water_are_allowed_for(text):
    assert checked({"p3s1r1.reynolds": text})["p3s1r1.reynolds"].outcome is Outcome.FOLLOWS


def test_a_guess_seldom_passes():
    rng = random.Random(1)
    guesses = [checked({"p3s1r1.reynolds": rng.uniform(2e3, 3e4)})["p3s1r1.reynolds"] for _ in range(200)]
    assert sum(verdict.outcome is Outcome.FOLLOWS for verdict in guesses) <= 6
    assert checked({"p3s1r1.friction_factor": "0"})["p3s1r1.friction_factor"].outcome is Outcome.UNEXPLAINED


def test_a_rig_with_no_fitting_is_not_asked_for_k():
    asked = questions(assemble(SMALL_BORE, small_bore_texts()), DEFAULT_METHOD)
    assert {question.field for question in asked if not question.run} == {"relative_roughness", "power"}
    verdicts = checked({"p1s1r1.friction_factor": 0.0171, "p1.relative_roughness": "smooth"}, asked)
    assert verdicts["p1s1r1.friction_factor"].slips[0].code == "fanning"
    assert verdicts["p1.relative_roughness"].outcome is Outcome.FOLLOWS


@given(st.lists(st.sampled_from(["0", "-1", "1e9", "1e-12", "5", "0.02", "x", "1,033"]), min_size=4, max_size=4))
def test_no_answer_gives_an_error(texts):
    asked = questions(assemble(SMALL_BORE, small_bore_texts()), DEFAULT_METHOD)
    keys = ["p1s2r1.reynolds", "p1s2r1.friction_factor", "p1.relative_roughness", "p1.power"]
    assert all(verdict.message for verdict in checked(dict(zip(keys, texts, strict=True)), asked).values())


@pytest.mark.parametrize("field", ["k", "le_over_d"])
def test_a_pipes_result_rounded_to_one_digit_follows(field):
    for number, pipe in enumerate(KNOWN["pipes"], 1):
        key = f"p{number}.{field}"
        verdict = checked({key: f"{pipe[field]:.1g}"})[key]
        assert verdict.outcome is Outcome.FOLLOWS
        method = DEFAULT_METHOD.describe_pipe(THREE_PIPE.pipes[0])
        assert verdict.message in ("To the one digit given.", f"With {method}.")


def test_one_digit_is_too_few_for_a_friction_factor():
    right = KNOWN["runs"][1]["friction_factor"]
    assert checked({"p1s2r1.friction_factor": f"{right:.1g}"})["p1s2r1.friction_factor"].outcome is not Outcome.FOLLOWS


G = 9.80665


def asked_of(rig, texts, answers=()):
    return lab_questions(assemble(rig, texts), DEFAULT_METHOD, dict(answers))


def numbers_in(texts, *names):
    """A row for each run of a measured case."""
    runs = dict.fromkeys(key.partition(".")[0] for key in texts if "." in key)
    return np.array([[float(texts[f"{run}.{name}"].split()[0]) for name in names] for run in runs]).T


def bends_k(span, loss=lambda drop, change: drop + change, bore=min, quarter=4):
    inlet, outlet = {3: (0.022, 0.0284), 4: (0.0284, 0.022)}.get(span, (0.022, 0.022))
    volume, time, up, down = numbers_in(
        fittings_case("bends")[1], "volume", "time1", f"h{2 * span - 1}", f"h{2 * span}"
    )
    head = {d: (volume * 1e-6 / time / (math.pi * d**2 / quarter)) ** 2 / (2 * G) for d in (inlet, outlet)}
    return np.mean(loss((up - down) / 1000, head[inlet] - head[outlet]) / head[bore(inlet, outlet)])


def meter_cd(span, beta_counts=True, area_of=min, quarter=4):
    inlet, throat = {1: (0.026, 0.016), 2: (0.051, 0.020)}[span]
    flow, up, down = numbers_in(fittings_case("meters")[1], "meter1", f"h{2 * span - 1}", f"h{2 * span}")
    speed = np.sqrt(2 * G * (up - down) / 1000 / (1 - beta_counts * (throat / inlet) ** 4))
    return np.mean(flow / 1000 / (math.pi * area_of(inlet, throat) ** 2 / quarter * speed))


SPAN_ANSWERS = [
    *(("bends", f"p1.span{span}.k", bends_k(span), None) for span in range(1, 6)),
    *(("bends", f"p1.span{s}.k", bends_k(s, lambda drop, _: drop), "no-velocity-head-change") for s in (3, 4)),
    ("bends", "p1.span4.k", bends_k(4, lambda drop, _: drop, max), "no-velocity-head-change"),
    ("bends", "p1.span3.k", bends_k(3, lambda drop, _: -drop), "rise-as-loss"),
    ("bends", "p1.span3.k", bends_k(3, lambda drop, change: change - drop), "rise-as-loss"),
    *(("bends", f"p1.span{span}.k", bends_k(span, bore=max), "wrong-bore") for span in (3, 4)),
    *(("bends", f"p1.span{span}.k", bends_k(span, quarter=1), "pi-d-squared") for span in (1, 3)),
    *(("meters", f"p1.span{span}.discharge_coefficient", meter_cd(span), None) for span in (1, 2)),
    *(("meters", f"p1.span{s}.discharge_coefficient", meter_cd(s, False), "no-approach-factor") for s in (1, 2)),
    *(("meters", f"p1.span{s}.discharge_coefficient", meter_cd(s, area_of=max), "pipe-area") for s in (1, 2)),
    *(("meters", f"p1.span{s}.discharge_coefficient", meter_cd(s, quarter=1), "pi-d-squared") for s in (1, 2)),
    ("meters", "p1.span1.discharge_coefficient", meter_cd(1) / 1000**0.5, "unit-1000"),
    ("meters", "p1s1r1.reynolds", 4 * 0.485e-3 / (math.pi * 0.016 * 1.0034e-6), "wrong-bore"),
    ("air", "p1s1r4.friction_factor", 0.0392, None),
    ("air", "p1s1r4.friction_factor", 0.0392 / 4, "fanning"),
]


@pytest.mark.parametrize(("case", "key", "value", "code"), SPAN_ANSWERS)
def test_a_spans_result_follows_or_has_its_slip_named(case, key, value, code):
    verdict = checked({key: value}, asked_of(*fittings_case(case)))[key]
    found = (verdict.outcome, verdict.slips[0].code if verdict.slips else None)
    assert found == (Outcome.SLIP if code else Outcome.FOLLOWS, code), verdict.message


def test_a_number_that_fits_both_another_estimate_and_a_slip_follows_with_a_warning():
    rig, texts = fittings_case("meters")
    # Flows that read 3.4 mL/s low put the mean Cd 1.2% under the slope's 0.6. A missing 1 − β⁴ adds 1.2%.
    flows = np.array([0.2, 0.25, 0.3, 0.35, 0.4])
    per_root = math.pi * 0.01**2 * math.sqrt(2 * G / (1 - (20 / 51) ** 4))
    for run, flow in enumerate(flows, 1):
        drop = 1000 * ((flow + 0.0034) / 1000 / (0.6 * per_root)) ** 2
        texts |= {f"p1s1r{run}.meter1": f"{flow} L/s", f"p1s1r{run}.h3": f"{drop:.2f}", f"p1s1r{run}.h4": "0"}
    verdict = checked({"p1.span2.discharge_coefficient": "0.600"}, asked_of(rig, texts))[
        "p1.span2.discharge_coefficient"
    ]
    assert verdict.outcome is Outcome.FOLLOWS
    assert verdict.message.endswith("free intercept. If you did not work it that way, look for a slip: no 1 − β⁴.")


def test_k_is_asked_at_each_setting_and_may_be_any_of_the_three_estimates():
    rig, texts = fittings_case("valve")
    asked = [question for question in asked_of(rig, texts) if question.field != "reynolds"]
    assert [(one.run, one.label) for one in asked] == [("Gate valve, 100% open", "K"), ("Gate valve, 50% open", "K")]
    flow, drop = numbers_in(texts, "meter1", "span1")
    x, y = (flow / 1000 / (math.pi * 0.0174**2 / 4)) ** 2 / (2 * G), drop / 1000
    key, half = asked[1].key, slice(3, None)
    for k in (np.mean(y[half] / x[half]), x[half] @ y[half] / (x[half] @ x[half]), np.polyfit(x[half], y[half], 1)[0]):
        assert checked({key: k}, asked)[key].outcome is Outcome.FOLLOWS
    assert checked({key: np.mean(y / x)}, asked)[key].outcome is not Outcome.FOLLOWS


@pytest.mark.parametrize("rig", [*SPAN_RIGS.values(), SMALL_BORE], ids=[*SPAN_RIGS, "small-bore"])
def test_the_first_value_accepted_is_the_one_in_the_results(rig):
    rng, method = np.random.default_rng(2), Method(k_estimate=KEstimate.THROUGH_ORIGIN)
    sheet = assemble(rig, simulate_sheet(simulate_rig(rig, rng), rng).texts)
    pipes = {pipe.pipe: pipe for pipe in reduce_sheet(sheet, method).pipes}
    asked = lab_questions(sheet, method, {})
    assert len({question.key for question in asked}) == len(asked) > len(sheet.runs)
    for question in asked:
        run = max((data.result for data in question.runs), key=lambda result: result.flow)
        source = run if question.owner.startswith(run.key) or question.field == "power" else pipes[question.pipe]
        if question.span is not None and source is run:
            source = run.spans[question.span]
        elif question.span is not None:
            name = run.spans[question.span].span
            source = next(
                span
                for span in source.spans
                if (span.span, span.setting) == (name, run.setting_of(run.spans[question.span]))
            )
        scale = unit_named(question.unit).scale if question.unit else 1
        assert right_answer(question, method) * scale == pytest.approx(getattr(source, question.field)), question.key


def test_a_slip_in_the_flow_from_a_meter_is_carried_into_the_rest():
    rig, rng = SPAN_RIGS["shared taps, a valve on a gauge, flow from a Venturi"], np.random.default_rng(2)
    asked = asked_of(rig, simulate_sheet(simulate_rig(rig, rng), rng).texts)
    powers = {"flow": 1, "reynolds": 1, "friction_factor": -2}
    first = [question for question in asked if question.owner == "p1s1r1"]
    wrong = {one.key: right_answer(one, DEFAULT_METHOD) * (26 / 12) ** (2 * powers[one.field]) for one in first}
    verdicts = checked(wrong, asked).values()
    assert [verdict.outcome for verdict in verdicts] == [Outcome.SLIP, Outcome.CARRIED, Outcome.CARRIED]
    assert {verdict.slips[0].code for verdict in verdicts} == {"pipe-area"}


def small_bore_by_the_handout():
    """u, i and f in feet, with the handout's rounded constants. The first five runs are the low flows."""
    texts = small_bore_texts()
    runs = [key.removesuffix(".volume") for key in texts if key.endswith(".volume")]
    volume, time = numbers_in(texts, "volume", "time1")
    low = [(float(texts[f"{run}.h1"]) - float(texts[f"{run}.h2"])) / 1000 for run in runs if f"{run}.h1" in texts]
    drop = np.array(low + [float(texts[f"{run}.drop2"]) for run in runs[len(low) :]]) / 0.3048
    u, i = volume / 28316.8 / time / 7.60e-5, drop / 1.72
    return runs, u, i, i * 0.00985 / (4 * u**2 / 64.4)


def test_the_small_bore_lab_asks_what_its_handout_asks_and_takes_its_fanning_formula():
    asked = asked_of(replace(SMALL_BORE, name="Friction loss"), small_bore_texts())
    labels = ["u (ft/s)", "i", "Re", "f", "Viscosity μ (lbf·s/ft²)", "Exponent n"]
    assert list(dict.fromkeys(question.label for question in asked)) == labels
    runs, u, i, f = small_bore_by_the_handout()
    columns = {"velocity": u, "hydraulic_gradient": i, "friction_factor": f}
    answers = {
        f"{run}.{field}": f"{value:.3g}" for field in columns for run, value in zip(runs, columns[field], strict=True)
    }
    answers["p1.viscosity"] = np.polyfit(u[:5], i[:5], 1)[0] * 1.94 * 32.2 * 0.00985**2 / 32
    answers["p1.exponent"] = np.polyfit(np.log10(u[5:]), np.log10(i[5:]), 1)[0]
    assert {verdict.outcome for verdict in checked(answers, asked).values()} == {Outcome.FOLLOWS}
    others = {
        "p1s1r1.friction_factor": 4 * f[0],
        "p1s1r1.velocity": u[0] * 0.3048,
        "p1s1r2.velocity": f"{u[1] * 30.48} cm/s",
    }
    assert {verdict.outcome for verdict in checked(others, asked).values()} == {Outcome.FOLLOWS}
    slips = {
        "p1.viscosity": answers["p1.viscosity"] * 32.2,
        "p1.exponent": np.polyfit(np.log(i[5:]), np.log(u[5:]), 1)[0],
    }
    slips |= {"p1s1r1.hydraulic_gradient": i[0] * 0.3048, "p1s1r2.friction_factor": f[1] / 2}
    codes = [verdict.slips[0].code for verdict in checked(slips, asked).values()]
    assert codes == ["unit-foot", "missing-half", "pounds", "swapped-axes"]


def test_an_error_in_u_is_carried_into_f():
    _, u, _, f = small_bore_by_the_handout()
    answers = {"p1s1r1.velocity": u[0] * 1.37, "p1s1r1.friction_factor": f[0] / 1.37**2}
    verdicts = checked(answers, asked_of(SMALL_BORE, small_bore_texts())).values()
    assert [verdict.outcome for verdict in verdicts] == [Outcome.UNEXPLAINED, Outcome.CARRIED]


@pytest.mark.parametrize("text", ["0", "-1", "1e9", "1e-12", "x"])
def test_an_absurd_number_in_every_box_gets_a_verdict(text):
    rig, rng = SPAN_RIGS["shared taps, a valve on a gauge, flow from a Venturi"], np.random.default_rng(2)
    for case in ((rig, simulate_sheet(simulate_rig(rig, rng), rng).texts), (SMALL_BORE, small_bore_texts())):
        asked = [question for question in asked_of(*case) if len(question.runs) > 1 or question.owner == "p1s1r1"]
        assert all(verdict.message for verdict in checked({one.key: text for one in asked}, asked).values())
