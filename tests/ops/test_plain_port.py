from uuid import uuid4

import pytest

from pipeweb.accounts.keys import new_token
from pipeweb.courses.joining import join_path
from pipeweb.ops import certificates
from pipeweb.site.addresses import LISTENING, Listening
from tests.cast import PASSWORD, client_for

SERVER = Listening("0.0.0.0", 8000, https_port=8443)
PAGE = {"Accept": "text/html"}
SECURE = "https://192.168.1.7:8443"


@pytest.fixture(autouse=True)
def site_with_certificate(settings, tmp_path, adapters):
    settings.DATA_DIR = tmp_path
    certificates.keep_current(SERVER)


def device(who=None, peer="192.168.1.50"):
    return client_for(who, headers={"Host": "192.168.1.7:8000"}, REMOTE_ADDR=peer, **{LISTENING: SERVER})


def save(tablet, sheet, **options):
    edits = [{"id": str(uuid4()), "cell": "temperature", "text": "20", "base_version": 0}]
    return tablet.post(f"/api/v1/sheets/{sheet.pk}/edits/", {"edits": edits}, "application/json", **options)


def test_an_old_card_only_leads_to_https(cast):
    page = device().get(join_path(cast.group), headers=PAGE)
    assert f'href="{SECURE}{join_path(cast.group)}"' in page.text
    assert (certificates.root_fingerprint() in page.text, "sessionid" in page.cookies) == (True, False)


def test_no_password_is_taken_in_clear(cast):
    refused = device().post("/sign-in/", {"username": "ta", "password": PASSWORD})
    assert (refused.status_code, refused["Location"], "sessionid" in refused.cookies) == (
        307,
        f"{SECURE}/sign-in/",
        False,
    )


def test_no_page_is_given_in_clear(cast):
    for path in (f"/courses/{cast.course.pk}/", f"/api/v1/sheets/{cast.sheet.pk}/", "/admin/", "/nothing/"):
        for headers in (PAGE, {}):
            answer = device(cast.instructor).get(path, headers=headers)
            assert (f"{SECURE}{path}" in answer.text, "Fluid" in answer.text, "instructor" in answer.text) == (
                True,
                False,
                False,
            )


def test_waiting_readings_are_taken_only_from_a_tablet(cast):
    refused = save(device(), cast.sheet, headers={"Authorization": f"Token {new_token(cast.ta)}"})
    assert (refused.json()["code"], cast.sheet.texts()) == ("https_required", {})
    assert (save(device(), cast.sheet).status_code, cast.sheet.texts()) == (401, {})
    assert (save(device(cast.group), cast.sheet).status_code, cast.sheet.texts()) == (200, {"temperature": "20"})


def test_a_cookie_that_crossed_in_clear_is_replaced_by_a_secure_one(cast):
    tablet, listener, path = device(cast.group), device(), f"/api/v1/sheets/{cast.sheet.pk}/"
    tablet.get("/", headers=PAGE)
    listener.cookies["sessionid"] = tablet.cookies["sessionid"].value
    assert tablet.get("/", headers=PAGE, secure=True).cookies["sessionid"]["secure"]
    assert [each.get(path, secure=True).status_code for each in (tablet, listener)] == [200, 401]


@pytest.mark.parametrize(("peer", "secure"), [("127.0.0.1", False), ("::1", False), ("192.168.1.50", True)])
def test_cookies_are_secure_except_for_the_laptops_own_browser(cast, peer, secure):
    cookies = device(peer=peer).get(join_path(cast.group), secure=secure).cookies
    assert ("sessionid" in cookies, {bool(cookie["secure"]) for cookie in cookies.values()}) == (True, {secure})


def test_a_proxy_on_another_machine_is_told_what_to_set(db):
    refused = device().get("/", headers={"X-Forwarded-Proto": "https"})
    assert (refused.status_code, "set PIPEWEB_URL" in refused.text) == (502, True)


def test_the_certificate_is_public(db):
    assert device().get("/certificate.pem").getvalue() == certificates.root_path().read_bytes()


def test_the_way_to_https_stays_on_this_site(db):
    assert f'href="{SECURE}/"' in device().get("/connect/?next=@example.com/", secure=True).text
