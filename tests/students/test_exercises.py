"""The pre-lab and the own run on many rigs and seeds, with no database."""

import math
from random import Random

import numpy as np
import pytest

from analysis.answer_check.one_run import givens, runs_of
from analysis.answer_check.questions import run_questions
from analysis.answer_check.scaled_run import scaled_texts
from analysis.answer_check.verdicts import Outcome, check_answers
from analysis.reduction.method import DEFAULT_METHOD
from analysis.rigs.presets import PRESETS, THREE_PIPE
from analysis.rigs.rig import Pipe, Rig, Series
from analysis.simulation import simulate_rig, simulate_sheet
from analysis.simulation.prelab import open_findings, simulate_prelab
from pipeweb.review.models import OwnWork
from pipeweb.students.exercises import Exercise
from pipeweb.students.steps import BadReading, Numbers, Readings
from tests.analysis.rigs_of_all_kinds import RIGS
from tests.analysis.span_rigs import SPAN_RIGS
from tests.students.steps import answers, level_on

ONE_RUN = Rig("One run", (Pipe("Tube", diameter=0.01, positions=(0.0, 1.0)),), (Series("Run"),), "meter")
EVERY_RIG = RIGS | SPAN_RIGS | {"one run": ONE_RUN}


def exercise_for(rig, seed):
    made = simulate_prelab(rig, DEFAULT_METHOD, np.random.default_rng(seed))
    return Exercise(
        made.rig.encode(), DEFAULT_METHOD, made.texts, made.run, None, {}, made.bad_cell, made.good_text, made.finding
    )


def read_off(dial):
    levels = [level_on([(y, number) for y, _, number in scale.marks if number], scale.level) for scale in dial.scales]
    return f"{levels[0] - sum(levels[1:]):.8g}" if levels else dial.digits


def assert_can_be_solved(rig, seed):
    exercise = exercise_for(rig, seed)
    readings, numbers, bad = (kind(OwnWork(), exercise) for kind in (Readings, Numbers, BadReading))
    drawn = {dial.reading.cell: read_off(dial) for dial in readings.dials}
    assert readings.credit(drawn) == 1
    as_drawn = Exercise(exercise.rig_json, DEFAULT_METHOD, exercise.texts | drawn, exercise.run)
    assert len(numbers.questions) >= 3
    assert numbers.credit(answers(Numbers(OwnWork(), as_drawn))) == 1
    assert bad.figure["data"]
    assert bad.credit({"picked": exercise.bad_cell}) == 1
    assert exercise.bad_cell not in drawn
    return exercise


@pytest.mark.slow
@pytest.mark.parametrize("name", PRESETS)
def test_a_presets_pre_lab_is_solved_from_its_drawing_and_has_one_bad_reading(name):
    for seed in range(200):
        exercise = assert_can_be_solved(PRESETS[name], seed)
        found = open_findings(exercise.rig, exercise.texts, DEFAULT_METHOD)
        assert {(one.cells, one.message) for one in found} == {((exercise.bad_cell,), exercise.finding)}, seed
        mended = exercise.texts | {exercise.bad_cell: exercise.good_text}
        assert open_findings(exercise.rig, mended, DEFAULT_METHOD) == [], seed


@pytest.mark.parametrize("name", EVERY_RIG)
def test_any_rig_has_a_pre_lab(name):
    assert all(assert_can_be_solved(EVERY_RIG[name], seed).finding for seed in range(2))


def test_a_reading_two_marks_off_is_wrong():
    step = Readings(OwnWork(), exercise_for(THREE_PIPE, 1))
    tube = step.dials[-1]
    off = {marks: {tube.reading.cell: str(float(read_off(tube)) + marks / 16)} for marks in (1, 2)}
    assert [step.mark(off[marks])[-1].outcome for marks in (1, 2)] == [Outcome.FOLLOWS, Outcome.UNEXPLAINED]


def test_the_three_pipe_run_follows_from_what_is_given_by_the_handouts_formulas():
    step = Numbers(OwnWork(), exercise_for(THREE_PIPE, 2))
    given = {label: float(text.split()[0]) for label, text in givens(step.exercise.data) if text[0].isdigit()}
    metres = {label: number * 0.0254 for label, number in given.items()}
    volume, bore = metres["Tank length"] * metres["Tank width"] * metres["Rise"], metres["Inside diameter"]
    flow = sum(volume / given[f"Time {trial}"] for trial in (1, 2, 3)) / 3
    speed = flow / (math.pi * bore**2 / 4)
    head = speed**2 / (2 * 9.81)
    reynolds = given["Density of the water"] * speed * bore / (given["Viscosity μ of the water"] / 1000)
    f = (metres["Tap 3"] - metres["Tap 5"]) / (metres["L5"] - metres["L3"]) * bore / head
    k = (metres["Tap 2"] - metres["Tap 5"]) / head - f * (metres["L5"] - metres["L2"]) / bore
    typed = {q.key: f"{value:.3g}" for q, value in zip(step.questions, (flow * 1000, reynolds, f, k), strict=True)}
    assert [box.outcome for box in step.mark(typed)] == [Outcome.FOLLOWS] * 4


@pytest.mark.parametrize(
    ("factors", "credit"),
    [
        ({"friction_factor": 0.25}, 0.75),
        ({"flow": 1.5, "reynolds": 1.5, "friction_factor": 1.5**-2, "k": 1.5**-2}, 0.75),
        ({"flow": 1.5, "reynolds": 7.7, "friction_factor": 5.3, "k": 9.1}, 0),
    ],
    ids=["a slip", "carried forward", "all wrong"],
)
def test_an_error_costs_one_box(factors, credit):
    step = Numbers(OwnWork(), exercise_for(THREE_PIPE, 3))
    assert step.credit(answers(step, **factors)) == credit


@pytest.mark.parametrize("name", EVERY_RIG)
def test_no_result_of_the_groups_answers_the_scaled_run(name):
    rig, rng = EVERY_RIG[name], np.random.default_rng(5)
    runs = runs_of(rig, simulate_sheet(simulate_rig(rig, rng), rng).texts, DEFAULT_METHOD)
    key, original = list(runs.items())[-1]
    scaled = runs_of(rig, scaled_texts(original, runs.values(), DEFAULT_METHOD, Random(5)), DEFAULT_METHOD)[key]
    for question in run_questions(scaled):
        value = getattr(
            original.result if question.span is None else original.result.spans[question.span], question.field
        )
        text = f"{value:.3g} m³/s" if question.field == "flow" else f"{value:.3g}"
        assert check_answers([question], {question.key: text}, DEFAULT_METHOD)[0].outcome is not Outcome.FOLLOWS
