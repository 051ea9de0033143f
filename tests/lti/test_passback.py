import time
from datetime import timedelta
from decimal import Decimal

import pytest
from django.utils import timezone
from flask import request

from pipeweb.lti import linking, sender
from pipeweb.lti.models import GradeColumn
from pipeweb.lti.sender import send_due
from pipeweb.review import absences, grades
from pipeweb.review.models import AbsenceKind
from tests.cast import client_for
from tests.lti.graded import retry_now
from tests.lti.loopback import INSTRUCTOR
from tests.lti.mock_lms import BRIGHTSPACE, CANVAS, MOODLE
from tests.lti.steps import words_of
from tests.review.steps import enrol, send_back
from tests.students.steps import score_own_work, try_own_run


@pytest.mark.parametrize("lms", [CANVAS, MOODLE, BRIGHTSPACE], indirect=True)
def test_the_lms_follows_each_released_change(lms, graded):
    points = graded.points
    send_due()
    assert lms.posted == []
    graded.do(grades.release)
    assert lms.column() == {"Ana": points, "Ben": points}

    # These come within one second, which Moodle would refuse.
    graded.regrade(lost=1)
    graded.do(grades.adjust, graded.ben, Decimal(-9999), "Copied")
    graded.do(absences.mark_absent, graded.cy, AbsenceKind.ZERO)
    assert lms.column() == {"Ana": points + 1, "Ben": 0, "Cy": 0}
    graded.do(absences.mark_absent, graded.cy, AbsenceKind.EXCUSED)
    graded.do(lambda *_: send_back(graded.cast, graded.submission))
    assert lms.column() == {"Ana": None, "Ben": None, "Cy": None}
    assert (len(lms.posted), lms.attempts, GradeColumn.objects.get().due_at) == (9, 0, None)
    graded.page(action="resend")
    assert len(lms.posted) == 9


def test_hidden_or_paused_grades_are_not_sent(lms, graded):
    graded.do(grades.release)
    graded.do(grades.release, False)
    graded.regrade(lost=1)
    assert "Not released" in graded.page(action="pause")
    graded.do(grades.release)
    assert lms.column()["Ana"] == graded.points
    graded.page(action="resume")
    assert lms.column()["Ana"] == graded.points + 1


@pytest.mark.parametrize("lms", [CANVAS], indirect=True)
def test_a_refused_score_can_be_sent_again(lms, graded, cast):
    ana = lms.members.pop(0)
    lms.change_grade_by_hand("Ben", 5, at=time.time() + 60)
    graded.do(absences.mark_absent, graded.cy, AbsenceKind.ZERO)
    graded.do(absences.mark_absent, enrol(cast, "Di Late", None), AbsenceKind.ZERO)
    graded.do(grades.release)
    retry_now()
    page = graded.page()
    assert (len(lms.posted), "1 confirmed, 2 refused, 1 not matched" in page) == (3, True)
    assert "422 UNPROCESSABLE ENTITY: User is not a student" in page.split("Ana Núñez")[1].split("Ben Okoro")[0]
    assert "before last updated timestamp" in page.split("Ben Okoro")[1]
    assert "2 refused" in words_of(client_for(cast.instructor).get(f"/labs/{cast.lab.pk}/grades/"))

    lms.members.append(ana)
    lms.change_grade_by_hand("Ben", 5, at=0)
    assert "3 confirmed" in graded.page(action="retry")
    assert (len(lms.posted), lms.column()["Ben"]) == (5, graded.points)
    lms.change_grade_by_hand("Ben", 5, at=0)
    graded.page(action="resend")
    assert lms.column()["Ben"] == graded.points


def test_sending_again_clears_no_grade_that_pipeweb_never_delivered(lms, graded):
    lms.interfere = lambda: ("", 422) if request.path.endswith("/scores") else None
    graded.do(grades.release)
    lms.interfere = lambda: None
    graded.do(absences.mark_absent, graded.ben, AbsenceKind.EXCUSED)
    graded.page(action="retry")
    assert lms.column() == {"Ana": graded.points}


@pytest.mark.parametrize(
    ("path", "failure", "cause"),
    [
        ("/token", ({"error": "invalid_client"}, 401), "gave no access token. The LMS answered 401"),
        ("/scores", ("", 409), "answered 409"),
        ("/scores", "<html>Maintenance</html>", "answered with a web page"),
    ],
)
def test_a_passing_failure_is_tried_again_with_the_latest_grade(lms, graded, path, failure, cause):
    lms.interfere = lambda: failure if request.path.endswith(path) else None
    graded.do(grades.release)
    graded.regrade(lost=1)
    assert cause in graded.page()
    asked, lms.interfere = len(lms.requests), lambda: None
    send_due()
    assert len(lms.requests) == asked
    retry_now()
    assert [score["scoreGiven"] for score in lms.posted] == [graded.points + 1] * 2
    assert cause not in graded.page()


def test_a_score_that_may_have_arrived_is_corrected(lms, graded):
    graded.do(grades.release)
    lms.interfere = lambda: ("", 504) if request.path.endswith("/scores") and request.json["userId"] == "Ana" else None
    graded.regrade(lost=1)
    assert lms.column()["Ben"] == graded.points + 1
    lms.interfere = lambda: None
    lms.change_grade_by_hand("Ana", graded.points + 1, at=0)
    graded.regrade(lost=2)
    assert lms.column() == {"Ana": graded.points, "Ben": graded.points}


def test_a_column_is_left_to_the_server_that_holds_it_until_its_lease_ends(lms, graded):
    GradeColumn.objects.update(lease_holder="other", lease_ends_at=timezone.now() + timedelta(seconds=60))
    graded.do(grades.release)
    assert lms.posted == []
    GradeColumn.objects.update(lease_ends_at=timezone.now())
    send_due()
    assert len(lms.posted) == 2


def test_only_a_registered_address_gets_scores(lms, link, cast, unplaced):
    elsewhere = lms.url.replace("127.0.0.1", "localhost")
    lms.add_item()
    lms.launch("teacher", INSTRUCTOR, lab=cast.lab, item={"id": f"{elsewhere}/items/0"})
    unplaced.do(grades.release)
    assert (lms.posted, f"{elsewhere}, which is not registered" in unplaced.page()) == ([], True)
    lms.platform.lms_urls = [elsewhere]
    lms.platform.save()
    sender.schedule(link.columns.all())
    send_due()
    assert len(lms.posted) == 2


@pytest.mark.parametrize("lms", [BRIGHTSPACE], indirect=True)
def test_a_column_is_found_on_a_later_page(lms, link, cast, unplaced):
    for number in range(230):
        lms.add_item(label=f"Quiz {number}")
    item = lms.add_item(label="Renamed", resourceId=f"pipeweb-lab-{cast.lab.pk}")
    linking.await_column(link, cast.lab)
    unplaced.do(grades.release)
    lms.launch("teacher", INSTRUCTOR, lab=cast.lab, item=item)
    assert (len(lms.items), len(lms.column(230)), link.columns.count()) == (231, 2, 1)


def test_one_column_is_made_when_the_instructor_asks(lms, link, cast, unplaced):
    unplaced.do(grades.release)
    assert lms.items == []
    for _ in range(2):
        assert "2 confirmed" in unplaced.page(action="start", link=link.pk)
        assert "No grades of this lab are sent" in unplaced.page(action="forget")
    assert [item["label"] for item in lms.items] == [cast.lab.name]


def test_one_students_own_run_goes_back_for_them_alone(lms, graded):
    score_own_work(graded.cast)
    graded.regrade(lost=5)
    graded.do(grades.release)
    graded.do(lambda _, lab: try_own_run(lab, graded.ana, friction_factor=0.25))
    assert lms.column() == {"Ana": 80, "Ben": 65}
