"""Which launches are taken, and what a frame may show."""

import time
from datetime import timedelta
from urllib.parse import parse_qsl, urlsplit

import jwt
import pytest
from django.test import Client
from django.utils import timezone

from pipeweb.lti.models import Launch, Platform
from tests.lti.loopback import CLAIM, INSTRUCTOR, LEARNER, TA, key_pair
from tests.lti.mock_lms import BRIGHTSPACE, DEEP_LINKING
from tests.lti.steps import path_of, words_of

WINDOW = {"Sec-Fetch-Dest": "document"}


def assert_refused(page, cause):
    assert 400 <= page.status_code < 500
    assert cause in words_of(page)
    assert not list(page.client.session.keys())


def test_nothing_answers_until_an_lms_is_registered(client, db):
    assert client.get("/lti/jwks/").status_code == 404
    assert_refused(client.get("/lti/login/", {"iss": "https://lms.example", "login_hint": "1"}), "No LMS is registered")


def test_a_login_asks_the_registered_address_for_a_token(lms, client):
    other = {"issuer": lms.url, "client_id": "second", "auth_url": f"{lms.url}/auth?tenant=2"}
    Platform.objects.create(deployments=["two"], **other)
    given = {"iss": lms.url, "login_hint": "a b", "lti_message_hint": "{&}", "target_link_uri": "https://evil.example/"}
    response = client.post("/lti/login/", given | {"lti_deployment_id": "two"}, secure=True)
    asked = dict(parse_qsl(urlsplit(response["Location"]).query))
    assert response["Location"].startswith(f"{lms.url}/auth?tenant=2&")
    assert asked.items() >= {"client_id": "second", "login_hint": "a b", "lti_message_hint": "{&}"}.items()
    assert (asked["redirect_uri"], asked["prompt"]) == ("https://testserver/lti/launch/", "none")
    assert [(cookie["samesite"], cookie["secure"]) for cookie in response.cookies.values()] == [("None", True)]
    for unknown in ({}, {"client_id": "third"}, {"iss": "https://other.example\0"}):
        assert_refused(client.post("/lti/login/", given | unknown), "No LMS is registered here with the issuer")


def test_a_faulty_token_is_refused_with_its_cause(lms, link):
    now = int(time.time())
    faults = [
        ({"exp": now - 2}, {}, "has expired"),
        ({"iat": now + 900}, {}, "clock"),
        ({"exp": None}, {}, "not valid"),
        ({}, {"key": "tool"}, "signature"),
        ({}, {"key_id": "second"}, "does not publish"),
        ({"iss": "https://other.example"}, {}, "not valid"),
        ({"aud": "another tool"}, {}, "not valid"),
        ({"aud": ["tool", "another tool"]}, {}, "another tool"),
        ({"azp": "another tool"}, {}, "another tool"),
        ({"nonce": "old"}, {}, "another launch"),
        ({"sub": None}, {}, "not a complete"),
        ({"sub": "x" * 256}, {}, "who you are"),
        ({CLAIM + "deployment_id": "nine"}, {}, "“nine” is not registered"),
        ({CLAIM + "version": "1.1"}, {}, "not a complete"),
        ({CLAIM + "resource_link": "text"}, {}, "not a complete"),
        ({CLAIM + "message_type": "DataPrivacyLaunchRequest"}, {}, "neither"),
        ({CLAIM + "roles": ["http://purl.imsglobal.org/vocab/lis/v2/institution/person#Instructor"]}, {}, "roles"),
    ]
    for more, signing, cause in faults:
        browser = Client()
        form = lms.log_in(browser, lms.claims("teacher", INSTRUCTOR, more=more), **signing)
        assert_refused(browser.post("/lti/launch/", form, follow=True, headers=WINDOW), cause)


def test_a_token_without_an_rsa_signature_is_refused(lms, link, client):
    form = lms.log_in(client, lms.claims("teacher", INSTRUCTOR))
    claims, header = jwt.decode(form["id_token"], options={"verify_signature": False}), {"kid": "first"}
    for token in ("", "a.b.c", jwt.encode(claims, None, "none", header), jwt.encode(claims, "k" * 32, "HS256", header)):
        assert_refused(client.post("/lti/launch/", form | {"id_token": token}), "not valid")


@pytest.mark.parametrize("lms", [BRIGHTSPACE], indirect=True)
def test_an_unusual_but_valid_token_is_taken(lms, link, cast):
    soon = int(time.time()) + 30
    more = {"aud": ["another", "tool"], "azp": "tool", "iat": soon, "nbf": soon, CLAIM + "custom": [], "email": {}}
    assert path_of(lms.launch("s1", ["Learner"], "<b>Ana\0</b> " + "N" * 300, more=more)) == "/lti/join/"
    assert cast.course.students.get().first_name == "<b>Ana </b>"


def test_a_launch_cannot_be_replayed(lms, link, cast, client):
    form = lms.log_in(client, lms.claims("teacher", INSTRUCTOR))
    assert_refused(Client().post("/lti/launch/", form, headers=WINDOW), "another browser")
    cookies = {name: cookie.value for name, cookie in client.cookies.items()}
    onward = client.post("/lti/launch/", form)["Location"]
    assert_refused(client.post("/lti/launch/", form), "used already")
    assert_refused(Client().get(onward), "used already")
    assert client.get(onward)["Location"] == f"/courses/{cast.course.pk}/"
    copy = Client()
    copy.cookies.load(cookies)
    assert_refused(copy.get(onward), "used already")
    assert_refused(copy.post("/lti/launch/", form), "used already")


def test_a_launch_expires(lms, link, client):
    form = lms.log_in(client, lms.claims("teacher", INSTRUCTOR))
    Launch.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    assert_refused(client.post("/lti/launch/", form), "too old")


def test_a_launch_says_so_when_the_keys_cannot_be_fetched(lms):
    lms.interfere = lambda: ("", 503)
    assert_refused(lms.launch("s1", LEARNER), "keys could not be fetched")


@pytest.mark.parametrize(("destination", "status"), [("iframe", 200), ("", 403)], ids=["frame", "old Safari"])
def test_a_framed_launch_goes_on_in_a_window_of_its_own(lms, link, cast, destination, status):
    page = lms.launch("teacher", INSTRUCTOR, into=destination)
    assert (page.status_code, 'target="_blank"' in page.text, list(page.cookies)) == (status, True, [])
    assert page["Content-Security-Policy"].endswith(f"frame-ancestors {lms.url}")
    assert "X-Frame-Options" not in page
    ticket = {"ticket": page.context["ticket"]}
    assert_refused(Client().post("/lti/open/", ticket, headers={"Origin": "https://evil.example"}), "another site")
    assert_refused(Client().post("/lti/pick/", ticket | {"lab": cast.lab.pk}), "did not ask")
    window = Client().post("/lti/open/", ticket, follow=True, headers={"Origin": "http://testserver"})
    assert path_of(window) == f"/courses/{cast.course.pk}/"
    assert window["X-Frame-Options"] == "DENY"
    assert_refused(Client().post("/lti/open/", ticket), "used already")


def test_deep_linking_works_in_a_frame(lms, link, cast):
    page = lms.launch("teacher", INSTRUCTOR, picking=True, into="iframe")
    assert page["Content-Security-Policy"].endswith(f"frame-ancestors {lms.url} https://school.example")
    choice = {"ticket": page.context["ticket"], "lab": cast.lab.pk}
    assert "Pick a lab" in Client().post("/lti/pick/", choice | {"lab": cast.lab.pk + 1}).text
    picked = Client().post("/lti/pick/", choice)
    assert 'action="https://school.example/return?to=1"' in picked.text
    claims = jwt.decode(picked.context["token"], key_pair("tool")[1], ["RS256"], audience=lms.url, issuer="tool")
    assert (claims[DEEP_LINKING + "data"], claims[CLAIM + "deployment_id"]) == ("opaque", "one")
    (item,) = claims[DEEP_LINKING + "content_items"]
    assert (item["custom"], item["window"]) == ({"pipeweb_lab": str(cast.lab.pk)}, {"targetName": "_blank"})
    assert (item["lineItem"]["label"], link.columns.get().lab) == (cast.lab.name, cast.lab)
    assert_refused(Client().post("/lti/pick/", choice), "used already")


def test_deep_linking_is_for_instructors(lms, link):
    assert_refused(lms.launch("helper", TA, picking=True, into="iframe"), "Only an instructor")


def test_deep_linking_returns_only_to_https(lms, link):
    claims = lms.claims("teacher", INSTRUCTOR, picking=True)
    claims[DEEP_LINKING + "deep_linking_settings"]["deep_link_return_url"] = "javascript:alert(1)"
    assert_refused(lms.launch("teacher", INSTRUCTOR, more=claims), "no HTTPS address")


def test_deep_linking_can_be_cancelled(lms, link):
    page = lms.launch("teacher", INSTRUCTOR, picking=True)
    token = Client().post("/lti/pick/", {"ticket": page.context["ticket"], "cancel": ""}).context["token"]
    assert jwt.decode(token, options={"verify_signature": False})[DEEP_LINKING + "content_items"] == []
    assert not link.columns.exists()
