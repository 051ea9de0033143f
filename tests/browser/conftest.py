import os
import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.pages import TABLET
from tests.cast import client_for

# The headless shell opens a page in a fraction of the time, as it builds no window around it.
CHROMIUM_NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")
QUIET_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]

expect.set_options(timeout=20_000)


@pytest.fixture(scope="session")
def browser():
    path = os.environ.get("PIPEWEB_CHROMIUM") or next(filter(None, map(shutil.which, CHROMIUM_NAMES)), None)
    if path is None:
        pytest.skip("Browser tests are skipped: Chromium is not on PATH, and PIPEWEB_CHROMIUM is not set.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET_FLAGS)


@pytest.fixture
def open_page(browser, live_server):
    """open_page(who, path): a new device, signed in. A script error, a blocked script or an outside request fails."""
    contexts, faults = [], []

    def note_request(request):
        if request.url.startswith("http") and urlsplit(request.url).hostname not in ("localhost", "127.0.0.1"):
            faults.append(f"A request left the site: {request.url}")

    def opener(who, path, size=TABLET, base_url=live_server.url, **options):
        context = browser.new_context(viewport=size, has_touch=size == TABLET, base_url=base_url, **options)
        contexts.append(context)
        if who is not None:
            session = client_for(who).cookies["sessionid"].value
            context.add_cookies([{"name": "sessionid", "value": session, "url": base_url}])
        context.on("weberror", lambda error: faults.append(str(error.error)))
        context.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        context.on("request", note_request)
        page = context.new_page()
        page.goto(path)
        return page

    yield opener
    for context in contexts:
        context.close()
    assert faults == []
