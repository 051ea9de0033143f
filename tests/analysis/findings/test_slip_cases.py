"""Each sheet in tests/cases/slips/ gets the finding that a TA would give."""

import pytest

from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from tests.analysis.files.reading import files
from tests.analysis.findings import planted_slips
from tests.known import CASES

# File: rig, then (code, the fields that it marks, words of its message) for each open finding.
EXPECTED = {
    "meter-in-ft": (SMALL_BORE, ("wrong-unit", "dh", "may be in ft")),
    "low-flows-hidden": (SMALL_BORE, ("wrong-unit", "h1 h2", "in ft"), ("off-theory", "volume time dh", "smooth")),
    "run-copied": (SMALL_BORE, ("duplicate", "volume time dh", "high 2 and high 3")),
    "small-bore-bubble": (SMALL_BORE, ("flow-mismatch", "h1 h2 volume time", "too large for the flow")),
    "small-bore-volume": (SMALL_BORE, ("flow-mismatch", "volume time dh", "Check the volume")),
    "every-rise-4": (
        THREE_PIPE,
        ("off-theory", "rise tank_length tank_width", "every run is more than the pipe's material"),
    ),
    "every-rise-3": (THREE_PIPE, ("off-theory", "rise tank_length tank_width", "Check the rise and the tank")),
    "every-rise-3-advice-taken": (
        THREE_PIPE,
        ("off-theory", "h1 h2 h3 h4 h5 supply_level receiving_level", "too small for the tanks"),
    ),
    "pvc-steel-exchanged": (THREE_PIPE, ("runs-exchanged", "flow h1 h2 h3 h4 h5", "Small PVC and Small steel")),
    "wrong-row": (THREE_PIPE, ("runs-exchanged", "rise time1 time2 time3 h1 h2 h3 h4 h5", "H1 and Large PVC H2")),
    "heights-copied": (THREE_PIPE, ("duplicate", "h1 h2 h3 h4 h5", "Small PVC H2 and Small steel H2")),
    "top-down": (THREE_PIPE, ("no-drop", "h1 h2 h3 h4 h5", "downward")),
    "radius-for-diameter": (THREE_PIPE, ("wrong-dimension", "diameter", "radius")),
    "L-in-cm": (THREE_PIPE, ("wrong-unit", "L1 L2 L3 L4 L5", "may be in cm")),
    "steel-in-cm": (THREE_PIPE, ("wrong-unit", "h1 h2 h3 h4 h5", "Small steel may be in cm")),
    "tubes-2-3-crossed": (THREE_PIPE, ("taps-swapped", "h2 h3", "Small steel")),
    "blocked-tap": (THREE_PIPE, ("blocked-tap", "h1", "Small steel")),
    "clean-scaled-steel": (THREE_PIPE,),
    "clean-stopwatch": (THREE_PIPE,),
    "smooth-pipe-too-rough": (None, ("off-theory", "volume time h1 h2 diameter length", "roughest pipe")),
    "zero-offset": (None, ("zero-offset", "dh", "off by the same amount")),
    "taps-2-3-one-run": (THREE_PIPE, ("taps-swapped", "h2 h3", "Tap 2 and tap 3")),
    "flow-digits": (THREE_PIPE, ("flow-mismatch", "flow", "Check the flow")),
    "height-digits": (THREE_PIPE, ("tap-off-line", "h2", "Check what you typed, and read it again.")),
    "first-tap-digits": (THREE_PIPE, ("tap-off-line", "h1", "Tap 1 is about 6 inches below")),
    "three-zero-offsets": (None, *(("zero-offset", "dp", f"the runs of {pipe} looks") for pipe in "ABC")),
    "small-bore-no-scatter": (SMALL_BORE,),
    "whole-kilopascals": (None,),
}


def analysed(name):
    return files.analysed((CASES / "slips" / f"{name}.csv").read_bytes(), EXPECTED[name][0])


@pytest.mark.parametrize("name", EXPECTED)
def test_the_sheet_gets_its_finding(name):
    found, expected = [finding for finding in analysed(name).findings if finding.is_open], EXPECTED[name][1:]
    assert [finding.code for finding in found] == [code for code, _, _ in expected]
    for finding, (_, fields, words) in zip(found, expected, strict=True):
        assert {cell.partition(".")[2] for cell in finding.cells} == set(fields.split())
        assert words in finding.message


def test_a_scaled_pipe_gets_a_note_on_its_bore():
    runs = analysed("clean-scaled-steel").runs
    assert [run.pipe for run in runs for finding in run.findings if finding.code == "rough-bore"] == ["Small steel"]


@pytest.mark.parametrize(("name", "cell"), [("flow-digits", "F3.flow"), ("first-tap-digits", "L10.h1")])
def test_two_swapped_digits_mark_one_cell(name, cell):
    assert [finding.cells for finding in analysed(name).findings if finding.is_open] == [(cell,)]


def test_slips_planted_in_the_measured_sheets_are_found():
    slips = [slip for sheet in planted_slips.SHEETS for slip in planted_slips.planted(sheet) if slip.matters]
    assert sum(bool(slip.findings) for slip in slips) >= 0.92 * len(slips) > 150


def test_no_note_reassures_beside_a_check():
    assert [finding.code for finding in analysed("L-in-cm").findings] == ["wrong-unit"]
