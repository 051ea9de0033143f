"""Typing a sheet: the procedure, the keypad, and what the page says about the readings."""

import gzip
import re
from dataclasses import replace
from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.sheets.cells import reading_cells
from pipeweb.labs.models import ResultsPolicy
from pipeweb.sheets import service
from tests.analysis.rigs_of_all_kinds import RIGS
from tests.analysis.span_rigs import BENCH_RIGS
from tests.browser.pages import drawn_traces, overflows_sideways, serious_violations
from tests.browser.tablet import Tablet
from tests.corrections import correct
from tests.known import assert_gives, small_bore_texts, three_pipe_texts

TIMED = three_pipe_texts("three-pipe-timed")


def test_the_timed_lab_gives_its_known_numbers(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    page = tablet.page
    visited = tablet.follow_next(TIMED)
    assert visited[:3] == ["temperature", "tank.length", "tank.width"]
    runs = list(dict.fromkeys(key[:4] for key in visited if re.match(r"p\ds", key)))
    assert runs == [f"p{pipe}s{level}" for level in (1, 2, 3) for pipe in (1, 2, 3)]
    tablet.expect_stored(TIMED)
    assert_gives(cast.sheet.results.to_json(), "three-pipe-timed")
    expect(tablet.card("p1s1r1").locator("dl")).to_have_text(re.compile(r"Q0\.283 L/sRe14\s500turbulentDarcy f0\.027"))
    expect(tablet.card("p1s1r1").locator("circle")).to_have_count(5)
    expect(page.locator("#to-check")).to_be_hidden()
    assert not overflows_sideways(page)

    loaded = page.evaluate("performance.getEntriesByType('resource').map((entry) => entry.name)")
    code = {url for url in loaded if url.endswith((".js", ".css"))}
    assert any(url.endswith("/sync.js") for url in code)
    assert sum(len(gzip.compress(page.request.get(url).body())) for url in code) <= 60_000

    page.locator("#finished").get_by_role("link", name="Results").click()
    page.get_by_role("link", name="all your results").click()
    assert sum("lines" in trace["mode"] for trace in drawn_traces(page, "pressure")) == 9
    moody = drawn_traces(page, "moody")
    assert sum(trace.get("name", "").startswith("Colebrook") for trace in moody) == 3
    expect(page.locator("#moody .scatterlayer .point")).to_have_count(9)


def test_the_small_bore_lab_gives_its_known_numbers(cast, open_page):
    sheet = cast.add_lab(SMALL_BORE).sheets.get(group=cast.group)
    texts = small_bore_texts()
    tablet = Tablet.open(open_page, sheet)
    tablet.cut_off()
    last = max(key.partition(".")[0] for key in texts if key.startswith("p1s2"))
    added = {key.replace(last, "p1s2r7"): texts.pop(key) for key in list(texts) if key.startswith(last)}
    tablet.follow_next(texts)
    tablet.button("Add a run to High flow").tap()
    tablet.follow_next(added)
    tablet.load().expect_waiting(len(texts | added))
    expect(tablet.cell("p1s2r7.drop2")).to_have_value(added["p1s2r7.drop2"])
    tablet.reconnect()
    tablet.hurry()
    tablet.expect_stored(texts | added)
    assert_gives(sheet.results.to_json(), "small-bore")


def test_every_kind_of_rig_offers_every_cell_that_it_needs(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    for rig in (*RIGS.values(), *BENCH_RIGS.values()):
        page = Tablet(tablet.page, cast.add_lab(rig).sheets.get(group=cast.group)).load().page
        shown = page.locator(".cell:not(.text) input").evaluate_all("all => all.map((input) => input.dataset.cell)")
        cells = reading_cells(rig, {})
        assert {cell.key for cell in cells if cell.required} <= set(shown) <= {cell.key for cell in cells}
        assert not overflows_sideways(page)


def test_the_keypad_alone_enters_fractions_signs_and_units(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    tablet.press("5", "9", "°F", "Next")
    tablet.cell("p1s1r1.h1").tap()
    tablet.press("2", "3", "1/2", "3/16")
    expect(tablet.page.locator("#keypad-echo")).to_have_text("= 23.1875 in")
    tablet.press("Next", "1", "7", "Erase", "Decimal point", "5", "Minus", "cm", "Next", "Back")
    assert tablet.in_hand == "p1s1r1.h2"
    tablet.cell("temperature").tap()
    tablet.press("1", "5", "Next")
    tablet.expect_stored({"temperature": "15", "p1s1r1.h1": "23 3/16", "p1s1r1.h2": "-1.5 cm"}, corrections=1)
    sizes = tablet.page.locator("#workspace :is(button, input):visible").evaluate_all(
        "all => all.map((each) => Math.min(each.offsetWidth, each.offsetHeight))"
    )
    assert min(sizes) >= 48


def test_the_stopwatch_keeps_time_through_a_sleep_and_a_reload(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    start = timezone.now().replace(microsecond=0)
    tablet.page.clock.set_fixed_time(start)
    tablet.cell("p1s1r1.time1").tap()
    tablet.page.locator("#stopwatch").tap()
    tablet.button("Cancel timing").tap()
    tablet.page.locator("#stopwatch").dblclick()
    tablet.cell("p2s1r1.time1").tap()
    expect(tablet.page.locator("#stopwatch")).to_contain_text("fill in Large PVC, H1: Time 1")
    tablet.page.clock.set_fixed_time(start + timedelta(seconds=94.25))
    tablet.load().button("Stop at 94.3 s").tap()
    tablet.expect_stored({"p1s1r1.time1": "94.25"})


def test_only_a_waiting_cell_shows_its_state(cast, open_page):
    tablet = Tablet.open(open_page, cast.fill({"temperature": "15"}))
    tablet.cut_off()
    tablet.enter({"tank.length": "12"})
    expect(tablet.page.locator(".cell .state:visible")).to_have_text(["waiting"])
    expect(tablet.cell("temperature")).to_have_accessible_description("15 °C saved")


def test_bad_input_is_kept_until_it_is_corrected(cast, open_page):
    tablet = Tablet.open(open_page, cast.fill({"p1s1r1.h1": "19 1/4"}))
    bad = {"p1s1r1.time1": "0", "p1s1r1.h1": "12..5", "p1s1r1.h2": "1,033", "p1s1r1.h3": "<b>1e400"}
    tablet.enter(bad | {"p1s1r1.h4": "12,5"})
    tablet.expect_stored(bad | {"p1s1r1.h4": "12,5"}, corrections=1)
    expect(tablet.under("p1s1r1.h4")).to_have_text("12.5 insaved")
    for key, reason in zip(bad, ("more than 0", "decimal mark", "1.033 or 1033", "“<b>1e400” is not"), strict=True):
        expect(tablet.cell(key)).to_have_attribute("aria-invalid", "true")
        expect(tablet.cell(key)).to_have_accessible_description(re.compile(reason))
    assert serious_violations(tablet.page) == []

    tablet.cell("p1s1r1.h1").tap()
    tablet.press("History")
    expect(tablet.page.locator("#history-list tbody tr").first).to_contain_text(
        re.compile(r"Tablet \w{3}19 1/412\.\.5")
    )
    tablet.button("Restore 19 1/4").tap()
    expect(tablet.under("p1s1r1.h1")).to_have_text("19.25 insaved")
    assert cast.sheet.edits.last().source == "restored"


def test_the_flow_follows_changes_to_the_trials(cast, open_page):
    sheet = cast.fill({"tank.length": "10", "tank.width": "10", "p1s1r1.rise": "5"})
    cast.fill({f"p1s1r1.time{trial}": "50" for trial in (1, 2, 3)})
    tablet = Tablet.open(open_page, sheet)
    page, run = tablet.page, tablet.card("p1s1r1")

    def expect_flow(cubic_inches_a_second):
        tablet.expect_saved()
        sheet.refresh_from_db()
        flows = [each.flow for each in sheet.results.runs if each.key == "p1s1r1"]
        assert flows == [pytest.approx(flow * 0.0254**3) for flow in cubic_inches_a_second]

    def leave_out(part, action, reason=""):
        tablet.button("Leave out or delete", "p1s1r1").tap()
        page.get_by_label("Which part").select_option(label=part)
        page.get_by_label("Reason for leaving it out").fill(reason)
        tablet.button(action).tap()

    tablet.button("Add a trial", "p1s1r1").tap()
    assert tablet.in_hand == "p1s1r1.time4"
    tablet.button("Rise for each trial", "p1s1r1").tap()
    tablet.enter({"p1s1r1.rise4": "7", "p1s1r1.time4": "50"})
    expect_flow([11])
    leave_out("Trial 4", "Leave out", "Hose slipped")
    expect(run).to_contain_text("Trial 4 is left out: Hose slipped")
    expect_flow([10])
    tablet.button("Undo", "p1s1r1").tap()
    expect_flow([11])
    leave_out("Trial 4", "Delete")
    expect(tablet.cell("p1s1r1.time4")).to_have_count(0)
    expect_flow([10])
    tablet.button("Bring back").tap()
    expect_flow([11])
    leave_out("The whole run", "Delete")
    expect_flow([])
    tablet.button("Bring back").tap()
    expect(tablet.cell("p1s1r1.rise4")).to_have_value("7")

    tablet.button("Enter the flow directly", "p1s1r1").tap()
    expect(run).to_contain_text("replaces the timed trials")
    tablet.enter({"p1s1r1.flow": "17"})
    assert tablet.in_hand == "p1s1r1.h1"
    expect_flow([17])
    expect(tablet.under("p1s1r1.time1")).to_contain_text("not used")
    tablet.enter({"p1s1r1.h5": "5"})
    assert tablet.in_hand == "p2s1r1.flow"


def test_a_finding_can_be_answered_while_results_are_held_back(cast, open_page):
    sheet = cast.add_lab(THREE_PIPE, results_policy=ResultsPolicy.AFTER_RELEASE).sheets.get(group=cast.group)
    tablet = Tablet.open(open_page, cast.fill(TIMED, sheet))
    tablet.enter({"p2s1r1.h4": str(10 * float(TIMED["p2s1r1.h4"]))})
    expect(tablet.under("p2s1r1.h4")).to_contain_text("Check")
    tablet.cell("p3s3r1.h5").tap()
    tablet.button("1 to check").tap()
    assert tablet.in_hand == "p2s1r1.h4"
    expect(tablet.button("Measured again, it stands")).to_be_in_viewport()
    tablet.button("Measured again, it stands").tap()
    tablet.expect_saved()
    sheet.refresh_from_db()
    assert sheet.open_findings == 0
    tablet.button("Undo").tap()
    expect(tablet.button("1 to check")).to_be_visible()
    expect(tablet.page.locator("#cards dl")).to_have_count(0)
    tablet.page.goto(f"{tablet.path}#p1s2r1.h3")
    expect(tablet.cell("p1s2r1.h3")).to_be_focused()


def test_an_answer_does_not_cover_the_next_value(cast, open_page):
    tablet = Tablet.open(open_page, cast.add_lab(SMALL_BORE).sheets.get(group=cast.group))
    tablet.enter({"temperature": "68"})
    expect(tablet.under("temperature")).to_contain_text("Check")
    tablet.button("Measured again, it stands", "set-up").tap()
    expect(tablet.under("temperature")).to_contain_text("saved")
    tablet.enter({"temperature": "72"})
    expect(tablet.under("temperature")).to_contain_text("Check")


def test_a_reading_after_the_lock_is_held(cast, open_page):
    tablet = Tablet.open(open_page, cast.fill({"temperature": "15"}))
    tablet.cut_off()
    tablet.enter({"temperature": "16"})
    service.set_locked(cast.sheet.pk, True)
    tablet.reconnect()
    tablet.hurry()
    expect(tablet.card("set-up")).to_contain_text(re.compile("“16” from .* is not on the submitted sheet"))
    expect(tablet.page.locator("#locked")).to_be_visible()
    expect(tablet.cell("temperature")).to_have_value("15")
    expect(tablet.page.locator("#cards input:not([readonly]), #cards button, .keys:visible")).to_have_count(0)
    assert list(cast.sheet.edits.filter(pending=True).values_list("status", "text")) == [("held", "16")]


def test_an_open_page_follows_a_change_of_the_rig(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    cast.lab.rig = replace(THREE_PIPE, units=replace(THREE_PIPE.units, temperature="°F"))
    cast.lab.save()
    tablet.hurry()
    expect(tablet.cell("temperature")).to_have_accessible_name("Water temperature (°F)")


def type_offline_while_the_rig_changes(cast, open_page, texts, rig):
    tablet = Tablet.open(open_page, cast.sheet)
    tablet.cut_off()
    tablet.enter(texts)
    correct(cast.lab, rig)
    tablet.reconnect()
    tablet.hurry()
    return tablet


def test_a_reading_typed_offline_keeps_the_unit_that_was_shown(cast, open_page):
    in_fahrenheit = replace(THREE_PIPE, units=replace(THREE_PIPE.units, temperature="°F"))
    tablet = type_offline_while_the_rig_changes(cast, open_page, {"temperature": "40"}, in_fahrenheit)
    expect(tablet.cell("temperature")).to_have_accessible_name("Water temperature (°F)")
    tablet.expect_stored({"temperature": "40 °C"})


def test_a_reading_typed_offline_for_another_instrument_is_shown_as_held(cast, open_page):
    gauges = tuple(replace(each, instrument="gauge", head_unit="kPa") for each in THREE_PIPE.series)
    tablet = type_offline_while_the_rig_changes(
        cast, open_page, {"p1s1r1.h1": "20"}, replace(THREE_PIPE, series=gauges)
    )
    expect(tablet.card("p1s1r1")).to_contain_text(re.compile("“20 in” from .* is kept for a TA"))


def test_a_reading_that_waits_with_no_rig_version_arrives(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    tablet.cut_off()
    tablet.enter({"temperature": "18"})
    tablet.page.evaluate("""() => {
        for (const key of Object.keys(localStorage).filter((key) => key.startsWith("pipeweb:edit:"))) {
            localStorage[key] = JSON.stringify({ ...JSON.parse(localStorage[key]), rig_version: undefined });
        }
    }""")
    correct(cast.lab, replace(THREE_PIPE, name="Renamed"))
    tablet.load().reconnect()
    tablet.hurry()
    tablet.expect_stored({"temperature": "18"})
