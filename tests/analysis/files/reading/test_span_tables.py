"""Tables for rigs that list their spans."""

import json
from dataclasses import replace

import pytest

from analysis.cli import main
from analysis.files.reading.questions import TableError
from analysis.reduction.reduce import reduce_sheet
from analysis.sheets.assemble import assemble
from tests.analysis.files.reading.files import assert_holds, read_cells, results
from tests.known import CASES, fittings_case

NAMES = ("air", "bends", "meters", "valve")
BENDS, METERS = fittings_case("bends")[0], fittings_case("meters")[0]
FIRST_RUN = "temperature,20 C\nvolume (mL),time (s),{}\n1770,5.16,{}"


@pytest.mark.parametrize("name", NAMES)
def test_a_measured_sheet_gives_its_values_by_command(name, capsys):
    file, rig = (str(CASES / "fittings" / f"{name}.{kind}") for kind in ("csv", "toml"))
    assert main([file, "--rig", rig, "--json"]) == 0
    assert_holds(json.loads(capsys.readouterr().out), name)


def test_the_command_prints_each_spans_results_by_setting(capsys):
    assert main([str(CASES / "fittings/valve.csv"), "--rig", str(CASES / "fittings/valve.toml")]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert any(line.startswith("Line Gate valve 50% open 11.5 ±") for line in lines)


@pytest.mark.parametrize("instrument", ["piezometer", "differential"])
@pytest.mark.parametrize(
    "table",
    [
        FIRST_RUN.format("Elbow (mm),Enlargement (cm)", "48,-1.2"),
        FIRST_RUN.format("Δh across the elbow (mm),dh 5-6 (mm)", "48,-12"),
        FIRST_RUN.format("h3 (mm),h4 (mm),h5 (mm),h6 (mm),Elbow (mm)", "310,262,258,270,999"),
    ],
)
def test_a_span_takes_its_signed_drop_or_its_taps_heads(table, instrument):
    rig = replace(BENDS, series=(replace(BENDS.series[0], instrument=instrument),))
    on_a_sheet = reduce_sheet(assemble(rig, read_cells(table.encode(), rig).texts))
    for result in (results(table, rig), on_a_sheet):
        assert [span.k for span in result.runs[0].spans[1:3]] == pytest.approx([1.15615, 0.350867], rel=2e-3)


def test_under_a_spans_name_h1_and_h2_are_its_own_taps():
    (run,) = results("Elbow\n" + FIRST_RUN.format("h1 (mm),h2 (mm)", "310,262"), BENDS).runs
    assert [span.k for span in run.spans[:2]] == [None, pytest.approx(1.15615, rel=2e-3)]


@pytest.mark.parametrize("header", ["dh (mm)", "Gate valve (mm)"])
def test_a_drop_that_names_none_of_the_spans_is_asked_about(header):
    with pytest.raises(TableError, match="Which span of the rig"):
        results(FIRST_RUN.format(header, "48"), BENDS)


def test_a_meter_with_a_known_coefficient_needs_no_column_of_flows():
    venturi, orifice = METERS.pipes[0].spans
    pipe = replace(METERS.pipes[0], spans=(replace(venturi, discharge_coefficient=0.952672), orifice))
    rig = replace(METERS, pipes=(pipe,), flow_method="span")
    (run,) = results("temperature,20 C\nVenturi (mm),Orifice (mm)\n280,340", rig).runs
    assert (run.flow, run.spans[1].discharge_coefficient) == pytest.approx((0.485e-3, 0.590717), rel=2e-3)
