import pytest

from analysis.files.reading.placing.changes import changes_for
from analysis.files.reading.questions import TableError
from analysis.reduction.reduce import reduce_sheet
from analysis.rigs.instruments.flows import FLOW_INSTRUMENTS
from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.rigs.rig import Pipe, Rig, Series
from analysis.sheets.assemble import assemble
from tests.analysis.files.reading.files import case_rows, layouts, questions, read_cells, text_of
from tests.known import assert_gives, small_bore_texts, three_pipe_texts


def cells(table, rig, answers=None):
    return read_cells(table.encode(), rig, answers)


def test_the_known_sheets_land_in_the_cells_that_a_group_would_type():
    assert cells(text_of(case_rows("three-pipe")), THREE_PIPE).texts == three_pipe_texts()
    assert cells(text_of(case_rows("small-bore")), SMALL_BORE).texts == small_bore_texts()
    timed = cells(text_of(case_rows("three-pipe-timed")), THREE_PIPE).texts
    assert_gives(reduce_sheet(assemble(THREE_PIPE, timed)).to_json(), "three-pipe-timed")


def test_runs_find_their_pipe_and_series_in_any_order_and_by_other_names():
    header, *rows = case_rows("three-pipe")
    names = {"Large PVC": '1" pvc', "Small PVC": "PVC 3/4 in", "Small steel": "Galvanised"}
    names |= {"H1": "Low", "H2": "MED", "H3": "high head"}
    table = [[names.get(cell, cell) for cell in row[:2] + row[3:]] for row in (header, *reversed(rows))]
    assert cells(text_of(table), THREE_PIPE).texts == three_pipe_texts()


def test_a_pipe_or_a_run_that_could_be_several_is_asked_about():
    table = "pipe,run,flow (in3/s),h1 (cm)\nPVC,second try,17,26"
    (pipe,) = questions(table, THREE_PIPE, reader=cells)
    (series,) = questions(table, THREE_PIPE, {pipe.key: "Small PVC"}, reader=cells)
    texts = cells(table, THREE_PIPE, {pipe.key: "Small PVC", series.key: "H2"}).texts
    assert texts == {"p2s2r1.flow": "17", "p2s2r1.h1": "26 cm"}


def test_a_missing_unit_is_asked_about_with_the_rigs_first():
    (question,) = questions("volume (mL),time (s),dh\n230,10,2.3", SMALL_BORE, reader=cells)
    assert next(iter(question.options)) == "m"


def test_a_value_that_contradicts_the_rig_is_reported_and_not_taken():
    read = cells("diameter,4 mm\nlength,0.6 m\nvolume (mL),time (s),dh (m)\n230,10,2.3", SMALL_BORE)
    assert set(read.texts) == {"p1s2r1.volume", "p1s2r1.time1", "p1s2r1.drop2"}
    assert ["3.0023 mm" in read.warnings[0], "0.52426 m" in read.warnings[1]] == [True, True]


def test_several_temperatures_for_a_sheet_that_has_one_are_asked_about():
    table = "T (C),volume (mL),time (s),dh (m)\n18,230,10,2.3\n19,200,10,2.0"
    (question,) = questions(table, SMALL_BORE, reader=cells)
    assert list(question.options) == ["18", "19", "mean"]
    assert cells(table, SMALL_BORE, {question.key: "mean"}).texts["temperature"] == "18.5"


@pytest.mark.parametrize("flow_method", sorted(FLOW_INSTRUMENTS.keys() - {"traverse"}))
@pytest.mark.parametrize("instrument", ["piezometer", "differential"])
@pytest.mark.parametrize("title", ["a row of units", "weighed", "a tank's level before and after"])
def test_readings_taken_another_way_give_the_same_results_on_the_sheet(flow_method, instrument, title):
    rig = Rig("Rig", (Pipe("Pipe"),), (Series("Run", runs=3, instrument=instrument),), flow_method)
    runs = reduce_sheet(assemble(rig, cells(layouts("two_taps")[title], rig).texts)).runs
    assert [run.flow for run in runs] == pytest.approx([50e-6, 100e-6, 150e-6], rel=1e-5)
    assert [run.hydraulic_gradient for run in runs] == pytest.approx([0.08, 0.24, 0.5])


@pytest.mark.parametrize(
    ("table", "rig", "cause"),
    [
        ("flow (mL/s),h1 (mm),h2 (mm),h3 (mm)\n3,9,8,7", SMALL_BORE, "3 taps"),
        ("flow (mL/s),mercury (mm)\n3,9", SMALL_BORE, "no such U-tube"),
        ("pipe,run,Q (gpm),h1 (in)\nLarge PVC,H1,4,9\nLarge PVC,low 1,3,8", THREE_PIPE, "Row 3.*room for 1"),
    ],
)
def test_a_file_that_does_not_fit_the_lab_is_refused(table, rig, cause):
    with pytest.raises(TableError, match=cause):
        cells(table, rig)


def test_only_what_differs_or_would_hide_the_files_readings_changes():
    current = {"p1s1r1.h1": "10 1/4", "p1s1r1.h2": "8", "p1s1r1.h3": "7", "p1s1r1.flow": "17", "p1s1r1.removed": "1"}
    imported = {"p1s1r1.h1": "26.035 cm", "p1s1r1.h2": "7.77", "p1s1r1.time1": "30"}
    changed = {change.cell.key: change.new for change in changes_for(THREE_PIPE, current, imported)}
    assert changed == {"p1s1r1.h2": "7.77", "p1s1r1.time1": "30", "p1s1r1.flow": "", "p1s1r1.removed": ""}


def test_lengths_along_an_inclined_manometer_are_stored_as_heights():
    table = "Inclined manometer\nrun,volume (mL),time (s),h1 (mm),h2 (mm)\nlow 1,27,10.6,690,532"
    texts = cells(table, SMALL_BORE, {"incline": "30"}).texts
    assert (texts["p1s1r1.h1"], texts["p1s1r1.h2"]) == ("345", "266")
