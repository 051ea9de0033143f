import time
from decimal import Decimal

import pytest

from pipeweb.courses.actors import Actor
from pipeweb.courses.roster.erasing import erase
from pipeweb.review import absences, grades
from tests.cast import client_for
from tests.lti.loopback import CLAIM, LEARNER
from tests.lti.mock_lms import MOODLE
from tests.lti.steps import answer, path_of, sync_roster, words_of
from tests.review.steps import enrol, grade, hand_in
from tests.students.steps import finish_prelab, turn_on


def number(text):
    return {CLAIM + "lis": {"person_sourcedid": text}}


def test_a_student_enters_the_code_once(lms, link, cast):
    page = lms.launch("s1", LEARNER, "Ana Núñez", lab=cast.lab)
    assert "not for Fluid Mechanics" in answer(page, code=cast.outside_group.code).text
    assert "No group has this code" in answer(page, code="22222222").text
    assert path_of(answer(page, code=cast.group.printed_code)) == f"/sheets/{cast.sheet.pk}/"
    assert path_of(lms.launch("s1", LEARNER, "Ana Ruiz", lab=cast.lab)) == f"/sheets/{cast.sheet.pk}/"
    assert [(str(each), each.group) for each in cast.course.students.all()] == [("Ana Núñez", cast.group)]


def test_a_launch_keeps_a_names_joiners(lms, link, cast):
    name = "علی\u200cرضا حسن\u200cزاده"
    lms.launch("s1", LEARNER, name, more=number("42"))
    assert [str(each) for each in cast.course.students.all()] == [name]


def test_a_launch_brings_back_no_erased_student(lms, link, cast):
    name = "Ana Núñez"
    lms.launch("s1", LEARNER, name, more=number("42"))
    erase(cast.course, cast.course.students.all())
    lms.launch("s1", LEARNER, name, more=number("42"))
    assert not cast.course.students.exists()


def test_a_launch_signs_in_to_the_make_ups_group(lms, link, cast):
    ana = enrol(cast, "Ana Núñez", cast.group, student_id="0042")
    absences.set_make_up(Actor(user=cast.instructor), cast.lab, ana, cast.other_sheet)
    page = lms.launch("s1", LEARNER, "Ana Núñez", lab=cast.lab, more=number("42"), browser=client_for(cast.ta))
    assert path_of(page) == f"/sheets/{cast.other_sheet.pk}/"
    assert "_auth_user_id" not in page.client.session


@pytest.mark.parametrize(("lms", "more"), [("", {}), (MOODLE, number("42"))], indirect=["lms"])
def test_details_that_a_student_can_edit_match_nobody(lms, link, cast, more):
    ana = enrol(cast, "Ana Núñez", cast.group, student_id="42", email="ana@example.edu")
    claims = more | {"email": ana.email}
    page = lms.launch("s1", LEARNER, "Ana Núñez", more=claims)
    assert (path_of(page), cast.course.students.count()) == ("/lti/join/", 1)
    assert "cannot be shown" in page.text
    link.course.lms_links.update(members_url="")
    sync_roster(cast, link)
    assert path_of(lms.launch("s1", LEARNER, "Ana Núñez")) == f"/sheets/{cast.sheet.pk}/"

    assert path_of(lms.launch("s2", LEARNER, "Ana Núñez", more=claims)) == "/lti/join/"
    erase(cast.course, cast.course.students.all())
    assert not link.identities.exists()


def test_only_its_student_sees_a_released_grade(lms, link, cast, monkeypatch):
    ana, _ = (enrol(cast, name, cast.group, student_id=name[0]) for name in ("Ana Núñez", "Ben Okoro"))
    given, teacher = grade(cast, hand_in(cast), lost=2).grades.get(), Actor(user=cast.instructor)
    grades.adjust(teacher, cast.lab, ana, Decimal(-3), "Left early")
    page = lms.launch("s1", LEARNER, "Ana Núñez", lab=cast.lab, more=number("A"))
    assert "No grade has been released" in page.client.get("/me/").text

    grades.release(teacher, cast.lab)
    own = lms.launch("s1", LEARNER, lab=cast.lab)
    assert f": {given.points - 3:.0f} / {given.out_of:.0f}" in words_of(own)
    assert "adjustment is -3: Left early" in words_of(own)
    partner = words_of(lms.launch("s2", LEARNER, "Ben Okoro", lab=cast.lab, more=number("B")))
    assert (f": {given.points:.0f} /" in partner, "Left early" in partner) == (True, False)

    page.client.post("/join/", {"code": cast.group.code})
    assert page.client.get("/me/").status_code == 403
    later = time.time() + 31 * 60
    monkeypatch.setattr(time, "time", lambda: later)
    assert own.client.get("/me/").status_code == 403
    assert own.client.get(f"/sheets/{cast.sheet.pk}/").status_code == 200


def test_a_launch_opens_the_students_page_while_their_pre_lab_waits(lms, link, cast):
    ana = enrol(cast, "Ana Núñez", cast.group, student_id="42")
    turn_on(cast.lab)
    page = lms.launch("s1", LEARNER, "Ana Núñez", lab=cast.lab, more=number("42"))
    assert (path_of(page), f"/sheets/{cast.sheet.pk}/" in page.text) == ("/me/", True)
    finish_prelab(cast.lab, ana)
    assert path_of(lms.launch("s1", LEARNER, lab=cast.lab)) == f"/sheets/{cast.sheet.pk}/"
