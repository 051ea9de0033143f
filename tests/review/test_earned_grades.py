"""Moving people, resubmitting and erasing leave a grade as it was given."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from importlib import import_module
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest
from django.apps import apps
from django.db import connection

from analysis.answer_check.questions import questions
from analysis.sheets.assemble import assemble
from pipeweb.courses import structure
from pipeweb.courses.actors import Actor
from pipeweb.courses.roster.erasing import erase
from pipeweb.review import absences, drafts, due_dates, grades, members, sign_off, submitting
from pipeweb.review.models import AbsenceKind, GradeSource, Submission
from pipeweb.review.own_numbers import add_missing_verdicts
from pipeweb.review.signals import grades_changed
from pipeweb.sheets import service
from pipeweb.sheets.own_numbers import tries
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


def test_a_double_claim_is_shown_to_staff_and_the_first_grade_stands_until_it_is_settled(cast):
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


def test_work_keeps_its_due_date_when_the_group_moves_and_when_its_old_section_goes(cast):
    staff = Actor(user=cast.instructor)
    dates = {cast.section.pk: DUE, cast.other_section.pk: DUE - timedelta(days=5)}
    due_dates.set_due_dates(staff, cast.lab, dates)
    send_back(cast, hand_in(cast, at=DUE - timedelta(days=1)))
    cast.group.section = cast.other_section
    structure.save_group(cast.group)
    hand_in(cast)
    assert not grades.lab_grades(cast.lab)[0].late
    due_dates.set_due_dates(staff, cast.lab, {cast.section.pk: DUE - timedelta(days=2), cast.other_section.pk: DUE})
    assert grades.lab_grades(cast.lab)[0].late
    structure.delete_unless_it_holds_work(cast.section)
    assert grades.lab_grades(cast.lab)[0].late


def test_approving_returned_work_locks_it_again(cast):
    submission = send_back(cast, hand_in(cast))
    cast.fill({"temperature": "30"})
    grade(cast, submission)
    client_for(cast.group).post(f"/sheets/{cast.sheet.pk}/submit/", {"submit": 1})
    assert (cast.sheet.submissions.count(), points_by_name(cast)) == (1, {"Ana": 100})
    assert "has changed its" in client_for(cast.ta).get(f"/sheets/{cast.sheet.pk}/review/").text


@pytest.mark.parametrize("stored_verdicts", [True, False], ids=["frozen", "format 1"])
def test_own_numbers_stay_as_they_were_submitted_and_a_later_try_is_labelled(cast, stored_verdicts):
    group, results = Actor(group=cast.group), cast.fill(three_pipe_texts()).results
    asked = questions(assemble(cast.lab.rig, three_pipe_texts()), results.method)
    right = {q.key: f"{q.runs[0].result.friction_factor:.4g}" for q in asked if q.field == "friction_factor"}
    first = next(iter(right))
    tries.record(group, cast.sheet.pk, right | {first: f"{float(right[first]) / 4:.4g}"})
    submission = hand_in(cast)
    if not stored_verdicts:
        Submission.objects.update(own_numbers={"count": 1, "shown": []})
    tries.record(group, cast.sheet.pk, right)
    add_missing_verdicts()
    send_back(cast, submission)
    page = client_for(cast.ta).get(f"/sheets/{cast.sheet.pk}/review/").text
    frozen, later = page.split("A later try, made after this version was submitted")
    assert ("8 of 9 numbers" in frozen, "9 of 9" in frozen, "9 of 9 numbers" in later) == (True, False, True)
    assert 'data-slip="fanning"' in page
    cast.fill({"p1s2r1.flow": "5"})
    assert "8 of 9 numbers" in client_for(cast.ta).get(f"/sheets/{cast.sheet.pk}/review/").text


def test_erasing_a_short_name_touches_free_text_only(cast):
    student, group = enrol(cast, "La Le", cast.group), Actor(group=cast.group)
    drafts.save_text(group, cast.sheet.pk, "discussion", "La set it in LaTeX, and Le found Le/D.")
    cast.fill({"p1s1r1.left_out": "La slipped"})
    before = hand_in(cast, names=(), texts=three_pipe_texts() | {"p1s1r1.left_out": "La"}).results
    erase(cast.course, cast.course.students.filter(pk=student.pk))
    cast.sheet.refresh_from_db()
    submission = cast.sheet.submissions.get()
    assert submission.discussion == "[erased] set it in LaTeX, and [erased] found Le/D."
    for results in (submission.results, cast.sheet.results):
        assert (results.runs[0].pipe, results.runs[0].left_out) == ("Large PVC", "[erased]")
        assert (results.pipes, results.runs[1:]) == (before.pipes, before.runs[1:])
    assert submission.texts == cast.sheet.texts() == three_pipe_texts() | {"p1s1r1.left_out": "[erased]"}
    history = cast.sheet.edits.filter(cell="p1s1r1.left_out").values_list("old_text", "text")
    assert list(history) == [("", "[erased] slipped"), ("[erased] slipped", "[erased]")]


def test_a_late_penalty_counts_started_days_up_to_its_limit_and_an_extension_lifts_it(cast):
    instructor, url = client_for(cast.instructor), f"/labs/{cast.lab.pk}/submissions/due/"
    grade(cast, hand_in(cast, at=DUE + timedelta(days=1, minutes=1)), lost=10)
    instructor.post(url, {cast.section.pk: "2026-03-02T23:59"})
    assert points_by_name(cast) == {"Ana": 90}
    instructor.post(url, {"per_day": "7.5"})
    assert points_by_name(cast) == {"Ana": 75}
    instructor.post(url, {"per_day": "7.5", "most": "10"})
    grades.release(Actor(user=cast.instructor), cast.lab)
    page = client_for(cast.group).get(f"/sheets/{cast.sheet.pk}/submit/").text
    assert ("Grade: 80 / 100" in page, "Late penalty" in page) == (True, True)
    header, row = instructor.get(f"/labs/{cast.lab.pk}/grades/csv/").text.splitlines()
    assert (header.split(",")[17], row.split(",")[16:18]) == ("Late penalty", ["yes", "10"])
    extension = f"/sheets/{cast.sheet.pk}/extension/"
    assert "must end after" in instructor.post(extension, {"until": "2026-03-01T12:00"}).text
    instructor.post(extension, {"until": "2026-03-03T23:59"})
    assert points_by_name(cast) == {"Ana": Decimal("82.5")}
    instructor.post(extension, {"until": "2026-03-04T00:00"})
    assert points_by_name(cast) == {"Ana": 90}


@pytest.mark.parametrize(
    ("due", "handed_in", "points"),
    [
        ("2026-10-31T23:59", "2026-11-01T23:30", 90),
        ("2026-10-31T23:59", "2026-11-02T00:00", 80),
        ("2026-03-07T23:59", "2026-03-08T23:59", 90),
        ("2026-03-07T23:59", "2026-03-09T00:30", 80),
    ],
)
def test_late_days_are_counted_by_the_clocks_of_the_course(cast, due, handed_in, points):
    grade(cast, hand_in(cast, at=datetime.fromisoformat(handed_in).replace(tzinfo=ZoneInfo("America/New_York"))))
    instructor, url = client_for(cast.instructor), f"/labs/{cast.lab.pk}/submissions/due/"
    # The first browser sets the zone, and saving again on a journey changes nothing.
    for zone in ("America/New_York", "Asia/Tokyo"):
        instructor.cookies["time_zone"] = zone
        instructor.post(url, {cast.section.pk: due, "per_day": "10"})
        assert points_by_name(cast) == {"Ana": points}


def test_a_course_with_no_zone_yet_is_told_that_late_days_are_counted_in_utc(cast):
    staff, instructor, due = (
        Actor(user=cast.instructor),
        client_for(cast.instructor),
        datetime(2026, 11, 1, 3, 59, tzinfo=UTC),
    )
    due_dates.set_due_dates(staff, cast.lab, {cast.section.pk: due})
    due_dates.set_late_penalty(staff, cast.lab, Decimal(10))
    grade(cast, hand_in(cast, at=due + timedelta(hours=24.5)))
    instructor.cookies["time_zone"] = "America/New_York"
    assert "to count them in America/New_York" in instructor.get(f"/labs/{cast.lab.pk}/grades/").text


def test_zeros_for_no_submission_reach_the_overdue_only_and_can_be_taken_back(cast):
    ana, bo = enrol(cast, "Ana Ruiz", cast.group), enrol(cast, "Bo Li", cast.other_group)
    dates = {cast.section.pk: DUE, cast.other_section.pk: datetime.now(UTC) + timedelta(days=1)}
    due_dates.set_due_dates(Actor(user=cast.instructor), cast.lab, dates)
    instructor, url, both = client_for(cast.instructor), f"/labs/{cast.lab.pk}/grades/", f"{ana.pk} {bo.pk}"
    assert [row.student for row in instructor.get(url).context["without_work"]] == [ana]
    instructor.post(f"{url}zeros/", {"students": both})
    assert points_by_name(cast) == {"Ana": 0, "Bo": None}
    instructor.post(f"{url}zeros/", {"students": both, "undo": 1})
    assert points_by_name(cast) == {"Ana": None, "Bo": None}


def test_only_a_zero_for_no_submission_gives_way_to_work(cast):
    ana, bo, cy = (enrol(cast, name, cast.group) for name in ("Ana Ruiz", "Bo Li", "Cy Roe"))
    staff, instructor, url = Actor(user=cast.instructor), client_for(cast.instructor), f"/labs/{cast.lab.pk}/grades/"
    due_dates.set_due_dates(staff, cast.lab, {cast.section.pk: DUE})
    instructor.post(f"{url}students/{bo.pk}/absence/", {"absence": "excused"})
    instructor.post(f"{url}students/{cy.pk}/absence/", {"absence": "zero"})
    instructor.post(f"{url}zeros/", {"students": f"{ana.pk} {bo.pk} {cy.pk}"})
    submission = hand_in(cast, names=())
    assert (list(submission.members.all()), points_by_name(cast)) == ([cy, ana], {"Ana": 0, "Bo": None, "Cy": 0})
    members.add_member(Actor(user=cast.ta), cast.sheet.pk, bo)
    grade(cast, submission, lost=10)
    assert points_by_name(cast) == {"Ana": 90, "Bo": None, "Cy": 0}
    assert [row.student for row in instructor.get(url).context["zeros_despite_work"]] == [cy]
    grades.adjust(staff, cast.lab, cy, Decimal(5), "Did the pre-lab")
    assert points_by_name(cast)["Cy"] == 5
    for student in (bo, cy):
        instructor.post(f"{url}students/{student.pk}/absence/", {"absence": "none"})
    assert points_by_name(cast) == {"Ana": 90, "Bo": 90, "Cy": 95}


@pytest.mark.parametrize("arranged", ["before", "after"])
def test_a_make_up_earns_the_hosts_grade_in_one_lab_and_leaves_the_roster(cast, arranged):
    ana, other_lab = enrol(cast, "Ana Ruiz", cast.group), cast.add_lab(cast.lab.rig)
    enrol(cast, "Bo Li", cast.group)
    enrol(cast, "Cy Roe", cast.other_group)

    def arrange(host):
        client_for(cast.instructor).post(f"/labs/{cast.lab.pk}/grades/students/{ana.pk}/absence/", {"host": host})

    if arranged == "before":
        arrange(cast.other_sheet.pk)
    grade(cast, hand_in(cast, names=()), lost=10)
    grade(cast, hand_in(cast, cast.other_sheet, ()), lost=5)
    if arranged == "after":
        arrange(cast.other_sheet.pk)
    assert points_by_name(cast) == {"Ana": 95, "Bo": 90, "Cy": 95}
    assert ana in members.members_of(other_lab.sheets.get(group=cast.group))
    with pytest.raises(service.RefusedError, match="has a make-up"):
        members.remove_member(Actor(user=cast.other_ta), cast.other_sheet.pk, ana.pk)
    arrange("")
    assert points_by_name(cast)["Ana"] == 90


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
