from dataclasses import replace

import pytest

from analysis.rigs.presets import BENDS, THREE_PIPE
from pipeweb.labs.models import Lab
from pipeweb.labs.rig_differences import differences
from tests.corrections import CORRECTED, DIFFERENCE, STATED, Term, correct
from tests.labs.test_rig_pages import Controls, RigPage


@pytest.fixture
def lab(cast):
    return cast.add_lab(STATED)


@pytest.fixture
def stale(cast, lab):
    """An editor that was opened before the correction."""
    page = RigPage(cast, lab)
    correct(lab)
    return page


def test_a_changed_rig_is_a_new_version(lab):
    correct(lab)
    assert (lab.rig_version, lab.rig_at(1), lab.rig_at(2)) == (2, STATED, CORRECTED)


def test_the_same_rig_in_other_json_is_no_new_version(lab):
    lab.rig_json = lab.rig_json.replace(',"meter_constant":null', "") + " "
    lab.save()
    assert Lab.objects.get(pk=lab.pk).rig_version == 1


def test_saving_a_setting_of_a_lab_loaded_earlier_keeps_the_correction(lab):
    earlier = Lab.objects.get(pk=lab.pk)
    correct(lab)
    earlier.save(update_fields=["results_released"])
    assert set(lab.sheets.values_list("rig_version", "lab__rig_version")) == {(2, 2)}


def test_a_copy_counts_its_own_versions(cast):
    term = Term(cast)
    correct(term.lab)
    copy = term.next_term()
    assert (copy.rig_version, copy.rig) == (1, CORRECTED)


def test_a_stale_editor_saves_nothing(stale):
    stale.send({"name": "Typed", "save": ""})
    assert stale.lab.rig == CORRECTED


def test_a_stale_editor_shows_the_difference(stale):
    assert f"<li>{DIFFERENCE}</li>" in stale.send({"name": "Typed", "save": ""}).text


def test_a_stale_editor_keeps_the_typing(stale):
    assert Controls(stale.send({"name": "Typed", "save": ""}).text).values["name"] == "Typed"


def test_a_stale_editor_stays_stale_when_a_series_is_added(stale):
    stale.press({"add": "series"})
    stale.send({"save": ""})
    assert stale.lab.rig == CORRECTED


def test_an_editor_can_save_once_it_has_shown_the_difference(stale):
    stale.press({"name": "Typed", "save": ""})
    stale.send({"pipes.1.diameter": "16 mm", "save": ""})
    assert stale.lab.rig == replace(CORRECTED, name="Typed")


def test_an_editor_that_names_no_version_is_refused(stale):
    stale.send({"rig_version": "", "save": ""})
    assert stale.lab.rig == CORRECTED


def with_first_span(rig, **changes):
    (pipe,) = rig.pipes
    return replace(rig, pipes=(replace(pipe, spans=(replace(pipe.spans[0], **changes), *pipe.spans[1:])),))


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (STATED, replace(STATED, units=replace(STATED.units, diameter="cm")), "Units, Diameter: mm, now cm"),
        (
            STATED,
            replace(STATED, series=(replace(STATED.series[0], instrument="mercury"),)),
            "Run, Head is read on: Piezometer tubes, now Mercury U-tube",
        ),
        (
            THREE_PIPE,
            replace(THREE_PIPE, tank_levels=False),
            "Groups note the supply and receiving levels: yes, now no",
        ),
        (
            BENDS,
            with_first_span(BENDS, length=0.25),
            f"{BENDS.pipes[0].name}, {BENDS.pipes[0].spans[0].name}, "
            "Straight pipe between the taps: not given, now 0.25 m",
        ),
    ],
    ids=["unit", "choice", "flag", "span"],
)
def test_one_change_is_one_difference(old, new, expected):
    assert differences(old, new) == [expected]
