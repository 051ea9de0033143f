"""Slips that look like other slips. A finding must lead to the true cells, and must not blame sound ones alone."""

from dataclasses import replace
from itertools import accumulate

import numpy as np
import pytest

from analysis.rigs.presets import BENDS, SMALL_BORE, THREE_PIPE
from analysis.simulation import simulate_rig, simulate_sheet
from tests.analysis.findings.test_span_findings import open_findings, scaled
from tests.known import fittings_case, small_bore_texts, three_pipe_texts

TIMED = three_pipe_texts("three-pipe-timed")
LEVELS = {"receiving_level": "4.5", "s1.supply_level": "11.5", "s2.supply_level": "38", "s3.supply_level": "60"}
MEASURED_BORES = replace(THREE_PIPE, pipes=tuple(replace(pipe, diameter=None) for pipe in THREE_PIPE.pipes))
BORES = {"p1.diameter": "1.033", "p2.diameter": "0.81", "p3.diameter": "0.824"}


def exchanged(texts, *pairs):
    return texts | {one: texts[other] for pair in pairs for one, other in (pair, pair[::-1])}


def added_up(texts, keys):
    return texts | dict(zip(keys, map("{:g}".format, accumulate(float(texts[key]) for key in keys)), strict=True))


@pytest.mark.parametrize(
    ("rig", "sizes", "pair"),
    [
        (THREE_PIPE, LEVELS, ("s1.supply_level", "s2.supply_level")),
        (MEASURED_BORES, BORES, ("p1.diameter", "p2.diameter")),
    ],
)
def test_two_sizes_in_each_others_cells_are_marked(rig, sizes, pair):
    assert not open_findings(rig, TIMED | sizes)
    [finding] = open_findings(rig, exchanged(TIMED | sizes, pair))
    assert finding.code == "runs-exchanged"
    assert set(pair) <= set(finding.cells)


def test_the_tank_is_listed_when_a_rise_in_another_unit_fits_by_chance():
    texts = {key: text for key, text in TIMED.items() if key != "tank.area"} | {"tank.length": "12"}
    [finding] = open_findings(THREE_PIPE, texts | {"tank.width": "25.4"})
    assert "tank.width" in finding.cells


@pytest.mark.parametrize("count", [1, 9])
def test_a_watch_that_was_not_reset_gets_one_finding_on_the_times(count):
    texts = TIMED
    for run in [f"p{pipe}s{series}r1" for pipe in "123" for series in "123"][:count]:
        texts = added_up(texts, [f"{run}.time{trial}" for trial in "123"])
    [finding] = open_findings(THREE_PIPE, texts)
    assert "running totals" in finding.message
    assert set(finding.cells) == {key for key in texts if key.endswith(("time2", "time3")) and texts[key] != TIMED[key]}
    others = open_findings(THREE_PIPE, scaled(texts, r"p1s1r1\.rise", 3) | {f"stands.{finding.id}": "yes"})
    assert any("p1s1r1.rise" in other.cells for other in others)


def test_a_trial_that_is_wrong_in_every_run_is_found():
    findings = open_findings(THREE_PIPE, scaled(TIMED, r"\.time2", 3))
    assert {cell.split(".")[1] for finding in findings for cell in finding.cells} == {"time2"}


def test_a_container_that_was_not_emptied_gets_one_finding_on_the_volume():
    low = {key: text for key, text in small_bore_texts().items() if not key.startswith("p1s2")}
    [finding] = open_findings(SMALL_BORE, added_up(low, [f"p1s1r{run}.volume" for run in "12345"]))
    assert (finding.code, finding.cells[0]) == ("off-theory", "p1s1r5.volume")


def test_positions_from_tap_to_tap_are_told_where_to_measure_from():
    gaps = {f"p1.L{tap}": text for tap, text in enumerate(["18.75", "128", "10.75", "57", "56.5"], 1)}
    [finding] = open_findings(THREE_PIPE, TIMED | gaps)
    assert "not from tap to tap" in finding.message


def test_one_meter_read_backwards_is_not_blamed_on_the_flow():
    rig, texts = fittings_case("meters")
    [finding] = open_findings(rig, exchanged(texts, *((f"p1s1r{run}.h3", f"p1s1r{run}.h4") for run in "12345")))
    assert {cell.split(".")[1] for cell in finding.cells} == {"h3", "h4"}


@pytest.mark.parametrize("tap", ["h1", "h3"])
def test_the_flow_settles_which_of_two_meters_is_misread(tap):
    rig, texts = fittings_case("meters")
    [finding] = open_findings(rig, scaled(texts, rf"r4\.{tap}", 10))
    assert finding.cells[0] == f"p1s1r4.{tap}"


def test_a_rise_at_an_enlargement_that_is_typed_as_a_drop_is_questioned():
    rig, texts = fittings_case("bends")
    rises = {f"p1s1r{run}.span3": rise for run, rise in enumerate([12, 10, 12, 6, 2], 1)}
    texts = {key: text for key, text in texts.items() if not key.endswith((".h5", ".h6"))}
    assert not open_findings(rig, texts | {key: f"{-rise:g}" for key, rise in rises.items()})
    [finding] = open_findings(rig, texts | {key: f"{rise:g}" for key, rise in rises.items()})
    assert set(finding.cells) == set(rises)


def test_scatter_at_fittings_is_not_taken_for_crossed_tubes():
    rng = np.random.default_rng(8)
    for _ in range(40):
        texts = simulate_sheet(simulate_rig(BENDS, rng), rng).texts
        rough = {key: f"{float(text) + rng.standard_t(4):.0f}" for key, text in texts.items() if ".h" in key}
        assert not [one for one in open_findings(BENDS, texts | rough) if "every run" in one.message]


def test_a_flow_ten_times_too_low_in_a_slow_run_does_not_pass_as_laminar():
    rig, texts = fittings_case("bends")
    heads = zip(range(1, 11), [493, 483, 481, 475, 474, 475, 474, 469, 468, 465], strict=True)
    texts = texts | {f"p1s1r5.h{tap}": str(head) for tap, head in heads}
    assert not open_findings(rig, scaled(texts, r"r5\.volume", 0.6))
    [finding] = open_findings(rig, scaled(texts, r"r5\.volume", 0.06))
    assert "p1s1r5.volume" in finding.cells
