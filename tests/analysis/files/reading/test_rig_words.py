"""Tables in the words that a rig gives: its taps' names, its instruments' raw units, its stages and its traverse."""

from dataclasses import replace

import pytest

from analysis.files.reading.questions import OpenQuestionsError, TableError
from analysis.files.reading.words.labels import parse_label
from analysis.files.reading.words.rig_words import words_of_rig
from analysis.files.reading.words.roles import Role
from analysis.rigs.rig import Pipe, Rig, Series
from tests.analysis.files.reading.files import read_cells, results
from tests.analysis.span_rigs import BENCH_RIGS

CALIBRATED, INCLINED, DUCT = (BENCH_RIGS[name] for name in ("calibrated", "inclined tubes", "air duct"))
CALIBRATED = replace(CALIBRATED, series=(replace(CALIBRATED.series[0], zero_offset=False),))
STAGES = BENCH_RIGS["stages, and a valve's own settings"]


def named(*names):
    return Rig("Rig", (Pipe("Tube", 3, 0.02, (0.0, 1.0, 2.0), tap_names=names),), (Series("Run", 2),), "meter")


@pytest.mark.parametrize(
    ("names", "headers", "row"),
    [
        (("7", "8", "9"), "h7 (mm),h8 (mm),h9 (mm)", "300,220,100"),
        (("7", "8", "9"), "Tap 9 (mm),Tap 7 (mm),Tap 8 (mm)", "100,300,220"),
        (("7", "8", "9"), "h1 (mm),h2 (mm),h3 (mm)", "300,220,100"),
        (("3", "2", "1"), "h1 (mm),h2 (mm),h3 (mm)", "100,220,300"),
        (("3", "2", "1"), "dh 3-2 (mm),dh 3-1 (mm)", "80,200"),
        (("C", "B", "A"), "hA (mm),h B (mm),Tap C (mm)", "100,220,300"),
        (("P1", "P3", "P2"), "P1 (mm),P2 (mm),P3 (mm)", "300,100,220"),
        (("101", "102", "103"), "h101 (mm),h102 (mm),h103 (mm)", "300,220,100"),
        (("h", "mm", "C"), "h h (mm),h mm (mm),h C (mm)", "300,220,100"),
    ],
)
def test_a_head_goes_to_the_tap_of_its_name(names, headers, row):
    table = f"Temp C,20\nflow (L/min),{headers}\n10,{row}"
    heads = results(table, named(*names)).runs[0].heads
    assert [head - heads[-1] for head in heads] == pytest.approx([0.2, 0.12, 0])


def test_a_tap_that_the_bench_does_not_have_is_refused():
    with pytest.raises(TableError, match="Its taps are 2, 3, 4"):
        results("temperature,20 C\nflow (L/min),h1 (mm),h2 (mm),h3 (mm)\n10,300,220,100", named("2", "3", "4"))


@pytest.mark.parametrize(
    "table",
    [
        "flow (%),dp (mV)\n50,2000",
        "Rotameter [%],Pressure drop [mv]\n50,2000",
        "flow,dp\n%,mV\n50,2000",
        "flow,dp\n50%,2000 mV",
        "flow / %,dp_mV\n50,2000",
        "flow,dp\n50,2000",
        "flow (L/min),dp (kPa)\n9.6,2.1",
    ],
)
def test_raw_readings_are_calibrated_once(table):
    run = results(f"temperature,20 C\n{table}", CALIBRATED).runs[0]
    assert (run.flow, run.head_drop) == pytest.approx((9.6 / 60_000, 0.21453), rel=1e-4)


def test_a_raw_reading_in_another_unit_is_asked_about():
    with pytest.raises(OpenQuestionsError, match="What is its unit"):
        results("temperature,20 C\nflow (%),dp (V)\n50,2", CALIBRATED)


def test_raw_readings_are_never_subtracted():
    with pytest.raises(TableError, match="cannot be added or subtracted"):
        read_cells("temperature,20 C\nflow (%),p1 (mV),p2 (mV)\n50,2000,500", CALIBRATED)


def test_a_slope_that_the_rig_gives_is_not_asked_or_applied_again():
    table = "Inclined manometer\ntemperature,20 C\nflow (L/min),h1 (mm),h2 (mm)\n10,300,100"
    assert results(table, INCLINED).runs[0].head_drop == pytest.approx(0.1)


def test_a_run_that_may_be_on_sloping_tubes_is_asked_for_its_series():
    rig = replace(INCLINED, series=(Series("Low", 2, incline=30), Series("High", 2)))
    table = "temperature,20 C\nflow (L/min),h1 (mm),h2 (mm)\n10,300,100\n12,400,100"
    with pytest.raises(OpenQuestionsError, match="which series"):
        results(table, rig)
    assert [run.head_drop for run in results(table, rig, {"series:A3": "Low"}).runs] == pytest.approx([0.1, 0.15])


def test_a_run_goes_to_the_stage_that_reads_its_spans():
    table = "temperature,20 C\nflow (L/min),hA (mm),hB (mm),hC (mm),hD (mm)\n10,300,100,,\n12,,,400,350"
    assert {"p1s1r1.h1", "p1s2r1.h3"} <= read_cells(table, STAGES).texts.keys()


@pytest.mark.parametrize("header", ["Pitot r={r} mm (Pa)", '"Pitot {n}, r = {r} mm (Pa)"', "Pitot at {r} mm [Pa]"])
def test_a_pitot_column_goes_to_the_radius_in_its_header(header):
    points = [*enumerate(zip((0, 10, 20, 26, 32, 35, 38), (130, 120, 106, 96, 82, 72, 55), strict=True), 1)]

    def traverse(header, points):
        headers = ",".join(header.format(n=n, r=r) for n, (r, _) in points)
        row = ",".join(str(pressure) for _, (_, pressure) in points)
        return results(f"temperature,20 C\n{headers},dp (Pa)\n{row},86", DUCT).runs[0].traverse

    assert traverse(header, points[::-1]) == traverse("pitot {n} (Pa)", points)


@pytest.mark.parametrize("header", ["Pitot r=11 mm (Pa)", "Pitot 3, r = 10 mm (Pa)"])
def test_a_radius_that_is_not_the_rigs_is_not_taken_for_one(header):
    assert parse_label(header, words_of_rig(DUCT)).role is Role.UNKNOWN


def test_a_lettered_tap_is_reported_by_its_letter():
    assert parse_label("Tap B (mm)", words_of_rig(named("1", "A", "B"))).meaning == "head B"


def test_pitot_columns_that_are_numbered_by_their_radii_are_refused():
    with pytest.raises(TableError, match="pitot 1 to pitot 7"):
        results("temperature,20 C\npitot 0 (Pa),pitot 10 (Pa),pitot 20 (Pa),dp (Pa)\n130,120,106,86", DUCT)


def test_a_traverse_with_no_rig_says_what_it_needs():
    with pytest.raises(OpenQuestionsError, match="needs a rig that gives its radii"):
        results(
            "diameter,80 mm\nlength,4 m\ntemperature,20 C\npitot 1 (Pa),pitot 2 (Pa),dp (Pa)\n130,120,86\n200,190,120"
        )
