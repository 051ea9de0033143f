"""Intervals allow for the step that readings were rounded to."""

import math

import pytest

from analysis.pipeline import analyze
from analysis.rigs.presets import SMALL_BORE
from analysis.sheets.assemble import assemble
from tests.analysis.files.reading.files import analysed
from tests.known import CASES


def steps(field, texts, others=None):
    cells = {f"p1s{1 if field == 'h1' else 2}r{run}.{field}": text for run, text in enumerate(texts, 1)}
    runs = assemble(SMALL_BORE, cells | (others or {})).runs
    return {run.steps.get(key) for run in runs for key in cells if key.startswith(f"{run.key}.")}.pop()


@pytest.mark.parametrize(
    ("texts", "step"),
    [
        (["1", "2", "3"], 1),
        (["1.0", "2.0", "3.0"], 0.1),
        (["1,50", "2"], 0.01),
        (["1.00", "2.00", "3.00"], 0.01),
        (["1", "2.35", "3"], 0.01),
        (["20", "30"], 1),
        (["1000", "3000", "4000"], 1000),
        (["1.5", "2.0", "3.5", "4.5", "6.0"], 0.5),
        (["1 1/4", "2 1/2", "4 3/4"], 0.25),
        (["1.5e-3", "2.5e-3"], 0.0001),
        (["-1", "0", "2"], 1),
    ],
)
def test_a_gauge_shows_its_step(texts, step):
    assert steps("drop2", texts) == pytest.approx(step)


def test_each_unit_has_its_own_step():
    assert steps("drop2", ["1 kPa", "2 kPa"], {"p1s2r3.drop2": "0.35"}) == 1000


def test_round_flows_do_not_show_a_coarse_meter():
    assert steps("flow", ["10", "20", "30", "40", "50"]) == pytest.approx(1e-6)


def test_a_volume_between_marks_has_no_step():
    assert steps("volume", ["1 L", "2 L"], {"p1s2r1.time1": "40", "p1s2r2.time1": "61"}) is None


def test_a_volume_caught_in_a_set_time_has_one():
    assert steps("volume", ["0.2 L", "0.3 L"], {"p1s2r1.time1": "10", "p1s2r2.time1": "10"}) == pytest.approx(1e-4)


def share_of(run, field):
    low, high = run.intervals[field]
    return (high - low) / 2 / getattr(run, field)


def test_one_whole_kilopascal_gives_f_to_about_57_percent():
    run = analysed((CASES / "slips" / "whole-kilopascals.csv").read_bytes()).runs[0]
    assert share_of(run, "friction_factor") == pytest.approx(1.96 / math.sqrt(12), rel=0.03)


@pytest.mark.parametrize(("flow", "share"), [("2", 0.5 / math.sqrt(12)), ("2.00", 0.02)])
def test_a_flow_is_no_better_than_its_last_digit(flow, share):
    [run] = analyze(assemble(SMALL_BORE, {"p1s1r1.flow": flow})).runs
    assert share_of(run, "flow") == pytest.approx(1.96 * share, rel=0.01)
