import json
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from jwcrypto.jwk import JWK

from pipeweb.accounts.models import User
from pipeweb.lti.models import Platform
from tests.cast import client_for

KEY = ["--issuer", "https://lms.example", "--client-id", "7"]
URLS = [word for name in ("auth", "token", "keys") for word in (f"--{name}-url", f"https://sso.example/{name}")]


def command(*arguments):
    call_command("lti_platform", *arguments, stdout=(output := StringIO()))
    return output.getvalue()


def test_the_command_manages_a_registration(db, client, settings):
    settings.SITE_URL = "https://pipeweb.example"
    output = command(*KEY, "--deployment", "one", *URLS)
    (published,) = client.get("/lti/jwks/").json()["keys"]
    assert ("d" in published, published["alg"], bool(published["kid"])) == (False, "RS256", True)
    assert JWK(**published).export_to_pem().decode() in output
    assert json.loads(output[output.index("{") :])["oidc_initiation_url"] == "https://pipeweb.example/lti/login/"

    command(*KEY, "--deployment", "two", "--lms-url", "https://School.example:443/login")
    assert Platform.objects.get().deployments == ["one", "two"]
    assert Platform.objects.get().origins == {"https://lms.example", "https://sso.example", "https://school.example"}
    command(*KEY, "--remove")
    assert not Platform.objects.exists()


def test_the_command_names_the_flag_that_is_missing_or_wrong(db):
    with pytest.raises(CommandError, match="--deployment: This field is required"):
        command(*KEY, *URLS)
    for flag in ("--issuer", "--auth-url", "--token-url", "--keys-url", "--lms-url"):
        for url in (
            "http://lms.example/",
            "http://localhost@lms.example/",
            "https://a;b/",
            "file:///keys",
            "https://[",
        ):
            with pytest.raises(CommandError, match=f"{flag}: .* loopback only"):
                command(*KEY, "--deployment", "one", *URLS, flag, url)
    assert not Platform.objects.exists()


def test_the_site_page_manages_a_registration(lms, link, cast):
    User.objects.filter(pk=cast.instructor.pk).update(runs_site=True)
    browser, path = client_for(cast.instructor), f"/site/lms/{lms.platform.pk}/"
    fields = Platform.objects.values("issuer", "client_id", "auth_url", "token_url", "keys_url").get()
    assert "already exists" in browser.post("/site/lms/", fields | {"deployments": "one"}).text
    browser.post(path, fields | {"deployments": "one\r\n two \r\n"})
    assert ">\none\ntwo</textarea>" in browser.get(path).text
    browser.post(path, {"remove": ""})
    assert (cast.course.lms_links.count(), cast.course.staff.count()) == (0, 3)
