"""Benches with fittings, meters and other fluids, and labs with several benches."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from analysis.physics.fluids import Fluid
from analysis.rigs.presets import BENDS, FLOW_METERS
from tests.browser.pages import overflows_sideways, serious_violations
from tests.browser.tablet import Tablet
from tests.known import fittings_case


def open_lab(cast, open_page, rig):
    return Tablet.open(open_page, cast.add_lab(rig).sheets.get(group=cast.group))


def test_the_bends_bench_typed_on_a_tablet_gives_its_known_loss_coefficients(cast, open_page):
    rig, texts = fittings_case("bends")
    tablet = open_lab(cast, open_page, rig)
    texts |= {"closing_temperature": "20"}
    assert tablet.follow_next(texts) == list(texts)
    tablet.expect_stored(texts)
    first = tablet.sheet.results.runs[0]
    assert [span.k for span in first.spans] == pytest.approx([1.92692, 1.15615, 0.350867, 0.468075, 0.48173], rel=5e-4)
    card = tablet.card("p1s1r1")
    expect(card.locator("dl")).to_have_text(re.compile(r"K, Mitre1\.9\d?K, Elbow1\.(2|16)K, Enlargement0\.35"))
    expect(card.locator("polyline")).to_have_count(5)
    expect(card.locator("label", has_text="Tap 6")).to_contain_text("Enlargement")
    expect(tablet.page.locator('[data-tone="check"] > [data-cell$=".h6"]')).to_have_count(0)
    expect(tablet.page.locator("#finished")).to_be_visible()
    assert not overflows_sideways(tablet.page)
    assert serious_violations(tablet.page) == []


def test_signed_drops_can_replace_the_heads_and_a_span_can_stay_blank(cast, open_page):
    tablet = open_lab(cast, open_page, BENDS)
    texts = {"temperature": "20", "p1s1r1.volume": "1.77", "p1s1r1.time1": "5.16", "p1s1r1.span1": "80"}
    tablet.button("Enter drops instead of heads", "p1s1r1").tap()
    tablet.enter(texts)
    tablet.press("Next", "Minus", "1", "2", "Next", "Next", "Next")
    tablet.expect_stored(texts | {"p1s1r1.span3": "-12"})
    ks = [span.k for span in tablet.sheet.results.runs[0].spans]
    assert ks == [pytest.approx(1.92692, rel=5e-4), None, pytest.approx(0.350867, rel=5e-4), None, None]
    expect(tablet.card("p1s1r1").locator("svg rect")).to_have_count(2)
    expect(tablet.card("p1s1r1")).to_contain_text("No run has a reading of Elbow.")
    assert tablet.follow_next({})[:3] == ["p1s1r2.volume", "p1s1r2.time1", "p1s1r2.span1"]
    tablet.enter({"p1s1r2.volume": "2"})
    expect(tablet.page.locator("#steps .done")).to_have_count(2)


def test_a_setting_is_picked_on_the_keypad_or_typed_and_then_offered(cast, open_page):
    rig, texts = fittings_case("valve")
    tablet = open_lab(cast, open_page, replace(rig, pipes=(replace(rig.pipes[0], settings=("100% open",)),)))
    for key, text in texts.items():
        assert tablet.in_hand == key
        if key == "p1s1r4.setting":
            tablet.press("5", "0", "…% open", "Next")
        elif key.endswith("setting"):
            tablet.press(text)
        else:
            tablet.enter({key: text})
    tablet.expect_stored(texts)
    assert [span.setting for span in tablet.sheet.results.pipes[0].spans] == ["100% open", "50% open"]


def test_oil_through_a_meter_asks_for_properties_not_flow(cast, open_page):
    venturi = replace(FLOW_METERS.pipes[0].spans[0], discharge_coefficient=0.97)
    pipe = replace(FLOW_METERS.pipes[0], taps=2, spans=(venturi,))
    rig = replace(FLOW_METERS, pipes=(pipe,), flow_method="span", fluid=Fluid("oil", per_run=True))
    tablet = open_lab(cast, open_page, rig)
    texts = {"p1s1r1.density": "850", "p1s1r1.viscosity": "12 cSt", "p1s1r1.h1": "350", "p1s1r1.h2": "70"}
    assert tablet.follow_next(texts)[:5] == ["temperature", *texts]
    tablet.expect_stored(texts)
    # 0.97 π (16 mm)²/4 √(2 g 0.28 m / (1 − (16/26)⁴))
    expect(tablet.card("p1s1r1").locator("dl")).to_contain_text("Q0.494 L/s")


def test_only_a_lab_with_several_benches_asks_which(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    expect(tablet.page.locator("#strays")).to_be_empty()
    window = cast.lab.benches.create(name="By the window")
    expect(tablet.load().page.locator("#strays")).to_contain_text("Which bench")
    tablet.button("By the window").tap()
    tablet.expect_stored({"bench": str(window.pk)})
    assert cast.sheet.bench == window
    expect(tablet.page.locator("#strays")).to_contain_text("Your bench: By the window.")
    expect(tablet.page.locator("#to-check")).to_be_hidden()
    tablet.page.goto(f"{tablet.path}history/")
    expect(tablet.page.locator("tbody")).to_contain_text("By the window")
