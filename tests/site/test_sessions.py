from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.utils import timezone

from tests.cast import client_for


def test_an_expired_session_signs_nobody_in(cast):
    client = client_for(cast.group)
    assert client.get("/api/v1/sheets/").status_code == 200
    Session.objects.update(expire_date=timezone.now() - timedelta(seconds=1))
    assert client.get("/api/v1/sheets/").status_code == 401


@pytest.mark.parametrize(
    ("page", "back"),
    [
        ("http://testserver/labs/1/review/?a=1", "/labs/1/review/?a=1"),
        ("http://testserver.example/", "/account/token/"),
    ],
)
def test_a_refused_form_leads_back_to_its_page_on_this_site(db, client, page, back):
    assert client.post("/account/token/", headers={"Referer": page}, follow=True).context["next"] == back
