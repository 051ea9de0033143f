"""Which account an LMS user opens, and their post. An account is connected by its owner, never by a name or address."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q

from pipeweb.accounts.models import User
from pipeweb.accounts.passwords import user_without_password
from pipeweb.courses.models import Course, Role, Section, Staff
from pipeweb.courses.staffing import change_post
from pipeweb.lti import students
from pipeweb.lti.frames import LaunchError
from pipeweb.lti.message import LmsRole, Message
from pipeweb.lti.models import CourseLink, LastRole, Launch, Platform, StaffIdentity, TakenPost


def known_user(launch: Launch) -> User | None:
    platform, subject = launch.platform, launch.verified.subject
    user = User.objects.filter(lms_identities__platform=platform, lms_identities__subject=subject).first()
    if user and not user.is_active:
        raise LaunchError("Your Pipeweb account has been switched off.", "Ask whoever runs this site.", 403)
    return user


@transaction.atomic
def connect(launch: Launch, user: User | None) -> None:
    """Connects the LMS account to `user`, or with None to a new account."""
    # Locked, or a double tap would make two accounts.
    Platform.objects.select_for_update(no_key=True).get(pk=launch.platform_id)
    if known_user(launch):
        return
    if user is None:
        person = launch.verified.person
        user = user_without_password(person.username or person.email or person.name, person.name)
        user.save()
    StaffIdentity.objects.create(platform=launch.platform, subject=launch.verified.subject, user=user)


def _sections_of_ta(course: Course, message: Message) -> list[Section]:
    sections = list(course.sections.all())
    return sections if len(sections) == 1 else students.sections_named_by(message.person, course)


@transaction.atomic
def give_post(link: CourseLink, message: Message, user: User) -> Staff | None:
    """The user's post after this launch. None if an instructor has removed them."""
    # Locked, as it is while a post is taken away.
    course = Course.objects.select_for_update(no_key=True).get(pk=link.course_id)
    earlier = LastRole.objects.filter(link__in=link.siblings, subject=message.subject)
    # The LMS account's earlier users count too, or a new account would bring the post back.
    taken = TakenPost.objects.filter(Q(user=user) | Q(user__in=earlier.values("user")), course=course)
    is_taken, post = taken.exists(), course.staff.filter(user=user).first()
    was_instructor = earlier.filter(link=link, user=user, role=LmsRole.INSTRUCTOR).exists()
    role = LmsRole(str(message.role))
    LastRole.objects.update_or_create(link=link, subject=message.subject, user=user, defaults={"role": role})
    students.drop_staff(link)
    if post is None:
        if is_taken:
            return None
        post = course.staff.create(user=user, role=Role.TA)
        post.sections.set(_sections_of_ta(course, message))
    if role is LmsRole.INSTRUCTOR and post.role == Role.TA and not is_taken:
        change_post(post, Role.INSTRUCTOR, [])
    elif role is LmsRole.TA and post.role == Role.INSTRUCTOR and was_instructor:
        _lower(post, message)
        if not is_taken:
            # The LMS lowered this post, so it may raise it again.
            taken.delete()
    return post


def _lower(post: Staff, message: Message) -> None:
    try:
        change_post(post, Role.TA, _sections_of_ta(post.course, message))
    except ValidationError as error:
        cause = f"The LMS says that you are a TA, but you are the only instructor of {post.course} here."
        advice = "Ask the course's instructor to open Pipeweb from the LMS first, and then try again."
        raise LaunchError(cause, advice, 403) from error


def on_post_taken_away(post: Staff, **_: object) -> None:
    TakenPost.objects.get_or_create(course=post.course, user=post.user)


def on_password_reset(user: User, **_: object) -> None:
    StaffIdentity.objects.filter(user=user).delete()
