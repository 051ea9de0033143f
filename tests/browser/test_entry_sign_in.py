"""The queue, and the page that is kept for offline use, belong to whoever typed them."""

from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from pipeweb.labs.models import Lab
from tests.browser.pages import DESKTOP
from tests.browser.tablet import Tablet
from tests.cast import client_for
from tests.server import ServerProcess

SOME = {"temperature": "15.75", "tank.length": "12"}


def join(page, group):
    page.goto("/join/")
    page.get_by_label("Group code").fill(group.printed_code)
    page.keyboard.press("Enter")
    expect(page.locator(".masthead")).to_contain_text(group.name)


def csrf_cookie(page):
    return next(cookie["value"] for cookie in page.context.cookies() if cookie["name"] == "csrftoken")


def test_an_expired_sign_in_is_renewed_in_place(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    page, token = tablet.page, csrf_cookie(tablet.page)
    Session.objects.all().delete()
    tablet.enter(SOME)
    tablet.expect_trouble("sign-in has ended")
    tablet.expect_waiting(2)
    tablet.button("Sign in again").tap()
    code = page.get_by_label("Code on your group’s card")
    code.fill("2222-2222")
    code.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("not known")
    code.fill(cast.group.printed_code)
    code.press("Enter")
    tablet.expect_stored(SOME)
    assert csrf_cookie(page) != token

    join(page.context.new_page(), cast.group)
    tablet.enter({"tank.width": "10"})
    tablet.expect_stored(SOME | {"tank.width": "10"})
    tablet.button("Sign out").tap()
    expect(page.get_by_label("Group code")).to_be_visible()


def test_the_next_group_neither_sees_nor_sends_an_unsent_queue(cast, open_page):
    first = Tablet.open(open_page, cast.sheet)
    page = first.page
    first.cut_off()
    first.enter(SOME)
    first.expect_trouble("No connection")
    left_open = first.new_tab()
    page.get_by_role("link", name="Results").click()
    first.button("Leave anyway").tap()
    expect(page.locator("main")).to_contain_text("2 readings on this device not sent yet")
    first.button("Sign out").tap()
    expect(page.get_by_role("dialog")).to_contain_text("2 readings not sent yet")
    first.button("Sign out anyway").tap()
    expect(page.get_by_label("Group code")).to_be_visible()
    expect(left_open.cell("temperature")).to_be_hidden()

    join(page, cast.other_group)
    first.reconnect()
    left_open.hurry()
    second = Tablet(page, cast.other_sheet).load()
    expect(second.cell("temperature")).to_have_value("")
    expect(page.locator("main")).not_to_contain_text("not sent yet")
    second.enter({"tank.width": "9"})
    second.expect_stored({"tank.width": "9"})
    expect(left_open.cell("temperature")).to_be_hidden()
    assert not cast.sheet.edits.exists()

    join(page, cast.group)
    first.load().expect_stored(SOME)
    expect(left_open.cell("temperature")).to_be_visible()


def test_a_tab_left_open_sends_nothing_under_a_tas_sign_in(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    tablet.cut_off()
    tablet.enter(SOME)
    # Only the session changes: the old CSRF token still holds, and no other tab gives warning.
    session = client_for(cast.ta).cookies["sessionid"].value
    tablet.page.context.add_cookies(
        [{"name": "sessionid", "value": session, "url": tablet.page.url.split("/sheets")[0]}]
    )
    tablet.reconnect()
    tablet.hurry()
    expect(tablet.page.locator("#not-yours")).to_be_visible()
    ta = tablet.new_tab()
    ta.enter({"tank.width": "10"})
    ta.expect_stored({"tank.width": "10"})
    assert cast.sheet.edits.get().user == cast.ta


def test_a_sign_out_that_did_not_reach_the_server_is_finished_later(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    page = tablet.page
    page.route("**/sign-out/", lambda route: route.fulfill(status=502, body="Bad gateway"), times=1)
    tablet.button("Sign out").tap()
    expect(page.locator("body")).to_have_text("Bad gateway")
    page.goto(tablet.path, wait_until="commit")
    expect(page.get_by_label("Group code")).to_be_visible()


def test_the_page_opens_offline_only_for_its_group(cast, open_page):
    with ServerProcess() as server:
        tablet = Tablet.open(open_page, cast.sheet, script="", base_url=server.url)
        page = tablet.page
        page.wait_for_selector("body[data-opens-offline]")
        manifest = page.context.new_cdp_session(page).send("Page.getAppManifest")
        assert manifest["errors"] == []
        assert [page.request.get(icon["url"]).ok for icon in manifest["manifest"]["icons"]] == [True, True]
        tablet.enter(SOME)
        tablet.expect_saved()
        server.kill()
        page.goto("/")
        expect(tablet.under("temperature")).to_have_text("15.75 °Csaved")
        tablet.enter({"tank.width": "10"})
        tablet.load().expect_waiting(1)
        server.start()
        tablet.expect_stored(SOME | {"tank.width": "10"})

        join(page, cast.other_group)
        Tablet(page, cast.other_sheet).load().page.wait_for_selector("body[data-opens-offline]")
    page.goto(tablet.path)
    expect(page.get_by_role("heading")).to_have_text("No connection")
    assert "15.75" not in page.evaluate("JSON.stringify(localStorage)")


def test_an_offline_sign_out_keeps_readings_for_their_group(cast, open_page, network):
    tablet = Tablet.open(open_page, cast.sheet, base_url=network.url)
    page, results = tablet.page, tablet.page.context.new_page()
    tablet.cut_off()
    tablet.enter(SOME)
    results.goto(f"{tablet.path}results/")
    expect(results.get_by_role("button", name="Download", exact=True)).to_be_visible()
    network.is_cut = True
    tablet.button("Sign out").tap()
    tablet.button("Sign out anyway").tap()
    for tab in (page, results):
        expect(tab.get_by_role("heading")).to_have_text(["Signed out"])
        expect(tab.get_by_role("button")).to_have_count(0)
    network.is_cut = False
    page.get_by_role("link", name="Go to the start page").tap()
    expect(page.get_by_label("Group code")).to_be_visible()
    tablet.reconnect()
    join(page, cast.group)
    tablet.expect_stored(SOME)


def test_a_new_opening_date_loses_no_reading(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    tablet.cut_off()
    tablet.enter(SOME)
    Lab.objects.update(opens_at="2190-01-05T09:00Z")
    tablet.reconnect()
    tablet.hurry()
    expect(tablet.page.locator("main")).to_contain_text("opens on 5 Jan 2190")
    assert dict(cast.sheet.edits.filter(status="held", pending=True).values_list("cell", "text")) == SOME


def test_a_laptop_too_is_asked_to_keep_the_queue(cast, open_page):
    script = "navigator.storage.persist = async () => (document.body.dataset.asked = 'yes');"
    tablet = Tablet.open(open_page, cast.sheet, script=script, size=DESKTOP)
    tablet.enter(SOME)
    expect(tablet.page.locator("body")).to_have_attribute("data-asked", "yes")
