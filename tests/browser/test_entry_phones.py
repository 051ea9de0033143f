"""The entry page on a phone, and its guide to what to measure."""

from playwright.sync_api import expect

from tests.browser.pages import PHONE, PHONE_ON_ITS_SIDE, is_uncovered, overflows_sideways, serious_violations
from tests.browser.tablet import Tablet
from tests.known import three_pipe_texts

TIMED = three_pipe_texts("three-pipe-timed")


def test_a_phone_shows_the_controls_either_way_up(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet, size=PHONE)
    page = tablet.page
    tablet.cell("p1s1r1.h1").tap()
    for size in (PHONE, PHONE_ON_ITS_SIDE):
        page.set_viewport_size(size)
        tablet.press("2", "1/4", "cm", "Next")
        keys = page.locator("#keypad button:visible").all()
        assert all(map(is_uncovered, [tablet.cell(tablet.in_hand), page.locator("#steps [aria-current]"), *keys]))
        expect(page.locator("#guide-line")).to_be_in_viewport()
        assert not overflows_sideways(page)
    page.set_viewport_size(PHONE)
    page.evaluate("scrollTo(0, 0)")
    assert all(map(is_uncovered, page.locator(".tabs a").all()))
    tablet.expect_stored({"p1s1r1.h1": "2 1/4 cm", "p1s1r1.h2": "2 1/4 cm"})
    assert serious_violations(page) == []


def test_a_supply_level_shows_the_next_step(cast, open_page):
    sheet = cast.fill({key: text for key, text in TIMED.items() if "s3" not in key})
    tablet = Tablet.open(open_page, sheet, size=PHONE_ON_ITS_SIDE)
    assert tablet.in_hand == "s3.supply_level"
    step = tablet.page.locator("#steps [aria-current]")
    expect(step).to_contain_text("Large PVC, H3")
    expect(step).to_be_in_viewport(ratio=1)


def test_the_keypads_bar_stays_above_the_system_keyboard(cast, open_page):
    tablet = Tablet.open(open_page, cast.sheet)
    tablet.press("Keyboard")
    tablet.page.evaluate("""() => {
        Object.defineProperty(visualViewport, "height", {value: innerHeight - 400});
        visualViewport.dispatchEvent(new Event("resize"));
    }""")
    box = tablet.page.locator("#keypad").bounding_box()
    assert box["y"] + box["height"] == 1180 - 400


def test_a_finding_on_the_run_just_left_is_never_hidden(cast, open_page):
    sheet = cast.fill({key: text for key, text in TIMED.items() if key not in ("p2s3r1.h5", "p3s3r1.rise")})
    tablet = Tablet.open(open_page, sheet, size=PHONE)
    page, finding = tablet.page, tablet.card("p2s3r1").locator(".notice.check").first
    tablet.enter({"p2s3r1.h5": str(10 * float(TIMED["p2s3r1.h5"]))})
    assert tablet.in_hand == "p3s3r1.rise"
    expect(page.locator("#unseen")).to_have_text("Small PVC, H3: " + finding.locator("p").inner_text())
    assert is_uncovered(page.locator("#unseen"))
    assert is_uncovered(tablet.cell("p3s3r1.rise"))
    page.locator("#unseen").tap()
    expect(page.locator("#unseen")).to_be_hidden()
    assert is_uncovered(finding)

    page.set_viewport_size({"width": 820, "height": 1180})
    tablet.enter({"p2s3r1.h5": str(20 * float(TIMED["p2s3r1.h5"]))})
    tablet.expect_saved()
    assert tablet.in_hand == "p3s3r1.rise"
    assert is_uncovered(finding)
    expect(page.locator("#unseen")).to_be_hidden()


def test_a_finding_that_the_offline_banner_comes_to_cover_is_quoted(cast, open_page):
    sheet = cast.fill({key: text for key, text in TIMED.items() if "s3" not in key})
    tablet = Tablet.open(open_page, sheet, size=PHONE, script="")
    page, finding = tablet.page, tablet.page.locator(".remarks .notice.error")
    tablet.enter({"s3.supply_level": "12..5"})
    tablet.expect_saved()
    bar = page.locator("#status-bar").bounding_box()
    page.evaluate("by => scrollBy(0, by)", finding.bounding_box()["y"] - bar["height"] - 4)
    expect(page.locator("#unseen")).to_be_hidden()
    tablet.cut_off()
    tablet.hurry()
    tablet.expect_trouble("No connection")
    assert is_uncovered(finding) or is_uncovered(page.locator("#unseen"))


def test_the_guide_follows_the_cell_in_hand(cast, open_page):
    cast.lab.own_procedure = {"heads.2": "Read the <b>bottom</b> of the meniscus."}
    cast.lab.save()
    tablet = Tablet.open(open_page, cast.sheet)
    page, drawing = tablet.page, tablet.page.locator("#guide figure:visible")

    def middle(selector):
        box = drawing.locator(selector).bounding_box()
        return box["x"] + box["width"] / 2

    tablet.cell("p2.L3").tap()
    expect(page.locator("#guide-line")).to_contain_text("distances from the supply tank")
    expect(drawing).to_have_attribute("data-pipe", "2")
    arrow = drawing.locator(".picked path").evaluate("(path) => path.getBoundingClientRect().right")
    assert abs(arrow - middle('[data-part="tap3"]')) < 3
    tablet.cell("p3s2r1.h4").tap()
    expect(page.locator("#guide-line")).to_have_text("Read the <b>bottom</b> of the meniscus.")
    assert abs(middle(".picked rect") - middle('[data-part="tap4"]')) < 3
    tablet.button("Hide guide").tap()
    expect(tablet.load().page.locator("#guide")).to_be_hidden()
