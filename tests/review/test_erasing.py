from decimal import Decimal

import pytest
from django.core import serializers
from django.db import connection
from django.test.utils import CaptureQueriesContext

from pipeweb.courses.actors import Actor
from pipeweb.courses.models import Student
from pipeweb.courses.roster.erasing import erase
from pipeweb.reports.models import LeftOut
from pipeweb.review import (
    attachments,
    drafts,
    grades,
    models,
    reviewing,
)
from pipeweb.review.memo_text import memo_text
from pipeweb.review.models import Draft
from pipeweb.review.names_in_text import NameFinder, name_parts, struck
from tests.cast import client_for
from tests.known import three_pipe_texts
from tests.review.steps import enrol, grade, hand_in
from tests.review.test_grades import table_for


@pytest.mark.parametrize(
    ("first", "last", "text", "left"),
    [
        (
            "Darcy",
            "Lee",
            "Darcy timed it. The Darcy friction factor fell.",
            "# timed it. The Darcy friction factor fell.",
        ),
        ("Darcy", "White", "Darcy-Weisbach, Colebrook-White, White", "Darcy-Weisbach, Colebrook-White, #"),
        ("Al", "Moody", "Moody's chart, Moody's turn, Al Moody chart", "Moody's chart, #'s turn, # chart"),
        ("Jo", "Reynolds", "Reynolds numbers; Reynolds filled it", "Reynolds numbers; # filled it"),
        ("Ann", "McKay", "MCKAY, Ann; McKay; Annual; Kay", "#; #; Annual; Kay"),
        ("Zoë", "O'Neil", "Zoe\u0308 O'Neil and Zoe", "# and #"),
        ("伟", "王", "感谢王伟的帮助", "感谢#的帮助"),
        ("Bo", "Li", "bo.li@uni.example, 12345, 12.345, 0.12345, 123456", "#, #, 12.345, 0.12345, 123456"),
    ],
)
def test_a_name_goes_and_the_physics_stays(first, last, text, left):
    student = Student(first_name=first, last_name=last, student_id="12345", email="bo.li@uni.example")
    assert struck(text, NameFinder([student]).find(text, name_parts(student))) == left.replace("#", "[erased]")


def test_erasing_a_class_reads_each_text_once(cast):
    names = [f"Ash{chr(97 + n // 26)}{chr(97 + n % 26)}" for n in range(60)]
    Student.objects.bulk_create(Student(course=cast.course, first_name="Kim", last_name=name) for name in names)
    cast.course.students.filter(last_name="Ashaa").update(group=cast.group)
    Draft.objects.create(sheet=cast.sheet, summary="Ashaa thanks Kim Ashbb. Ashbb is another group's.")
    with CaptureQueriesContext(connection) as queries:
        erase(cast.course, cast.course.students.all())
    assert len(queries) < len(names)
    assert memo_text(cast.sheet).words.summary == "[erased] thanks [erased]. Ashbb is another group's."
    assert not cast.course.students.exists()


@pytest.fixture
def wei(cast):
    """Each of two groups has a Wei Li, and has written of them."""
    enrol(cast, "Wei Li", cast.other_group, student_id="72")
    Draft.objects.create(sheet=cast.sheet, summary="Wei Li timed it.")
    Draft.objects.create(sheet=cast.other_sheet, summary="Wei Li read the taps.")
    return enrol(cast, "Wei Li", cast.group, student_id="71")


def page_for(cast, student):
    return client_for(cast.instructor).get(f"/courses/{cast.course.pk}/students/{student.pk}/erase/")


def confirm(page, *answers, **more):
    keys = [f"place-{place.key}" for place, _ in page.context["answers"]]
    posted = {"shown": page.context["digest"], **dict(zip(keys, answers, strict=False)), **more}
    return page.client.post(page.request["PATH_INFO"], posted)


def summaries(cast):
    return [memo_text(sheet).words.summary for sheet in (cast.sheet, cast.other_sheet)]


def test_each_place_is_shown_with_its_group_and_its_namesakes(cast, wei):
    places = [place for place, _ in page_for(cast, wei).context["answers"]]
    assert [(each.owner, each.found + each.after, each.namesakes) for each in places] == [
        (f"Monday, Group 1, {cast.lab}", "Wei Li timed it.", ["Wei Li"]),
        (f"Tuesday, Group 2, {cast.lab}", "Wei Li read the taps.", ["Wei Li"]),
    ]


def test_a_place_that_is_kept_does_not_change(cast, wei):
    confirm(page_for(cast, wei), "erase", "keep")
    assert summaries(cast) == ["[erased] timed it.", "Wei Li read the taps."]


def test_two_names_in_one_text_are_decided_apart(cast, wei):
    Draft.objects.filter(sheet=cast.sheet).update(summary="Wei timed it, and Monday's other Wei helped.")
    confirm(page_for(cast, wei), "erase", "keep", "keep")
    assert summaries(cast)[0] == "[erased] timed it, and Monday's other Wei helped."


def test_a_shared_name_must_be_decided(cast, wei):
    confirm(page_for(cast, wei), "erase")
    assert (cast.course.students.count(), summaries(cast)[0]) == (2, "Wei Li timed it.")


def test_text_written_after_the_preview_is_shown_first(cast, wei):
    page = page_for(cast, wei)
    Draft.objects.filter(sheet=cast.other_sheet).update(discussion="Wei Li drew the chart.")
    assert "drew the chart" in confirm(page, "erase", "keep").text


def test_with_no_decision_a_shared_name_stays(cast, wei):
    erase(cast.course, cast.course.students.filter(pk=wei.pk))
    assert summaries(cast)[1] == "Wei Li read the taps."


@pytest.mark.parametrize(("answer", "left"), [("keep", "Núñez slipped"), ("", "[erased] slipped")])
def test_a_reason_is_one_place_on_the_sheet_and_in_its_submission(cast, answer, left):
    submission = hand_in(cast, texts=three_pipe_texts() | {"p1s1r1.left_out": "Núñez slipped"})
    confirm(page_for(cast, submission.members.get()), answer)
    cast.sheet.refresh_from_db()
    assert {each.results.runs[0].left_out for each in (cast.sheet, cast.sheet.submissions.get())} == {left}


def rename(group, name):
    group.name = name
    group.save()


@pytest.mark.parametrize(("answer", "name"), [("keep", "Núñez"), ("", "[erased]")])
def test_a_groups_name_and_the_reason_for_leaving_it_out_are_offered(cast, answer, name):
    student = enrol(cast, "Ana Núñez", cast.group)
    rename(cast.group, "Team Núñez")
    LeftOut.objects.create(sheet=cast.sheet, reason="Núñez copied it")
    page = page_for(cast, student)
    kinds = [place.kinds for place, _ in page.context["answers"]]
    assert kinds == [["Group's name"], ["Reason for leaving the group out of the pool"]]
    confirm(page, answer, answer)
    assert LeftOut.objects.values_list("sheet__group__name", "reason").get() == (f"Team {name}", f"{name} copied it")


def test_a_groups_name_is_reached_in_a_course_with_no_lab(cast):
    cast.course.labs.all().delete()
    rename(cast.group, "Team Núñez")
    confirm(page_for(cast, enrol(cast, "Ana Núñez", cast.group)))
    assert cast.section.groups.get().name == "Team [erased]"


def test_groups_called_after_students_keep_different_names(cast):
    for name in ("Ana Núñez", "Bo Li", "Kim Ash"):
        student = enrol(cast, name, cast.section.groups.create(name=name))
        erase(cast.course, cast.course.students.filter(pk=student.pk))
    assert [group.name for group in cast.section.groups.all()][1:] == ["[erased]", "[erased] (2)", "[erased] (3)"]


def test_only_the_attachments_that_are_ticked_are_deleted(cast, wei):
    memo, _ = (attachments.attach(Actor(group=cast.group), cast.sheet.pk, name, b"x") for name in ("a.pdf", "b.m"))
    confirm(page_for(cast, wei), "erase", "keep", delete=memo.pk)
    assert [each.name for each in cast.sheet.attachments.filter(content__isnull=False)] == ["b.m"]


def test_another_groups_attachment_is_listed_only_if_named_after_the_student(cast, wei):
    for name in ("memo.pdf", "wei_li.pdf"):
        attachments.attach(Actor(group=cast.other_group), cast.other_sheet.pk, name, b"x")
    assert [each.name for each in page_for(cast, wei).context["files"]] == ["wei_li.pdf"]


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


def test_erasing_a_student_leaves_no_name_and_keeps_the_rest(cast):
    group, staff = Actor(group=cast.group), Actor(user=cast.instructor)
    will = cast.course.students.create(first_name="Will", last_name="Núñez", student_id="0012345")
    drafts.save_text(
        group, cast.sheet.pk, "discussion", "WILL NUNEZ (0012345) timed it. Will says f will be 0.0012345."
    )
    drafts.save_text(
        Actor(group=cast.other_group), cast.other_sheet.pk, "summary", "Thanks, Núñez, Will. Will it rain?"
    )
    attachments.attach(group, cast.sheet.pk, "memo_NunezFinal2.pdf", b"%PDF")
    texts = three_pipe_texts() | {"p1s1r1.left_out": 'Núñez "bumped" it'}
    submission = hand_in(cast, names=["Will Núñez", "Bo Li"], texts=texts)
    reviewing.comment(staff, submission, "Ask Mr Núñez.")
    grade(cast, submission)
    for student in submission.members.all():
        grades.adjust(staff, cast.lab, student, Decimal(1), "Covered for Núñez")
    erase(cast.course, cast.course.students.filter(pk=will.pk))
    tables = (models.Draft, models.Submission, models.Comment, models.Attachment, models.Adjustment)
    stored = serializers.serialize("json", [row for table in tables for row in table.objects.all()]).casefold()
    assert not any(trace in stored for trace in ("núñez", "nunez", "(0012345)"))
    assert memo_text(cast.sheet).words.discussion == "[erased] ([erased]) timed it. [erased] says f will be 0.0012345."
    assert memo_text(cast.other_sheet).words.summary == "Thanks, [erased]. Will it rain?"
    assert cast.sheet.submissions.get().results.runs[0].left_out == '[erased] "bumped" it'
    assert table_for(cast.instructor, cast.lab)["Bo"]["Grade"] == "101"
