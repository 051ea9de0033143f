import csv
import io
from urllib.parse import urlsplit

import pytest

from pipeweb.students import links
from tests.cast import client_for


def opened(student, browser=None, link=None):
    browser = browser or client_for(None)
    browser.post("/student/", {"key": link or links.link_path(student)})
    return browser


def test_the_key_is_only_in_the_part_of_a_link_that_no_request_carries(cast):
    cast.student.save()
    (row,) = client_for(cast.instructor).get(f"/api/v1/labs/{cast.lab.pk}/students/").json()["results"]
    assert urlsplit(row["link"])[2:4] == ("/student/", "")
    assert (row["prelab"], row["own_run"]) == (None, None)
    assert "Sam Roe" in opened(cast.student, link=row["link"]).get("/me/").text


@pytest.mark.parametrize("key", ["", "1", "-", "9" * 400, "é-\0", "{pk}-" + "0" * 24])
def test_a_wrong_key_opens_nothing(cast, key):
    answer = client_for(None).post("/student/", {"key": key.format(pk=cast.student.pk)})
    assert "This link opens nothing" in answer.text


def test_a_link_cannot_be_made_without_the_secret_key(cast, settings):
    link, settings.SECRET_KEY = links.link_path(cast.student), "another site's key"
    assert opened(cast.student, link=link).get("/me/").status_code == 403


def test_replacing_a_link_ends_the_old_one_and_its_sign_ins(cast):
    old, browser = links.link_path(cast.student), opened(cast.student)
    client_for(cast.ta).post(f"/courses/{cast.course.pk}/students/{cast.student.pk}/link/")
    cast.student.refresh_from_db()
    pages = [each.get("/me/") for each in (browser, opened(cast.student, link=old), opened(cast.student))]
    assert [page.status_code for page in pages] == [403, 403, 200]


def test_a_student_gives_way_to_the_next_person(cast):
    tablet = opened(cast.student, client_for(cast.ta))
    assert tablet.get(f"/labs/{cast.lab.pk}/board/").status_code == 302
    assert "Sam Roe" not in opened(cast.other_student, tablet).get("/me/").text
    tablet.post("/join/", {"code": cast.group.code})
    assert tablet.get("/me/").status_code == 403


def test_a_sign_out_with_no_connection_ends_a_students_sign_in(cast):
    tablet = opened(cast.student)
    tablet.cookies["signed_out"] = ""
    assert tablet.get("/me/").status_code == 403


def test_a_sign_in_ends_after_half_an_hour_without_use(cast, monkeypatch):
    browser, start, found = opened(cast.student), links.time.time(), []
    for minutes in (25, 50, 81):
        monkeypatch.setattr(links.time, "time", lambda minutes=minutes: start + 60 * minutes)
        found.append(browser.get("/me/").status_code)
    assert found == [200, 200, 403]


def test_a_ta_gets_the_links_of_their_own_sections_only(cast):
    link = links.link_path(cast.student)
    of_course = f"/courses/{cast.course.pk}/students/links"
    for path in (f"{of_course}/", f"{of_course}.csv", f"/api/v1/labs/{cast.lab.pk}/students/"):
        assert [link in client_for(ta).get(path).text for ta in (cast.ta, cast.other_ta)] == [True, False]


def test_the_mail_merge_has_an_address_and_a_link(cast):
    cast.student.email = "sam@example.edu"
    cast.student.save()
    text = client_for(cast.instructor).get(f"/courses/{cast.course.pk}/students/links.csv").text
    (row,) = csv.DictReader(io.StringIO(text))
    assert (row["Email"], row["Link"]) == ("sam@example.edu", f"http://testserver{links.link_path(cast.student)}")
