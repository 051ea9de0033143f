"""A row of means with no title is asked about, and a run that is merely near the mean is not."""

import pytest

from tests.analysis.files.reading.files import questions, results

PIPE = "diameter,10 mm\nlength,1 m\ntemperature,20 C\n"
RUNS = "V (L),t (s),dh (mm)\n5,60,190\n5,45,320\n5,30,650\n5,25,901\n"
NUMBERED = "run,V (L),t (s),dh (mm)\n1,5,60,190\n2,5,45,320\n3,5,30,650\n4,5,25,901\n"
DROPS = [0.19, 0.32, 0.65, 0.901]
SUMMARIES = {
    "a mean": (RUNS + "5,40,515.25", "5-8"),
    "a rounded mean": (RUNS + "5,40.0,515", "5-8"),
    "a mean with an exponent": (RUNS + "5,4.0E+01,5.2E+02", "5-8"),
    "a mean after an empty row": (NUMBERED + "\n,,40,515.3", "5-8"),
    "a total": (NUMBERED + ",20,160,2061", "5-8"),
    "a mean and a standard deviation": (RUNS + "5,40,515\n0,15.8,322", "5-8"),
    "a mean above a titled row": (NUMBERED + ",5,40,515\nSD,0,15.8,322", "5-8"),
    "runs across": ("V (L),5,5,5,5,5\nt (s),60,45,30,25,40\ndh (mm),190,320,650,901,515", "B-E"),
}


def drops(table, **answers):
    return [run.head_drop for run in results(PIPE + table, answers=answers).runs]


@pytest.mark.parametrize("title", SUMMARIES)
def test_it_is_asked_about_and_left_out(title):
    table, runs = SUMMARIES[title]
    (question,) = questions(PIPE + table)
    assert (question.key, next(iter(question.options))) == ("rows", runs)
    assert drops(table, rows=runs) == pytest.approx(DROPS)


def test_it_is_kept_if_it_was_measured():
    assert drops(RUNS + "5,40,515", rows="all") == pytest.approx([*DROPS, 0.515])
    assert drops(RUNS + "5,40,515\n5,20,1400", rows="all") == pytest.approx([*DROPS, 0.515, 1.4])


def test_each_pipe_has_its_own_mean():
    rows = "{},50,100\n,100,300\n,150,800\n,100,400\n"
    table = "pipe,Q (mL/s),dh (mm)\n" + rows.format("Steel") + rows.format("Copper")
    assert list(questions(PIPE + table)[0].options) == ["5-7, 9-11", "8, 12", "all"]


@pytest.mark.parametrize(
    "table",
    [
        RUNS + "5,40,400",
        NUMBERED + "5,5,40,515",
        "Q (mL/s),dh (mm)\n100,401\n102,399\n98,400\n100,400\n100,400",
        RUNS.replace("901", "1e308") + "5,40,515",
    ],
    ids=["only its time is the mean", "it has a number", "repeats", "a huge slip above it"],
)
def test_a_run_is_not_asked_about(table):
    assert len(drops(table)) >= 5
