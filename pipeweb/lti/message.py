"""What Pipeweb takes from a launch's claims and from a roster's members. Any value may have the wrong type."""

import json
import re
from contextlib import suppress
from typing import Any

from django.db.models import TextChoices

from analysis.files.cell_text import tidy
from pipeweb.courses.lms.people import Person, split_name

# LTI's limit on the id of a user, course, deployment or link.
MAX_ID_LENGTH = 255
MAX_TITLE_LENGTH = 200
MAX_URL_LENGTH = 2000
CLAIM = "https://purl.imsglobal.org/spec/lti/claim/"
LAB_PARAMETER = "pipeweb_lab"
_DEEP_LINKING = "https://purl.imsglobal.org/spec/lti-dl/claim/deep_linking_settings"
_GRADES = "https://purl.imsglobal.org/spec/lti-ags/claim/endpoint"
_MEMBERS = "https://purl.imsglobal.org/spec/lti-nrps/claim/namesroleservice"
# A role in the course, in full or by its short name, and its sub-role. Roles in the institution do not match.
_COURSE_ROLE = re.compile(r"(?:http://purl\.imsglobal\.org/vocab/lis/v2/membership[#/])?(\w+)(?:#(\w+))?")


class LmsRole(TextChoices):
    INSTRUCTOR = "instructor"
    TA = "ta"
    # An instructor or a TA: the LMS does not say which.
    STAFF = "staff"
    STUDENT = "student"


def clean_text(value: object, limit: int) -> str:
    return tidy(str(value))[:limit] if isinstance(value, str | int) else ""


def exact_text(value: object, limit: int = MAX_ID_LENGTH) -> str:
    """An id or address must not be altered to fit, so one that does not fit counts as absent."""
    text = str(value) if isinstance(value, str | int) else ""
    return text if len(text) <= limit and text.isprintable() else ""


def as_dict(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def as_list(value: object) -> list[Any]:
    return value if isinstance(value, list) else []


def role_of(roles: object) -> LmsRole | None:
    """In Canvas a TA also carries the Instructor role, so the sub-role is tested first.

    >>> role_of(["Instructor", "Instructor#TeachingAssistant"]).name, role_of(["Mentor"])
    ('TA', None)
    """
    found = [match for role in as_list(roles) if (match := _COURSE_ROLE.fullmatch(str(role)))]
    staff_roles = [match[2] or "" if match[1] == "Instructor" else match[1] for match in found]
    if any(name.startswith("TeachingAssistant") or name == "Grader" for name in staff_roles):
        return LmsRole.TA
    names = {match[1] for match in found}
    return LmsRole.INSTRUCTOR if "Instructor" in names else LmsRole.STUDENT if "Learner" in names else None


def _value(value: object, limit: int) -> str:
    """An LMS sends a variable that it cannot fill in as its name, such as $Person.sourcedId."""
    text = exact_text(value, limit).strip()
    return "" if text.startswith("$") else text


def _role_in_launch(roles: object, product: str, custom: dict[str, Any]) -> LmsRole | None:
    role = role_of(roles)
    # Moodle sends a non-editing teacher as a plain Instructor.
    if product == "moodle" and role is LmsRole.INSTRUCTOR:
        return LmsRole.STAFF
    # Canvas sends the same roles for a TA as for a Teacher who is also a TA. Only their enrolments differ.
    if product == "canvas" and role is LmsRole.TA:
        enrolments = _value(custom.get("canvas_roles"), 1000)
        if not enrolments:
            return LmsRole.STAFF
        if "TeacherEnrollment" in enrolments.split(","):
            return LmsRole.INSTRUCTOR
    return role


def _section_names(value: object) -> tuple[str, ...]:
    if isinstance(value, str):
        with suppress(ValueError):
            value = json.loads(value)
    return tuple(filter(None, (clean_text(name, MAX_TITLE_LENGTH) for name in as_list(value))))


def person_of(fields: dict[str, Any], custom: dict[str, Any]) -> Person:
    """`fields` has the names that a roster's member has."""
    first, last = clean_text(fields.get("given_name"), 100), clean_text(fields.get("family_name"), 100)
    if not (first and last) and (name := clean_text(fields.get("name"), 100)):
        first, last = split_name(name)
    return Person(
        0,
        first,
        last,
        student_id=_value(fields.get("lis_person_sourcedid"), 64),
        lms_id=_value(custom.get("canvas_user_id"), 64),
        username=_value(fields.get("ext_user_username"), 150),
        email=_value(fields.get("email"), 254),
        sections=_section_names(custom.get("section_names")),
    )


class Message:
    """A verified launch. `deep_linking` holds the LMS's settings if it asks for a lab to be picked."""

    def __init__(self, claims: dict[str, Any]) -> None:
        def part(name: str) -> dict[str, Any]:
            return as_dict(claims.get(CLAIM + name))

        is_picking = claims.get(CLAIM + "message_type") == "LtiDeepLinkingRequest"
        custom, context, presentation = part("custom"), part("context"), part("launch_presentation")
        self.product = clean_text(part("tool_platform").get("product_family_code"), MAX_TITLE_LENGTH).lower()
        self.deployment = exact_text(claims.get(CLAIM + "deployment_id"))

        ids = {
            "lis_person_sourcedid": part("lis").get("person_sourcedid"),
            "ext_user_username": part("ext").get("user_username"),
        }
        self.subject = exact_text(claims.get("sub"))
        self.person = person_of(claims | ids, custom)
        self.role = _role_in_launch(claims.get(CLAIM + "roles"), self.product, custom)

        self.context_id = exact_text(context.get("id"))
        self.context_title = clean_text(context.get("title") or context.get("label"), MAX_TITLE_LENGTH)
        self.resource_link_id = "" if is_picking else exact_text(part("resource_link").get("id"))
        self.resource_title = clean_text(part("resource_link").get("title"), MAX_TITLE_LENGTH)
        lab = exact_text(custom.get(LAB_PARAMETER), 18)
        self.lab_id = int(lab) if lab.isdecimal() else None

        grades = as_dict(claims.get(_GRADES))
        self.members_url = exact_text(as_dict(claims.get(_MEMBERS)).get("context_memberships_url"), MAX_URL_LENGTH)
        self.line_items_url = exact_text(grades.get("lineitems"), MAX_URL_LENGTH)
        self.line_item_url = "" if is_picking else exact_text(grades.get("lineitem"), MAX_URL_LENGTH)
        self.scopes = [exact_text(scope) for scope in as_list(grades.get("scope"))]

        self.deep_linking = as_dict(claims.get(_DEEP_LINKING)) if is_picking else {}
        return_url = self.deep_linking.get("deep_link_return_url") if is_picking else presentation.get("return_url")
        self.return_url = exact_text(return_url, 10 * MAX_URL_LENGTH)
        self.expects_frame = is_picking or presentation.get("document_target") in ("iframe", "frame")
        self.claims = claims
