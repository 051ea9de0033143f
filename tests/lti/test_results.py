"""What the LMS holds, as it is read back."""

from datetime import timedelta
from decimal import Decimal

import pytest
from django.db.models import F
from flask import request

from pipeweb.lti import sender
from pipeweb.lti.models import GradeColumn
from pipeweb.lti.sender import send_due
from pipeweb.review import grades
from tests.cast import client_for
from tests.lti.graded import retry_now
from tests.lti.loopback import INSTRUCTOR, SCOPE, TA
from tests.lti.mock_lms import CANVAS, MOODLE
from tests.lti.steps import words_of

in_moodle = pytest.mark.parametrize("lms", [MOODLE], indirect=True)
in_canvas = pytest.mark.parametrize("lms", [CANVAS], indirect=True)


def answer_results(lms, answer):
    lms.interfere = lambda: answer if request.path.endswith("/results") else None


def catch_up():
    sender.schedule(GradeColumn.objects.all())
    send_due()


@pytest.fixture
def released(graded):
    graded.do(grades.release)
    return graded


@pytest.mark.parametrize("lms", ["", CANVAS, MOODLE], indirect=True)
@pytest.mark.parametrize("maximum", [100, 7, 1 / 3])
def test_a_scaled_and_rounded_grade_is_confirmed(lms, graded, maximum):
    lms.items[0]["scoreMaximum"] = maximum
    graded.do(grades.adjust, graded.ben, Decimal("-0.37"), "Units")
    graded.do(grades.release)
    assert "2 confirmed." in graded.page()


def test_a_hundredth_of_a_point_is_a_difference(lms, released):
    lms.change_grade_by_hand("Ben", 98.01)
    assert "98 / 100 98.01 / 100 Differs" in released.page(action="check")


def test_a_result_with_no_maximum_is_out_of_one(lms, released):
    answer_results(lms, [{"userId": "Ana", "resultScore": 0.98}, {"userId": "Ben", "resultScore": 98}])
    assert "98 / 100 0.98 / 1 Confirmed" in released.page(action="check")


@in_moodle
def test_an_overridden_grade_is_shown_with_its_cure(lms, released):
    lms.change_grade_by_hand("Ben", 70)
    released.regrade(lost=1)
    assert "Ben Okoro 99 / 100 70 / 100 Differs Moodle keeps a grade that was typed" in released.page()


@in_moodle
def test_the_cure_for_an_overridden_grade_works(lms, released):
    lms.change_grade_by_hand("Ben", 70)
    released.regrade(lost=1)
    lms.overridden.clear()
    assert "2 confirmed." in released.page(action="resend")


@in_moodle
def test_a_capped_grade_is_shown_with_its_cure(released):
    released.do(grades.adjust, released.ben, Decimal(5), "Bonus")
    assert "103 / 100 100 / 100 Differs The LMS caps a grade" in released.page()


@in_moodle
def test_the_grades_page_counts_the_differences(released, cast):
    released.do(grades.adjust, released.ben, Decimal(5), "Bonus")
    page = client_for(cast.instructor).get(f"/labs/{cast.lab.pk}/grades/")
    assert "1 confirmed, 1 different there" in words_of(page)


@in_canvas
def test_a_later_change_in_the_lms_is_found(lms, released):
    lms.change_grade_by_hand("Ben", 70)
    GradeColumn.objects.update(read_at=F("read_at") - timedelta(hours=1))
    released.cast.lab.lms_columns.get().scores.update(accepted_at=F("accepted_at") - timedelta(hours=1))
    catch_up()
    assert "70 / 100 Differs It was changed in the LMS" in released.page()


@in_canvas
def test_a_change_in_the_lms_is_not_overwritten_unasked(lms, released):
    lms.change_grade_by_hand("Ben", 70)
    released.page(action="check")
    released.page(action="retry")
    assert lms.column()["Ben"] == 70


def test_a_grade_that_was_deleted_in_the_lms_differs(lms, released):
    lms.change_grade_by_hand("Ben", None)
    assert "98 / 100 No grade Differs" in released.page(action="check")


def test_a_grade_that_only_the_lms_has_differs(lms, released):
    lms.change_grade_by_hand("Cy", 0)
    assert "Cy Park Ungraded 0 / 100 Differs The LMS has a grade where" in released.page(action="check")


def test_a_fresh_reading_is_not_repeated(lms, released):
    asked = len(lms.requests)
    catch_up()
    assert len(lms.requests) == asked


def test_a_reading_does_not_confirm_a_score_that_came_after_it(released):
    released.cast.lab.lms_columns.get().scores.update(accepted_at=F("accepted_at") + timedelta(hours=1))
    assert "0 confirmed, 2 sent but not confirmed" in released.page()


@pytest.mark.parametrize("answer", [("", 503), {"results": []}, [{"userId": "Ana", "resultScore": "NaN"}], "<html>"])
def test_results_that_cannot_be_read_confirm_nothing(lms, released, answer):
    answer_results(lms, answer)
    assert "0 confirmed, 2 sent but not confirmed. Pipeweb cannot confirm" in released.page(action="check")


@pytest.fixture
def without_scope(lms, link, graded):
    lms.scopes.remove(SCOPE + "result.readonly")
    link.platform.links.update(scopes=lms.scopes)
    graded.do(grades.release)
    return graded


def test_a_registration_without_the_scope_is_told_what_to_allow(without_scope):
    page = without_scope.page()
    assert "2 sent but not confirmed" in page
    assert "allow the scope “result.readonly”" in page


def test_a_scope_that_is_allowed_later_is_used(lms, without_scope):
    lms.scopes.append(SCOPE + "result.readonly")
    lms.launch("teacher", INSTRUCTOR)
    assert "2 confirmed." in without_scope.page(action="check")


@in_moodle
def test_a_locked_column_is_named(lms, graded):
    lms.locked.add(0)
    graded.do(grades.release)
    assert "when “Friction lab” or a grade in it is locked. Unlock it" in graded.page()


@in_canvas
def test_an_unpublished_assignment_is_named(lms, graded):
    lms.unpublished.add(0)
    graded.do(grades.release)
    assert "The assignment “Friction lab” is not published" in graded.page()


@pytest.mark.parametrize("lms", [CANVAS, MOODLE], indirect=True)
def test_grades_follow_once_the_column_is_opened(lms, graded):
    lms.locked = lms.unpublished = {0}
    graded.do(grades.release)
    lms.locked.clear()
    retry_now()
    assert "2 confirmed." in graded.page()


@in_moodle
def test_a_score_for_a_non_editing_teacher_is_explained(lms, graded):
    lms.members[0]["roles"] = TA
    graded.do(grades.release)
    assert "Refused Moodle answered 400, as it does for a non-editing teacher" in graded.page()
