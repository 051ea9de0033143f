import csv
import io
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from openpyxl import load_workbook
from scipy.io import loadmat

from analysis.files.reading.placing.changes import changes_for
from analysis.files.reading.questions import TableError
from analysis.files.writing.blank import blank_sheet, blank_workbook
from analysis.files.writing.exports import Exported, readings_table, results_table, run_rows, span_rows, span_run_rows
from analysis.files.writing.mat_readings import mat_file
from analysis.files.writing.matlab import matlab_script
from analysis.files.writing.spreadsheets import as_csv, as_xlsx
from analysis.physics.fluids import Fluid
from analysis.pipeline import analyze
from analysis.reduction.method import DEFAULT_METHOD, FrictionTaps, KEstimate, LossMethod, Method
from analysis.reduction.reduce import reduce_sheet
from analysis.rigs.presets import PRESETS, SMALL_BORE, THREE_PIPE
from analysis.rigs.rig import Pipe, Series, Span, SpanKind, UnitSystem
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import find_cell
from analysis.simulation import simulate_rig, simulate_sheet
from tests.analysis.files.reading.files import read_cells, results, saved
from tests.analysis.rigs_of_all_kinds import RIGS
from tests.analysis.span_rigs import SPAN_RIGS
from tests.known import fittings_case, small_bore_texts, three_pipe_texts

AWKWARD = replace(
    SMALL_BORE,
    pipes=(Pipe("=1+1", diameter=0.01), Pipe("Mean", diameter=0.012), Pipe("-2' `x`", diameter=0.014)),
    series=(Series("Flow", runs=2), Series("@h1", runs=2, head_unit="mmHg")),
)


AWKWARD_SPANS = replace(
    SPAN_RIGS["bends"],
    pipes=tuple(
        Pipe(
            name,
            taps=8,
            spans=(
                Span("Flow", (1, 3), SpanKind.STRAIGHT),
                Span("=Pressure", (3, 4), SpanKind.FITTING),
                Span("Pipe (2)", (4, 5), SpanKind.STRAIGHT),
                Span("90° step", (5, 6), SpanKind.FITTING, outlet=0.03),
                Span("Tap 7 to 8", (7, 8), SpanKind.STRAIGHT, inlet=0.03, length=1.5, instrument="differential"),
            ),
        )
        for name in ("A", "B")
    ),
    series=(Series("Run", runs=3),),
    flow_method="mass",
)
FIXED_OIL = replace(
    RIGS["mercury, fixed tank"],
    series=(Series("Run", runs=4, instrument="u-tube", gauge_density=1590.0),),
    fluid=Fluid("oil", density=860.0, kinematic_viscosity=2e-5),
)
NEEDING_A_RIG = SPAN_RIGS | {"awkward span names": AWKWARD_SPANS, "oil of fixed properties": FIXED_OIL}
FITTINGS = ("bends", "meters", "valve", "air")


def simulated(rig):
    rng = np.random.default_rng(3)
    return simulate_sheet(simulate_rig(rig, rng), rng).texts


def reduced(rig, texts, method=DEFAULT_METHOD):
    return reduce_sheet(assemble(rig, texts), method)


def exported(rig, texts, kind="csv"):
    rows = readings_table(rig, [Exported(texts, reduced(rig, texts))])
    return as_csv(rows) if kind == "csv" else as_xlsx([("Readings", rows)])


def numbers(result):
    fields = ("flow", "reynolds", "friction_factor", "k", "power", "system_power")
    of_pipes = [getattr(pipe, field) for pipe in result.pipes for field in ("k", "viscosity", "exponent")]
    of_spans = [(s.k, s.friction_factor, s.discharge_coefficient) for pipe in result.pipes for s in pipe.spans]
    found = [getattr(run, field) for run in result.runs for field in fields] + of_pipes + [*sum(of_spans, ())]
    return {index: value for index, value in enumerate(found) if value is not None}


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize("rig", [*RIGS.values(), AWKWARD], ids=[*RIGS, "awkward names"])
def test_an_export_holds_the_whole_sheet(rig, kind):
    texts = simulated(rig)
    file = exported(rig, texts, kind)
    read = read_cells(file, rig)
    assert (changes_for(rig, texts, read.texts), read.is_exact) == ([], True)
    expected = pytest.approx(numbers(reduced(rig, texts)), rel=1e-7)
    assert numbers(reduced(rig, read.texts)) == expected
    assert numbers(results(file)) == expected


def assert_imports_unchanged(rig, texts, kind="csv"):
    read = read_cells(exported(rig, texts, kind), rig)
    assert (changes_for(rig, texts, read.texts), read.is_exact) == ([], True)
    assert set(read.texts) == {key for key, text in texts.items() if text}
    assert numbers(reduced(rig, read.texts)) == pytest.approx(numbers(reduced(rig, texts)), rel=1e-7)


@pytest.mark.parametrize("rig", NEEDING_A_RIG.values(), ids=NEEDING_A_RIG)
def test_an_export_of_spans_or_another_fluid_imports_on_its_rig(rig):
    texts = simulated(rig)
    assert_imports_unchanged(rig, texts)
    if rig in PRESETS.values():
        assert numbers(results(exported(rig, texts))) == pytest.approx(numbers(reduced(rig, texts)), rel=1e-7)
    else:
        with pytest.raises(TableError, match="--rig"):
            results(exported(rig, texts))


@pytest.mark.parametrize("name", FITTINGS)
def test_an_export_of_a_measured_sheet_imports_unchanged(name):
    assert_imports_unchanged(*fittings_case(name), kind="xlsx")


def test_an_export_keeps_optional_readings():
    rig, texts = fittings_case("bends")
    texts |= {"closing_temperature": "23", "p1s1r1.setting": "-3/4, open", "p1s1r2.setting": "2", "p1s1r1.span3": "-11"}
    texts |= {"p1s1r2.h1": "", "p1s1r2.h2": "", "p1s1r3.h3": "", "p1s1r3.h4": "", "p1s1r3.span2": "0.4 kPa"}
    assert_imports_unchanged(rig, texts)
    assert_imports_unchanged(THREE_PIPE, three_pipe_texts() | {"closing_temperature": "23", "p1s1r1.setting": "open"})
    rig, texts = fittings_case("air")
    assert_imports_unchanged(rig, texts | {"p1s1r1.density": "1.1", "p1s1r2.viscosity": "15 cSt"})


def test_an_export_keeps_the_difference_between_a_height_a_column_and_a_pressure():
    rig = SPAN_RIGS["oil read in every run, turbine meter"]
    typed = {"p1s1r1.span1": "120", "p1s1r2.span1": "200 mm", "p1s1r3.span1": "2.5 kPa"}
    texts = simulated(rig) | typed | {"p1s1r1.span2": "4 mmHg", "p1s1r2.span2": "1.9 kPa"}
    assert_imports_unchanged(rig, texts)
    rows = records(readings_table(rig, [Exported(texts, reduced(rig, texts))]))
    assert [row["Tube drop (mm H2O)"] for row in rows[:3]] == list(typed.values())


def records(rows):
    return list(csv.DictReader(as_csv(rows).decode("utf-8-sig").splitlines()))


def test_span_results_are_exported_by_run_and_by_setting():
    rig, texts = fittings_case("valve")
    sheets = [Exported(texts, reduced(rig, texts))]
    by_run, by_setting = (
        records(results_table(rows, rig, sheets, UnitSystem.SI)) for rows in (span_run_rows, span_rows)
    )
    velocity = 0.29633e-3 / (np.pi * 0.0174**2 / 4)
    assert (by_run[0]["setting"], by_run[0]["drop (mm)"]) == ("100% open", "192")
    assert float(by_run[0]["K"]) == pytest.approx(0.192 * 2 * 9.80665 / velocity**2, rel=1e-5)
    assert [(row["setting"], row["runs"]) for row in by_setting] == [("100% open", "3"), ("50% open", "3")]
    assert float(by_setting[1]["K"]) == pytest.approx(np.mean([float(row["K"]) for row in by_run[3:]]), rel=1e-5)


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_an_export_keeps_slips_decisions_and_added_trials(kind):
    slips = {"h1": "1,033", "h2": "=cmd()", "h3": "n/a", "h4": "4-Mar", "h5": "-1 1/4", "time2": "0", "time3": "'9"}
    texts = three_pipe_texts("three-pipe-timed") | {f"p1s1r1.{field}": text for field, text in slips.items()}
    texts |= {"p1s2r1.h1": "6.3 kPa", "p1s2r1.h2": "43,5 cm", "p1s2r1.time4": "14.2", "p1s2r1.rise4": "5 1/8"}
    texts |= {"p1s3r1.flow": "0.9 kg/s", "p2s1r1.left_out": "+air, in tap 4", "p2s2r1.left_out2": "late"}
    texts |= {"p2s3r1.removed": "1", "p3s1r1.removed1": "1", "p3s2r1.fit": "neither", "p3.L5": "", "tank.area": "121"}
    read = read_cells(exported(THREE_PIPE, texts, kind), THREE_PIPE)
    assert changes_for(THREE_PIPE, texts, read.texts) == []
    again = read.texts | {"p2s3r1.removed": "1"}
    assert numbers(reduced(THREE_PIPE, again)) == pytest.approx(numbers(reduced(THREE_PIPE, texts)))
    assert (again["p1s1r1.h1"], again["p1s1r1.h2"], again["p2s1r1.left_out"]) == ("1,033", "=cmd()", "+air, in tap 4")


def test_no_text_becomes_a_formula():
    rows = [["name"], *([text] for text in ("=1+1", "+1+1", "-1+1", "@SUM(A1)", " \t=1+1", "a\x07b")), [-1.5]]
    cells = [row[0] for row in csv.reader(as_csv(rows).decode("utf-8-sig").splitlines())]
    assert cells[1:] == ["'=1+1", "'+1+1", "'-1+1", "'@SUM(A1)", "'=1+1", "a b", "-1.5"]
    sheet = load_workbook(io.BytesIO(as_xlsx([("Names", rows)]))).active
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1::6]] == [("=1+1", "s"), (-1.5, "n")]


def test_a_workbook_keeps_text_that_looks_like_markup():
    texts = ["<b>&amp;</b>", '"_x0041_"', "Å 水"]
    sheet = load_workbook(io.BytesIO(as_xlsx([("R & D", [texts, [None, float("nan"), 1e-7]])])))["R & D"]
    assert list(sheet.values) == [tuple(texts), (None, None, 1e-7)]
    assert (sheet["A1"].font.b, sheet["C2"].font.b, sheet.freeze_panes) == (True, False, "A2")


def test_a_file_of_results_names_its_method_and_is_not_taken_for_readings():
    texts, method = three_pipe_texts(), Method(k_method=LossMethod.ACROSS_GROSS)
    file = as_csv(
        results_table(run_rows, THREE_PIPE, [Exported(texts, reduced(THREE_PIPE, texts, method))], UnitSystem.US)
    )
    first = next(csv.DictReader(file.decode("utf-8-sig").splitlines()))
    assert (first["Q (in³/s)"], first["method"]) == ("17.29", "f from taps 3–5; K from taps 2–3, friction neglected")
    with pytest.raises(TableError, match="holds results"):
        read_cells(file, THREE_PIPE)


def test_an_export_has_the_manuals_columns():
    texts = three_pipe_texts()
    sheets = [Exported(texts, analyze(assemble(THREE_PIPE, texts)))]
    assert ",".join(readings_table(THREE_PIPE, sheets)[0]) == (
        "pipe,run,diameter (in),temperature (°C),taps,coupler after tap,supply level (in),receiving level (in),"
        "tank length (in),tank width (in),rise (in),time 1 (s),time 2 (s),time 3 (s),flow (in³/s),L1 (in),L2 (in),"
        "L3 (in),L4 (in),L5 (in),h1 (in),h2 (in),h3 (in),h4 (in),h5 (in),method,format"
    )
    headers = results_table(run_rows, THREE_PIPE, sheets, UnitSystem.SI)[0]
    assert headers[headers.index("major share (%)") :][:3] == [
        "major share (%)",
        "major share 95% low (%)",
        "major share 95% high (%)",
    ]
    assert headers[:3] == ["pipe", "run", "Q (L/s)"]


def filled_in(rig, texts):
    """The blank workbook, with each of its white cells typed in as a group would."""
    book = load_workbook(io.BytesIO(blank_workbook(rig, "Pipe flow, lab 3")))
    cells = [cell for row in book.active.iter_rows() for cell in row if cell.number_format == "@"]
    keys = [box.key for part in blank_sheet(rig) for row in part.rows for box in row if box.key]
    for cell, key in zip(cells, keys, strict=True):
        cell.value = texts.get(key)
    return saved(book), {key: texts[key] for key in keys if key in texts}


@pytest.mark.parametrize("rig", RIGS.values(), ids=RIGS)
@pytest.mark.parametrize("share", [1, 0.6])
def test_the_blank_workbook_imports_once_it_is_filled_in(rig, share):
    texts = list(simulated(rig).items())
    file, typed = filled_in(rig, dict(texts[: round(share * len(texts))]))
    assert all(find_cell(rig, key) for key in typed)
    read = read_cells(file, rig)
    assert (read.texts, read.is_exact) == (typed, True)


@pytest.mark.parametrize("name", [*RIGS, *SPAN_RIGS])
def test_without_their_marks_our_own_files_are_ordinary_tables(name):
    rig = (RIGS | SPAN_RIGS)[name]
    texts = simulated(rig)
    book = load_workbook(io.BytesIO(filled_in(rig, texts)[0]))
    book.active.delete_cols(book.active.max_column)
    export = re.sub(rb"(Pipeweb readings)[^\r\n]*", rb"\1", exported(rig, texts))
    for file in (saved(book), export):
        read = read_cells(file, rig)
        assert not read.is_exact
        assert numbers(reduced(rig, read.texts)) == pytest.approx(numbers(reduced(rig, texts)), rel=1e-7)


@pytest.mark.parametrize("name", [*NEEDING_A_RIG, "valve"])
def test_the_blank_workbook_has_a_box_for_every_reading_of_a_span_rig(name):
    rig, texts = (NEEDING_A_RIG[name], simulated(NEEDING_A_RIG[name])) if name in NEEDING_A_RIG else fittings_case(name)
    file, typed = filled_in(rig, texts)
    read = read_cells(file, rig)
    assert (read.texts, read.is_exact) == (typed, True)
    assert numbers(reduced(rig, typed)) == numbers(reduced(rig, texts))


def test_the_mat_file_holds_spans_settings_and_the_fluid():
    valve, air = (
        loadmat(io.BytesIO(mat_file(assemble(*fittings_case(name)), DEFAULT_METHOD, "Lab")), squeeze_me=True)
        for name in ("valve", "air")
    )
    assert (valve["setting"][3], valve["span_name"][0], air["fluid"]) == ("50% open", "Gate valve", "air")
    assert (valve["span_drop"][0], valve["span_inlet"][0]) == pytest.approx((0.192, 0.0174))
    assert (air["density"][0], air["span_drop"][0]) == pytest.approx((1.225, 11.2081 / (1.225 * 9.80665)), rel=1e-3)


def test_the_mat_file_holds_readings_in_si():
    sheet = assemble(THREE_PIPE, three_pipe_texts("three-pipe-timed") | {"p1s1r1.h2": ""})
    data = loadmat(io.BytesIO(mat_file(sheet, DEFAULT_METHOD, "Lab")), squeeze_me=True)
    assert (data["h"].shape, data["time"].shape, data["pipe_name"][8]) == ((9, 5), (9, 3), "Small steel")
    assert (data["h"][0, 0], data["temperature"][0], data["time"][0, 1]) == pytest.approx((9.17 * 0.0254, 22.3, 34.99))
    assert np.isnan(data["h"][0, 1])


OF_RUNS = {"Q": "flow", "Re": "reynolds", "f": "friction_factor", "eD": "relative_roughness", "K": "k"}
OF_RUNS |= {"LeD": "le_over_d", "major_share": "major_share", "power_W": "power"}
OF_PIPES = {"pipe_eD": "relative_roughness", "pipe_mean_eD": "relative_roughness_mean", "pipe_e": "roughness"}
OF_PIPES |= {"pipe_K": "k", "pipe_LeD": "le_over_d", "pipe_viscosity": "viscosity", "pipe_n": "exponent"}
OF_RUN_SPANS = {"span_drop": "drop", "span_loss": "head_loss", "span_Re": "reynolds", "span_f": "friction_factor"}
OF_RUN_SPANS |= {"span_K": "k", "span_LeD": "le_over_d", "span_Cd": "discharge_coefficient"}
OF_SPANS = {"K": "k", "K_mean": "k_mean", "K_origin": "k_through_origin", "K_free": "k_free_slope"}
OF_SPANS |= {"LeD": "le_over_d", "f": "friction_factor", "Cd": "discharge_coefficient"}


def with_a_font(folder):
    """Octave draws nothing without FreeSans, which a minimal installation lacks; any font will do under that name."""
    font = next(Path("/usr/share/fonts").rglob("*.[ot]tf"), None)
    for face in ("", "Bold", "Oblique", "BoldOblique") if font else ():
        shutil.copy(font, folder / f"FreeSans{face}.otf")
    return {"OCTAVE_FONTS_DIR": str(folder)} if font else {}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("octave"), reason="GNU Octave is not installed")
def test_the_matlab_script_agrees_with_pipeweb_in_octave(tmp_path):
    gaps = {"p1s1r1.h4": "12..5", "p1s2r1.left_out": "air", "p2s1r1.left_out1": "late", "p2s2r1.h1": "8.7 kPa"}
    methods = [Method(taps, loss) for taps, loss in zip(FrictionTaps, [*LossMethod, LossMethod.ACROSS], strict=True)]
    cases = [(THREE_PIPE, three_pipe_texts(), DEFAULT_METHOD), (SMALL_BORE, small_bore_texts(), DEFAULT_METHOD)]
    cases += [(THREE_PIPE, three_pipe_texts("three-pipe-timed") | gaps, methods[3]), (THREE_PIPE, {}, DEFAULT_METHOD)]
    others = [*list(RIGS.values())[2:], AWKWARD]
    cases += [(rig, simulated(rig), methods[index % 4]) for index, rig in enumerate(others)]
    cases[2:2] = [(*fittings_case(name), DEFAULT_METHOD) for name in FITTINGS]
    cases[4:4] = [(rig, simulated(rig), DEFAULT_METHOD) for rig in (SPAN_RIGS["air duct"], SPAN_RIGS["valve circuits"])]
    span_gaps = {"closing_temperature": "31", "p1s1r1.h1": "", "p1s1r2.span2": "0.3 kPa", "p1s1r3.left_out": "air"}
    for index, rig in enumerate([*NEEDING_A_RIG.values(), *[AWKWARD_SPANS] * 3]):
        texts = simulated(rig) | {key: text for key, text in span_gaps.items() if find_cell(rig, key)}
        cases.append((rig, texts, replace(methods[index % 4], k_estimate=list(KEstimate)[index % 3])))
    arrays = {name: f"{name}'" for name in OF_RUNS | OF_PIPES | OF_RUN_SPANS}
    arrays |= {f"by_span_{name}": f"[by_span.{name}]" for name in OF_SPANS}
    found = ", ".join(f"'{name}', {{num2cell(reshape({array}, 1, []))}}" for name, array in arrays.items())
    driver = "set(0, 'defaultfigurevisible', 'off'); warning('off', 'all');"
    for index, (rig, texts, method) in enumerate(cases):
        script = matlab_script(assemble(rig, texts), method, "Group\nexit(3)")
        # Drawing is slow, and these six rigs have every plot between them.
        script = script if index < 6 else script.partition("%% Static pressure")[0]
        (tmp_path / f"case{index}.m").write_text(script, encoding="utf-8")
        driver += f"clear; close all; case{index};"
        driver += "axes_drawn = findobj('type', 'axes', 'tag', '');"
        driver += "drawn = sort(arrayfun(@(a) numel(get(a, 'children')), axes_drawn));"
        driver += f"disp(['JSON' jsonencode(struct({found}, 'drawn', drawn))]);"
    command = ["octave", "--no-gui", "--no-init-file", "--quiet", "--eval", driver]
    run = subprocess.run(command, cwd=tmp_path, env=os.environ | with_a_font(tmp_path), capture_output=True)
    outputs = [json.loads(line[4:]) for line in run.stdout.splitlines() if line.startswith(b"JSON")]
    assert len(outputs) == len(cases), run.stderr.decode()
    assert [output["drawn"] for output in outputs[:4]] == [[6, 9], [3, 10], 10, 2]
    assert [len(output["drawn"]) for output in outputs[4:6]] == [3, 4]
    for output, (rig, texts, method) in zip(outputs, cases, strict=True):
        ours = reduced(rig, texts, method)
        widest = max(len(pipe.spans) for pipe in rig.pipes)
        run_spans = [span for run in ours.runs for span in (*run.spans, *[None] * (widest - len(run.spans)))]
        spans = [span for pipe in ours.pipes for span in pipe.spans if span.runs]
        of_spans = {f"by_span_{name}": field for name, field in OF_SPANS.items()}
        for names, rows in ((OF_RUNS, ours.runs), (OF_PIPES, ours.pipes), (OF_RUN_SPANS, run_spans), (of_spans, spans)):
            for name, field in names.items():
                values = (getattr(row, field, None) for row in rows)
                expected = [None if value is None else pytest.approx(value, rel=1e-5, abs=1e-9) for value in values]
                assert output[name] == expected, f"{rig.name}: {name}"
