"""The pages and files of rigs with the keys of format 3."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.answer_check.verdicts import right_answer
from pipeweb.labs.models import ResultsPolicy
from pipeweb.reports.downloads.files import FILES
from pipeweb.sheets.own_numbers.tries import judge
from tests.analysis.rigs.test_bench_rigs import case
from tests.analysis.span_rigs import BENCH_RIGS
from tests.cast import client_for
from tests.known import CASES
from tests.reports.classes import Bench, comparison, figures_in, page
from tests.reports.result_pages import page_of, plot_ids, rows, sheet_on, words


def expected_runs(name):
    return json.loads((CASES / "rigs" / f"{name}.expected.json").read_text())["runs"]


def test_a_throttled_valve_is_shown_run_by_run_and_never_pooled(cast):
    rig, texts = case("throttled")
    sheet = sheet_on(cast, rig, texts)
    known = [run["spans"][2]["k"] for run in expected_runs("throttled")]
    response = client_for(cast.group).get(f"/sheets/{sheet.pk}/results/?digits=4")
    assert sorted(figures_in(response)["k-flow"]["data"][0]["y"]) == pytest.approx(known, rel=2e-3)
    assert [row[0] for row in rows(response.text, "fittings")[1:]] == ["Elbow"]
    assert len(rows(response.text, "throttled")) == 1 + len(known)
    assert "k-flow" in figures_in(page(cast.instructor, sheet.lab))
    pooled = comparison(cast.instructor, sheet.lab).json()["pipes"][0]["spans"]
    assert [span["span"] for span in pooled if span["k"]] == ["Elbow"]


def test_a_traverse_has_its_profile_and_its_working(cast):
    sheet = sheet_on(cast, *case("traverse"))
    shown = page_of(cast.group, sheet)
    assert "profile-1" in plot_ids(shown)
    assert len(rows(shown, "traverse-1")) == 1 + len(expected_runs("traverse"))
    assert "Pitot" in words(page_of(cast.group, sheet, "results/p1s1r1/"))


@pytest.mark.parametrize("name", BENCH_RIGS)
def test_every_file_downloads_and_the_workbook_imports_again(cast, name):
    rig = BENCH_RIGS[name]
    sheet, client = sheet_on(cast, rig, Bench(rig).texts()), client_for(cast.ta)
    files = {file: client.get(f"/sheets/{sheet.pk}/files/{file}") for file in FILES}
    assert {file.status_code for file in files.values()} == {200}
    assert client.get(f"/labs/{sheet.lab.pk}/files/results.xlsx").status_code == 200
    upload = SimpleUploadedFile("a.xlsx", files["results.xlsx"].content)
    reply = client.post(f"/api/v1/sheets/{sheet.pk}/import/", {"file": upload}).json()
    assert (reply["imported"], reply["changes"], reply["notes"]) == (True, [], [])


@pytest.mark.parametrize("name", BENCH_RIGS)
def test_results_are_held_back_until_the_group_has_given_its_own_numbers(cast, name):
    rig = BENCH_RIGS[name]
    sheet = sheet_on(cast, rig, Bench(rig).texts(), results_policy=ResultsPolicy.AFTER_OWN_NUMBERS)
    held = page_of(cast.group, sheet)
    assert not {"k-flow", "profile-1", "moody", "loss"} & set(plot_ids(held))
    assert not [table for table in ("throttled", "traverse-1", "heads-1") if f'id="table-{table}"' in held]
    answers = {one.question.key: f"{right_answer(one.question, sheet.method):.4g}" for one in judge(sheet, {}).verdicts}
    assert "</a> are open" in client_for(cast.group).post(f"/sheets/{sheet.pk}/check/", answers, follow=True).text
