"""The demo's staff, its two terms and their labs."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import count

import numpy as np
from django.db import transaction
from django.utils import timezone
from django.utils.crypto import salted_hmac

from analysis.rigs.presets import BENDS, SMALL_BORE, THREE_PIPE
from analysis.simulation import TrueRig, simulate_rig
from pipeweb.accounts.models import User
from pipeweb.courses.actors import Actor
from pipeweb.courses.models import Course, Group, Role, Staff, Student
from pipeweb.labs.models import Lab
from pipeweb.ops.demo import own_work, stories
from pipeweb.ops.demo.group_work import Player
from pipeweb.review.deductions import add_deduction
from pipeweb.review.due_dates import set_due_dates
from pipeweb.site.progress import tracked

USUAL_GROUPS = 18
STAFF_NAMES = ("instructor", "ta")
_SEED = 4650
_LAST_TERM_GROUPS = 12
_STUDENTS_IN_A_GROUP = 3
_MOST_SECTIONS = 25


def password_of(username: str) -> str:
    """From the secret key: the same at every start, and different on every machine."""
    return f"demo-{salted_hmac('demo password', username, algorithm='sha256').hexdigest()[:10]}"


@transaction.atomic
def build_demo(groups: int) -> None:
    rng = np.random.default_rng(_SEED)
    instructor, ta = (
        User.objects.create_user(name, password=password_of(name), can_create_courses=leads, runs_site=leads)
        for name, leads in zip(STAFF_NAMES, (True, False), strict=True)
    )
    # Tap 4 of the steel pipe has a burr, for the class page to find.
    three_pipe = simulate_rig(THREE_PIPE, rng, scatter=0.012, k=0.3).with_tap_bias(3, 4, 0.045)
    due = timezone.now().replace(minute=0, second=0, microsecond=0) - timedelta(days=1)

    earlier = _course("Last term", _LAST_TERM_GROUPS, instructor)
    last_lab = _run_lab(earlier, three_pipe, rng, due - timedelta(weeks=18), stories.LAST_TERM * _LAST_TERM_GROUPS)

    course = _course("This term", groups, instructor, earlier)
    Staff.objects.create(course=course, user=ta, role=Role.TA).sections.set(course.sections.all()[:1])
    repeats = [replace(story, copies=False) for story in stories.THIS_TERM] * (groups // USUAL_GROUPS)
    _run_lab(course, three_pipe, rng, due, [*stories.THIS_TERM, *repeats], last_lab, has_own_work=True)
    _run_lab(course, simulate_rig(SMALL_BORE, rng), rng, due, stories.SECOND_LAB * 3)
    _run_lab(course, simulate_rig(BENDS, rng), rng, due, stories.FITTINGS_LAB)


def _course(term: str, groups: int, instructor: User, earlier: Course | None = None) -> Course:
    course = Course.objects.create(name="Fluid Mechanics Lab", term=term, simulated=True, earlier_term=earlier)
    Staff.objects.create(course=course, user=instructor, role=Role.INSTRUCTOR)
    section_count = min(max(3, math.ceil(groups / 8)), _MOST_SECTIONS, groups)
    group_numbers, student_numbers = count(1), count(1)
    for index in range(section_count):
        section = course.sections.create(name=f"Section {index + 1}")
        size = groups // section_count + (index < groups % section_count)
        made = Group.objects.bulk_create(
            Group(section=section, name=f"Group {next(group_numbers)}") for _ in range(size)
        )
        Student.objects.bulk_create(
            Student(
                course=course,
                section=section,
                group=group,
                first_name="Student",
                last_name=f"{number:03}",
                student_id=f"{number:08}",
            )
            for group in made
            for _, number in zip(range(_STUDENTS_IN_A_GROUP), student_numbers, strict=False)
        )
    return course


def _run_lab(
    course: Course,
    true_rig: TrueRig,
    rng: np.random.Generator,
    due: datetime,
    plot: Sequence[stories.Story],
    earlier: Lab | None = None,
    *,
    has_own_work: bool = False,
) -> Lab:
    """Groups beyond the end of `plot` have not started. The lab uses the same bench as the `earlier` one."""
    rig = true_rig.rig
    lab = Lab(course=course, name=f"{rig.name} lab", copied_from=earlier, prelab=has_own_work, own_run=has_own_work)
    lab.rig = rig
    lab.save()
    instructor = course.staff.get(role=Role.INSTRUCTOR).user
    if has_own_work:
        own_work.score_in_rubric(Actor(user=instructor), lab)
    tas = {section.pk: post.user for post in course.staff.filter(role=Role.TA) for section in post.sections.all()}
    # Only the second section's date has passed: it has the late work, and nobody still at the rig.
    dates = {section.pk: due + timedelta(days=0 if n == 1 else 7) for n, section in enumerate(course.sections.all())}
    set_due_dates(Actor(user=instructor), lab, dates)
    deductions = [
        add_deduction(Actor(user=instructor), lab, criterion, reason, Decimal(points))
        for criterion, reason, points in stories.DEDUCTIONS
    ]
    player = Player(true_rig, rng, due, deductions)
    sheets = lab.sheets.select_related("group").defer("results_json")
    for sheet, story in tracked(list(zip(sheets, plot, strict=False)), f"Simulating the {lab}"):
        player.play(sheet, story, tas.get(sheet.group.section_id, instructor))
    if has_own_work:
        own_work.play(lab, USUAL_GROUPS * _STUDENTS_IN_A_GROUP)
    return lab
