"""The demo's staff, its two terms and their labs."""

import math
from dataclasses import replace
from datetime import timedelta
from functools import partial
from itertools import cycle, islice

import numpy as np
from django.db import transaction
from django.utils import timezone
from django.utils.crypto import salted_hmac

from analysis.rigs.presets import BENDS, SMALL_BORE, THREE_PIPE
from analysis.rigs.rig import Rig
from analysis.simulation import simulate_rig
from pipeweb.accounts.models import User
from pipeweb.courses.actors import Actor
from pipeweb.courses.models import Course, Group, Role, Staff, Student
from pipeweb.labs.models import Lab
from pipeweb.ops.demo import own_work, stories
from pipeweb.ops.demo.group_work import Player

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
    last_lab = _lab(earlier, THREE_PIPE)
    Player(last_lab, three_pipe, rng, due - timedelta(weeks=18)).play(stories.LAST_TERM * _LAST_TERM_GROUPS)

    course = _course("This term", groups, instructor, earlier)
    Staff.objects.create(course=course, user=ta, role=Role.TA).sections.set(course.sections.all()[:1])
    lab = _lab(course, THREE_PIPE, copied_from=last_lab, prelab=True, own_run=True)
    own_work.score_in_rubric(Actor(user=instructor), lab)
    repeats = [replace(story, copies=False) for story in stories.THIS_TERM] * (groups // USUAL_GROUPS)
    Player(lab, three_pipe, rng, due).play([*stories.THIS_TERM, *repeats])
    own_work.play(lab, USUAL_GROUPS * _STUDENTS_IN_A_GROUP)
    for rig, plot in ((SMALL_BORE, stories.SECOND_LAB * 3), (BENDS, stories.FITTINGS_LAB)):
        Player(_lab(course, rig), simulate_rig(rig, rng), rng, due).play(plot)


def _course(term: str, groups: int, instructor: User, earlier: Course | None = None) -> Course:
    course = Course.objects.create(name="Fluid Mechanics Lab", term=term, simulated=True, earlier_term=earlier)
    Staff.objects.create(course=course, user=instructor, role=Role.INSTRUCTOR)
    section_count = min(max(3, math.ceil(groups / 8)), _MOST_SECTIONS, groups)
    sections = [course.sections.create(name=f"Section {index + 1}") for index in range(section_count)]
    places = enumerate(sorted(islice(cycle(sections), groups), key=sections.index), 1)
    made = Group.objects.bulk_create(Group(section=section, name=f"Group {n}") for n, section in places)
    seats = enumerate((group for group in made for _ in range(_STUDENTS_IN_A_GROUP)), 1)
    student = partial(Student, course=course, first_name="Student")
    Student.objects.bulk_create(
        student(section=group.section, group=group, last_name=f"{n:03}", student_id=f"{n:08}") for n, group in seats
    )
    return course


def _lab(course: Course, rig: Rig, **settings: object) -> Lab:
    return Lab.objects.create(course=course, name=f"{rig.name} lab", rig_json=rig.encode(), **settings)
