from datetime import timedelta

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from analysis.reduction.results import SheetResult
from pipeweb.courses.actors import Actor
from pipeweb.review.board import ranked_rows
from pipeweb.review.sign_off import sign_off
from pipeweb.review.views import board
from pipeweb.sheets import service
from tests.cast import client_for
from tests.known import three_pipe_texts
from tests.review.steps import hand_in

WHOLE = three_pipe_texts()
HALF = {cell: text for cell, text in WHOLE.items() if not cell.startswith("p3")}
SLIP = {"p1s1r1.h4": "12..5"}


def add_group(cast, name, texts, section=None, idle=None):
    sheet = cast.fill(texts, (section or cast.section).groups.create(name=name).sheets.get())
    if idle:
        cast.lab.sheets.filter(pk=sheet.pk).update(last_edit_at=timezone.now() - idle)
    return sheet


def test_groups_are_ranked_by_need_and_each_says_why(cast):
    hand_in(cast)
    add_group(cast, "steady", HALF)
    add_group(cast, "finished", WHOLE)
    add_group(cast, "stalled", HALF, idle=timedelta(minutes=15))
    add_group(cast, "unstarted", {})
    add_group(cast, "slipped", HALF | SLIP)
    add_group(cast, "last week", HALF | SLIP, cast.other_section, idle=timedelta(days=7))
    clashing = add_group(cast, "clashing", HALF)
    service.save_edits(Actor(group=clashing.group), clashing, [service.NewEdit("temperature", "9", base_version=0)])
    rows = ranked_rows(cast.lab.pk, cast.lab.sheets.all(), timezone.now())
    assert [(row.sheet.group.name, *row.reasons) for row in rows] == [
        ("slipped", "1 error to correct"),
        ("unstarted", "Not started, while the others are under way"),
        ("stalled", "Unfinished, and no longer entering readings"),
        ("clashing", "1 edit in conflict between tablets"),
        ("finished", "Finished, and waiting for sign-off"),
        ("last week", "1 error to correct"),
        ("steady",),
        ("Group 2",),
        ("Group 1",),
    ]


def test_one_error_comes_before_several_checks(cast):
    add_group(cast, "doubtful", WHOLE | {f"p1s{series}r1.h4": "200" for series in (1, 2)})
    add_group(cast, "unreadable", WHOLE | {"temperature": "2o"})
    rows = ranked_rows(cast.lab.pk, cast.lab.sheets.all(), timezone.now())
    assert [(row.sheet.group.name, *row.reasons) for row in rows[:2]] == [
        ("unreadable", "1 error to correct"),
        ("doubtful", "2 readings to check"),
    ]


def test_a_ta_sees_their_own_sections_whatever_they_ask_for(cast):
    for section in (cast.other_section.pk, "9" * 30, "x"):
        page = client_for(cast.ta).get(f"/labs/{cast.lab.pk}/board/?section={section}").text
        assert "Group 1" in page
        assert "Group 2" not in page


def test_a_poll_is_empty_until_something_changes(cast, monkeypatch):
    now = timezone.now()
    monkeypatch.setattr(timezone, "now", lambda: now)
    ta, url = client_for(cast.ta), f"/labs/{cast.lab.pk}/board/"
    for change in (
        lambda: cast.fill(WHOLE),
        lambda: sign_off(Actor(user=cast.ta), cast.sheet.pk),
        lambda: hand_in(cast),
    ):
        stamp = {"Board-Stamp": ta.get(url).context["stamp"]}
        assert ta.get(url, headers=stamp).status_code == 204
        change()
        assert ta.get(url, headers=stamp).text.startswith('<div id="board"')


def test_more_groups_cost_no_more_queries(cast, monkeypatch):
    instructor = client_for(cast.instructor)

    def queries_after_adding(count):
        for number in range(count):
            sign_off(Actor(user=cast.ta), add_group(cast, f"S{number}", SLIP).pk)
            hand_in(cast, add_group(cast, f"H{number}", {}), [f"Student {count} {number}"], HALF)
        with CaptureQueriesContext(connection) as queries:
            for page in ("board", "submissions", "grades"):
                assert instructor.get(f"/labs/{cast.lab.pk}/{page}/").status_code == 200
        return len(queries)

    assert queries_after_adding(1) == queries_after_adding(4)
    decoded, decode = [], SheetResult.decode
    monkeypatch.setattr(SheetResult, "decode", lambda text: decoded.append(text) or decode(text))
    monkeypatch.setattr(board, "GROUPS_ON_A_PAGE", 2)
    assert "12..5" in instructor.get(f"/labs/{cast.lab.pk}/board/").text
    assert len(decoded) == 1 + 4


def test_a_tablet_with_readings_waiting_reaches_the_board_without_a_save(cast):
    cast.fill(HALF)
    ta, url = client_for(cast.ta), f"/labs/{cast.lab.pk}/board/"
    stamp = {"Board-Stamp": ta.get(url).context["stamp"]}
    cast.sheet.devices.create(key="a", name="Tablet 3F2", waiting=4, last_heard_at=timezone.now())
    board = ta.get(url, headers=stamp).text
    assert ("1 tablet may hold unsent readings" in board, "Tablet 3F2 had 4 readings waiting" in board) == (True, True)
