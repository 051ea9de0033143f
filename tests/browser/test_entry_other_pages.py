"""Waiting readings, once the group has left the entry page."""

from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from pipeweb.courses.actors import Actor
from pipeweb.review.members import add_typed_member
from tests.browser.network import allow_requests, fail_requests
from tests.browser.tablet import Tablet
from tests.known import three_pipe_texts

TIMED = three_pipe_texts("three-pipe-timed")
LAST = {"p3s3r1.rise": TIMED["p3s3r1.rise"]}


def with_a_reading_waiting(cast, open_page):
    tablet = Tablet.open(open_page, cast.fill({key: text for key, text in TIMED.items() if key not in LAST}))
    fail_requests(tablet.page, to="/edits/")
    tablet.enter(LAST)
    tablet.expect_trouble("do not reload")
    return tablet


def test_results_sends_what_is_waiting_and_then_shows_it(cast, open_page):
    tablet = with_a_reading_waiting(cast, open_page)
    page = tablet.page
    page.goto(f"{tablet.path}results/")
    expect(page.locator("main")).to_contain_text("1 reading on this device not sent yet")
    expect(page.locator("#moody .scatterlayer .point")).to_have_count(8)
    tablet.reconnect()
    expect(page.locator("#moody .scatterlayer .point")).to_have_count(9)
    assert cast.sheet.texts() == TIMED
    assert not cast.sheet.devices.filter(waiting__gt=0).exists()


def test_submit_warns_of_another_tablets_readings_and_sends_its_own_first(cast, open_page):
    add_typed_member(Actor(group=cast.group), cast.sheet.pk, "Bo Li")
    first = with_a_reading_waiting(cast, open_page)
    name = first.page.evaluate("JSON.parse(localStorage['pipeweb:device'])")
    with first.page.expect_response(lambda response: '"waiting":1' in (response.request.post_data or "")):
        first.page.goto(f"{first.path}submit/")
    expect(first.page.locator("#waiting")).to_contain_text("1 reading on this device has not been sent")

    other, questions = open_page(cast.group, f"{first.path}submit/"), []
    other.on("dialog", lambda dialog: (questions.append(dialog.message), dialog.dismiss()))
    expect(other.locator("#waiting")).to_contain_text(f"{name} had 1 reading waiting")
    cast.sheet.devices.update(waiting=0, last_heard_at=timezone.now() - timedelta(minutes=5))
    with other.expect_event("dialog"):
        other.locator("[name=submit]").click()
    assert f"{name} went quiet" in questions[0]

    # The link comes back at the very moment of the press.
    first.page.evaluate("""() => {
        const send = fetch;
        let pressed = false;
        addEventListener("click", () => (pressed = true), {capture: true});
        window.fetch = (url, init) => (pressed || !url.endsWith("/edits/") ? send(url, init) : Promise.reject(Error()));
    }""")
    first.reconnect()
    first.page.locator("[name=submit]").click()
    expect(first.page.locator("main")).to_contain_text("Handed in")
    assert cast.sheet.texts() == TIMED


def test_submit_asks_about_what_is_missing_at_the_press(cast, open_page):
    page = open_page(cast.group, f"/sheets/{cast.fill(TIMED).pk}/submit/")
    cast.fill({"temperature": ""})
    page.on("dialog", lambda dialog: dialog.dismiss())
    with page.expect_event("dialog") as asked:
        page.locator("[name=submit]").click()
    assert "Missing: Water temperature" in asked.value.message


def test_files_chosen_offline_are_attached_when_the_link_is_back(cast, open_page, network):
    page = open_page(cast.group, f"/sheets/{cast.sheet.pk}/submit/", base_url=network.url)
    network.is_cut = True
    for name in ("memo.pdf", "code.m"):
        page.set_input_files("#upload", {"name": name, "mimeType": "text/plain", "buffer": b"1"})
    expect(page.locator("#files")).to_contain_text("Not attached yet: “memo.pdf”, “code.m”.")
    network.is_cut = False
    expect(page.locator("#attached li")).to_have_count(2)


def test_a_file_that_a_reload_loses_is_asked_for_again(cast, open_page):
    page = open_page(cast.group, f"/sheets/{cast.sheet.pk}/submit/")
    page.on("dialog", lambda dialog: dialog.accept())
    memo = {"name": "memo.pdf", "mimeType": "text/plain", "buffer": b"1"}
    fail_requests(page, to="/submit/")
    page.set_input_files("#upload", memo)
    page.reload()
    expect(page.get_by_text("closed while it was sending “memo.pdf”")).to_be_visible()
    allow_requests(page)
    page.set_input_files("#upload", memo)
    expect(page.locator("#attached li")).to_have_count(1)
    expect(page.locator("#upload-lost")).to_be_hidden()


def test_a_refused_file_says_why(cast, open_page):
    page = open_page(cast.group, f"/sheets/{cast.sheet.pk}/submit/")
    page.set_input_files("#upload", {"name": "memo.pdf", "mimeType": "text/plain", "buffer": b""})
    expect(page.locator("#upload-outcome")).to_have_text("“memo.pdf” is empty.")


@pytest.mark.parametrize("button", ["Add member", "Submit"])
def test_a_button_pressed_offline_keeps_the_page(cast, open_page, network, button):
    page = open_page(cast.group, f"/sheets/{cast.fill(TIMED).pk}/submit/", base_url=network.url)
    page.on("dialog", lambda dialog: dialog.accept())
    page.fill("#name", "Bo Li")
    network.is_cut = True
    page.get_by_role("button", name=button, exact=True).click()
    expect(page.locator("#hand-in")).to_contain_text("did not go through.")
    expect(page.locator("#name")).to_have_value("Bo Li")


def test_a_page_that_closes_mid_run_says_so_last(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    with tablet.page.expect_response("**/device/?poll"):
        tablet.enter({"p1s1r1.rise": "2"})
    said = tablet.page.evaluate("""() => {
        const said = [];
        window.fetch = (url, {body}) => new Promise(() => url.includes("/device/") && said.push(JSON.parse(body)));
        dispatchEvent(new Event("pagehide"));
        Object.defineProperty(document, "hidden", {value: true});
        document.dispatchEvent(new Event("visibilitychange"));
        return said;
    }""")
    assert [report["present"] for report in said] == [False]


def test_a_device_that_left_offline_says_so_from_any_page(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    with tablet.page.expect_response("**/device/?poll"):
        tablet.enter({"temperature": "15"})
    tablet.expect_saved()
    fail_requests(tablet.page, to="/device/")
    tablet.page.goto(f"{tablet.path}history/")
    tablet.reconnect()
    with tablet.page.expect_response("**/device/?poll"):
        tablet.page.reload()
    assert not cast.sheet.devices.exists()


def test_an_offline_sign_out_holds(cast, open_page, network):
    tablet = Tablet.open(open_page, cast.sheet, base_url=network.url)
    page = tablet.page
    network.is_cut = True
    tablet.button("Sign out").tap()
    expect(page.get_by_role("heading")).to_have_text(["Signed out"])
    expect(tablet.cell("temperature")).to_be_hidden()
    network.is_cut = False
    assert page.request.get(f"/api/v1{tablet.path}").status == 401
    page.goto(f"/join/{cast.group.code}/")
    with page.expect_response("**/device/?poll"):
        tablet.load().enter({"temperature": "15"})
    tablet.expect_stored({"temperature": "15"})
    assert cast.sheet.devices.count() == 1
    tablet.button("Sign out").tap()
    expect(page.get_by_label("Group code")).to_be_visible()
    assert cast.sheet.devices.count() == 0


def test_an_upgrade_leaves_another_sheets_offline_copy_usable(cast, open_page, network, settings):
    older = Tablet.open(open_page, cast.fill({"temperature": "15"}), script="", base_url=network.url)
    page, versions = older.page, [settings.STATIC_VERSION, "unused", "latest"]
    page.wait_for_selector("body[data-opens-offline]")
    newer = Tablet(page, cast.add_lab(cast.lab.rig).sheets.get(group=cast.group))
    for settings.STATIC_VERSION in versions[1:]:
        newer.load().page.wait_for_selector("body[data-opens-offline]")
    # The new worker drops unused files while it activates, which the page does not wait for.
    for _ in range(200):
        if page.evaluate("navigator.serviceWorker.ready.then(({active}) => active.state)") == "activated":
            break
        page.wait_for_timeout(100)
    kept = {name.removeprefix("pipeweb-files-") for name in page.evaluate("caches.keys()")}
    assert kept == {versions[0], "latest", "pipeweb-pages"}
    network.is_cut = True
    older.load().expect_trouble("No connection")
    expect(older.cell("temperature")).to_have_value("15")
    expect(page.locator("#trouble")).not_to_contain_text("reload")
