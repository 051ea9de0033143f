import pytest

from analysis.rigs.presets import THREE_PIPE
from tests.analysis.files.reading.files import assert_as_saved, course_workbook, questions, results


@pytest.mark.parametrize(
    "header",
    ["D (nom)", "Dia (nom)", "Nom. dia.", "D_nom (in)", "Dnom", "Diameter [nominal, in]", "NPS", "Nominal ID", "Size"],
)
def test_a_nominal_size_names_the_pipe_however_it_is_headed(header):
    assert_as_saved(results(course_workbook(A6=header), THREE_PIPE).to_json(), "nominal-size")


def test_a_diameter_that_is_the_rigs_nominal_size_is_asked_about():
    book = course_workbook(A6="Diameter")
    asked = questions(book, THREE_PIPE)
    assert [question.key for question in asked] == ["bore:A7", "bore:A8", "bore:A9"]
    answers = dict.fromkeys((question.key for question in asked), "nominal")
    assert_as_saved(results(book, THREE_PIPE, answers).to_json(), "nominal-size")


@pytest.mark.parametrize(("answer", "inches"), [("bore", 0.75), ("0.824 in", 0.824)])
def test_a_trade_size_is_asked_about_with_no_rig(answer, inches):
    table = "pipe,D (in),L (m),T (C),Q (L/s),dh (mm)\nGalvanized,0.75,2,20,0.3,200"
    (question,) = questions(table)
    assert results(table, answers={question.key: answer}).runs[0].diameter == pytest.approx(inches * 0.0254)
    assert results(table.replace("D (in)", "Inside diameter (in)")).runs[0].diameter == pytest.approx(0.01905)


def test_positions_that_match_no_pipe_are_asked_about():
    book = course_workbook(A9=None, B9="The third one")
    (question,) = questions(book, THREE_PIPE)
    assert list(question.options) == ['3/4" Galvanized', "ignore"]
    assert_as_saved(results(book, THREE_PIPE, {question.key: '3/4" Galvanized'}).to_json(), "nominal-size")
