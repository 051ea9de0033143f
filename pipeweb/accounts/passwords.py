"""Checking and changing a password."""

import re
from itertools import count

from django.contrib.auth import authenticate
from django.db import transaction
from django.http import HttpRequest, HttpResponse

from pipeweb.accounts import links, throttle
from pipeweb.accounts.models import CampusIdentity, Link, User
from pipeweb.accounts.signals import password_was_reset
from pipeweb.accounts.throttle import BROWSER_WINDOW, Allowance

_KNOWN_USERS_COOKIE = "known_users"
_MOST_KNOWN_USERS = 10


def find_user(username: str) -> User | None:
    """Tablets capitalise the first letter, so case counts only where two accounts differ by it."""
    return User.objects.filter(username=username).first() or User.objects.filter(username__iexact=username).first()


def user_without_password(login: str, name: str) -> User:
    """Not yet saved. Its username is `login`, with a number if that is taken."""
    stem = re.sub(r"[^\w.@+-]", "", login)[:140] or "staff"
    usernames = (stem if n == 1 else f"{stem}-{n}" for n in count(1))
    user = User(username=next(username for username in usernames if not find_user(username)))
    user.set_name("".join(filter(str.isprintable, name))[:100])
    user.set_unusable_password()
    return user


def _known_users(request: HttpRequest) -> list[str]:
    return [pk for pk in throttle.read_mark(request, _KNOWN_USERS_COOKIE).split("-") if pk]


def remember_user(request: HttpRequest, response: HttpResponse, user: User) -> HttpResponse:
    """From now on, guesses made in other browsers cannot keep the user out of this one."""
    known = list(dict.fromkeys([str(user.pk), *_known_users(request)]))
    throttle.set_mark(response, _KNOWN_USERS_COOKIE, "-".join(known[:_MOST_KNOWN_USERS]))
    return response


def _allowances(request: HttpRequest, username: str, user: User | None) -> list[Allowance]:
    name, address, browser = username.casefold(), throttle.address_of(request), throttle.browser_of(request)
    in_browser = Allowance(f"password of {name} in {browser}", 5, BROWSER_WINDOW)
    if user and str(user.pk) in _known_users(request):
        return [in_browser, Allowance(f"password of {name} in known browsers", 50)]
    # Each allowance is more than the narrower ones let through in its window, so one browser that guesses shuts out
    # only itself. A script that poses as many can shut out only browsers in which the user has never signed in.
    return [
        in_browser,
        Allowance(f"password of {name} from {address}", 20),
        Allowance(f"password of {name}", 60),
        Allowance(f"passwords in {browser}", 15, BROWSER_WINDOW),
        Allowance(f"passwords from {address}", 200),
    ]


def check_password(request: HttpRequest, username: str, password: str) -> User | None:
    """The user, if the password is theirs. Raises ThrottledError."""
    named = find_user(username)
    username = named.username if named else username
    allowances = _allowances(request, username, named)
    throttle.check(allowances)
    user = authenticate(request, username=username, password=password)
    if user is None:
        throttle.count_wrong_guess(allowances)
    return user


@transaction.atomic
def change_password(user: User, password: str) -> None:
    """Django ends the user's sign-ins with the old password; unused reset links end too."""
    user.set_password(password)
    user.save(update_fields=["password"])
    Link.objects.filter(user=user).delete()


@transaction.atomic
def reset_password(link: Link, user: User, password: str) -> None:
    """A reset takes an account back, so it closes every other way in."""
    links.claim(link)
    change_password(user, password)
    user.api_tokens.all().delete()
    CampusIdentity.objects.filter(user=user).delete()
    password_was_reset.send(User, user=user)
