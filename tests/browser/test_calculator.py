import math

import pytest
from playwright.sync_api import expect

from tests.browser.pages import drawn_traces, overflows_sideways, serious_violations


def tap_chart(page, reynolds, f):
    frame = page.locator("#moody .nsewdrag")
    frame.scroll_into_view_if_needed()
    box = frame.bounding_box()
    (left, right), (low, high) = page.evaluate("['xaxis', 'yaxis'].map(axis => moody.layout[axis].range)")
    across, down = (math.log10(reynolds) - left) / (right - left), (high - math.log10(f)) / (high - low)
    page.touchscreen.tap(box["x"] + across * box["width"], box["y"] + down * box["height"])


def test_the_calculator_follows_typing_and_taps_and_its_address_reproduces_it(open_page):
    page = open_page(None, "/calculator/?flow=ten&diameter=5cm&length=100m&roughness=0.05mm&temperature=10")
    page.get_by_label("Flow, Q", exact=True).fill("10")
    headline = page.locator(".headline dd")
    expect(headline).to_have_text(["55.7 m", "546 kPa", "10.0 L/s"])
    page.wait_for_function("() => moody.querySelector('svg').clientWidth === moody.clientWidth")
    assert len(drawn_traces(page, "profiles")) == 4
    assert (serious_violations(page), overflows_sideways(page)) == ([], False)

    page.get_by_label("Roughness, e", exact=True).fill("1..5")
    expect(page.locator("#roughness-error")).to_contain_text("more than one decimal mark")
    expect(page.locator("#moody")).to_be_hidden()
    page.get_by_label("Material").select_option("glass")
    expect(headline).to_have_text(["41.6 m", "408 kPa", "10.0 L/s"])
    page.get_by_label("Start from").select_option("head_loss")
    expect(page.locator("#head_loss")).to_have_value("41.57")
    page.get_by_text("Valves").click()
    page.get_by_label("Globe valve").fill("2")
    # fluids: 41.57 m drives 7.69 L/s through the smooth pipe and K = 20.
    expect(headline).to_have_text(["41.6 m", "408 kPa", "7.69 L/s"])

    tap_chart(page, 2e4, 0.04)
    expect(page.get_by_label("Start from")).to_have_value("reynolds")
    page.wait_for_function("() => moody.data.at(-1).x[0] < 3e4")
    point = drawn_traces(page, "moody")[-1]
    assert (*point["x"], *point["y"]) == pytest.approx((2e4, 0.04), rel=0.03)

    answer = page.locator("#answer").inner_text()
    page.reload()
    assert page.locator("#answer").inner_text() == answer
    page.get_by_role("link", name="US", exact=True).click()
    expect(headline.first).to_contain_text("ft")
    expect(page.get_by_label("Globe valve")).to_have_value("2")
