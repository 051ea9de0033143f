"""Making, moving and deleting a course's sections and groups."""

from collections.abc import Iterable
from itertools import count, islice

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import ProtectedError

from pipeweb.accounts.models import Link, User
from pipeweb.courses.models import Course, Group, Role, Section, Staff
from pipeweb.courses.signals import course_copied, course_may_be_deleted, course_to_be_deleted, groups_added
from pipeweb.site.turns import turn

MAX_SECTIONS = 100
MAX_GROUPS = 2000
# The lookup from a group to each model, and the advice to give if its deletion is refused.
_DELETABLE = {
    Course: ("section__course", "Archive the course to put it away."),
    Section: ("section", "Move the groups that have any to another section first."),
    Group: ("pk", "To lock the group out, replace its code."),
}


def check_size(sections: int, groups: int, added_to: Course | None = None) -> None:
    if added_to:
        sections += added_to.sections.count()
        groups += Group.objects.filter(section__course=added_to).count()
    for noun, number, limit in (("sections", sections, MAX_SECTIONS), ("groups", groups, MAX_GROUPS)):
        if number > limit:
            raise ValidationError(f"That would make {number:,} {noun}, and a course can have {limit:,}.")


def unused_names(noun: str, taken: Iterable[str], number: int) -> list[str]:
    """
    >>> unused_names("Group", ["Group 1", "group 3"], 2)
    ['Group 2', 'Group 4']
    """
    folded = {name.casefold() for name in taken}
    return list(islice((name for n in count(1) if (name := f"{noun} {n}").casefold() not in folded), number))


@transaction.atomic
def save_new_groups(course: Course, groups: Iterable[Group]) -> None:
    if Group.objects.bulk_create(groups):
        groups_added.send(Course, course=course)


def _numbered_groups(section: Section, number: int) -> list[Group]:
    names = unused_names("Group", section.groups.values_list("name", flat=True), number)
    return [Group(section=section, name=name) for name in names]


def add_groups(section: Section, number: int) -> None:
    save_new_groups(section.course, _numbered_groups(section, number))


@transaction.atomic
def add_sections(course: Course, names: Iterable[str], groups_in_each: int) -> None:
    sections = [course.sections.create(name=name) for name in names]
    save_new_groups(course, [group for section in sections for group in _numbered_groups(section, groups_in_each)])


@transaction.atomic
def create_course(instructor: User, name: str, term: str, sections: Iterable[str], groups: int) -> Course:
    """`groups` is how many each section gets."""
    course = Course.objects.create(name=name, term=term)
    Staff.objects.create(course=course, user=instructor, role=Role.INSTRUCTOR)
    add_sections(course, sections, groups)
    return course


@transaction.atomic
def copy_course(old: Course, instructor: User, name: str, term: str, *, with_staff: bool) -> Course:
    """The next term: as many groups in the same sections, with new codes. Names that groups chose stay behind."""
    new = Course.objects.create(
        name=name, term=term, earlier_term=old, simulated=old.simulated, time_zone=old.time_zone
    )
    copies = {}
    for section in old.sections.all():
        copies[section.pk] = new.sections.create(name=section.name)
        add_groups(copies[section.pk], section.groups.count())
    for post in old.staff.all() if with_staff else old.staff.filter(user=instructor):
        copy = new.staff.create(user=post.user, role=post.role)
        copy.sections.set(copies[section.pk] for section in post.sections.all())
    course_copied.send(Course, old=old, new=new)
    return new


@transaction.atomic
def save_group(group: Group) -> None:
    """A group that moves to another section takes its students along."""
    group.save(update_fields=["name", "section"])
    group.students.update(section=group.section)


def delete_unless_it_holds_work(thing: Course | Section | Group) -> None:
    path, instead = _DELETABLE[type(thing)]
    refusal = ValidationError(f"{thing} was not deleted: it holds readings or submissions. {instead}")
    if isinstance(thing, Course):
        course_may_be_deleted.send(Course, course=thing)
    try:
        with turn():
            if isinstance(thing, Course):
                course_to_be_deleted.send(Course, course=thing)
                Link.objects.filter(pk__in=thing.invitations.values("link")).delete()
                Course.objects.filter(earlier_term=thing).update(earlier_term=thing.earlier_term)
            # Asked first, since delete() loads every reading of a class before it refuses.
            if Group.objects.filter(**{path: thing.pk}, sheets__readings__isnull=False).exists():
                raise refusal
            thing.delete()
    except ProtectedError as error:
        raise refusal from error
