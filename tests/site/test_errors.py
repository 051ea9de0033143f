import errno
import os

import pytest
from django.db import OperationalError
from django.urls import reverse

from pipeweb.sheets import storing
from tests.cast import client_for
from tests.known import three_pipe_texts


@pytest.mark.parametrize(
    ("path", "body", "status", "code"),
    [
        ("/api/v1/nothing/", "{}", 404, "not_found"),
        (f"/api/v1/sheets/{10**30}/edits/", "{}", 404, "not_found"),
        ("/api/v1/sheets/", "{}", 405, "method_not_allowed"),
        ("/api/v1/sheets/{}/edits/", "{", 400, "parse_error"),
        ("/api/v1/sheets/{}/edits/", "[" * 100_000, 400, "parse_error"),
        ("/api/v1/sheets/{}/edits/", "[]", 400, "invalid"),
        ("/api/v1/sheets/{}/edits/?a=%00", "{}", 400, "bad_request"),
        ("/api/v1/sheets/{}/edits/", " " * (2**20 + 1), 413, "too_large"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_api_errors_have_one_shape(cast, path, body, status, code):
    response = client_for(cast.group).post(path.format(cast.sheet.pk), body, "application/json")
    assert (response.status_code, response.json()["code"]) == (status, code)
    assert set(response.json()) == {"code", "detail", "fields"}


def test_a_save_that_fails_part_way_stores_nothing(cast, monkeypatch):
    def fail(*args, **kwargs):
        raise OperationalError("database or disk is full")

    monkeypatch.setattr(storing, "computed_columns", fail)
    edit = {"id": "0" * 32, "cell": "temperature", "text": "20", "base_version": 0}
    url = f"/api/v1/sheets/{cast.sheet.pk}/edits/"
    response = client_for(cast.group).post(url, {"edits": [edit]}, "application/json")
    assert (response.status_code, response.json()["code"]) == (503, "database_unavailable")
    assert not cast.sheet.edits.exists()


def test_a_missing_page_says_what_to_do(cast):
    assert "Go to the start page" in client_for(None).get("/nothing/").text


def test_a_refusal_shows_who_is_signed_in(cast):
    response = client_for(cast.group).get(f"/labs/{cast.lab.pk}/board/")
    assert (response.status_code, "Group 1" in response.text, "Sign out" in response.text) == (403, True, True)


def test_a_full_disk_fails_only_the_health_check(cast, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    cast.fill(three_pipe_texts())
    browser = client_for(cast.instructor)
    monkeypatch.setattr(os, "open", full)
    assert browser.get("/healthz").status_code == 503
    for path in (
        reverse("lab-file", args=[cast.lab.pk, "results.xlsx"]),
        reverse("lab-blank-file", args=[cast.lab.pk]),
    ):
        assert browser.get(path).content.startswith(b"PK")
