from datetime import timedelta

from django.contrib.sessions.models import Session
from django.utils import timezone

from tests.cast import client_for


def test_an_expired_session_signs_nobody_in(cast):
    client = client_for(cast.group)
    assert client.get("/api/v1/sheets/").status_code == 200
    Session.objects.update(expire_date=timezone.now() - timedelta(seconds=1))
    assert client.get("/api/v1/sheets/").status_code == 401
