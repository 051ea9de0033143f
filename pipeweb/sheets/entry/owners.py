"""The names under which a device keeps one person's unsent readings apart from another's."""

from django.utils.crypto import salted_hmac

from pipeweb.courses.actors import Actor
from pipeweb.sheets.models import Sheet


def sheet_name(sheet: Sheet) -> str:
    """With the lab's creation time, because a demo at the same address reuses sheet ids. A restore keeps the name."""
    return f"{int(sheet.lab.created_at.timestamp())}-{sheet.pk}"


def queue_name(actor: Actor, sheet: Sheet) -> str:
    return f"{sheet_name(sheet)}-{actor.key}"


def sign_in_mark(actor: Actor) -> str:
    """A hash that stands for this person on this site. Every page carries it, so it must need no query."""
    return salted_hmac(__name__, actor.key, algorithm="sha256").hexdigest()[:16] if actor.is_signed_in else ""


def storage_secret(actor: Actor) -> str:
    """With this a device encrypts a group's saved readings before the next group uses it."""
    return salted_hmac(f"{__name__}.storage", actor.key, algorithm="sha256").hexdigest() if actor.group else ""
