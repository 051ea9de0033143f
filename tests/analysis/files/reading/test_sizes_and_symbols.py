"""Files whose plainest reading would give wrong numbers, lose runs or lead nowhere."""

import pytest

from analysis.rigs.presets import SMALL_BORE
from tests.analysis.files.reading.files import questions, results

D, L, T = "diameter,17 mm\n", "length,0.8 m\n", "temperature,19 C\n"
RUNS = "Q (L/min),dh (mm)\n12,52.6\n24,178.5"
# Darcy's f of those two runs.
F = pytest.approx([0.02824, 0.02396], rel=2e-3)


def factors(table, answers=None):
    return [run.friction_factor for run in results(table, answers=answers).runs]


@pytest.mark.parametrize(
    "table",
    [
        D + L + T + "Q (L/min),Pipe Δh (mm)\n12,52.6\n24,178.5",
        D + L + T + "V̇ / l/h,dh (mm)\n720,52.6\n1440,178.5",
        D + L + "Température,19 °C\n" + RUNS,
        D + "Länge der Messstrecke,0.8 m\n" + T + RUNS,
        "圆管直径d=1.7cm\n" + L + T + RUNS,
        D + L + T + "仪表系数,100 次/升\n频率/Hz,dh (mm)\n20,52.6\n40,178.5",
        D + L + T + "K-Faktor,100 Impulse/l\nFrequenz [Hz],dh (mm)\n20,52.6\n40,178.5",
        D + L + T + '"Area of collecting tank, A = 0.2 m2"\nrise (cm),time (s),dh (mm)\n10,100,52.6\n10,50,178.5',
        D + L + T + "Length of tank,0.5 m\nWidth of tank,0.4 m\nrise (cm),time (s),dh (mm)\n10,100,52.6\n10,50,178.5",
        D + L + T + '"Dia of venturi inlet, d1 = 26 mm"\n"Dia of throat, d2 = 16 mm"\nCd = 0.97\n'
        "Venturi Δh (mm),Pipe Δh (mm)\n45.93,52.6\n183.7,178.5",
    ],
)
def test_these_are_read_at_once(table):
    assert factors(table) == F
    assert results(table).runs[0].reynolds == pytest.approx(14570, rel=5e-3)


@pytest.mark.parametrize(
    ("above", "key", "answer"),
    [
        ('"Diameter of orifice, d = 10 mm"\n' + L, "diameter", "17 mm"),
        ('"Beaker diameter, D = 90 mm"\n' + L, "diameter", "17 mm"),
        ('"Outer diameter, D = 21.3 mm"\n' + L, "diameter", "17 mm"),
        ('"Nominal diameter, D = 15 mm"\n' + L, "diameter", "17 mm"),
        ("Entrance length L = 0.3 m\n" + D, "length", "0.8 m"),
        ("pipe,DN15 steel\ndiameter,15 mm\n" + L, "bore:B2", "17 mm"),
    ],
)
def test_another_dimension_is_not_taken_for_the_pipes(above, key, answer):
    assert [question.key for question in questions(above + T + RUNS)] == [key]
    assert factors(above + T + RUNS, {key: answer}) == F


@pytest.mark.parametrize("mark", [";", "; ", "\t", " "])
def test_decimal_commas_do_not_split_cells_when_no_header_is_known(mark):
    table = "virtaama|korkeus\n12,0|52,6\n24,0|178,5".replace("|", mark)
    answers = {"A1": "flow (L/min)", "B1": "dh (mm)", "diameter": "17 mm", "length": "0.8 m"}
    assert factors(table, answers) == F


@pytest.mark.parametrize(
    ("second", "answer"),
    [("Big rota\n12,52.6,\n,178.5,24", "flow (L/min)"), ("Comark\n12,52.6,\n24,,17.85", "dh (cm)")],
)
def test_an_unknown_column_that_would_complete_some_runs_is_asked_about(second, answer):
    table = D + L + T + "Q (L/min),dh (mm)," + second
    assert list(questions(table)[-1].options) == ["C4", "none"]
    assert factors(table, {"C4": answer}) == F


def test_a_size_that_is_plainly_not_the_pipes_brings_no_question():
    table = "Bench height,900 mm\nSump depth,0.4 m\nWall thickness,1.5 mm\n" + T + "Q (mL/s),dh (mm)\n3,30"
    (run,) = results(table, SMALL_BORE).runs
    assert run.diameter == SMALL_BORE.pipes[0].diameter


def test_sizes_of_unknown_names_are_asked_about_before_the_rigs_are_used():
    table = "Calibre,4 mm\nGauge span,600 mm\nElevation,1400 m\nReach,524 mm\n" + T + "Q (mL/s),dh (mm)\n3,30"
    assert [question.key for question in questions(table, SMALL_BORE)] == ["A1", "A2", "A4"]
    (run,) = results(table, SMALL_BORE, {"diameter": "B1", "A2": "length"}).runs
    assert run.friction_factor == pytest.approx(0.06883, rel=1e-3)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Rotameter (%),dh (mm)\n30,52.6", "that meter’s calibration"),
        ("Pulses,time (s),dh (mm)\n600,30,52.6", "divided by its time"),
    ],
    ids=["percent", "pulses"],
)
def test_readings_that_need_work_first_say_so(table, words):
    (question,) = questions(D + L + T + table)
    assert words in question.message


def test_each_row_beside_a_clock_is_a_run():
    table = "Clock,Q (L/min),dh (mm)" + "".join(f"\n10:{s // 60:02}:{s % 60:02},12,52.6" for s in range(400))
    assert factors(D + L + T + table) == pytest.approx([0.02824] * 400, rel=2e-3)
