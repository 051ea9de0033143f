"""From a typed code, or a card's link, to a group's sign-in."""

import unicodedata

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

from pipeweb.accounts import throttle
from pipeweb.accounts.sessions import end_sign_in, next_path
from pipeweb.accounts.throttle import BROWSER_WINDOW, Allowance
from pipeweb.courses.actors import GROUP_CODE_KEY
from pipeweb.courses.models import CODE_ALPHABET, CODE_LENGTH, Group

_LAST_GROUP_COOKIE = "last_group"


class CodeError(Exception):
    """Says why a code opens nothing."""


def read_code(typed: str) -> str:
    code = "".join(filter(str.isalnum, unicodedata.normalize("NFKC", typed[:100]))).upper()
    if len(code) != CODE_LENGTH:
        raise CodeError(f"A code has {CODE_LENGTH} letters and digits, and this has {len(code)}. Check your card.")
    if stray := next((character for character in code if character not in CODE_ALPHABET), None):
        raise CodeError(f"No code has the character “{stray}” in it. Check your card.")
    return code


def _link_key(code: str) -> str:
    return salted_hmac("join link", code, algorithm="sha256").hexdigest()[:16]


def join_path(group: Group) -> str:
    """The link on a card. Its key is too long to guess, so it needs no throttle."""
    return f"{reverse('join-link', args=[group.code])}?key={_link_key(group.code)}"


def _allowances(request: HttpRequest, code: str) -> tuple[list[Allowance], list[Allowance]]:
    """The allowances that can refuse this guess, and those that only count it."""
    # One student who guesses shuts out only their own browser.
    browser = Allowance(f"codes in {throttle.browser_of(request)}", 10, BROWSER_WINDOW)
    if last_group := throttle.read_mark(request, _LAST_GROUP_COOKIE):
        # By group, or a student could earn new allowances by joining their own group again and again.
        return [browser, Allowance(f"codes after group {last_group}", 40)], []
    address = throttle.address_of(request)
    from_address = Allowance(f"codes from {address}", 100)
    alike = Allowance(f"codes {code[:2]} from {address}", 3)
    # A whole class may share the address, so it is never blocked. Once it has used its allowance, it may make only
    # three wrong guesses for each pair of first characters. A script thus gets 100 + 3 × 29² = 2,623 guesses in a
    # window, and needs about five years to hit one of 1,000 groups.
    if from_address.seconds_to_wait():
        return [browser, alike], [from_address]
    return [browser], [from_address, alike]


def find_group(request: HttpRequest, typed: str, link_key: str = "") -> Group:
    """Raises CodeError or ThrottledError."""
    code = read_code(typed)
    group = Group.objects.filter(code=code).select_related("section__course").first()
    if not constant_time_compare(link_key, _link_key(code)):
        refusing, counting = _allowances(request, code)
        throttle.check(refusing)
        if group is None:
            throttle.count_wrong_guess(refusing + counting)
    if group is None:
        raise CodeError("No group has this code. Check your card, or ask your TA whether the code was replaced.")
    if group.section.course.archived:
        raise CodeError(f"This code is for {group.section.course}, which has ended. Ask your TA for this term's card.")
    return group


def code_page(
    request: HttpRequest, template: str, typed: str = "", error: Exception | None = None, **context: object
) -> HttpResponse:
    """`template` includes courses/code_field.html."""
    context |= {"typed": typed[:40] if typed.isprintable() else "", "error": error, "next": next_path(request)}
    page = throttle.mark_browser(request, render(request, template, context))
    return error.mark(page) if isinstance(error, throttle.ThrottledError) else page


def sign_in_group(request: HttpRequest, response: HttpResponse, group: Group) -> HttpResponse:
    end_sign_in(request)
    request.session[GROUP_CODE_KEY] = group.code
    throttle.set_mark(response, _LAST_GROUP_COOKIE, str(group.pk))
    return response
