from dataclasses import replace
from statistics import fmean

import numpy as np
import pytest

from analysis.classwide.pooling import pool_class
from analysis.classwide.robust import biweight
from analysis.classwide.sheets import worked_out
from analysis.physics import water
from analysis.pipeline import analyze
from analysis.reduction.method import FrictionTaps, LossMethod, Method
from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.sheets.assemble import assemble
from analysis.simulation.class_study import run_study
from analysis.simulation.classes import analysed, wild_sheet
from analysis.uncertainty.propagate import student_t
from tests.known import three_pipe_texts
from tests.reports.classes import Bench, first_part


def width(interval):
    return interval[1] - interval[0]


@pytest.mark.parametrize(("count", "wild"), [(40, [8, 10, 15, 1e9]), (40, [-8, 8, -30, 30]), (6, [20])])
def test_the_centres_interval_covers_95_percent_with_wild_values_among_the_good(count, wild):
    rng, covered = np.random.default_rng(1), []
    for _ in range(1000):
        centre = biweight(np.concatenate([rng.normal(size=count - len(wild)), wild]), np.ones(count), 1.0)
        covered.append(abs(centre.value) < student_t(centre.freedom) * centre.error)
    assert 0.92 <= fmean(covered) <= 0.985


@pytest.mark.slow
def test_a_small_study_finds_the_truth_within_both_intervals():
    outcomes = run_study(classes=5, seed=1)
    for which in ("K, true value covered", "K, value on this rig covered"):
        assert fmean(one for name in outcomes if name.startswith(which) for one in outcomes[name]) >= 0.8
    assert outcomes["Three-pipe, 40 groups: copy found, the whole sheet"] == [True]


def test_a_wild_group_is_marked_and_does_not_move_the_pool():
    bench = Bench(scatter=0.01)
    good = bench.sheets(8)
    wild = analysed(THREE_PIPE, bench.texts() | {"tank.width": "5"})
    for clean, spoiled in zip(pool_class(THREE_PIPE, good), pool_class(THREE_PIPE, [*good, wild]), strict=True):
        assert spoiled.is_sound.tolist() == [True] * 8 + [False]
        for field, pooled in spoiled.of_all.items():
            assert pooled.value == pytest.approx(clean.of_all[field].value, abs=0.02 * width(pooled.apparent))


def test_more_groups_narrow_the_rigs_value_but_hardly_the_true_one():
    sheets = Bench(scatter=0.02).sheets(40)
    few, many = (pool_class(THREE_PIPE, sheets[:count])[0].of_all["k"] for count in (8, 40))
    assert width(many.apparent) < 0.6 * width(few.apparent)
    assert width(many.interval) > 0.8 * width(few.interval)
    assert width(many.interval) > 5 * width(many.apparent)


def test_one_group_alone_gives_its_own_values():
    sheet = analysed(THREE_PIPE, three_pipe_texts())
    for pool, own in zip(pool_class(THREE_PIPE, [sheet]), sheet.pipes, strict=True):
        assert {field: pooled.value for field, pooled in pool.of_all.items()} == pytest.approx(
            {"relative_roughness": own.relative_roughness, "k": own.k, "le_over_d": own.le_over_d}
        )


def test_empty_and_half_filled_sheets_are_no_outliers():
    bench = Bench(scatter=0.02)
    partial = [analysed(THREE_PIPE, first_part(bench.texts(), share)) for share in (0, 0.2, 0.5, 0.5, 0.5, 0.7)]
    pools = pool_class(THREE_PIPE, bench.sheets(10) + partial)
    assert all(pool.is_sound.all() for pool in pools)
    assert pools[0].of_all["k"].groups == 14


def test_a_sheet_that_is_not_counted_is_judged_but_not_pooled():
    bench = Bench(scatter=0.005)
    sheets = [*bench.sheets(4), analysed(THREE_PIPE, wild_sheet(bench.true, bench.rng, 1).texts)]
    pool = pool_class(THREE_PIPE, sheets, [True] * 4 + [False])[0]
    assert pool.of_all == pool_class(THREE_PIPE, sheets[:4])[0].of_all
    assert pool.columns["k"].is_outlier[-1]


def test_a_smooth_pipe_pools_to_an_upper_bound():
    bench = Bench(scatter=0.005)
    smooth = replace(bench.true.pipes[0], relative_roughness=0.0, diameter=THREE_PIPE.pipes[0].diameter * 1.005)
    bench.true = replace(bench.true, pipes=(smooth, *bench.true.pipes[1:]))
    pooled = pool_class(THREE_PIPE, bench.sheets(8))[0].of_all["relative_roughness"]
    assert pooled.value == pooled.interval[0] == 0
    assert 0 < pooled.interval[1] < 1e-3


def test_viscosities_at_different_temperatures_pool_at_the_usual_one():
    bench = Bench(SMALL_BORE)
    sheets = [analysed(SMALL_BORE, bench.texts(temperature=t)) for t in (278, 292, 293, 293, 294, 294, 295)]
    [pool] = pool_class(SMALL_BORE, sheets)
    assert pool.fields == ("relative_roughness", "viscosity", "exponent")
    assert sheets[0].pipes[0].viscosity > 1.4 * pool.of_all["viscosity"].value
    assert not pool.columns["viscosity"].is_outlier.any()
    low, high = pool.of_all["viscosity"].interval
    assert low < water.viscosity(pool.temperature) < high


def test_sheets_are_worked_out_by_the_method_asked_for():
    method = Method(FrictionTaps.UPSTREAM, LossMethod.ACROSS_GROSS)
    sheets = worked_out(THREE_PIPE, method, [three_pipe_texts()] * 21)
    wanted = [pipe.k for pipe in analyze(assemble(THREE_PIPE, three_pipe_texts()), method).pipes]
    for sheet in (sheets[0], sheets[-1]):
        assert [pipe.k for pipe in sheet.pipes] == pytest.approx(wanted)
