from pipeweb.lti.models import Platform
from pipeweb.lti.tool import tool_key
from tests.access.rules import ALL_STAFF, EVERYONE, INSTRUCTOR, Rule, of_course, of_lab

# Nobody in the cast has come from an LMS, or runs the site. tests/lti/ opens these as those who have, or do.
NOBODY = frozenset()


def of_platform(cast):
    return [Platform.objects.create(issuer="https://lms.example", client_id="1").pk]


def of_link(cast):
    return [cast.course.pk, cast.course.lms_links.create(platform_id=of_platform(cast)[0]).pk]


def with_key(cast):
    tool_key()
    return []


RULES = {
    "lti-jwks": Rule(EVERYONE, with_key),
    "lti-login": Rule(NOBODY),
    "lti-launch": Rule(NOBODY, method="post"),
    "lti-open": Rule(NOBODY, method="post"),
    "lti-pick": Rule(NOBODY, method="post"),
    "lti-proceed": Rule(NOBODY, lambda cast: [1]),
    "lti-join": Rule(NOBODY),
    "lti-platforms": Rule(NOBODY),
    "lti-platform": Rule(NOBODY, of_platform),
    "course-lms": Rule(INSTRUCTOR, of_course),
    "course-lms-roster": Rule(INSTRUCTOR, of_link),
    "course-lms-unlink": Rule(INSTRUCTOR, of_link, "post"),
    "lab-lms-grades": Rule(INSTRUCTOR, of_lab),
    "account-lms": Rule(ALL_STAFF, method="post"),
}
