from datetime import UTC, datetime

from analysis.rigs.presets import SMALL_BORE
from pipeweb.courses.actors import Actor
from pipeweb.review import due_dates, grades
from tests.cast import client_for
from tests.reports.result_pages import words
from tests.review.steps import grade, hand_in, send_back


def listed(cast):
    return words(client_for(cast.group).get("/").text)


def test_each_lab_has_the_groups_own_due_date(cast):
    instructor, later = Actor(user=cast.instructor), cast.add_lab(SMALL_BORE, opens_at=datetime(2099, 1, 9, tzinfo=UTC))
    assert "Due" not in listed(cast)
    for lab, day in ((cast.lab, 10), (later, 20)):
        due_dates.set_due_dates(instructor, lab, {cast.section.pk: datetime(2099, 3, day, 12, tzinfo=UTC)})
    due_dates.set_extension(instructor, cast.sheet, datetime(2099, 3, 15, 12, tzinfo=UTC))
    first, second = listed(cast).split(later.name)
    assert "Not started. Due 15 Mar 2099" in first
    assert "Opens on" in second
    assert "Due 20 Mar 2099" in second


def test_the_list_follows_the_work_from_submission_to_a_released_grade(cast):
    cast.add_lab(SMALL_BORE)
    submission = hand_in(cast)
    assert "lab Submitted Handed in" in listed(cast)
    send_back(cast, submission)
    assert "lab Returned Correct it and submit again." in listed(cast)
    submission = hand_in(cast, names=())
    assert "lab Resubmitted Handed in" in listed(cast)
    grade(cast, submission)
    assert "lab Approved Handed in" in listed(cast)
    grades.release(Actor(user=cast.instructor), cast.lab)
    assert "lab Approved Your grade is on the Memo tab." in listed(cast)
