from types import SimpleNamespace

import pytest
from django.db import connection
from django.test import RequestFactory

from pipeweb.site import turns
from pipeweb.site.progress import ProgressMiddleware, tracked
from tests.cast import client_for


def test_progress_is_shown_to_the_browser_that_started_the_job_until_it_ends(cast):
    own, other = client_for(cast.instructor), client_for(cast.instructor)

    def looks():
        return [client.get("/progress/", {"of": "/job/"}).json() for client in (own, other)]

    request = RequestFactory().post("/job/")
    request.session = own.session
    during = ProgressMiddleware(lambda _: [looks() for _ in tracked(["one"], "Counting")])(request)
    assert (during, looks()) == ([[{"label": "Counting", "done": 0, "total": 1}, {}]], [{}, {}])


def test_a_job_goes_on_if_its_progress_cannot_be_stored(cast, settings, tmp_path):
    (tmp_path / "file").touch()
    settings.CACHES = settings.CACHES | {
        "progress": settings.CACHES["progress"] | {"LOCATION": tmp_path / "file" / "x"}
    }
    assert client_for(cast.instructor).get(f"/labs/{cast.lab.pk}/files/results.xlsx").status_code == 200


@pytest.mark.django_db(transaction=True)
def test_a_turn_leaves_sqlites_lock_free_for_as_long_as_the_last_one_held_it(monkeypatch):
    slept, clock = [], SimpleNamespace(now=0)
    monkeypatch.setattr(turns, "time", SimpleNamespace(monotonic=lambda: clock.now, sleep=slept.append))
    monkeypatch.setattr(turns, "_free_until", 0)
    for _ in range(2):
        with turns.turn():
            clock.now += 3
        clock.now += 1
    assert slept == ([0, 2] if connection.vendor == "sqlite" else [])
