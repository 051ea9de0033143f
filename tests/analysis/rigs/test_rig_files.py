import dataclasses
import re
from dataclasses import replace

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.rigs import fields
from analysis.rigs.description import describe, read_description
from analysis.rigs.file import read_rig_file, write_rig_file
from analysis.rigs.presets import BENDS, FLOW_METERS, SMALL_BORE, THREE_PIPE
from analysis.rigs.problems import RigError
from analysis.rigs.rig import Pipe, Rig, Series
from analysis.sheets.cells import reading_cells
from analysis.sheets.rig_changes import harm_to_readings
from tests.analysis.rigs_of_all_kinds import RIGS
from tests.analysis.span_rigs import SPAN_RIGS

SHORT_FILE = """pipeweb_rig = 1
name = "Bench é"
[[pipes]]
name = "Copper"
taps = 3
diameter = "5/8 in"
positions = ["0", "50 cm", "1.5 m"]
[[series]]
name = "Run"
"""
MIXED = SPAN_RIGS["shared taps, a valve on a gauge, flow from a Venturi"]
SHORT_RIG = Rig("Bench é", (Pipe("Copper", 3, 0.625 * 0.0254, (0.0, 0.5, 1.5)),), (Series("Run"),))


def changed(rig, changes):
    """The rig with {path: text} written into its description."""
    description = describe(rig)
    for path, value in changes.items():
        *steps, key = path.split(".")
        table = description
        for step in steps:
            table = table[int(step) - 1] if step.isdecimal() else table[step]
        table[key] = value
    return read_description(description)


def test_every_field_of_a_rig_can_be_described():
    for holder, layout in (
        (THREE_PIPE.pipes[0], fields.PIPE),
        (BENDS.pipes[0].spans[0], fields.SPAN),
        (THREE_PIPE.series[0], fields.SERIES),
        (THREE_PIPE.fluid, fields.FLUID),
        (THREE_PIPE.units, fields.UNITS),
        (THREE_PIPE.uncertainties, fields.UNCERTAINTIES),
    ):
        assert {field.key for field in layout} == {each.name for each in dataclasses.fields(holder)} - {
            "is_implied",
            "tap_bores",
        }
    assert {field.key for field in fields.RIG} | {*fields.LISTS, *fields.TABLES} == set(Rig.__slots__)


@pytest.mark.parametrize("name", RIGS | SPAN_RIGS)
def test_a_rig_comes_back_from_its_file_to_the_last_bit(name):
    rig = replace((RIGS | SPAN_RIGS)[name], name='A "quoted" \\ name # é 🙂')
    assert read_rig_file(write_rig_file(rig).encode()) == rig


def test_sizes_are_written_as_they_were_given():
    pipe = describe(SMALL_BORE)["pipes"][0]
    assert (pipe["diameter"], pipe["positions"]) == ("0.00985 ft", ["0 ft", "1.72 ft"])


@given(st.floats(0.1, 10), st.sampled_from(["mm", "cm", "in"]))
def test_any_typed_size_survives_being_shown_and_saved_again(number, unit):
    rig = changed(THREE_PIPE, {"pipes.1.diameter": f"{number!r} {unit}"})
    assert read_description(describe(rig)) == rig


@pytest.mark.parametrize(
    "line",
    ["0, 0.5, 1.5 m", "0,50,150 cm", "0; 0,5; 1,5 m", "0, 0,5, 1,5 m", "0, 50 cm, 1 1/2 m", "0 m, 500 mm, 1.5m,"],
)
def test_tap_positions_are_read_as_people_list_them(line):
    assert changed(SHORT_RIG, {"pipes.1.positions": line}).pipes[0].positions == pytest.approx((0, 0.5, 1.5))


def test_an_uncertainty_of_temperature_is_a_difference():
    assert changed(SHORT_RIG, {"uncertainties.temperature": "0.9 F"}).uncertainties.temperature == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"name": " "}, "needed"),
        ({"name": "a\0b"}, "cannot be printed"),
        ({"name": "x" * 61}, "at most 60"),
        ({"trials": "11"}, "1 to 10"),
        ({"trials": "2.5"}, "whole number"),
        ({"flow_method": "bucket"}, "tank, volume, mass, meter"),
        ({"flow_method": "mass", "tank_area": "1 m2"}, "of use only"),
        ({"laminar_below": "3000", "turbulent_from": "2500"}, "below the laminar limit"),
        ({"pipes": []}, "at least one pipe"),
        ({"series": []}, "at least one series"),
        ({"pipes.2.name": "large  pvc"}, "Pipe 1 is called"),
        ({"series.2.aliases": "LOW"}, "Series 1 is called"),
        ({"series.1.runs": 2, "series.2.name": "H1 2"}, "both have a run"),
        ({"pipes.1.taps": "1"}, "2 to 12"),
        ({"pipes.1.taps": "13"}, "2 to 12"),
        ({"pipes.1.taps": "2", "pipes.1.fitting_after": "1"}, "two taps on one side"),
        ({"pipes.1.fitting_after": "5"}, "1 to 4"),
        ({"pipes.1.fitting_after": "0"}, "1 to 4"),
        ({"pipes.1.diameter": "16"}, "Add the unit"),
        ({"pipes.1.diameter": "16 kg"}, "unit of mass"),
        ({"pipes.1.diameter": "16 m"}, "0.05 mm to 5 m"),
        ({"pipes.1.diameter": "0"}, "0.05 mm to 5 m"),
        ({"pipes.1.diameter": "1,033 in"}, "could be"),
        ({"pipes.1.textbook_roughness": "15 mm"}, "fill the pipe"),
        ({"pipes.1.positions": "0, 1, 2 m"}, "give 5 positions"),
        ({"pipes.1.positions": "0, 1, 2, 3, 4"}, "no unit"),
        ({"pipes.1.positions": "0, 1, 3, 2, 4 m"}, "Tap 4 must lie beyond tap 3"),
        ({"pipes.1.positions": "0, 12 in, 1 ft, 2 ft, 3 ft"}, "Tap 3 must lie beyond tap 2"),
        ({"pipes.1.positions": "0, 1, 2, 3, 4 mm"}, "within one diameter"),
        ({"pipes.1.positions": "-1, 1, 2, 3, 4 m"}, "before the pipe's inlet"),
        ({"series.1.head_unit": "kPa"}, "choose a gauge"),
        ({"series.1.instrument": "mercury", "series.1.head_unit": "psi"}, "choose a gauge"),
        ({"series.1.head_unit": "L"}, "not a unit of length or pressure"),
        ({"units.flow": "m/s"}, "not a unit of flow"),
        ({"units.tank": "cubit"}, "not a known unit"),
        ({"series.1.runs": "0"}, "1 to 200"),
        ({"series.2.runs": "65"}, "would have 201 runs"),
        ({"series.1.open_ended": True, "series.2.runs": "50"}, "grow to 219 runs"),
        ({"trials": 10, "series.2.runs": "60"}, "at most 5000"),
        ({"uncertainties.height": "0"}, "0.001 mm"),
        ({"uncertainties.flow_relative": "2"}, "Add the unit"),
    ],
    ids=str,
)
def test_an_impossible_rig_is_refused_at_the_field_last_changed(changes, words):
    with pytest.raises(RigError) as refusal:
        changed(THREE_PIPE, changes)
    (problem,) = refusal.value.problems
    assert problem.path == list(changes)[-1]
    assert words in problem.message


SPAN = "pipes.1.spans"


@pytest.mark.parametrize(
    ("rig", "changes", "words"),
    [
        (FLOW_METERS, {f"{SPAN}.1.throat": "30 mm"}, "narrower than its pipe, which is 26 mm"),
        (FLOW_METERS, {f"{SPAN}.2.throat": "5.1 cm"}, "narrower than its pipe"),
        (FLOW_METERS, {f"{SPAN}.1.throat": ""}, "needs the bore of its throat"),
        (FLOW_METERS, {f"{SPAN}.1.discharge_coefficient": "97"}, "0.1 to 1.1"),
        (FLOW_METERS, {f"{SPAN}.1.length": "1 m"}, "kind straight or fitting"),
        (FLOW_METERS, {"flow_method": "span"}, "known Cd"),
        (BENDS, {f"{SPAN}.5.taps": "9, 11"}, "no tap 11"),
        (BENDS, {f"{SPAN}.5.taps": [10, 9]}, "upstream one first"),
        (BENDS, {f"{SPAN}.5.taps": [9]}, "two taps"),
        (BENDS, {f"{SPAN}.2.name": "MITRE"}, "Span 1 is called"),
        (BENDS, {f"{SPAN}.1.kind": ""}, "needed"),
        (BENDS, {f"{SPAN}.1.throat": "10 mm"}, "kind meter"),
        (BENDS, {f"{SPAN}.1.fitting": "widget"}, "is not one of"),
        (BENDS, {f"{SPAN}.3.outlet": "20 mm"}, "wider than the inlet"),
        (BENDS, {f"{SPAN}.4.inlet": ""}, "wider than the outlet"),
        (BENDS, {f"{SPAN}.5.taps": "6, 7", f"{SPAN}.5.outlet": "28.4 mm", f"{SPAN}.5.inlet": ""}, "28.4 mm at tap 6"),
        (BENDS, {f"{SPAN}.1.head_unit": "kPa"}, "choose a gauge"),
        (BENDS, {f"{SPAN}.2.taps": "2-3", f"{SPAN}.2.instrument": "gauge"}, "shares tap 2"),
        (BENDS, {f"{SPAN}.1.instrument": "u-tube", f"{SPAN}.1.gauge_density": ""}, "density of its liquid"),
        (BENDS, {"series.1.instrument": "u-tube", "series.1.gauge_density": "1000 kg/m3"}, "fluid's own density"),
        (BENDS, {"pipes.1.fitting_after": 2}, "lists its spans"),
        (BENDS, {SPAN: {"name": "Elbow"}}, "[[pipes.spans]]"),
        (BENDS, {"fluid.name": "oil", "fluid.density": "870 kg/m3", "fluid.viscosity": ""}, "viscosity of “oil”"),
        (BENDS, {"fluid.name": "oil", "fluid.viscosity": "46 cSt", "fluid.density": ""}, "density of “oil”"),
        (BENDS, {"fluid.pressure": "2 bar"}, "Only a gas"),
        (BENDS, {"fluid.name": "air", "series.1.instrument": "piezometer"}, "gas cannot stand"),
        (BENDS, {"meter_constant": "450 pulses/L"}, "of use only"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_impossible_spans_and_fluids_are_refused_at_the_field_last_changed(rig, changes, words):
    with pytest.raises(RigError) as refusal:
        changed(rig, changes)
    (problem,) = refusal.value.problems
    assert (problem.path, words in problem.message) == (list(changes)[-1], True)


def test_a_stored_rig_has_a_version_and_one_without_is_format_1():
    assert Rig.decode(BENDS.encode()) == BENDS
    assert BENDS.to_json()["version"] == 3
    assert Rig.decode('{"name": "Old", "pipes": [{"name": "A"}], "series": []}') == Rig("Old", (Pipe("A"),), ())
    with pytest.raises(msgspec.ValidationError, match="newer Pipeweb"):
        Rig.from_json(BENDS.to_json() | {"version": 4})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_short_file_takes_the_defaults_however_it_was_saved(encoding, newline):
    assert read_rig_file(SHORT_FILE.replace("\n", newline).replace("= ", "=\u00a0").encode(encoding)) == SHORT_RIG


def test_a_legacy_code_page_is_not_guessed():
    with pytest.raises(RigError, match=r"Line 2 .* as UTF-8"):
        read_rig_file(SHORT_FILE.encode("cp1252"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (SHORT_FILE, "", "is empty"),
        (SHORT_FILE, "PK\x03\x04\0\0", "not a text file"),
        (SHORT_FILE, "#\n" * 60_000, "over 100 kB"),
        (SHORT_FILE, "a" + ".a" * 40_000 + " = 1", "line 1 has over"),
        (SHORT_FILE, "a = " + "[\n" * 20_000, "nested too deeply"),
        ("pipeweb_rig = 1", "", "not a rig file"),
        ("pipeweb_rig = 1", "pipeweb_rig = 4", "newer Pipeweb"),
        ("pipeweb_rig = 1", "pipeweb_rig = true", "format's number"),
        ('"5/8 in"', "16 mm", "line 6"),
        ("diameter", "diametre", "Pipe 1: “diametre” is not a key here. Did you mean diameter?"),
        ("taps = 3", "taps = 3\ntrials = 2", "Move it to the top"),
        ("taps = 3", "taps = true", "Pipe 1, taps: This must be a single number"),
        ("taps = 3", "taps = " + "9" * 900, "too large"),
        ("taps = 3", "taps = 3\ntextbook_k = nan", "textbook_k: “nan” is not a number"),
        ('"5/8 in"', "inf", "diameter: “inf” is not a number"),
        ('"5/8 in"', '"1e400 m"', "too large"),
        ('"5/8 in"', "0.016", "Add the unit"),
        ('"Copper"', "2026-01-01", "must be text"),
        ('name = "Run"', 'name = "Run"\nopen_ended = "no"', "true or false"),
        ("[[series]]", "[series]", "double brackets"),
        ("[[pipes]]", "units = 3\n[[pipes]]", "units: This must be a table"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_a_bad_file_is_refused_with_the_cause(old, new, words):
    with pytest.raises(RigError, match=re.escape(words)):
        read_rig_file(SHORT_FILE.replace(old, new).encode())


PATHS = [
    *(field.key for field in fields.RIG),
    *(f"{key}.1.{field.key}" for key, layout in fields.LISTS.items() for field in layout),
    *(f"{key}.{field.key}" for key, layout in fields.TABLES.items() for field in layout),
]
SCALARS = st.one_of(st.text("0123456789.,;-/e% minft", max_size=8), st.text(max_size=4), st.floats(), st.integers())


@settings(max_examples=300)
@given(st.sampled_from(PATHS), SCALARS | st.lists(SCALARS, max_size=3))
def test_any_value_gives_a_rig_or_a_clear_error(path, value):
    try:
        rig = changed(SMALL_BORE, {path: value})
    except RigError:
        return
    assert read_rig_file(write_rig_file(rig).encode()) == rig


@settings(max_examples=150)
@given(st.sampled_from(fields.SPAN), st.integers(1, 4), SCALARS | st.lists(SCALARS, max_size=3))
def test_any_value_in_a_span_gives_a_rig_or_a_clear_error(field, number, value):
    try:
        rig = changed(MIXED, {f"{SPAN}.{number}.{field.key}": value})
    except RigError:
        return
    assert read_rig_file(write_rig_file(rig).encode()) == rig


def harm(rig, changes, keys=None):
    keys = [cell.key for cell in reading_cells(rig, {})] if keys is None else keys
    return [problem.path for problem in harm_to_readings(rig, changed(rig, changes), keys)]


@pytest.mark.parametrize(
    ("rig", "path", "value"),
    [
        (THREE_PIPE, "flow_method", "meter"),
        (THREE_PIPE, "tank_area", "120 in2"),
        (THREE_PIPE, "tank_levels", False),
        (THREE_PIPE, "temperature_per_run", True),
        (THREE_PIPE, "pipes", describe(THREE_PIPE)["pipes"][:2]),
        (THREE_PIPE, "series", describe(THREE_PIPE)["series"][:2]),
        (THREE_PIPE, "pipes.2.taps", 6),
        (THREE_PIPE, "pipes.2.positions", "1, 2, 3, 4, 5 ft"),
        (THREE_PIPE, "series.3.instrument", "gauge"),
        (THREE_PIPE, "series.3.head_unit", "cm"),
        (THREE_PIPE, "units.position", "cm"),
        (THREE_PIPE, "units.tank", "cm"),
        (THREE_PIPE, "units.temperature", "F"),
        (SMALL_BORE, "series.2.instrument", "mercury"),
        (SMALL_BORE, "units.volume", "L"),
        (RIGS["four taps, weighed"], "pipes.1.diameter", "1 in"),
        (RIGS["four taps, weighed"], "series.1.runs", 5),
        (RIGS["kPa gauges, metered"], "series.1.zero_offset", False),
        (RIGS["kPa gauges, metered"], "temperature_per_run", False),
        (RIGS["kPa gauges, metered"], "units.flow", "gpm"),
        (BENDS, SPAN, describe(BENDS)["pipes"][0]["spans"][:4]),
        (BENDS, f"{SPAN}.2.instrument", "differential"),
        (BENDS, f"{SPAN}.2.head_unit", "cm"),
        (MIXED, f"{SPAN}.3.head_unit", "psi"),
        (SPAN_RIGS["oil read in every run, turbine meter"], "meter_constant", ""),
        (SPAN_RIGS["oil read in every run, turbine meter"], "units.viscosity", "Pa s"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_harmful_change_is_blamed_on_its_field(rig, path, value):
    assert harm(rig, {path: value}) == [path]
    assert harm(rig, {path: value}, keys=[]) == []


def test_readings_do_not_slide_to_the_next_pipe_when_theirs_is_removed():
    assert harm(THREE_PIPE, {"pipes": describe(THREE_PIPE)["pipes"][1:]}, ["p1s1r1.h1"]) == ["pipes.1.name"]


def test_runs_that_groups_added_keep_their_series_open():
    assert harm(SMALL_BORE, {"series.1.open_ended": False}, ["p1s1r7.h1"]) == ["series.1.open_ended"]


def test_corrections_and_additions_harm_no_reading():
    pipes = [*describe(THREE_PIPE)["pipes"], {"name": "New", "taps": 2}]
    corrections = {"pipes": pipes, "pipes.1.name": "Wide", "pipes.1.diameter": "1.049 in", "pipes.2.fitting_after": 3}
    assert harm(THREE_PIPE, corrections | {"uncertainties.time": "0.1 s", "trials": 2, "units.mass": "g"}) == []


def test_a_span_may_not_move_under_its_drops():
    spans = describe(BENDS)["pipes"][0]["spans"]
    longer = {SPAN: [*spans, {"name": "Valve", "kind": "fitting", "taps": "11, 12"}], "pipes.1.taps": 12}
    assert harm(BENDS, longer | {f"{SPAN}.1.name": "Mitre bend", f"{SPAN}.3.outlet": "29.6 mm"}) == []
    assert harm(BENDS, {SPAN: describe(BENDS)["pipes"][0]["spans"][::-1]}, ["p1s1r1.span1"]) == [f"{SPAN}.1.name"]
