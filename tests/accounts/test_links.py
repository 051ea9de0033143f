import pytest

from pipeweb.accounts import links
from pipeweb.accounts.keys import new_token
from pipeweb.accounts.models import Link, User
from tests.accounts.visitors import let_pass, make_account, new_browser, sign_in, signed_in_as
from tests.cast import client_for

NEW_PASSWORD = {"password": "nine tall ladders", "password_again": "nine tall ladders"}


def test_the_first_links_make_only_one_instructor(db):
    earlier, path = links.first_instructor_path(), links.first_instructor_path()
    assert not Link.objects.filter(digest__contains=path.split("/")[-2])
    browser = new_browser()
    assert browser.get(path).status_code == 200
    make_account(browser, path, "ada")
    assert signed_in_as(browser) == "Ada"
    assert [make_account(new_browser(), link, "eve").status_code for link in (earlier, path)] == [410, 410]
    assert User.objects.get().can_create_courses
    assert links.first_instructor_path() is None


@pytest.mark.parametrize(
    ("username", "password", "reason"),
    [
        ("ada", "short", "at least 10 characters"),
        ("ada", "password123", "too common"),
        ("ada", "80417526391", "entirely numeric"),
        ("adalovelace", "adalovelace1", "too similar"),
        ("TA", "nine tall ladders", "is taken"),
        ("a b", "nine tall ladders", "valid username"),
    ],
)
def test_a_refused_account_leaves_the_link_unused(cast, username, password, reason):
    _, path = links.invite(cast.instructor, "an instructor", makes_instructor=True)
    assert reason in make_account(new_browser(), path, username, password).text
    assert make_account(new_browser(), path, "grace").status_code == 302


def test_of_two_requests_that_found_a_link_only_one_uses_it(cast):
    link, _ = links.invite(cast.instructor, "an instructor", makes_instructor=True)
    found_too = Link.objects.get(pk=link.pk)
    links.accept_invitation(link, User(username="ada"))
    with pytest.raises(links.DeadLinkError):
        links.accept_invitation(found_too, User(username="eve"))
    assert not User.objects.filter(username="eve")


def test_a_reset_closes_every_other_way_in(cast):
    old_browser, browser = client_for(cast.ta), new_browser()
    new_token(cast.ta)
    replaced, path = links.password_reset_path(cast.ta), links.password_reset_path(cast.ta)
    assert "differ" in browser.post(path, NEW_PASSWORD | {"password_again": "other"}).text
    assert [browser.post(link, NEW_PASSWORD).status_code for link in (replaced, path, path)] == [410, 302, 410]
    assert (signed_in_as(browser), signed_in_as(old_browser), cast.ta.api_tokens.count()) == ("ta", "", 0)
    assert sign_in(new_browser(), "ta", NEW_PASSWORD["password"]).status_code == 302


def test_a_link_works_only_as_it_was_issued(cast, monkeypatch):
    reset, (_, invitation) = links.password_reset_path(cast.ta), links.invite(cast.ta, "a TA", makes_instructor=False)
    browser = new_browser()
    assert browser.get(reset.replace("reset", "welcome")).status_code == 410
    assert browser.get(invitation.replace("welcome", "reset")).status_code == 410
    let_pass(monkeypatch, hours=25)
    assert (browser.get(reset).status_code, browser.get(invitation).status_code) == (410, 200)
    let_pass(monkeypatch, days=13)
    assert browser.get(invitation).status_code == 410
