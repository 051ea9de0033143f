"""Sloping tubes, calibrations, throttled valves, traverses, and series that read only some parts."""

import csv
import json
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from analysis.rigs.presets import AIR_DUCT, VALVE_CIRCUITS
from tests.analysis.span_rigs import BENCH_RIGS
from tests.browser.tablet import Tablet
from tests.known import CASES

STAGES, CALIBRATED = BENCH_RIGS["stages, and a valve's own settings"], BENCH_RIGS["calibrated"]


def open_lab(cast, open_page, rig):
    return Tablet.open(open_page, cast.add_lab(rig).sheets.get(group=cast.group))


@pytest.mark.parametrize(
    ("case", "tolerance"), [("inclined", 1e-3), ("calibrated", 1e-3), ("throttled", 1e-3), ("traverse", 0.01)]
)
def test_a_case_typed_on_a_tablet_gives_its_answers(cast, open_page, case, tolerance):
    path = CASES / "rigs" / case
    page = open_page(cast.instructor, f"/courses/{cast.course.pk}/labs/new/")
    page.locator("[type=file]").set_input_files(path.with_suffix(".toml"))
    page.get_by_role("button", name="Make the lab").click()
    expect(page.get_by_text("is ready: every group has a sheet")).to_be_visible()
    tablet = Tablet.open(open_page, cast.course.labs.last().sheets.get(group=cast.group))
    (_, temperature), _, *rows = csv.reader(path.with_suffix(".csv").read_text().splitlines())
    # The file's columns are in the order of the procedure, so Next alone leads through them.
    for text in (temperature, *(text for row in rows for text in row)):
        tablet.page.keyboard.insert_text(text)
        tablet.page.keyboard.press("Enter")
    tablet.expect_saved()
    expect(tablet.page.locator("#finished")).to_be_visible()

    runs = page.request.get(f"/api/v1/sheets/{tablet.sheet.pk}/").json()["results"]["runs"]
    for run, answer in zip(runs, json.loads(path.with_suffix(".expected.json").read_text())["runs"], strict=True):
        for found, right in zip(run["spans"], answer["spans"], strict=True) if "spans" in answer else [(run, answer)]:
            numbers = {key: value for key, value in right.items() if key != "span"}
            assert {key: found[key] for key in numbers} == pytest.approx(numbers, rel=tolerance)
        assert [finding for finding in run["findings"] if finding["severity"] != "note"] == []


def test_a_traverse_gives_the_flow_before_the_drop_is_read(cast, open_page):
    tablet = open_lab(cast, open_page, AIR_DUCT)
    readings = ("130", "119.7", "106.6", "96.3", "82.1", "71.8", "55.2")
    tablet.follow_next({"temperature": "20"} | {f"p1s1r1.pitot{n}": text for n, text in enumerate(readings, 1)})
    expect(tablet.card("p1s1r1").locator("dl")).to_contain_text("Q60.3 L/s")


def test_each_calibration_has_its_own_range_offline(cast, open_page):
    (first,) = CALIBRATED.series
    second = replace(first, name="Fine", calibration=replace(first.calibration, points=((0, 0), (50, 1))))
    tablet = open_lab(cast, open_page, replace(CALIBRATED, series=(first, second)))
    tablet.cut_off()
    for key, echo in (("p1s1r1.drop2", "20 mV is outside the calibration"), ("p1s2r1.drop2", "= 20 mV")):
        tablet.cell(key).tap()
        tablet.press("2", "0", "mV")
        expect(tablet.page.locator("#keypad-echo")).to_contain_text(echo)


def test_a_series_shows_the_results_of_its_own_parts(cast, open_page):
    tablet = open_lab(cast, open_page, STAGES)
    run = {"volume": "2.27", "time1": "10", "h3": "300", "h4": "249"}
    tablet.enter({"temperature": "20"} | {f"p1s2r1.{field}": text for field, text in run.items()})
    # 1 m/s in 17 mm, so 51 mm is one velocity head.
    expect(tablet.card("p1s2r1").locator("dl")).to_contain_text("K, Elbow1.0")
    expect(tablet.card("p1s2r1").locator("svg text")).to_contain_text(["C"])


def test_a_setting_is_asked_only_where_its_valve_is_read(cast, open_page):
    tablet = open_lab(cast, open_page, STAGES)
    tablet.enter({"p1s2r1.setting": "2 turns"})
    expect(tablet.page.locator("[data-cell$='.setting']")).to_have_count(STAGES.series[1].runs)


def test_a_throttled_valve_is_offered_no_setting(cast, open_page):
    expect(open_lab(cast, open_page, VALVE_CIRCUITS).page.locator("#cards")).not_to_contain_text("etting")


def test_a_series_has_no_runs_on_a_pipe_that_it_does_not_read(cast, open_page):
    series = (*VALVE_CIRCUITS.series, replace(VALVE_CIRCUITS.series[0], name="Again", runs=1, spans=("Globe valve",)))
    page = open_lab(cast, open_page, replace(VALVE_CIRCUITS, series=series)).page
    expect(page.locator(".run[id*='s2'] h2")).to_have_text(["Light blue, Again 1"])
