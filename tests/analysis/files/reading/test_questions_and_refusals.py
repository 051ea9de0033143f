"""What the reader asks about, refuses, or leaves to the findings."""

import datetime
import io

import pytest
from openpyxl import load_workbook

from analysis.files.reading.questions import TableError
from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.rigs.rig import Uncertainties
from tests.analysis.files.reading.files import (
    analysed,
    case_rows,
    keys,
    layouts,
    questions,
    read,
    results,
    rewritten,
    saved,
    text_of,
    workbook,
)

GIVEN = "diameter,10 mm\nlength,0.5 m\ntemperature,20 C\n"
GIVEN_ROWS = [line.split(",") for line in GIVEN.splitlines()]


@pytest.mark.parametrize(
    ("table", "words", "answer", "drop"),
    [
        ("Q (L/s),h1,h2\n0.1,30,20", ["“h1” (B4)", "no unit"], "cm", 0.1),
        ("Q (L/s),h1 (mm),h2\n0.1,300,20", ["(C4)", "no unit"], "cm", 0.1),
        ("Q (L/s),dh (cubits)\n0.1,30", ["(B4)", "“cubits” is not a known unit"], "mm", 0.03),
        ("Q (L/s),dh (kg)\n0.1,30", ["(B4)", "“kg”"], "in", 0.762),
        ('Q (L/s),dh (mm)\n0.1,"1,033"', ["Row 5, column B", "1.033 or 1033"], "thousands", 1.033),
        ('Q (L/s),dh (m)\n0.1,"1,033"', ["1.033 or 1033"], "decimal", 1.033),
        ("Q (L/s),dh (in)\n0.1,4-Mar", ["Row 5, column B", "date"], "3/4", 0.01905),
        ("Q (L/s),dh (in)\n0.1,1/2/2024", ["Row 5, column B", "date"], "1/2", 0.0127),
        ("Q (L/s),dh (mmHg)\n0.1,10", ["(B4)", "U-tube"], "mercury", 0.1257),
        ("Q (L/s),dh (mmHg)\n0.1,10", ["U-tube"], "same", 0.1362),
        ("Q (L/s),dh (mm)\n0.1,10\nThe U-tube holds mercury.", ["A6", "mercury"], "mercury", 0.1257),
        ("Q (L/s),Verlust (mm)\n0.1,30", ["Which column holds the drop"], "B4", 0.03),
        ("Q (L/s),dh (mm)\n0.1,30,5", ["C5", "no header", "decimal comma"], "ignore", 0.03),
        ("Group,Q (L/s),dh (mm)\nA,0.1,30\nB,0.1,40", ["A, B"], "B", 0.04),
        ("temperature,25 C\nQ (L/s),dh (mm)\n0.1,30", ["more than one temperature"], "B3", 0.03),
    ],
)
def test_a_doubt_is_a_question_that_names_its_place_and_can_be_answered(table, words, answer, drop):
    (question,) = questions(GIVEN + table)
    assert [word for word in words if word not in question.message] == []
    assert results(GIVEN + table, answers={question.key: answer}).runs[0].head_drop == pytest.approx(drop, rel=1e-3)


def test_two_columns_of_one_tap_are_asked_about():
    table = GIVEN + "Q (L/s),h1 (mm),h1 (mm)\n0.1,30,20"
    assert keys(table) == ["head 1", "head 2"]
    assert results(table, answers={"head 2": "C4"}).runs[0].head_drop == pytest.approx(0.01)


def test_a_point_is_doubted_in_a_file_of_decimal_commas():
    (question,) = questions("D (mm);L (m);T (C);Q (L/s);dp (Pa)\n10;0,5;20;0,1;1.250")
    assert "1.250 or 1250" in question.message


def test_a_misspelt_timing_is_asked_about_and_other_columns_are_named():
    table = GIVEN + "volume (L),time 1 (s),tmie 2 (s),dh (mm),Bench,Re\n1,10,20,30,4,12000"
    assert keys(table) == ["time"]
    assert results(table, answers={"C4": "time 2 (s)"}).runs[0].flow == pytest.approx(0.75e-4)
    said = read(table, answers={"time": "B4"}).said
    assert "(not a known header): “tmie 2 (s)” (C4)" in said
    assert "(results, which Pipeweb works out): “Re” (F4)" in said


def test_a_table_is_not_dropped_for_one_header_that_is_not_known():
    table = (GIVEN + "Q (L/s),dh (mm)\n0.1,30\n\nQ (L/s),Δh (m)\n0.2,0.1").encode("cp1253")
    assert [keys(table), keys(table, answers={"runs": "all"})] == [["runs"], ["drop:A8"]]
    for answer in ({"drop:A8": "B7"}, {"encoding": "cp1253"}):
        assert [run.head_drop for run in results(table, answers={"runs": "all"} | answer).runs] == [0.03, 0.1]


def test_a_workbooks_dates_times_and_unsaved_formulas_are_asked_about():
    row = [1, datetime.time(1, 5), datetime.datetime(2024, 3, 8), "=1+1"]
    book = workbook(Data=[*GIVEN_ROWS, ["volume (L)", "time", "h1 (in)", "h2 (in)"], row])
    asked = {question.key: question for question in questions(book)}
    assert list(asked["C5"].options) == ["3/8"]
    assert "formula that was never calculated" in asked["D5"].message
    run = results(book, answers={"B5": next(iter(asked["B5"].options)), "C5": "3/8", "D5": "1/8"}).runs[0]
    assert (run.flow, run.head_drop) == pytest.approx((1e-3 / 65, 0.00635))


def test_a_workbook_is_read_as_it_is_shown():
    book = load_workbook(io.BytesIO(workbook(Data=[*GIVEN_ROWS, ["Q (L/s)", "dh"], ["=1/8", 30]])))
    book.active["B5"].number_format = '0.0" cm"'
    run = results(rewritten(saved(book), b"<f>1/8</f><v />", b"<f>1/8</f><v>0.125</v>")).runs[0]
    assert (run.flow, run.head_drop) == pytest.approx((0.125e-3, 0.3))


def test_a_dimension_is_never_taken_from_a_rig_that_was_not_named():
    table = text_of(case_rows("small-bore"))
    assert [question.key for question in questions(table)] == ["diameter", "length"]
    other = read(table, answers={"diameter": "3 mm", "length": "524 mm"}).sheet.rig
    assert (other.laminar_below, other.uncertainties) == (2300, Uncertainties())
    assert read(table, answers={"diameter": "0.00985 ft", "length": "1.72 ft"}).sheet.rig.laminar_below == 2000


def test_one_pipes_diameter_is_not_taken_for_anothers():
    table = layouts("four_taps")["a block for each pipe"].replace(" (D = 20 mm)", "")
    assert [question.key for question in questions(table)] == ["diameter:Steel pipe"]


def test_a_presets_pipes_bring_its_uncertainties_and_references():
    rig = read(text_of(case_rows("three-pipe"))).sheet.rig
    assert (rig.uncertainties, rig.tank_levels) == (THREE_PIPE.uncertainties, True)
    assert [pipe.textbook_roughness for pipe in rig.pipes] == [pipe.textbook_roughness for pipe in THREE_PIPE.pipes]


def test_a_named_rig_supplies_only_what_the_file_lacks():
    file = read("temperature,18 C\ndiameter,4 mm\nvolume,time,h1,h2\n27,10,345,266", SMALL_BORE)
    (run,) = file.sheet.runs
    assert (run.heads[0].value, run.trials[0].amount.value, run.diameter.value) == pytest.approx((0.345, 27e-6, 0.004))
    assert "head 1 (mm) from C3" in file.said
    assert "is not the rig’s 3.0023 mm" in file.said


@pytest.mark.parametrize(
    ("column", "text", "code"),
    [
        (14, "12..5", "invalid"),
        (14, "1e400", "invalid"),
        (5, "0", "invalid"),
        (5, "#DIV/0!", "invalid"),
        (15, "", "missing"),
    ],
)
def test_a_bad_cell_spoils_only_its_own_run(column, text, code):
    rows = case_rows("three-pipe")
    rows[2][column] = text
    result = analysed(text_of(rows), answers={"zero:A3": "no"} if text == "0" else {})
    (finding,) = [finding for finding in result.findings if finding.severity == "error"]
    assert (finding.code, finding.cells) == (code, ({5: "F3.flow", 14: "O3.h4", 15: "P3.h5"}[column],))
    assert sum(run.friction_factor is not None for run in result.runs) >= 8


def test_rows_that_repeat_a_measurement_share_one_reading():
    cells = read(text_of(case_rows("three-pipe"))).cells
    assert {cells.places[run.temperature.cell] for run in cells.sheet.runs} == {"D2.temperature"}
    places = [cells.places[run.positions[0].cell] for run in cells.sheet.runs[::2]]
    assert places == ["G2.L1", "G2.L1", "G5.L1", "G8.L1", "G8.L1"]


SMALL_BOOK = workbook(Data=[["Q (L/s)", "dh (mm)"], [1, 2]])
REFUSED = {
    "empty": b" \n,,\n",
    "No table": b"Dear diary,\nno readings today.\n",
    "Which column holds the drop": b"Q (L/s),T (C)\n1,20\n",
    "Which column holds the time": b"volume (L),dh (mm)\n1,20\n",
    "no viscosity of the fluid": b"Fluid,Oil\nQ (L/s),dh (mm)\n1,20\n",
    "limit is 12": text_of([["Q (L/s)", *(f"h{tap} (mm)" for tap in range(1, 14))], [1, *range(13, 0, -1)]]).encode(),
    "has a password": b"\xd0\xcf\x11\xe0" + bytes(100),
    "not a table of text": b"Q (L/s),dh (mm)\n1,\x002\n",
    "damaged": SMALL_BOOK[:-200],
    "larger than 5 MB": b"1,2\n" * 1_400_000,
    "Unpacked": rewritten(SMALL_BOOK, b"<sheetData>", b"<sheetData>" + b" " * 6_000_000),
    "more than 2,000 rows": b"Q (L/s),dh (mm)\n" + b"1,2\n" * 2001,
    "256 columns": b"1," * 500_000,
    "spans more than": rewritten(SMALL_BOOK, b'<row r="2"', b'<row r="999999999"'),
    "too long": b"Q (L/s),dh (mm)\n1," + b"9" * 200_000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_file_that_cannot_be_read_is_refused_with_its_cause(cause):
    with pytest.raises(TableError, match=cause):
        read(REFUSED[cause])


def test_a_file_at_the_limit_of_rows_is_read():
    rows = "".join(f"10,0.5,20,{1 + row / 100:.2f},{row + 1}\n" for row in range(2000))
    assert len(read("D (mm),L (m),T (C),Q (L/s),dh (mm)\n" + rows).sheet.runs) == 2000
