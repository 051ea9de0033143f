import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.physics import water
from analysis.physics.units import GRAVITY, INCH, unit_named
from analysis.reduction.method import DEFAULT_METHOD, FrictionTaps, LossMethod, Method
from analysis.reduction.reduce import reduce_sheet
from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.rigs.rig import Pipe, Rig, Series
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import find_cell, reading_cells
from analysis.sheets.progress import progress
from tests.known import assert_gives, small_bore_texts, three_pipe_texts


def reduced(texts, rig=THREE_PIPE, method=DEFAULT_METHOD):
    return reduce_sheet(assemble(rig, texts), method)


@pytest.mark.parametrize("name", ["three-pipe", "three-pipe-timed"])
def test_three_pipe_sheets_give_their_known_answers(name):
    assert_gives(reduced(three_pipe_texts(name)).to_json(), name)


def test_gross_k_gives_its_known_answer():
    result = reduced(three_pipe_texts(), method=Method(k_method=LossMethod.ACROSS_GROSS))
    assert_gives(result.to_json(), "three-pipe.gross")


def test_small_bore_sheet_gives_its_known_answer():
    assert_gives(reduced(small_bore_texts(), SMALL_BORE).to_json(), "small-bore")


def test_each_choice_of_taps_gives_its_own_gradient():
    x, h = np.array([18.75, 146.75, 157.5, 214.5, 271]), np.array([10.25, 7.77, 7.77, 6.78, 5.88])
    upstream, downstream = (h[0] - h[1]) / (x[1] - x[0]), (h[2] - h[4]) / (x[4] - x[2])
    fitted = np.linalg.lstsq(np.column_stack([np.ones(5), -x, [0, 0, -1, -1, -1]]), h)[0][1]
    wanted = {"1-2": upstream, "3-5": downstream, "mean": (upstream + downstream) / 2, "fit": fitted}
    for taps, gradient in wanted.items():
        run = reduced(three_pipe_texts(), method=Method(FrictionTaps(taps))).runs[0]
        assert run.hydraulic_gradient == pytest.approx(gradient)


@pytest.mark.parametrize(("fitting_after", "side"), [(1, "2–4"), (3, "1–3")])
@pytest.mark.parametrize("taps", [FrictionTaps.DOWNSTREAM, FrictionTaps.UPSTREAM, FrictionTaps.MEAN])
def test_f_comes_from_the_only_side_with_two_taps(taps, fitting_after, side):
    described = Method(taps).describe_pipe(Pipe("Pipe", 4, fitting_after=fitting_after))
    assert described.startswith(f"f from taps {side};")


@given(st.randoms(use_true_random=False))
def test_a_change_of_units_changes_no_result(random):
    choices = {"in": ["mm", "cm", "m", "ft"], "s": ["min", "h"], "°C": ["°F", "K"]}
    texts = three_pipe_texts("three-pipe-timed")
    for key, text in texts.items():
        cell = find_cell(THREE_PIPE, key)
        unit = unit_named(random.choice(choices[cell.unit]))
        texts[key] = f"{unit.from_si(cell.read(text).value)!r} {unit.symbol}"
    assert_gives(reduced(texts).to_json(), "three-pipe-timed")


def test_a_half_filled_run_gives_what_can_be_had():
    texts = three_pipe_texts()
    del texts["temperature"], texts["p1s1r1.h2"]
    run = reduced(texts).runs[0]
    assert run.friction_factor == pytest.approx(0.0312086, rel=1e-5)
    assert (run.reynolds, run.k, run.power) == (None, None, None)


def test_equal_heads_give_no_friction_factor_in_any_mix_of_units():
    run = reduced(three_pipe_texts() | {"p1s1r1.h3": "1 ft", "p1s1r1.h5": "12"}).runs[0]
    assert run.friction_factor is None


def test_a_misplaced_tap_spoils_only_what_needs_it():
    run = reduced(three_pipe_texts() | {"p1.L2": "1467.5"}).runs[0]
    assert run.k is None
    assert run.friction_factor == pytest.approx(0.0312086, rel=1e-5)


@pytest.mark.parametrize("change", [{"time2": "0"}, {"removed2": "yes"}, {"left_out2": "valve stuck"}])
def test_flow_is_the_mean_of_the_trials_that_count(change):
    texts = three_pipe_texts("three-pipe-timed") | {f"p1s1r1.{field}": text for field, text in change.items()}
    run = reduced(texts | {"p1s1r1.rise3": "4"}).runs[0]
    assert run.flow == pytest.approx(120 * (5 / 34.28 + 4 / 35.03) / 2 * INCH**3)


def test_a_run_left_out_keeps_its_numbers_and_leaves_its_pipe():
    result = reduced(three_pipe_texts() | {"p1s1r1.left_out": "air in the line"})
    assert result.runs[0].k == pytest.approx(-0.324775, rel=1e-4)
    assert result.pipes[0].k == pytest.approx((0.00729653 + 0.190317) / 2, rel=1e-4)


def test_the_group_chooses_the_runs_of_a_fit():
    result = reduced(small_bore_texts() | {"p1s1r1.fit": "neither", "p1s1r4.fit": "laminar"}, SMALL_BORE)
    v, i = np.array([(run.velocity, run.hydraulic_gradient) for run in result.runs[1:4]]).T
    pipe = result.pipes[0]
    assert pipe.viscosity == pytest.approx(v @ i / (v @ v) * water.density(291.15) * GRAVITY * pipe.diameter**2 / 32)


@pytest.mark.parametrize(
    ("series", "cells", "drop"),
    [
        (Series("A", instrument="mercury"), {"p1s1r1.drop2": "100"}, 0.1 * (13545.8 / 998.207 - 1)),
        (Series("A", instrument="mercury"), {"p1s1r1.drop2": "100 mmHg"}, 0.1 * (13545.8 / 998.207 - 1)),
        (Series("A", instrument="differential"), {"p1s1r1.drop2": "100 mmHg"}, 13332.2 / 998.207 / GRAVITY),
        (
            Series("A", instrument="differential", head_unit="kPa", zero_offset=True),
            {"s1.zero": "-0.5", "p1s1r1.drop2": "4.5"},
            5000 / 998.207 / GRAVITY,
        ),
        (
            Series("A", instrument="gauge", head_unit="kPa"),
            {"p1s1r1.h1": "30", "p1s1r1.h2": "0.2 bar"},
            10000 / 998.207 / GRAVITY,
        ),
    ],
)
def test_instruments_give_heads_of_water(series, cells, drop):
    rig = Rig("Bench", (Pipe("A", diameter=0.01, positions=(0, 2)),), (series,), "mass")
    run = reduced({"temperature": "20", "p1s1r1.mass": "5", "p1s1r1.time1": "50"} | cells, rig).runs[0]
    assert run.head_drop == pytest.approx(drop, rel=1e-4)
    assert run.flow == pytest.approx(0.1 / 998.207, rel=1e-4)


HOSTILE = st.sampled_from(["", "0", "-1", "1e400", "1e9", "1e-9", "12..5", "nan", "7.77", "1e8 Pa", "1 kg/s"])


@given(st.data(), st.sampled_from(list(FrictionTaps)), st.sampled_from(list(LossMethod)))
def test_no_text_gives_an_error_or_a_number_that_is_not_finite(data, f_taps, k_method):
    rig, texts = data.draw(st.sampled_from([(THREE_PIPE, three_pipe_texts()), (SMALL_BORE, small_bore_texts())]))
    keys = st.sampled_from([cell.key for cell in reading_cells(rig, texts)])
    result = reduced(texts | data.draw(st.dictionaries(keys, HOSTILE, max_size=30)), rig, Method(f_taps, k_method))
    for part in (*result.runs, *result.pipes):
        numbers = [getattr(part, name) for name in part.__slots__]
        assert all(math.isfinite(number) for number in numbers if isinstance(number, float))


def test_only_cells_that_the_rig_has_room_for_exist():
    assert find_cell(SMALL_BORE, "p1s2r9.drop2").title == "High flow 9: Drop"
    assert find_cell(THREE_PIPE, "p3s3r1.time10").unit == "s"
    for key in ["p1s1r2.h1", "p4s1r1.h1", "p1s1r1.h6", "p1s1r1.time11", "p1.diameter", "p1s1r1.h01", "p1s1r1.h1\n"]:
        assert find_cell(THREE_PIPE, key) is None


def test_progress_runs_from_nothing_to_whole():
    timed = three_pipe_texts("three-pipe-timed")
    assert progress(assemble(THREE_PIPE, {})) == progress(assemble(SMALL_BORE, {})) == 0
    assert progress(assemble(THREE_PIPE, timed | {"temperature": "12..5"})) == pytest.approx(98 / 99)
    for rig, texts in [(THREE_PIPE, timed), (THREE_PIPE, three_pipe_texts()), (SMALL_BORE, small_bore_texts())]:
        assert progress(assemble(rig, texts)) == 1


def test_a_rig_survives_json():
    rig = replace(SMALL_BORE, temperature_per_run=True)
    assert Rig.from_json(rig.to_json()) == rig
