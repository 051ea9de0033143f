"""A lab has one column in a gradebook."""

import jwt
import pytest
from django.test import Client

from pipeweb.lti.sender import send_due
from pipeweb.review import grades
from tests.lti.graded import retry_now
from tests.lti.loopback import INSTRUCTOR
from tests.lti.mock_lms import DEEP_LINKING


def pick(lms, lab, **answers):
    ticket = lms.launch("teacher", INSTRUCTOR, picking=True, into="iframe").context["ticket"]
    return Client().post("/lti/pick/", {"ticket": ticket, "lab": lab.pk} | answers)


def item_of(page):
    return jwt.decode(page.context["token"], options={"verify_signature": False})[DEEP_LINKING + "content_items"][0]


def test_picking_a_lab_that_has_a_column_asks_first(lms, graded, cast):
    assert "Its grades go to “Friction lab”" in pick(lms, cast.lab).text


@pytest.mark.parametrize(("answer", "has_column"), [("none", False), ("same", True), ("replace", True)])
def test_the_answer_decides_whether_the_link_has_a_column(lms, graded, cast, answer, has_column):
    assert ("lineItem" in item_of(pick(lms, cast.lab, column=answer))) == has_column


def test_editing_the_same_assignment_sends_nothing_again(lms, graded, cast):
    graded.do(grades.release)
    pick(lms, cast.lab, column="same")
    send_due()
    assert len(lms.posted) == 2


def test_an_assignment_in_place_of_another_gets_the_grades(lms, graded, cast):
    lms.add_item(**item_of(pick(lms, cast.lab, column="replace"))["lineItem"])
    graded.do(grades.release)
    assert (len(lms.column(0)), len(lms.column(1))) == (0, 2)


def test_no_column_is_made_while_the_picked_assignment_is_unsaved(lms, unplaced, cast):
    unplaced.do(grades.release)
    item = item_of(pick(lms, cast.lab))
    send_due()
    lms.add_item(**item["lineItem"])
    retry_now()
    assert (len(lms.items), len(lms.column())) == (1, 2)


def test_no_column_is_made_beside_an_assignment_that_nobody_has_opened(lms, link, unplaced):
    lms.add_item(label="Lab 3", resourceLinkId="copied", resourceId="pipeweb-lab-0")
    unplaced.do(grades.release)
    assert "“Lab 3” may be this lab's" in unplaced.page(action="start", link=link.pk)
    assert len(lms.items) == 1


@pytest.fixture
def doubled(lms, graded, cast):
    """The assignment was duplicated in the LMS, and the copy was opened."""
    lms.launch("teacher", INSTRUCTOR, lab=cast.lab, item=lms.add_item())
    graded.do(grades.release)
    return graded


def test_a_second_assignment_gets_no_grades(lms, doubled):
    assert (len(lms.column(0)), len(lms.column(1))) == (2, 0)


def test_a_second_column_is_pointed_out(doubled):
    assert "also has the column “Friction lab”, and may count twice" in doubled.page()


def test_choosing_the_second_column_pauses_the_first(lms, link, doubled):
    doubled.page(action="resume", column=link.columns.last().pk)
    doubled.regrade(lost=1)
    assert (lms.column(0)["Ana"], lms.column(1)["Ana"]) == (98, 99)
