import math
from dataclasses import replace

import numpy as np
import pytest

from analysis.physics.friction import colebrook
from analysis.pipeline import analyze
from analysis.reduction.results import RunResult
from analysis.reduction.transition import find_transition
from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.sheets.assemble import assemble
from analysis.simulation import simulate_rig, simulate_sheet
from tests.known import small_bore_texts, three_pipe_texts

LAMINAR = {500: 1.0, 900: 1.02, 1300: 0.98, 1700: 1.0}


def runs_at(ratios):
    """From {Re: f as a multiple of 64/Re}."""
    return [
        RunResult("Pipe", str(re), reynolds=re, friction_factor=ratio * 64 / re, flow=1.0, hydraulic_gradient=1.0)
        for re, ratio in ratios.items()
    ]


def turbulent(*reynolds):
    return {re: colebrook(re, 0.0) * re / 64 for re in reynolds}


def bracket(runs, laminar_below=2000):
    found = find_transition(runs, laminar_below)
    return found.first_off_line and (round(found.last_on_line.reynolds), round(found.first_off_line.reynolds))


def test_the_measured_small_bore_sheet_leaves_the_line_after_its_third_run():
    runs = analyze(assemble(SMALL_BORE, small_bore_texts())).runs
    assert bracket(runs) == bracket(runs[::-1]) == (1895, 2194)
    assert bracket(runs[:5]) == (1895, 2194)
    assert bracket(runs[:3]) is None


def test_a_sheet_with_no_laminar_run_shows_no_transition():
    found = find_transition(analyze(assemble(THREE_PIPE, three_pipe_texts())).runs_of("Large PVC"), 2300)
    assert (found.first_off_line, found.reason) == (None, "no run is slow enough to be laminar")


@pytest.mark.parametrize(
    ("ratios", "expected"),
    [
        pytest.param(LAMINAR | turbulent(7000, 9000), (1700, 7000), id="a gap between the series"),
        pytest.param(LAMINAR | {2600: 1.0, 3400: 1.01} | turbulent(4500, 7000), (3400, 4500), id="a quiet inlet"),
        pytest.param(LAMINAR | {2600: 1.02, 3400: 0.99}, None, id="laminar to the end"),
        pytest.param(LAMINAR | {1800: 1.3, 1950: 1.0} | turbulent(3000, 5000), (1950, 3000), id="one run read high"),
        pytest.param(LAMINAR | {900: 10.0} | turbulent(2500, 5000), (1700, 2500), id="a laminar run ten times over"),
        pytest.param(LAMINAR | turbulent(2500, 5000, 7000) | {9000: 0.45}, (1700, 2500), id="a fast run at a tenth"),
        pytest.param({300: 0.8, 600: 0.95, 1000: 1.05, 1400: 1.15}, None, id="a drift too slow for turbulence"),
        pytest.param({1500: 1.0} | turbulent(5000), (1500, 5000), id="one run of each"),
        pytest.param(
            LAMINAR | {re: math.exp((re - 2000) / 2500) for re in range(2000, 4000, 50)},
            (2050, 2150),
            id="many close runs",
        ),
        pytest.param({}, None, id="no runs"),
    ],
)
@pytest.mark.parametrize("shared_error", [0.8, 1.0, 1.25])
def test_the_bracket_follows_the_data_whatever_error_all_runs_share(ratios, expected, shared_error):
    assert bracket(runs_at({re: ratio * shared_error for re, ratio in ratios.items()})) == expected


def test_a_run_that_was_left_out_does_not_count():
    runs = runs_at(LAMINAR | turbulent(2500, 5000))
    runs[4] = replace(runs[4], left_out="Air in the line")
    assert bracket(runs) == (1700, 5000)


def test_simulated_sheets_are_bracketed_near_their_true_transition_and_laminar_ones_never():
    rng = np.random.default_rng(1)
    early = late = invented = 0
    for _ in range(200):
        sheet = simulate_sheet(simulate_rig(SMALL_BORE, rng), rng)
        runs = analyze(assemble(SMALL_BORE, sheet.texts)).runs
        found = find_transition(runs, 2000)
        early += sheet.runs[found.first_off_line.key].reynolds < 2000
        # The simulated flow leaves the line at Re 2000, and is a tenth above it by 2300.
        late += sheet.runs[found.last_on_line.key].reynolds > 2300
        invented += bool(bracket(run for run in runs if sheet.runs[run.key].reynolds < 2000))
    print(f"Of 200 sheets: {early} early, {late} late, {invented} invented")
    assert max(early, late, invented) <= 4
