"""The simulated classes that the benchmark serves. Each function builds one and returns its sign-ins."""

from typing import Any

import numpy as np
from django.test import Client

from analysis.rigs.presets import THREE_PIPE
from analysis.simulation import simulate_rig, simulate_sheet
from pipeweb.accounts.keys import new_token
from pipeweb.accounts.models import User
from pipeweb.courses.actors import Actor
from pipeweb.courses.joining import join_path
from pipeweb.courses.models import Course, Group, Role, Staff, Student
from pipeweb.labs.models import Lab
from pipeweb.ops.demo.building import build_demo
from pipeweb.sheets import service
from pipeweb.sheets.models import Sheet

_SECTION_SIZE = 10
_TAS = 3
_BASELINE_SHEETS = 8
_TRUE_RIG = simulate_rig(THREE_PIPE, np.random.default_rng(1))


def _session_of(user: User) -> str:
    browser = Client()
    browser.force_login(user)
    return browser.cookies["sessionid"].value


def _seat(sheet: Sheet) -> dict[str, Any]:
    return {"id": sheet.pk, "join": join_path(sheet.group)}


def _lab(groups: int) -> Lab:
    course = Course.objects.create(name="Benchmark", simulated=True)
    for number in range(groups):
        section, _ = course.sections.get_or_create(name=f"Section {number // _SECTION_SIZE + 1}")
        Group.objects.create(section=section, name=f"Group {number + 1}")
    lab = Lab(course=course, name="Three-pipe lab")
    lab.rig = THREE_PIPE
    lab.save()
    return lab


def _texts(seed: int) -> dict[str, str]:
    return simulate_sheet(_TRUE_RIG, np.random.default_rng(seed)).texts


def _fill(sheet: Sheet, seed: int) -> dict[str, Any]:
    service.write_cells(Actor(group=sheet.group), sheet.pk, _texts(seed))
    return _seat(sheet)


def at_the_rig(groups: int) -> dict[str, Any]:
    """So many groups with full sheets, and five more that have not begun."""
    lab = _lab(groups + 5)
    sheets = list(lab.sheets.order_by("group_id"))
    # The bare view updates this row.
    Student.objects.create(course=lab.course, section=sheets[0].group.section, first_name="Student")
    tas = []
    for section in lab.course.sections.all()[:_TAS]:
        tas.append(User.objects.create_user(f"ta-{section.pk}"))
        Staff.objects.create(course=lab.course, user=tas[-1], role=Role.TA).sections.add(section)
    instructor = User.objects.create_user(f"instructor-{lab.pk}", can_create_courses=True)
    Staff.objects.create(course=lab.course, user=instructor, role=Role.INSTRUCTOR)
    return {
        "lab": lab.pk,
        "course": lab.course_id,
        "staff_session": _session_of(instructor),
        "token": new_token(instructor),
        "ta_sessions": [_session_of(ta) for ta in tas],
        "sheets": [_fill(sheet, sheet.pk) for sheet in sheets[:groups]],
        "empty_sheets": [_seat(sheet) | {"texts": _texts(sheet.pk)} for sheet in sheets[groups:]],
    }


def with_and_without_baseline(_: int) -> dict[str, Any]:
    """The same readings in two labs. One lab's bench has eight earlier sheets, and the other's has none."""
    *earlier, latest = _lab(_BASELINE_SHEETS + 1).sheets.order_by("group_id")
    for sheet in earlier:
        _fill(sheet, sheet.pk)
        service.set_signed_off(sheet.pk, True)
    return {"with": _fill(latest, 0), "without": _fill(_lab(1).sheets.get(), 0)}


def demo(groups: int) -> dict[str, Any]:
    build_demo(groups)
    lab = Course.objects.all()[0].labs.all()[0]
    return {
        "lab": lab.pk,
        "staff_session": _session_of(User.objects.get(username="instructor")),
        "sheets": [_seat(lab.sheets.filter(locked=False).order_by("-progress", "id")[0])],
    }
