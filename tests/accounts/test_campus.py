"""Against a real OpenID Connect provider on loopback. Its sign-in form is posted directly."""

import logging
import time
import warnings

import pytest
import requests
from django.core.management import call_command
from django.core.management.base import SystemCheckError

from pipeweb.accounts import links
from pipeweb.accounts.campus.config import check_settings
from pipeweb.accounts.models import CampusIdentity, User
from pipeweb.courses import staffing
from tests.accounts.visitors import new_browser, sign_in, signed_in_as
from tests.server import free_port

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:authlib")

CLIENT = {"CLIENT_ID": "pipeweb", "CLIENT_SECRET": "a secret"}


@pytest.fixture(scope="module")
def issuer():
    with warnings.catch_warnings(record=True):
        import oidc_provider_mock as mock

    people = [
        mock.User(sub="kim-1", claims={"name": "Kim Sample", "email": "kim@example.edu"}),
        mock.User(sub="namesake", claims={"name": "Eve", "email": "instructor"}),
    ]
    with mock.run_server_in_thread(require_nonce=True, user_claims=people) as server:
        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        yield f"http://127.0.0.1:{server.server_port}"


@pytest.fixture
def campus(cast, issuer, settings, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    settings.CAMPUS_SIGN_IN = {"ISSUER": issuer, **CLIENT}
    return issuer


def at_provider(browser, answer, start="/campus/sign-in/", **fields):
    """The address to which the provider sends the browser back."""
    url = browser.post(start, fields).url
    assert "prompt=login" in url
    assert "code_challenge=" in url
    return requests.post(url, answer, allow_redirects=False, timeout=30).headers["Location"]


def by_campus(browser, subject, **fields):
    return browser.get(at_provider(browser, {"sub": subject}, **fields), follow=True)


def invitation(cast):
    return staffing.invite(cast.course, cast.instructor, "Kim", "ta", [cast.section]).split("/")[-2]


def test_an_unconnected_campus_account_opens_nothing(cast, campus):
    User.objects.update(email="instructor")
    browser, users = new_browser(), User.objects.count()
    assert "not connected to Pipeweb" in by_campus(browser, "namesake").text
    assert (signed_in_as(browser), User.objects.count()) == ("", users)


def test_a_campus_account_can_accept_an_invitation(cast, campus):
    secret = invitation(cast)
    assert "Accept with your campus account" in new_browser().get(f"/welcome/{secret}/").text
    assert "TA of Monday" in by_campus(new_browser(), "kim-1", invitation=secret).text
    kim = User.objects.get(username="kim@example.edu")
    assert (str(kim), kim.has_usable_password(), kim.can_create_courses) == ("Kim Sample", False, False)
    assert "no longer works" in by_campus(new_browser(), "namesake", invitation=secret).text

    browser = new_browser()
    assert by_campus(browser, "kim-1", next="/account/").redirect_chain == [("/account/", 302)]
    assert browser.session.get_expiry_age() <= 30 * 60
    assert "only way in" in browser.post("/campus/connect/", {"disconnect": ""}, follow=True).text


def test_a_taken_username_makes_a_new_account(cast, campus):
    by_campus(new_browser(), "namesake", invitation=invitation(cast))
    assert CampusIdentity.objects.get().user.username == "instructor-2"


def test_a_campus_account_signs_in_only_while_connected(cast, campus):
    browser, rival = new_browser(), new_browser()
    sign_in(browser, "instructor")
    sign_in(rival, "ta")
    assert "now signs you in" in by_campus(browser, "kim-1", start="/campus/connect/").text
    assert "connected to another" in by_campus(rival, "kim-1", start="/campus/connect/").text
    by_campus(rival, "kim-1")
    assert signed_in_as(rival) == "instructor"
    browser.post("/campus/connect/", {"disconnect": ""})
    assert "not connected" in by_campus(new_browser(), "kim-1").text

    by_campus(browser, "kim-1", start="/campus/connect/")
    password = dict.fromkeys(("password", "password_again"), "nine tall ladders")
    browser.post(links.password_reset_path(cast.instructor), password)
    assert not CampusIdentity.objects.exists()


def test_the_providers_answer_cannot_be_replayed(cast, campus):
    CampusIdentity.objects.create(user=cast.ta, issuer=campus, subject="kim-1")
    browser = new_browser()
    back = at_provider(browser, {"sub": "kim-1"})
    assert "not started here" in new_browser().get(back, follow=True).text
    assert browser.get(back).url == "/"
    assert "not started here" in browser.get(back, follow=True).text


def test_a_cancelled_sign_in_says_so(cast, campus):
    browser = new_browser()
    assert "cancelled" in browser.get(at_provider(browser, {"action": "deny"}), follow=True).text


@pytest.mark.parametrize("wrong", [{"aud": "another client"}, {"iss": "https://example.org"}, {"auth_time": 1}])
def test_a_token_for_another_sign_in_is_refused(cast, campus, wrong):
    CampusIdentity.objects.create(user=cast.ta, issuer=campus, subject="odd")
    for claims, who in ((wrong, ""), ({"auth_time": int(time.time())}, "ta")):
        requests.put(f"{campus}/users/odd", json=claims, timeout=30).raise_for_status()
        browser = new_browser()
        by_campus(browser, "odd")
        assert signed_in_as(browser) == who


def test_passwords_work_while_the_provider_is_down(cast, campus, settings):
    settings.CAMPUS_SIGN_IN = {"ISSUER": f"http://127.0.0.1:{free_port()}", **CLIENT}
    browser = new_browser()
    assert "Passwords still work" in browser.post("/campus/sign-in/", follow=True).text
    assert sign_in(browser, "ta").status_code == 302


def test_there_is_no_campus_button_unless_it_is_set_up(cast):
    assert "campus" not in new_browser().get("/sign-in/").text


def test_bad_settings_are_system_checks(settings):
    def faults(site_url="https://lab.example.edu", **given):
        settings.SITE_URL, settings.CAMPUS_SIGN_IN = site_url, given
        return [message.id.removeprefix("accounts.") for message in check_settings()]

    assert faults("") == faults(ISSUER="https://login.example.edu", **CLIENT) == []
    assert faults("", ISSUER="https://login.example.edu", **CLIENT) == ["W001"]
    for bad in ("http://login.example.edu", "login.example.edu", "https://[", "https://a.example/.well-known/openid"):
        assert faults(ISSUER=bad, **CLIENT) == ["E003"]
    assert faults(ISSUER="https://login.example.edu", CLIENT_ID="pipeweb", SECRET="x") == ["E001", "E002"]
    with pytest.raises(SystemCheckError, match="PIPEWEB_OIDC_CLIENT_SECRET"):
        call_command("check")


def test_entra_needs_its_tenants_id(settings):
    settings.SITE_URL = "https://lab.example.edu"
    settings.CAMPUS_SIGN_IN = {"ISSUER": "https://login.microsoftonline.com/common/v2.0", **CLIENT}
    assert "TENANT-ID" in next(check_settings()).hint
