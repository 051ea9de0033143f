"""Who teaches a course, and what an instructor may do to their accounts."""

from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q

from pipeweb.accounts import links
from pipeweb.accounts.models import Link, User
from pipeweb.courses.models import Course, Invitation, Role, Section, Staff
from pipeweb.courses.signals import post_taken_away


@transaction.atomic
def invite(course: Course, issued_by: User, name: str, role: str, sections: Iterable[Section]) -> str:
    """The path of the link to pass on."""
    is_instructor = role == Role.INSTRUCTOR
    offer = f"{'an instructor' if is_instructor else 'a TA'} of {course}"
    link, path = links.invite(issued_by, offer, makes_instructor=is_instructor)
    course.invitations.create(link=link, name=name, role=role).sections.set([] if is_instructor else sections)
    return path


def on_invitation_accepted(link: Link, user: User, **_: object) -> None:
    """Accepting an invitation can add rights to an account, and never removes any."""
    if invitation := Invitation.objects.filter(link=link).first():
        post, _created = invitation.course.staff.get_or_create(user=user, defaults={"role": invitation.role})
        if invitation.role == Role.INSTRUCTOR:
            change_post(post, Role.INSTRUCTOR, [])
        elif post.role == Role.TA:
            post.sections.add(*invitation.sections.all())
    _end_reset_links(user)


def on_post_changed(instance: Staff, **_: object) -> None:
    _end_reset_links(instance.user_id)


def _end_reset_links(user: User | int) -> None:
    # `may_reset` was checked when the link was made, and a change to either person's rights can make it false.
    Link.objects.filter(Q(user=user) | Q(issued_by=user), user__isnull=False, issued_by__isnull=False).delete()


def may_reset(instructor: User, user: User) -> bool:
    """Whoever makes a reset link can use it, so the account must have no rights that the instructor lacks."""
    own_courses = instructor.posts.filter(role=Role.INSTRUCTOR).values("course")
    beyond = user.posts.exclude(role=Role.TA, course__in=own_courses)
    has_site_rights = user.can_create_courses or user.is_superuser or user.runs_site
    return not (has_site_rights or beyond.exists()) and user.posts.exists()


def _step_down(post: Staff) -> None:
    """Check that an instructor remains, and withdraw the invitations with which this one could come back."""
    # Locked, or two instructors could remove each other at once.
    course = Course.objects.select_for_update().get(pk=post.course_id)
    if not course.staff.filter(role=Role.INSTRUCTOR).exclude(pk=post.pk).exists():
        raise ValidationError(f"{post.user} is the course's only instructor. Add another one first.")
    Link.objects.filter(issued_by=post.user, pk__in=course.invitations.values("link")).delete()
    post_taken_away.send(Staff, post=post)


@transaction.atomic
def change_post(post: Staff, role: str, sections: Iterable[Section]) -> None:
    if role == Role.INSTRUCTOR:
        User.objects.filter(pk=post.user_id).update(can_create_courses=True)
    elif post.role == Role.INSTRUCTOR:
        _step_down(post)
    post.role = role
    post.save()
    post.sections.set(sections if role == Role.TA else [])


@transaction.atomic
def remove_post(post: Staff) -> None:
    """The account stays, as edits and grades name it."""
    _step_down(post)
    post.delete()
