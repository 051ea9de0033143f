import csv
import html
import io
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import load_workbook

from analysis.rigs.presets import FLOW_METERS, THREE_PIPE, VALVE_CIRCUITS
from pipeweb.labs.models import ClassVisibility, ResultsPolicy
from pipeweb.reports.downloads.files import FILES
from pipeweb.sheets import service
from pipeweb.sheets.models import PipeSpan, RunSpan
from tests.analysis.files.reading.files import read_cells
from tests.cast import client_for
from tests.known import fittings_case, three_pipe_texts
from tests.reports.classes import page
from tests.reports.result_pages import words


def rows(response):
    return list(csv.DictReader(response.content.decode("utf-8-sig").splitlines()))


@pytest.mark.parametrize("texts", [{}, three_pipe_texts()], ids=["empty", "full"])
def test_every_file_is_an_attachment_with_a_plain_name(cast, texts):
    cast.fill(texts)
    cast.group.name = 'Grüppe "1"\r\n/..'
    cast.group.save()
    client = client_for(cast.ta)
    for name, file in FILES.items():
        disposition = client.get(f"/sheets/{cast.sheet.pk}/files/{name}")["Content-Disposition"]
        stem = (
            "analysis_three_pipe_lab_monday_gruppe_1.m"
            if name == "analysis.m"
            else f"three-pipe-lab-monday-gruppe-1-{name}"
        )
        assert disposition == f'attachment; filename="{stem}"'
        assert client.get(f"/labs/{cast.lab.pk}/files/{name}").status_code == (200 if file.reads else 404)


@pytest.mark.parametrize("name", ["readings.csv", "readings.xlsx", "results.xlsx"])
def test_a_groups_export_imports_again_with_no_change(cast, name):
    cast.fill(three_pipe_texts("three-pipe-timed") | {"p1s1r1.h1": '9 3/16"', "p1s1r1.h2": "12..5"})
    client = client_for(cast.group)
    file = SimpleUploadedFile(name, client.get(f"/sheets/{cast.sheet.pk}/files/{name}").content)
    reply = client.post(f"/api/v1/sheets/{cast.sheet.pk}/import/", {"file": file}).json()
    assert (reply["imported"], reply["changes"], reply["notes"], len(reply["cells"])) == (True, [], [], 99)


def test_results_that_are_held_back_are_in_no_file_of_the_groups(cast):
    sheet = cast.add_lab(THREE_PIPE, results_policy=ResultsPolicy.AFTER_RELEASE).sheets.get(group=cast.group)
    cast.fill(three_pipe_texts(), sheet)
    client, url = client_for(cast.group), f"/sheets/{sheet.pk}/files/"
    offered = {name for name in FILES if f"{url}{name}" in client.get(url).text}
    served = {name for name in FILES if client.get(url + name).status_code == 200}
    assert offered == served == {"readings.csv", "readings.xlsx", "readings.mat"}
    assert load_workbook(io.BytesIO(client.get(url + "readings.xlsx").content)).sheetnames == ["Readings"]
    assert client_for(cast.ta).get(url + "results.csv").status_code == 200
    assert client.get(f"/sheets/{cast.sheet.pk}/files/analysis.m").status_code == 403


def test_a_class_file_has_the_staff_members_sections_and_the_labs_method(cast, django_assert_max_num_queries):
    cast.other_group.name = "=1+1"
    cast.other_group.save()
    cast.fill(three_pipe_texts())
    cast.fill(three_pipe_texts("three-pipe-timed"), cast.other_sheet)
    service.set_locked(cast.sheet.pk, True)
    cast.lab.k_method = "2-3"
    cast.lab.save()
    client, url = client_for(cast.instructor), f"/labs/{cast.lab.pk}/files/"
    with django_assert_max_num_queries(12):
        pipes = rows(client.get(url + "pipes.csv"))
    assert [(row["group"], row["method"][17:32]) for row in pipes[::3]] == [
        ("Group 1", "K from taps 2–3"),
        ("'=1+1", "K from taps 2–3"),
    ]
    assert {row["section"] for row in rows(client_for(cast.ta).get(url + "readings.csv"))} == {"Monday"}
    assert {row["section"] for row in rows(client.get(f"{url}results.csv?section={cast.other_section.pk}"))} == {
        "Tuesday"
    }
    assert client_for(cast.ta).get(f"{url}results.csv?section={cast.other_section.pk}").status_code == 404
    one_group = read_cells(client.get(url + "results.xlsx").content, THREE_PIPE, {"group": "Tuesday, =1+1"})
    assert one_group.texts["temperature"] == "22.3"


@pytest.mark.parametrize("case", [(THREE_PIPE, three_pipe_texts()), fittings_case("valve")], ids=["format 1", "spans"])
def test_a_class_file_comes_from_the_result_tables_and_agrees_with_each_groups(cast, case):
    rig, texts = case
    lab, client = cast.add_lab(rig), client_for(cast.instructor)
    names = [name for name in FILES if name.endswith(".csv")]

    def class_files():
        with CaptureQueriesContext(connection) as queries:
            files = {name: rows(client.get(f"/labs/{lab.pk}/files/{name}")) for name in names}
        assert not any("results_json" in query["sql"] for query in queries)
        return files, len(queries)

    sheet = cast.fill(texts | {"p1s1r1.left_out": "air"}, lab.sheets.get(group=cast.group))
    files, for_one_group = class_files()
    for name, table in files.items():
        own = rows(client.get(f"/sheets/{sheet.pk}/files/{name}"))
        assert own or (name, rig) == ("taps.csv", fittings_case("valve")[0])
        assert table == [{"section": "Monday", "group": "Group 1", **row} for row in own]
    cast.fill(texts, lab.sheets.get(group=cast.other_group))
    assert class_files()[1] == for_one_group


def test_a_sheet_with_no_span_rows_is_in_the_classs_other_tables(cast):
    cast.fill(three_pipe_texts())
    for table in (RunSpan, PipeSpan):
        table.objects.all().delete()
    client, url = client_for(cast.instructor), f"/labs/{cast.lab.pk}/files/"
    assert [len(rows(client.get(url + name))) for name in ("results.csv", "pipes.csv", "spans.csv")] == [9, 3, 0]
    book = load_workbook(io.BytesIO(client.get(url + "results.xlsx").content))
    assert book.sheetnames == ["Readings", "Results by run", "Results by pipe"]


def test_a_span_rigs_workbook_has_its_spans_and_imports_again(cast):
    rig, texts = fittings_case("valve")
    sheet, client = cast.fill(texts, cast.add_lab(rig).sheets.get(group=cast.group)), client_for(cast.group)
    assert "spans.csv" in client.get(f"/sheets/{sheet.pk}/files/").text
    file = client.get(f"/sheets/{sheet.pk}/files/results.xlsx").content
    assert load_workbook(io.BytesIO(file))["Results by span"].max_row == 3
    reply = client.post(f"/api/v1/sheets/{sheet.pk}/import/", {"file": SimpleUploadedFile("a.xlsx", file)}).json()
    assert (reply["imported"], reply["changes"], reply["notes"]) == (True, [], [])


@pytest.fixture
def window(cast):
    """The second of two benches. Monday's Alder and Tuesday's Group 2 worked at it, and Monday's Group 1 did not."""
    door, window = cast.lab.benches.get(), cast.lab.benches.create(name="Window")
    alder = cast.lab.sheets.get(group=cast.section.groups.create(name="Alder"))
    for sheet, bench in ((cast.sheet, door), (alder, window), (cast.other_sheet, window)):
        cast.fill(three_pipe_texts() | {"bench": str(bench.pk)}, sheet)
    return window


def files_of_the_class_page(who, lab, query):
    links = re.findall(r'href="(/labs/\d+/files/([\w.-]+)[^"]*)"', page(who, lab, query).text)
    return {name: client_for(who).get(html.unescape(url)) for url, name in links}


def groups_in(name, response):
    if name.endswith(".csv"):
        return {row["group"] for row in rows(response)}
    return {cell.value for sheet in load_workbook(io.BytesIO(response.content)) for cell in sheet["B"][1:]}


@pytest.mark.parametrize(
    ("who", "query", "groups"),
    [
        ("instructor", "", {"Group 1", "Alder", "Group 2"}),
        ("instructor", "?section={monday}", {"Group 1", "Alder"}),
        ("instructor", "?bench={window}", {"Alder", "Group 2"}),
        ("instructor", "?section={monday}&bench={window}", {"Alder"}),
        ("other_ta", "?section={monday}&bench={window}", {"Group 2"}),
    ],
)
def test_the_class_pages_files_follow_its_filters(cast, window, who, query, groups):
    files = files_of_the_class_page(
        getattr(cast, who), cast.lab, query.format(monday=cast.section.pk, window=window.pk)
    )
    assert len(files) == 6
    assert [groups_in(*file) for file in files.items()] == [groups] * 6


def test_a_filtered_file_has_the_pages_units_and_is_named_for_its_bench(cast, window):
    file = files_of_the_class_page(cast.instructor, cast.lab, f"?bench={window.pk}&units=si")["results.csv"]
    assert "Q (L/s)" in rows(file)[0]
    assert "three-pipe-lab-window-results.csv" in file["Content-Disposition"]


def test_a_file_of_another_labs_bench_is_not_found(cast):
    url, client = f"/labs/{cast.lab.pk}/files/results.csv?bench=", client_for(cast.instructor)
    assert {client.get(f"{url}{bench}").status_code for bench in (cast.add_lab(THREE_PIPE).benches.get().pk, "x")} == {
        404
    }


def test_a_group_gets_no_file_of_the_class(cast, window):
    cast.lab.class_visibility = ClassVisibility.ALWAYS
    cast.lab.save()
    assert files_of_the_class_page(cast.group, cast.lab, f"?bench={window.pk}") == {}
    assert client_for(cast.group).get(f"/labs/{cast.lab.pk}/files/readings.csv?bench={window.pk}").status_code == 403


@pytest.mark.parametrize(
    ("rig", "listed"),
    [
        (FLOW_METERS, "Parts Part Taps Inlet (mm) Throat (mm) Venturi 1–2 26 16 Orifice 3–4 51 20 Run "),
        (VALVE_CIRCUITS, "Dark blue Mitre 5–6 13.6 13.6 0.914 Dark blue Gate valve A–B 13.6 13.6 Light blue"),
    ],
    ids=["meters", "named taps"],
)
def test_the_paper_sheet_lists_each_spans_taps_and_sizes(cast, rig, listed):
    assert listed in words(client_for(cast.group).get(f"/labs/{cast.add_lab(rig).pk}/data-sheet/").text)
