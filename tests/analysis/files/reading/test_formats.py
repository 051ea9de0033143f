"""Formats other than XLSX and CSV."""

import io
import zipfile
from xml.sax.saxutils import escape

import pytest

from analysis.files.reading.decoding.text import decode_text
from analysis.files.reading.questions import TableError
from tests.analysis.files.reading.files import case_rows, questions, read, results, rewritten, text_of, workbook
from tests.known import assert_gives

GIVEN = [["diameter", "10 mm"], ["length", "0.5 m"], ["temperature", "20 C"]]


def ods(rows):
    """A cell that starts with "<" is taken as its XML."""

    def cell(text):
        if text.replace(".", "").isdigit():
            return f'<table:table-cell office:value-type="float" office:value="{text}"/>'
        words = f'<table:table-cell office:value-type="string"><text:p>{escape(text)}</text:p></table:table-cell>'
        return text if text.startswith("<") else words

    spaces = (
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {' '.join(spaces)}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return file.getvalue()


def strict(book):
    for old, new in (
        ("spreadsheetml/2006/main", "spreadsheetml/main"),
        ("officeDocument/2006/rel", "officeDocument/rel"),
    ):
        book = rewritten(book, f"schemas.openxmlformats.org/{old}".encode(), f"purl.oclc.org/ooxml/{new}".encode())
    return book


def test_opendocument_and_strict_workbooks_are_read():
    rows = case_rows("three-pipe")
    for book in (ods(rows), strict(workbook(Data=rows))):
        assert_gives(results(book).to_json(), "three-pipe")


def test_their_dates_and_times_are_asked_about():
    date = '<table:table-cell office:value-type="date" office:date-value="2024-03-04"/>'
    time = '<table:table-cell office:value-type="time" office:time-value="PT01H05M00S"/>'
    asked = questions(ods([*GIVEN, ["volume (L)", "time (s)", "dh (in)"], ["1", time, date]]))
    assert {each.key: next(iter(each.options)) for each in asked} == {"B5": "65 s", "C5": "3/4"}


def test_two_cells_far_apart_are_refused_and_do_not_end_the_process():
    book = strict(workbook(Data=[["Q (L/s)"], [1]]))
    book = rewritten(rewritten(book, b'r="A2"', b'r="XFD1048576"'), b'<row r="2"', b'<row r="1048576"')
    with pytest.raises(TableError, match="the limit is 256 columns"):
        read(book)


def test_chinese_text_is_read_in_the_code_page_that_excel_saves():
    table = "管径：10 mm\n管长：0.5 m\n水温：20 ℃\n流量(毫升/秒),压差(毫米水柱)\n50,40".encode("gbk")
    assert results(table).runs[0].hydraulic_gradient == pytest.approx(0.08)


@pytest.mark.parametrize(("rows", "cause"), [(5000, "needs one row a run"), (500, "no inside diameter")])
def test_a_loggers_file_is_refused_or_asked_about(rows, cause):
    with pytest.raises(TableError, match=cause):
        read("Time (s),Q (L/s),dp (Pa)\n" + "".join(f"{row + 1},0.1,{900 + row % 7}\n" for row in range(rows)))


@pytest.mark.parametrize("digits", ["٠١٢٣٤٥٦٧٨٩٫", "۰۱۲۳۴۵۶۷۸۹٫", "०१२३४५६७८९.", "０１２３４５６７８９．"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_file_in_other_digits_gives_the_same_results(digits, delimiter):
    script = str.maketrans("0123456789.", digits)
    rows = [["\u200f".join(cell.translate(script)) for cell in row] for row in case_rows("three-pipe")]
    assert_gives(results(text_of(rows, delimiter)).to_json(), "three-pipe")


@pytest.mark.parametrize("text", ["% µ\n", "% 20°C\n", "% à 20°\n", "% Größe\n", "Name\nZoë Brontë\nÉmile Zola\n"])
def test_a_few_western_letters_are_not_taken_for_another_script(text):
    assert decode_text(text.encode("cp1252"), holds_names=True) == (text, "cp1252")
