"""What a workbook holds besides its cells' values."""

import io

import pytest
from openpyxl import load_workbook
from openpyxl.styles import Font

from tests.analysis.files.reading.files import keys, questions, read, results, rewritten, saved, workbook
from tests.analysis.files.reading.test_formats import GIVEN, ods
from tests.known import CASES

RUNS = [["volume (L)", "time (s)", "dh (mm)"], [1, 20, 80], [2, 20, 240], [3, 20, 500]]


def opened(**sheets):
    return load_workbook(io.BytesIO(workbook(Data=GIVEN + RUNS, **sheets)))


def drops(book, **answers):
    return [run.head_drop for run in results(book, answers=answers).runs]


def test_hidden_rows_are_asked_about():
    book = opened()
    book.active.row_dimensions[6].hidden = True
    (question,) = questions(saved(book))
    assert dict(question.options) == {"5, 7": "Rows 5, 7", "6": "Row 6 hidden or struck through", "all": "All of them"}
    assert drops(saved(book), rows="5, 7") == [0.08, 0.5]


def test_a_run_that_is_struck_through_is_asked_about():
    book = opened()
    book.active["C6"].font = Font(strike=True)
    assert list(questions(saved(book))[0].options) == ["5, 7", "6", "all"]


def test_a_hidden_worksheet_is_said_to_be_passed_over_and_can_be_chosen():
    book = opened(Old=[*GIVEN, RUNS[0], [1, 10, 99]])
    book["Old"].sheet_state = "hidden"
    assert drops(saved(book)) == [0.08, 0.24, 0.5]
    assert "Passed over (a hidden worksheet): “Old”" in read(saved(book)).said
    assert drops(saved(book), runs="Old") == [0.099]


def test_a_cell_that_is_merged_down_reaches_every_run():
    book = opened()
    book.active.merge_cells("B5:B7")
    assert [run.flow for run in results(saved(book)).runs] == pytest.approx([50e-6, 100e-6, 150e-6])


def test_a_unit_that_is_only_in_a_number_format_is_used_and_said():
    book = opened()
    book.active["C4"] = "dh"
    for row in range(5, 8):
        book.active.cell(row, 3).number_format = '0" cm"'
    assert drops(saved(book)) == pytest.approx([0.8, 2.4, 5])
    assert "drop (cm) from C4" in read(saved(book)).said


def test_the_zero_that_a_library_leaves_in_a_formula_is_no_reading():
    book = opened()
    book.active["C5"] = "=40*2"
    book.calculation.fullCalcOnLoad = True
    left = rewritten(saved(book), b"</f><v />", b"</f><v>0</v>")
    assert keys(left) == ["C5"]
    assert keys(rewritten(left, b' fullCalcOnLoad="1"', b"")) == ["C5"]


def test_a_zero_among_formulas_that_were_calculated_is_a_reading():
    book = opened()
    book.active["C5"], book.active["C6"], book.calculation.fullCalcOnLoad = "=1-1", "=240", False
    calculated = rewritten(saved(book), b"1-1</f><v />", b"1-1</f><v>0</v>")
    assert drops(rewritten(calculated, b"240</f><v />", b"240</f><v>240</v>")) == [0, 0.24, 0.5]


def test_errors_and_times_in_ods_are_not_misread():
    error = '<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value="">'
    error += "<text:p>#DIV/0!</text:p></table:table-cell>"
    time = '<table:table-cell office:value-type="time" office:time-value="PT35H27M00S"/>'
    book = ods([*GIVEN, ["volume (L)", "time (s)", "dh (mm)"], ["1", time, "80"], ["2", "20", error]])
    (question,) = questions(book)
    assert (question.key, next(iter(question.options))) == ("B5", "2127 s")
    assert read(book, answers={"B5": "2127 s"}).texts["p1s1r2.drop2"] == "#DIV/0!"


def test_a_run_that_is_struck_through_in_ods_is_asked_about():
    struck = '<table:table-cell table:style-name="ce1" office:value-type="float" office:value="240"/>'
    style = '<style xmlns="urn:oasis:names:tc:opendocument:xmlns:style:1.0" xmlns:s="urn:oasis:names:tc:opendocument:'
    style += 'xmlns:style:1.0" s:name="ce1"><text-properties s:text-line-through-style="solid"/></style><office:body>'
    book = ods([*GIVEN, RUNS[0], ["1", "20", "80"], ["2", "20", struck]])
    assert list(questions(rewritten(book, b"<office:body>", style.encode()))[0].options) == ["5", "6", "all"]


def test_an_error_in_xls_is_an_unreadable_reading():
    assert read((CASES / "error-cell.xls").read_bytes()).texts["p1s1r2.drop2"] == "#DIV/0!"
