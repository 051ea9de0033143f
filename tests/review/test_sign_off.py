"""Signing off at the rig. A sign-off covers only what the TA's page showed."""

import re

import pytest

from pipeweb.courses.actors import Actor
from pipeweb.review import board
from pipeweb.review.sign_off import edits_since_sign_off, sign_off, withdraw_sign_off
from pipeweb.review.views import review
from pipeweb.sheets import service
from tests.cast import client_for
from tests.known import three_pipe_texts
from tests.review.steps import hand_in

WHOLE = three_pipe_texts()
HALF = {cell: text for cell, text in WHOLE.items() if not cell.startswith("p3")}

PAGES = ["/labs/{0.lab.pk}/board/", "/sheets/{0.sheet.pk}/review/"]


def sign_off_form(page):
    return {"last_edit": re.search(r'name="last_edit" value="(\d+)"', page.text)[1]}


def look(cast, path=PAGES[0]):
    return client_for(cast.ta).get(path.format(cast))


def sign(cast, form):
    return client_for(cast.ta).post(f"/sheets/{cast.sheet.pk}/sign-off/", form, follow=True)


def uncovered(cast):
    return [edit.text for edit in edits_since_sign_off([cast.sheet.pk])]


@pytest.fixture
def form(cast):
    """The board's form, as it was before a second reading."""
    cast.fill({"temperature": "20"})
    form = sign_off_form(look(cast))
    cast.fill({"temperature": "31"})
    return form


@pytest.mark.parametrize("path", PAGES)
def test_it_leaves_out_a_reading_saved_after_the_page_was_drawn(cast, path):
    cast.fill({"temperature": "20"})
    page = look(cast, path)
    cast.fill({"temperature": "31"})
    sign(cast, sign_off_form(page))
    assert uncovered(cast) == ["31"]


@pytest.mark.parametrize(
    ("path", "module", "step"), [(PAGES[0], board, "Deadlines"), (PAGES[1], review, "_membership")]
)
def test_it_leaves_out_a_reading_saved_while_the_page_was_drawn(cast, monkeypatch, path, module, step):
    cast.fill({"temperature": "20"})
    original = getattr(module, step)
    monkeypatch.setattr(module, step, lambda *args: cast.fill({"temperature": "31"}) and original(*args))
    sign_off(Actor(user=cast.ta), cast.sheet.pk, seen=int(sign_off_form(look(cast, path))["last_edit"]))
    assert uncovered(cast) == ["31"]


def test_the_ta_is_told(cast, form):
    assert "signed off, except for 1 cell that changed after your page was drawn" in sign(cast, form).text


def test_the_board_counts_the_reading_as_changed(cast, form):
    assert "1 cell changed since" in sign(cast, form).text


def test_a_refreshed_board_covers_what_it_shows(cast, form):
    sign(cast, sign_off_form(client_for(cast.ta).get(PAGES[0].format(cast), headers={"Board-Stamp": "old"})))
    assert (cast.sheet.sign_offs.count(), uncovered(cast)) == (1, [])


@pytest.mark.parametrize("fields", [{}, {"last_edit": ""}, {"last_edit": "0"}, {"last_edit": "999999999"}])
def test_a_form_that_names_no_edit_is_refused(cast, form, fields):
    assert ("is not signed off" in sign(cast, fields).text, cast.sheet.sign_offs.count()) == (True, 0)


def test_another_sheets_edit_is_refused(cast, form):
    sign(cast, {"last_edit": cast.fill({"temperature": "9"}, cast.other_sheet).edits.get().pk})
    assert not cast.sheet.sign_offs.exists()


@pytest.mark.parametrize(("temperature", "offered"), [(None, True), ("31", False)])
def test_a_submission_offers_it_only_while_it_holds_the_present_readings(cast, temperature, offered):
    hand_in(cast)
    if temperature:
        service.set_locked(cast.sheet.pk, False)
        cast.fill({"temperature": temperature})
    assert ('name="last_edit"' in look(cast, PAGES[1]).text) == offered


def test_a_save_holds_its_sheet_before_its_edits_get_ids(cast, django_assert_max_num_queries):
    """So a sheet's ids are in the order of their commits, on PostgreSQL too."""
    with django_assert_max_num_queries(100) as queries:
        service.save_edits(Actor(group=cast.group), cast.sheet, [service.NewEdit("temperature", "20", 0)])
    writes = re.findall(r'(?:UPDATE|INSERT INTO) "sheets_(sheet|edit)"', " ".join(query["sql"] for query in queries))
    assert writes == ["sheet", "edit"]


def test_the_same_value_in_other_words_is_no_change_since_sign_off(cast):
    sign_off(Actor(user=cast.ta), cast.fill({"p1s1r1.h1": "6.88", "p1s1r1.h2": "6"}).pk)
    cast.fill({"p1s1r1.h1": "6.880 in", "p1s1r1.h2": "6 cm"})
    assert [edit.cell for edit in edits_since_sign_off([cast.sheet.pk])] == ["p1s1r1.h2"]


def test_a_sign_off_says_who_and_whether_readings_changed_since(cast):
    ta, url = client_for(cast.ta), f"/labs/{cast.lab.pk}/board/"
    sign = f"/sheets/{cast.sheet.pk}/sign-off/"
    assert "no readings to sign off" in ta.post(sign, follow=True).text
    cast.fill(WHOLE)
    assert ta.post(sign, sign_off_form(ta.get(url)) | {"next": "//elsewhere.example/"})["Location"] == url
    cast.fill({"stands.0123456789ab": "yes"})
    assert "by ta" in ta.get(url).text
    assert "changed since" not in ta.get(url).text
    cast.fill({"temperature": "21"})
    cast.fill({"temperature": "22"})
    assert "1 cell changed since" in ta.get(url).text
    ta.post(sign, sign_off_form(ta.get(url)))
    assert "changed since" not in ta.get(url).text
    ta.post(sign, {"withdraw": 1})
    assert "1 cell changed since" in ta.get(url).text


def test_a_sheet_counts_as_signed_off_until_its_last_sign_off_is_withdrawn(cast):
    cast.fill(HALF)
    states = []
    for action in (sign_off, sign_off, withdraw_sign_off, withdraw_sign_off):
        action(Actor(user=cast.ta), cast.sheet.pk)
        cast.sheet.refresh_from_db()
        states.append(cast.sheet.signed_off)
    assert states == [True, True, True, False]
