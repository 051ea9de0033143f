"""After a corrected bore, every page and download agrees with the bore that it states."""

import csv
import io
import re
from dataclasses import replace

import pytest
from openpyxl import load_workbook
from scipy.io import loadmat

from analysis.answer_check.questions import questions
from analysis.rigs.rig import Pipe
from analysis.sheets.assemble import assemble
from pipeweb.courses.actors import Actor
from pipeweb.reports.classwide.terms import earlier_labs
from pipeweb.reports.downloads.files import FILES
from pipeweb.review.submitting import current_submission, submit
from pipeweb.sheets import service
from pipeweb.sheets.own_numbers import tries
from pipeweb.sheets.redaction import redact_sheets
from tests.cast import client_for
from tests.corrections import CORRECTED, DIFFERENCE, STATED, Term, correct, results_on
from tests.reports.classes import comparison, page
from tests.review.steps import grade, send_back
from tests.sheets.rows import assert_rows_agree

LINE = f"Submitted on version 1 of the rig, and shown on that version. Corrected since: {DIFFERENCE}."
PAGES = ["results/", "results/p1s1r1/", "memo/", "review/", "files/", "check/"]


@pytest.fixture
def term(cast):
    return Term(cast)


def get(term, path):
    response = client_for(term.cast.instructor).get(path)
    assert response.status_code == 200
    return response


def shown(term, sheet, path):
    """Without the line, and without the review's comparison with the class, which follows the class."""
    main = re.search(r"<main.*</main>", get(term, f"/sheets/{sheet.pk}/{path}").text, re.DOTALL)[0]
    others = r'<p[^>]*id="rig-corrected">.*?</p>|<details[^>]*id="position">.*?</details>|<input type="hidden"[^>]*>'
    return re.sub(others, "", main, flags=re.DOTALL).split()


def table(term, path):
    return list(csv.DictReader(io.StringIO(get(term, path).content.decode("utf-8-sig"))))


def test_a_submissions_pages_do_not_change(term):
    sheet = term.submit()
    before = {path: shown(term, sheet, path) for path in PAGES}
    correct(term.lab)
    assert {path: shown(term, sheet, path) for path in PAGES} == before


def test_a_submissions_pages_say_what_was_corrected(term):
    sheet = term.submit()
    correct(term.lab)
    assert [path for path in ("", *PAGES) if LINE not in get(term, f"/sheets/{sheet.pk}/{path}").text] == []


def test_an_open_sheet_has_no_such_line(term):
    sheet = term.measure()
    correct(term.lab)
    assert [path for path in ("", *PAGES) if "Corrected since" in get(term, f"/sheets/{sheet.pk}/{path}").text] == []


def test_the_line_shows_a_pipes_name_as_text(term):
    sheet = term.submit()
    correct(term.lab, replace(STATED, pipes=(replace(STATED.pipes[0], name="<i>Tube"),)))
    assert "Name: Copper, now &lt;i&gt;Tube" in get(term, f"/sheets/{sheet.pk}/results/").text


def test_the_entry_page_draws_each_sheets_own_bore(term):
    sheets = term.submit(), term.measure()
    correct(term.lab)
    drawn = [re.search(r"D = ([\d.]+) mm", get(term, f"/sheets/{sheet.pk}/").text)[1] for sheet in sheets]
    assert drawn == ["17.00", "16.00"]


@pytest.mark.parametrize("name", [name for name in FILES if name.endswith(".csv")])
def test_a_submissions_table_gains_only_the_note(term, name):
    path = f"/sheets/{term.submit().pk}/files/{name}"
    before = table(term, path)
    correct(term.lab)
    assert table(term, path) == [row | {"note": LINE} for row in before] != []


def test_a_submissions_workbook_states_its_own_bore(term):
    sheet = term.submit()
    correct(term.lab)
    book = load_workbook(io.BytesIO(get(term, f"/sheets/{sheet.pk}/files/results.xlsx").content))
    rows = [dict(zip(*list(book[name].values)[:2], strict=True)) for name in ("Readings", "Results by pipe")]
    assert [row["diameter (mm)"] for row in rows] == [17, 17]


def test_a_submissions_script_gains_only_the_line(term):
    path = f"/sheets/{term.submit().pk}/files/analysis.m"
    first, *others = get(term, path).content.decode().splitlines()
    correct(term.lab)
    assert get(term, path).content.decode().splitlines() == [f"{first} {LINE}", *others]


def test_a_mat_file_has_each_sheets_own_bore(term):
    sheets = term.submit(), term.measure()
    correct(term.lab)
    files = [loadmat(io.BytesIO(get(term, f"/sheets/{sheet.pk}/files/readings.mat").content)) for sheet in sheets]
    assert [file["diameter"].flat[0] for file in files] == [0.017, 0.016]


def test_the_api_names_each_sheets_version(term):
    submitted, still_open = term.submit(), term.measure()
    correct(term.lab)
    paths = [f"submissions/{current_submission(submitted).pk}", f"sheets/{submitted.pk}", f"sheets/{still_open.pk}"]
    bodies = [get(term, f"/api/v1/{path}/").json() for path in paths]
    found = [(body["rig_version"], body["results"]["runs"][0]["diameter"]) for body in bodies]
    assert found == [(1, 0.017), (1, 0.017), (2, 0.016)]


@pytest.mark.parametrize(("step", "rig"), [(Term.submit, STATED), (Term.measure, CORRECTED)])
def test_own_numbers_are_judged_on_the_sheets_own_bore(term, step, rig):
    sheet = step(term)
    correct(term.lab)
    sheet.refresh_from_db()
    asked = next(one for one in questions(assemble(rig, sheet.texts()), sheet.method) if one.field == "friction_factor")
    report = tries.judge(sheet, {asked.key: f"{results_on(rig, sheet).runs[0].friction_factor:.4g}"})
    assert (report.following, report.errors) == (1, 0)


def test_a_returned_sheet_moves_to_the_present_version(term):
    sheet = term.submit()
    correct(term.lab)
    send_back(term.cast, current_submission(sheet))
    sheet.refresh_from_db()
    assert (sheet.rig_version, sheet.restated, sheet.results.runs[0].diameter) == (2, False, 0.016)
    assert_rows_agree(sheet)


def test_returned_work_that_is_approved_shows_its_own_version(term):
    sheet = term.submit()
    correct(term.lab)
    grade(term.cast, send_back(term.cast, current_submission(sheet)))
    [row] = table(term, f"/sheets/{sheet.pk}/files/pipes.csv")
    assert (row["diameter (mm)"], row["note"]) == ("17", LINE)


def test_the_class_api_has_every_group_on_the_present_bore(term):
    sheets = [term.submit(), term.submit(), term.measure()]
    correct(term.lab)
    groups = {group["id"]: group for group in comparison(term.cast.instructor, term.lab).json()["groups"]}
    found = [(groups[sheet.pk]["restated"], groups[sheet.pk]["pipes"]) for sheet in sheets]
    assert found == [(sheet.locked, results_on(CORRECTED, sheet).to_json()["pipes"]) for sheet in sheets]


def test_the_class_page_is_as_if_nobody_had_submitted(term):
    sheets = [term.submit() for _ in range(3)]
    correct(term.lab)

    def results():
        text = page(term.cast.instructor, term.lab).text
        return text[text.index('<section class="card plot-card"') : text.index('id="matches"')]

    restated = results()
    for sheet in sheets:
        service.set_locked(sheet.pk, False)
    token = r'<input type="hidden"[^>]*>'
    assert re.sub(token, "", restated) == re.sub(token, "", results())


@pytest.mark.parametrize("name", [name for name in FILES if name.endswith(".csv")])
def test_a_class_export_is_as_if_nobody_had_submitted(term, name):
    sheet = term.submit()
    correct(term.lab)
    restated = table(term, f"/labs/{term.lab.pk}/files/{name}")
    service.set_locked(sheet.pk, False)
    assert restated == table(term, f"/labs/{term.lab.pk}/files/{name}") != []


def test_a_group_is_told_that_the_class_page_restates_its_work(term):
    sheet = term.submit()
    correct(term.lab)
    assert "Your readings are worked out again here" in page(sheet.group, term.lab).text


def test_a_review_places_the_submission_on_the_present_bore(term):
    sheets = term.submit(), term.measure()
    correct(term.lab)

    def position():
        text = get(term, f"/sheets/{sheets[0].pk}/review/").text
        return re.search(r'<table id="class-position">.*?</table>', text, re.DOTALL)[0]

    first = position()
    send_back(term.cast, current_submission(sheets[0]))
    submit(Actor(group=sheets[0].group), sheets[0].pk)
    assert position() == first


def test_undoing_a_correction_restores_the_rows(term):
    sheet = term.submit()
    summary = sheet.summary
    correct(term.lab)
    correct(term.lab, STATED)
    sheet.refresh_from_db()
    assert (sheet.restated, sheet.summary) == (False, summary)
    assert_rows_agree(sheet)


def test_an_erased_name_leaves_restated_rows(term):
    sheet = term.cast.fill({"p1s1r1.left_out": "Ana slipped"}, term.measure())
    service.set_locked(sheet.pk, True)
    correct(term.lab)
    redact_sheets(sheet.lab.sheets.all(), lambda text, _: text.replace("Ana", "X"))
    assert sheet.runs.values_list("left_out", "diameter")[0] == ("X slipped", 0.016)


def test_an_earlier_term_is_compared_on_its_own_version(term):
    old, lab = term.submit(), term.next_term()
    term.measure(lab)
    correct(lab)
    [earlier] = comparison(term.cast.instructor, lab).json()["terms"]
    assert (earlier["rig_differences"], earlier["pipes"][0]["k"]) == (
        [DIFFERENCE],
        pytest.approx(old.results.pipes[0].k),
    )


def test_the_class_page_names_an_earlier_terms_difference(term):
    term.submit()
    lab = term.next_term()
    term.measure(lab)
    correct(lab)
    assert f"Different in this lab: {DIFFERENCE}." in page(term.cast.instructor, lab).text


def test_an_earlier_term_takes_this_labs_method_on_its_own_rig(term):
    old, lab = term.submit(), term.next_term()
    lab.k_method = term.lab.k_method = "2-3-gross"
    lab.save()
    correct(lab)
    old.lab = term.lab
    [earlier] = comparison(term.cast.instructor, lab).json()["terms"]
    assert earlier["pipes"][0]["k"] == pytest.approx(results_on(STATED, old).pipes[0].k)


def test_a_term_that_is_no_copy_is_found_by_a_shared_version(term):
    lab = term.next_term()
    lab.benches.update(lineage="0" * 32)
    correct(lab)
    assert earlier_labs(lab) == [term.lab]


@pytest.mark.parametrize("side", [0, 1])
def test_terms_are_compared_when_one_has_another_pipe(term, side):
    term.measure()
    lab = term.next_term()
    longer = (term.lab, lab)[side]
    correct(longer, replace(STATED, pipes=(*STATED.pipes, Pipe("Steel", diameter=0.02, positions=(0, 1)))))
    term.measure(lab)
    term.cast.fill({"p2s1r1.h1": "300", "p2s1r1.h2": "200", "p2s1r1.flow": "20"}, term.measure(longer))
    assert len(page(term.cast.instructor, lab).context["term_rows"]) == 2


def test_a_term_whose_pipes_stood_in_another_order_is_not_compared(cast, term):
    term.lab = cast.lab
    lab = term.next_term()
    correct(lab, replace(lab.rig, pipes=lab.rig.pipes[::-1]))
    assert earlier_labs(lab) == []
