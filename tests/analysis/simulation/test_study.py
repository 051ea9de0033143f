"""Smaller, seeded versions of `python -m analysis.simulation.study`."""

import random
from statistics import fmean

import pytest

from analysis.pipeline import analyze
from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.sheets.assemble import assemble
from analysis.simulation import SlipKind, slip_study
from analysis.simulation.study import run_study
from tests.analysis.findings import second_generator
from tests.analysis.rigs_of_all_kinds import RIGS

pytestmark = pytest.mark.slow


def test_the_tidy_study_meets_its_targets():
    study = run_study(THREE_PIPE, 80, seed=1)
    for name in ("a run's f", "a pipe's K", "a pipe's e/D"):
        assert 0.92 <= fmean(study.covered[name]) <= 0.98, name
    assert study.share("caught") >= 0.95
    assert study.share("named") >= 0.85
    assert study.share("one finding") >= 0.95
    assert fmean(study.false_alarms) <= 0.02
    assert "| All | 480 |" in study.report()


def test_the_checks_work_from_the_first_run():
    study = run_study(THREE_PIPE, 30, seed=2, runs=1)
    assert study.share("caught") >= 0.95
    # With no other run to judge it by, a wrong flow can only be called off theory.
    assert all(study.share("named", kind) >= 0.85 for kind in SlipKind if kind is not SlipKind.SHORT_RISE)
    assert not any(study.false_alarms)


@pytest.mark.parametrize("name", [name for name in RIGS if name != "three-pipe"])
def test_the_checks_work_on_any_rig(name):
    study = run_study(RIGS[name], 8, seed=3)
    assert study.share("named") >= 0.85
    assert not any(study.false_alarms)


@pytest.mark.parametrize(("rig", "timed"), [(THREE_PIPE, True), (second_generator.UNKNOWN_RIG, False)])
def test_the_checks_work_on_sheets_from_another_generator(rig, timed):
    def open_codes(cells):
        result = analyze(assemble(rig, second_generator.as_texts(cells)))
        return [(run.key, finding.code) for run in result.runs for finding in run.findings if finding.is_open]

    chance, named = random.Random(4), []
    for _ in range(20):
        cells, runs, _ = second_generator.make_sheet(chance, timed=timed)
        assert not open_codes(cells)
        for slip, code in second_generator.SLIPS.items():
            run = chance.choice(list(runs))
            slipped, changed = second_generator.with_slip(cells, slip, run, chance)
            named += [open_codes(slipped) == [(run, code)]] * bool(changed)
    assert fmean(named) >= 0.95


@pytest.mark.parametrize(("rig", "earlier"), [(THREE_PIPE, 0), (THREE_PIPE, 8), (SMALL_BORE, 0)])
def test_the_untidy_study_meets_its_targets(rig, earlier):
    study = slip_study.run_slip_study(rig, 2, seed=4, earlier=earlier)
    assert study.share("caught") >= 0.9
    assert study.share("wrong cause") <= 0.05
    assert "| All |" in study.report()
