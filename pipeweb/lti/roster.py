"""The LMS's list of a course's students (Names and Role Provisioning Services), and who each is on the roster."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import msgspec
from pylti1p3.utils import add_param_to_url

from pipeweb.courses.lms import Person
from pipeweb.courses.lms.columns import ID_FIELDS
from pipeweb.courses.matching import Match, match_people, name_words
from pipeweb.courses.models import Student
from pipeweb.courses.roster.plan import Plan
from pipeweb.lti import sender, students
from pipeweb.lti.client import Connector, ServiceError, service_errors
from pipeweb.lti.message import CLAIM, as_dict, as_list, exact_text, person_of, role_of
from pipeweb.lti.models import CourseLink, LmsRole, StudentIdentity
from pipeweb.lti.tool import MEMBERS_SCOPE

_MEDIA_TYPE = "application/vnd.ims.lti-nrps.v2.membershipcontainer+json"
_TEST_USER = "http://purl.imsglobal.org/vocab/lti/system/person#TestUser"
# Moodle sends a whole class as one page.
_TIMEOUT_SECONDS = 20


@dataclass(frozen=True)
class Member:
    subject: str
    person: Person


def _fetch(connector: Connector, url: str) -> list[dict[str, Any]]:
    with service_errors():
        pages = connector.get_paginated_data([MEMBERS_SCOPE], url, accept=_MEDIA_TYPE)
        return [as_dict(member) for page in pages for member in page["body"]["members"]]


def _is_student(member: dict[str, Any]) -> bool:
    roles, is_active = as_list(member.get("roles")), (member.get("status") or "Active") == "Active"
    return is_active and role_of(roles) is LmsRole.STUDENT and _TEST_USER not in roles


def _custom_fields(connector: Connector, link: CourseLink) -> dict[str, dict[str, Any]]:
    """By subject. Canvas gives sections only in a link's own list, which may lack students or be gone with the link."""
    if link.platform.product == "canvas" and link.resource_link_id:
        with suppress(ServiceError):
            return {
                exact_text(member.get("user_id")): as_dict(as_dict(message).get(CLAIM + "custom"))
                for member in _fetch(connector, add_param_to_url(link.members_url, "rlid", link.resource_link_id))
                for message in as_list(member.get("message"))
            }
    return {}


def list_members(link: CourseLink) -> list[Member]:
    """The LMS's students, and those who have launched but are not matched yet. Raises ServiceError."""
    people = {each.subject: msgspec.convert(each.details, Person) for each in link.identities.filter(student=None)}
    if link.members_url:
        with Connector(link.platform, _TIMEOUT_SECONDS) as connector:
            listed = [(exact_text(each.get("user_id")), each) for each in _fetch(connector, link.members_url)]
            custom = _custom_fields(connector, link)
        for subject, _ in listed:
            people.pop(subject, None)
        people |= {key: person_of(each, custom.get(key, {})) for key, each in listed if key and _is_student(each)}
    known = students.students_by_subject(link)
    return [
        Member(subject, replace(person if subject in known else students.with_a_name(person, subject), row=row))
        for row, (subject, person) in enumerate(people.items())
    ]


def _has_id(person: Person) -> bool:
    return any(getattr(person, field) for field in ID_FIELDS)


class Sync:
    """The steps that an LMS's list adds to a roster's import. An account that is tied to a student stays with them."""

    def __init__(self, link: CourseLink, members: Sequence[Member]) -> None:
        self._link = link
        self._subjects = {member.person.row: member.subject for member in members}
        self.people = [member.person for member in members]

    def match(self, people: Sequence[Person], roster: Iterable[Student]) -> list[Match]:
        free, known = {student.pk: student for student in roster}, students.students_by_subject(self._link)
        matches = {each.row: Match(each, free.pop(known.get(self._subjects[each.row], 0), None)) for each in people}
        staff = students.staff_subjects(self._link)
        for row, match in matches.items():
            if self._subjects[row] in staff:
                match.problem = "Has opened Pipeweb as staff, so is not a student."
        others = [match.person for match in matches.values() if not (match.student or match.problem)]
        tied = set(self._link.identities.values_list("student", flat=True))
        candidates = [each for each in free.values() if each.pk not in tied or self._has_new_account(each, others)]
        # In a file, two rows with one name and no id are a repeat. Here they are two accounts, and so two people.
        names, taken = (
            Counter(name_words(each) for each in others if not _has_id(each)),
            set(map(name_words, candidates)),
        )
        namesakes = {name for name, count in names.items() if count > 1}
        rest = []
        for person in others:
            if _has_id(person) or name_words(person) not in namesakes:
                rest.append(person)
            elif name_words(person) in taken:
                matches[person.row].problem = "Several students have this name, and the LMS gives no ID or address."
        matches |= {match.person.row: match for match in match_people(rest, candidates)}
        return list(matches.values())

    def _has_new_account(self, student: Student, newcomers: list[Person]) -> bool:
        """Whether the LMS has dropped the student's account, and lists another with their number."""
        is_whole_class = bool(self._link.members_url)
        return is_whole_class and any(students.share_id(each, student, students.NUMBERS) for each in newcomers)

    def tie_accounts(self, plan: Plan) -> None:
        tied = set(self._link.identities.values_list("subject", "student"))
        pairs = {self._subjects[step.person.row]: step.student.pk for step in plan.steps if step.student}
        new = [
            StudentIdentity(link=self._link, subject=one, student_id=pk)
            for one, pk in pairs.items()
            if (one, pk) not in tied
        ]
        self._link.identities.filter(student__in=[identity.student_id for identity in new]).delete()
        StudentIdentity.objects.bulk_create(
            new, update_conflicts=True, unique_fields=["link", "subject"], update_fields=["student", "details"]
        )
        students.drop_staff(self._link)
        sender.schedule(self._link.columns.all())
