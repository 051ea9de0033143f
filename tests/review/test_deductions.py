from decimal import Decimal

import pytest

from pipeweb.courses.actors import Actor
from pipeweb.labs.signals import lab_copied
from pipeweb.review import deductions, grades, reviewing
from pipeweb.review.models import State, Submission
from pipeweb.review.views.decision import DecisionForm
from tests.cast import client_for
from tests.review.steps import grade, hand_in, points_by_name, scores
from tests.review.test_reviewing import form_for, send


@pytest.fixture
def units(cast):
    return deductions.add_deduction(Actor(user=cast.ta), cast.lab, "summary", "No <units>", Decimal(3))


def approve(cast, submission, deduction, summary="", by=None):
    ticked = {"deduction": f"{deduction.pk}:{deduction.points}", "score-summary": summary}
    return send(by or cast.instructor, submission.sheet, form_for(submission, "approve") | ticked)


def change(user, deduction, **fields):
    url, client = f"/labs/{deduction.lab_id}/deductions/{deduction.pk}/", client_for(user)
    return client.post(url, {"text": deduction.text, "points": deduction.points} | fields)


def confirm(user, deduction, **fields):
    return change(user, deduction, seen=change(user, deduction, **fields).context["seen"], **fields)


def test_a_group_reads_why_it_lost_points(cast, units):
    submission = hand_in(cast, cast.other_sheet)
    assert "No &lt;units&gt;" in client_for(cast.other_ta).get(f"/sheets/{cast.other_sheet.pk}/review/").text
    assert "from 0 to 7 points after the ticked" in approve(cast, submission, units, "8", cast.other_ta).text
    approve(cast, submission, units, "6", cast.other_ta)
    group, url = client_for(cast.other_group), f"/sheets/{cast.other_sheet.pk}/submit/"
    assert "units" not in group.get(url).text.split("<main")[1]
    grades.release(Actor(user=cast.instructor), cast.lab)
    for words in ("Grade: 96 / 100", "−3</b> No &lt;units&gt;", "−1</b> Other points"):
        assert words in group.get(url).text


def test_new_points_reach_every_grade_after_a_preview(cast, units):
    third = cast.section.groups.create(name="Group 3").sheets.get()
    approve(cast, hand_in(cast), units, "5", cast.ta)
    approve(cast, hand_in(cast, cast.other_sheet, ["Bo Li"]), units)
    grade(cast, hand_in(cast, third, ["Cy Roe"]), lost=3)
    assert "only an instructor" in change(cast.ta, units, points=1).text
    preview = change(cast.instructor, units, points="9")
    assert [(given.points, points) for given, points in preview.context["effects"]] == [(95, 90), (97, 91)]
    assert points_by_name(cast) == {"Ana": 95, "Bo": 97, "Cy": 97}
    assert change(cast.instructor, units, points="8", seen=preview.context["seen"]).context["effects"]
    confirm(cast.instructor, units, points="9")
    assert points_by_name(cast) == {"Ana": 90, "Bo": 91, "Cy": 97}
    # Ana's score was stopped at 0, and the 2 points that her grader took by hand are still off afterwards.
    confirm(cast.instructor, units, points="1")
    assert points_by_name(cast) == {"Ana": 97, "Bo": 99, "Cy": 97}
    confirm(cast.instructor, units, remove=1)
    assert points_by_name(cast) == {"Ana": 98, "Bo": 100, "Cy": 97}
    given = cast.sheet.submissions.get().grades.get()
    assert (given.grader, given.points_when_given) == (cast.ta, 95)


def test_saved_scores_and_an_open_form_follow_new_points(cast, units):
    saved, in_hand = hand_in(cast), hand_in(cast, cast.other_sheet, ["Bo Li"])
    reviewing.decide(Actor(user=cast.ta), saved, State.SUBMITTED, {}, ticked={units.pk: units.points})
    assert change(cast.ta, units, points="-5").status_code == 302
    assert DecisionForm.stored(Submission.objects.get(pk=saved.pk)).scores == {"summary": "5"}
    approve(cast, in_hand, units, "6")
    assert points_by_name(cast) == {"Ana": None, "Bo": 94}


def test_a_bad_deduction_is_refused_and_the_same_one_is_not_added_twice(cast, units):
    def add(**fields):
        fields = {"criterion": "summary", "text": "no <UNITS>", "points": "3"} | fields
        url = f"/labs/{cast.lab.pk}/deductions/"
        return client_for(cast.other_ta).post(url, fields, headers={"Accept": "application/json"}).json()

    assert add(slip="unit-12")["id"] == units.pk
    for fields, cause in [
        ({"points": "2"}, "exists already"),
        ({"points": "11"}, "from 0 to 10"),
        ({"points": "x"}, "not a number"),
        ({"text": " "}, "Give the reason"),
        ({"criterion": "gone"}, "no longer has"),
    ]:
        assert cause in add(**fields)["detail"]
    copy = cast.add_lab(cast.lab.rig)
    lab_copied.send(type(copy), old=cast.lab, new=copy)
    assert list(copy.deductions.values_list("text", "points", "slip")) == [("No <units>", 3, "unit-12")]


def test_the_instructor_sees_how_the_lab_was_graded(cast, units):
    axes = deductions.add_deduction(Actor(user=cast.ta), cast.lab, "discussion", "No axes", Decimal(5))
    first, second = hand_in(cast), hand_in(cast, cast.other_sheet, ["Bo Li"])
    for user, submission, used in [
        (cast.ta, first, [axes]),
        (cast.ta, first, [axes, units]),
        (cast.other_ta, second, [axes]),
    ]:
        marks = scores(cast.lab) | {each.criterion: "" for each in used}
        reviewing.decide(
            Actor(user=user), submission, State.APPROVED, marks, ticked={each.pk: each.points for each in used}
        )
    url = f"/labs/{cast.lab.pk}/deductions/"
    page = client_for(cast.instructor).get(url).context
    assert [(deduction, groups) for deduction, _, groups in page["uses"]] == [(axes, 2), (units, 1)]
    assert [(row["name"], row["percent"], row["scores"][0]) for row in page["graders"]] == [
        ("other_ta", 95, 10),
        ("ta", 92, 7),
        ("All graders", Decimal("93.5"), Decimal("8.5")),
    ]
    assert "Averages by grader" not in client_for(cast.ta).get(url).text


def test_the_api_gives_submissions_and_grades_of_the_callers_sections(cast, units):
    submission = hand_in(cast)
    approve(cast, submission, units, by=cast.ta)
    hand_in(cast, cast.other_sheet, ["Bo Li"])
    grades.adjust(Actor(user=cast.instructor), cast.lab, submission.members.get(), Decimal("-0.5"), "Left early")
    ta, instructor, lab = client_for(cast.ta), client_for(cast.instructor), f"/api/v1/labs/{cast.lab.pk}"
    (listed,) = ta.get(f"{lab}/submissions/").json()["results"]
    assert (listed["state"], listed["grade"]["points"], listed["members"][0]["first_name"]) == ("approved", 97, "Ana")
    whole = ta.get(f"/api/v1/submissions/{listed['id']}/").json()
    assert whole["grade"]["criteria"][0]["deductions"] == [{"reason": "No <units>", "points": 3}]
    assert (whole["cells"], whole["results"]) == (submission.texts, submission.results.to_json())
    rows = instructor.get(f"{lab}/grades/").json()["students"]
    assert [(row["points"], row["group_points"], row["adjustment"], row["status"]) for row in rows] == [
        (None, None, None, "Awaiting review"),
        (96.5, 97, -0.5, "Graded"),
    ]
    assert len(ta.get(f"{lab}/grades/").json()["students"]) == 1
