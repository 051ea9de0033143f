import re
import struct
import zlib
from dataclasses import replace
from urllib.parse import urljoin
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from analysis.rigs.presets import PRESETS, SMALL_BORE, THREE_PIPE
from tests.browser.pages import (
    DESKTOP,
    PHONE,
    PHONE_ON_ITS_SIDE,
    TABLET,
    drawn_traces,
    overflows_sideways,
    serious_violations,
)
from tests.known import small_bore_texts, three_pipe_texts
from tests.reports.classes import Bench
from tests.reports.result_pages import sheet_on

MARKUP = "<b>A</b> %{x}"


def download(page, plot, kind):
    with page.expect_download() as started:
        page.locator(f'[data-plot-download="{plot}"][data-format="{kind}"]').click()
    assert started.value.suggested_filename == f"{plot}.{kind}"
    return started.value.path().read_bytes()


def png_chunks(png):
    assert png[:8] == b"\x89PNG\r\n\x1a\n"
    start = 8
    while start < len(png):
        end = start + 8 + int.from_bytes(png[start : start + 4])
        assert zlib.crc32(png[start + 4 : end]) == int.from_bytes(png[end : end + 4])
        yield png[start + 4 : start + 8], png[start + 8 : end]
        start = end + 4


def test_a_group_explores_and_downloads_its_plots(cast, open_page):
    rig = replace(THREE_PIPE, pipes=(replace(THREE_PIPE.pipes[0], name=MARKUP), *THREE_PIPE.pipes[1:]))
    sheet = sheet_on(cast, rig, three_pipe_texts() | {"p3s1r1.h4": "12..5"})
    page = open_page(cast.group, f"/sheets/{sheet.pk}/results/")
    assert len(drawn_traces(page, "pressure")) == 9
    drawn_traces(page, "moody")
    expect(page.locator("#moody .scatterlayer .point")).to_have_count(9)
    expect(page.locator("#pressure .legendtext").first).to_contain_text(MARKUP)
    page.locator("#moody .scatterlayer .point").first.hover(force=True)
    expect(page.locator("#moody .hovertext")).to_contain_text(f"{MARKUP}, H1")

    ticks = page.locator("#moody .xtick")
    page.get_by_role("button", name="Whole chart").click()
    expect(ticks.filter(has_text=re.compile(r"^10\W*7"))).to_have_count(1)
    page.get_by_role("button", name="Whole chart").click()
    expect(ticks.filter(has_text=re.compile(r"^10\W*7"))).to_have_count(0)

    svg = ElementTree.fromstring(download(page, "pressure", "svg"))
    assert svg.tag == "{http://www.w3.org/2000/svg}svg"
    assert f"{MARKUP}, Re 12" in "".join(svg.itertext())
    chunks = list(png_chunks(download(page, "moody", "png")))
    assert struct.unpack(">II", chunks[0][1][:8]) == (6.5 * 300, 5 * 300)
    [resolution] = [struct.unpack(">IIB", data) for kind, data in chunks if kind == b"pHYs"]
    assert resolution == pytest.approx((300 / 0.0254, 300 / 0.0254, 1), abs=0.5)

    page.evaluate("document.querySelectorAll('details').forEach((details) => (details.open = true))")
    assert not overflows_sideways(page)
    assert serious_violations(page) == []

    page.get_by_role("link", name="US", exact=True).click()
    expect(page.locator("#pressure .ytitle")).to_contain_text("psi")


def test_printed_results_hold_the_folded_readings_and_tables(cast, open_page):
    page = open_page(cast.group, f"/sheets/{sheet_on(cast, THREE_PIPE, three_pipe_texts()).pk}/results/")
    page.get_by_text("What the other methods would give").click()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    for table in ("readings-1", "runs", "limits"):
        expect(page.locator(f"#table-{table}")).to_be_visible()
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    expect(page.locator("details[open]")).to_have_id("methods")


def test_a_group_chooses_the_runs_of_a_fit_and_follows_the_working(cast, open_page):
    page = open_page(cast.group, f"/sheets/{sheet_on(cast, SMALL_BORE, small_bore_texts()).pk}/results/")
    expect(page.locator("#moody")).to_be_visible()
    page.get_by_text("More plots").click()
    assert drawn_traces(page, "log-gradient")[-1]["name"] == "Fitted slope, n = 2.3"
    page.get_by_text("Choose the runs for each fit").click()
    assert serious_violations(page) == []
    page.get_by_role("radiogroup", name="High flow 5").get_by_label("Neither").check()
    page.get_by_role("button", name="Fit these runs").click()
    expect(page.locator("#table-fits")).not_to_contain_text("4, 5")
    page.get_by_text("More plots").click()
    assert drawn_traces(page, "log-gradient")[-1]["name"] == "Fitted slope, n = 1.8"

    page.get_by_text("The working of each run").click()
    page.get_by_role("link", name="Show the working of Low flow 1").click()
    expect(page.locator(".working")).to_contain_text("0.068542")
    assert serious_violations(page) == []


def test_plots_fit_a_phone_fill_a_desktop_and_zoom_in_full_screen(cast, open_page):
    sheet = cast.fill(three_pipe_texts())
    page = open_page(cast.group, f"/sheets/{sheet.pk}/memo/", {"width": 390, "height": 844})

    def frame_and_legend(plot):
        drawn_traces(page, plot)
        return [page.locator(f"#{plot} {part}").bounding_box() for part in (".nsewdrag", ".legend")]

    frame, legend = frame_and_legend("moody")
    assert max(box["x"] + box["width"] for box in (frame, legend)) < 390
    assert legend["y"] > frame["y"] + frame["height"] > frame["y"] + 200

    page.set_viewport_size({"width": 1366, "height": 768})
    page.get_by_role("link", name="Results", exact=True).click()
    frame, legend = frame_and_legend("pressure")
    assert legend["x"] > frame["x"] + frame["width"] > frame["x"] + 800

    def reynolds_range():
        return page.evaluate("document.querySelector('.enlarged').layout.xaxis.range")

    page.locator('[data-plot-enlarge="moody"]').click()
    screen = page.get_by_role("dialog", name="Moody chart")
    expect(screen.locator(".scatterlayer .point")).to_have_count(9)
    low, high = reynolds_range()
    screen.get_by_role("button", name="Zoom in").click()
    expect(screen.locator(".annotation")).to_have_count(0)
    assert low < reynolds_range()[0] < reynolds_range()[1] < high
    screen.get_by_role("button", name="Reset").click()
    expect(screen.get_by_text("smooth")).to_be_visible()
    assert (reynolds_range(), serious_violations(page)) == ([low, high], [])
    screen.get_by_role("button", name="Close").click()
    expect(screen).to_be_hidden()


def test_every_presets_results_fit_2700_pixels_with_large_plots(cast, open_page):
    sheets = {name: sheet_on(cast, rig, Bench(rig).texts()) for name, rig in PRESETS.items()}
    for who in (cast.group, cast.ta):
        page = open_page(who, "/", DESKTOP)
        # The boxes have their size before anything is drawn in them.
        page.route("**/plot.js", lambda route: route.fulfill(body="", content_type="text/javascript"))
        for name, sheet in sheets.items():
            page.goto(urljoin(page.url, f"/sheets/{sheet.pk}/results/"))
            assert page.evaluate("document.documentElement.scrollHeight") <= 2700, name
            boxes = [plot.bounding_box() for plot in page.locator(".plot:visible").all()]
            assert [box["width"] > 1100 and box["height"] >= 500 for box in boxes] == [True, True], name


def test_no_legend_covers_its_plot(cast, open_page):
    pipes = tuple(replace(pipe, name=f"{pipe.name}, on the north wall") for pipe in THREE_PIPE.pipes)
    sheet = sheet_on(cast, replace(THREE_PIPE, pipes=pipes), three_pipe_texts())
    for size in (PHONE, PHONE_ON_ITS_SIDE, TABLET, DESKTOP):
        page = open_page(cast.group, f"/sheets/{sheet.pk}/results/", size)
        for plot in ("pressure", "moody"):
            drawn_traces(page, plot)
            frame, legend = (page.locator(f"#{plot} {part}").bounding_box() for part in (".nsewdrag", ".legend .bg"))
            assert legend["x"] >= frame["x"] + frame["width"] or legend["y"] >= frame["y"] + frame["height"]
        assert not overflows_sideways(page)
