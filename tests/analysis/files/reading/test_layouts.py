import csv

import pytest

from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from tests.analysis.files.reading.files import (
    case_rows,
    layouts,
    questions,
    read,
    read_cells,
    results,
    text_of,
    workbook,
)
from tests.known import assert_gives

TWO_TAPS, FOUR_TAPS = layouts("two_taps"), layouts("four_taps")
# The layouts that are not ordinary tables, with their answers. Those with None must be laid out afresh.
ASKED = {
    "readings, then a table of calculations": {"runs": "A6"},
    "a pump's curve with no title": {"runs": "A5"},
    "the two legs of a mercury U-tube after a water manometer": {
        "runs": "all",
        "gauge liquid:A6": "same",
        "gauge liquid:A9": "mercury",
    },
    "positions that no header names, and times with one name for three rows": {
        f"L{tap}:{pipe}": f"{position * scale} m"
        for pipe, scale in (("Copper", 1), ("Steel", 2))
        for tap, position in enumerate((0, 1, 1.2 if scale == 1 else 1.25, 2), 1)
    },
    "a row a tap, with the flow given once and no tap numbers": None,
    "taps down the side of a block for each pipe": None,
}


def column(result, field):
    return pytest.approx([getattr(run, field) for run in result.runs], rel=2e-5)


def assert_two_taps(result):
    assert column(result, "flow") == [50e-6, 100e-6, 150e-6]
    assert column(result, "hydraulic_gradient") == [0.08, 0.24, 0.5]
    assert (column(result, "diameter"), column(result, "temperature")) == ([0.01] * 3, [293.15] * 3)
    assert len(result.pipes) == 1


def assert_four_taps(result):
    assert column(result, "flow") == [1e-4, 1.5e-4, 4e-4, 6e-4]
    assert column(result, "hydraulic_gradient") == [0.19 / 0.8, 0.4 / 0.8, 0.18 / 1.5, 0.38 / 1.5]
    assert column(result, "head_drop") == [0.5, 1.05, 0.5, 1.05]
    assert column(result, "k") == [run.k for run in results(FOUR_TAPS["a row a run"]).runs]
    assert column(result, "temperature") == [293.15] * 4
    assert [pipe.diameter for pipe in result.pipes] == pytest.approx([0.01, 0.02])


@pytest.mark.parametrize("title", TWO_TAPS)
def test_a_layout_of_two_taps_is_read(title):
    if title in ASKED:
        assert questions(TWO_TAPS[title])
    if (answers := ASKED.get(title, {})) is not None:
        assert_two_taps(results(TWO_TAPS[title], answers=answers))


@pytest.mark.parametrize("title", FOUR_TAPS)
def test_a_layout_of_several_pipes_is_read(title):
    if title in ASKED:
        assert questions(FOUR_TAPS[title])
    if (answers := ASKED.get(title, {})) is not None:
        assert_four_taps(results(FOUR_TAPS[title], answers=answers))


@pytest.mark.parametrize("title", sorted(FOUR_TAPS.keys() - ASKED.keys()))
def test_a_layout_reads_the_same_in_a_workbook_away_from_its_corner(title):
    rows = [[], [], *(["", "", *row] for row in csv.reader(FOUR_TAPS[title].splitlines()))]
    assert_four_taps(results(workbook(Sheet1=rows)))


@pytest.mark.parametrize(
    ("title", "line", "remark"),
    [
        ("a row a tap, sorted by tap, with flows and pipes in tables of their own", 13, ",Time"),
        ("a row a tap, sorted by tap, with flows and pipes in tables of their own", 20, ",,-"),
        ("a block for each run", 8, ",Bled the lines"),
        ("taps counted from 0", 0, ",Flow"),
    ],
)
def test_a_stray_word_changes_no_number(title, line, remark):
    lines = FOUR_TAPS[title].splitlines()
    assert_four_taps(results("\n".join([*lines[:line], remark, *lines[line:]])))


@pytest.mark.parametrize(("line", "remark", "key"), [(6, ",mm", "flow:B8"), (12, ",,Copper", "runs")])
def test_a_stray_word_that_may_change_a_block_is_asked_about(line, remark, key):
    lines = FOUR_TAPS["blocks that name the pipe as a value, with positions under the header"].splitlines()
    assert questions("\n".join([*lines[:line], remark, *lines[line:]]))[0].key == key


def test_a_fittings_tap_with_a_unit_is_asked_about():
    table = FOUR_TAPS["a row a run"].replace("after tap", "after tap (mm)")
    (question,) = questions(table)
    assert_four_taps(results(table, answers={question.key: "fitting after tap"}))


def test_a_lab_asks_about_heads_that_match_no_run():
    table = "Run,Q (mL/s)\n1,5\n2,10\n\nRun,dh (mm)\n1,40\n3,90"
    (question,) = questions(table, SMALL_BORE, reader=read_cells)[:1]
    assert "No run could be matched with the heads in “dh (mm)” (B5)" in question.message


@pytest.mark.parametrize("header", ["dp/L", "dp/meter (Pa)", "copper dp/m (Pa)", "dp per m pipe (Pa)", "dp (psi/ft)"])
def test_a_loss_per_length_is_not_a_drop(header):
    (question,) = questions(f"D,10 mm\nL,0.5 m\nT,20 C\nQ (mL/s),{header}\n50,800\n100,2400")
    assert "A loss per length must first be multiplied" in question.message


def test_each_pipe_may_have_a_worksheet():
    header, *rows = csv.reader(FOUR_TAPS["a row a run"].splitlines())
    header, *rows = ([row[1], *row[5:]] for row in (header, *rows))
    book = workbook(
        Copper=[["Diameter (mm)", "10"], header, *rows[:2]],
        Steel=[["Diameter (mm)", "20"], header, *rows[2:]],
        Setup=[["Temperature", "20 C"], ["Coupler after tap", "2"]],
    )
    assert_four_taps(results(book))
    assert read(book).cells.places["p2s1r2.h1"] == "Steel!G4.h1"


@pytest.mark.parametrize(
    ("name", "rig"),
    [("three-pipe", None), ("three-pipe", THREE_PIPE), ("three-pipe-timed", None), ("small-bore", SMALL_BORE)],
)
def test_a_known_sheet_gives_its_answer_upright_and_on_its_side(name, rig):
    rows = case_rows(name)
    assert_gives(results(text_of(rows), rig).to_json(), name)
    assert_gives(results(text_of(zip(*rows, strict=True)), rig).to_json(), name)


@pytest.mark.parametrize("is_dashes", [False, True])
def test_a_run_called_h1_is_not_a_row_of_heads(is_dashes):
    header, *rows = case_rows("three-pipe")
    names, _, units = zip(*(cell.rstrip(")").partition(" (") for cell in header), strict=True)
    above = [header, ["", "", *"-" * 14]] if is_dashes else [names, units]
    assert_gives(results(text_of([*above, *rows])).to_json(), "three-pipe")


def test_the_courses_own_form_names_pipes_by_size_and_material():
    _, *rows = case_rows("three-pipe")
    sizes = [("1 in", "PVC"), ('¾"', "PVC"), ("0.75", "Galv. steel")]
    form = [
        ["Temp. of water", "59 °F"],
        ["H1 (in)", "12", "", "H2 (in)", "36", "", "H3 (in)", "60", "", "H4 (in)", "4"],
        ["Size", "Material", *(f"L{tap} (in)" for tap in range(1, 6))],
        *([*size, *row[6:11]] for size, row in zip(sizes, rows[::3], strict=True)),
        ["", "Large PVC", "", "", "3/4 in plastic", "", "", "galvanised", "", ""],
        ["Flow", *["low", "medium", "high"] * 3],
        ["Q (cu in/s)", *(row[5] for row in rows)],
        *([f"P{tap} (in. of water)", *(row[10 + tap] for row in rows)] for tap in range(1, 6)),
    ]
    result = results(workbook(Data=form), THREE_PIPE)
    assert_gives(result.to_json(), "three-pipe")
    assert [run.series for run in result.runs] == ["H1", "H2", "H3"] * 3
    assert result.runs[1].system_power / result.runs[1].power == pytest.approx((36 - 4) / (31.08 - 9.31))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("delimiter", [";", "\t"])
def test_encodings_separators_and_decimal_commas_change_nothing(encoding, delimiter):
    rows = [
        [cell.replace(".", ",").replace("(C)", "(°C)").replace("in3", "in³") for cell in row] + ["", ""]
        for row in case_rows("three-pipe")
    ]
    text = text_of([["Rohrströmung, Übung 2"], [], *rows, [""] * 18], delimiter)
    assert_gives(results(text.encode(encoding)).to_json(), "three-pipe")


def test_an_empty_run_moves_no_other_run():
    table = layouts("four_taps")["runs across under merged names, and pipes across too"]
    dimensions, runs = table.split(",Copper,,Steel,\n")
    rows = [[*row[:3], "n/a" if row[0][0] == "Q" else "", row[4]] for row in csv.reader(runs.splitlines())]
    result = results(f"{dimensions},Copper,,Steel,\n{text_of(rows)}")
    assert [(run.pipe, run.run) for run in result.runs] == [("Copper", "H1"), ("Copper", "H2"), ("Steel", "H2")]


def test_pipes_in_one_table_may_differ_in_taps_and_fitting():
    sheet = read(
        "pipe,D (mm),T (C),coupler after tap,Q (L/s),L1 (m),L2 (m),L3 (m),h1 (mm),h2 (mm),h3 (mm)\n"
        "A,10,20,2,0.1,0,1,2,700,460,200\nB,10,20,,0.1,0,1,,700,460,\n"
    ).sheet
    assert [(pipe.name, pipe.taps, pipe.fitting_after) for pipe in sheet.rig.pipes] == [("A", 3, 2), ("B", 2, None)]


def test_a_value_under_each_table_holds_for_that_table():
    table = "Q (L/s),dh (mm)\n0.1,200\ntemperature,{} C\n\n"
    result = results("diameter,10 mm\nlength,1 m\n" + table.format(15) + table.format(25), answers={"runs": "all"})
    assert column(result, "temperature") == [288.15, 298.15]
