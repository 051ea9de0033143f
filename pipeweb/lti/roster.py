"""The LMS's list of a course's students (Names and Role Provisioning Services), and who each is on the roster."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

import msgspec
from pylti1p3.utils import add_param_to_url

from pipeweb.courses.lms import Person
from pipeweb.courses.matching import NUMBERS, Match, has_id, match_people, name_words, share_id
from pipeweb.courses.models import Student
from pipeweb.courses.roster.plan import Plan
from pipeweb.lti import sender, students
from pipeweb.lti.client import Connector, ServiceError, service_errors
from pipeweb.lti.message import CLAIM, LmsRole, as_dict, as_list, exact_text, person_of, role_of
from pipeweb.lti.models import CourseLink, StudentIdentity
from pipeweb.lti.tool import MEMBERS_SCOPE

_MEDIA_TYPE = "application/vnd.ims.lti-nrps.v2.membershipcontainer+json"
_TEST_USER = "http://purl.imsglobal.org/vocab/lti/system/person#TestUser"
# Moodle sends a whole class as one page.
_TIMEOUT_SECONDS = 20


@service_errors()
def _fetch(connector: Connector, url: str) -> list[dict[str, Any]]:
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


def list_members(link: CourseLink) -> dict[str, Person]:
    """By subject, the LMS's students and those who have launched but are not matched yet. Raises ServiceError."""
    people = {each.subject: msgspec.convert(each.details, Person) for each in link.identities.filter(student=None)}
    if link.members_url:
        with closing(Connector(link.platform, _TIMEOUT_SECONDS)) as connector:
            listed = [(exact_text(each.get("user_id")), each) for each in _fetch(connector, link.members_url)]
            custom = _custom_fields(connector, link)
        for subject, _ in listed:
            people.pop(subject, None)
        people |= {key: person_of(each, custom.get(key, {})) for key, each in listed if key and _is_student(each)}
    known = students.students_by_subject(link)
    return {
        subject: replace(person if subject in known else students.with_a_name(person, subject), row=row)
        for row, (subject, person) in enumerate(people.items())
    }


class Sync:
    """The steps that an LMS's list adds to a roster's import. An account that is tied to a student stays with them."""

    def __init__(self, link: CourseLink, people: Mapping[str, Person]) -> None:
        self._link = link
        self._subjects = {person.row: subject for subject, person in people.items()}

    def match(self, people: Sequence[Person], roster: Iterable[Student]) -> list[Match]:
        free, known = {student.pk: student for student in roster}, students.students_by_subject(self._link)
        matches = {each.row: Match(each, free.pop(known.get(self._subjects[each.row], 0), None)) for each in people}
        staff = students.staff_subjects(self._link)
        for row, match in matches.items():
            if self._subjects[row] in staff:
                match.problem = "Has opened Pipeweb as staff, so is not a student."
        newcomers = [match.person for match in matches.values() if not (match.student or match.problem)]
        tied = set(self._link.identities.values_list("student", flat=True))
        # The LMS may have dropped a student's account, and list another with their number.
        listed = newcomers if self._link.members_url else []
        candidates = [s for s in free.values() if s.pk not in tied or any(share_id(new, s, NUMBERS) for new in listed)]
        # In a file, two rows with one name and no id are a repeat. Here they are two accounts, and so two people.
        names = Counter(name_words(each) for each in newcomers if not has_id(each))
        namesakes = {each for each in newcomers if not has_id(each) and names[name_words(each)] > 1}
        on_roster = set(map(name_words, candidates))
        for person in namesakes:
            if name_words(person) in on_roster:
                matches[person.row].problem = "Several students have this name, and the LMS gives no ID or address."
        others = [each for each in newcomers if each not in namesakes]
        matches |= {match.person.row: match for match in match_people(others, candidates)}
        return list(matches.values())

    def tie_accounts(self, plan: Plan) -> None:
        pairs = {(self._subjects[step.person.row], step.student.pk) for step in plan.steps if step.student}
        pairs -= set(self._link.identities.values_list("subject", "student"))
        self._link.identities.filter(student__in=[pk for _, pk in pairs]).delete()
        new = [StudentIdentity(link=self._link, subject=subject, student_id=pk) for subject, pk in sorted(pairs)]
        StudentIdentity.objects.bulk_create(
            new, update_conflicts=True, unique_fields=["link", "subject"], update_fields=["student", "details"]
        )
        students.drop_staff(self._link)
        sender.schedule(self._link.columns.all())
