from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from tests.browser.pages import PHONE, overflows_sideways, serious_violations
from tests.cast import client_for
from tests.known import fittings_case


def test_unchecked_typing_is_kept_for_its_group(cast, open_page, quiet_server):
    rig, texts = fittings_case("bends")
    lab = cast.add_lab(rig)
    own, other = (cast.fill(texts, lab.sheets.get(group=group)) for group in (cast.group, cast.other_group))
    page = open_page(cast.group, f"/sheets/{own.pk}/check/", PHONE)
    box, check = page.get_by_label("Enlargement K"), page.get_by_role("button", name="Check and save")
    unchecked = page.locator("[data-unchecked]:visible")

    def sign_in(group, sheet):
        session = client_for(group).cookies["sessionid"].value
        page.context.add_cookies([{"name": "sessionid", "value": session, "url": quiet_server.url}])
        page.goto(f"/sheets/{sheet.pk}/check/")

    box.fill("0.271")
    expect(unchecked).to_have_count(1)
    page.reload()
    expect(box).to_have_value("0.271")
    page.get_by_role("link", name="Files").click()
    page.go_back()
    expect(box).to_have_value("0.271")

    Session.objects.all().delete()
    check.click()
    page.wait_for_url("**/join/**")
    sign_in(cast.other_group, other)
    expect(box).to_have_value("")
    sign_in(cast.group, own)
    expect(box).to_have_value("0.271")

    check.click()
    expect(page.get_by_text("Likely cause: the rise in head counted as a loss")).to_be_visible()
    expect(unchecked).to_have_count(0)
    assert page.evaluate("Object.keys(localStorage).filter((key) => key.includes('own-numbers'))") == []
    assert (overflows_sideways(page), serious_violations(page)) == (False, [])
