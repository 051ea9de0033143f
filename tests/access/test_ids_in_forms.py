"""The role test covers the id in a path. These put somebody else's id in a form or query of one's own page."""

import pytest
from django.apps import apps
from django.core import serializers

from pipeweb.courses import staffing
from pipeweb.courses.actors import Actor
from pipeweb.review import attachments, reviewing
from tests.cast import client_for
from tests.review.steps import grade, hand_in


@pytest.fixture
def theirs(cast):
    """Ids of the other section's work, and of the other course."""
    file = attachments.attach(Actor(group=cast.other_group), cast.other_sheet.pk, "theirs.pdf", b"%PDF")
    submission = hand_in(cast, cast.other_sheet, ["Olga Other"])
    grade(cast, submission)
    elsewhere = cast.outside_group.section.course
    staffing.invite(elsewhere, cast.outsider, "Somebody", "ta", [])
    return {
        "file": file.pk,
        "submission": submission.pk,
        "comment": reviewing.comment(Actor(user=cast.instructor), submission, "Good.").pk,
        "student": submission.members.get().pk,
        "stranger": elsewhere.students.create(first_name="Sam", last_name="Stranger").pk,
        "post": elsewhere.staff.get().pk,
        "invitation": elsewhere.invitations.get().pk,
    }


def everything():
    models = [model for app in ("courses", "labs", "review") for model in apps.get_app_config(app).get_models()]
    return serializers.serialize("json", [row for model in models for row in model.objects.order_by("pk")])


def test_a_form_with_somebody_elses_id_changes_nothing(cast, theirs):
    sheet, course, lab = f"/sheets/{cast.sheet.pk}", f"/courses/{cast.course.pk}", f"/labs/{cast.lab.pk}"
    group, ta, instructor = map(client_for, (cast.group, cast.ta, cast.instructor))
    far_section, far_group = cast.outside_group.section_id, cast.outside_group.pk
    own = cast.course.students.create(first_name="Ana", last_name="Ruiz", section=cast.section)
    ta.post(f"{sheet}/review/members/", {"pick": own.pk})
    assert cast.sheet.draft.members.get() == own
    before = everything()
    for browser, url, data in [
        (group, f"{sheet}/submit/", {"pick": theirs["student"]}),
        (group, f"{sheet}/submit/", {"suggested": theirs["stranger"], "name": "Sam Stranger"}),
        (group, f"{sheet}/submit/", {"detach": theirs["file"]}),
        (ta, f"{sheet}/review/", {"submission": theirs["submission"], "comment": "Mine now."}),
        (ta, f"{sheet}/review/members/", {"pick": theirs["student"]}),
        (ta, f"{sheet}/review/members/", {"remove": theirs["student"]}),
        (ta, f"/sections/{cast.section.pk}/students/", {f"student-{theirs['student']}": cast.group.pk}),
        (ta, f"/sections/{cast.section.pk}/students/", {f"student-{own.pk}": cast.other_group.pk}),
        (instructor, f"{sheet}/review/delete-comment/", {"comment": theirs["comment"]}),
        (instructor, f"{sheet}/review/members/", {"pick": theirs["stranger"]}),
        (instructor, f"{lab}/grades/students/{theirs['stranger']}/", {"points": "1", "reason": "Why not"}),
        (instructor, f"{lab}/submissions/due/", {str(far_section): "2030-01-01T12:00"}),
        (instructor, f"/groups/{cast.group.pk}/", {"name": "Moved", "section": far_section}),
        (instructor, f"{course}/students/{own.pk}/", {"last_name": "Ruiz", "group": far_group}),
        (instructor, f"{course}/students/{theirs['stranger']}/erase/", {}),
        (instructor, f"{course}/staff/", {"name": "New", "role": "ta", "sections": far_section}),
        (instructor, f"{course}/staff/{theirs['post']}/remove/", {}),
        (instructor, f"{course}/withdraw/{theirs['invitation']}/", {}),
    ]:
        browser.post(url, data)
        assert everything() == before, (url, data)


def test_asking_for_another_section_shows_a_ta_nothing_of_it(cast, theirs):
    ta, instructor = client_for(cast.ta), client_for(cast.instructor)
    lab, query = f"/labs/{cast.lab.pk}", f"?section={cast.other_section.pk}&q=Olga"
    for url in (f"{lab}/submissions/", f"{lab}/grades/", f"{lab}/grades/csv/", f"/courses/{cast.course.pk}/students/"):
        assert "Other" in instructor.get(url + query).text
        assert "Other" not in ta.get(url + query).text
