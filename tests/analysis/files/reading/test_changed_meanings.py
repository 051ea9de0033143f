"""Files whose numbers do not mean what their headers say. None gives a result until it is answered."""

import pytest

from analysis.cli import main
from tests.analysis.files.reading.files import keys, read, results
from tests.known import CASES

ASKS = CASES / "asks"
ANSWERS = {
    "formula-never-calculated": {"D5": "400", "D6": "400", "D7": "400"},
    "imperial-gallons": {"gallons": "imperial"},
    "one-run-with-an-elbow": {"rows": "5-7"},
    "outside-diameter": {"bore:B2": "20 mm"},
    "thirty-unknown-columns": {"flow": "L5", "drop": "W5", "unit:L5": "L/min", "unit:W5": "mm"},
    "tilted-tubes": {"incline": "30"},
}
GIVEN = "temperature,20 C\nlength,2 m\n"
BORE, RUNS = "diameter,20 mm\n", "flow (L/min),dh (mm)\n20,140\n30,285\n"
F = pytest.approx(0.0244, rel=2e-3)


@pytest.mark.parametrize("path", sorted(ASKS.glob("*.*")), ids=lambda path: path.name)
def test_it_asks_and_the_answers_give_the_true_f(path, capsys):
    assert (main([str(path)]), capsys.readouterr().out) == (2, "")
    assert set(keys(path.read_bytes())) <= set(ANSWERS[path.stem])
    assert results(path.read_bytes(), answers=ANSWERS[path.stem]).runs[0].friction_factor == F


@pytest.mark.parametrize(
    "sizes",
    [
        "diameter,22 mm,OD",
        "diameter,22 mm,measured on the outside",
        "diameter,22 mm (outside)",
        "diameter,22 mm OD",
        "diameter (outside),22 mm",
        "External diameter,22 mm",
        "diameter,22 mm\nAll diameters are external",
        "Außendurchmesser,22 mm",
        "Diámetro exterior,22 mm",
        "D = 22 mm (nominal)",
    ],
)
def test_an_outside_diameter_is_never_taken_for_the_bore(sizes):
    table = f"{GIVEN}{sizes}\n{RUNS}"
    (key,) = keys(table)
    assert results(table, answers={key: "20 mm"}).runs[0].friction_factor == F


def test_the_sizes_under_a_tanks_name_are_not_the_pipes():
    assert keys(f"temperature,20 C\nCollecting tank\nDiameter,300 mm\nLength,0.2 m\n\n{RUNS}") == ["diameter", "length"]


def test_a_remark_in_a_runs_row_may_call_its_diameter_an_outside_one():
    assert keys(GIVEN + "D (mm),flow (L/min),dh (mm),notes\n22,20,140,outside") == ["bore:A4"]


@pytest.mark.parametrize("other", ["Outer diameter,22 mm", "Wall thickness,1 mm", "Nominal size,3/4 in"])
def test_a_size_with_a_name_of_its_own_raises_no_doubt(other):
    assert results(f"{GIVEN}{BORE}{other}\n{RUNS}").runs[0].friction_factor == F


@pytest.mark.parametrize(
    ("remark", "key"),
    [
        ("Sloping manometer", "incline"),
        ("Manómetro inclinado", "incline"),
        ("Schrägrohrmanometer", "incline"),
        ("Manomètre à mercure", "gauge liquid"),
        ("Quecksilbermanometer", "gauge liquid"),
        ("S.G.,13.6", "gauge liquid"),
        ("Escoamento de ar", "fluid"),
        ("Oil in the pipe", "fluid"),
        ("The test pipe is a riser", "vertical"),
    ],
)
def test_the_words_that_change_a_meaning_have_synonyms_and_translations(remark, key):
    assert key in keys(f"{GIVEN}{BORE}{remark}\n{RUNS}")


@pytest.mark.parametrize(
    "table",
    [
        "flow (L/min),dh (mm)\n0,6\n20,146\n30,291",
        "flow (L/min),dh (mm)\n20,146\n30,291\n0,6",
        "flow (L/min),h1 (mm),h2 (mm)\n0,304,298\n20,546,400\n30,691,400",
        "run,volume (L),time (s),dh (mm)\nZero,,,6\n1,20,60,146\n2,30,60,291",
        "run,volume (L),time (s),dh (mm)\n0,0,60,6\n1,20,60,146\n2,30,60,291",
    ],
)
def test_a_row_at_no_flow_is_the_zero_and_not_a_run(table):
    assert [run.head_drop for run in results(GIVEN + BORE + table).runs] == pytest.approx([0.14, 0.285])
    assert "is at no flow" in read(GIVEN + BORE + table).said


def test_a_file_of_bends_is_told_that_fittings_need_a_rig(capsys):
    assert main([str(CASES / "fittings" / "bends.csv")]) == 2
    assert "Fittings need a rig" in capsys.readouterr().err
