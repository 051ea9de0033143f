"""What an actor may reach. An outsider gets 404, and the wrong role 403."""

from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from pipeweb.accounts.models import User
from pipeweb.courses.actors import Actor, actor_of
from pipeweb.courses.models import Course, Group, Role, Section, Staff


def courses_of(actor: Actor) -> QuerySet[Course]:
    if actor.group:
        return Course.objects.filter(sections=actor.group.section_id)
    return Course.objects.filter(staff__user=actor.user) if actor.user else Course.objects.none()


def sections_of(actor: Actor) -> QuerySet[Section]:
    """The sections that a member of staff teaches. A group has none."""
    if actor.user is None:
        return Section.objects.none()
    posts = Staff.objects.filter(user=actor.user)
    taught = Q(course__in=posts.filter(role=Role.INSTRUCTOR).values("course")) | Q(pk__in=posts.values("sections"))
    return Section.objects.filter(taught)


def is_instructor(actor: Actor, course_id: int) -> bool:
    return actor.is_staff and Staff.objects.filter(user=actor.user, course=course_id, role=Role.INSTRUCTOR).exists()


def require_instructor(actor: Actor, course_id: int) -> None:
    if not is_instructor(actor, course_id):
        raise PermissionDenied("Only an instructor of the course can do this.")


def get_course(request: HttpRequest, pk: int, *, instructor: bool = False) -> Course:
    actor = actor_of(request)
    course = get_object_or_404(courses_of(actor), pk=pk)
    if instructor:
        require_instructor(actor, course.pk)
    return course


def get_section(request: HttpRequest, pk: int, *, instructor: bool = False) -> Section:
    actor = actor_of(request)
    section = get_object_or_404(sections_of(actor).select_related("course"), pk=pk)
    if instructor:
        require_instructor(actor, section.course_id)
    return section


def get_group(request: HttpRequest, pk: int, *, instructor: bool = False) -> Group:
    actor = actor_of(request)
    group = get_object_or_404(Group.objects.select_related("section__course"), pk=pk, section__in=sections_of(actor))
    if instructor:
        require_instructor(actor, group.section.course_id)
    return group


def staff_user(request: HttpRequest) -> User:
    user = actor_of(request).user
    if user is None:
        raise PermissionDenied("This page is for the course's staff.")
    return user
