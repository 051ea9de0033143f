"""Readings that the group has passed over, and what staff do while the entry page is open."""

import pytest
from playwright.sync_api import expect

from analysis.rigs.presets import PRESETS
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import run_of
from analysis.sheets.progress import missing_readings
from pipeweb.courses.actors import Actor
from pipeweb.review import reviewing
from pipeweb.review.sign_off import sign_off, withdraw_sign_off
from pipeweb.sheets import service
from tests.analysis.span_rigs import BENCH_RIGS
from tests.browser.pages import PHONE, overflows_sideways, serious_violations
from tests.browser.tablet import Tablet
from tests.known import three_pipe_texts
from tests.review.steps import hand_in, send_back
from tests.sheets.test_gaps import TIMED, whole_sheet

RIGS = PRESETS | BENCH_RIGS


def marked(tablet):
    cells = tablet.page.locator(".cell:has(.state:text-is('Missing')) input")
    return set(cells.evaluate_all("(inputs) => inputs.map((input) => input.dataset.cell)"))


def sheet_of(cast, rig):
    return cast.add_lab(rig).sheets.get(group=cast.group)


@pytest.mark.parametrize("rig", PRESETS.values(), ids=PRESETS)
def test_typing_in_order_marks_nothing(cast, open_page, rig):
    tablet, texts = Tablet.open(open_page, sheet_of(cast, rig)), whole_sheet(rig)
    tablet.cut_off()
    for _ in range(30):
        tablet.page.keyboard.insert_text(texts.get(tablet.in_hand, ""))
        tablet.page.keyboard.press("Enter")
        assert marked(tablet) == set()


@pytest.mark.parametrize("rig", RIGS.values(), ids=RIGS)
def test_the_sheet_marks_what_results_names(cast, open_page, rig):
    whole = whole_sheet(rig)
    of_last_run = [key for key in whole if run_of(key) == assemble(rig, whole).runs[-1].key]
    texts = {
        key: text for at, (key, text) in enumerate(whole.items()) if key in of_last_run or (run_of(key) and at % 3)
    }
    tablet = Tablet.open(open_page, cast.fill(texts, sheet_of(cast, rig)))
    assert marked(tablet) == set(missing_readings(assemble(rig, texts)))


def test_a_cell_passed_over_offline_is_marked_until_it_is_filled(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    tablet.cut_off()
    tablet.enter({"tank.length": "12"})
    expect(tablet.card("set-up")).to_contain_text("Missing: Water temperature. Re needs the temperature.")
    tablet.enter({"temperature": "15"})
    assert marked(tablet) == set()


def test_taps_read_during_a_fill_do_not_mark_its_time(cast, open_page):
    shared = {key: text for key, text in TIMED.items() if not run_of(key)}
    tablet = Tablet.open(open_page, cast.fill(shared))
    tablet.enter({"p1s1r1.rise": "2", "p1s1r1.h1": "20"})
    assert marked(tablet) == set()


@pytest.mark.parametrize(("link", "key"), [("Tap 5", "p3s2r1.h5"), ("Small steel, H3", "p3s3r1.rise")])
def test_a_link_from_results_marks_a_cell_not_yet_reached(cast, open_page, link, key):
    texts = {key: text for key, text in TIMED.items() if "s3r1" not in key and key != "p3s2r1.h5"}
    tablet = Tablet.open(open_page, cast.fill(texts), size=PHONE)
    tablet.page.goto(f"{tablet.path}results/")
    assert (overflows_sideways(tablet.page), serious_violations(tablet.page)) == (False, [])
    tablet.page.locator("#gaps").get_by_role("link", name=link).click()
    expect(tablet.cell(key)).to_be_focused()
    assert marked(tablet) == {key}


def test_a_missing_zero_takes_the_tick_from_the_first_run(cast, open_page):
    rig = BENCH_RIGS["calibrated"]
    tablet = Tablet.open(open_page, cast.fill(whole_sheet(rig) | {"s1.zero": ""}, sheet_of(cast, rig)))
    expect(tablet.page.locator("#steps .check")).to_have_text(["!Run 1, to check"])


def test_a_run_with_a_held_edit_gets_no_tick(cast, open_page):
    held = service.NewEdit("p1s1r1.h2", "", base_version=1)
    service.save_edits(Actor(group=cast.group), service.set_locked(cast.fill(TIMED).pk, True), [held])
    tablet = Tablet.open(open_page, cast.sheet)
    expect(tablet.page.locator("#steps .check")).to_have_text(["!Large PVC, H1, to check"])


def test_the_same_value_from_two_tablets_is_no_clash(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    tablet.cut_off()
    tablet.enter({"temperature": "15.0"})
    cast.fill({"temperature": "15 °C"})
    tablet.reconnect()
    tablet.hurry()
    tablet.expect_saved()
    expect(tablet.page.locator("#to-check")).to_be_hidden()


def test_a_sign_off_shows_and_goes_without_a_reload(cast, open_page):
    tablet, ta = Tablet.open(open_page, cast.fill(TIMED)), Actor(user=cast.ta)
    sign_off(ta, cast.sheet.pk)
    expect(tablet.page.locator("#signed-off")).to_be_visible()
    tablet.enter({"temperature": "21"})
    expect(tablet.page.locator("#notices")).to_contain_text("1 cell changed since")
    withdraw_sign_off(ta, cast.sheet.pk)
    expect(tablet.page.locator("#notices")).to_be_empty()


def test_a_returns_comment_shows_and_goes_without_a_reload(cast, open_page):
    submission = hand_in(cast)
    tablet = Tablet.open(open_page, cast.sheet)
    tablet.card("p3s3r1").scroll_into_view_if_needed()
    send_back(cast, submission)
    expect(tablet.page.get_by_text("Read tap 4 again.")).to_be_in_viewport()
    reviewing.delete_comment(Actor(user=cast.instructor), cast.sheet.pk, submission.comments.get().pk)
    expect(tablet.page.locator("#to-correct")).to_have_count(0)


def test_a_sheet_that_lacks_only_its_temperature_opens_there(cast, open_page):
    cast.fill({key: text for key, text in three_pipe_texts().items() if "temperature" not in key})
    assert Tablet.open(open_page, cast.sheet).in_hand == "temperature"
