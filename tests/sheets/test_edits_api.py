from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest
from django.db import connection

from analysis.pipeline import analyze
from analysis.rigs.presets import THREE_PIPE
from analysis.sheets.assemble import assemble
from pipeweb.accounts.keys import new_token
from pipeweb.courses.actors import Actor
from pipeweb.labs.models import ResultsPolicy
from pipeweb.sheets import service
from pipeweb.sheets.models import Source
from tests.cast import client_for
from tests.known import assert_gives, three_pipe_texts

TAP = "p1s1r1.h1"


def edit(text, cell=TAP, **base):
    return {"id": str(uuid4()), "cell": cell, "text": text, **(base or {"base_version": 0})}


def post(client, sheet, *edits, **options):
    return client.post(f"/api/v1/sheets/{sheet.pk}/edits/", {"edits": edits}, "application/json", **options)


def send(cast, *edits):
    reply = post(client_for(cast.group), cast.sheet, *edits).json()
    return [(status["status"], status["version"]) for status in reply["edits"]]


def state(cast, who=None):
    return client_for(who or cast.group).get(f"/api/v1/sheets/{cast.sheet.pk}/").json()


def test_saved_readings_give_the_known_results_in_the_reply_and_in_store(cast):
    edits = [edit(text, cell) for cell, text in three_pipe_texts("three-pipe-timed").items()]
    assert_gives(post(client_for(cast.group), cast.sheet, *edits).json()["results"], "three-pipe-timed")
    assert_gives(state(cast)["results"], "three-pipe-timed")


def test_a_reading_keeps_its_text_unit_and_si_value(cast):
    send(cast, edit(" 59 cm"))
    assert list(cast.sheet.readings.values_list("text", "unit", "value", "version")) == [(" 59 cm", "cm", 0.59, 1)]
    assert state(cast)["cells"]["p3s3r1.h5"] == {"text": "", "version": 0, "value": None, "echo": "", "problem": ""}


def test_unreadable_text_is_kept_with_its_reason(cast):
    assert send(cast, edit("12..5")) == [("saved", 1)]
    cell = state(cast)["cells"][TAP]
    assert (cell["text"], cell["value"]) == ("12..5", None)
    assert "decimal mark" in cell["problem"]


def test_an_id_sent_again_changes_nothing(cast):
    first = edit("10")
    assert send(cast, first, first) == [("saved", 1), ("saved", 1)]
    send(cast, edit("11", base_version=1))
    assert send(cast, first | {"text": "99"}) == [("saved", 1)]
    assert list(cast.sheet.edits.values_list("old_text", "text")) == [("", "10"), ("10", "11")]


def test_a_stale_base_keeps_both_values_until_the_group_picks(cast):
    late = edit("11")
    assert send(cast, edit("10"), late) == [("saved", 1), ("conflict", 1)]
    now = state(cast)
    assert (now["cells"][TAP]["text"], [pending["text"] for pending in now["pending"]]) == ("10", ["11"])
    assert send(cast, edit("11", base_version=1, settles=[late["id"]])) == [("saved", 2)]
    assert state(cast)["pending"] == []


def test_a_correction_follows_its_edit_in_one_request_or_the_next(cast):
    first = edit("10")
    second = edit("11", after=first["id"])
    assert send(cast, first, second) == [("saved", 1), ("saved", 2)]
    assert send(cast, edit("12", after=second["id"])) == [("saved", 3)]


def test_a_correction_to_a_conflict_replaces_it_and_overwrites_nobody(cast):
    late = edit("11")
    assert send(cast, edit("10"), late, edit("12", after=late["id"]))[2] == ("conflict", 1)
    assert [pending["text"] for pending in state(cast)["pending"]] == ["12"]


def test_a_correction_to_an_unknown_edit_is_kept_as_a_conflict(cast):
    assert send(cast, edit("12", after=str(uuid4()))) == [("conflict", 0)]
    assert [pending["text"] for pending in state(cast)["pending"]] == ["12"]


def test_an_edit_to_a_locked_sheet_is_held_for_staff_to_accept(cast):
    service.set_locked(cast.sheet.pk, True)
    late = edit("10")
    assert send(cast, late) == [("held", 0)]
    assert (state(cast)["editable"], cast.sheet.texts()) == (False, {})
    service.decide_pending(Actor(user=cast.ta), cast.sheet.pk, [late["id"]], accept=True)
    assert (cast.sheet.texts(), state(cast)["pending"]) == ({TAP: "10"}, [])
    assert state(cast)["results"]["runs"][0]["heads"][0] == pytest.approx(0.254)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (edit("1", "p9s1r1.h1"), "no cell"),
        (edit("1" * 201), "200 characters"),
        (edit("1\0"), "Null"),
        (edit("1", after=None), "base_version"),
        (edit("1", base_version=2**40), "less than"),
    ],
)
def test_a_bad_edit_is_refused_by_its_place_and_nothing_is_saved(cast, bad, cause):
    response = post(client_for(cast.group), cast.sheet, edit("15", "temperature"), bad)
    assert response.status_code == 400
    assert response.json()["detail"].startswith("edits.1")
    assert cause in response.json()["detail"]
    assert not cast.sheet.edits.exists()


def test_too_many_edits_are_refused_with_the_limit(cast):
    response = post(client_for(cast.group), cast.sheet, *[edit("1")] * 501)
    assert (response.status_code, "500" in response.json()["detail"]) == (400, True)


def test_a_browser_needs_its_csrf_token_and_a_script_its_api_token(cast):
    response = post(client_for(cast.group, enforce_csrf_checks=True), cast.sheet, edit("1"))
    assert (response.status_code, response.json()["code"]) == (403, "csrf_failed")
    script, key = client_for(None, enforce_csrf_checks=True), new_token(cast.ta)
    assert post(script, cast.sheet, edit("1"), headers={"Authorization": "Token wrong"}).status_code == 401
    assert post(script, cast.sheet, edit("1"), headers={"Authorization": f"Token {key}"}).status_code == 200
    assert cast.sheet.edits.get().author == "ta"


def test_each_role_lists_its_own_sheets(cast):
    def listed(who):
        return [sheet["id"] for sheet in client_for(who).get("/api/v1/sheets/").json()["results"]]

    assert listed(cast.group) == listed(cast.ta) == [cast.sheet.pk]
    assert listed(cast.instructor) == [cast.sheet.pk, cast.other_sheet.pk]
    assert listed(cast.outsider) == []


def test_a_poll_is_empty_until_something_changes(cast):
    url = f"/api/v1/sheets/{cast.sheet.pk}/?since={state(cast)['revision']}"
    assert client_for(cast.group).get(url).status_code == 204
    send(cast, edit("1"))
    assert client_for(cast.group).get(url).json()["cells"][TAP]["text"] == "1"


def test_a_new_method_recomputes_open_sheets_and_locked_ones_when_they_open(cast):
    cast.fill(three_pipe_texts())
    cast.fill(three_pipe_texts(), cast.other_sheet)
    service.set_locked(cast.other_sheet.pk, True)
    cast.lab.k_method = "2-3-gross"
    cast.lab.save()
    assert_gives(state(cast)["results"], "three-pipe.gross")
    assert_gives(cast.lab.sheets.get(locked=True).results.to_json(), "three-pipe")
    assert_gives(service.set_locked(cast.other_sheet.pk, False).results.to_json(), "three-pipe.gross")


def test_results_that_are_held_back_are_absent_for_the_group_alone(cast):
    cast.fill(three_pipe_texts())
    cast.lab.results_policy = ResultsPolicy.AFTER_RELEASE
    cast.lab.save()
    for reply in (state(cast), post(client_for(cast.group), cast.sheet).json()):
        for part in (*reply["results"]["runs"], *reply["results"]["pipes"]):
            assert {name for name, value in part.items() if isinstance(value, float)} <= {"diameter", "temperature"}
            assert part["intervals"] == {}
    assert_gives(state(cast, cast.ta)["results"], "three-pipe")


def test_writing_many_cells_is_all_or_nothing(cast):
    cast.fill({TAP: "10"})
    with pytest.raises(service.RefusedError, match="changed the sheet"):
        service.write_cells(Actor(), cast.sheet.pk, {"temperature": "20", TAP: "11"}, Source.IMPORTED, seen_versions={})
    assert cast.sheet.texts() == {TAP: "10"}


def test_twelve_writers_at_once_lose_nothing_and_leave_fresh_results(transactional_db, cast):
    texts = three_pipe_texts("three-pipe-timed")
    clients = [client_for(cast.group) for _ in range(12)]

    def write(index):
        edits = [edit(str(index), "receiving_level"), *(edit(texts[cell], cell) for cell in list(texts)[index::12])]
        try:
            return [post(clients[index], cast.sheet, one).json()["edits"][0]["status"] for one in edits]
        finally:
            connection.close()

    with ThreadPoolExecutor(12) as pool:
        statuses = list(pool.map(write, range(12)))
    assert sorted(own[0] for own in statuses) == ["conflict"] * 11 + ["saved"]
    assert {status for own in statuses for status in own[1:]} == {"saved"}
    cast.sheet.refresh_from_db()
    assert cast.sheet.texts().items() >= texts.items()
    assert cast.sheet.results == analyze(assemble(THREE_PIPE, cast.sheet.texts()))


@pytest.mark.parametrize("locked", [False, True])
@pytest.mark.parametrize("text", ["6.880", "6.88 in", "6,88", "174.752 mm", "٦٫٨٨"])
def test_the_same_value_in_other_words_waits_for_nobody(cast, text, locked):
    send(cast, edit("6.88"))
    service.set_locked(cast.sheet.pk, locked)
    send(cast, edit(text))
    assert state(cast)["pending"] == []


def test_the_same_number_in_another_unit_is_a_conflict(cast):
    reply = post(client_for(cast.group), cast.sheet, edit("6.88"), edit("6.88 cm")).json()
    assert [each["pending"] for each in reply["edits"]] == [False, True]


def test_a_correction_to_the_same_value_is_saved(cast):
    same = edit("6.880")
    assert send(cast, edit("6.88"), same, edit("7", after=same["id"]))[2] == ("saved", 2)


def test_a_conflict_ends_when_the_cell_takes_its_value(cast):
    send(cast, edit("6.88"), edit("6.90"))
    send(cast, edit("6.9", base_version=1))
    assert state(cast)["pending"] == []


def test_the_entry_pages_reply_is_a_small_part_of_the_whole(cast):
    cast.fill(three_pipe_texts())
    edit = {"id": str(uuid4()), "cell": "p1s1r1.h1", "text": "5", "base_version": 1}
    url, tablet = f"/api/v1/sheets/{cast.sheet.pk}/edits/", client_for(cast.group)
    brief, whole = (
        tablet.post(url, {"edits": [edit]}, "application/json", headers={"Prefer": wish})
        for wish in ("return=minimal", "")
    )
    assert len(brief.content) < len(whole.content) / 4
    for short, run in zip(brief.json()["results"]["runs"], whole.json()["results"]["runs"], strict=True):
        assert [short[name] for name in ("reynolds", "findings")] == [run[name] for name in ("reynolds", "findings")]
    assert brief.json()["results"]["runs"][0]["findings"]
