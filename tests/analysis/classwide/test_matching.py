import re

import pytest

from analysis.classwide.matching import find_matches
from analysis.classwide.matching.index import Index
from analysis.classwide.matching.readings import cell_place
from analysis.physics.units import INCH
from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.sheets.cells import run_key
from analysis.simulation import group as simulated_group
from analysis.simulation.classes import CopyKind, plant_copy, readings_of
from tests.analysis.rigs_of_all_kinds import RIGS
from tests.known import small_bore_texts, three_pipe_texts
from tests.reports.classes import Bench


def pairs(rig, texts, current=None, wander=0.0):
    matches = find_matches(rig, [readings_of(rig, one) for one in texts], current or len(texts), wander)
    return {(match.first, match.second) for match in matches}


@pytest.fixture
def same_flows(monkeypatch):
    """Every group gets the very same flows, as on a rig whose levels are fixed by weirs."""
    true_run = simulated_group._Group.true_run
    runs = {}
    monkeypatch.setattr(
        simulated_group._Group, "true_run", lambda self, slot, _: runs.setdefault(slot.key, true_run(self, slot, 1.0))
    )


@pytest.mark.parametrize("rig", [THREE_PIPE, SMALL_BORE], ids=lambda rig: rig.name)
@pytest.mark.parametrize("kind", CopyKind)
def test_a_copy_is_found_and_nothing_else(rig, kind):
    bench = Bench(rig)
    texts = [bench.texts() for _ in range(20)]
    texts[3] = plant_copy(rig, texts[11], texts[3], kind, bench.rng)
    assert pairs(rig, texts) == {(3, 11)}


@pytest.mark.parametrize("name", RIGS)
def test_a_whole_copy_is_found_on_any_rig(name):
    bench = Bench(RIGS[name])
    texts = [bench.texts() for _ in range(6)]
    assert pairs(bench.rig, [*texts, {}, texts[2]]) == {(2, 7)}


@pytest.mark.parametrize(("rig", "texts"), [(THREE_PIPE, three_pipe_texts()), (SMALL_BORE, small_bore_texts())])
@pytest.mark.parametrize("count", [2, 3, 12])
def test_measured_readings_that_every_group_handed_in_are_found(rig, texts, count):
    assert {sheet for pair in pairs(rig, [texts] * count) for sheet in pair} == set(range(count))


def test_runs_copied_in_another_order_are_found():
    texts = small_bore_texts()
    moved = {re.sub(r"r(\d)\.", lambda run: f"r{6 - int(run[1])}.", key): text for key, text in texts.items()}
    assert pairs(SMALL_BORE, [texts, moved]) == {(0, 1)}


def test_shared_dimensions_do_not_count():
    bench = Bench()
    one = bench.texts()
    other = bench.texts() | {key: text for key, text in one.items() if not cell_place(key)}
    assert pairs(THREE_PIPE, [one, other]) == set()


@pytest.mark.parametrize("rig", [THREE_PIPE, SMALL_BORE], ids=lambda rig: rig.name)
def test_honest_groups_at_the_very_same_flows_do_not_match(rig, same_flows):
    bench = Bench(rig, scatter=0.0)
    assert pairs(rig, [bench.texts() for _ in range(200)]) == set()


@pytest.mark.parametrize("count", [2, 40])
def test_honest_groups_that_round_coarsely_do_not_match(count, same_flows):
    bench = Bench(scatter=0.0)

    def coarse():
        texts = bench.texts()
        for run, readings in readings_of(THREE_PIPE, texts).items():
            for field, (value, unit) in readings.items():
                texts[f"{run_key(*run)}.{field}"] = str(round(value / INCH * 2) / 2 if unit == "in" else round(value))
        return texts

    assert pairs(THREE_PIPE, [coarse() for _ in range(count)]) == set()


def test_two_earlier_sheets_are_not_compared_with_each_other():
    bench = Bench()
    a, b = bench.texts(), bench.texts()
    assert pairs(THREE_PIPE, [a, b, b, a], current=1) == {(0, 3)}


def test_the_pairs_that_are_weighed_grow_with_the_class_and_not_its_square():
    sheets = [readings_of(THREE_PIPE, three_pipe_texts())] * 300
    assert len(Index(THREE_PIPE, sheets).candidates(300)) <= 3 * 300
