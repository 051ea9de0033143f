"""Against a small provider on loopback that can behave as Google does, and that decodes credentials by RFC 6749."""

import base64
import time
from threading import Thread
from urllib.parse import parse_qsl, unquote_plus, urlsplit

import jwt
import pytest
import requests
from cryptography.hazmat.primitives.asymmetric import ec
from flask import Flask, request
from werkzeug.serving import make_server

from pipeweb.accounts.models import CampusIdentity
from tests.accounts.visitors import new_browser, sign_in, signed_in_as

CLIENT_ID, SECRET = "lab:1", "a+b/c=%41 é"
GOOGLE = "https://accounts.google.com"
OWN_DEVICE_ONLY = "Nobody else uses this device"


def public_jwk(key):
    return jwt.algorithms.ECAlgorithm.to_jwk(key.public_key(), as_dict=True)


class Provider:
    def __init__(self):
        self.key = self.published_key = ec.generate_private_key(ec.SECP256R1())
        self.discovery, self.sends_auth_time, self.claims, self.other_keys = {}, True, {}, []
        app = Flask(__name__)
        app.get("/.well-known/openid-configuration")(self.configuration)
        app.get("/keys")(self.keys)
        app.post("/token")(self.token)
        self.server = make_server("127.0.0.1", 0, app)
        self.url = f"http://127.0.0.1:{self.server.server_port}"

    def configuration(self):
        paths = {"issuer": "", "authorization_endpoint": "/ask", "token_endpoint": "/token", "jwks_uri": "/keys"}
        return {name: self.url + path for name, path in paths.items()} | self.discovery

    def keys(self):
        return {"keys": [*self.other_keys, public_jwk(self.published_key)]}

    def token(self):
        given = [request.form.get("client_id"), request.form.get("client_secret")]
        if basic := request.headers.get("Authorization"):
            given = [unquote_plus(part) for part in base64.b64decode(basic.split()[1]).decode().split(":", 1)]
        if given != [CLIENT_ID, SECRET]:
            return {"error": "invalid_client", "error_description": "The secret has <b>expired</b>."}, 401
        now = int(time.time())
        claims = {"iss": self.url, "aud": CLIENT_ID, "sub": "kim", "exp": now + 60, "nonce": request.form["code"]}
        claims |= {"auth_time": now} if self.sends_auth_time else {}
        return {"access_token": "unused", "id_token": jwt.encode(claims | self.claims, self.key, "ES256")}


@pytest.fixture
def provider(cast, settings, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    mock = Provider()
    settings.CAMPUS_SIGN_IN = {"ISSUER": mock.url, "CLIENT_ID": CLIENT_ID, "CLIENT_SECRET": SECRET}
    CampusIdentity.objects.create(user=cast.ta, issuer=mock.url, subject="kim")
    Thread(target=mock.server.serve_forever, args=[0.01]).start()
    yield mock
    mock.server.shutdown()


@pytest.fixture
def google(provider, settings, monkeypatch):
    """The mock under Google's name. Requests for that name go to the mock."""
    send = requests.Session.request

    def send_to_mock(session, method, url, **options):
        return send(session, method, url.replace(GOOGLE, provider.url), **options)

    monkeypatch.setattr(requests.Session, "request", send_to_mock)
    provider.discovery, provider.claims = {"issuer": GOOGLE}, {"iss": GOOGLE}
    settings.CAMPUS_SIGN_IN = settings.CAMPUS_SIGN_IN | {"ISSUER": GOOGLE}
    CampusIdentity.objects.update(issuer=GOOGLE)
    return provider


def asked_of_provider(browser, **fields):
    return dict(parse_qsl(urlsplit(browser.post("/campus/sign-in/", fields).url).query))


def by_campus(answer=None, **fields):
    """Who is then signed in, and the page that they see. The nonce serves as the code."""
    browser = new_browser()
    asked = asked_of_provider(browser, **fields)
    page = browser.get(
        "/campus/callback/", {"state": asked["state"], **(answer or {"code": asked["nonce"]})}, follow=True
    )
    return signed_in_as(browser), page.text


@pytest.mark.parametrize("method", ["client_secret_basic", "client_secret_post"])
def test_a_secret_may_hold_any_character(provider, method):
    provider.discovery = {"token_endpoint_auth_methods_supported": [method]}
    assert by_campus()[0] == "ta"


def test_the_providers_error_is_reported(provider, settings, caplog):
    who, page = by_campus({"error": "access_denied", "error_description": "Not assigned to this application."})
    assert (who, "access_denied: Not assigned to this application" in page) == ("", True)
    settings.CAMPUS_SIGN_IN = settings.CAMPUS_SIGN_IN | {"CLIENT_SECRET": "last year's"}
    assert "invalid_client: The secret has &lt;b&gt;expired" in by_campus()[1]
    assert ("access_denied" in caplog.text, "invalid_client" in caplog.text) == (True, True)
    assert "Call this number" not in new_browser().get("/campus/callback/?error=Call this number", follow=True).text


def test_a_shared_device_needs_an_auth_time(provider):
    provider.sends_auth_time = False
    assert OWN_DEVICE_ONLY not in new_browser().get("/sign-in/").text
    who, page = by_campus()
    assert (who, "the next person could get in as you" in page, OWN_DEVICE_ONLY in page) == ("", True, True)
    assert new_browser().post("/campus/sign-in/").url == "/sign-in/"
    assert by_campus(own_device="on")[0] == "ta"


def test_discovery_decides_on_shared_devices_until_a_token_does(provider):
    provider.discovery = {"claims_supported": ["aud", "email", "exp", "iat", "iss", "name", "sub"]}
    assert new_browser().post("/campus/sign-in/").url == "/sign-in/"
    instructor = new_browser()
    sign_in(instructor, "instructor")
    assert instructor.post("/campus/connect/").url == "/account/"
    assert OWN_DEVICE_ONLY in instructor.get("/account/").text
    assert instructor.post("/campus/connect/", {"own_device": "on"}).url.startswith(provider.url)

    assert by_campus(own_device="on")[0] == by_campus()[0] == "ta"
    assert OWN_DEVICE_ONLY not in new_browser().get("/sign-in/").text


def test_google_is_asked_only_what_it_takes(google):
    asked = asked_of_provider(new_browser(), own_device="on")
    assert (asked["prompt"], "max_age" in asked) == ("select_account", False)


@pytest.mark.parametrize("claims", [{"iss": "accounts.google.com"}, {"auth_time": 1_000_000_000}])
def test_googles_tokens_are_taken_on_an_own_device(google, claims):
    google.claims |= claims
    assert by_campus(own_device="on")[0] == "ta"


def test_google_stays_off_shared_devices_though_it_sends_an_auth_time(google):
    assert by_campus(own_device="on")[0] == "ta"
    assert new_browser().post("/campus/sign-in/").url == "/sign-in/"


@pytest.mark.parametrize(
    "claims", [{"nonce": "another"}, {"exp": 1}, {"aud": "another", "azp": CLIENT_ID}, {"sub": ""}], ids=str
)
def test_a_faulty_token_is_refused(provider, claims):
    provider.claims = claims
    assert by_campus()[0] == ""


def test_a_token_signed_with_another_key_is_refused(provider):
    provider.published_key = ec.generate_private_key(ec.SECP256R1())
    assert by_campus()[0] == ""


@pytest.mark.parametrize("fields", [{"use": "enc"}, {"crv": "BP-256"}], ids=str)
def test_a_key_that_cannot_check_signatures_is_passed_over(provider, fields):
    provider.other_keys = [public_jwk(ec.generate_private_key(ec.SECP256R1())) | fields]
    assert by_campus()[0] == "ta"


def test_a_token_issued_to_another_client_is_refused(provider):
    provider.claims = {"azp": "another"}
    assert by_campus()[0] == ""


def test_a_malformed_claim_that_is_not_used_does_no_harm(provider):
    provider.claims = {"amr": "pwd"}
    assert by_campus()[0] == "ta"


def test_an_answer_with_no_code_counts_as_cancelled(provider):
    assert "cancelled or refused" in by_campus({"code": ""})[1]


def test_discovery_cannot_switch_off_pkce_or_the_nonce(provider):
    provider.discovery = {"scope": "email", "code_challenge_method": None}
    assert {"code_challenge", "nonce"} <= asked_of_provider(new_browser()).keys()


def test_an_endpoint_without_https_is_not_used(provider):
    provider.discovery = {"authorization_endpoint": "http://login.example.edu/ask"}
    assert new_browser().post("/campus/sign-in/").url == "/sign-in/"


def test_only_the_latest_attempt_counts(provider):
    browser = new_browser()
    first, _ = asked_of_provider(browser), asked_of_provider(browser, own_device="on")
    browser.get("/campus/callback/", {"state": first["state"], "code": first["nonce"]})
    assert signed_in_as(browser) == ""


def test_another_provider_cannot_use_googles_short_issuer(provider):
    provider.claims = {"iss": "accounts.google.com"}
    assert by_campus()[0] == ""


def test_a_token_that_expires_with_max_age_outlasts_a_slow_second_factor(provider):
    browser = new_browser()
    asked, password_at = asked_of_provider(browser), int(time.time()) - 10 * 60
    session = browser.session
    session["campus_attempt"] |= {"began": password_at}
    session.save()
    provider.claims = {"auth_time": password_at, "exp": password_at + int(asked["max_age"])}
    browser.get("/campus/callback/", {"state": asked["state"], "code": asked["nonce"]})
    assert signed_in_as(browser) == "ta"


@pytest.mark.parametrize("fields", [{}, {"own_device": "on"}])
def test_the_last_persons_sign_in_is_refused_though_it_is_within_max_age(provider, fields):
    provider.claims = {"auth_time": int(time.time()) - 5 * 60}
    assert by_campus(**fields)[0] == ""
