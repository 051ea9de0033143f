"""Nothing is lost or doubled, whatever the network, the server or the device does."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from pipeweb.courses.actors import Actor
from pipeweb.sheets import storing
from pipeweb.sheets.entry.unsent import put_back
from tests.browser.tablet import API, EDITS, PLAIN_HTTP, Tablet
from tests.known import assert_gives, three_pipe_texts
from tests.server import ServerProcess

SOME = {"temperature": "15", "tank.length": "12", "tank.width": "10"}
MORE = {"p1.L1": "22 1/4", "p1.L2": "59 cm"}
FULL_STORAGE = """
    for (let size = 2 ** 22, count = 0; size >= 1; ) {
      try { localStorage.setItem(count++, "x".repeat(size)); } catch { size = Math.floor(size / 2); }
    }"""
NO_STORAGE = "Object.defineProperty(window, 'localStorage', {get() { throw new DOMException('', 'SecurityError'); }});"


def test_a_whole_sheet_typed_offline_with_a_correction_drains_by_itself(cast, open_page):
    texts = three_pipe_texts("three-pipe-timed")
    tablet = Tablet.open(open_page, cast.sheet)
    assert tablet.page.evaluate("[navigator.serviceWorker, crypto.randomUUID, window.caches]") == [None] * 3
    tablet.cut_off()
    tablet.follow_next(texts | {"p2s2r1.h3": "99 1/2"})
    expect(tablet.under("p2s2r1.h3")).to_have_text("99.5 inwaiting")
    expect(tablet.card("p2s2r1").locator("circle")).to_have_count(5)
    tablet.load().enter({"p2s2r1.h3": texts["p2s2r1.h3"]})
    tablet.expect_waiting(len(texts))
    tablet.expect_trouble("No connection")
    expect(tablet.page.locator('[data-state="saved"]')).to_have_count(0)
    tablet.reconnect()
    tablet.expect_stored(texts, corrections=1)
    assert_gives(cast.sheet.results.to_json(), "three-pipe-timed")


def test_a_reply_dropped_after_the_commit_doubles_nothing(cast, open_page):
    def drop_reply(route):
        route.fetch()
        route.abort()

    tablet = Tablet.open(open_page, cast.sheet)
    tablet.page.route(EDITS, drop_reply)
    tablet.enter({"temperature": "51"})
    tablet.expect_trouble("No connection")
    assert cast.sheet.texts() == {"temperature": "51"}
    expect(tablet.under("temperature")).to_contain_text("waiting")
    tablet.enter(SOME)
    tablet.page.unroute_all(behavior="wait")
    tablet.hurry()
    tablet.expect_stored(SOME, corrections=1)


def test_a_server_killed_mid_entry_gets_every_reading_when_it_is_back(cast, open_page):
    with ServerProcess() as server:
        tablet = Tablet.open(open_page, cast.sheet, base_url=server.url)
        tablet.enter(SOME)
        server.kill()
        tablet.enter(MORE)
        tablet.expect_trouble("No connection")
        server.start()
        tablet.expect_stored(SOME | MORE)


def test_only_the_servers_own_answer_counts_as_saved(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    page = tablet.page
    unavailable = {"code": "database_unavailable", "detail": "The disk is full.", "fields": {}}
    answers = [
        ({"status": 200, "content_type": "text/html", "body": "<h1>Campus Wi-Fi</h1>"}, "No connection"),
        ({"status": 503, "json": unavailable}, "cannot save just now"),
        ({"status": 200, "json": {}}, "No connection"),
        ({"status": 500, "json": unavailable | {"code": "server_error"}}, "cannot save just now"),
        ({"status": 400, "content_type": "text/html", "body": "Bad request"}, "No connection"),
    ]
    answer = {}
    page.route(API, lambda route: route.fulfill(**answer))
    answer |= answers[0][0]
    tablet.enter(SOME)
    for reply, words in answers:
        answer.clear()
        answer |= reply
        tablet.hurry()
        tablet.expect_trouble(words)
        tablet.expect_waiting(3)
    page.unroute(API)
    tablet.hurry()
    tablet.expect_stored(SOME)


def test_a_request_that_hangs_counts_once(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    page, hung = tablet.page, []
    page.clock.install()
    page.route(EDITS, lambda route: route.fallback() if hung else hung.append(route.request))
    with page.expect_request(EDITS):
        tablet.enter({"temperature": "51"})
    tablet.enter(SOME)
    page.clock.fast_forward(10_000)
    tablet.expect_stored(SOME, corrections=1)
    assert page.request.post(hung[0].url, data=hung[0].post_data, headers=hung[0].headers).ok
    tablet.expect_stored(SOME, corrections=1)


def test_a_refused_edit_corrected_during_a_retry_does_not_come_back(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    tablet.enter({"p1.L1": "22\0"})
    expect(tablet.card("set-up")).to_contain_text("The server refused")
    hung = []
    tablet.page.route(EDITS, lambda route: hung.append(route), times=1)
    with tablet.page.expect_request(EDITS):
        tablet.load()
    tablet.enter({"p1.L1": "22"})
    hung[0].continue_()
    tablet.expect_stored({"p1.L1": "22"})


def test_a_refused_edit_neither_blocks_the_others_nor_vanishes(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    tablet.cut_off()
    tablet.enter({"p1.L1": "22\0"} | SOME)
    tablet.reconnect()
    tablet.hurry()
    expect(tablet.under("tank.width")).to_contain_text("saved")
    assert cast.sheet.texts() == SOME
    tablet.load().expect_waiting(1)
    expect(tablet.card("set-up")).to_contain_text("The server refused")
    tablet.enter(MORE)
    tablet.expect_stored(SOME | MORE)


def test_an_edit_that_the_server_failed_on_is_tried_again_unasked(cast, open_page, monkeypatch):
    tablet = Tablet.open(open_page, cast.sheet)
    tablet.page.clock.install()
    with monkeypatch.context() as broken:
        broken.setattr(storing, "computed_columns", lambda *_: 1 / 0)
        tablet.enter({"temperature": "15"})
        expect(tablet.under("temperature")).to_contain_text("Refused")
    tablet.page.clock.fast_forward(11_000)
    tablet.expect_stored({"temperature": "15"})


def test_two_tabs_share_a_queue_and_unconfirmed_text_outlives_its_tab(cast, open_page):
    first = Tablet.open(open_page, cast.sheet)
    first.cut_off()
    second = first.new_tab()
    first.enter({"temperature": "51"})
    expect(second.cell("temperature")).to_have_value("51")
    second.enter(SOME)
    second.expect_trouble("No connection")
    second.cell("p1.L1").fill(MORE["p1.L1"])
    second.page.close()
    # A tab that crashes gets no event in which to tidy up: only what is stored at that moment is left.
    first.cell("p1.L2").fill(MORE["p1.L2"])
    stored = first.page.context.storage_state()
    first.page.close()

    again = Tablet.open(open_page, cast.sheet, storage_state=stored)
    again.reconnect()
    again.expect_stored(SOME | MORE, corrections=1)


@pytest.mark.parametrize("storage", [FULL_STORAGE, NO_STORAGE], ids=["full", "unavailable"])
def test_without_storage_the_page_says_so_and_still_sends(cast, open_page, storage):
    tablet = Tablet.open(open_page, cast.sheet, script=f"{PLAIN_HTTP} if (location.host) {{ {storage} }}")
    tablet.cut_off()
    tablet.enter(SOME | {"p1.L1": "=1+1"})
    tablet.expect_waiting(4)
    tablet.expect_trouble("cannot store readings")
    tablet.page.get_by_role("link", name="Results").click()
    expect(tablet.page.get_by_role("dialog")).to_contain_text("they are lost")
    with tablet.page.expect_download() as download:
        tablet.button("Download a copy").tap()
    saved = Path(download.value.path()).read_text(encoding="utf-8-sig")
    assert '"Tank width","10"' in saved
    assert '"Large PVC: L1","\'=1+1"' in saved
    assert put_back(Actor(user=cast.ta), cast.sheet, saved.encode()) == "4 readings put back."
    tablet.button("Stay").tap()
    tablet.reconnect()
    tablet.hurry()
    tablet.expect_stored(SOME | {"p1.L1": "=1+1"})


def test_two_tablets_pick_between_their_values(cast, open_page):
    ann, ben = Tablet.open(open_page, cast.sheet), Tablet.open(open_page, cast.sheet)
    ann.enter(SOME)
    ben.enter(MORE)
    expect(ben.cell("tank.width")).to_have_value("10")
    expect(ann.cell("p1.L2")).to_have_value("59 cm")
    ann.expect_stored(SOME | MORE)

    # Text that cannot be read yet is never sent unasked, however long the typist pauses.
    ben.cell("p1s1r1.h1").fill("23 1/")
    ann.enter({"p1s1r1.h1": "24"})
    expect(ben.card("p1s1r1")).to_contain_text("has just been changed to “24”")
    expect(ben.cell("p1s1r1.h1")).to_have_value("23 1/")
    ben.press("4", "Next")
    for tablet in (ben, ann):
        expect(tablet.button("Keep “24”")).to_be_visible()
        expect(tablet.button("Keep “23 1/4”")).to_be_visible()
    ann.button("Keep “23 1/4”").tap()
    for tablet in (ann, ben):
        tablet.hurry()
        expect(tablet.under("p1s1r1.h1")).to_have_text("23.25 insaved")
        tablet.expect_saved()
    assert cast.sheet.texts() == SOME | MORE | {"p1s1r1.h1": "23 1/4"}
    assert not cast.sheet.edits.filter(pending=True).exists()


def test_a_value_that_has_just_appeared_is_not_typed_over(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    page = tablet.page
    page.clock.install(time=0)
    page.clock.pause_at(60)
    page.evaluate("""() => {
        Object.defineProperty(document, "hidden", {value: true, writable: true});
        const send = fetch;
        window.requests = 0;
        window.fetch = (...request) => (requests++, send(...request));
    }""")
    tablet.hurry()
    page.clock.run_for(20_000)
    assert page.evaluate("requests") == 0

    cast.fill({"temperature": "15"})
    page.evaluate("document.hidden = false; document.dispatchEvent(new Event('visibilitychange'))")
    expect(tablet.cell("temperature")).to_have_value("15")
    tablet.press("1", "6", "Next")
    page.clock.resume()
    expect(tablet.button("Keep “16”")).to_be_visible()
    assert cast.sheet.texts() == {"temperature": "15"}
