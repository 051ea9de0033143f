import csv
import io
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from pipeweb.courses.actors import Actor
from pipeweb.labs.models import Lab
from pipeweb.labs.signals import lab_copied
from pipeweb.review import grades, members
from pipeweb.review.rubric import criteria_of, default_criteria, save_rubric
from pipeweb.review.sums import Criterion, total_points
from pipeweb.site.stamps import stamp
from tests.cast import client_for
from tests.review.steps import grade, hand_in

# Each gradebook has {} for the cell of the graded student. Bo is ungraded, and Cy is in no course of ours.
CANVAS = (
    "Student,ID,SIS User ID,SIS Login ID,Section,Quiz (1),Pipes (47),Current Score\r\n"
    "    Points Possible,,,,,5.00,20.00,(read only)\r\n"
    '"Núñez, Ana",11,0042,an1,Monday,4.50,{},90.00\r\n"Li, Bo",12,0043,bl2,Monday,3.00,17.00,60.00\r\n'
    '"Roe, Cy",13,0044,cr3,Monday,,8.00,\r\n"Student, Test",99,,4c96,Monday,,,\r\n'
)
CANVAS_COMMAS = (
    "Student;ID;SIS User ID;SIS Login ID;Section;Pipes (47)\n    Points Possible;;;;;20,00\n"
    "Núñez, Ana;11;0042;an1;Monday;{}\nLi, Bo;12;0043;bl2;Monday;17,00\nRoe, Cy;13;0044;cr3;Monday;\n"
)
MOODLE = (
    '"First name",Surname,"ID number","Email address","Assignment: Pipes (Real)","Last downloaded from this course"\n'
    "Ana,Núñez,0042,an@example.edu,{},1770000000\nBo,Li,0043,bo@example.edu,-,1770000000\n"
    "Cy,Roe,0044,cy@example.edu,3.00,1770000000\n"
)
BLACKBOARD = (
    '"Last Name"\t"First Name"\t"Username"\t"Student ID"\t"Pipes [Total Pts: 20 Score] |6617"\r\n'
    '"Núñez"\t"Ana"\t"an1"\t"0042"\t"{}"\r\n"Li"\t"Bo"\t"bl2"\t"0043"\t"Needs Grading"\r\n'
    '"Roe"\t"Cy"\t"cr3"\t"0044"\t"9"\r\n'
)


@pytest.fixture
def graded(cast):
    """Ana has 92.5 of 100. Bo has submitted, and is ungraded."""
    cast.lab.name = "Pipes"
    cast.lab.save()
    cast.course.students.create(first_name="Ana", last_name="Núñez", student_id="0042")
    grade(cast, hand_in(cast), lost=Decimal("7.5"), by=cast.ta)
    hand_in(cast, cast.other_sheet, ["Bo Li"])
    return cast


def table_for(user, lab):
    text = client_for(user).get(f"/labs/{lab.pk}/grades/csv/").content.decode("utf-8-sig")
    return {row["First name"]: row for row in csv.DictReader(io.StringIO(text))}


def fill_in(cast, content, **choices):
    upload = SimpleUploadedFile("grades.csv", content)
    return client_for(cast.instructor).post(f"/labs/{cast.lab.pk}/grades/gradebook/", {"file": upload, **choices})


def test_the_table_names_the_grader_and_leaves_ungraded_empty(graded):
    graded.group.name = "=1+1"
    graded.group.save()
    for student in graded.course.students.all():
        url = f"/labs/{graded.lab.pk}/grades/students/{student.pk}/"
        assert "Give the reason" in client_for(graded.instructor).post(url, {"points": "-2"}).text
        client_for(graded.instructor).post(url, {"points": "−2", "reason": "@left early"})
    ana, bo = (table_for(graded.instructor, graded.lab)[name] for name in ("Ana", "Bo"))
    columns = ("Student ID", "Group", "Grade", "Group grade", "Adjustment", "Reason", "Graded by")
    assert [ana[name] for name in columns] == ["0042", "'=1+1", "90.5", "92.5", "-2", "'@left early", "ta"]
    assert (bo["Grade"], bo["Status"]) == ("", "Awaiting review")
    assert list(table_for(graded.ta, graded.lab)) == ["Ana"]


def test_a_grade_of_zero_is_written_and_an_adjustment_stops_there(graded):
    grades.adjust(Actor(user=graded.instructor), graded.lab, graded.course.students.last(), Decimal(-200), "Absent")
    assert table_for(graded.instructor, graded.lab)["Ana"]["Grade"] == "0"
    assert fill_in(graded, MOODLE.format("-").encode(), download=1).content == MOODLE.format("0").encode()


@pytest.mark.parametrize(
    ("layout", "encoding", "choices", "score"),
    [
        (CANVAS, "utf-8-sig", {"column": 6, "scale": "off"}, "92.5"),
        (CANVAS, "utf-8", {"column": 6}, "18.5"),
        (CANVAS_COMMAS, "utf-8-sig", {"scale": "on"}, "18,5"),
        (MOODLE, "cp1252", {"scale-to": "7"}, "6.48"),
        (BLACKBOARD, "utf-16", {}, "18.5"),
    ],
    ids=["canvas unscaled", "canvas", "canvas with decimal commas", "moodle", "blackboard"],
)
def test_a_gradebook_comes_back_with_one_cell_changed(graded, layout, encoding, choices, score):
    answer = fill_in(graded, layout.format("").encode(encoding), download=1, **choices)
    assert answer.content == layout.format(score).encode(encoding)


def test_a_file_that_is_no_gradebook_is_called_so(graded):
    assert "does not look like a gradebook" in fill_in(graded, b"pipe,run,h1 (in)\nLarge PVC,H1,23\n").text
    assert "does not look like a gradebook" not in fill_in(graded, CANVAS.format("").encode()).text


def test_the_preview_says_who_did_not_match_and_what_would_be_replaced(graded):
    members.add_typed_member(Actor(user=graded.ta), graded.sheet.pk, "Di Typo")
    content = CANVAS.format("12.00").encode()
    assert "Choose a column" in fill_in(graded, content, download=1, column=1).text
    preview = fill_in(graded, content, column=6, scale="off")
    filling = preview.context["filling"]
    assert [str(row.student) for row in filling.missing] == ["Di Typo"]
    assert ([line.person.name for line in filling.unmatched], filling.replacing) == (["Cy Roe"], 1)
    assert "out of 100, and the column is out of 20" in preview.text
    assert fill_in(graded, CANVAS.format("EX").encode(), column=6).context["filling"].written == []


def test_unknown_headers_can_be_mapped_and_a_column_added(graded):
    content = b"Etunimi;Numero\nAna;0042\nCy;0044\n"
    answer = fill_in(graded, content, download=1, **{"holds-student_id": 1, "column": 2})
    assert answer.text == f"Etunimi;Numero;{graded.lab}\nAna;0042;92,5\nCy;0044;\n"
    assert "The file is empty" in fill_in(graded, b"\n").text


def test_editing_the_rubric_leaves_grades_as_they_were_given(graded):
    instructor, url = client_for(graded.instructor), f"/labs/{graded.lab.pk}/rubric/"
    form = {"form-TOTAL_FORMS": 2, "form-INITIAL_FORMS": 0, "seen": stamp(criteria_of(graded.lab))}
    form |= {"form-0-title": "Safety", "form-0-points": "2,5"}
    form |= {"form-1-key": "summary", "form-1-title": "Abstract", "form-1-points": "0"}
    assert "worth more than 0" in instructor.post(url, form).text
    form["form-1-points"] = "5"
    instructor.post(url, form)
    assert [(c.title, c.points) for c in criteria_of(graded.lab)] == [("Safety", 2.5), ("Abstract", 5)]
    assert "Somebody else changed the rubric" in instructor.post(url, form).text
    row = table_for(graded.instructor, graded.lab)["Ana"]
    assert (row["Grade"], row["Out of"]) == ("92.5", "100")
    assert "Earlier rubric" in instructor.get(f"/labs/{graded.lab.pk}/grades/").text
    kept = grades.visible_grade(Actor(user=graded.ta), graded.sheet).scores[0]
    assert (kept.criterion.title, kept.score) == ("Summary", 2.5)


def test_the_default_rubric_suits_the_rig_and_an_edited_one_follows_a_copy(cast):
    with_fitting, without = (
        " ".join(c.guide for c in default_criteria(Lab(rig=rig))) for rig in (THREE_PIPE, SMALL_BORE)
    )
    assert ("Le/D" in with_fitting, "Le/D" in without) == (True, False)
    assert total_points(default_criteria(Lab(rig=SMALL_BORE))) == 100
    own, copy = [Criterion("all", "Everything", Decimal(20))], cast.add_lab(THREE_PIPE)
    save_rubric(Actor(user=cast.instructor), cast.lab, own)
    lab_copied.send(type(copy), old=cast.lab, new=copy)
    assert criteria_of(copy) == own
