"""The form of the role-by-URL table. Its rows are the RULES of the rules_*.py files beside this one."""

from collections.abc import Callable
from dataclasses import dataclass

# Names in tests.cast.Cast. The objects in a URL are those of `group`.
INSTRUCTOR = frozenset({"instructor"})
SECTION_STAFF = INSTRUCTOR | {"ta"}
COURSE_STAFF = SECTION_STAFF | {"other_ta"}
ALL_STAFF = COURSE_STAFF | {"outsider"}
GROUP = frozenset({"group"})
GROUP_AND_STAFF = GROUP | SECTION_STAFF
WHOLE_COURSE = COURSE_STAFF | {"group", "other_group"}
SIGNED_IN = ALL_STAFF | {"group", "other_group", "outside_group"}
# Signed in by a private link, which opens no page of the group's.
STUDENT = frozenset({"student"})
STUDENTS = STUDENT | {"other_student"}
EVERYONE = SIGNED_IN | STUDENTS | {"anonymous"}


@dataclass(frozen=True)
class Rule:
    """`args` makes, from the cast, whatever the URL needs, and returns its arguments."""

    allowed: frozenset
    args: Callable = lambda cast: []
    method: str = "get"


def of_sheet(cast):
    return [cast.sheet.pk]


def of_lab(cast):
    return [cast.lab.pk]


def of_course(cast):
    return [cast.course.pk]
