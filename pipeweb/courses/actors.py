"""Who is making a request: a member of staff, a group, or nobody."""

from dataclasses import dataclass

from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject
from rest_framework.request import Request

from pipeweb.accounts.keys import token_holder
from pipeweb.accounts.models import User
from pipeweb.accounts.sessions import note_activity
from pipeweb.courses.models import Group

# The session holds the code itself, so replacing a group's code ends its sign-ins.
GROUP_CODE_KEY = "group_code"
# In its place, when a member of staff has exchanged their sign-in for that of their practice group.
PRACTICE_CODE_KEY = "practice_code"


@dataclass(frozen=True)
class Actor:
    """At most one of `user` and `group` is set. `practising` means that it is a practice group."""

    user: User | None = None
    group: Group | None = None
    by_token: bool = False
    practising: bool = False

    @property
    def is_staff(self) -> bool:
        return self.user is not None

    @property
    def is_signed_in(self) -> bool:
        return self.user is not None or self.group is not None

    @property
    def key(self) -> str:
        return f"user-{self.user.pk}" if self.user else f"group-{self.group.pk}" if self.group else ""

    @property
    def name(self) -> str:
        return str(self.user or self.group or "")


def actor_of(request: HttpRequest | Request) -> Actor:
    plain = request._request if isinstance(request, Request) else request
    if "_actor" not in plain.__dict__:
        plain.__dict__["_actor"] = _identify(plain)
    actor: Actor = plain.__dict__["_actor"]
    return actor


def _group_with_code(code: str) -> Group | None:
    return Group.objects.filter(code=code, section__course__archived=False).first()


def _identify(request: HttpRequest) -> Actor:
    scheme, _, key = request.META.get("HTTP_AUTHORIZATION", "").partition(" ")
    if scheme.lower() == "token":
        return Actor(user=token_holder(key.strip()), by_token=True)
    if code := request.session.get(GROUP_CODE_KEY):
        return Actor(group=_group_with_code(code))
    note_activity(request)
    if code := request.session.get(PRACTICE_CODE_KEY):
        group = _group_with_code(code)
        return Actor(group=group, practising=group is not None)
    return Actor(user=request.user if isinstance(request.user, User) else None)


def actor_context(request: HttpRequest) -> dict[str, object]:
    return {"actor": SimpleLazyObject(lambda: actor_of(request))}
