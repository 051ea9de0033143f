"""Zeros, excuses and make-ups."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from pipeweb.courses.actors import Actor
from pipeweb.review import due_dates, grades, members
from pipeweb.sheets import service
from tests.cast import client_for
from tests.review.steps import enrol, grade, hand_in, points_by_name

DUE = datetime(2026, 3, 2, 23, 59, tzinfo=UTC)


def test_zeros_for_no_submission_reach_only_the_overdue(cast):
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
def test_a_make_up_earns_the_hosts_grade_in_one_lab(cast, arranged):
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
