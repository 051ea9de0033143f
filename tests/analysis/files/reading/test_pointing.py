"""Pointing at what the analysis needs, and keeping the answers for the next file."""

import json

import pytest

from analysis.cli import main, read_mappings
from analysis.reduction.reduce import reduce_sheet
from analysis.rigs.presets import THREE_PIPE
from tests.analysis.files.reading.as_saved import ANSWERS, AS_SAVED, FILES, one_pipe_rig, preset_of
from tests.analysis.files.reading.files import (
    assert_as_saved,
    course_workbook,
    questions,
    read,
    read_cells,
    results,
    workbook,
)
from tests.known import CASES

GIVEN = "diameter,10 mm\nlength,0.5 m\ntemperature,20 C\n"
SIZES = {"diameter": "10 mm", "length": "0.5 m"}


def answering(answers):
    return [word for key, answer in answers.items() for word in ("--answer", f"{key}={answer}")]


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_a_file_as_it_was_saved_gives_its_answer_by_command(path, capsys):
    command = [str(path), "--json", *(["--rig", rig] if (rig := preset_of(path.stem)) else [])]
    if path.stem in ANSWERS:
        assert (main(command), "--answer" in capsys.readouterr().err) == (2, True)
    assert main(command + answering(ANSWERS.get(path.stem, {}))) == 0
    assert_as_saved(json.loads(capsys.readouterr().out), path.stem)


@pytest.mark.parametrize("between", [["Lab report"], ["# Exported: 2022-01-02"], ["Details", None, "Values"]])
def test_a_row_between_the_pipes_names_and_their_runs_changes_nothing(between):
    assert_as_saved(results(course_workbook(inserted={13: between}), THREE_PIPE).to_json(), "nominal-size")


def test_a_students_name_at_the_top_names_no_run():
    book = course_workbook(inserted={1: ["Name", "A. Student"], 2: ["Experiment", "Pipe flow"]})
    assert_as_saved(results(book, THREE_PIPE).to_json(), "nominal-size")


@pytest.mark.parametrize(
    ("table", "answers"),
    [
        ("50,40\n100,120", {"column:A1": "flow (mL/s)", "column:B1": "dh", "unit:B1": "mm"}),
        ("aaa,50,100\nbbb,4,12", {"A1": "flow (mL/s)", "A2": "dh (cm)"}),
        ("50,100\n40,120", {"table:A1": "across", "column:A1": "flow (mL/s)", "column:A2": "dh (mm)"}),
        (
            "a,b,c,d\n500,8,13.333333,40\n1000,10,10,120",
            {"A1": "V (mL)", "B1": "time (s)", "C1": "time (s)", "D1": "dh (mm)"},
        ),
        ("Q (L/s),dh (mm)\n50,40\n100,120", {"unit:A1": "mL/s"}),
        ("Q (mL/s),dh (mm),Re (mm)\n50,1,40\n100,2,120", {"C1": "dh (mm)"}),
        ("Q (mL/s),dh (mm)\n50,40\n70,999\n100,120", {"skip": "3"}),
        ("Q (mL/s),dh (mm)\n1,1\n2,3\n\nQ (mL/s),dh (mm)\n50,40\n100,120", {"table:A2": "off"}),
        ("Q (mL/s),dh (mm)\n50,40\n\nElbow\nQ (mL/s),dh (mm)\n100,120", {"table:A6": "on"}),
    ],
)
def test_any_block_of_numbers_can_be_mapped_and_any_reading_of_it_corrected(table, answers):
    runs = results(table, answers=SIZES | answers).runs
    found = [value for run in runs for value in (run.flow, run.head_drop)]
    assert found == pytest.approx([50e-6, 0.04, 100e-6, 0.12], rel=1e-5)


@pytest.mark.parametrize(
    ("table", "key", "first_option"),
    [
        ("Anzeige (L/h),dh (mm)\n180,40", "flow", "A4"),
        ("Q (L/s),Anzeige (kPa)\n1,40", "drop", "B4"),
        ("Q (L/s),dp1 (kPa),dp2 (kPa)\n1,40,11", "drop", "B4"),
        ("Frequency (Hz),dh (mm)\n50,40", "meter constant", None),
        ("Venturi (mm),dh (mm)\n50,40", "throat diameter", None),
        ("Manometer fluid: CCl4\nQ (L/s),dh (mm)\n1,40", "gauge liquid", "same"),
        ("density,870 kg/m3\nQ (L/s),dh (mm)\n1,40", "fluid", "water"),
        ("Elbow\nQ (L/s),dh (mm)\n1,40", "runs", "A6"),
        ("Q (L/s),Head (m)\n1,10\n2,8\n3,5", "drop", "B4"),
        ("Component,Q (L/s),dh (mm)\nPipe,1,40\nGate valve,1,90", "rows", "5"),
    ],
)
def test_a_need_is_asked_for_with_the_likeliest_answer_first(table, key, first_option):
    first = questions(GIVEN + table)[0]
    assert (first.key, next(iter(first.options), None)) == (key, first_option)


def test_a_gauge_liquid_and_another_fluid_change_the_results():
    u_tube = results(GIVEN + "Manometer fluid: CCl4\nQ (L/s),dh (mm)\n0.1,100", answers={"gauge liquid": "1590"})
    assert u_tube.runs[0].head_drop == pytest.approx(0.1 * (1590 / 998.2 - 1), rel=1e-4)
    oil = results(GIVEN + "fluid,oil\ndensity,870 kg/m3\nviscosity,30 cP\nQ (L/s),dp (kPa)\n0.1,6").runs[0]
    assert (oil.reynolds, oil.head_drop) == pytest.approx((369.24, 0.70325), rel=1e-4)


def test_each_pipe_is_asked_for_its_own_diameter():
    table = "length,0.5 m\nQ (L/s),dh smooth pipe (mm),dh rough pipe (mm)\n0.1,40,90"
    keys = [question.key for question in questions(table)]
    runs = results(table, answers=dict(zip(keys, ("10 mm", "12 mm"), strict=True))).runs
    assert [(run.pipe, run.diameter, run.head_drop) for run in runs] == [
        ("smooth pipe", 0.01, 0.04),
        ("rough pipe", 0.012, 0.09),
    ]


def test_a_worksheet_for_each_group_is_a_question():
    rows = [line.split(",") for line in f"{GIVEN}Q (L/s),dh (mm)".splitlines()]
    book = workbook(Group_1=[*rows, [0.1, 40]], Group_2=[*rows[:2], ["temperature", "25 C"], rows[3], [0.1, 50]])
    (run,) = results(book, answers={questions(book)[0].key: "Group 2"}).runs
    assert (run.head_drop, run.temperature) == pytest.approx((0.05, 298.15))


def test_the_command_gives_f_with_no_temperature_and_names_the_answer_for_it(capsys):
    answers = {"diameter": "0.125 in", "length": "2 m"}
    assert main([str(AS_SAVED / "no-temperature.csv"), "--json", *answering(answers)]) == 0
    printed = capsys.readouterr()
    first = json.loads(printed.out)["runs"][0]
    assert (first["friction_factor"], first["reynolds"]) == (pytest.approx(0.191113, rel=2e-3), None)
    assert '--answer "temperature=20 C"' in printed.err


@pytest.mark.parametrize("answer", ["tempreature=22 C", "use:C4=this", "pipe:Z99=Steel", "diameter:Sheet9=3 mm"])
def test_an_answer_that_is_not_obeyed_fails_the_run(answer, capsys):
    command = [str(AS_SAVED / "no-temperature.csv"), *answering(ANSWERS["no-temperature"])]
    assert main([*command, "--answer", answer]) == 2
    printed = capsys.readouterr()
    assert (printed.out, f"“{answer}”" in printed.err) == ("", True)


def test_a_lab_is_asked_what_the_command_is_asked():
    data = (AS_SAVED / "no-temperature.csv").read_bytes()
    assert [each.key for each in read_cells(data, one_pipe_rig()).questions] == ["diameter", "length", "temperature"]


def test_the_command_saves_a_mapping_and_loads_it_for_files_of_that_layout(capsys, tmp_path):
    file, mapping = AS_SAVED / "no-known-header.txt", str(tmp_path / "mapping.json")
    assert main([str(file), "--save-mapping", mapping, *answering(ANSWERS["no-known-header"])]) == 0
    capsys.readouterr()
    (tmp_path / "moved.txt").write_bytes(b"Another day\n\n" + file.read_bytes())
    (tmp_path / "swapped.txt").write_text("colonne flotteur\n1.7 400\n5.6 800\n")
    options = ["--mapping", mapping, "--json", "--answer", "temperature=20 C"]
    assert main([str(tmp_path / "moved.txt"), str(tmp_path / "swapped.txt"), *options]) == 2
    assert_as_saved(json.loads(capsys.readouterr().out), "no-known-header")
    assert main([str(file), "--mapping", mapping, "--save-mapping", str(tmp_path / "moved.txt")]) == 2
    assert (tmp_path / "moved.txt").read_bytes().startswith(b"Another day")


def test_a_mapping_does_not_keep_which_pipe_unnamed_runs_are_on():
    table, rig = "run,Q (L/s),h1 (in),h5 (in)\nH1,0.3,10,5", THREE_PIPE
    (question,) = questions(table, rig, reader=read_cells)
    mappings = read_cells(table, rig, {question.key: "Small PVC"}).mappings
    assert questions(table, rig, reader=lambda text, rig, _: read_cells(text, rig, {}, mappings)) == (question,)


def test_a_released_mapping_still_loads():
    mappings = read_mappings(str(CASES / "format-2-mapping.json"))
    file = read((AS_SAVED / "no-known-header.txt").read_bytes(), mappings=mappings)
    (question,) = file.questions
    assert (question.key, list(question.options), "temperature" in file.texts) == ("temperature", ["20 C"], False)
    assert reduce_sheet(file.sheet).runs[0].friction_factor == pytest.approx(0.0355, rel=2e-3)
    table = "Q (mL/s),dh 1 (m),dh 2 (m)\n50,0.1,0.8"
    assert "has no question here" in read(table, answers={"drop": "C1"}, mappings=mappings).said


def test_a_remembered_role_that_is_not_known_is_reported():
    table = GIVEN + "Q (mL/s),dh (m),Other (m)\n50,0.1,0.8"
    mappings = {"old": {"role of other (m) in [q (ml/s) | dh (m) | other (m)]": "swirl"}}
    assert "“swirl”" in read(table, mappings=mappings).said


def test_a_new_mapping_holds_no_temperature():
    file = read((AS_SAVED / "no-known-header.txt").read_bytes(), answers=ANSWERS["no-known-header"])
    assert [sorted(mapping.values()) for mapping in file.mappings.values()] == [
        ["1.5 m", "20 mm", "dh (cm)", "flow (L/h)", "read"]
    ]
