"""Making files for the reader, and asking what it made of them."""

import csv
import io
import json
import zipfile
from pathlib import Path

import pytest
from openpyxl import Workbook, load_workbook

from analysis.files.reading.questions import Dialogue, OpenQuestionsError
from analysis.files.reading.reader import OpenFile, require_answers_obeyed
from analysis.pipeline import analyze
from analysis.reduction.reduce import reduce_sheet
from tests.analysis.files.reading.as_saved import AS_SAVED, expected_runs
from tests.known import CASES


def layouts(name):
    """{title: text} of the tables in NAME.txt, where each follows a line "== title"."""
    _, *sections = (Path(__file__).parent / f"{name}.txt").read_text(encoding="utf-8").replace("⇥", "\t").split("\n== ")
    return dict(section.split("\n", 1) for section in sections)


def case_rows(name):
    return list(csv.reader((CASES / f"{name}.csv").read_text(encoding="utf-8").splitlines()))


def text_of(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def workbook(**sheets):
    """Cells that are plain numbers are saved as numbers."""
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title.replace("_", " "))
        for row in rows:
            sheet.append([_number(cell) if isinstance(cell, str) else cell for cell in row])
    return saved(book)


def course_workbook(inserted=None, **cells):
    """nominal-size.xlsx, with some cells changed and with rows `inserted` by row number."""
    rows = [list(row) for row in load_workbook(AS_SAVED / "nominal-size.xlsx").active.iter_rows(values_only=True)]
    for address, text in cells.items():
        rows[int(address[1:]) - 1][ord(address[0]) - ord("A")] = text
    for number, row in (inserted or {}).items():
        rows.insert(number - 1, row)
    return workbook(Readings=rows)


def _number(text):
    try:
        return float(text)
    except ValueError:
        return text or None


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def rewritten(book, old, new):
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as source, zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return copy.getvalue()


class Read:
    """What the reader made of a file. With `current`, the file is read for a lab's sheet that holds that."""

    def __init__(self, table, rig, answers, mappings, current):
        self.dialogue = dialogue = Dialogue(answers or {})
        file = OpenFile(table.encode() if isinstance(table, str) else table, rig, dialogue, mappings or {})
        self.cells = file.cells(file.chosen_group(dialogue), dialogue, current)
        require_answers_obeyed(dialogue)
        self.texts, self.questions, self.warnings = self.cells.texts, dialogue.unanswered, list(dialogue.warnings)
        self.said = " ".join([*file.account(self.cells, dialogue), *dialogue.notes, *dialogue.warnings])
        self.mappings, self.is_exact = {dialogue.layout: dialogue.mapping}, bool(file.own)

    @property
    def sheet(self):
        return self.cells.sheet


def read(table, rig=None, answers=None, mappings=None):
    return Read(table, rig, answers, mappings, None)


def read_cells(table, rig, answers=None, mappings=None):
    return Read(table, rig, answers, mappings, {})


def analysed(table, rig=None, answers=None):
    cells = read(table, rig, answers).cells
    return cells.with_addresses(analyze(cells.sheet))


def results(table, rig=None, answers=None):
    return reduce_sheet(read(table, rig, answers).sheet)


def questions(table, rig=None, answers=None, reader=read):
    with pytest.raises(OpenQuestionsError) as raised:
        reader(table, rig, answers)
    return raised.value.questions


def keys(table, rig=None, answers=None, reader=read):
    return [question.key for question in questions(table, rig, answers, reader)]


def assert_as_saved(result, name):
    """`result`, a result JSON, has the right f and Re for each run of that file in tests/cases/as-saved/."""
    expected = expected_runs(name)
    for field in ("friction_factor", "reynolds"):
        assert [run[field] for run in result["runs"]] == pytest.approx([run[field] for run in expected], rel=2e-3)


def assert_holds(result, name):
    """`result`, a result JSON, has every figure of tests/cases/fittings/NAME.expected.json."""

    def compare(got, wanted):
        if isinstance(wanted, dict):
            for key, value in wanted.items():
                compare(got[key], value)
        elif isinstance(wanted, list):
            for pair in zip(got, wanted, strict=True):
                compare(*pair)
        elif not isinstance(wanted, float):
            assert got == wanted
        else:
            # The figures for air are the authors' printed ones.
            assert got == pytest.approx(wanted, rel=0.016 if name == "air" else 2e-3)

    compare(result, json.loads((CASES / "fittings" / f"{name}.expected.json").read_text(encoding="utf-8")))
