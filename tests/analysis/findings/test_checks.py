import re
from dataclasses import replace

import pytest
from fluids.friction import friction_factor, oregon_fd_smooth, oregon_Res

from analysis.findings.codes import Code
from analysis.physics import water
from analysis.pipeline import analyze
from analysis.reduction.reduce import reduce_sheet
from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.rigs.rig import Pipe, Rig, Series
from analysis.sheets.assemble import assemble
from tests.analysis.files.reading.files import read
from tests.known import CASES, small_bore_texts, three_pipe_texts

MEASURED, TIMED, NARROW = three_pipe_texts(), three_pipe_texts("three-pipe-timed"), small_bore_texts()
LOW_FLOWS = {key: text for key, text in NARROW.items() if not key.startswith("p1s2")}


def analysed(texts):
    return analyze(assemble(SMALL_BORE if any(key.endswith(".volume") for key in texts) else THREE_PIPE, texts))


def open_findings(texts):
    return [(run.key, finding) for run in analysed(texts).runs for finding in run.findings if finding.is_open]


def scaled(texts, pattern, factor):
    return texts | {key: f"{float(text) * factor:.5g}" for key, text in texts.items() if re.search(pattern, key)}


def swapped(texts, first, second, *runs):
    pairs = ((first, second), (second, first))
    return texts | {f"{run}.{a}": texts[f"{run}.{b}"] for run in runs for a, b in pairs}


@pytest.mark.parametrize("texts", [MEASURED, TIMED], ids=["measured", "timed"])
def test_good_readings_get_no_check_at_any_stage_of_typing(texts):
    typed = list(texts.items())
    assert not any(open_findings(dict(typed[:count])) for count in range(len(typed) + 1))


def test_the_measured_sheet_gets_its_notes():
    found = {(run.key, finding.code) for run in analysed(MEASURED).runs for finding in run.findings}
    assert found == {("p1s1r1", "negative-k"), ("p1s1r1", "entrance-region"), ("p2s2r1", "below-smooth")}


def test_runs_under_the_smooth_line_share_one_check():
    assert [(key, finding.code) for key, finding in open_findings(NARROW)] == [("p1s2r5", "off-theory")]
    assert [finding.code for finding in analysed(NARROW).runs[3].findings] == ["transitional"]


def test_published_smooth_pipe_data_get_no_check():
    viscosity = water.viscosity(293.15) / water.density(293.15)
    rows = ["diameter (m),length (m),temperature (C),flow (m3/s),dh (m)"]
    for reynolds, f in zip(oregon_Res, oregon_fd_smooth, strict=True):
        velocity = reynolds * viscosity / 0.01
        rows.append(f"0.01,2,20,{velocity * 7.854e-5:.5e},{f * 200 * velocity**2 / 19.613:.5e}")
    result = analyze(read("\n".join(rows).encode()).sheet)
    assert len(result.runs) == len(oregon_Res)
    assert not [finding for finding in result.findings if finding.is_open]


SLIPS = {
    "swap": (swapped(MEASURED, "h3", "h4", "p2s2r1"), "p2s2r1", "taps-swapped", "p2s2r1.h3 p2s2r1.h4"),
    "swap that leaves no f": (swapped(MEASURED, "h3", "h5", "p2s2r1"), "p2s2r1", "taps-swapped", "p2s2r1.h3 p2s2r1.h5"),
    "two taps swapped": (swapped(LOW_FLOWS, "h1", "h2", "p1s1r2"), "p1s1r2", "taps-swapped", "p1s1r2.h1 p1s1r2.h2"),
    "last height ×10": (scaled(MEASURED, "p1s1r1.h5", 10), "p1s1r1", "decimal-slip", "p1s1r1.h5"),
    "one of two heights ÷10": (scaled(LOW_FLOWS, "r2.h2", 0.1), "p1s1r2", "decimal-slip", "p1s1r2.h2"),
    "time ×10": (scaled(TIMED, "p1s2r1.time2", 10), "p1s2r1", "decimal-slip", "p1s2r1.time2"),
    "only time ×10": (scaled(LOW_FLOWS, "r2.time1", 10), "p1s1r2", "decimal-slip", "p1s1r2.time1"),
    "rise ×10": (scaled(TIMED, "p1s2r1.rise", 10), "p1s2r1", "decimal-slip", "p1s2r1.rise"),
    "tank ×10": (scaled(TIMED, "tank.length", 10), "p1s1r1", "decimal-slip", "tank.length"),
    "position ×10": (scaled(MEASURED, "p2.L5", 10), "p2s1r1", "decimal-slip", "p2.L5"),
    "temperature ÷10": (MEASURED | {"temperature": "1.5"}, "p1s1r1", "decimal-slip", "temperature"),
    "°F": (MEASURED | {"temperature": "59"}, "p1s1r1", "wrong-unit", "temperature"),
    "°F, before any run": ({"temperature": "68"}, "p1s1r1", "wrong-unit", "temperature"),
    "flow in mL/s": (scaled(MEASURED, "p1s2r1.flow", 16.39), "p1s2r1", "wrong-unit", "p1s2r1.flow"),
    "tank in cm": (scaled(TIMED, "tank", 2.54), "p1s1r1", "wrong-unit", "tank.length tank.width"),
    "positions in cm": (scaled(MEASURED, "p2.L", 2.54), "p2s1r1", "wrong-unit", "p2.L1 p2.L2 p2.L3 p2.L4 p2.L5"),
    "cm for mm": (scaled(LOW_FLOWS, "r2.h", 0.1), "p1s1r2", "wrong-unit", "p1s1r2.h1 p1s1r2.h2"),
    "bubble": (MEASURED | {"p1s2r1.h4": "18.8"}, "p1s2r1", "tap-off-line", "p1s2r1.h4"),
    "position misread": (MEASURED | {"p2.L4": "162"}, "p2s1r1", "tap-off-line", "p2s1r1.h4 p2s2r1.h4 p2s3r1.h4 p2.L4"),
    "timing": (scaled(TIMED, "p1s2r1.time2", 1.5), "p1s2r1", "trial-outlier", "p1s2r1.time2"),
    "one of two timings": (
        scaled(TIMED, "p1s2r1.time1", 0.6) | {"p1s2r1.time3": ""},
        "p1s2r1",
        "trial-outlier",
        "p1s2r1.time1",
    ),
    "flow": (scaled(MEASURED, "p3s2r1.flow", 5 / 3), "p3s2r1", "flow-mismatch", "p3s2r1.flow"),
    "rise at the coupler": (MEASURED | {"p3s3r1.h2": "25.9"}, "p3s3r1", "head-rises", "p3s3r1.h2 p3s3r1.h3"),
    "two bad taps": (MEASURED | {"p1s2r1.h2": "5", "p1s2r1.h4": "28.8"}, "p1s2r1", "head-rises", "p1s2r1.h2 p1s2r1.h3"),
    "over the tanks": (
        MEASURED | {"receiving_level": "5", "s1.supply_level": "12", "s2.supply_level": "15"},
        "p3s2r1",
        "head-rises",
        "s2.supply_level receiving_level",
    ),
    "equal heads": (LOW_FLOWS | {"p1s1r2.h1": "252"}, "p1s1r2", "no-drop", "p1s1r2.h1 p1s1r2.h2"),
    "unreadable": (TIMED | {"p2s2r1.time1": "0"}, "p2s2r1", "invalid", "p2s2r1.time1"),
    "unreadable, shared": ({"p2.L3": "12..5"}, "p2s1r1", "invalid", "p2.L3"),
    "out of order": (scaled(MEASURED, "p2.L3", 10), "p2s1r1", "invalid", "p2.L3"),
}


@pytest.mark.parametrize("name", SLIPS)
def test_one_slip_gives_one_finding_with_its_code_and_cells(name):
    texts, run, code, cells = SLIPS[name]
    assert [(key, f.code, " ".join(f.cells)) for key, f in open_findings(texts)] == [(run, code, cells)]


@pytest.mark.parametrize(
    ("texts", "code"),
    [
        (scaled(MEASURED, r"\.h", 2.54), "wrong-unit"),
        (scaled(MEASURED, "flow", 1 / 3.85), "wrong-unit"),
        (swapped(MEASURED, "h3", "h4", "p2s1r1", "p2s2r1", "p2s3r1"), "taps-swapped"),
        (scaled(TIMED, "time", 0.6), "off-theory"),
        (scaled(LOW_FLOWS, r"\.h", 2), "off-theory"),
        (swapped(swapped(MEASURED, "h1", "h5", "p1s2r1"), "h2", "h4", "p1s2r1"), "no-drop"),
    ],
)
def test_a_slip_that_spoils_many_readings_is_still_one_finding(texts, code):
    assert [finding.code for _, finding in open_findings(texts)] == [code]


def test_several_slips_do_not_hide_each_other():
    texts = swapped(MEASURED, "h3", "h4", "p1s3r1") | {"p1s2r1.h4": "18.8", "p2s1r1.h1": "103.8", "p3s3r1.flow": "47"}
    assert {key: finding.code for key, finding in open_findings(texts)} == {
        "p1s2r1": "tap-off-line",
        "p1s3r1": "taps-swapped",
        "p2s1r1": "decimal-slip",
        "p3s3r1": "flow-mismatch",
    }


def test_a_bubble_is_described_in_the_unit_typed():
    [(_, finding)] = open_findings(MEASURED | {"p1s2r1.h4": "47.8 cm"})
    assert finding.message.startswith("Tap 4 is about 12 cm above the line through the other taps.")


def test_hot_water_that_fits_the_runs_is_not_taken_for_fahrenheit():
    hot, cool = (water.viscosity(kelvin) / water.density(kelvin) for kelvin in (333.15, 291.15))
    # The same Reynolds numbers in thinner water: the flow goes as ν, and the drop as ν².
    texts = scaled(scaled(LOW_FLOWS, "time", cool / hot), r"\.h", (hot / cool) ** 2) | {"temperature": "60"}
    assert not open_findings(texts)


def test_a_finding_changes_no_number():
    sheet = assemble(THREE_PIPE, scaled(MEASURED, "p1s1r1.h1", 10))
    for run, plain in zip(analyze(sheet).runs, reduce_sheet(sheet).runs, strict=True):
        spans = tuple(replace(span, intervals={}) for span in run.spans)
        assert replace(run, intervals={}, findings=(), spans=spans) == plain


def test_a_finding_that_stands_stays_listed_until_its_reading_changes():
    texts = MEASURED | {"p1s2r1.h4": "18.8"}
    [(_, finding)] = open_findings(texts)
    answered = texts | {f"stands.{finding.id}": "yes", "p3s1r1.h1": "10.8"}
    assert not open_findings(answered)
    assert [one.id for one in analysed(answered).findings if one.stands] == [finding.id]
    assert open_findings(answered | {"p1s2r1.h4": "18.9"})


def test_what_is_left_out_gets_no_finding():
    assert not open_findings(MEASURED | {"p1s2r1.h4": "188", "p1s2r1.h1": "?", "p1s2r1.left_out": "air"})
    texts = TIMED | {"p1s2r1.time2": "3", "p1s2r1.left_out2": "late start"}
    assert [finding.code for finding in analysed(texts).runs[1].findings] == ["few-trials"]


def test_each_empty_cell_is_missing_once():
    texts = {key: text for key, text in MEASURED.items() if not re.match("temperature|p1s2r1.h[45]|p3s3", key)}
    missing = {run.key: [f.cells for f in run.findings if f.code == "missing"] for run in analysed(texts).runs}
    assert missing.pop("p1s1r1") == [("temperature",)]
    assert missing.pop("p1s2r1") == [("p1s2r1.h4", "p1s2r1.h5")]
    [untouched] = missing.pop("p3s3r1")
    assert len(untouched) == 9
    assert not any(missing.values())


@pytest.mark.parametrize(
    ("right", "wrong", "code", "cells"),
    [
        (",15,", ",59,", "wrong-unit", 9),
        (",271,", ",2710,", "decimal-slip", 3),
        ("271,31.08", "2710,31.08", "size-differs", 1),
        ("271,31.08", "217,31.08", "size-differs", 1),
    ],
)
def test_a_value_repeated_in_the_rows_of_a_file_is_one_measurement(right, wrong, code, cells):
    text = (CASES / "three-pipe.csv").read_text(encoding="utf-8").replace(right, wrong)
    [finding] = [finding for finding in analyze(read(text.encode()).sheet).findings if finding.is_open]
    assert finding.code == code
    assert len(finding.cells) <= cells
    assert all(cell.endswith(("temperature", "L5")) for cell in finding.cells)


def test_an_answered_finding_hides_no_new_one():
    texts = MEASURED | {"p2.L4": "162"}
    [(_, finding)] = open_findings(texts)
    answered = texts | {f"stands.{finding.id}": "yes"}
    assert [(key, one.code) for key, one in open_findings(scaled(answered, "p2s2r1.flow", 2))] == [
        ("p2s2r1", "flow-mismatch")
    ]


def test_a_nominal_size_typed_as_a_measured_bore_is_questioned():
    rig = replace(THREE_PIPE, pipes=(replace(THREE_PIPE.pipes[1], diameter=None),))
    for text, codes in (("0.75", ["wrong-dimension"]), ("0.81", [])):
        assert [one.code for one in analyze(assemble(rig, {"p1.diameter": text})).findings if one.is_open] == codes


def test_two_wild_heights_on_one_pipe_are_each_marked():
    found = open_findings(MEASURED | {"p1s1r1.h4": "200", "p1s2r1.h4": "200"})
    assert [finding.cells for _, finding in found] == [("p1s1r1.h4",), ("p1s2r1.h4",)]


def test_heights_read_downward_on_two_taps_are_not_called_swapped():
    texts = NARROW | {key: f"{600 - float(text):g}" for key, text in NARROW.items() if ".h" in key}
    finding = open_findings(texts)[0][1]
    assert (finding.code, len(finding.cells)) == ("no-drop", 10)
    assert "downward" in finding.message


def test_a_fitting_that_loses_much_in_every_run_is_no_slip():
    upstream = {key: float(text) for key, text in MEASURED.items() if re.match(r"p2s.r1\.h[12]", key)}
    drops = {key: upstream[f"{key[:-1]}1"] - float(MEASURED[f"{key[:-1]}5"]) for key in upstream}
    texts = MEASURED | {key: f"{height + 0.6 * drops[key]:.2f}" for key, height in upstream.items()}
    assert not open_findings({key: text for key, text in texts.items() if "level" not in key and key[:2] != "p3"})


def test_a_faulty_tap_hides_no_wrong_flow_on_its_pipe():
    texts = scaled(MEASURED | {"p2.L4": "162"}, "p2s2r1.flow", 2)
    assert [finding.code for _, finding in open_findings(texts)] == ["tap-off-line", "flow-mismatch"]


def of_file(pipe, flows, factors):
    """A 20 mm pipe 2 m long, with these flows in L/min and these multiples of a smooth pipe's drop."""
    speeds = [flow / 60000 / 3.1416e-4 for flow in flows]
    drops = [
        k * friction_factor(v * 0.02 / 1.0034e-6) * 100 * 499.1 * v**2 for v, k in zip(speeds, factors, strict=True)
    ]
    rows = (f"{pipe},20,2,20,{flow:.2f},{drop:.5g}" for flow, drop in zip(flows, drops, strict=True))
    table = "\n".join(["pipe,diameter (mm),length (m),temperature (C),flow (L/min),dp (Pa)", *rows])
    return [(run.run, f.message) for run in analyze(read(table).sheet).runs for f in run.findings if f.is_open]


def test_a_roughness_that_no_pipe_has_is_found_in_a_single_run():
    [(_, message)] = of_file("Pipe", [30], [17])
    assert "roughest pipe" in message


def test_a_slope_that_no_roughness_gives_is_found():
    flows = [8, 12, 18, 27, 40, 60, 90]
    [(_, message)] = of_file("Pipe", flows, [(flow / 8) ** 0.5 for flow in flows])
    assert message.startswith("As the flow rises, the drop in head in every run grows faster")


def test_one_bad_run_of_many_is_named_alone():
    [(run, message)] = of_file("Smooth", range(10, 70), [1] * 30 + [0.5] + [1] * 29)
    assert (run, message.partition(".")[0]) == (
        "31",
        "The drop in head is too small for the flow, compared with the other runs",
    )


@pytest.mark.parametrize(("factor", "words"), [(0.001, "may be in kPa"), (0.37, "too small for the flow")])
def test_a_block_of_runs_that_is_off_gets_one_finding(factor, words):
    [(_, message)] = of_file("Smooth", range(30, 90), [1] * 30 + [factor] * 12 + [1] * 18)
    assert " in run 31 to run 42 " in message
    assert words in message


def test_a_tap_off_the_line_hides_no_wrong_flow_in_its_run():
    texts = scaled(MEASURED, "p1s2r1.flow", 2) | {"p1s2r1.h4": "18.8"}
    assert [finding.cells for _, finding in open_findings(texts)] == [("p1s2r1.h4",), ("p1s2r1.flow",)]


@pytest.mark.parametrize("count", [60, 450])
def test_a_long_sheet_that_is_off_gets_one_finding(count):
    [(_, message)] = of_file("Smooth", [10 + run * 60 / count for run in range(count)], [1.7] * count)
    assert "in every run is more than" in message


def test_the_manual_lists_every_code():
    page = (CASES.parents[1] / "docs" / "findings.md").read_text(encoding="utf-8").partition("## Codes")[2]
    listed = re.findall(r"^\| (`.+?`) \|", page.partition("\n## ")[0], re.MULTILINE)
    assert {code for row in listed for code in re.findall("`(.+?)`", row)} == {code.text for code in Code}


THREE_TAPS = Rig(
    "Tube",
    (Pipe("Tube", taps=3, diameter=0.015, positions=(0, 1, 2)),),
    (Series("Run", runs=4, head_unit="cm"),),
    "meter",
)
THREE_TAP_RUNS = [(8, 25.4, 19.6, 13.8), (14, 47.0, 31.5, 16.0), (18, 67.9, 43.7, 19.5), (22, 92.4, 57.9, 23.4)]


@pytest.mark.parametrize(
    ("slip", "expected"),
    [
        ({}, []),
        ({"p1s1r2.h1": "470"}, [("p1s1r2", "decimal-slip")]),
        ({"p1s1r4.h2": "579"}, [("p1s1r4", "decimal-slip")]),
        ({"p1s1r2.meter1": "23.5 L/min"}, [("p1s1r2", "flow-mismatch")]),
        ({"p1s1r3.h1": "26.7", "p1s1r3.h2": "17.2", "p1s1r3.h3": "7.7"}, [("p1s1r3", "wrong-unit")]),
    ],
    ids=["none", "first tap times ten", "middle tap times ten", "a flow that looks like inches", "inches"],
)
def test_slips_on_a_three_tap_tube_get_their_codes(slip, expected):
    texts = {"temperature": "20"}
    for number, (flow, *heights) in enumerate(THREE_TAP_RUNS, 1):
        texts[f"p1s1r{number}.meter1"] = f"{flow} L/min"
        texts |= {f"p1s1r{number}.h{tap}": str(height) for tap, height in enumerate(heights, 1)}
    runs = analyze(assemble(THREE_TAPS, texts | slip)).runs
    assert [(run.key, finding.code) for run in runs for finding in run.findings if finding.is_open] == expected
