import errno
import gzip
import os
import zoneinfo
from datetime import datetime, timedelta

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import OperationalError
from django.urls import reverse
from django.utils import timezone

from pipeweb import environment
from pipeweb.sheets import storing
from pipeweb.site import middleware
from tests.cast import client_for
from tests.known import three_pipe_texts


def test_the_schema_is_valid_and_complete(tmp_path):
    call_command("spectacular", validate=True, fail_on_warn=True, file=tmp_path / "schema.yaml")
    assert "/api/v1/sheets/{id}/edits/" in (tmp_path / "schema.yaml").read_text(encoding="utf-8")


def test_pages_carry_a_content_security_policy_and_stay_out_of_caches(cast):
    response = client_for(None).get("/healthz")
    assert response["Content-Security-Policy"].startswith("default-src 'self'")
    assert response["Cache-Control"] == "no-store"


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


def test_a_failure_part_way_through_a_save_is_a_503_and_saves_nothing(cast, monkeypatch):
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


def test_a_sheet_is_compressed_only_for_a_client_that_asks(cast):
    cast.fill(three_pipe_texts())
    client, url = client_for(cast.group), f"/api/v1/sheets/{cast.sheet.pk}/"
    plain, packed = client.get(url), client.get(url, headers={"Accept-Encoding": "gzip, br"})
    assert (plain.get("Content-Encoding"), packed["Content-Encoding"]) == (None, "gzip")
    assert gzip.decompress(packed.content) == plain.content
    assert int(packed["Content-Length"]) == len(packed.content) < len(plain.content) / 3


def test_a_proxy_that_hides_https_is_named_instead_of_looping(db, client, settings):
    settings.SECURE_SSL_REDIRECT = True
    redirect = client.get("/sign-in/")
    assert (redirect.status_code, redirect.cookies["sent_to_https"]["secure"]) == (301, True)
    # The test client sends the secure cookie back, as a browser does that is using HTTPS.
    again = client.get("/sign-in/")
    assert (again.status_code, "send X-Forwarded-Proto: https" in again.text) == (502, True)
    assert client.get("/sign-in/", secure=True).status_code == client.get("/healthz").status_code == 200


@pytest.mark.parametrize(("zone", "hours"), [("Asia/Calcutta", 5.5), ("America/Indianapolis", -5), ("../x", 0)])
def test_a_browsers_older_zone_name_is_known_on_a_system_that_lacks_it(rf, request, zone, hours):
    request.addfinalizer(zoneinfo.reset_tzpath)
    zoneinfo.reset_tzpath([])
    zoneinfo.ZoneInfo.clear_cache()
    middleware.known_zones.cache_clear()
    rf.cookies["time_zone"] = zone
    offset = middleware.BrowserTimeZoneMiddleware(lambda _: timezone.make_aware(datetime(2027, 1, 15)).utcoffset())
    assert offset(rf.get("/")) == timedelta(hours=hours)


def test_a_proxy_with_no_public_address_is_named_at_sign_in(db):
    browser = client_for(None, enforce_csrf_checks=True)
    refused = browser.post("/sign-in/", headers={"Origin": "https://pipes.example.edu", "Host": "pipes.example.edu"})
    assert (refused.status_code, "set PIPEWEB_URL" in refused.text, "sign-in changed" in refused.text) == (
        403,
        True,
        False,
    )


@pytest.mark.parametrize(
    ("given", "taken"),
    [
        (" HTTPS://Pipes.Example.EDU:443/ ", "https://pipes.example.edu"),
        ("http://[FD00::2]:8000", "http://[fd00::2]:8000"),
        ("https://rør.example", "https://xn--rr-lka.example"),
    ],
)
def test_the_public_address_is_taken_as_a_browser_writes_it(monkeypatch, given, taken):
    monkeypatch.setenv("PIPEWEB_URL", given)
    assert environment.site_url() == taken


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ("https://example.edu/pipes", "a path"),
        ("https://example.edu/?site=pipes", "a path"),
        ("pipes.example.edu", "must start with"),
        ("pipes.example.edu:8000", "must start with"),
        ("https://me:secret@example.edu", "password"),
        ("https://", "host name"),
        ("https://pipe_lab.example.edu", "host name"),
        ("https://*.example.edu", "host name"),
        ("http://0.0.0.0:8000", "host name"),
        ("https://example.edu:99999", "Port"),
    ],
)
def test_a_public_address_that_cannot_work_is_refused(monkeypatch, given, reason):
    monkeypatch.setenv("PIPEWEB_URL", given)
    with pytest.raises(ImproperlyConfigured, match=reason):
        environment.site_url()


def test_a_full_disk_fails_the_health_check_but_no_workbook(cast, monkeypatch):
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
