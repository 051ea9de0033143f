import json
from urllib.parse import quote
from uuid import uuid4

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from pipeweb.sheets import service
from pipeweb.sheets.entry.owners import sheet_name
from tests.cast import client_for


def edit(sheet, cell, text, **base):
    made = {"queue": f"{sheet_name(sheet)}-group", "id": str(uuid4()), "cell": cell, "text": text}
    return made | (base or {"base_version": 0})


def download(*edits):
    return "".join(f'"A reading","as typed","pipeweb-edit:{quote(json.dumps(each))}"\r\n' for each in edits)


def put_back(who, sheet, content):
    file = SimpleUploadedFile("unsent-readings.csv", content if isinstance(content, bytes) else content.encode())
    return client_for(who).post(f"/sheets/{sheet.pk}/put-back/", {"file": file}, follow=True).text


def test_a_reading_that_arrives_twice_counts_once(cast):
    first = edit(cast.sheet, "tank.width", "1")
    edits = [first, edit(cast.sheet, "tank.width", '10 1/4"', after=first["id"])]
    assert "1 reading put back." in put_back(cast.ta, cast.sheet, download(*edits))
    assert "1 reading received already." in put_back(cast.group, cast.sheet, download(*edits))
    client_for(cast.group).post(f"/api/v1/sheets/{cast.sheet.pk}/edits/", {"edits": edits}, "application/json")
    assert cast.sheet.texts() == {"tank.width": '10 1/4"'}
    assert list(cast.sheet.edits.values_list("status", "user")) == [("saved", cast.ta.pk)] * 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_sorted_file_ends_on_the_correction(cast, encoding):
    first = edit(cast.sheet, "temperature", "72")
    content = download(edit(cast.sheet, "temperature", "72 °F", after=first["id"]), first)
    put_back(cast.group, cast.sheet, content.replace('","', ";").replace('"', "").encode(encoding))
    assert cast.sheet.texts() == {"temperature": "72 °F"}


def test_neither_a_newer_value_nor_a_locked_sheet_is_overwritten(cast):
    cast.fill({"temperature": "20"})
    assert "for you to pick" in put_back(cast.group, cast.sheet, download(edit(cast.sheet, "temperature", "15")))
    service.set_locked(cast.sheet.pk, True)
    assert "as the sheet is locked" in put_back(cast.group, cast.sheet, download(edit(cast.sheet, "tank.width", "9")))
    assert cast.sheet.texts() == {"temperature": "20"}
    assert {each.text for each in cast.sheet.edits.filter(pending=True)} == {"15", "9"}


def test_readings_go_only_onto_the_sheet_that_they_were_typed_for(cast):
    theirs = edit(cast.other_sheet, "temperature", "15")
    assert "another group or lab" in put_back(cast.ta, cast.sheet, download(theirs))
    page = put_back(cast.ta, cast.sheet, download(theirs, edit(cast.sheet, "tank.width", "10")))
    assert "1 reading put back. 1 reading left for another sheet" in page
    assert (cast.sheet.texts(), cast.other_sheet.texts()) == ({"tank.width": "10"}, {})


def test_a_wrong_or_damaged_file_changes_nothing(cast):
    good = download(edit(cast.sheet, "temperature", "15"))
    for content, cause in [
        ("run,time\n1,2\n", "not a download of unsent readings"),
        (good + good[:-20], "changed or cut short"),
        (good + download(edit(cast.sheet, "tank.width", "1\0")), "changed or cut short"),
        (good + download(edit(cast.sheet, "p9s9r9.h1", "1")), "has no cell"),
    ]:
        assert cause in put_back(cast.group, cast.sheet, content)
    assert not cast.sheet.edits.exists()


def test_edits_that_correct_each_other_are_refused(cast):
    first = edit(cast.sheet, "temperature", "15")
    second = edit(cast.sheet, "temperature", "16", after=first["id"])
    page = put_back(cast.group, cast.sheet, download(first | {"after": second["id"]}, second))
    assert ("changed or cut short" in page, cast.sheet.texts()) == (True, {})
