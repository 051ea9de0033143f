from django.core.management import CommandError
from django.db import DatabaseError

from pipeweb.accounts.models import User
from pipeweb.accounts.passwords import find_user


def user_named(username: str) -> User:
    """For commands that take a username."""
    try:
        user = find_user(username)
    except DatabaseError as error:
        advice = "Run `pipeweb serve` first, and check PIPEWEB_DATA_DIR or DATABASE_URL."
        raise CommandError(f"There is no site here ({error}). {advice}") from error
    if user is None:
        raise CommandError(f"There is no user named {username}.")
    return user
