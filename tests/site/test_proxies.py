from tests.cast import client_for


def test_a_proxy_that_hides_https_is_named_instead_of_looping(db, client, settings):
    settings.SECURE_SSL_REDIRECT = True
    redirect = client.get("/sign-in/")
    assert (redirect.status_code, redirect.cookies["sent_to_https"]["secure"]) == (301, True)
    # The test client sends the secure cookie back, as a browser does that is using HTTPS.
    again = client.get("/sign-in/")
    assert (again.status_code, "send X-Forwarded-Proto: https" in again.text) == (502, True)
    assert client.get("/sign-in/", secure=True).status_code == client.get("/healthz").status_code == 200


def test_a_proxy_with_no_public_address_is_named_at_sign_in(db):
    browser = client_for(None, enforce_csrf_checks=True)
    refused = browser.post("/sign-in/", headers={"Origin": "https://pipes.example.edu", "Host": "pipes.example.edu"})
    assert (refused.status_code, "set PIPEWEB_URL" in refused.text, "sign-in changed" in refused.text) == (
        403,
        True,
        False,
    )
