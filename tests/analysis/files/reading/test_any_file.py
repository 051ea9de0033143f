"""Whatever the file, the reader gives a result or a clear error."""

import csv
import json
from contextlib import suppress
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.files.reading.questions import OpenQuestionsError, TableError
from analysis.physics.units import unit_named
from analysis.physics.values import MAX_TEXT_LENGTH
from analysis.pipeline import analyze
from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.sheets.cells import find_cell
from tests.analysis.files.reading.files import case_rows, layouts, read, read_cells, results, text_of, workbook
from tests.analysis.rigs_of_all_kinds import RIGS
from tests.known import assert_gives

TABLES = [list(csv.reader(text.splitlines())) for name in ("two_taps", "four_taps") for text in layouts(name).values()]
TABLES += [case_rows(name) for name in ("three-pipe", "three-pipe-timed", "small-bore")] * 5
ODD = [
    "",
    "",
    "0",
    "-1",
    "1e400",
    "1e-30",
    "1,033",
    "²",
    "٣",
    "4-Mar",
    "=A1",
    "n/a",
    "9" * 300,
    "H1",
    "format",
    "tap",
    "()",
]
CELLS = sorted({cell for table in TABLES for row in table for cell in row})


def damaged(random):
    rows = [list(row) or [""] for row in random.choice(TABLES)]
    for _ in range(random.randint(1, 4)):
        row = random.choice(rows)
        at = random.randrange(len(row))
        match random.randrange(7):
            case 0 | 1:
                row[at] = random.choice(ODD)
            case 2:
                row[at] = random.choice(CELLS)
            case 3:
                rows.insert(random.randrange(len(rows)), list(random.choice(random.choice(TABLES))) or [""])
            case 4:
                rows = [other for other in rows if other is not row] or rows
            case 5:
                rows = [other[:at] + other[at + 1 :] or [""] for other in rows]
            case 6:
                rows += [list(other) or [""] for other in random.choice(TABLES)]
    return text_of(rows).encode()


def answering(reader, data, rig, random):
    answers = {}
    for _ in range(4):
        try:
            return reader(data, rig, answers)
        except OpenQuestionsError as error:
            for question in error.questions:
                choices = [*question.options, question.example or "B5"]
                answers[question.key] = random.choice(choices)
    raise TableError("The answers led to more questions.")


def try_both_ways(data, random):
    with suppress(TableError):
        sheet = answering(read, data, random.choice([None, None, THREE_PIPE, SMALL_BORE]), random).sheet
        json.dumps(analyze(sheet).to_json(), allow_nan=False)
    with suppress(TableError):
        rig = random.choice(list(RIGS.values()))
        for key, text in answering(read_cells, data, rig, random).texts.items():
            assert find_cell(rig, key)
            assert len(text) <= MAX_TEXT_LENGTH


def test_a_damaged_table_gives_a_result_or_an_error():
    for seed in range(50):
        random = Random(seed)
        try_both_ways(damaged(random), random)


def test_a_damaged_workbook_gives_a_result_or_an_error():
    book, random = workbook(Data=case_rows("three-pipe")), Random(1)
    for _ in range(25):
        at = random.randrange(len(book))
        try_both_ways(book[:at] + random.randbytes(3) + book[at + 3 :], random)


@settings(max_examples=40)
@given(st.binary(max_size=200) | st.text('hQL1(m)s,;"\n\t. 0²é', max_size=200).map(str.encode))
def test_any_bytes_give_a_result_or_an_error(data):
    try_both_ways(data, Random(0))


@settings(max_examples=15)
@given(
    order=st.permutations(range(16)),
    length=st.sampled_from(["mm", "cm", "m", "ft"]),
    flow=st.sampled_from(["L/min", "gpm", "m³/h", "mL/s"]),
    in_cells=st.booleans(),
    spell=st.sampled_from([str.upper, str.lower, lambda text: f"  {text.replace(' (', '[').replace(')', ']')} "]),
)
def test_units_spelling_and_the_order_of_columns_change_no_result(order, length, flow, in_cells, spell):
    columns = []
    for header, *cells in zip(*case_rows("three-pipe"), strict=True):
        name, _, old = header.rstrip(")").partition(" (")
        if new := {"in": length, "in3/s": flow}.get(old):
            cells = [f"{unit_named(new).from_si(unit_named(old).to_si(float(cell))):.10g}" for cell in cells]
            header, cells = (name, [f"{cell} {new}" for cell in cells]) if in_cells else (f"{name} ({new})", cells)
        columns.append([spell(header), *cells])
    result = results(text_of(zip(*(columns[index] for index in order), strict=True)))
    assert_gives(result.to_json(), "three-pipe")
    assert result.runs[0].positions[0] == pytest.approx((18.75 + 1) * 0.0254)
