"""A student's private link, and the sign-in that it or an LMS launch gives.

The key follows the # of the link, which browsers put in no request and no referrer. The page posts it from there.
It is made with the site's secret key, which is not in a backup.
"""

import time

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

from pipeweb.accounts.sessions import SHARED_DEVICE_IDLE_TIME
from pipeweb.courses.models import Student, new_join_code
from pipeweb.site.ids import whole_number

# base.html shows a link to the student's page while the session has this key.
SESSION_KEY = "student"


def _key(student: Student) -> str:
    """It has 96 bits that cannot be guessed, so it needs no throttle."""
    digest = salted_hmac("student link", f"{student.pk} {student.link_salt}", algorithm="sha256")
    return f"{student.pk}-{digest.hexdigest()[:24]}"


def link_path(student: Student) -> str:
    return f"{reverse('own-link')}#{_key(student)}"


def replace_link(student: Student) -> None:
    """The old link stops working, and the student's sign-ins end."""
    student.link_salt = new_join_code()
    student.save(update_fields=["link_salt"])


def _in_open_course(pk: int) -> Student | None:
    return Student.objects.filter(pk=pk, course__archived=False).select_related("course").first()


def student_with_link(typed: str) -> Student | None:
    """From the whole link, or from its key alone."""
    key = typed.rpartition("#")[2].strip().lower()
    student = _in_open_course(whole_number(key.partition("-")[0]))
    return student if student and constant_time_compare(key, _key(student)) else None


def remember(request: HttpRequest, student: Student) -> None:
    """For a short time only, since the device may be a tablet that others go on using."""
    until = time.time() + SHARED_DEVICE_IDLE_TIME.total_seconds()
    request.session[SESSION_KEY] = [student.pk, student.link_salt, until]


def signed_in_student(request: HttpRequest) -> Student:
    """Each of the student's own pages puts off the end of the sign-in. A group's pages do not."""
    pk, salt, until = request.session.get(SESSION_KEY, (0, "", 0))
    student = _in_open_course(pk) if time.time() < until else None
    if student is None or student.link_salt != salt:
        request.session.pop(SESSION_KEY, None)
        raise PermissionDenied(
            "This page is one student's, and closes after half an hour without use. Open your private link again, or "
            "open Pipeweb from your course in the LMS. Your tries are saved."
        )
    remember(request, student)
    return student
