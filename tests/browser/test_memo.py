import io
import re

from PIL import Image
from playwright.sync_api import expect

from pipeweb.review.models import Draft
from tests.browser.memo_words import MEMO
from tests.browser.pages import PHONE, drawn_traces, overflows_sideways, serious_violations
from tests.known import three_pipe_texts


def test_a_group_previews_a_formula_and_places_its_own_figure(cast, open_page):
    Image.new("RGB", (900, 300), "teal").save(png := io.BytesIO(), "PNG")
    page = open_page(cast.group, f"/sheets/{cast.sheet.pk}/submit/", PHONE)
    part = page.locator("[data-part=discussion]")
    part.locator("textarea").fill(r"We find $f = \frac{64}{Re}$.")
    part.get_by_text("Preview").click()
    expect(part.locator("mfrac")).to_be_visible()
    page.set_input_files("#upload", {"name": "our fit.png", "mimeType": "image/png", "buffer": png.getvalue()})
    page.get_by_role("button", name="Place in the text").click()
    page.keyboard.type("Figure 3. Our fit")
    expect(part.locator(".figure")).to_have_text("Figure 3. Our fit")
    expect(part.locator(".save-state")).to_have_text("Saved")
    assert (overflows_sideways(page), serious_violations(page)) == (False, [])

    page.get_by_role("button", name="See and print it").click()
    expect(page.locator(".tabs [aria-current=page]")).to_have_text("Memo")
    expect(page.locator(".memo .figure img")).to_have_js_property("naturalWidth", 900)
    assert (overflows_sideways(page), serious_violations(page)) == (False, [])


def test_the_three_pipe_memo_prints_on_three_pages(cast, open_page):
    Draft.objects.create(sheet=cast.fill(three_pipe_texts("three-pipe-timed")), **MEMO)
    page = open_page(cast.group, f"/sheets/{cast.sheet.pk}/memo/")
    for plot in ("pressure", "moody"):
        drawn_traces(page, plot)
    assert serious_violations(page) == []
    assert [len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) for paper in ("Letter", "A4")] == [3, 3]


def test_a_student_fits_the_roughness_before_seeing_the_fitted_one(cast, open_page):
    page = open_page(cast.group, f"/sheets/{cast.fill(three_pipe_texts()).pk}/", PHONE)
    page.locator("#finished").get_by_role("link", name="Results").click()
    legend = page.locator("#moody .legend")
    page.get_by_role("slider").last.fill("31")
    expect(legend).to_contain_text("By eye, e/D = 0.002")
    expect(legend).not_to_contain_text("Colebrook")
    page.get_by_label("Show Pipeweb's fit").check()
    expect(legend).to_contain_text("Colebrook, e/D")
    expect(legend).to_contain_text("By eye")
    assert (overflows_sideways(page), serious_violations(page)) == (False, [])
