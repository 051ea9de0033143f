from playwright.sync_api import expect

from pipeweb.accounts.links import first_instructor_path
from tests.browser.pages import DESKTOP, overflows_sideways, serious_violations
from tests.courses.exports import CANVAS


def press(page, name):
    page.get_by_role("button", name=name, exact=True).or_(page.get_by_role("link", name=name, exact=True)).first.click()


def make_account(page, name, username):
    page.get_by_label("Your name").fill(name)
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password", exact=True).fill("nine tall ladders")
    page.get_by_label("The password again").fill("nine tall ladders")
    press(page, "Make my account")


def test_from_the_printed_link_to_a_group_on_its_sheet(open_page):
    page = open_page(None, first_instructor_path(), DESKTOP)
    make_account(page, "Ada Sample", "ada")
    page.get_by_label("Course name").fill("Fluid Mechanics")
    page.get_by_label("Sections", exact=True).fill("Monday, Tuesday")
    page.get_by_label("Groups in each section").fill("6")
    press(page, "Make the course")
    press(page, "Choose a rig")
    press(page, "Use the three-pipe rig")
    expect(page.get_by_role("link", name="Board")).to_be_visible()
    assert serious_violations(page) == []

    press(page, "Add a TA")
    page.get_by_label("Who is it for?").fill("Kim")
    page.get_by_label("Tuesday").check()
    press(page, "Make the invitation link")
    invitation = page.get_by_label("Invitation link").input_value()
    press(page, "Done")

    press(page, "Students")
    press(page, "Import a roster")
    page.locator("[type=file]").set_input_files({"name": "class.csv", "mimeType": "text/csv", "buffer": CANVAS})
    press(page, "Show the preview")
    page.get_by_label("Lab 01").select_option(label="Monday")
    page.get_by_label("Lab 02").select_option(label="Tuesday")
    press(page, "Update the preview")
    press(page, "Import the roster")
    expect(page.get_by_role("row", name="Müller-Peña, Zoë 00450012 zmuller Monday")).to_be_visible()

    press(page, "Group cards")
    expect(page.locator(".group-card svg")).to_have_count(12)
    assert b"/Count 2\n" in page.pdf(format="Letter")
    code = page.locator(".group-card .code").nth(8).inner_text()

    tablet = open_page(None, invitation)
    make_account(tablet, "Kim Sample", "kim")
    press(tablet, "Open the course")
    expect(tablet.get_by_role("rowheader")).to_have_text(["Tuesday"])
    assert not overflows_sideways(tablet)
    tablet.evaluate("localStorage.setItem('unsent', 'a reading')")
    press(tablet, "Sign out")
    tablet.get_by_label("Group code").fill(code.lower())
    assert serious_violations(tablet) == []
    press(tablet, "Open the sheet")
    tablet.wait_for_url("**/sheets/*/")
    expect(tablet.get_by_role("heading", level=1)).to_contain_text("Group 3")
    assert tablet.evaluate("localStorage.getItem('unsent')") == "a reading"
