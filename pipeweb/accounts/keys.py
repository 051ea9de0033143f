"""API tokens and session keys. The database has only their digests, so a backup of it signs nobody in."""

import hashlib
import secrets
from typing import Any

from django.contrib.sessions.backends import db

from pipeweb.accounts.models import User

_SESSION_KEY_COLUMN_WIDTH = 40


def digest(secret: str) -> str:
    """The secrets are long and random, so a quick hash with no salt is enough."""
    return hashlib.sha256(secret.encode()).hexdigest()


def new_token(user: User) -> str:
    key = secrets.token_hex(20)
    user.api_tokens.create(digest=digest(key), ending=key[-4:])
    return key


def token_holder(key: str) -> User | None:
    return User.objects.filter(api_tokens__digest=digest(key), is_active=True).first()


def _stored(session_key: str | None) -> str:
    return digest(session_key or "")[:_SESSION_KEY_COLUMN_WIDTH]


class SessionStore(db.SessionStore):
    def load(self) -> dict[str, Any]:
        stored = db.SessionStore(_stored(self.session_key))
        data = stored.load()
        if stored.session_key is None:
            self._session_key = None
        return data

    def exists(self, session_key: str) -> bool:
        return super().exists(_stored(session_key))

    def create_model_instance(self, data: dict[str, Any]) -> Any:
        row = super().create_model_instance(data)
        row.session_key = _stored(row.session_key)
        return row

    def delete(self, session_key: str | None = None) -> None:
        if key := session_key or self.session_key:
            super().delete(_stored(key))
