import html
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.rigs.presets import SMALL_BORE
from pipeweb.sheets import service
from tests.analysis.files.reading.as_saved import one_pipe_rig
from tests.cast import client_for
from tests.known import CASES, assert_gives

THREE_PIPE = (CASES / "three-pipe.csv").read_bytes()


def upload(data=THREE_PIPE):
    return SimpleUploadedFile("readings.csv", data)


def carried(response):
    """The hidden fields of the page's form."""
    fields = re.findall(r'<input type="hidden" name="([^"]+)" value="([^"]*)"', response.text)
    return {html.unescape(name): html.unescape(value) for name, value in fields}


def test_a_preview_saves_nothing_and_the_import_is_in_the_history(cast):
    cast.fill({"p1s1r1.h1": "99", "receiving_level": "4"})
    client, url = client_for(cast.ta), f"/sheets/{cast.sheet.pk}/import/"
    preview = client.post(url, {"file": upload()})
    assert [(change.old, change.new) for change in preview.context["plan"].replaced] == [("99", "10.25")]
    assert cast.sheet.edits.count() == 2
    assert client.post(url, carried(preview)).url == f"/sheets/{cast.sheet.pk}/"
    cast.sheet.refresh_from_db()
    assert_gives(cast.sheet.results.to_json(), "three-pipe")
    edit = cast.sheet.edits.filter(cell="p1s1r1.h1").last()
    assert (edit.source, edit.user, edit.old_text) == ("imported", cast.ta, "99")
    assert cast.sheet.texts()["receiving_level"] == "4"


def test_a_reading_typed_after_the_preview_is_not_replaced_unseen(cast):
    client, url = client_for(cast.group), f"/sheets/{cast.sheet.pk}/import/"
    preview = client.post(url, {"file": upload()})
    cast.fill({"p2s1r1.h3": "7.5"})
    again = client.post(url, carried(preview))
    assert "changed since the preview" in again.text
    assert cast.sheet.texts() == {"p2s1r1.h3": "7.5"}
    cast.fill({"receiving_level": "4"})
    assert client.post(url, carried(again)).status_code == 302


def test_pasted_cells_go_through_their_questions(cast):
    sheet = cast.add_lab(SMALL_BORE).sheets.get(group=cast.group)
    client, url = client_for(cast.group), f"/sheets/{sheet.pk}/import/"
    asked = client.post(url, {"text": "\tvolume (mL)\ttime (s)\tdh\r\n1\t230\t10.4\t232\r\n"})
    assert "“dh” (D1): it has no unit" in asked.text
    preview = client.post(url, carried(asked) | {"answer:unit:D1": ["cm", ""]})
    client.post(url, carried(preview))
    assert sheet.texts() == {"p1s2r1.volume": "230", "p1s2r1.time1": "10.4", "p1s2r1.drop2": "232 cm"}


@pytest.mark.parametrize(
    ("sent", "cause"),
    [
        ({}, "Choose a file"),
        ({"text": "no table <b>here</b>"}, "no table &lt;b&gt;"),
        ({"text": "a\0b"}, "Null characters"),
        ({"held": "é!"}, "damaged"),
        ({"file": b""}, "empty"),
        ({"file": b"x" * 6_000_000}, "5 MB"),
    ],
)
def test_a_refusal_names_its_cause_and_keeps_what_was_pasted(cast, sent, cause):
    sent = {name: upload(value) if name == "file" else value for name, value in sent.items()}
    assert cause in client_for(cast.group).post(f"/sheets/{cast.sheet.pk}/import/", sent).text


def test_the_api_previews_asks_and_imports(cast):
    client, url = client_for(cast.group), f"/api/v1/sheets/{cast.sheet.pk}/import/"
    table = THREE_PIPE.decode().replace("h3 (in)", "h3")

    def post(**body):
        return client.post(url, {"text": table, **body}, content_type="application/json")

    (question,) = post(preview=True).json()["questions"]
    assert (post().status_code, list(post().json()["fields"])) == (400, [f"answers.{question['key']}"])
    answers = {question["key"]: "in"}
    preview = post(preview=True, answers=answers).json()
    assert (preview["imported"], len(preview["changes"]), cast.sheet.texts()) == (False, 70, {})
    assert post(answers=answers, fingerprint="stale").status_code == 409
    done = client.post(url, {"file": upload(table.encode()), f"answers.{question['key']}": "in"})
    assert (done.json()["imported"], cast.sheet.texts()) == (True, preview["cells"])


def test_a_locked_sheet_takes_no_import(cast):
    service.set_locked(cast.sheet.pk, True)
    refused = client_for(cast.instructor).post(f"/api/v1/sheets/{cast.sheet.pk}/import/", {"file": upload()})
    assert (refused.status_code, cast.sheet.edits.count()) == (409, 0)


def test_runs_that_only_the_sheet_has_are_shown_and_kept_or_deleted(cast):
    sheet = cast.add_lab(one_pipe_rig()).sheets.get(group=cast.group)
    cast.fill({f"p1s1r{run}.{name}": "9" for run in range(1, 5) for name in ("meter1", "drop2")}, sheet)
    client, url = client_for(cast.group), f"/sheets/{sheet.pk}/import/"
    preview = client.post(url, {"text": "Q (L/s),dh (mm)\n0.1,10\n0.2,40\n0.3,90"})
    assert [source for _, source, _ in preview.context["runs"]][2:] == ["from cell A4", "not in the file"]
    preview = client.post(url, carried(preview) | {"answer:other runs": "delete", "update": ""})
    assert len(preview.context["runs"]) == 3
    client.post(url, carried(preview))
    sheet.refresh_from_db()
    assert [run.head_drop for run in sheet.results.runs] == [0.01, 0.04, 0.09]


def test_the_api_refuses_an_answer_that_nothing_takes(cast):
    sent = {"file": upload(), "answers.reversed": "yes"}
    refused = client_for(cast.group).post(f"/api/v1/sheets/{cast.sheet.pk}/import/", sent)
    assert (refused.status_code, "reversed=yes" in refused.text, cast.sheet.texts()) == (400, True, {})


def test_a_table_with_a_row_for_each_tap_can_be_pointed_at(cast):
    sheet = cast.add_lab(one_pipe_rig()).sheets.get(group=cast.group)
    client, url = client_for(cast.group), f"/sheets/{sheet.pk}/import/"
    preview = client.post(url, {"text": "run,Q (L/s),xx,yy (mm)\n1,0.1,1,50\n1,0.1,2,40\n2,0.2,1,90\n2,0.2,2,50"})
    for role, address in (("tap", "C1"), ("head", "D1")):
        assert f'<option value="{role}"' in preview.text
        preview = client.post(url, carried(preview) | {"need": "role:", "role": role, "point": address})
    client.post(url, carried(preview))
    sheet.refresh_from_db()
    assert [run.head_drop for run in sheet.results.runs][:2] == pytest.approx([0.01, 0.04])
