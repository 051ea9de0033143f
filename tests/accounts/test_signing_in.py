import pytest

from tests.accounts.visitors import join, let_pass, new_browser, sign_in, signed_in_as


def test_a_password_signs_in_whatever_the_case_of_the_username(cast):
    browser = new_browser()
    assert "is wrong" in sign_in(browser, "ta", "not the password").text
    assert signed_in_as(browser) == ""
    assert sign_in(browser, " Ta ").url == "/"
    assert signed_in_as(browser) == "ta"


def test_next_is_followed_on_this_site_only(cast):
    assert sign_in(new_browser(), "ta", next="/labs/1/class/?section=2").url == "/labs/1/class/?section=2"
    for target in ("https://example.org/", "//example.org/", "/\\example.org", "javascript:1", "/a\nb", "account"):
        assert sign_in(new_browser(), "ta", next=target).url == "/"
        assert join(new_browser(), cast.group.code, next=target).url == "/"


def test_each_sign_in_replaces_the_last(cast):
    tablet, seen = new_browser(), set()
    for who in ("ta", "ta", "Group 1", "Group 1", "ta"):
        sign_in(tablet, "ta") if who == "ta" else join(tablet, cast.group.code)
        seen |= {tablet.cookies["sessionid"].value, tablet.cookies["csrftoken"].value}
        assert signed_in_as(tablet) == who
        assert ("_auth_user_id" in tablet.session) != ("group_code" in tablet.session)
    assert len(seen) == 10
    assert "Clear-Site-Data" not in tablet.post("/sign-out/")
    assert signed_in_as(tablet) == ""


def test_an_unused_staff_sign_in_ends(cast, monkeypatch):
    used, polling, own = new_browser(), new_browser(), new_browser()
    sign_in(used, "ta")
    sign_in(polling, "ta")
    sign_in(own, "ta", own_device="on")
    for _ in range(2):
        let_pass(monkeypatch, minutes=14)
        used.get("/")
        assert polling.get("/api/v1/sheets/", headers={"Accept": "*/*"}).status_code == 200
        assert polling.get("/?poll=1").context["actor"].is_staff
    let_pass(monkeypatch, minutes=3)
    assert [signed_in_as(browser) for browser in (used, polling, own)] == ["ta", "", "ta"]
    let_pass(monkeypatch, days=15)
    assert signed_in_as(own) == ""


def test_guessing_passwords_stops_only_that_browser(cast, monkeypatch):
    guesser = new_browser()
    statuses = [sign_in(guesser, "instructor", f"guess {n}").status_code for n in range(30)]
    assert statuses == [200] * 5 + [429] * 25
    refused = sign_in(guesser, "instructor")
    assert (refused.status_code, signed_in_as(guesser)) == (429, "")
    assert 0 < int(refused["Retry-After"]) <= 300
    assert sign_in(new_browser(), "instructor").status_code == 302
    let_pass(monkeypatch, minutes=5)
    assert sign_in(guesser, "instructor").status_code == 302


@pytest.mark.parametrize(("address", "answered"), [("192.0.2.1", 20), ("2001:db8::{}", 20), ("192.0.2.{}", 60)])
def test_a_script_cannot_lock_out_a_known_browser(cast, address, answered):
    laptop = new_browser(REMOTE_ADDR=address.format(1))
    sign_in(laptop, "instructor")
    laptop.post("/sign-out/")
    guessers = (new_browser(REMOTE_ADDR=address.format(n)) for n in range(1, answered + 3))
    assert [sign_in(each, "Instructor", "guess").status_code for each in guessers] == [200] * answered + [429] * 2
    assert sign_in(laptop, "instructor").status_code == 302
    assert sign_in(new_browser(REMOTE_ADDR=address.format(1)), "ta").status_code == 302


def test_odd_input_is_refused_in_words(cast):
    assert "Null characters" in sign_in(new_browser(), "t\0a").text
    assert "at most 150 characters" in sign_in(new_browser(), "t" * 5000).text
