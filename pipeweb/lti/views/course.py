"""A course's LMS tab, and syncing its roster."""

import msgspec
from django.contrib import messages
from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from pipeweb.courses.access import get_course
from pipeweb.courses.lms import Person
from pipeweb.courses.roster.preview import preview_or_import
from pipeweb.lti.client import ServiceError
from pipeweb.lti.models import CourseLink
from pipeweb.lti.roster import Sync, list_members

_PREVIEW_SECONDS = 24 * 3600


def links_page(request: HttpRequest, pk: int) -> HttpResponse:
    course = get_course(request, pk, instructor=True)
    labs = list(course.labs.all())
    links = [
        {
            "link": link,
            "matched": link.identities.exclude(student=None).count(),
            "unmatched": link.identities.filter(student=None).count(),
            "labs": [(lab, [each for each in link.columns.all() if each.lab_id == lab.pk]) for lab in labs],
        }
        for link in course.lms_links.select_related("platform").prefetch_related("columns")
    ]
    return render(request, "lti/links.html", {"course": course, "links": links})


def _get_link(request: HttpRequest, pk: int, link_pk: int) -> CourseLink:
    return get_object_or_404(get_course(request, pk, instructor=True).lms_links, pk=link_pk)


@require_POST
def unlink(request: HttpRequest, pk: int, link_pk: int) -> HttpResponse:
    link = _get_link(request, pk, link_pk)
    link.delete()
    messages.success(request, f"“{link}” is unlinked. The students, staff and grades here stay.")
    return redirect("course", pk)


def sync_roster(request: HttpRequest, pk: int, link_pk: int) -> HttpResponse:
    """The preview carries the list, so that confirming it asks nothing more of the LMS."""
    link = _get_link(request, pk, link_pk)
    signer = signing.TimestampSigner(salt=f"roster of link {link.pk}")
    try:
        carried = signer.unsign_object(request.POST.get("members", ""), max_age=_PREVIEW_SECONDS)
        members = msgspec.convert(carried, dict[str, Person])
    except signing.BadSignature:
        try:
            members = list_members(link)
        except ServiceError as error:
            messages.error(request, f"The roster could not be fetched, and nothing has changed. {error}")
            return redirect("course-lms", pk)
    sync, people = Sync(link, members), list(members.values())
    context = {"link": link, "members": signer.sign_object(msgspec.to_builtins(members), compress=True)}
    return preview_or_import(request, link.course, people, "lti/roster.html", context, sync.match, sync.tie_accounts)
