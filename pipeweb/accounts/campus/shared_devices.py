"""Whether campus sign-in is safe on a shared device: only if the provider proves, by `auth_time`, that it asked again.

Google never asks again. It would remember a TA's sign-in on a tablet, and let the next person in under that name.
"""

from pipeweb.accounts.campus.config import issuer
from pipeweb.accounts.models import CampusProvider

WHY_NOT = (
    "Campus sign-in works on your own device only. The campus does not confirm that it asked who you are, "
    "so on a shared device the next person could get in as you. Use a password there."
)


def is_google() -> bool:
    return issuer() == "https://accounts.google.com"


def are_refused() -> bool:
    """The provider's last ID token decides. Before there is one, its discovery document does."""
    return is_google() or CampusProvider.objects.filter(issuer=issuer(), sends_auth_time=False).exists()


def note_supported_claims(claims: list[str] | None) -> None:
    if claims and "auth_time" not in claims:
        CampusProvider.objects.get_or_create(issuer=issuer(), defaults={"sends_auth_time": False})


def note_token(*, has_auth_time: bool) -> None:
    CampusProvider.objects.update_or_create(issuer=issuer(), defaults={"sends_auth_time": has_auth_time})
