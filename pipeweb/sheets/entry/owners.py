"""The names under which a device keeps one person's unsent readings apart from another's."""

from django.utils.crypto import salted_hmac

from pipeweb.courses.actors import Actor
from pipeweb.sheets.models import Sheet


def sheet_name(sheet: Sheet) -> str:
    """The lab's age tells this site's sheet 1 from a demo's at the same address, and outlasts a restore."""
    return f"{int(sheet.lab.created_at.timestamp())}-{sheet.pk}"


def queue_name(actor: Actor, sheet: Sheet) -> str:
    return f"{sheet_name(sheet)}-{actor.key}"


def sign_in_mark(actor: Actor) -> str:
    """Who is signed in to this site, for pages that know of no sheet. It takes no query."""
    return salted_hmac(__name__, actor.key, algorithm="sha256").hexdigest()[:16] if actor.is_signed_in else ""
