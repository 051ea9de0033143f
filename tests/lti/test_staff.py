from datetime import timedelta

import pytest
from django.utils import timezone

from pipeweb.accounts import links
from pipeweb.accounts.models import User
from pipeweb.courses.models import Course, Role
from pipeweb.courses.staffing import change_post
from pipeweb.courses.structure import copy_course
from pipeweb.lti.launches import new_ticket
from pipeweb.lti.models import Launch
from tests.accounts.visitors import make_account, new_browser
from tests.cast import PASSWORD, client_for
from tests.lti.loopback import CLAIM, INSTRUCTOR, LEARNER, TA
from tests.lti.mock_lms import CANVAS
from tests.lti.steps import answer, path_of, words_of


def user_of(page):
    return User.objects.get(pk=page.client.session["_auth_user_id"])


def test_a_name_or_address_opens_no_existing_account_or_course(lms, cast):
    User.objects.filter(pk=cast.instructor.pk).update(email="ida@example.edu", first_name="Ida Marsh")
    same = {"email": "ida@example.edu", CLAIM + "ext": {"user_username": "instructor"}}
    page = answer(lms.launch("new", INSTRUCTOR, "Ida Marsh", more=same), account=cast.instructor.pk)
    assert "Make my account" in page.text
    page = answer(answer(page, account="new"), course=cast.course.pk)
    assert not cast.course.lms_links.exists()
    page = answer(page, name="ME 3400", sections="2", groups="3")
    user, course = user_of(page), Course.objects.get(name="ME 3400")
    assert (user.username, user.can_create_courses, user.runs_site) == ("instructor-2", True, False)
    assert [post.course for post in user.posts.all()] == [course]
    assert path_of(lms.launch("new", INSTRUCTOR)) == f"/courses/{course.pk}/"


def test_a_connected_account_opens_until_a_reset(lms, link, cast):
    page = lms.launch("helper", TA)
    signed_in = {"username": "ta", "password": PASSWORD, "next": path_of(page)}
    answer(page.client.post("/sign-in/", signed_in, follow=True), account=cast.ta.pk)
    assert user_of(lms.launch("helper", TA)) == cast.ta
    assert list(cast.ta.posts.get().sections.all()) == [cast.section]
    client_for(None).post(
        links.password_reset_path(cast.ta), dict.fromkeys(("password", "password_again"), "new long secret")
    )
    assert "Make my account" in lms.launch("helper", TA).text


def test_an_account_that_is_switched_off_does_not_open(lms, link, cast):
    User.objects.filter(pk=cast.instructor.pk).update(is_active=False)
    assert lms.launch("teacher", INSTRUCTOR).status_code == 403


def test_the_sites_first_link_outlasts_an_instructor_from_the_lms(lms):
    first_link = links.first_instructor_path()
    answer(answer(lms.launch("new", INSTRUCTOR), account="new"), name="ME 3400", sections="1", groups="1")
    make_account(new_browser(), first_link, "ada")
    assert [(user.can_create_courses, user.runs_site) for user in User.objects.order_by("pk")] == [(1, 0), (1, 1)]


def test_only_an_instructor_links_a_course(lms, cast):
    for roles in (TA, LEARNER):
        page = answer(lms.launch("early", roles), account="new", name="Mine", sections="1", groups="1")
        assert "is not set up yet" in words_of(page)
    assert (lms.platform.links.count(), User.objects.count()) == (0, 4)


@pytest.mark.parametrize("lms", [CANVAS], indirect=True)
def test_a_ta_who_also_carries_the_instructor_role_is_only_a_ta(lms, link, cast):
    sections = {CLAIM + "custom": {"section_names": '["Lecture", "tuesday"]'}}
    page = answer(lms.launch("helper", TA, "Tom Ash", more=sections), account="new")
    post = user_of(page).posts.get()
    assert (post.role, list(post.sections.all()), post.user.can_create_courses) == ("ta", [cast.other_section], False)
    for path in ("/courses/new/", f"/courses/{cast.course.pk}/lms/", f"/sheets/{cast.sheet.pk}/", "/site/lms/"):
        assert page.client.get(path).status_code in (403, 404)
    assert page.client.get(f"/sheets/{cast.other_sheet.pk}/").status_code == 200


def test_a_post_follows_a_change_of_role_in_the_lms(lms, link, cast):
    assert "only instructor" in words_of(lms.launch("teacher", TA))
    post = user_of(answer(lms.launch("second", INSTRUCTOR), account="new")).posts.get()
    assert post.role == Role.INSTRUCTOR
    assert user_of(lms.launch("second", TA)).posts.get().role == Role.TA
    change_post(post, Role.INSTRUCTOR, [])
    assert user_of(lms.launch("second", TA)).posts.get().role == Role.INSTRUCTOR


def test_an_assignment_with_no_lab_asks_the_instructor_once(lms, link, cast):
    item, board = lms.add_item(), f"/labs/{cast.lab.pk}/board/"
    assert path_of(answer(lms.launch("teacher", INSTRUCTOR, item=item), later="")) == f"/courses/{cast.course.pk}/"
    assert path_of(answer(lms.launch("teacher", INSTRUCTOR, item=item), lab=cast.lab.pk)) == board
    assert path_of(lms.launch("teacher", INSTRUCTOR, item=item)) == board
    assert list(link.columns.values_list("lab", "url")) == [(cast.lab.pk, item["id"])]


def test_a_copied_lms_course_opens_the_copy_of_its_lab(lms, link, cast):
    later = copy_course(cast.course, cast.instructor, "Fluids", "Fall", with_staff=False)
    copied = {CLAIM + "context": {"id": "fall"}}
    page = answer(lms.launch("teacher", INSTRUCTOR, lab=cast.lab, more=copied), course=later.pk)
    assert path_of(page) == f"/labs/{later.labs.get().pk}/board/"
    assert path_of(lms.launch("teacher", INSTRUCTOR, lab=later.labs.get())) == f"/courses/{cast.course.pk}/"


def test_a_lab_is_not_picked_by_a_launch_that_did_not_ask(lms, link, cast):
    launch = Launch.objects.create(platform=link.platform, message="{}", expires_at=timezone.now() + timedelta(hours=1))
    page = new_browser().post("/lti/pick/", {"ticket": new_ticket(launch), "lab": cast.lab.pk})
    assert (page.status_code, "did not ask for a lab" in page.text) == (403, True)
