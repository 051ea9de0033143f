"""Invitation and reset links. They are passed on by hand, so no mail server is needed."""

import secrets
from datetime import timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone

from pipeweb.accounts.keys import digest
from pipeweb.accounts.models import Link, Purpose, User
from pipeweb.accounts.signals import invitation_accepted
from pipeweb.site.errors import RefusalError

LIFETIMES = {
    Purpose.FIRST_INSTRUCTOR: timedelta(days=7),
    Purpose.INVITATION: timedelta(days=14),
    Purpose.RESET: timedelta(days=1),
}
OWN_COURSES = "an instructor with courses of your own"


class DeadLinkError(RefusalError):
    """The link was used, has expired or never existed."""

    def response(self, request: HttpRequest) -> HttpResponse:
        return render(request, "accounts/dead_link.html", status=410)


def _issue(purpose: Purpose, **fields: object) -> tuple[Link, str]:
    now, secret = timezone.now(), secrets.token_urlsafe(24)
    Link.objects.filter(expires_at__lte=now).exclude(purpose=Purpose.INVITATION).delete()
    link = Link.objects.create(digest=digest(secret), purpose=purpose, expires_at=now + LIFETIMES[purpose], **fields)
    return link, reverse("reset" if purpose == Purpose.RESET else "welcome", args=[secret])


def _has_instructor() -> bool:
    """One who came from an LMS before the first link was used does not count, or nobody would run the site."""
    return User.objects.filter(Q(runs_site=True) | Q(can_create_courses=True, lms_identities=None)).exists()


def first_instructor_path() -> str | None:
    """A link that makes the site's first instructor, or None once there is one."""
    return None if _has_instructor() else _issue(Purpose.FIRST_INSTRUCTOR, makes_instructor=True)[1]


def password_reset_path(user: User, issued_by: User | None = None) -> str:
    """A link that sets the user's password. It replaces any earlier one."""
    Link.objects.filter(user=user).delete()
    return _issue(Purpose.RESET, user=user, issued_by=issued_by)[1]


def invite(issued_by: User, offer: str, *, makes_instructor: bool) -> tuple[Link, str]:
    """The link's row and its path."""
    return _issue(Purpose.INVITATION, issued_by=issued_by, offer=offer, makes_instructor=makes_instructor)


def colleague_invitations(issued_by: User) -> QuerySet[Link]:
    """The user's unused invitations that belong to no course."""
    return Link.objects.filter(issued_by=issued_by, offer=OWN_COURSES, expires_at__gt=timezone.now())


def _find(secret: str, links: QuerySet[Link]) -> Link:
    if link := links.filter(digest=digest(secret), expires_at__gt=timezone.now()).first():
        return link
    raise DeadLinkError


def find_invitation(secret: str) -> Link:
    purposes = [Purpose.INVITATION] if _has_instructor() else [Purpose.INVITATION, Purpose.FIRST_INSTRUCTOR]
    return _find(secret, Link.objects.filter(purpose__in=purposes))


def find_reset(secret: str) -> Link:
    """Only a link from the server resets the password of somebody who runs the site."""
    resets = Link.objects.filter(purpose=Purpose.RESET, user__is_active=True)
    return _find(secret, resets.exclude(user__runs_site=True, issued_by__isnull=False))


def claim(link: Link) -> None:
    """Let one request alone use the link. Call it in the transaction that does what the link allows."""
    # Each start of the server prints another first link, and using one ends them all.
    same = {"purpose": link.purpose} if link.purpose == Purpose.FIRST_INSTRUCTOR else {"pk": link.pk}
    now = timezone.now()
    if not Link.objects.filter(expires_at__gt=now, **same).update(expires_at=now - timedelta(days=1)):
        raise DeadLinkError


@transaction.atomic
def accept_invitation(link: Link, user: User) -> None:
    """Give the user, who may be unsaved, what the link offers."""
    claim(link)
    user.can_create_courses |= link.makes_instructor
    user.runs_site |= link.purpose == Purpose.FIRST_INSTRUCTOR
    user.save()
    invitation_accepted.send(Link, link=link, user=user)
    link.delete()
