"""Rows and blocks that look like something that they are not."""

import json

import pytest

from analysis.cli import main
from analysis.files.reading.questions import TableError
from analysis.rigs.file import write_rig_file
from analysis.rigs.presets import SMALL_BORE
from tests.analysis.files.reading.files import keys, questions, read, results
from tests.known import CASES, assert_gives

PIPE = "diameter,10 mm\ntemperature,20 C\nlength,1 m\n"
TWO_RUNS = {
    "a head above the table": "h2,100 mm\nflow (mL/s),h1 (mm)\n50,180\n100,340",
    "a head above runs that bear its name": "H2,100 mm\nrun,flow (mL/s),H1 (mm)\nH1,50,180\nH2,100,340",
    "heads and pressures in turn": "h2,p2,flow,h1,p1\n0 mm,,50 mL/s,80 mm,\n,0 mm H2O,100 mL/s,,240 mm H2O",
    "tables side by side in other units": "V (mL),t (s),h1 (mm),h2 (mm),,V (L),t (sec),dh (m)\n500,10,80,0,,1,10,0.24",
    "a value beside runs across": "Run,1,2\nQ (mL/s),50,100,,Tank area,1 m2\nh1 (mm),80,240\nh2 (mm),0,0",
    "headers in two columns": ",,Low,High\nFlow,Q (L/min),3,6\nHeight (mm),Tap 1,80,240\n,Tap 2,0,0",
    "ditto marks for the heads of repeats": "run,V (mL),t (s),dh (mm)\n1a,490,10,80\n1b,510,10,〃\n2a,1000,10,240",
    "a unit in a heading over the taps": ",Low,High\nQ (mL/s),50,100\nHeights (cm)\nTap 1,8,24\nTap 2,0,0",
    "flows by pipe and level": "Flow (mL/s)\nPipe,Low,High\nPVC,50,100\n\npipe,run,dh (mm)\nPVC,Low,80\nPVC,High,240",
    "trials numbered like taps": (
        "volume,1 L\n,Low,High\nTrial,Time (s),\n1,25,10\n2,16.66667,10\nTap,h (mm),\n1,80,240\n2,0,0"
    ),
    "repeats under names of their own": (
        "run,volume (mL),time (s),dh (mm)\nA1,490,10,80\nA2,510,10,\nB1,990,10,240\nB2,1010,10,"
    ),
}
# The answers for those that are not ordinary tables. Those with None must be laid out afresh.
ASKED = {
    "tables side by side in other units": {"runs": "all"},
    "repeats under names of their own": {"repeats": "yes"},
    "flows by pipe and level": None,
    "trials numbered like taps": None,
}


def column(result, field):
    return pytest.approx([getattr(run, field) for run in result.runs], rel=2e-5)


@pytest.mark.parametrize("title", TWO_RUNS)
def test_two_runs_are_found(title):
    if title in ASKED:
        assert questions(PIPE + TWO_RUNS[title])
    if (answers := ASKED.get(title, {})) is not None:
        result = results(PIPE + TWO_RUNS[title], answers=answers)
        assert (column(result, "flow"), column(result, "hydraulic_gradient")) == ([50e-6, 100e-6], [0.08, 0.24])


def test_named_values_may_make_one_run():
    assert column(results(f"{PIPE}flow,50 mL/s\ndh,80 mm"), "hydraulic_gradient") == [0.08]
    assert keys(f"{PIPE}flow,50 mL/s\ndh (mm)\n80") == ["flow"]


@pytest.mark.parametrize(
    "table",
    [
        "flow (mL/s),dh (mm)\n50,80\n100,",
        "run,flow (mL/s),dh (mm)\n1,50,80\n,100,",
        "run,Q (mL/s),dh (mm)\n1a,50,80\n1b,100,80",
    ],
)
def test_a_row_at_another_flow_is_not_averaged_into_the_run_above(table):
    assert keys(PIPE + table) == ["repeats"]
    assert column(results(PIPE + table, answers={"repeats": "no"}), "flow") == [50e-6, 100e-6]


def test_rows_on_other_diameters_are_not_repeats():
    table = "temperature,20 C\nlength,1 m\nrun,diameter (mm),flow (mL/s),dh (mm)\n1,10,50,80\n1,12,50,80"
    assert column(results(table), "diameter") == [0.01, 0.012]


@pytest.mark.parametrize(
    "table",
    [
        "V (mL),500,1000\nTime (s),10,10\nh1 (mm),80,240\nh2 (mm),0,0\n\nVol (L),1.5,2\nt (s),10,10\ndh (m),0.5,0.8",
        "Run,a,b,,Run,c,d\nQ (mL/s),50,100,,Q (mL/s),150,200\ndh (mm),80,240,,dh (mm),500,800",
    ],
)
def test_a_second_table_across_is_read_under_or_beside_the_first(table):
    (question,) = questions(PIPE + table)
    answer = {"runs": "all", "rows": "B-C, F-G"}[question.key]
    assert column(results(PIPE + table, answers={question.key: answer}), "hydraulic_gradient") == [0.08, 0.24, 0.5, 0.8]


def test_pipes_with_like_names_in_one_column_stay_apart():
    names = ["steel", "galvanized", "1-2", "2-1", "Std PVC"]
    table = PIPE + "pipe,flow (mL/s),dh (mm)\n" + "".join(f"{name},50,80\n" for name in [*names, "Steel"])
    assert [pipe.pipe for pipe in results(table).pipes] == names


def test_a_second_pipe_with_much_the_same_readings_is_kept():
    table = "pipe,A\nflow (mL/s),dh (m)\n50,0.08\n100,0.24\n\npipe,D\nflow (mL/s),dh (mm)\n50,81\n100,242"
    assert [run.pipe for run in results(PIPE + table).runs] == ["A", "A", "D", "D"]


def test_positions_above_a_second_block_are_not_runs_of_the_first():
    block = "Pipe:,{}\nL1,0 m\nL2,{} m\nrun,flow (mL/s),h1 (mm),h2 (mm)\nH1,50,80,0\n\n"
    table = "diameter,10 mm\ntemperature,20 C\n" + block.format("PVC", 1) + block.format("Steel", 2)
    assert column(results(table), "hydraulic_gradient") == [0.08, 0.04]


@pytest.mark.parametrize(
    "table",
    [
        "Q (mL/s),dh (mm)\n50,80\n,Gate valve\n100,240",
        "Q (mL/s),dh (mm)\n50,80\n,Time\n100,240",
        "Q (mL/s),50,100\nh1 (mm),80,240\nh2 (mm),40,120\nBled the lines\nh3 (mm),0,0",
    ],
)
def test_a_remark_inside_a_table_is_asked_about(table):
    assert keys(PIPE + table) == ["runs"]


def test_a_header_with_no_rows_changes_nothing():
    assert column(results(PIPE + "flow (mL/s),dh (mm)\n50,80\nflow (L/s),dh (m)"), "head_drop") == [0.08]


def test_a_tablets_unsent_readings_are_sent_to_their_own_page():
    with pytest.raises(TableError, match="Put back unsent readings"):
        read("cell,text,edit\nh1,5,pipeweb-edit:%7B%7D")


def test_the_command_takes_a_rig_file(capsys, tmp_path):
    rig, readings = tmp_path / "rig.toml", str(CASES / "small-bore.csv")
    rig.write_text(write_rig_file(SMALL_BORE), encoding="utf-8")
    assert main([readings, "--rig", str(rig), "--json"]) == 0
    assert_gives(json.loads(capsys.readouterr().out), "small-bore")
    assert main([readings, "--rig", readings]) == 2
    assert "Each line is a [heading] or key = value" in capsys.readouterr().err


def test_the_command_prints_a_note_once_for_all_its_runs(capsys):
    assert main([str(CASES / "small-bore.csv"), "--rig", "small-bore"]) == 0
    assert capsys.readouterr().out.count("note (below-smooth)") == 1


def test_thousands_of_small_tables_get_one_short_question():
    (question,) = questions((("Q (L/s),1,2,," * 12 + "\n") * 50 + "\n") * 4)
    assert (question.key, len(question.options) < 50) == ("runs", True)


def test_the_rigs_unit_is_not_assumed_against_a_title():
    table = "All heights in {}\n\nflow (mL/s),h1,h2\n5,80,20"
    (question,) = questions(table.format("cm"), SMALL_BORE)
    assert question.key == "unit:B3"
    assert column(results(table.format("mm"), SMALL_BORE), "head_drop") == [0.06]


@pytest.mark.parametrize(
    "table",
    [
        '"Smooth pipe, D = 10 mm"\nQ (mL/s),dh (mm)\n50,80\n\n"Rough pipe, D = 12 mm"\nQ (mL/s),dh (mm)\n50,90',
        "run,D (mm),Q (mL/s),dh (mm)\nSmooth 1,10,50,80\nRough 1,12,50,90",
    ],
)
def test_a_pipe_may_be_named_beside_its_size_or_in_its_runs_names(table):
    runs = results("length,1 m\n\n" + table).runs
    assert [(run.pipe.split()[0], run.diameter) for run in runs] == [("Smooth", 0.01), ("Rough", 0.012)]


def test_a_diameter_for_the_runs_that_lack_one_leaves_the_others_theirs():
    table = "length,1 m\nD (mm),Q (mL/s),dh (mm)\n,50,80\n12,50,40"
    (key,) = keys(table)
    assert column(results(table, answers={key: "10 mm"}), "diameter") == [0.01, 0.012]


def test_one_of_several_measurements_of_the_bore_can_be_pointed_at():
    table = "Diameter (mm),9.9,10.1,10\nlength,1 m\n\nQ (mL/s),dh (mm)\n50,80"
    assert column(results(table, answers={"diameter": "C1"}), "diameter") == [0.0101]
