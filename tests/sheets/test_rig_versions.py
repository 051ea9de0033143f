"""Baselines, and edits that waited offline, when the rig changes."""

from dataclasses import replace
from uuid import uuid4

import pytest
from django.urls import reverse

from pipeweb.courses.actors import Actor
from pipeweb.labs.practice import open_practice
from pipeweb.review.submitting import decide_held
from pipeweb.sheets import service
from pipeweb.sheets.benches.baselines import baseline_of
from pipeweb.sheets.benches.display import changes_in
from pipeweb.sheets.models import Sheet
from tests.cast import client_for
from tests.corrections import CORRECTED, DIFFERENCE, STATED, Term, correct, results_on

IN_CM = replace(STATED, series=(replace(STATED.series[0], head_unit="cm"),))
ON_GAUGES = replace(STATED, series=(replace(STATED.series[0], instrument="gauge", head_unit="kPa"),))
THREE_RUNS = replace(STATED, series=(replace(STATED.series[0], runs=3),))


@pytest.fixture
def term(cast):
    return Term(cast)


@pytest.fixture
def sheet(term):
    return term.lab.sheets.get(group=term.cast.group)


def friction(lab):
    """The baseline's f, over the smooth pipe's. The simulated bench has 1.03, which a bore of 17 mm makes 1.37."""
    return baseline_of(lab.benches.get()).usual["turbulent:Copper"].value


def open_findings(*sheets):
    return [f.message for sheet in sheets for f in Sheet.objects.get(pk=sheet.pk).results.findings if f.is_open]


def take_reference(term):
    group = open_practice(term.lab, term.cast.instructor)
    term.cast.fill(term.bench.texts(), group.sheets.get())
    client_for(term.cast.instructor).post(reverse("bench-reference", args=[term.lab.pk, term.lab.benches.get().pk]))


def test_a_baseline_is_learned_again_from_submitted_sheets(term):
    for _ in range(3):
        term.submit()
    correct(term.lab)
    assert friction(term.lab) == pytest.approx(1.03, abs=0.04)


def test_a_correction_raises_no_notice_on_the_board(term):
    for step in [term.submit] * 5 + [term.measure] * 4:
        step()
    correct(term.lab)
    assert changes_in(baseline_of(term.lab.benches.get()), term.lab.rig) == []


def test_a_correction_raises_no_finding(term):
    first, *_, signed = [term.measure() for _ in range(5)]
    service.set_signed_off(signed.pk, True)
    correct(term.lab)
    assert open_findings(first, signed, term.measure()) == []


def test_an_earlier_terms_sheets_are_learned_on_this_labs_rig(term):
    for _ in range(3):
        term.submit()
    lab = term.next_term()
    correct(lab, replace(CORRECTED, series=IN_CM.series))
    assert (friction(term.lab), friction(lab)) == pytest.approx((1.37, 1.03), abs=0.05)


def test_the_benches_page_names_an_earlier_terms_difference(term):
    term.submit()
    correct(lab := term.next_term())
    page = client_for(term.cast.instructor).get(reverse("lab-benches", args=[lab.pk])).text
    assert f"Spring is shown on its own rig. Different in this lab: {DIFFERENCE}." in page


def test_a_reference_run_is_learned_again(term):
    take_reference(term)
    correct(term.lab, replace(CORRECTED, series=IN_CM.series))
    assert friction(term.lab) == pytest.approx(1.03, abs=0.04)


def test_a_copied_reference_run_is_learned_again(term):
    take_reference(term)
    correct(lab := term.next_term())
    assert friction(lab) == pytest.approx(1.03, abs=0.04)


def test_a_reference_run_outlasts_a_change_that_is_undone(term):
    take_reference(term)
    before = friction(term.lab)
    correct(term.lab, ON_GAUGES)
    correct(term.lab, STATED)
    assert friction(term.lab) == before


def send(sheet, cell, text, **more):
    edit = {"id": str(uuid4()), "cell": cell, "text": text, "base_version": 0, **more}
    url = reverse("api-sheet-edits", args=[sheet.pk])
    return client_for(sheet.group).post(url, {"edits": [edit]}, content_type="application/json").json()["edits"][0]


def decide(term, sheet, edit):
    return decide_held(Actor(user=term.cast.instructor), sheet.pk, [edit["id"]], accept=True)


@pytest.mark.parametrize(
    ("typed", "stored", "metres"),
    [("345", "345 mm", 0.345), ("12 1/2", "12 1/2 mm", 0.0125), ("2 in", "2 in", 0.0508), ("1..2", "1..2", None)],
)
def test_a_waiting_edit_keeps_its_unit(term, sheet, typed, stored, metres):
    correct(term.lab, IN_CM)
    send(sheet, "p1s1r1.h1", typed, rig_version=1)
    assert sheet.readings.values_list("text", "value").get() == (stored, pytest.approx(metres))


def test_a_waiting_edit_is_saved_as_typed_after_a_corrected_bore(term, sheet):
    correct(term.lab)
    send(sheet, "p1s1r1.h1", "345", rig_version=1)
    assert sheet.texts() == {"p1s1r1.h1": "345"}


def test_an_edit_with_no_version_is_saved(term, sheet):
    correct(term.lab)
    assert send(sheet, "p1s1r1.h1", "345")["status"] == "saved"


@pytest.mark.parametrize("rig", [ON_GAUGES, THREE_RUNS], ids=["another instrument", "no such run"])
def test_an_edit_whose_cell_has_changed_is_held(term, sheet, rig):
    correct(term.lab, rig)
    send(sheet, "p1s1r4.h1", "345", rig_version=1)
    assert (sheet.texts(), list(sheet.edits.values_list("status", "pending", "text"))) == (
        {},
        [("held", True, "345 mm")],
    )


def test_an_edit_from_an_unknown_version_is_held(sheet):
    assert send(sheet, "p1s1r1.h1", "345", rig_version=7)["status"] == "held"


def test_a_ta_is_told_why_an_edit_is_held(term, sheet):
    correct(term.lab, THREE_RUNS)
    send(sheet, "p1s1r4.h1", "345", rig_version=1)
    page = client_for(term.cast.ta).get(reverse("sheet-review", args=[sheet.pk])).text
    assert "Typed as “Run 4: Tap 1” on version 1 of the rig. Changed since: Run, Runs on each pipe: 4, now 3." in page


def test_a_held_edit_can_be_accepted_once_the_change_is_undone(term, sheet):
    correct(term.lab, ON_GAUGES)
    edit = send(sheet, "p1s1r1.h1", "345", rig_version=1)
    correct(term.lab, IN_CM)
    decide(term, sheet, edit)
    assert sheet.readings.get().value == pytest.approx(0.345)


def test_an_amended_submission_stays_on_its_version(term):
    sheet = term.submit()
    correct(term.lab)
    amended = decide(term, sheet, send(sheet, "temperature", "30", base_version=1))
    found = (amended.rig_version, amended.rig, amended.results.runs[0].reynolds, sheet.runs.first().reynolds)
    assert found == (1, STATED, *(results_on(rig, sheet).runs[0].reynolds for rig in (STATED, CORRECTED)))


def test_a_late_edit_reads_the_same_on_the_sheet_and_in_the_class(term, sheet):
    service.set_locked(term.cast.fill({"temperature": "20"}, sheet).pk, True)
    correct(term.lab, IN_CM)
    decide(term, sheet, send(sheet, "p1s1r1.h1", "345"))
    sheet.refresh_from_db()
    assert (sheet.results.runs[0].heads[0], sheet.runs.first().tap_readings.get().head) == pytest.approx((0.345, 0.345))
