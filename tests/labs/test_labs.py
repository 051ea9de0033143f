from dataclasses import replace

import pytest
from django.urls import reverse

from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.rigs.rig import Pipe
from pipeweb.labs.models import SETTING_NAMES, Lab
from pipeweb.sheets import service
from tests.cast import client_for
from tests.known import assert_gives, fittings_case, three_pipe_texts

SETTINGS = {
    "name": "Pipes",
    "f_taps": "3-5",
    "k_method": "2-5",
    "k_estimate": "mean",
    "results_policy": "at_once",
    "class_visibility": "never",
    "prelab": True,
    "own_run": True,
    "safety_notes": "Wear boots.",
}


@pytest.fixture
def instructor(cast):
    return client_for(cast.instructor)


def results_seen_by(who, sheet):
    return client_for(who).get(reverse("api-sheet", args=[sheet.pk])).json()["results"]


def test_a_preset_makes_a_lab(cast, instructor):
    for preset in ("three-pipe", "small-bore"):
        instructor.post(reverse("lab-new", args=[cast.course.pk]), {"preset": preset})
    made = [(lab.name, lab.rig, lab.sheets.count()) for lab in cast.course.labs.all()[1:]]
    assert made == [("Three-pipe lab 2", THREE_PIPE, 2), ("Small-bore lab", SMALL_BORE, 2)]


def test_a_new_method_recomputes_open_sheets_and_leaves_submitted_ones(cast, instructor):
    cast.fill(three_pipe_texts())
    cast.fill(three_pipe_texts(), cast.other_sheet)
    service.set_locked(cast.other_sheet.pk, True)
    instructor.post(reverse("lab-settings", args=[cast.lab.pk]), SETTINGS | {"k_method": "2-3-gross"})
    assert_gives(results_seen_by(cast.group, cast.sheet), "three-pipe.gross")
    assert_gives(results_seen_by(cast.other_group, cast.other_sheet), "three-pipe")


def test_the_lab_chooses_which_k_leads(cast, instructor):
    rig, texts = fittings_case("bends")
    lab = cast.add_lab(rig)
    sheet = cast.fill(texts, lab.sheets.get(group=cast.group))
    url = reverse("lab-settings", args=[lab.pk])
    for choice, k in (("through-origin", 1.16), ("free-slope", 1.24)):
        instructor.post(url, SETTINGS | {"k_estimate": choice})
        assert round(results_seen_by(cast.group, sheet)["pipes"][0]["spans"][1]["k"], 2) == k


def test_the_page_has_every_setting(cast, instructor):
    page = instructor.get(reverse("lab-settings", args=[cast.lab.pk])).text
    assert [name for name in SETTING_NAMES if f'name="{name}"' not in page] == []


def test_methods_are_explained_in_the_rigs_own_tap_numbers(cast, instructor):
    pipes = (Pipe("<b>A</b>", taps=7, fitting_after=3), Pipe("B", taps=4, fitting_after=2), Pipe("Plain"))
    page = instructor.get(reverse("lab-settings", args=[cast.add_lab(replace(THREE_PIPE, pipes=pipes)).pk])).text
    assert "f from taps 4–7 (&lt;b&gt;A&lt;/b&gt;); f from taps 3–4 (B)" in page
    assert "K from taps 3–4, friction neglected" in page
    assert 'name="f_taps"' not in instructor.get(reverse("lab-settings", args=[cast.add_lab(SMALL_BORE).pk])).text


def test_a_release_holds_until_the_policy_changes(cast, instructor):
    cast.fill(three_pipe_texts())
    settings, release = (reverse(name, args=[cast.lab.pk]) for name in ("lab-settings", "lab-release-results"))
    steps = [
        (settings, SETTINGS | {"results_policy": "after_release"}, False),
        (release, {}, True),
        (settings, SETTINGS | {"results_policy": "after_release", "name": "Renamed"}, True),
        (release, {"withdraw": ""}, False),
        (release, {}, True),
        (settings, SETTINGS | {"results_policy": "after_own_numbers"}, False),
    ]
    for url, data, shown in steps:
        instructor.post(url, data)
        assert (results_seen_by(cast.group, cast.sheet)["pipes"][0]["k"] is not None) == shown


@pytest.mark.parametrize("bad", [{"name": ""}, {"name": "a\0b"}, {"name": "x" * 101}, {"f_taps": "1-9"}])
def test_bad_settings_are_marked_and_change_nothing(cast, instructor, bad):
    page = instructor.post(reverse("lab-settings", args=[cast.lab.pk]), SETTINGS | bad).text
    assert "errorlist" in page
    assert "<h1>Three-pipe lab</h1>" in page
    assert Lab.objects.get(pk=cast.lab.pk).class_visibility == "after_submit"


@pytest.mark.parametrize(("bad", "is_open"), [({"name": ""}, False), ({"f_taps": "1-9"}, True)])
def test_advanced_opens_only_for_an_error_of_its_own(cast, instructor, bad, is_open):
    page = instructor.post(reverse("lab-settings", args=[cast.lab.pk]), SETTINGS | bad).text
    assert ("<details open>" in page) == is_open


def test_only_a_lab_without_readings_can_be_deleted(cast, instructor):
    empty = cast.add_lab(SMALL_BORE)
    cast.fill({"temperature": "20"})
    instructor.post(reverse("lab-delete", args=[empty.pk]))
    refusal = instructor.post(reverse("lab-delete", args=[cast.lab.pk]), follow=True)
    assert list(cast.course.labs.all()) == [cast.lab]
    assert "so it was not deleted" in refusal.text
