"""Which student on the roster an LMS account is."""

from dataclasses import replace

import msgspec
from django.db import transaction

from pipeweb.courses.lms import Person, RosterField
from pipeweb.courses.lms.columns import ID_FIELDS, fold
from pipeweb.courses.matching import NUMBERS, has_id, match_people, name_words, share_id
from pipeweb.courses.models import Course, Section, Student
from pipeweb.courses.roster.erasing import Erased
from pipeweb.lti import sender
from pipeweb.lti.frames import LaunchError
from pipeweb.lti.message import LmsRole, Message
from pipeweb.lti.models import CourseLink, LastRole, StaffIdentity, StudentIdentity
from pipeweb.review.models import MakeUp, Submission


def with_a_name(person: Person, subject: str) -> Person:
    """An LMS may be set to keep names from tools."""
    return person if person.name else replace(person, last_name=(str(person) or f"LMS user {subject}")[:100])


def sections_named_by(person: Person, course: Course) -> list[Section]:
    named = set(map(fold, person.sections))
    return [section for section in course.sections.all() if fold(section.name) in named]


def students_by_subject(link: CourseLink) -> dict[str, int]:
    """A student who moves to another of the course's LMS courses keeps their account, and so their place."""
    identities = StudentIdentity.objects.filter(link__in=link.siblings).exclude(student=None)
    return dict(identities.values_list("subject", "student"))


def _with_posts(link: CourseLink) -> set[str]:
    identities = StaffIdentity.objects.filter(platform=link.platform_id, user__posts__course=link.course_id)
    return set(identities.values_list("subject", flat=True))


def staff_subjects(link: CourseLink) -> set[str]:
    """The LMS accounts that have a post in the course, or that last opened it as staff."""
    roles = LastRole.objects.filter(link__in=link.siblings).exclude(role=LmsRole.STUDENT)
    return _with_posts(link) | set(roles.values_list("subject", flat=True))


def drop_staff(link: CourseLink) -> None:
    """Takes off the roster the staff who were added before they were known. One with work is only unmatched."""
    identities = StudentIdentity.objects.filter(link__in=link.siblings, subject__in=staff_subjects(link))
    for student in link.course.students.filter(pk__in=identities.values("student"), group=None):
        if not (MakeUp.objects.filter(student=student).exists() or Submission.objects.filter(members=student).exists()):
            student.delete()
    identities.delete()


def _may_be(person: Person, student: Student) -> bool:
    """Whether adding the person could double this student, whose name a group may have typed loosely."""
    if has_id(student):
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
    may_be_listed = any(_may_be(person, each) for each in free) or any(share_id(person, s, ID_FIELDS) for s in everyone)
    if may_be_listed or person in Erased(link.course):
        return None
    sections = sections_named_by(person, link.course)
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
        LastRole.objects.filter(link__in=link.siblings, subject=message.subject).update(role=LmsRole.STUDENT)
        student_id = students_by_subject(link).get(message.subject)
        student = link.course.students.filter(pk=student_id or 0).first() or _find_or_add(link, message)
        if student:
            link.identities.filter(student=student).exclude(subject=message.subject).delete()
            sender.schedule(link.columns.all())
        tie = {"student": student, "details": {} if student else msgspec.to_builtins(message.person)}
        return link.identities.update_or_create(subject=message.subject, defaults=tie)[0]


def on_students_erased(course: Course, **_: object) -> None:
    """An unmatched account's details may be an erased student's. The next launch brings back those still needed."""
    StudentIdentity.objects.filter(link__course=course, student=None).delete()
