"""A form that is sent after its sign-in has ended."""

from django.contrib.sessions.models import Session
from django.urls import reverse
from playwright.sync_api import expect

from pipeweb.labs.models import Lab
from tests.browser.pages import DESKTOP
from tests.cast import PASSWORD

TYPED = "Open the <b>red</b> valve."


def sign_in(page, username):
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_role("button", name="Sign in", exact=True).click()
    expect(page.locator(".masthead")).to_contain_text("Sign out")


def typed_instructions(cast, open_page):
    page = open_page(cast.instructor, reverse("lab-instructions", args=[cast.lab.pk]), DESKTOP)
    page.locator('[name="step.flow"]').fill(TYPED)
    return page


def save(page):
    page.locator("main form button.primary").click()


def send_it_now(page):
    page.get_by_role("button", name="Send it now").click()
    expect(page.locator(".notice.success")).to_be_visible()
    expect(page.get_by_role("button", name="Send it now")).to_have_count(0)


def test_what_was_typed_is_offered_to_its_author_only(cast, open_page):
    page = typed_instructions(cast, open_page)
    handout = {"name": "lab.txt", "mimeType": "text/plain", "buffer": b"Read me"}
    page.locator('[name="handout_file"]').set_input_files(handout)
    Session.objects.all().delete()
    save(page)
    expect(page.get_by_role("status")).to_contain_text("What you entered is kept")
    sign_in(page, "ta")
    expect(page.get_by_label("What you typed")).to_have_count(0)
    page.goto("/sign-in/")
    sign_in(page, "instructor")
    expect(page.get_by_label("What you typed")).to_have_value(TYPED)
    page.get_by_label("Choose “lab.txt” again").set_input_files(handout)
    send_it_now(page)
    assert Lab.objects.values_list("own_procedure", "handout_name").get() == ({"flow": TYPED}, "lab.txt")


def test_a_form_is_kept_if_its_author_signed_in_again_in_another_tab(cast, open_page):
    page = open_page(cast.instructor, reverse("lab-rubric", args=[cast.lab.pk]), DESKTOP)
    page.locator('[name$="-title"]').first.fill("Neatness")
    other = page.context.new_page()
    other.goto("/sign-in/")
    sign_in(other, "instructor")
    save(page)
    send_it_now(page)
    page.goto(reverse("lab-rubric", args=[cast.lab.pk]))
    expect(page.locator('[name$="-title"]').first).to_have_value("Neatness")


def test_neither_a_password_nor_a_form_that_went_through_is_kept(cast, open_page):
    page = typed_instructions(cast, open_page)
    save(page)
    expect(page.locator(".notice.success")).to_be_visible()
    page.goto("/account/password/")
    for box in page.locator("[type=password]").all():
        box.fill("nine tall ladders")
    Session.objects.all().delete()
    save(page)
    sign_in(page, "instructor")
    stored = page.evaluate("JSON.stringify(localStorage)")
    assert ("ladders" in stored, "valve" in stored) == (False, False)


def test_a_staff_page_in_another_tab_closes_when_the_lab_is_viewed_as_a_group(cast, open_page):
    page = typed_instructions(cast, open_page)
    other = page.context.new_page()
    other.goto(page.url)
    other.get_by_role("button", name="View as a group").click()
    expect(page.get_by_role("heading")).to_have_text(["Signed out"])
    other.get_by_role("button", name="Back to the staff view").click()
    sign_in(other, "instructor")
    expect(page.locator('[name="step.flow"]')).to_be_visible()
