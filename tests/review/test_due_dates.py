"""Due dates, extensions and late penalties."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from pipeweb.courses import structure
from pipeweb.courses.actors import Actor
from pipeweb.review import due_dates, grades
from pipeweb.review.due_dates import Deadlines
from tests.cast import client_for
from tests.review.steps import grade, hand_in, points_by_name, send_back

DUE = datetime(2026, 3, 2, 23, 59, tzinfo=UTC)


def test_work_keeps_the_due_date_of_its_first_section(cast):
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


def test_a_late_penalty_follows_its_rule_and_any_extension(cast):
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


def test_a_course_with_no_zone_is_asked_for_one(cast):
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


def test_lateness_goes_by_the_first_submission_and_the_sections_date(cast):
    instructor = client_for(cast.instructor)
    instructor.cookies["time_zone"] = "America/Denver"
    dates = {cast.section.pk: "2026-03-02T23:59", cast.other_section.pk: "2026-03-01T23:59"}
    instructor.post(f"/labs/{cast.lab.pk}/submissions/due/", dates)
    due = Deadlines(cast.lab.pk).of_sections[cast.section.pk]
    assert due == datetime(2026, 3, 3, 6, 59, tzinfo=UTC)
    send_back(cast, hand_in(cast, at=due + timedelta(seconds=40)))
    hand_in(cast, at=due + timedelta(days=3))
    hand_in(cast, cast.other_sheet, ["Bo Li"], at=due)
    assert [row["late"] for row in instructor.get(f"/labs/{cast.lab.pk}/submissions/").context["rows"]] == [False, True]


def test_a_year_that_is_a_slip_is_refused(cast):
    typed = {str(cast.sheet.group.section_id): "0027-03-01T12:00"}
    page = client_for(cast.instructor).post(f"/labs/{cast.lab.pk}/submissions/due/", typed)
    assert "Check the year: it reads 27." in page.text
    assert not cast.lab.due_dates.exists()


def test_an_extension_needs_a_due_date_and_can_be_taken_away(cast):
    instructor, path = client_for(cast.instructor), f"/sheets/{cast.sheet.pk}/extension/"
    assert "has no due date to extend" in instructor.post(path, {"until": "2027-03-02T12:00"}).text
    instructor.post(f"/labs/{cast.lab.pk}/submissions/due/", {str(cast.sheet.group.section_id): "2027-03-01T12:00"})
    instructor.post(path, {"until": "2027-03-02T12:00"})
    assert list(Deadlines(cast.lab.pk).extensions) == [cast.sheet.pk]
    instructor.post(path, {"remove": "1"})
    assert not Deadlines(cast.lab.pk).extensions
