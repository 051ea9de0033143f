"""How the class page grows with the class."""

import shutil
import time
from statistics import median

from playwright.sync_api import sync_playwright

from benchmarks.site import Device, Site, demo_site
from benchmarks.tablets import Tablet, peak_megabytes

_ALL_DRAWN = "[...document.querySelectorAll('.plot[data-figure]')].every(plot => 'drawn' in plot.dataset)"


def _server_time(site: Site, path: str) -> tuple[float, float]:
    """The first view, and the median of later ones. A save comes before each, as it would during a lab."""
    staff, tablet = Device(site, sessionid=site.seats["staff_session"]), Tablet(site, site.seats["sheets"][0])
    times = []
    for _ in range(8):
        tablet.save()
        staff.request(path)
        times.append(1000 * staff.seconds)
    return times[0], median(times[1:])


def _browser_times(site: Site, path: str) -> str:
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        return "not measured: Chromium is not on PATH"
    url = f"http://127.0.0.1:{site.port}"
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
        page = playwright.chromium.launch(executable_path=chromium, args=flags).new_page()
        page.context.add_cookies([{"name": "sessionid", "value": site.seats["staff_session"], "url": url}])
        # The browser's own start-up is not the page's.
        page.goto(url)
        time.sleep(3)
        times = []
        for _ in range(6):
            began = time.perf_counter()
            page.goto(url + path)
            while not page.evaluate(_ALL_DRAWN):
                time.sleep(0.01)
            times.append(time.perf_counter() - began)
        began = time.perf_counter()
        page.get_by_role("button", name="Whole chart").click()
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        tap = time.perf_counter() - began
    return f"drawn in {times[0]:.2f} s with an empty cache, then {median(times[1:]):.2f} s; a tap takes {tap:.2f} s"


def class_page_growth() -> None:
    costs = []
    for groups in (100, 1000):
        with demo_site(groups) as site:
            path = f"/labs/{site.seats['lab']}/class/"
            first, later = _server_time(site, path)
            costs.append(later)
            print(f"  {groups} groups: the demo starts in {site.seconds_to_start:.0f} s")
            print(f"    Server: {first:.0f} ms at first, then {later:.0f} ms; peak memory {peak_megabytes(site.pid)}")
            print(f"    Chromium: {_browser_times(site, path)}")
    print(f"  1000 groups cost {costs[1] / costs[0]:.1f} times what 100 do (at most 12)")
