from pipeweb.accounts import links
from tests.access.rules import EVERYONE, Rule


def secret_of(path):
    return [path.split("/")[-2]]


RULES = {
    "home": Rule(EVERYONE),
    "join": Rule(EVERYONE),
    "join-link": Rule(EVERYONE, lambda cast: [cast.group.code]),
    "sign-in": Rule(EVERYONE),
    "sign-out": Rule(EVERYONE, method="post"),
    "welcome": Rule(EVERYONE, lambda cast: secret_of(links.invite(cast.instructor, "a TA", makes_instructor=False)[1])),
    "reset": Rule(EVERYONE, lambda cast: secret_of(links.password_reset_path(cast.ta))),
}
