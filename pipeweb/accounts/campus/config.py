import re
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.core import checks

from pipeweb.site.origins import secure_origin

_REQUIRED = ("ISSUER", "CLIENT_ID", "CLIENT_SECRET")
_KNOWN = (*_REQUIRED, "NAME")


def is_on() -> bool:
    return all(name in settings.CAMPUS_SIGN_IN for name in _REQUIRED)


def issuer() -> str:
    return settings.CAMPUS_SIGN_IN.get("ISSUER", "").rstrip("/")[:255]


def check_settings(**_: Any) -> Iterator[checks.CheckMessage]:
    given = settings.CAMPUS_SIGN_IN
    if not given:
        return
    known = ", ".join(f"PIPEWEB_OIDC_{name}" for name in _KNOWN)
    for name in sorted(given.keys() - _KNOWN):
        yield checks.Error(f"PIPEWEB_OIDC_{name} is not a setting.", f"The settings are {known}.", id="accounts.E001")
    for name in sorted(_REQUIRED - given.keys()):
        hint = "Set it, or unset every PIPEWEB_OIDC_ variable to sign in by password alone."
        yield checks.Error(f"Campus sign-in needs PIPEWEB_OIDC_{name}.", hint, id="accounts.E002")
    if "ISSUER" in given and (not secure_origin(issuer()) or "/.well-known/" in issuer()):
        hint = "Give the issuer itself, such as https://login.example.edu, without /.well-known/openid-configuration."
        yield checks.Error("PIPEWEB_OIDC_ISSUER is not an issuer's https address.", hint, id="accounts.E003")
    if re.search(r"microsoftonline\.\w+/(common|organizations|consumers)\b", issuer()):
        hint = "Use https://login.microsoftonline.com/TENANT-ID/v2.0, with the registration's Directory (tenant) ID."
        yield checks.Warning("Microsoft Entra's issuer must name your tenant.", hint, id="accounts.W002")
    if not secure_origin(settings.SITE_URL):
        hint = "Providers send staff back to one registered https address: PIPEWEB_URL followed by /campus/callback/."
        yield checks.Warning("Campus sign-in is on, but PIPEWEB_URL is not https.", hint, id="accounts.W001")
