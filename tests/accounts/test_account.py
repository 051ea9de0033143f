from django.test import Client

from pipeweb.accounts.models import User
from tests.accounts.visitors import make_account, new_browser, sign_in, signed_in_as
from tests.cast import PASSWORD, client_for


def test_a_token_works_until_it_is_revoked(cast):
    browser = client_for(cast.ta)

    def status(key, path="/api/v1/sheets/"):
        return Client(headers={"Authorization": f"Token {key}"}).get(path).status_code

    first = browser.post("/account/token/").context["new_key"]
    assert (status(first), status(first, "/account/")) == (200, 403)
    assert first not in browser.get("/account/").text
    second = browser.post("/account/token/").context["new_key"]
    assert (status(first), status(second)) == (200, 200)
    browser.post("/account/token/", {"revoke": ""})
    assert (status(first), status(second)) == (401, 401)


def test_changing_a_password_signs_other_devices_out(cast):
    browser, other = client_for(cast.ta), client_for(cast.ta)
    new = dict.fromkeys(("password", "password_again"), "nine tall ladders")
    assert "not your current" in browser.post("/account/password/", new | {"current_password": "a guess"}).text
    assert browser.post("/account/password/", new | {"current_password": PASSWORD}).status_code == 302
    browser.post("/account/", {"name": "Kim Sample"})
    assert (signed_in_as(browser), signed_in_as(other)) == ("Kim Sample", "")
    assert sign_in(new_browser(), "ta", new["password"]).status_code == 302


def test_an_invited_colleague_starts_with_no_course(cast):
    instructor, colleague = client_for(cast.instructor), new_browser()
    withdrawn = instructor.post("/account/invite/").context["url"]
    instructor.post("/account/invite/", {"withdraw": ""})
    assert colleague.get(withdrawn).status_code == 410
    make_account(colleague, instructor.post("/account/invite/").context["url"], "grace")
    assert colleague.get("/").url == "/courses/new/"
    assert not User.objects.get(username="grace").posts.exists()
