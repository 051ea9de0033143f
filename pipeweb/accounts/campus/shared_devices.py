"""Whether campus sign-in is safe on a shared device: only if the provider proves, by `auth_time`, that it asked again.

Google never asks again. It would remember a TA's sign-in on a tablet, and let the next person in under that name.
"""

from pipeweb.accounts.campus.config import issuer
from pipeweb.accounts.campus.identities import CampusError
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


def check_asked_again(auth_time: float | None, earliest: float, own_device: bool) -> None:
    CampusProvider.objects.update_or_create(issuer=issuer(), defaults={"sends_auth_time": auth_time is not None})
    if auth_time is None or is_google():
        if not own_device:
            raise CampusError(f"{WHY_NOT} If this one is shared, sign out of your campus account now.")
    elif auth_time < earliest:
        raise CampusError("The campus used an earlier sign-in on this device, and did not ask who you are. Try again.")
