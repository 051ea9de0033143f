import numpy as np
import pytest

from analysis.reduction.method import FrictionTaps, Method
from analysis.reduction.reduce import reduce_sheet
from analysis.rigs.checks import check_rig
from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.sheets.assemble import assemble
from analysis.sheets.progress import progress
from analysis.simulation import SlipKind, plant_slip, simulate_rig, simulate_sheet
from tests.analysis.rigs_of_all_kinds import RIGS
from tests.analysis.span_rigs import SPAN_RIGS


@pytest.mark.parametrize("name", RIGS)
def test_a_simulated_sheet_reduces_to_near_its_truth(name):
    rng = np.random.default_rng(1)
    simulated = simulate_sheet(simulate_rig(RIGS[name], rng, scatter=0), rng)
    sheet = assemble(RIGS[name], simulated.texts)
    assert progress(sheet) == 1
    for run in reduce_sheet(sheet, Method(FrictionTaps.FIT)).runs:
        assert run.flow == pytest.approx(simulated.runs[run.key].flow, rel=0.07)
        assert run.friction_factor == pytest.approx(simulated.runs[run.key].friction_factor, rel=0.2)


def test_the_small_bore_sheet_has_every_regime():
    rng = np.random.default_rng(2)
    texts = simulate_sheet(simulate_rig(SMALL_BORE, rng), rng).texts
    regimes = {run.regime for run in reduce_sheet(assemble(SMALL_BORE, texts)).runs}
    assert regimes == {"laminar", "transitional", "turbulent"}


def test_a_planted_tap_bias_is_a_fraction_of_the_drop():
    true_rig = simulate_rig(THREE_PIPE, np.random.default_rng(3))
    plain, biased = (
        simulate_sheet(rig, np.random.default_rng(4)) for rig in (true_rig, true_rig.with_tap_bias(2, 4, 0.1))
    )
    before, after = (reduce_sheet(assemble(THREE_PIPE, sheet.texts)).runs[5] for sheet in (plain, biased))
    assert after.heads[3] - before.heads[3] == pytest.approx(0.1 * plain.runs[after.key].heads[0], abs=0.002)


@pytest.mark.parametrize("kind", SlipKind)
def test_a_slip_changes_only_the_cells_that_it_names(kind):
    rng = np.random.default_rng(5)
    clean = simulate_sheet(simulate_rig(THREE_PIPE, rng), rng)
    slipped = plant_slip(clean, kind, rng)
    assert {key for key in clean.texts if clean.texts[key] != slipped.texts[key]} == set(slipped.slip.cells)


def test_a_slip_that_the_rig_has_no_room_for_is_refused():
    rng = np.random.default_rng(6)
    with pytest.raises(ValueError, match="no place"):
        plant_slip(simulate_sheet(simulate_rig(SMALL_BORE, rng), rng), SlipKind.BUBBLE, rng)


@pytest.mark.parametrize("name", SPAN_RIGS)
def test_simulated_spans_reduce_to_near_their_truth(name):
    rig, rng = SPAN_RIGS[name], np.random.default_rng(1)
    assert check_rig(rig) == []
    simulated = simulate_sheet(simulate_rig(rig, rng, scatter=0), rng)
    sheet = assemble(rig, simulated.texts)
    assert progress(sheet) == 1
    fastest = max(reduce_sheet(sheet).runs, key=lambda run: run.flow)
    true_run = simulated.runs[fastest.key]
    for span, true in zip(fastest.spans, true_run.spans, strict=True):
        name, truth = {
            "straight": ("friction_factor", true_run.friction_factor),
            "fitting": ("k", true.textbook_k),
            "meter": ("discharge_coefficient", true.discharge_coefficient),
        }[span.kind]
        if span.span != fastest.flow_span and span.drop is not None:
            assert getattr(span, name) == pytest.approx(truth, rel=0.25, abs=0.1 * (name == "k"))
