import math

import numpy as np
import plotly.graph_objects as go
import pytest

from analysis.figures.gradient import gradient_figure, log_gradient_figure
from analysis.figures.moody import moody_figure
from analysis.figures.overlay import overlay_figure
from analysis.figures.pressure import pressure_figure
from analysis.physics.friction import colebrook
from analysis.pipeline import analyze
from analysis.reduction.display import Notation
from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.rigs.rig import Pipe, Rig, Series, Span, SpanKind, UnitSystem
from analysis.sheets.assemble import assemble
from analysis.simulation import simulate_rig, simulate_sheet
from tests.analysis.rigs_of_all_kinds import RIGS
from tests.known import small_bore_texts, three_pipe_texts


def all_figures(rig, texts):
    results = analyze(assemble(rig, texts))
    return [
        pressure_figure(results, rig),
        overlay_figure(results, rig),
        gradient_figure(results, rig),
        log_gradient_figure(results),
    ]


def traces(figure, mode):
    return [trace for trace in figure["data"] if trace["mode"] == mode and trace.get("showlegend", True)]


@pytest.mark.parametrize("name", RIGS)
def test_every_rigs_figures_are_valid_plotly_and_an_empty_sheet_has_none(name):
    rng = np.random.default_rng(2)
    for figure in all_figures(RIGS[name], simulate_sheet(simulate_rig(RIGS[name], rng), rng).texts):
        assert len(go.Figure(figure).data) == len(figure["data"]) > 0
    assert all_figures(RIGS[name], {}) == [None] * 4


def test_the_pressure_plot_has_nine_lines_that_differ_without_colour():
    results = analyze(assemble(THREE_PIPE, three_pipe_texts()))
    lines = pressure_figure(results, THREE_PIPE)["data"]
    assert len({(line["marker"]["symbol"], line["line"]["dash"]) for line in lines}) == len(lines) == 9
    assert lines[2]["name"] == "Large PVC, Re 38\u202f700"
    # Tap 1 is 18.75 in from the wall and the pipe reaches 1 in into the tank; its head is 51.5 in of water at 15 °C.
    assert lines[2]["x"][0] == pytest.approx(19.75 / 1.033)
    assert lines[2]["y"][0] == pytest.approx(12.817, rel=1e-4)
    assert pressure_figure(results, THREE_PIPE, Notation(UnitSystem.US))["data"][2]["y"][0] == pytest.approx(
        1.8589, rel=1e-4
    )


def test_the_overlay_draws_each_pipes_results():
    results = analyze(assemble(THREE_PIPE, three_pipe_texts()))
    figure = overlay_figure(results, THREE_PIPE)
    points = traces(figure, "markers")
    assert [trace["marker"]["symbol"] for trace in points] == ["circle", "square", "diamond"]
    for pipe, trace, line in zip(results.pipes, points, traces(figure, "lines")[:-1], strict=True):
        runs, bars = results.runs_of(pipe.pipe), trace["error_y"]
        assert trace["x"] == [run.reynolds for run in runs]
        ends = np.transpose([np.subtract(trace["y"], bars["arrayminus"]), np.add(trace["y"], bars["array"])])
        assert ends == pytest.approx(np.array([run.intervals["friction_factor"] for run in runs]))
        assert line["y"] == pytest.approx(colebrook(np.array(line["x"]), pipe.relative_roughness), rel=1e-3)
    assert line["name"] == "Colebrook, e/D = 0.0097"


def test_a_wild_run_that_is_left_out_does_not_set_any_scale():
    wild = {"p1s2r6.volume": "90000", "p1s2r6.time1": "10", "p1s2r6.drop2": "900", "p1s2r6.left_out": "Mistyped"}
    _, *clean = all_figures(SMALL_BORE, small_bore_texts())
    pressure, *others = all_figures(SMALL_BORE, small_bore_texts() | wild)
    assert pressure["data"][-1]["visible"] == "legendonly"
    assert others[1:] == clean[1:]
    assert others[0]["layout"]["xaxis"]["range"] == clean[0]["layout"]["xaxis"]["range"]
    assert "Left out" in [trace["name"] for trace in others[0]["data"]]


@pytest.mark.parametrize(("system", "metres"), [(UnitSystem.SI, 1.0), (UnitSystem.US, 0.3048)])
def test_the_gradient_plots_draw_the_least_squares_lines_in_either_units(system, metres):
    results = analyze(assemble(SMALL_BORE, small_bore_texts()))
    linear, logarithmic = (
        gradient_figure(results, SMALL_BORE, Notation(system)),
        log_gradient_figure(results, Notation(system)),
    )
    low, high = traces(linear, "markers")
    assert low["x"][0] == pytest.approx(0.359804 / metres, rel=1e-5)
    assert low["marker"]["symbol"] == ["circle"] * 3 + ["circle-open"] * 2
    u, i = np.array(low["x"][:3]), np.array(low["y"][:3])
    [laminar] = traces(linear, "lines")
    assert laminar["y"][1] / laminar["x"][1] == pytest.approx(u @ i / (u @ u))
    [band] = linear["layout"]["shapes"]
    assert [band["x0"], band["x1"]] == low["x"][2:4]
    assert max(low["x"]) < linear["layout"]["xaxis2"]["range"][1] < min(high["x"])
    [fitted] = traces(logarithmic, "lines")
    assert fitted["y"] == pytest.approx(np.polyval(np.polyfit(*np.log10([high["x"], high["y"]]), 1), fitted["x"]))


@pytest.mark.parametrize("points", [[], [(2e4, 0.03)], [(900, 0.07), (9e3, 0.03)], [(0.01, 5e3), (1e11, 1e-9)]])
def test_both_views_of_the_moody_chart_hold_the_points(points):
    figure = moody_figure([], points)
    for view in figure["layout"]["meta"]["views"].values():
        go.Layout(view)
        for place, axis in enumerate((view["xaxis"], view["yaxis"])):
            assert all(axis["range"][0] < math.log10(point[place]) < axis["range"][1] for point in points)


def test_a_span_of_another_bore_has_its_own_points():
    spans = (
        Span("Wide", (1, 2), SpanKind.STRAIGHT, length=1.0),
        Span("Narrow", (3, 4), SpanKind.STRAIGHT, 0.01, length=1.0),
    )
    rig = Rig("Two bores", (Pipe("Line", 4, 0.02, spans=spans),), (Series("Run"),))
    heads = {f"p1s1r1.h{tap}": text for tap, text in enumerate(("990", "960", "900", "90"), 1)}
    results = analyze(assemble(rig, {"temperature": "20", "p1s1r1.flow": "0.2 L/s", **heads}))
    wide, narrow = traces(overlay_figure(results, rig), "markers")
    assert (narrow["name"], narrow["x"][0]) == ("Line, Narrow", pytest.approx(2 * wide["x"][0]))
    assert narrow["y"][0] == pytest.approx(wide["y"][0] * 810 / 30 / 2**5)
