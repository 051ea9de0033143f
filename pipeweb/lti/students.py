"""Which student on the roster an LMS account is."""

import time
from dataclasses import replace

import msgspec
from django.db import transaction
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from pipeweb.accounts.sessions import SHARED_DEVICE_IDLE_TIME
from pipeweb.courses.lms import Person, RosterField
from pipeweb.courses.lms.columns import ID_FIELDS, fold
from pipeweb.courses.matching import id_of, match_people, name_words
from pipeweb.courses.models import Course, Group, Student
from pipeweb.courses.roster.erasing import Erased
from pipeweb.labs.models import Lab
from pipeweb.lti import sender
from pipeweb.lti.message import Message
from pipeweb.lti.models import CourseLink, LastRole, LmsRole, StaffIdentity, StudentIdentity
from pipeweb.lti.tokens import LaunchError
from pipeweb.review.models import MakeUp, Submission
from pipeweb.students import links

# For joining a group, which an account can do before it is matched to a student.
_SESSION_KEY = "lms_account"
NUMBERS = (RosterField.LMS_ID, RosterField.STUDENT_ID)


def share_id(person: Person, student: Student, fields: tuple[RosterField, ...]) -> bool:
    return any(id_of(field, person) and id_of(field, person) == id_of(field, student) for field in fields)


def with_a_name(person: Person, subject: str) -> Person:
    """An LMS may be set to keep names from tools."""
    return person if person.name else replace(person, last_name=(str(person) or f"LMS user {subject}")[:100])


def students_by_subject(link: CourseLink) -> dict[str, int]:
    """A student who moves to another of the course's LMS courses keeps their account, and so their place."""
    identities = StudentIdentity.objects.filter(link__course=link.course_id, link__platform=link.platform_id)
    return dict(identities.exclude(student=None).values_list("subject", "student"))


def _with_posts(link: CourseLink) -> set[str]:
    identities = StaffIdentity.objects.filter(platform=link.platform_id, user__posts__course=link.course_id)
    return set(identities.values_list("subject", flat=True))


def _last_roles(link: CourseLink) -> QuerySet[LastRole]:
    return LastRole.objects.filter(link__course=link.course_id, link__platform=link.platform_id)


def staff_subjects(link: CourseLink) -> set[str]:
    """The LMS accounts that have a post in the course, or that last opened it as staff."""
    return _with_posts(link) | set(_last_roles(link).exclude(role=LmsRole.STUDENT).values_list("subject", flat=True))


def drop_staff(link: CourseLink) -> None:
    """Takes off the roster the staff who were added before they were known. One with work is only unmatched."""
    identities = StudentIdentity.objects.filter(
        link__course=link.course_id, link__platform=link.platform_id, subject__in=staff_subjects(link)
    )
    for student in link.course.students.filter(pk__in=identities.values("student"), group=None):
        has_make_up = MakeUp.objects.filter(student=student).exists()
        if not (has_make_up or Submission.objects.filter(members=student).exists()):
            student.delete()
    identities.delete()


def _may_be(person: Person, student: Student) -> bool:
    """Whether adding the person could double this student, whose name a group may have typed loosely."""
    if any(getattr(student, field) for field in ID_FIELDS):
        return name_words(person) == name_words(student)
    return bool(set(name_words(person)) & set(name_words(student)))


def _find_or_add(link: CourseLink, message: Message) -> Student | None:
    """None if the instructor must decide. Students can change their names and addresses, so those prove nothing."""
    person, everyone = with_a_name(message.person, message.subject), list(link.course.students.all())
    taken = set(link.identities.values_list("student", flat=True))
    free = [student for student in everyone if student.pk not in taken]
    (match,) = match_people([person], free)
    # Moodle also lets users edit their own ID number, unless the site locks it.
    proofs = (RosterField.USERNAME,) if link.platform.product == "moodle" else (*NUMBERS, RosterField.USERNAME)
    if match.student and share_id(person, match.student, proofs):
        return match.student
    if any(_may_be(person, each) for each in free) or any(share_id(person, each, ID_FIELDS) for each in everyone):
        return None
    if person in Erased(link.course):
        return None
    named = set(map(fold, person.sections))
    sections = [section for section in link.course.sections.all() if fold(section.name) in named]
    texts = {name: getattr(person, name) for name in ("first_name", "last_name", *ID_FIELDS)}
    return link.course.students.create(section=sections[0] if len(sections) == 1 else None, **texts)


def identify(link: CourseLink, message: Message) -> StudentIdentity:
    if message.subject in _with_posts(link):
        cause = f"The LMS opened Pipeweb for you as a student, but you are on the staff of {link.course}."
        advice = (
            "Return to your normal role in the LMS. The lab's “View as a group” shows what students see. "
            "If you are a student now, ask the instructor to remove you from the staff."
        )
        raise LaunchError(cause, advice, 403)
    if known := link.identities.filter(subject=message.subject).exclude(student=None).first():
        return known
    with transaction.atomic():
        # The lock that a roster's import takes, so that neither doubles a student whom the other is adding.
        Course.objects.select_for_update(no_key=True).get(pk=link.course_id)
        _last_roles(link).filter(subject=message.subject).update(role=LmsRole.STUDENT)
        student_id = students_by_subject(link).get(message.subject)
        if student := link.course.students.filter(pk=student_id or 0).first() or _find_or_add(link, message):
            identity = tie(link, message.subject, student)
            sender.schedule(link.columns.all())
            return identity
        details = {"details": msgspec.to_builtins(message.person)}
        return link.identities.update_or_create(subject=message.subject, defaults=details)[0]


def tie(link: CourseLink, subject: str, student: Student) -> StudentIdentity:
    link.identities.filter(student=student).exclude(subject=subject).delete()
    return link.identities.update_or_create(subject=subject, defaults={"student": student, "details": {}})[0]


def group_for(student: Student | None, lab: Lab | None) -> Group | None:
    """The group with which the student does this lab."""
    if student is None:
        return None
    make_up = MakeUp.objects.filter(lab=lab, student=student).select_related("sheet__group").first() if lab else None
    return make_up.sheet.group if make_up else student.group


def put_in_group(student_id: int | None, group: Group) -> None:
    """Only a student who has no group. One from another section is a visitor, and the roster stays as it is."""
    students = Student.objects.filter(Q(section=None) | Q(section=group.section_id), pk=student_id or 0, group=None)
    students.update(group=group, section=group.section_id)


def remember(request: HttpRequest, identity: StudentIdentity) -> None:
    """For a short time only, since the device may be a tablet that the whole group goes on using."""
    request.session[_SESSION_KEY] = [identity.pk, time.time() + SHARED_DEVICE_IDLE_TIME.total_seconds()]
    if identity.student:
        links.remember(request, identity.student)


def signed_in_identity(request: HttpRequest) -> StudentIdentity | None:
    pk, until = request.session.get(_SESSION_KEY, (0, 0))
    identities = StudentIdentity.objects.filter(link__course__archived=False).select_related("link__course", "student")
    return identities.filter(pk=pk).first() if time.time() < until else None


def on_students_erased(course: Course, **_: object) -> None:
    """An unmatched account's details may be an erased student's. The next launch brings back those still needed."""
    StudentIdentity.objects.filter(link__course=course, student=None).delete()
