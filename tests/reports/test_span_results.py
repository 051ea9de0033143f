"""The pages of rigs with fittings, meters and other fluids."""

import json
import re
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

from analysis.physics.fluids import Fluid
from analysis.rigs.presets import BENDS, FLOW_METERS
from pipeweb.labs.models import ClassVisibility
from pipeweb.sheets import service
from tests.analysis.span_rigs import SPAN_RIGS
from tests.cast import client_for
from tests.known import CASES, fittings_case
from tests.reports.classes import Bench, comparison, figures_in, first_part, page
from tests.reports.result_pages import page_of, plot_ids, rows, sheet_on, words


def expected(name):
    return json.loads((CASES / "fittings" / f"{name}.expected.json").read_text())


def expected_spans(name):
    return expected(name)["pipes"][0]["spans"]


def value(text):
    return float(text.split()[0].replace("−", "-"))


def test_the_bends_bench_shows_its_known_loss_coefficients_three_ways(cast):
    sheet = sheet_on(cast, *fittings_case("bends"))
    response = client_for(cast.group).get(f"/sheets/{sheet.pk}/results/?digits=4")
    assert plot_ids(response.text) == ["loss", "k-reynolds", "grade-lines-1"]
    fittings, estimates, figures = (
        rows(response.text, "fittings"),
        rows(response.text, "estimates"),
        figures_in(response),
    )
    lines = [trace for trace in figures["loss"]["data"] if trace["mode"] == "lines"]
    for known, row, ways, line in zip(expected_spans("bends"), fittings[1:], estimates[1:], lines, strict=True):
        assert (row[0], row[1]) == (known["span"], ways[1])
        wanted = [known[name] for name in ("k_mean", "k_through_origin", "k_free_slope")]
        assert [value(text) for text in ways[1:4]] == pytest.approx(wanted, rel=1e-3)
        assert line["y"][1] / line["x"][1] == pytest.approx(known["k_mean"], rel=1e-3)
    assert value(fittings[3][2]) == pytest.approx((1 - (22 / 28.4) ** 2) ** 2, rel=1e-3)
    names = figures["grade-lines-1"]["layout"]["annotations"]
    assert (names[0]["yanchor"], names[-1]["yanchor"]) == ("bottom", "top")
    energy, hydraulic = (trace["y"] for trace in figures["grade-lines-1"]["data"])
    # The head rises at the enlargement, between taps 5 and 6, while the energy falls.
    assert (hydraulic[4:6], energy[5] < energy[4]) == (pytest.approx([258, 270]), True)
    assert "Enlargement: K" in words(response.text)


def test_each_setting_has_its_own_free_slope(cast):
    sheet = sheet_on(cast, *fittings_case("valve"), k_estimate="free-slope")
    response = client_for(cast.group).get(f"/sheets/{sheet.pk}/memo/")
    figures, known = figures_in(response), expected_spans("valve")
    assert [row[0] for row in rows(response.text, "fittings")[1:]] == ["Gate valve, 100% open", "Gate valve, 50% open"]
    assert figures["k-setting"]["data"][0]["y"] == pytest.approx([one["k_free_slope"] for one in known], rel=1e-3)
    points, line = figures["loss"]["data"][:2]
    assert line["y"] == pytest.approx(np.polyval(np.polyfit(points["x"], points["y"], 1), line["x"]))


def test_meters_show_their_known_discharge_coefficients(cast):
    shown = page_of(cast.group, sheet_on(cast, *fittings_case("meters")), "results/?digits=4")
    assert plot_ids(shown) == ["cd-reynolds", "grade-lines-1"]
    wanted = np.mean([[one["discharge_coefficient"] for one in run["spans"]] for run in expected("meters")["runs"]], 0)
    assert [value(row[1]) for row in rows(shown, "meters")[1:]] == pytest.approx(wanted, rel=1e-3)
    assert "no result yet" not in shown


@pytest.mark.parametrize("name", SPAN_RIGS)
def test_a_span_rigs_pages_hold_for_any_sheet(cast, name):
    bench, lab = Bench(SPAN_RIGS[name]), cast.add_lab(SPAN_RIGS[name], class_visibility=ClassVisibility.ALWAYS)
    texts = bench.texts()
    absurd = {key: str(bench.rng.choice(["0", "-3", "1e-6", "900", "x", *[text] * 15])) for key, text in texts.items()}
    client, responses = client_for(cast.ta), []
    for number, one in enumerate((texts, first_part(bench.texts(), 0.55), absurd)):
        sheet = bench.add_group(cast, f"Team {number}", texts=one, lab=lab)
        paths = ("results/", "results/p1s1r1/", "memo/?units=us&digits=4")
        responses += (client.get(f"/sheets/{sheet.pk}/{path}") for path in paths)
    responses += (page(who, lab) for who in (cast.instructor, cast.group))
    for response in responses:
        assert response.status_code == 200
        assert not re.search(r"\b(NaN|nan|inf|Infinity)\b|(?<!>)None", response.text)
    for response in (responses[0], responses[-2]):
        assert [go.Figure(figure) for figure in figures_in(response).values()]
    groups = comparison(cast.instructor, lab).json()["groups"]
    assert groups[-2]["pipes"] == sheet.results.to_json()["pipes"]


def test_the_class_pools_each_fitting_beside_the_textbook_and_finds_a_copy(cast):
    bench, lab = Bench(BENDS), cast.add_lab(BENDS)
    sheets = [bench.add_group(cast, name, lab=lab) for name in "ABCD"]
    copy = bench.add_group(cast, "E", texts=sheets[0].texts(), lab=lab)
    body, shown = comparison(cast.instructor, lab).json(), rows(page(cast.instructor, lab).text, "pooled")
    for index, (pooled, row) in enumerate(zip(body["pipes"][0]["spans"], shown[1:], strict=True)):
        own = [sheet.results.pipes[0].spans[index] for sheet in sheets]
        assert min(one.k for one in own) < pooled["k"] < max(one.k for one in own)
        assert (pooled["span"], pooled["textbook"]["k"]) == (own[0].span, [own[0].textbook_k] * 2)
        assert value(row[2]) == pytest.approx(own[0].textbook_k, rel=5e-3)
    assert [one["sheets"] for one in body["matches"]] == [[sheets[0].pk, copy.pk]]
    assert "Tap 10" in client_for(cast.ta).get(f"/labs/{lab.pk}/class/match/{sheets[0].pk}/{copy.pk}/").text


def test_settings_pool_apart_however_spelled_and_one_groups_own_text_stays_private(cast):
    rig, texts = fittings_case("valve")
    bench, lab = Bench(), cast.add_lab(rig, class_visibility=ClassVisibility.ALWAYS)
    cast.fill(texts, lab.sheets.get(group=cast.group))
    respelled = {
        key: text.replace("50% open", "50 % Open").replace("100% open", "Ana's") for key, text in texts.items()
    }
    bench.add_group(cast, "B", texts=respelled, lab=lab)

    def counts(who):
        return {one["setting"]: one["counts"]["k"] for one in comparison(who, lab).json()["pipes"][0]["spans"]}

    assert counts(cast.instructor) == {"100% open": 1, "50% open": 2, "Ana's": 1}
    assert counts(cast.group) == {"100% open": 1, "50% open": 2}
    assert "Ana" not in page(cast.group, lab).text


@pytest.mark.parametrize("name", ["shared taps, a valve on a gauge, flow from a Venturi", "air on a water U-tube"])
def test_a_submitted_span_sheet_is_pooled_by_the_labs_present_method(cast, name):
    bench, lab = Bench(SPAN_RIGS[name]), cast.add_lab(SPAN_RIGS[name])
    sheet = cast.fill(bench.texts(), lab.sheets.get(group=cast.group))
    service.set_locked(sheet.pk, True)
    lab.k_estimate, lab.k_method = "through-origin", "2-3-gross"
    lab.save()

    def pooled():
        spans = comparison(cast.instructor, lab).json()["pipes"][0]["spans"]
        return [span["k"] or span["discharge_coefficient"] for span in spans]

    restated = pooled()
    service.set_locked(sheet.pk, False)
    assert restated == pytest.approx(pooled())
    assert restated


def test_a_throat_that_is_stated_too_small_shows_as_the_rigs_fault(cast):
    line = FLOW_METERS.pipes[0]
    wrong = replace(line, spans=(replace(line.spans[0], throat=0.014), line.spans[1]))
    bench, lab = Bench(FLOW_METERS), cast.add_lab(replace(FLOW_METERS, pipes=(wrong,)))
    for name in "ABC":
        bench.add_group(cast, name, lab=lab)
    [fault] = comparison(cast.instructor, lab).json()["rig_faults"]
    assert (fault["taps"], "no real meter's is over 1" in fault["message"]) == ([1, 2], True)


def test_a_density_that_differs_between_runs_is_shown_as_typed(cast):
    rig, texts = fittings_case("bends")
    typed = {"p1s1r1.density": "872.46", "p1s1r2.density": "870.12"}
    sheet = sheet_on(cast, replace(rig, fluid=Fluid("oil", density=880.0, viscosity=0.002)), texts | typed)
    shown = words(page_of(cast.group, sheet, "memo/"))
    assert all(text in shown for text in (*typed.values(), "Density used (kg/m³)"))
