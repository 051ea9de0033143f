"""Django's database sessions, read by a prepared query."""

from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.db.models import QuerySet
from django.utils import timezone

from pipeweb.site.sql import Prepared


@Prepared
def _session(key: str) -> QuerySet[Session]:
    return Session.objects.filter(session_key=key)


class SessionStore(db.SessionStore):
    def _get_session_from_db(self) -> Session | None:
        key = self.session_key or ""
        session = _session.first(key) if key.isalnum() else None
        if session is not None and session.expire_date > timezone.now():
            return session
        self._session_key = None
        return None
