"""Under `serve`, which holds a tablet's question until its sheet changes."""

from playwright.sync_api import expect

from pipeweb.courses.actors import Actor
from pipeweb.review.sign_off import sign_off
from tests.browser.tablet import Tablet
from tests.server import ServerProcess

HIDE = """Object.defineProperty(document, "hidden", { value: true });
document.dispatchEvent(new Event("visibilitychange"))"""


def test_a_tablet_hears_of_changes_without_polling(cast, open_page):
    def is_question(request):
        return "/changes/" in request.url

    with ServerProcess("serve", "--processes", "2") as server:
        tablet, other = (Tablet.open(open_page, cast.sheet, base_url=server.url) for _ in range(2))
        other.enter({"temperature": "20"})
        expect(tablet.cell("temperature")).to_have_value("20")
        sent = []
        tablet.page.wait_for_event("request", is_question, timeout=90_000)
        tablet.page.on("request", lambda request: sent.append(request.url))
        tablet.page.wait_for_timeout(3000)
        assert sent == []

        sign_off(Actor(user=cast.ta), cast.sheet.pk, seen=None)
        expect(tablet.page.locator("#notices")).to_contain_text("igned off")
        tablet.page.evaluate(HIDE)
        tablet.page.wait_for_timeout(100)
        sent.clear()
        cast.fill({"temperature": "21"})
        tablet.page.wait_for_timeout(3000)
        assert sent == []
        # The held answers must not hold up a stop.
        assert (server.stop(), "ERROR" in server.output) == (0, False)
