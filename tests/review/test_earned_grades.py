"""Moving people and resubmitting leave a grade as it was given."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection

from pipeweb.courses.actors import Actor
from pipeweb.review import absences, due_dates, grades, members, sign_off, submitting
from pipeweb.review.models import AbsenceKind, GradeSource, Submission
from pipeweb.review.signals import grades_changed
from pipeweb.sheets import service
from tests.cast import client_for
from tests.known import three_pipe_texts
from tests.review.steps import enrol, grade, hand_in, points_by_name, send_back

DUE = datetime(2026, 3, 2, 23, 59, tzinfo=UTC)


def move(student, group):
    student.group, student.section = group, group.section
    student.save()


def test_a_graded_student_who_moves_keeps_the_grade(cast):
    ana = enrol(cast, "Ana Ruiz", cast.group)
    enrol(cast, "Bo Li", cast.other_group)
    grade(cast, hand_in(cast, names=()), lost=10)
    move(ana, cast.other_group)
    page = client_for(cast.other_group).get(f"/sheets/{cast.other_sheet.pk}/submit/").text
    assert ("Ruiz" in page, "1 student of your group is not listed" in page) == (False, True)
    assert ana not in members.offered(Actor(user=cast.other_ta), cast.other_sheet)
    grade(cast, hand_in(cast, cast.other_sheet, ()), lost=5)
    assert points_by_name(cast) == {"Ana": 90, "Bo": 95}


def test_a_student_who_moves_before_a_resubmission_stays_on_it(cast):
    ana, _ = enrol(cast, "Ana Ruiz", cast.group), enrol(cast, "Bo Li", cast.group)
    send_back(cast, hand_in(cast, names=()))
    move(ana, cast.other_group)
    grade(cast, hand_in(cast, names=()))
    assert points_by_name(cast) == {"Ana": 100, "Bo": 100}


def test_the_first_grade_stands_while_two_groups_name_a_student(cast):
    ana, staff = enrol(cast, "Ana Ruiz", cast.other_group), Actor(user=cast.instructor)
    for sheet in (cast.other_sheet, cast.sheet):
        members.add_member(Actor(group=sheet.group), sheet.pk, ana)
    earlier = hand_in(cast, cast.other_sheet, ())
    grade(cast, hand_in(cast, names=()), lost=10)
    assert points_by_name(cast) == {"Ana": 90}
    grade(cast, earlier, lost=5)
    assert points_by_name(cast) == {"Ana": 90}
    instructor = client_for(cast.instructor)
    for url in (f"/labs/{cast.lab.pk}/grades/", f"/sheets/{cast.other_sheet.pk}/review/"):
        assert "named by more than one group" in instructor.get(url).text
    assert "A member is named twice" in instructor.get(f"/labs/{cast.lab.pk}/submissions/").text
    members.remove_member(staff, cast.sheet.pk, ana.pk)
    assert points_by_name(cast) == {"Ana": 95}


def test_a_group_cannot_drop_a_member_who_has_been_graded(cast):
    submission = grade(cast, hand_in(cast))
    send_back(cast, submission)
    with pytest.raises(service.RefusedError, match="Only a TA"):
        members.remove_member(Actor(group=cast.group), cast.sheet.pk, submission.members.get().pk)


def test_a_member_dropped_before_the_grade_was_given_is_on_the_next_version(cast):
    submission = send_back(cast, hand_in(cast, names=("Ana Ruiz", "Bo Li")))
    members.remove_member(Actor(group=cast.group), cast.sheet.pk, submission.members.get(first_name="Ana").pk)
    send_back(cast, grade(cast, submission, lost=10), "Label the axes.")
    grade(cast, hand_in(cast, names=()))
    assert points_by_name(cast) == {"Ana": 100, "Bo": 100}


def test_a_group_is_told_when_a_listed_member_has_since_been_named_by_another(cast):
    ana, page = enrol(cast, "Ana Ruiz", cast.group), f"/sheets/{cast.sheet.pk}/submit/"
    members.add_typed_member(Actor(group=cast.group), cast.sheet.pk, "Bo Li")
    assert "another group's work" not in client_for(cast.group).get(page).text
    move(ana, cast.other_group)
    hand_in(cast, cast.other_sheet, ())
    assert "Ana Ruiz is also on another group's work" in client_for(cast.group).get(page).text


def test_approving_returned_work_locks_it_again(cast):
    submission = send_back(cast, hand_in(cast))
    cast.fill({"temperature": "30"})
    grade(cast, submission)
    client_for(cast.group).post(f"/sheets/{cast.sheet.pk}/submit/", {"submit": 1})
    assert (cast.sheet.submissions.count(), points_by_name(cast)) == (1, {"Ana": 100})
    assert "has changed its" in client_for(cast.ta).get(f"/sheets/{cast.sheet.pk}/review/").text


def test_listeners_hear_of_a_changed_grade_after_the_commit(cast, django_capture_on_commit_callbacks):
    submission, staff, heard = hand_in(cast), Actor(user=cast.instructor), []
    ana = submission.members.get()

    def listen(lab_id, **_):
        heard.append(lab_id)

    grades_changed.connect(listen)
    for change in (
        lambda: grade(cast, submission),
        lambda: grades.release(staff, cast.lab),
        lambda: grades.adjust(staff, cast.lab, ana, Decimal(1), "Helped"),
        lambda: due_dates.set_due_dates(staff, cast.lab, {cast.section.pk: DUE}),
        lambda: due_dates.set_late_penalty(staff, cast.lab, Decimal(5)),
        lambda: due_dates.set_extension(staff, cast.sheet, DUE + timedelta(days=1)),
        lambda: absences.mark_absent(staff, cast.lab, ana, AbsenceKind.EXCUSED),
        lambda: send_back(cast, submission),
        lambda: members.remove_member(staff, cast.sheet.pk, ana.pk),
    ):
        heard.clear()
        with django_capture_on_commit_callbacks(execute=True):
            change()
            assert not heard
        assert set(heard) == {cast.lab.pk}


def test_the_upgrade_locks_approved_work_and_counts_the_grade_that_counted(cast):
    ana = enrol(cast, "Ana Ruiz", cast.other_group)
    for sheet, lost in ((cast.sheet, 10), (cast.other_sheet, 5)):
        members.add_member(Actor(group=sheet.group), sheet.pk, ana)
        grade(cast, submitting.submit(Actor(group=sheet.group), cast.fill(three_pipe_texts(), sheet).pk), lost)
    sign_off.sign_off(Actor(user=cast.ta), cast.sheet.pk)
    GradeSource.objects.all().delete()
    Submission.objects.update(section=None)
    cast.lab.sheets.update(locked=False, signed_off=False)
    upgrade = import_module("pipeweb.review.migrations.0003_keep_earned_grades")
    upgrade.fill(apps, SimpleNamespace(connection=connection))
    assert points_by_name(cast) == {"Ana": 95}
    assert list(cast.lab.sheets.values_list("locked", "signed_off")) == [(True, True), (True, False)]
    assert [each.section for each in Submission.objects.all()] == [cast.section, cast.other_section]
