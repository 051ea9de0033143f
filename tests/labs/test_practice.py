from dataclasses import replace

import pytest
from django.urls import reverse

from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from pipeweb.courses.actors import Actor
from pipeweb.courses.joining import join_path
from pipeweb.courses.models import Course
from pipeweb.labs.changing import change_rig
from pipeweb.labs.models import Lab, Practice
from pipeweb.review.submitting import submit
from pipeweb.sheets.models import Sheet
from tests.cast import client_for
from tests.known import three_pipe_texts


def practise(browser, lab):
    """The practice sheet that the button leads to."""
    page = browser.post(reverse("lab-practice", args=[lab.pk]), follow=True)
    return Sheet.objects.get(pk=page.resolver_match.kwargs["pk"])


def board_status(browser, cast):
    return browser.get(reverse("lab-board", args=[cast.lab.pk])).status_code


def test_practice_has_a_groups_rights_counts_nowhere_and_leads_back(cast):
    Lab.objects.update(results_policy="after_release", opens_at="2190-01-01T00:00Z")
    ta, instructor = client_for(cast.ta), client_for(cast.instructor)
    sheet = cast.fill(three_pipe_texts(), practise(ta, cast.lab))
    assert ta.get(reverse("api-sheet", args=[sheet.pk])).json()["results"]["pipes"][0]["k"] is None
    assert board_status(ta, cast) == 403
    listed = instructor.get("/api/v1/sheets/").json()["results"]
    assert {each["id"] for each in listed} == {cast.sheet.pk, cast.other_sheet.pk}
    assert not cast.lab.holds_readings()
    assert practise(instructor, cast.lab) != sheet
    assert ta.post(reverse("practice-end")).url == reverse("lab-board", args=[cast.lab.pk])


def test_practice_keeps_no_staff_rights(cast):
    cast.instructor.runs_site = True
    cast.instructor.save()
    tablet = client_for(cast.instructor)
    practise(tablet, cast.lab)
    assert "_auth_user_id" not in tablet.session
    assert tablet.session.get_expiry_age() <= 30 * 60
    back = tablet.post(reverse("practice-end"), follow=True)
    assert (back.resolver_match.url_name, back.context["next"]) == ("sign-in", f"/labs/{cast.lab.pk}/board/")


def test_a_practice_sheet_that_is_deleted_leaves_nobody_signed_in(cast):
    tablet = client_for(cast.ta)
    practise(tablet, cast.lab)
    Practice.objects.all().delete()
    assert board_status(tablet, cast) == 302


def test_practice_follows_the_lab_and_keeps_the_readings_that_still_fit(cast):
    cast.fill(three_pipe_texts(), practise(client_for(cast.ta), cast.lab))
    change_rig(cast.lab.pk, replace(THREE_PIPE, name="Corrected"), 1)
    sheet = practise(client_for(cast.ta), cast.lab)
    assert (sheet.lab.rig.name, sheet.texts()) == ("Corrected", three_pipe_texts())
    assert change_rig(cast.lab.pk, SMALL_BORE, 2) == []
    sheet = practise(client_for(cast.ta), cast.lab)
    assert (sheet.lab.rig, sheet.texts()) == (SMALL_BORE, {})


@pytest.mark.parametrize("way", ["practice-restart", "lab-delete", "course-delete"])
def test_submitted_practice_never_blocks_a_deletion(cast, way):
    browser = client_for(cast.instructor)
    sheet = cast.fill(three_pipe_texts(), practise(browser, cast.lab))
    sheet.lab.course.students.create(first_name="Ada", section=sheet.group.section, group=sheet.group)
    submit(Actor(group=sheet.group), sheet.pk)
    if way == "practice-restart":
        browser.post(reverse(way))
    else:
        client_for(cast.instructor).post(reverse(way, args=[cast.lab.pk if way == "lab-delete" else cast.course.pk]))
        assert not Practice.objects.exists()
        assert not Lab.objects.exists()
    assert not Course.objects.filter(pk=sheet.lab.course_id).exists()
    assert browser.get("/", follow=True).status_code == 200


def test_a_groups_link_asks_before_it_ends_a_staff_sign_in(cast):
    tablet = client_for(cast.ta)
    assert "Sign ta out and open the sheet" in tablet.get(join_path(cast.group)).text
    assert "_auth_user_id" in tablet.session
    assert tablet.post(join_path(cast.group), follow=True).resolver_match.kwargs == {"pk": cast.sheet.pk}
    tablet.post(reverse("practice-end"))
    assert board_status(tablet, cast) == 403
