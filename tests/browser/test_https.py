"""`serve --host 0.0.0.0`, reached at this machine's network address. On loopback a browser would relax its rules."""

import os
import shutil
import subprocess

import pytest
from playwright.sync_api import expect

from pipeweb.courses.joining import join_path
from tests.browser.conftest import QUIET_FLAGS
from tests.browser.network import FAILING_FETCH
from tests.browser.pages import TABLET
from tests.browser.tablet import Tablet
from tests.server import ServerProcess, network_address


@pytest.fixture
def laptop(transactional_db, cast, tmp_path):
    server = ServerProcess("serve", "--host", "0.0.0.0", "--processes", "1", PIPEWEB_DATA_DIR=str(tmp_path))
    server.plain, server.secure = (
        f"http://{network_address()}:{server.port}",
        f"https://{network_address()}:{server.https_port}",
    )
    yield server
    server.kill()


@pytest.fixture
def new_page(browser, tmp_path):
    """The whole Chromium, since its headless shell shows no warnings. It keeps what it trusts in its home folder."""
    if not (shutil.which("chromium") and shutil.which("certutil")):
        pytest.skip("This needs chromium and certutil on PATH.")
    (store := tmp_path / "home/.pki/nssdb").mkdir(parents=True)
    launched = []

    def launch(base_url, trusting=None):
        if trusting:
            for options in (["-N", "--empty-password"], ["-A", "-n", "Pipeweb", "-t", "C,,", "-i", trusting]):
                subprocess.run(["certutil", "-d", f"sql:{store}", *options], check=True)
        flags, variables = [*QUIET_FLAGS, "--no-proxy-server"], os.environ | {"HOME": str(tmp_path / "home")}
        launched.append(
            browser.browser_type.launch(executable_path=shutil.which("chromium"), args=flags, env=variables)
        )
        page = launched[-1].new_page(viewport=TABLET, base_url=base_url)
        page.context.add_init_script(FAILING_FETCH)
        page.on("dialog", lambda dialog: dialog.accept())
        return page

    yield launch
    for each in launched:
        each.close()


def test_a_tablet_that_trusts_the_certificate_reopens_with_no_network(cast, laptop, new_page, tmp_path):
    laptop.start()
    assert f"Tablets connect at {laptop.secure}/" in laptop.output
    tablet = Tablet(new_page(laptop.secure, trusting=tmp_path / "certificate.pem"), cast.sheet)
    tablet.page.goto(laptop.plain + join_path(cast.group))
    expect(tablet.page).to_have_url(laptop.secure + tablet.path)
    expect(tablet.page.locator("body[data-opens-offline]")).to_be_attached()
    tablet.enter({"temperature": "20"})
    tablet.expect_saved()

    laptop.kill()
    tablet.enter({"p1s1r1.h1": "31"})
    tablet.page.reload()
    expect(tablet.cell("temperature")).to_have_value("20")
    tablet.enter({"p1s1r1.h2": "30"})
    tablet.expect_waiting(2)
    laptop.start()
    tablet.expect_stored({"temperature": "20", "p1s1r1.h1": "31", "p1s1r1.h2": "30"})


def test_a_tablet_from_before_https_loses_nothing_and_installs_nothing(cast, laptop, new_page):
    laptop.command += ("--plain-http",)
    laptop.start()
    page = new_page(laptop.plain)
    earlier, tablet = Tablet(page, cast.other_sheet), Tablet(page, cast.sheet)
    for each, text in ((earlier, "18"), (tablet, "20")):
        page.goto(join_path(each.sheet.group))
        each.expect_saved()
        each.cut_off()
        each.enter({"temperature": text})
        each.expect_waiting(1)
        page.goto("about:blank")
    laptop.kill()
    laptop.command = laptop.command[:-1]
    laptop.start()

    page.context.clear_cookies(name="fail_requests_to")
    page.goto(join_path(cast.group))
    # A page reloads once it has sent what was waiting.
    page.wait_for_function("() => performance.getEntriesByType('navigation')[0].type === 'reload'")
    assert cast.sheet.texts() == {"temperature": "20"}
    page.get_by_role("link", name="Continue").click(no_wait_after=True)
    page.locator("#details-button").click()
    page.locator("#proceed-link").click()
    expect(page).to_have_url(laptop.secure + tablet.path)
    tablet.enter({"p1s1r1.h1": "31"})
    tablet.expect_stored({"temperature": "20", "p1s1r1.h1": "31"})
    assert [cookie["secure"] for cookie in page.context.cookies() if cookie["name"] == "sessionid"] == [True]

    # The warning has been accepted, so the next old card goes straight through.
    page.goto(join_path(cast.other_group))
    expect(page).to_have_url(laptop.secure + earlier.path)
    earlier.expect_stored({"temperature": "18"})
