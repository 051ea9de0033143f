from datetime import timedelta

from django.contrib.sessions.models import Session
from django.core import signing
from django.utils import timezone

from pipeweb.courses.actors import GROUP_CODE_KEY
from tests.cast import client_for


def test_an_expired_session_signs_nobody_in(cast):
    client = client_for(cast.group)
    assert client.get("/api/v1/sheets/").status_code == 200
    Session.objects.update(expire_date=timezone.now() - timedelta(seconds=1))
    assert client.get("/api/v1/sheets/").status_code == 401


def test_a_session_stored_by_the_first_release_still_signs_in(cast, client):
    data = signing.dumps({GROUP_CODE_KEY: cast.group.code}, salt="django.contrib.sessions.SessionStore", compress=True)
    Session.objects.create(session_key="a" * 32, session_data=data, expire_date=timezone.now() + timedelta(days=1))
    client.cookies["sessionid"] = "a" * 32
    assert client.get("/api/v1/sheets/").status_code == 200
