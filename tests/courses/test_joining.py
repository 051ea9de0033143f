from django.test import Client

from analysis.rigs.presets import SMALL_BORE
from pipeweb.courses.joining import join_path
from pipeweb.courses.models import CODE_ALPHABET, Group
from tests.accounts.visitors import join, let_pass, new_browser, sign_in, signed_in_as
from tests.cast import client_for


def wrong_codes(count, beginning=""):
    letters = len(CODE_ALPHABET)
    return [f"{beginning}{CODE_ALPHABET[n % letters]}{CODE_ALPHABET[n // letters]}222222"[:8] for n in range(count)]


def test_a_code_is_read_whatever_its_case_spaces_and_hyphen(cast):
    Group.objects.filter(pk=cast.group.pk).update(code="ABCD2345")
    for typed in ("ABCD-2345", "abcd2345", " ab cd 23 45\n", "abcd–2345", "ＡＢＣＤ２３４５"):
        tablet = new_browser()
        join(tablet, typed)
        assert signed_in_as(tablet) == "Group 1"
    for typed, reason in {"ABCD-234": "this has 7", "ABCD-2340": "“0”", "ABCD-2346": "No group", "\0": "has 0"}.items():
        assert reason in join(new_browser(), typed).text


def test_a_group_goes_to_its_sheet_or_chooses_among_several(cast):
    tablet = client_for(cast.group)
    assert tablet.get("/").url == f"/sheets/{cast.sheet.pk}/"
    second = cast.add_lab(SMALL_BORE).sheets.get(group=cast.group)
    assert tablet.get("/").context["sheets"] == [cast.sheet, second]


def test_next_leads_only_to_a_page_open_to_the_group(cast):
    path = f"/sheets/{cast.sheet.pk}/results/"
    assert join(new_browser(), cast.group.code, next=path).url == path
    assert join(new_browser(), cast.other_group.code, next=path).url == "/"
    assert join(new_browser(), cast.group.code, next=f"/labs/{cast.lab.pk}/board/").url == "/"


def test_a_tab_left_open_is_not_served_under_the_next_groups_sign_in(cast):
    opened_as = {"X-Signed-In-As": f"group-{cast.group.pk}"}
    assert client_for(cast.group).get("/api/v1/sheets/", headers=opened_as).status_code == 200
    assert client_for(cast.other_group).get("/api/v1/sheets/", headers=opened_as).json()["code"] == "other_sign_in"


def test_guessing_codes_stops_only_that_browser(cast, monkeypatch):
    guesser = new_browser()
    assert [join(guesser, code).status_code for code in wrong_codes(15)] == [200] * 10 + [429] * 5
    assert join(guesser, cast.group.code).status_code == 429
    assert guesser.get(f"/join/{cast.group.code}/?key=guessed").status_code == 429
    assert join(new_browser(), cast.group.code).status_code == 302
    assert sign_in(new_browser(), "instructor").status_code == 302
    let_pass(monkeypatch, minutes=5)
    assert join(guesser, cast.group.code).status_code == 302


def test_dropping_cookies_earns_no_more_guesses(cast):
    assert [Client().get(f"/join/{code}/").status_code for code in wrong_codes(12)] == [200] * 10 + [429] * 2
    assert join(new_browser(), cast.group.code).status_code == 302


def test_a_script_cannot_lock_out_the_class(cast):
    Group.objects.filter(pk=cast.group.pk).update(code="ABCD2345")
    Group.objects.filter(pk=cast.other_group.pk).update(code="WXYZ2345")
    cast.group.refresh_from_db()
    known_tablet = new_browser()
    join(known_tablet, "WXYZ2345")
    statuses = [join(new_browser(), code).status_code for code in wrong_codes(103, "AB")]
    assert statuses == [200] * 100 + [429] * 3
    assert join(new_browser(), "ABCD2345").status_code == 429
    assert join(new_browser(), "WXYZ2345").status_code == 302
    assert join(known_tablet, "ABCD2345").status_code == 302
    assert new_browser().get(join_path(cast.group)).status_code == 302


def test_joining_ones_own_group_again_earns_no_more_guesses(cast):
    statuses = []
    for _ in range(5):
        browser = new_browser()
        browser.get(join_path(cast.group))
        statuses += [join(browser, code).status_code for code in wrong_codes(10)]
    assert statuses == [200] * 40 + [429] * 10
