import csv
import io
from dataclasses import replace
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from analysis.rigs.presets import THREE_PIPE
from pipeweb.courses.actors import Actor
from pipeweb.courses.roster.erasing import erase
from pipeweb.review import absences, grades
from pipeweb.review.models import AbsenceKind, Override, OwnWork, SimulatedSheet
from pipeweb.review.rubric import criteria_of, save_rubric
from pipeweb.sheets.models import Run, Sheet
from pipeweb.sheets.service import RefusedError
from tests.cast import client_for
from tests.review.steps import enrol, grade, hand_in, points_by_name
from tests.students.steps import finish_prelab, score_own_work, try_own_run


@pytest.fixture
def graded(cast):
    """The group has 65 of 70. Sam has the pre-lab and three quarters of an own run; Kim has neither."""
    score_own_work(cast)
    grade(cast, hand_in(cast, names=[str(cast.student), str(cast.other_student)]), lost=5)
    finish_prelab(cast.lab, cast.student)
    try_own_run(cast.lab, cast.student, friction_factor=0.25)
    return cast


def override(cast, **form):
    path = f"/labs/{cast.lab.pk}/grades/students/{cast.student.pk}/"
    return client_for(cast.instructor).post(path, {"criterion": "run"} | form)


def test_own_work_counts_for_its_student_alone(graded):
    assert points_by_name(graded) == {"Sam": 90, "Kim": 65}


def test_the_csv_has_a_column_for_each_criterion(graded):
    text = client_for(graded.instructor).get(f"/labs/{graded.lab.pk}/grades/csv/").text
    header, kim, sam = csv.reader(io.StringIO(text))
    assert header[-4:] == ["Late", "Memo (of 70)", "Pre-lab (of 10)", "Own run (of 20)"]
    assert (sam[8:11], sam[-3:], kim[-3:]) == (["90", "100", "65"], ["65", "10", "15"], ["65", "0", "0"])


def test_the_api_gives_each_criterion_and_each_task(graded):
    instructor, lab = client_for(graded.instructor), f"/api/v1/labs/{graded.lab.pk}"
    criteria = instructor.get(f"{lab}/grades/").json()["students"][1]["criteria"]
    assert [(each["criterion"], each["score"]) for each in criteria] == [("Memo", 65), ("Pre-lab", 10), ("Own run", 15)]
    kim, sam = instructor.get(f"{lab}/students/").json()["results"]
    assert (sam["prelab"], sam["own_run"]) == ({"state": "done", "score": 1}, {"state": "in_progress", "score": 0.75})
    assert kim["prelab"] == {"state": "not_started", "score": 0}


def test_a_grade_is_on_the_students_page_only_once_released(graded):
    assert "90 / 100" not in client_for(graded.student).get("/me/").text
    grades.release(Actor(user=graded.instructor), graded.lab)
    assert "90 / 100" in client_for(graded.student).get("/me/").text
    assert "Grade: 65 / 70" in client_for(graded.group).get(f"/sheets/{graded.sheet.pk}/submit/").text


def test_an_override_needs_a_reason_and_points_within_the_criterion(graded):
    assert "Give the reason" in override(graded, points="20").text
    assert "from 0 to 20" in override(graded, points="21", reason="Oral").text
    assert override(graded, criterion="memo", points="1", reason="Oral").status_code == 400


def test_an_override_counts_until_it_is_removed(graded):
    override(graded, points="0", reason="Copied")
    assert points_by_name(graded) == {"Sam": 75, "Kim": 65}
    override(graded, remove="1")
    assert points_by_name(graded)["Sam"] == 90


def test_a_zero_for_absence_is_zero(graded):
    absences.mark_absent(Actor(user=graded.instructor), graded.lab, graded.student, AbsenceKind.ZERO)
    assert points_by_name(graded)["Sam"] == 0


def test_a_zero_for_no_submission_leaves_the_prelabs_points(cast):
    score_own_work(cast)
    finish_prelab(cast.lab, cast.student)
    absences.mark_absent(Actor(user=cast.instructor), cast.lab, cast.student, AbsenceKind.NO_WORK)
    (row,) = grades.lab_grades(cast.lab)
    assert (row.points, [each.score for each in row.scores]) == (10, [10, 0])


def test_a_rubric_needs_a_criterion_for_the_grader(graded):
    with pytest.raises(RefusedError, match="by the grader"):
        save_rubric(Actor(user=graded.instructor), graded.lab, criteria_of(graded.lab)[1:])


def test_erasing_a_student_erases_their_work_and_their_name_in_a_reason(graded):
    staff = Actor(user=graded.instructor)
    for student in (graded.student, graded.other_student):
        grades.override(staff, graded.lab, student, "run", Decimal(5), "Worked with Sam Roe")
    client_for(graded.ta).post(f"/labs/{graded.lab.pk}/students/{graded.student.pk}/")
    erase(graded.course, graded.course.students.filter(pk=graded.student.pk))
    assert (OwnWork.objects.count(), SimulatedSheet.objects.count()) == (0, 0)
    assert Override.objects.get().reason == "Worked with [erased]"


def test_staff_see_a_students_slip(graded):
    assert "Fanning" in client_for(graded.ta).get(f"/labs/{graded.lab.pk}/students/{graded.student.pk}/").text


@pytest.mark.parametrize(
    "path", ["/labs/{}/students/", "/labs/{}/board/", "/labs/{}/grades/", "/api/v1/labs/{}/students/"]
)
def test_a_list_makes_no_query_for_a_student(graded, path):
    instructor, counts = client_for(graded.instructor), []
    for more in (1, 4):
        for number in range(more):
            finish_prelab(graded.lab, enrol(graded, f"More {number}", graded.group))
        with CaptureQueriesContext(connection) as queries:
            instructor.get(path.format(graded.lab.pk))
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_an_absent_student_is_graded_on_a_simulated_sheet_that_no_class_has(cast):
    score_own_work(cast)
    client_for(cast.ta).post(f"/labs/{cast.lab.pk}/students/{cast.student.pk}/")
    table = client_for(cast.student).get(f"/me/labs/{cast.lab.pk}/simulated/?csv").text
    assert ("Simulated reading" in table, table.count("Tap 5")) == (True, 9)
    try_own_run(cast.lab, cast.student)
    assert points_by_name(cast) == {"Sam": None}
    grades.adjust(Actor(user=cast.instructor), cast.lab, cast.student, Decimal(60), "Memo")
    assert (points_by_name(cast), Run.objects.exclude(reynolds=None).count()) == ({"Sam": 80}, 0)


def give_simulated_sheet(cast, memo_points):
    client_for(cast.ta).post(f"/labs/{cast.lab.pk}/students/{cast.student.pk}/")
    grades.adjust(Actor(user=cast.instructor), cast.lab, cast.student, Decimal(memo_points), "Memo")


def test_a_simulated_sheet_takes_the_place_of_the_groups_grade(graded):
    give_simulated_sheet(graded, 50)
    assert points_by_name(graded) == {"Sam": 75, "Kim": 65}


def test_the_memo_on_a_simulated_sheet_can_get_no_points(graded):
    give_simulated_sheet(graded, 0)
    assert points_by_name(graded)["Sam"] == 25


@pytest.mark.parametrize("kind", AbsenceKind)
def test_points_for_a_simulated_sheet_replace_an_earlier_zero_or_excuse(graded, kind):
    absences.mark_absent(Actor(user=graded.instructor), graded.lab, graded.student, kind)
    give_simulated_sheet(graded, 50)
    assert points_by_name(graded)["Sam"] == 75


def test_an_excuse_stands_over_earlier_points_for_a_simulated_sheet(graded):
    give_simulated_sheet(graded, 50)
    absences.mark_absent(Actor(user=graded.instructor), graded.lab, graded.student, AbsenceKind.EXCUSED)
    assert points_by_name(graded)["Sam"] is None


def test_own_work_is_dropped_and_added_with_no_regrade(graded):
    actor, whole = Actor(user=graded.instructor), criteria_of(graded.lab)
    save_rubric(actor, graded.lab, whole[:1])
    assert points_by_name(graded) == {"Sam": 65, "Kim": 65}
    grade(graded, graded.sheet.submissions.get(), lost=10)
    save_rubric(actor, graded.lab, whole)
    assert points_by_name(graded) == {"Sam": 85, "Kim": 60}
    assert {row.out_of for row in grades.lab_grades(graded.lab)} == {100}


def test_a_grade_keeps_its_whole_rubric_when_the_graders_points_change(graded):
    memo, prelab, _ = criteria_of(graded.lab)
    save_rubric(Actor(user=graded.instructor), graded.lab, [replace(memo, points=Decimal(90)), prelab])
    assert points_by_name(graded) == {"Sam": 90, "Kim": 65}


def test_a_ta_practises_on_a_whole_sheet_that_is_labelled_simulated(cast):
    page = client_for(cast.ta).post(f"/labs/{cast.lab.pk}/practice/simulated/", follow=True)
    assert ("Simulated data" in page.text, Sheet.objects.get(lab__course__simulated=True).progress) == (True, 1)
    assert not cast.lab.holds_readings()


@pytest.mark.parametrize(
    ("made", "points"),
    [
        ([], {"discussion": 50, "code": 30}),
        (["figure.moody"], {"discussion": 35, "figures": 25, "code": 20}),
        (["figure.moody", "table.pipes"], {"discussion": 30, "figures": 25, "table": 15, "code": 10}),
    ],
)
def test_the_default_rubric_gives_no_points_for_what_the_memo_supplies(cast, made, points):
    cast.lab.memo_choices = dict.fromkeys(made, "students")
    assert {each.key: each.points for each in criteria_of(cast.lab)} == {"summary": 10, "results": 10} | points


def test_a_lab_from_before_keeps_its_default_rubric(cast):
    assert [c.points for c in criteria_of(cast.add_lab(THREE_PIPE, scores_supplied_items=True))] == [
        10,
        10,
        30,
        25,
        15,
        10,
    ]
