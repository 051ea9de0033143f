"""Uploads of every kind of file, what a lab remembers, and importing many groups at once."""

import html
import re
from dataclasses import replace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from analysis.files.reading.questions import Dialogue
from analysis.files.reading.reader import OpenFile
from analysis.physics.fluids import WATER, Fluid
from analysis.rigs.presets import PRESETS, THREE_PIPE
from analysis.rigs.rig import Pipe
from pipeweb.courses.models import Course
from pipeweb.labs.creating import copy_labs
from pipeweb.labs.models import ResultsPolicy
from pipeweb.sheets import service
from pipeweb.sheets.importing.mappings import mappings_of
from tests.analysis.files.reading.as_saved import ANSWERS, AS_SAVED, FILES, one_pipe_rig, preset_of
from tests.analysis.files.reading.files import assert_as_saved, assert_holds, case_rows, workbook
from tests.cast import client_for
from tests.known import CASES, assert_gives, fittings_case, three_pipe_texts

HEADER, *ROWS = (CASES / "three-pipe.csv").read_text(encoding="utf-8").splitlines()
FLUIDS = {"air-not-named": Fluid("air"), "remark-beside-constants": Fluid("water", per_run=True)}


def carried(response):
    fields = re.findall(r'<input type="hidden" name="([^"]+)" value="([^"]*)"', response.text)
    return {html.unescape(name): html.unescape(value) for name, value in fields}


def uploaded(client, sheet, path, **fields):
    answers = {f"answers.{key}": answer for key, answer in fields.pop("answers", {}).items()}
    file = SimpleUploadedFile(path.name, path.read_bytes())
    reply = client.post(f"/api/v1/sheets/{sheet.pk}/import/", {"file": file, **answers, **fields})
    sheet.refresh_from_db()
    return reply


def test_every_case_gives_its_answer_by_upload(cast):
    client = client_for(cast.group)
    for path in FILES:
        fluid = FLUIDS.get(path.stem, WATER)
        rig = PRESETS.get(preset_of(path.stem)) or one_pipe_rig(temperature_per_run=True, fluid=fluid)
        answers = ANSWERS.get(path.stem, {})
        if path.stem == "tube-per-plain-sheet":
            rig = replace(rig, pipes=tuple(map(Pipe, "ABC")))
            answers = answers | {f"pipe:Sheet{number}": name for number, name in enumerate("ABC", 1)}
        sheet = cast.add_lab(rig).sheets.get(group=cast.group)
        reply = uploaded(client, sheet, path, answers=answers).json()
        assert reply.get("questions") == [], (path.name, reply)
        assert_as_saved(sheet.results.to_json(), path.stem)
    for name in ("air", "bends", "meters", "valve"):
        sheet = cast.add_lab(fittings_case(name)[0]).sheets.get(group=cast.group)
        assert uploaded(client, sheet, CASES / "fittings" / f"{name}.csv").json()["questions"] == []
        assert_holds(sheet.results.to_json(), name)


def test_only_staff_save_a_mapping_and_it_brings_no_temperature(cast):
    lab, path = cast.add_lab(one_pipe_rig()), AS_SAVED / "no-known-header.txt"
    mine, other = (lab.sheets.get(group=group) for group in (cast.group, cast.other_group))
    saving = {"answers": ANSWERS[path.stem], "remember": True}
    assert (uploaded(client_for(cast.group), mine, path, **saving).status_code, mine.texts()) == (403, {})
    uploaded(client_for(cast.ta), mine, path, **saving)
    assert uploaded(client_for(cast.other_group), other, path).json()["imported"]
    assert other.texts() == {key: text for key, text in mine.texts().items() if key != "temperature"}
    assert "<summary>flotteur | colonne</summary>" in client_for(cast.ta).get(f"/labs/{lab.pk}/import/").text
    copy_labs(cast.course, next_term := Course.objects.create(name="Fluid Mechanics", term="Fall"))
    assert mappings_of(next_term.labs.get(copied_from=lab)) == mappings_of(lab) != {}
    client_for(cast.ta).post(f"/labs/{lab.pk}/import/", {"forget": lab.import_mappings.get().layout})
    assert uploaded(client_for(cast.other_group), other, path).status_code == 400


def test_a_preview_shows_no_result_that_the_lab_holds_back(cast):
    sheet = cast.add_lab(PRESETS["three-pipe"], results_policy=ResultsPolicy.AFTER_RELEASE).sheets.get(group=cast.group)
    sent = {"text": "\n".join([HEADER, *ROWS])}
    pages = [client_for(who).post(f"/sheets/{sheet.pk}/import/", sent).text for who in (cast.ta, cast.group)]
    assert [("0.0312" in page, "0.0450" in page) for page in pages] == [(True, True), (False, False)]


def class_file(*groups):
    rows = [f"group,{HEADER}", *(f"{group},{row}" for group in groups for row in ROWS)]
    return SimpleUploadedFile("class.csv", "\n".join(rows).encode())


def test_one_file_with_a_group_column_fills_each_groups_sheet_or_none(cast):
    client, url = client_for(cast.instructor), f"/labs/{cast.lab.pk}/import/"
    preview = client.post(url, {"files": [class_file("1", "Team 2", "7")]})
    assert [part.sheet for part, *_ in preview.context["rows"]] == [cast.sheet, cast.other_sheet, None]
    assert client.post(url, carried(preview)).status_code == 200
    preview = client.post(url, carried(preview) | {"to:0/7": "out", "update": ""})
    confirmed = carried(preview) | {"to:0/7": "out"}
    service.set_locked(cast.other_sheet.pk, True)
    assert ("submitted and locked" in client.post(url, confirmed).text, cast.sheet.texts()) == (True, {})
    service.set_locked(cast.other_sheet.pk, False)
    assert client.post(url, confirmed | {"csrfmiddlewaretoken": "another page"}).status_code == 302
    for sheet in (cast.sheet, cast.other_sheet):
        sheet.refresh_from_db()
        assert_gives(sheet.results.to_json(), "three-pipe")


def test_a_ta_imports_into_their_own_sections_and_adds_no_term(cast):
    sent = {"files": [class_file("1", "2")], "to:0/2": cast.other_sheet.pk, "term": "Fall 2024"}
    preview = client_for(cast.ta).post(f"/labs/{cast.lab.pk}/import/", sent)
    assert ([part.sheet for part, *_ in preview.context["rows"]], preview.context["whole"].term) == (
        [cast.sheet, None],
        "",
    )


def test_an_earlier_term_becomes_an_archived_course_on_the_same_bench(cast):
    client, url = client_for(cast.instructor), f"/labs/{cast.lab.pk}/import/"
    client.post(url, carried(client.post(url, {"files": [class_file("A", "B")], "term": "Fall 2024"})))
    lab = Course.objects.get(term="Fall 2024", archived=True).labs.get()
    assert (lab.benches.get().lineage, cast.sheet.texts()) == (cast.lab.benches.get().lineage, {})
    assert {sheet.group.name: sheet.started_at for sheet in lab.sheets.all()} == dict.fromkeys(
        "AB", cast.lab.created_at
    )
    assert_gives(lab.sheets.last().results.to_json(), "three-pipe")


@pytest.mark.parametrize(("sent", "cause"), [({}, "Choose one file"), ({"held": "[[1]]"}, "damaged")])
def test_a_class_import_with_no_files_says_so(cast, sent, cause):
    assert cause in client_for(cast.ta).post(f"/labs/{cast.lab.pk}/import/", sent).text


def named_file(headers, *names):
    rows = [f"{headers},{HEADER}", *(f"{name},{row}" for name in names for row in ROWS)]
    return SimpleUploadedFile("class.csv", "\n".join(rows).encode())


def parts_in(preview):
    return [part for part, *_ in preview.context["rows"]]


def test_rows_of_another_section_never_go_to_ones_own_group_of_that_name(cast):
    cast.other_section.groups.create(name="Group 1")
    client, url = client_for(cast.ta), f"/labs/{cast.lab.pk}/import/"
    preview = client.post(url, {"files": [named_file("section,group", "Tuesday,1")]})
    (part,) = parts_in(preview)
    assert (part.sheet, part.problem) == (None, "This is of Tuesday, which is not one of your sections.")
    client.post(url, carried(preview))
    sent = {"file": named_file("section,group", "Tuesday,1")}
    assert "answers.group" in client.post(f"/api/v1/sheets/{cast.sheet.pk}/import/", sent).json()["fields"]
    assert cast.sheet.texts() == {}


@pytest.mark.parametrize(
    ("sections", "titles"),
    [
        (("Monday", "Tuesday"), ("Monday Group 2", "Tuesday - Team 2")),
        (("1", "2"), ("Section 1, Group 2", "Section 2, Group 2")),
        (("Section 1", "Section 2"), ("Sec 1 Group 2", "Group 2, Section 2")),
    ],
)
def test_worksheets_and_columns_find_their_groups_by_section(cast, sections, titles):
    for section, name in zip((cast.section, cast.other_section), sections, strict=True):
        section.name = name
        section.save()
    sheets = [cast.lab.sheets.get(group=cast.section.groups.create(name="Group 2")), cast.other_sheet]
    book = SimpleUploadedFile("class.xlsx", workbook(**dict.fromkeys(titles, case_rows("three-pipe"))))
    for file in (book, named_file("section,group", *(f"{name.split()[-1]},2" for name in sections))):
        preview = client_for(cast.instructor).post(f"/labs/{cast.lab.pk}/import/", {"files": [file]})
        assert [part.sheet for part in parts_in(preview)] == sheets


def test_a_bench_column_puts_each_group_on_its_bench(cast):
    first, second = cast.lab.benches.get(), cast.lab.benches.create(name="Bench 2")
    client, url = client_for(cast.instructor), f"/labs/{cast.lab.pk}/import/"
    client.post(url, carried(client.post(url, {"files": [named_file("group,bench", "1,2", f"2,{first.name}")]})))
    assert [cast.lab.sheets.get(pk=sheet.pk).bench for sheet in (cast.sheet, cast.other_sheet)] == [second, first]


def test_an_earlier_term_in_a_lab_of_two_benches_is_shown_and_can_be_deleted(cast):
    cast.lab.benches.create(name="Bench 2")
    cast.fill(three_pipe_texts() | {"bench": str(cast.lab.benches.last().pk)})
    client, url = client_for(cast.instructor), f"/labs/{cast.lab.pk}/import/"
    preview = client.post(url, {"files": [class_file("A", "B")], "term": "Fall 2024"})
    assert not any(part.is_ready for part in parts_in(preview))
    preview = client.post(url, carried(preview) | {"bench": "Bench 2", "update": ""})
    shown = client.post(url, carried(preview) | {"bench": "Bench 2"}, follow=True)
    assert "Fall 2024" in str(shown.context["term_rows"])
    course = Course.objects.get(term="Fall 2024")
    assert reverse("course-delete", args=[course.pk]) in client.get(url).text
    for each in (course, cast.course):
        client.post(reverse("course-delete", args=[each.pk]))
    assert list(Course.objects.filter(name=course.name)) == [cast.course]


def test_an_export_of_more_rows_than_another_file_may_have_comes_back(cast):
    cast.fill(three_pipe_texts())
    header, *rows = client_for(cast.instructor).get(f"/labs/{cast.lab.pk}/files/readings.csv").getvalue().splitlines()
    export = b"\n".join([header, *(row.replace(b"Group 1", b"Group %d" % n) for n in range(800) for row in rows)])
    file = OpenFile(export, THREE_PIPE, Dialogue(), {})
    assert (len(file.groups), file.cells(file.groups[-1], Dialogue(), {}).texts) == (800, three_pipe_texts())


UNKNOWN_HEADERS = "flotteur (L/s),colonne (mm)"


def odd_file(name, drop):
    return SimpleUploadedFile(f"{name}.csv", f"{UNKNOWN_HEADERS}\n0.1,{drop}\n0.2,{4 * drop}".encode())


@pytest.mark.parametrize("remembers", [True, False])
def test_pointing_at_one_file_serves_the_others_and_is_remembered_if_asked(cast, remembers):
    lab = cast.add_lab(one_pipe_rig())
    client, url = client_for(cast.instructor), f"/labs/{lab.pk}/import/"
    preview = client.post(url, {"files": [odd_file("Group 1", 10), odd_file("Group 2", 11)]})
    for need, address in (("flow", "A1"), ("drop", "B1")):
        assert len(preview.context["waiting"]) == 2
        preview = client.post(url, carried(preview) | {"need": need, "point": address})
    done = client.post(url, carried(preview) | ({"remember": "on"} if remembers else {}))
    assert done.status_code == 302
    sheets = [lab.sheets.get(group=group) for group in (cast.group, cast.other_group)]
    assert [sheet.results.runs[0].head_drop for sheet in sheets] == pytest.approx([0.010, 0.011])
    again = client.post(url, {"files": [odd_file("Group 1", 12)]})
    assert parts_in(again)[0].is_ready == remembers


def test_a_value_that_is_typed_for_one_group_is_not_the_others(cast):
    lab = cast.add_lab(one_pipe_rig())
    client, url = client_for(cast.instructor), f"/labs/{lab.pk}/import/"
    file = SimpleUploadedFile("class.csv", b"group,Q (L/s),dh\n1,0.1,10\n1,0.2,40\n2,0.1,11\n2,0.2,44")
    preview = client.post(url, {"files": [file]})
    answers = {"answer:unit:C1": "cm", "answer:temperature": "18 C"}
    client.post(url, carried(client.post(url, carried(preview) | answers | {"update": ""})))
    texts = [lab.sheets.get(group=group).texts() for group in (cast.group, cast.other_group)]
    assert [(own["p1s1r1.drop2"], own.get("temperature")) for own in texts] == [("10 cm", "18 C"), ("11 cm", None)]


def test_a_class_is_not_imported_over_a_reading_typed_after_the_preview(cast):
    client, url = client_for(cast.instructor), f"/labs/{cast.lab.pk}/import/"
    preview = client.post(url, {"files": [class_file("1", "2")]})
    cast.fill({"p2s1r1.h3": "7.5"}, cast.other_sheet)
    again = client.post(url, carried(preview))
    assert "A sheet has changed since the preview" in again.text
    assert (cast.sheet.texts(), cast.other_sheet.texts()) == ({}, {"p2s1r1.h3": "7.5"})
    assert client.post(url, carried(again)).status_code == 302


def test_a_file_that_cannot_be_read_holds_up_the_class_until_it_is_left_out(cast):
    client, url = client_for(cast.instructor), f"/labs/{cast.lab.pk}/import/"
    preview = client.post(url, {"files": [class_file("1"), SimpleUploadedFile("notes.txt", b"No table here")]})
    assert (client.post(url, carried(preview)).status_code, cast.sheet.texts()) == (200, {})
    preview = client.post(url, carried(preview) | {"to:1": "out", "update": ""})
    assert client.post(url, carried(preview) | {"to:1": "out"}).status_code == 302
    assert cast.sheet.texts()
