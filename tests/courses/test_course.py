from functools import partial
from uuid import uuid4

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from pipeweb.courses import structure
from pipeweb.courses.joining import join_path
from pipeweb.courses.models import Course, Group
from pipeweb.site.addresses import LISTENING, Listening
from tests.accounts.visitors import join, new_browser, signed_in_as
from tests.cast import client_for


def layout(course):
    return {section.name: [group.name for group in section.groups.all()] for section in course.sections.all()}


@pytest.mark.parametrize(
    ("typed", "names"),
    [
        ("2", ["Section 1", "Section 2"]),
        ("Mon,  Tue am;", ["Mon", "Tue am"]),
        ("Mon, 2 pm\r\nTue, 9 am", ["Mon, 2 pm", "Tue, 9 am"]),
        ("001", ["001"]),
    ],
)
def test_one_form_makes_a_whole_course(cast, typed, names):
    client_for(cast.instructor).post("/courses/new/", {"name": "Pipes", "sections": typed, "groups": 2})
    assert layout(Course.objects.get(name="Pipes")) == {name: ["Group 1", "Group 2"] for name in names}


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"name": "x" * 101}, "at most 100 characters"),
        ({"sections": "Mon, mon"}, "already a section called"),
        ({"sections": "x" * 61}, "60 characters at most"),
        ({"sections": "50", "groups": 50}, "a course can have 2,000"),
        ({"groups": 10**30}, "less than or equal to 200"),
    ],
)
def test_a_course_that_cannot_be_made_says_why(cast, fault, cause):
    posted = {"name": "Pipes", "sections": "2", "groups": 2} | fault
    assert cause in client_for(cast.instructor).post("/courses/new/", posted).text
    assert Course.objects.count() == 2


def test_a_course_can_be_rearranged(cast):
    browser, student = client_for(cast.instructor), cast.course.students.create(section=cast.section, group=cast.group)
    browser.post(f"/courses/{cast.course.pk}/sections/new/", {"sections": "Friday", "groups": 1})
    browser.post(f"/sections/{cast.other_section.pk}/", {"number": 1})
    browser.post(f"/sections/{cast.section.pk}/", {"name": "Mondays"})
    move = {"name": "group 1", "section": cast.other_section.pk}
    assert "already a group in Tuesday" in browser.post(f"/groups/{cast.group.pk}/", move).text
    assert "valid choice" in browser.post(f"/groups/{cast.group.pk}/", move | {"section": 10**30}).text
    browser.post(f"/groups/{cast.group.pk}/", move | {"name": "Pumps"})
    assert layout(cast.course) == {"Mondays": [], "Tuesday": ["Pumps", "Group 2", "Group 1"], "Friday": ["Group 1"]}
    assert (list(cast.other_section.students.all()), cast.lab.sheets.count()) == ([student], 4)


def test_a_ta_sees_only_their_own_sections(cast):
    browser = client_for(cast.ta)
    for page in ("", "cards/"):
        text = browser.get(f"/courses/{cast.course.pk}/{page}").text
        assert ("Monday" in text, "Tuesday" in text, cast.other_group.printed_code in text) == (True, False, False)


def test_a_ta_cannot_rename_a_section_or_group(cast):
    browser = client_for(cast.ta)
    for url in (f"/sections/{cast.section.pk}/", f"/groups/{cast.group.pk}/"):
        assert browser.post(url, {"name": "Mine", "section": cast.section.pk}).status_code == 403


def test_pages_take_no_more_queries_for_a_larger_course(cast):
    browser = client_for(cast.instructor)

    def queries():
        with CaptureQueriesContext(connection) as captured:
            for page in ("", "cards/", "students/", "staff/"):
                assert browser.get(f"/courses/{cast.course.pk}/{page}").status_code == 200
        return len(captured)

    cast.course.students.create(section=cast.section, group=cast.group)
    before = queries()
    structure.add_sections(cast.course, "ABC", 3)
    for group in Group.objects.filter(section__course=cast.course):
        cast.course.students.create(section=group.section, group=group)
    assert queries() == before


def test_cards_carry_the_laptops_present_address_or_a_warning(cast, adapters):
    server = {LISTENING: Listening("0.0.0.0", 8000, https_port=8443)}
    browser = client_for(cast.instructor, headers={"Host": "localhost"}, **server)
    url = f"/courses/{cast.course.pk}/cards/"
    assert "Only this computer" in browser.get(url).text
    for address in ("192.168.1.7", "10.2.3.4"):
        adapters.update(docker0="172.17.0.1/16", wlan0=f"{address}/24")
        page = browser.get(url)
        assert ("Only this computer" in page.text, page.context["address"]) == (False, f"https://{address}:8443")


def test_a_replaced_code_opens_nothing(cast):
    tablet = new_browser()
    tablet.get(join_path(cast.group))
    client_for(cast.ta).post(f"/groups/{cast.group.pk}/code/")
    assert signed_in_as(tablet) == ""
    assert "No group has this code" in tablet.get(join_path(cast.group)).text
    assert join(tablet, Group.objects.get(pk=cast.group.pk).code).status_code == 302


def test_only_what_holds_no_readings_is_deleted(cast):
    cast.fill({"temperature": "20"})
    browser = client_for(cast.instructor)
    for url in (f"groups/{cast.group.pk}", f"sections/{cast.section.pk}", f"courses/{cast.course.pk}/settings"):
        assert "not deleted: it holds readings" in browser.post(f"/{url}/delete/", follow=True).text
    browser.post(f"/sections/{cast.other_section.pk}/delete/")
    assert (layout(cast.course), cast.sheet.texts()) == ({"Monday": ["Group 1"]}, {"temperature": "20"})
    client_for(cast.outsider).post(f"/courses/{cast.outside_group.section.course_id}/settings/delete/")
    assert list(Course.objects.all()) == [cast.course]


def test_an_archived_courses_codes_open_nothing_until_it_is_reopened(cast):
    browser, url = client_for(cast.instructor), f"/courses/{cast.course.pk}/settings/archive/"
    browser.post(url)
    assert browser.get("/").context["archived"] == [cast.course]
    assert "which has ended" in join(new_browser(), cast.group.code).text
    browser.post(url, {"reopen": ""})
    assert join(new_browser(), cast.group.code).status_code == 302


def test_archiving_shuts_out_a_tablet_that_is_signed_in(cast):
    tablet, url = client_for(cast.group), f"/courses/{cast.course.pk}/settings/archive/"
    edits = {"edits": [{"id": str(uuid4()), "cell": "temperature", "text": "20", "base_version": 0}]}
    send = partial(tablet.post, f"/api/v1/sheets/{cast.sheet.pk}/edits/", edits, content_type="application/json")
    client_for(cast.instructor).post(url)
    assert (send().status_code, cast.sheet.texts()) == (401, {})
    client_for(cast.instructor).post(url, {"reopen": ""})
    assert (send().status_code, cast.sheet.texts()) == (200, {"temperature": "20"})


def test_the_newest_course_is_listed_first(cast):
    browser = client_for(cast.instructor)
    browser.post(f"/courses/{cast.course.pk}/settings/copy/", {"name": "Fluids", "term": "Next"})
    assert [post.course.term for post in browser.get("/").context["posts"]] == ["Next", cast.course.term]


@pytest.mark.parametrize(("option", "staff"), [({}, 1), ({"with_staff": "on"}, 3)])
def test_the_next_term_copies_only_the_layout(cast, option, staff):
    cast.fill({"temperature": "20"})
    cast.course.students.create(last_name="Ruiz", group=cast.group)
    posted = {"name": "Fluid Mechanics", "term": "Autumn"} | option
    client_for(cast.instructor).post(f"/courses/{cast.course.pk}/settings/copy/", posted)
    new = Course.objects.get(earlier_term=cast.course)
    assert layout(new) == {"Monday": ["Group 1"], "Tuesday": ["Group 1"]}
    assert [sheet.texts() for sheet in new.labs.get().sheets.all()] == [{}, {}]
    assert (new.students.count(), new.staff.count()) == (0, staff)
    assert [post.user for post in new.sections.first().tas.all()] == ([cast.ta] if option else [])


def test_the_checklist_gives_the_open_steps_in_order(cast):
    browser, url = client_for(cast.instructor), f"/courses/{cast.course.pk}/"
    page = browser.get(url).text
    places = [page.index(step) for step in ("Import a roster", "Set due dates", "Print group cards", "is backed up")]
    assert places == sorted(places)
    cast.lab.due_dates.create(section=cast.section, at="2190-01-01T00:00Z")
    assert "Set due dates" not in browser.get(url).text


def test_a_course_can_be_renamed(cast):
    client_for(cast.instructor).post(f"/courses/{cast.course.pk}/settings/", {"name": "Pipes", "term": "Fall"})
    assert str(Course.objects.get(pk=cast.course.pk)) == "Pipes, Fall"


def test_more_groups_than_a_course_can_have_are_refused(cast, monkeypatch):
    before = layout(cast.course)
    monkeypatch.setattr(structure, "MAX_GROUPS", 10)
    assert "can have 10" in client_for(cast.instructor).post(f"/sections/{cast.section.pk}/", {"number": 11}).text
    assert layout(cast.course) == before
