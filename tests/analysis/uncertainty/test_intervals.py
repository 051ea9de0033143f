import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import stdtrit

from analysis.pipeline import analyze, budget
from analysis.reduction.method import FrictionTaps, LossMethod, Method
from analysis.reduction.reduce import reduce_sheet
from analysis.rigs.presets import AIR_DUCT, BENDS, FLOW_METERS, SMALL_BORE, THREE_PIPE
from analysis.rigs.rig import Pipe, Series, Span, SpanKind
from analysis.sheets.assemble import assemble
from analysis.simulation import simulate_rig, simulate_sheet
from analysis.uncertainty.intervals import non_negative_interval
from analysis.uncertainty.propagate import student_t
from tests.known import fittings_case, small_bore_texts, three_pipe_texts

MEASURED, TIMED = three_pipe_texts(), three_pipe_texts("three-pipe-timed")


def width(interval):
    return interval[1] - interval[0]


def variance_of(result_budget, source):
    return sum(share.share for share in result_budget.shares if share.source == source) * result_budget.uncertainty**2


def by_differences(rig, texts, method, pick, steps):
    """Σ (∂result/∂cell × its uncertainty)², by moving the typed cells one at a time."""

    def value(key, step):
        return pick(reduce_sheet(assemble(rig, texts | {key: f"{float(texts[key]) + step / 100:.9f}"}), method))

    return sum(((value(key, step) - value(key, -step)) * 50) ** 2 for key, step in steps.items())


@pytest.mark.parametrize("f_taps", FrictionTaps)
@pytest.mark.parametrize("k_method", LossMethod)
def test_every_method_s_derivatives_agree_with_moving_the_readings(f_taps, k_method):
    method = Method(f_taps, k_method)
    sheet = assemble(THREE_PIPE, TIMED)
    parts, drop = budget(sheet, method), float(TIMED["p3s2r1.h1"]) - float(TIMED["p3s2r1.h5"])
    height = math.hypot(parts.scatter * drop / 2**0.5, 1 / 16)
    for name in ("friction_factor", "k", "le_over_d", "power", "major_share"):
        for source, steps in {
            "heights": {f"p3s2r1.h{tap}": height for tap in range(1, 6)},
            "positions": {f"p3.L{tap}": 1 / 8 for tap in range(1, 6)},
            "time": {f"p3s2r1.time{trial}": 0.2 for trial in (1, 2, 3)},
        }.items():
            moved = by_differences(THREE_PIPE, TIMED, method, lambda r, name=name: getattr(r.runs[7], name), steps)
            part = parts.runs["p3s2r1"][name]
            assert variance_of(part, source) == pytest.approx(moved, rel=0.1, abs=1e-4 * part.uncertainty**2)


@pytest.mark.parametrize("name", ["viscosity", "exponent"])
def test_the_fits_derivatives_agree_with_moving_the_readings(name):
    texts = small_bore_texts()
    steps = {key: 0.2 for key in texts if "time" in key}
    moved = by_differences(SMALL_BORE, texts, Method(), lambda result: getattr(result.pipes[0], name), steps)
    stated = variance_of(budget(assemble(SMALL_BORE, texts)).pipes["Test pipe"][name], "time")
    assert stated == pytest.approx(moved, rel=1e-3, abs=0)


def test_shared_errors_do_not_average_out_over_a_pipe_s_runs():
    parts = budget(assemble(THREE_PIPE, TIMED))
    pipe, run = parts.pipes["Small PVC"]["k"], parts.runs["p2s2r1"]["k"]
    k = analyze(assemble(THREE_PIPE, TIMED)).pipes[1].k
    assert variance_of(pipe, "diameter") == pytest.approx((4 * 0.005 * k) ** 2)
    assert variance_of(pipe, "tank_area") == pytest.approx((2 * 0.01 * k) ** 2)
    assert variance_of(pipe, "taps") > variance_of(run, "taps")
    assert variance_of(pipe, "heights") < 0.7 * variance_of(run, "heights")


def test_the_measured_sheet_scatters_by_three_percent_and_cannot_pin_down_k():
    result = analyze(assemble(THREE_PIPE, MEASURED))
    assert result.scatter == pytest.approx(0.03, abs=0.003)
    assert all(width(pipe.intervals["k"]) > 5 * 0.08 for pipe in result.pipes)
    assert [pipe.intervals["relative_roughness"][0] == 0 for pipe in result.pipes] == [True, True, False]


def test_the_budget_adds_up_and_matches_the_stored_split():
    sheet = assemble(THREE_PIPE, MEASURED)
    stored, part = analyze(sheet).pipes[0], budget(sheet).pipes["Large PVC"]["k"]
    assert sum(share.share for share in part.shares) == pytest.approx(1)
    assert part.shares[0].source == "taps"
    assert (part.common, part.own) == (stored.common_uncertainty["k"], stored.own_uncertainty["k"])
    assert math.hypot(part.common, part.own) == pytest.approx(part.uncertainty)


def test_a_diameter_that_each_group_measures_is_the_group_s_own_error():
    rig = replace(THREE_PIPE, pipes=(replace(THREE_PIPE.pipes[0], diameter=None), *THREE_PIPE.pipes[1:]))
    given = analyze(assemble(THREE_PIPE, TIMED)).pipes[0]
    measured = analyze(assemble(rig, TIMED | {"p1.diameter": "1.033"})).pipes[0]
    assert measured.own_uncertainty["k"] > given.own_uncertainty["k"]
    assert measured.common_uncertainty["k"] < given.common_uncertainty["k"]


@pytest.mark.parametrize("slip", [{"p1s2r1.h4": "104.5"}, {"p1s2r1.time1": "22"}])
def test_a_slip_widens_its_own_run_s_interval_and_no_other(slip):
    clean, slipped = (analyze(assemble(THREE_PIPE, TIMED | change)).runs for change in ({}, slip))
    ratios = [
        width(after.intervals["friction_factor"]) / width(before.intervals["friction_factor"])
        for before, after in zip(clean, slipped, strict=True)
    ]
    assert ratios.pop(1) > 2
    assert max(ratios) < 1.1


def test_the_t_quantile_agrees_with_scipy():
    for freedom in np.geomspace(1, 1e9, 500):
        assert student_t(freedom) == pytest.approx(stdtrit(freedom, 0.975), rel=1e-6)


@pytest.mark.parametrize("truth", [0, 0.1, 0.3, 0.6, 1, 3])
def test_the_interval_of_what_cannot_be_negative_covers_95_percent_near_zero_too(truth):
    draws = np.random.default_rng(9).normal(truth, 1 / 1.96, 10_000).tolist()
    covered = [low <= truth <= high for low, high in map(non_negative_interval, draws)]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.012)


@pytest.mark.parametrize("name", ["k_mean", "k_through_origin", "k_free_slope"])
def test_the_derivatives_of_k_at_an_enlargement_agree_with_moving_the_readings(name):
    rig, texts = fittings_case("bends")
    texts = {key: text.split()[0] for key, text in texts.items()}
    part = budget(assemble(rig, texts)).pipe_spans["Line"][2][name]
    for source, fields, step in (("heights", ("h5", "h6"), 1), ("time", ("time1",), 0.2)):
        steps = {key: step for key in texts if key.endswith(fields)}
        moved = by_differences(rig, texts, Method(), lambda result: getattr(result.pipes[0].spans[2], name), steps)
        assert variance_of(part, source) == pytest.approx(moved, rel=1e-3)


@pytest.mark.parametrize(("rig", "name"), [(BENDS, "k"), (FLOW_METERS, "discharge_coefficient")])
def test_a_span_s_intervals_cover_the_truth_on_simulated_sheets(rig, name):
    rng, covered = np.random.default_rng(3), defaultdict(list)
    for _ in range(100):
        simulated = simulate_sheet(simulate_rig(rig, rng), rng)
        result = analyze(assemble(rig, simulated.texts))
        for kind, part in (*(("run", run) for run in result.runs), ("pipe", result.pipes[0])):
            for span, truth in zip(part.spans, simulated.runs["p1s1r1"].spans, strict=True):
                low, high = span.intervals[name]
                covered[kind].append(low <= (truth.discharge_coefficient or truth.textbook_k) <= high)
    print(rig.name, {kind: f"{np.mean(hits):.1%}" for kind, hits in covered.items()})
    assert [np.mean(hits) for hits in covered.values()] == pytest.approx([0.95, 0.95], abs=0.03)


def test_a_closing_temperature_is_spread_over_the_runs_and_replaces_the_allowance_for_drift():
    first = float(TIMED["temperature"])
    alone, steady, warmed = (
        analyze(assemble(THREE_PIPE, TIMED | {"closing_temperature": text})).runs
        for text in ("", str(first), str(first + 4.5))
    )
    assert width(steady[0].intervals["reynolds"]) < 0.6 * width(alone[0].intervals["reynolds"])
    # The result lists the runs pipe by pipe; they were made series by series.
    rises = [run.temperature - alone[0].temperature for run in warmed]
    assert rises == pytest.approx([0.25, 1.75, 3.25, 0.75, 2.25, 3.75, 1.25, 2.75, 4.25])


def test_a_pipe_s_own_uncertainty_of_bore_counts_five_times_in_f():
    pipes = (replace(THREE_PIPE.pipes[0], diameter_uncertainty=0.02), *THREE_PIPE.pipes[1:])
    sheet = assemble(replace(THREE_PIPE, pipes=pipes), MEASURED)
    parts, runs = budget(sheet).runs, reduce_sheet(sheet).runs
    shares = [variance_of(parts[run.key]["friction_factor"], "diameter") ** 0.5 / run.friction_factor for run in runs]
    assert shares == pytest.approx([0.1] * 3 + [0.025] * 6)


@pytest.mark.parametrize("field", ["drop2", "time1"])
def test_data_under_the_smooth_line_loosen_the_bound_on_roughness(field):
    bounds = []
    for factor in (0.9, 0.8, 0.6):
        lower = {
            k: f"{float(t) * factor:.4f}" for k, t in small_bore_texts().items() if "s2" in k and k.endswith(field)
        }
        result = analyze(assemble(SMALL_BORE, small_bore_texts() | lower))
        bounds.append([part.intervals["relative_roughness"][1] for part in (result.runs[-1], result.pipes[0])])
    assert (np.diff(bounds, axis=0) >= 0).all()


def test_poor_timing_is_learnt_from_single_trials_and_the_exponent_s_bias_is_removed():
    careless = replace(SMALL_BORE, uncertainties=replace(SMALL_BORE.uncertainties, time=0.6))
    rng, covered, corrections = np.random.default_rng(4), [], []
    for _ in range(40):
        simulated = simulate_sheet(simulate_rig(careless, rng), rng)
        result = analyze(assemble(SMALL_BORE, simulated.texts))
        covered += [
            run.intervals["flow"][0] <= simulated.runs[run.key].flow <= run.intervals["flow"][1] for run in result.runs
        ]
        corrections.append(result.pipes[0].exponent_corrected / result.pipes[0].exponent)
    assert np.mean(covered) > 0.87
    assert 1.003 < np.mean(corrections) < 1.03


def test_the_viscosity_from_a_traverse_has_the_error_of_its_bore():
    radii = (0.0, 0.005, 0.01, 0.014, 0.017)
    texts = {
        f"p1s1r{run}.{cell}": f"{value:.6f} Pa"
        for run, peak in enumerate((0.6, 0.8, 1.0), 1)
        for cell, value in [
            *((f"pitot{n}", 0.6 * (peak * (1 - (r / 0.02) ** 2)) ** 2) for n, r in enumerate(radii, 1)),
            ("drop2", 0.72 * peak),
        ]
    }

    def sheet(bore):
        pipe = Pipe("Duct", 2, bore, (0.0, 4.0), traverse_radii=radii)
        series = Series("Run", 3, instrument="differential", head_unit="Pa")
        return assemble(replace(AIR_DUCT, pipes=(pipe,), series=(series,)), texts | {"temperature": "20"})

    # The interval takes the profile's shape at the wall as fixed, which leaves out a tenth of this variance.
    low, high = (analyze(sheet(0.04 * factor)).pipes[0].viscosity for factor in (0.9999, 1.0001))
    moved = (high - low) / 0.0002 * AIR_DUCT.uncertainties.diameter_relative
    assert variance_of(budget(sheet(0.04)).pipes["Duct"]["viscosity"], "diameter") == pytest.approx(
        moved**2, rel=0.12, abs=0
    )


def test_noise_in_a_flow_from_a_meter_corrects_the_exponent():
    rig = replace(
        SMALL_BORE,
        flow_method="span",
        series=(Series("Run", 6),),
        pipes=(
            Pipe(
                "Line",
                4,
                0.02,
                spans=(
                    Span("Venturi", (1, 2), SpanKind.METER, throat=0.012, discharge_coefficient=0.98),
                    Span("Tube", (3, 4), SpanKind.STRAIGHT, length=2.0),
                ),
            ),
        ),
    )
    texts = {"temperature": "20"}
    for run, drop in enumerate((60, 64, 69, 73, 78, 84), 1):
        texts |= {f"p1s1r{run}.span1": str(drop), f"p1s1r{run}.span2": f"{0.6 * drop**0.875:.1f}"}
    (pipe,) = analyze(assemble(rig, texts)).pipes
    assert 1.005 < pipe.exponent_corrected / pipe.exponent < 1.1
