import time

import pytest
from flask import redirect, request

from pipeweb.courses.roster.erasing import erase
from pipeweb.lti import roster
from tests.lti.loopback import CLAIM, INSTRUCTOR, LEARNER, TA, member
from tests.lti.mock_lms import CANVAS, MockLms
from tests.lti.steps import preview_roster, sync_roster, words_of
from tests.review.steps import enrol


def names_by_subject(link):
    return {each.subject: str(each.student) for each in link.identities.all()}


@pytest.mark.parametrize("lms", [CANVAS], indirect=True)
def test_canvas_students_are_read_from_every_page(lms, link, cast):
    custom = [{CLAIM + "custom": {"section_names": '["Lecture", "Tuesday"]', "canvas_user_id": "$Canvas.user.id"}}]
    lms.members = [member(f"s{n}", f"Student Number{n}", message=custom) for n in range(60)]
    lms.members += [
        member("teacher", "Ida Marsh", INSTRUCTOR),
        member("helper", "Tom Ash", TA + LEARNER),
        member("gone", "Left Early", status="Inactive"),
        member("test", "Test Student", [*LEARNER, "http://purl.imsglobal.org/vocab/lti/system/person#TestUser"]),
        lms.members[0],
    ]
    assert "60 new" in words_of(preview_roster(cast, link))
    assert not cast.course.students.exists()
    sync_roster(cast, link)
    assert list(cast.course.students.values_list("section", "lms_id")) == [(cast.other_section.pk, "")] * 60


def test_a_sync_does_not_bring_back_an_erased_student(lms, link, cast):
    lms.members = [member("a", "Ana Nunez", email="ana@example.edu")]
    sync_roster(cast, link)
    erase(cast.course, cast.course.students.all())
    assert sync_roster(cast, link).counts == {"left_out": 1}


def test_a_sync_keeps_one_record_for_each_student(lms, link, cast):
    enrol(cast, "Ana Núñez", cast.group, student_id="0042")
    enrol(cast, "Ben Okoro", cast.group)
    enrol(cast, "Not Listed", cast.group)
    lms.launch("c", LEARNER, "Cy Park")
    lms.members = [
        member("a", "Ana Nunez", lis_person_sourcedid="42"),
        member("b", "Ben Okoro"),
        member("c", "Cyrus Li"),
    ]
    lms.members += [member(f"twin{n}", "Wei Chen") for n in range(2)] + [member(n) for n in range(50)]
    assert sync_roster(cast, link).counts["new"] == 52
    before = names_by_subject(link)
    assert before.items() >= {"a": "Ana Núñez", "b": "Ben Okoro", "c": "Cyrus Li", "7": "LMS user 7"}.items()
    assert sync_roster(cast, link).counts == {"same": 55}

    # Ana has a new account, Ben has left and a namesake has come, and Cyrus has another name and address.
    lms.members[0]["user_id"], lms.members[1]["user_id"] = "a2", "b2"
    lms.members[2] |= {"name": "Sam Roy", "email": "sam@example.edu"}
    assert sync_roster(cast, link).counts["new"] == 1
    assert before.keys() ^ names_by_subject(link).keys() == {"a", "a2", "b2"}
    assert (cast.course.students.count(), cast.group.students.count()) == (57, 3)


def trickle():
    for _ in range(100):
        time.sleep(0.05)
        yield " "


def test_a_failed_fetch_changes_nothing(lms, link, cast, monkeypatch):
    some = {"members": [member("a", "Ana Núñez")]}
    with MockLms() as stranger:
        answers = [
            (lambda: ("<h1>Down for repairs</h1>", 503), "503 SERVICE UNAVAILABLE: Down for repairs"),
            (lambda: "<html>Sign in</html>", "not in the form"),
            (lambda: {"members": None}, "not in the form"),
            (lambda: (some, {"Link": f'<{request.url}>; rel="next"'}), "no last page"),
            (lambda: (some, {"Link": f'<{stranger.url}/Members>; rel="next"'}), f"{stranger.url}, which is not regis"),
            (lambda: redirect(f"{stranger.url}/Members"), "follows no redirect"),
            (lambda: time.sleep(3), "did not answer within 1 seconds"),
            (trickle, "did not answer within 1 seconds"),
        ]
        for respond, cause in answers:
            monkeypatch.setattr(roster, "_TIMEOUT_SECONDS", 1 if "within" in cause else 20)
            lms.interfere = lambda respond=respond: respond() if request.path == "/Members" else None
            assert cause in words_of(preview_roster(cast, link))
    assert (stranger.requests, cast.course.students.count()) == ([], 0)
