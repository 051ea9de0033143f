"""The pages that ask before a roster, an erasure or a gradebook file goes through."""

from decimal import Decimal

import pytest
from playwright.sync_api import expect

from pipeweb.courses.actors import Actor
from pipeweb.courses.roster.erasing import erase
from pipeweb.review import attachments, grades
from pipeweb.review.memo_text import memo_text
from pipeweb.review.models import Draft
from tests.browser.pages import DESKTOP, PHONE, overflows_sideways, serious_violations
from tests.review.steps import enrol, grade, hand_in

pytestmark = pytest.mark.parametrize("size", [PHONE, DESKTOP], ids=["phone", "desktop"])


def upload(page, data):
    page.locator("input[type=file]").set_input_files({"name": "class.csv", "mimeType": "text/csv", "buffer": data})
    page.get_by_role("button", name="preview").click()


def check_layout(page):
    assert (overflows_sideways(page), serious_violations(page)) == (False, [])


def test_a_namesake_is_kept_when_a_student_is_erased(cast, open_page, size):
    wei, _ = enrol(cast, "Wei Li", cast.group), enrol(cast, "Wei Chen", cast.group)
    Draft.objects.create(sheet=cast.sheet, summary="Li timed the tank, and Wei read <b>the taps</b>.")
    cast.section.groups.update(name="Team Li")
    attachments.attach(Actor(group=cast.group), cast.sheet.pk, f"{'pipeflowmemo' * 6}.pdf", b"%PDF")
    page = open_page(cast.instructor, f"/courses/{cast.course.pk}/students/{wei.pk}/", size)
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("link", name="Erase this student").click()
    page.get_by_label("it means somebody else").check()
    check_layout(page)
    page.get_by_role("button", name="Erase this student").click()
    expect(page.get_by_text("personal data is erased")).to_be_visible()
    assert memo_text(cast.sheet).words.summary == "[erased] timed the tank, and Wei read <b>the taps</b>."
    assert cast.section.groups.get().name == "Team [erased]"


def test_a_roster_is_imported_in_the_chosen_encoding_without_an_erased_student(cast, open_page, size):
    enrol(cast, "Ana Ruiz", None, student_id="0042")
    erase(cast.course, cast.course.students.all())
    page = open_page(cast.instructor, f"/courses/{cast.course.pk}/students/import/", size)
    upload(page, "Name,Student ID\nAna Ruiz,0042\nŁukasz Wójcik,0043\n".encode("cp1250"))
    page.get_by_label("spelt right").select_option("cp1250")
    expect(page.get_by_role("rowheader", name="Wójcik, Łukasz")).to_be_visible()
    check_layout(page)
    page.get_by_role("button", name="Import the roster").click()
    expect(page.get_by_text("1 new")).to_be_visible()
    assert list(map(str, cast.course.students.all())) == ["Łukasz Wójcik"]


def test_a_moodle_file_waits_for_a_choice_about_a_score_above_its_maximum(cast, open_page, size):
    ana = grade(cast, hand_in(cast)).members.get()
    grades.adjust(Actor(user=cast.instructor), cast.lab, ana, Decimal(5), "Bonus")
    page = open_page(cast.instructor, f"/labs/{cast.lab.pk}/grades/gradebook/", size)
    upload(page, f"First name,Surname,ID number,Assignment: {cast.lab.name} (Real)\nAna,Núñez,,-\n".encode())
    page.get_by_label("How many points").fill("20")
    page.get_by_role("button", name="Update the preview").click()
    page.get_by_label("Write full marks").check()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the filled file").click()
    check_layout(page)
    assert download.value.path().read_text(encoding="utf-8").endswith("Ana,Núñez,,20\n")
