"""Numbers that read well in two ways. Each gets a question, and its lookalike with one meaning gets none."""

import pytest

from analysis.files.reading.questions import TableError
from tests.analysis.files.reading.files import analysed, keys, questions, read, results

PIPE = "diameter,10 mm\nlength,1 m\ntemperature,20 C\n"
TABLE = "Q (mL/s),dh (mm)\n50,800\n100,2400\n"
# Each holds runs at 50 and 100 mL/s, with drops of 0.8 and 2.4 m.
IN_DOUBT = {
    "a row that numbers the columns": ("run,Q (mL/s),dh (m)\n1,2,3\n1,50,0.8\n2,100,2.4", {"rows": "6-7"}),
    "a run to discard": ("Q (mL/s),dh (m),Notes\n50,0.8,\n100,2.4,\n90,9,discard it", {"rows": "5-6"}),
    "another unit further down": (
        "Q (mL/s),dh (mm)\n50,800\n(mL/s),(cm)\n100,240",
        {"runs": "all", "flow:A7": "A6", "drop:A7": "B6"},
    ),
    "a gauge for the high flows": ("Q (mL/s),h1 (m),h2 (m),Gauge (kPa)\n50,1,0.2,\n100,,,23.49", {"drop": "D4"}),
    "a mean of two drops": ("Q (mL/s),dh 1 (m),dh 2 (m),dh avg (m)\n50,.7,.9,.8\n100,2,2.8,2.4", {"drop": "D4"}),
    "a time beside its trials": ("V (L),t1 (s),t2 (s),Taken (s),dh (m)\n1,9,9,20,0.8\n1,5,5,10,2.4", {"time": "D4"}),
    "two rotameters": (
        "Small rotameter (L/h),Large rotameter (L/min),dh (m)\n180,,0.8\n,6,2.4",
        {"A4": "flow", "B4": "flow"},
    ),
    "taps at two heights": ("Q (mL/s),z1 (m),z2 (m),dh (m)\n50,0,0,0.8\n100,0,0,2.4", {"vertical": "no"}),
    "thousands among smaller readings": ("Q (L/s),dh (mm)\n0.05,800\n0.1,2.400", {"point": "thousands"}),
    "thousands among decimals": ("Q (L/s),dh (mm)\n0.05,800.1\n0.1,2.400", {"point": "thousands"}),
    "thousands at one tap": ("Q (L/s),h1 (mm),h2 (mm)\n0.05,1.100,300\n0.1,2.500,100", {"point": "thousands"}),
    "thousands in every row": ("V (mL),t (s),dh (m)\n1.000,20,0.8\n1.000,10,2.4", {"point": "thousands"}),
    "thousands among decimal commas": ('Q (L/s),dh (mm)\n"0,05",800\n"0,1","2,400"', {"comma": "thousands"}),
    "another block": (TABLE + "\nPart 2\n1,20.5\n2,21.0", {"runs": "A5"}),
    "a block of results": (TABLE + "\nFriction factors\n6345,0.39\n12690,0.29", {"runs": "A5"}),
    "more runs under a title": ("Q (mL/s),dh (mm)\n50,800\n\nAfternoon\n100,2400", {"runs": "all"}),
    "a rough figure before the exact one": ("Q (mL/s),dh (in),dh (m)\n50,24,0.8\n100,80,2.4", {"drop": "C4"}),
    "levels of the tank": ("Q (mL/s),H1 (cm),H2 (cm),dh (m)\n50,10,20,0.8\n100,20,30,2.4", {"drop": "D4"}),
    "a slip in the drop": ("Q (mL/s),h1 (m),h2 (m),dh (m)\n50,1,0.2,8\n100,2.5,0.1,24", {"drop": "B4"}),
    "a weight on a lever": ("mass (kg),t (s),Q (L/s),dh (m)\n1,60,0.05,0.8\n1,30,0.1,2.4", {"flow": "C4"}),
    "a gauge before and after": (
        "V1 (L),V2 (L),t (s),dh (m)\n10,11,20,0.8\n11,12,10,2.4",
        {"A4": "initial volume", "B4": "final volume"},
    ),
    "two fills": ("V1 (mL),V2 (mL),t (s),dh (m)\n490,510,10,0.8\n990,1010,10,2.4", {"volume": "mean"}),
    "a tare": ("Tare (kg),mass (kg),t (s),dh (m)\n0.5,1.498,20,0.8\n0.5,1.498,10,2.4", {"final mass": "B4"}),
    "a tare above the table": ("Tare,0.5 kg\nmass (kg),t (s),dh (m)\n1.498,20,0.8\n1.498,10,2.4", {"final mass": "A5"}),
    "minutes and seconds": ("V (L),t (min),t (s),dh (m)\n4.5,1,30,0.8\n4.5,0,45,2.4", {"time": "sum"}),
    "minutes and seconds with gaps": ("V (L),t (s),t (min),dh (m)\n3,,1,0.8\n6.55,5.5,1,2.4", {"time": "sum"}),
    "minutes and seconds under one title": ("V (L),time,,dh (m)\n,min,s,\n4.5,1,30,0.8\n4.5,-,45,2.4", {"time": "sum"}),
    "minutes since the start": ("V (L),t (min),t (s),dh (m)\n1,5,20,0.8\n1,10,10,2.4", {"time": "C4"}),
    "a gradient": ("Q (mL/s),head loss (mm/m)\n50,800\n100,2400", {"unit:B4": "mm"}),
    "a second instrument": ("Q (mL/s),dp (kPa),Unnamed (mm)\n50,,800\n100,23.49,", {"drop": "C4"}),
    "a fitting among the runs": ("Test,Q (mL/s),dh (m)\nA,50,0.8\nB,100,2.4\nElbow,50,0.1", {"rows": "5-6"}),
    "a column of fittings": ("Q (mL/s),dh (m),Fitting\n50,0.8,-\n100,2.4,-\n50,0.1,tee", {"rows": "5-6"}),
    "an experiment of no known name": (TABLE + "\nPacked bed\nQ (mL/s),dh (mm)\n40,90\n90,400", {"table:A10": "off"}),
    "a valve that is open": (TABLE + "\nValve fully open\nQ (mL/s),dh (mm)\n50,90\n100,360", {"runs": "A5"}),
    "friction in a bend": (TABLE + "\nFriction in a bend\nQ (mL/s),dh (mm)\n50,90\n100,360", {"runs": "A4:B6"}),
    "drops across two parts": ("Q (mL/s),dh 1 (m),dh 2 (m)\n50,0.1,0.8\n100,0.4,2.4", {"drop": "C4"}),
    "drops that scatter": ("Q (mL/s),dh 1 (m),dh 2 (m)\n50,0.7,0.9\n100,2.2,2.6", {"drop": "mean"}),
    "a corrected drop": ("Q (mL/s),dh (m),dh corrected (m)\n50,0.9,0.8\n100,2.5,2.4", {"drop": "C4"}),
    "a calibrated flow": ("Q (mL/s),Calibrated Q (mL/s),dh (m)\n55,50,0.8\n110,100,2.4", {"B4": "flow (mL/s)"}),
    "a manometer's liquid in Spanish": (
        "Líquido manométrico: aceite\nQ (mL/s),dh (mm)\n50,800\n100,2400\n",
        {"gauge liquid": "same"},
    ),
    "a unit that is not known": ("Q (mL/s),dp (oz/yd2)\n50,0.8\n100,2.4", {"unit:B4": "m"}),
    "Hg for mercury": ("Hg manometer\nQ (mL/s),dh (mm)\n50,63.65\n100,190.9", {"gauge liquid": "mercury"}),
    "a manometer's SG": ("Manometer SG,2\nQ (mL/s),dh (m)\n50,0.8\n100,2.4", {"gauge liquid": "1996.4 kg/m3"}),
    "a density with no unit": ("Q (mL/s),dh (m),density\n50,0.8,0.07\n100,2.4,0.07", {"fluid": "water"}),
    "the bucket's own mass": (
        "Mass of empty bucket,500 g\nmass (kg),t (s),dh (m)\n1.498,20,0.8\n1.498,10,2.4",
        {"final mass": "A5"},
    ),
    "a bucket and no other mass": ("Bucket mass (kg),t (s),dh (m)\n0.998,20,0.8\n0.998,10,2.4", {"flow": "A4"}),
    "an uncertainty beside the head": ("Q (mL/s),h (mm),Δh (mm)\n50,800,1\n100,2400,2", {"drop": "B4"}),
    "an inclined tube": ("Q (mL/s),dh (inclined) (mm)\n50,800\n100,2400", {"incline": "no"}),
    "a loss per length": ("Q (mL/s),head loss (per metre) (mm)\n50,800\n100,2400", {"drop": "B4"}),
    "the speed on the axis": ("Velocity (centreline) (m/s),dh (m)\n0.6366,0.8\n1.2732,2.4", {"A4": "velocity (m/s)"}),
    "a level beside the drop": ("Q (mL/s),h (m),Δh (m)\n50,3,0.8\n100,4,2.4", {"drop": "C4"}),
    "a fitting beside a straight pipe": (
        "Section,Q (mL/s),dh (m)\nStraight,50,0.8\nStraight,100,2.4\nElbow,50,0.1",
        {"rows": "5-6"},
    ),
    "an open valve beside a straight pipe": (
        "Test,Q (mL/s),dh (m)\nStraight,50,.8\nStraight,100,2.4\nValve open,50,.1",
        {"rows": "5-6"},
    ),
    "more runs under a title of no known name": (
        "Q (mL/s),dh (m)\n50,0.8\n\nAfter lunch\nQ (mL/s),dh (m)\n100,2.4",
        {"runs": "all"},
    ),
    "lettered repeats": ("Q (mL/s),dh_a (m),dh_b (m),dh_c (m)\n50,0.82,0.78,0.8\n100,2.45,2.35,2.4", {"drop": "mean"}),
    "mercury beside its water": (
        "Q (mL/s),Manometer (mm Hg),Head loss (m of water)\n50,63.6,0.8\n100,191,2.4",
        {"drop": "C4"},
    ),
    "rows of extremes": ("run,Q (mL/s),dh (m)\n1,50,0.8\n2,100,2.4\nMin,50,0.8\nMax,100,2.4", {"rows": "5-6"}),
    "a regime for a title": ("Q (mL/s),dh (m)\n50,0.8\n\nTurbulent flow\n100,2.4", {"runs": "all"}),
    "a remark between numbered runs": (
        "run,Q (mL/s),dh (m)\n1,50,0.8\nBled the lines again\n2,100,2.4",
        {"runs": "all"},
    ),
    "water's density with no unit": ("Q (mL/s),dh (m),density\n50,0.8,62.3\n100,2.4,62.3", {"fluid": "water"}),
    "the instruments' resolution": ("run,Q (mL/s),dh (m)\n1,50,0.8\n2,100,2.4\nResolution,1,0.001", {"rows": "5-6"}),
}
CLEAR = {
    "tolerances in the headers": "Q (±0.1 mL/s),dh (m)\n,±0.001\n50,0.8\n100,2.4",
    "a bucket empty and full": "Bucket empty (g),Bucket full (g),t (s),dh (m)\n9,1007,20,0.8\n9,1007,10,2.4",
    "a zero error": "Zero error (m),0.1\nQ (mL/s),dh (m)\n50,0.9\n100,2.5",
    "a jug empty and full": "Empty jug mass (g),Full jug mass (g),t (s),dh (m)\n9,1007,20,0.8\n9,1007,10,2.4",
    "masses empty and full": "Empty mass (g),Full mass (g),t (s),dh (m)\n9,1007,20,0.8\n9,1007,10,2.4",
    "a clock beside a velocity": "t (s),V (m/s),dh (m)\n30,0.6366,0.8\n60,1.2732,2.4",
    "runs named for their flows": "run,Q (mL/s),dh (m)\nMin,50,0.8\nMax,100,2.4",
    "asides that change nothing": "Volume (beaker) (L),t (stopwatch) (s),dh (manometer) (m)\n1,20,0.8\n1,10,2.4",
    "three decimals": "Q (L/s),dh (m)\n0.050,0.800\n0.100,2.400",
    "three decimals beside whole numbers": "V (L),t (s),dh (m)\n1,20,0.8\n1.125,11.25,2.4",
    "rounded results": "V (L),t (s),Q (L/min),h1 (m),h2 (m),dh (ft)\n1,20,3,1,0.2,2.6\n1,10,6,2.5,0.1,8",
    "a drop in two units": "Q (mL/s),dh (m),dp (kPa)\n50,0.8,7.8\n100,2.4,23.5",
    "a tare and no mass": "Tare,0.5 kg\nV (L),t (s),dh (m)\n1,20,0.8\n1,10,2.4",
    "constants with remarks": "run,Q (mL/s),dh (m),Re\n1,50,0.8,1\n2,100,2.4,2\n\ng,9.81\nGain,1.5,,from the maker",
}


def assert_right(result):
    found = [value for run in result.runs for value in (run.flow, run.head_drop)]
    assert found == pytest.approx([50e-6, 0.8, 100e-6, 2.4], rel=1e-3)


@pytest.mark.parametrize("title", IN_DOUBT)
def test_it_is_asked_about_and_the_answer_gives_the_right_runs(title):
    table, answers = IN_DOUBT[title]
    assert len(questions(PIPE + table)) == 1
    assert_right(results(PIPE + table, answers=answers))


@pytest.mark.parametrize("title", CLEAR)
def test_it_is_read_with_no_question(title):
    assert_right(results(PIPE + CLEAR[title]))


def test_a_flow_in_the_wrong_unit_is_read_as_written_and_found_impossible():
    table = PIPE + "Q (m3/s),dh (m)\n0.18,0.8\n0.36,2.4"
    assert [finding.code for finding in analysed(table).findings] == ["wrong-unit"]
    assert_right(results(table, answers={"unit:A4": "m3/h"}))


def test_imperial_gallons_are_asked_about_and_converted():
    table = f"Flows in imperial gallons per minute\n{PIPE}Q (gpm),dh (m)\n0.6599,0.8\n1.3198,2.4"
    assert keys(table) == ["gallons"]
    assert_right(results(table, answers={"gallons": "imperial"}))
    assert_right(results(f"Flows in imperial gallons per minute\n{PIPE}{TABLE}"))


def test_a_vertical_pipe_is_asked_about():
    table = f"Vertical pipe with upward flow\n{PIPE}{TABLE}"
    assert keys(table) == ["vertical"]
    assert_right(results(table, answers={"vertical": "no"}))
    with pytest.raises(TableError, match="tap’s height"):
        read(table, answers={"vertical": "yes"})


@pytest.mark.parametrize(
    ("table", "answer"),
    [
        ("Q (mL/s),dh (mm)\n50,1600\n100,4800", "30"),
        ("Q (mL/s),h1 (m),h2 (m)\n50,1.8,0.2\n100,4.9,0.1", "30°"),
        (TABLE, "no"),
    ],
)
def test_an_inclined_manometer_needs_its_angle(table, answer):
    file = f"Manometer inclined at 30 degrees\n{PIPE}{table}"
    assert [question.key for question in questions(file)] == ["incline"]
    assert_right(results(file, answers={"incline": answer}))
    for no_angle in ("0", "95", "steep"):
        with pytest.raises(TableError, match="angle to the horizontal"):
            results(file, answers={"incline": no_angle})


def test_an_inclined_manometer_that_reads_pressures_needs_no_angle():
    assert_right(results(f"Inclined manometer\n{PIPE}Q (mL/s),dp (Pa)\n50,7831.2\n100,23493.7"))


def test_thousands_in_one_column_leave_the_decimals_of_another_alone():
    table = PIPE + "Q (L/min),dh (mm)\n3.000,800\n6.000,2.400"
    assert_right(results(table, answers={"point": "thousands"}))


def test_a_diameter_may_be_in_thousandths_of_a_millimetre():
    assert results(PIPE.replace("10 mm", "3.175 mm") + TABLE).runs[0].diameter == pytest.approx(3.175e-3)


def test_a_pipe_of_another_size_does_not_take_the_diameter_above():
    table = f"{PIPE}{TABLE}\nLarge pipe\nQ (mL/s),dh (mm)\n50,60"
    assert keys(table, answers={"runs": "all"}) == ["diameter:Large pipe"]
    runs = results(table, answers={"runs": "all", "diameter:Large pipe": "17 mm"}).runs
    assert [run.diameter for run in runs] == [0.01, 0.01, 0.017]


def test_a_column_that_was_taken_for_something_else_can_be_pointed_at():
    table, sizes = "V,T,P\n1,20,80\n1,10,240", {"diameter": "10 mm", "length": "1 m", "temperature": "20 C"}
    assert keys(table)[:2] == ["time", "drop"]
    answers = {"time": "B1", "drop": "C1", "unit:A1": "L", "unit:B1": "s", "unit:C1": "cm"}
    assert_right(results(table, answers=answers | sizes))


def test_columns_headed_min_and_sec_may_be_added():
    table = PIPE + "V (L),Min,Sec,dh (m)\n4.5,1,30,0.8\n4.5,0,45,2.4"
    assert keys(table) == ["time"]
    assert_right(results(table, answers={"time": "sum"}))


@pytest.mark.parametrize("time", ["l,30", "1,3O", "1,-30"])
def test_a_slip_in_the_minutes_or_seconds_gives_no_flow(time):
    table = f"{PIPE}V (L),t (min),t (s),dh (m)\n4.5,1,30,0.8\n4.5,0,45,2.4\n4.5,{time},0.8"
    flows = [run.flow for run in results(table, answers={"time": "sum"}).runs]
    assert flows == [pytest.approx(50e-6), pytest.approx(100e-6), None]


def test_two_timings_may_each_have_minutes_and_seconds():
    table = PIPE + "V (L),Min,Sec,Min,Sec,dh (m)\n4.5,1,29,1,31,0.8\n6.5,1,4,1,6,2.4"
    roles = {"B4": "time 1 (min)", "C4": "time 1 (s)", "D4": "time 2 (min)", "E4": "time 2 (s)"}
    assert keys(table, answers=roles) == ["time 1", "time 2"]
    assert_right(results(table, answers=roles | {"time 1": "sum", "time 2": "sum"}))
