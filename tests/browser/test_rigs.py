"""Rigs that nobody foresaw, made and used through the pages. The readings are worked backwards with `fluids`."""

import math

import fluids
import pytest
from chemicals.iapws import iapws95_rho
from chemicals.viscosity import mu_IAPWS
from playwright.sync_api import expect

from analysis.rigs.presets import BENDS, THREE_PIPE
from tests.browser.pages import drawn_traces, overflows_sideways, serious_violations
from tests.browser.rig_editor import add_part, describe_bends_bench, fill_in, make_lab, start_describing
from tests.browser.tablet import Tablet


def true_run(flow, diameter, roughness, celsius):
    """Density, velocity, Re and f."""
    density = iapws95_rho(celsius + 273.15, 101325)
    velocity = flow / (math.pi * diameter**2 / 4)
    reynolds = fluids.Reynolds(velocity, diameter, density, mu_IAPWS(celsius + 273.15, density))
    return density, velocity, reynolds, fluids.Colebrook(reynolds, roughness / diameter)


def make_and_use(page, open_page, cast, readings, points):
    """Make the lab and type the readings. Returns the results page and the class page, once both plot `points`."""
    lab = make_lab(page, cast)
    tablet = Tablet.open(open_page, lab.sheets.get(group=cast.group))
    tablet.enter(readings)
    tablet.expect_saved()
    tablet.page.get_by_role("navigation", name="Sheet").get_by_role("link", name="Results").click()
    page.goto(f"/labs/{lab.pk}/class/")
    for shown, plot in ((tablet.page, "moody"), (page, "moody")):
        expect(shown.locator(f"#{plot}")).to_be_visible()
        markers = [trace for trace in drawn_traces(shown, plot) if trace["mode"] == "markers"]
        plotted = [point for trace in markers for point in zip(trace["x"], trace["y"], strict=True)]
        assert plotted == [pytest.approx(point, rel=1e-3) for point in points]
    expect(tablet.page.locator("#findings")).to_have_count(0)
    (pipe,) = page.request.get(f"/api/v1/sheets/{tablet.sheet.pk}/").json()["results"]["pipes"]
    return tablet.page, pipe


def test_a_four_tap_rig_with_no_fitting_is_made_and_used(open_page, cast):
    page = start_describing(open_page, cast)
    fill_in(page, "", {"Name of the rig": "Bench", "Flow is measured by": "Timed mass"})
    fill_in(page, "Pipe 1", {"Name": "Brass", "Inside diameter": "5/8 in", "Tap positions": "2, 4, 7, 10 ft"})
    expect(page.locator("#rig-problems")).to_contain_text("The pipe has 2 taps, so give 2 positions, not 4.")
    expect(page.locator('[name="pipes.1.positions"]')).to_have_attribute("aria-invalid", "true")
    fill_in(page, "Pipe 1", {"Pressure taps": "4"})
    fill_in(page, "Series 1", {"Runs on each pipe": "3", "Unit of head": "cm", "Groups may add runs": False})
    expect(page.locator("#rig-drawing [data-tap]")).to_have_count(4)
    columns = ["Run", "Mass (kg)", "Time 1 (s)", *(f"Tap {tap} (cm)" for tap in range(1, 5))]
    expect(page.locator("#rig-sheet thead th")).to_have_text(columns)
    assert (serious_violations(page), overflows_sideways(page)) == ([], False)

    diameter, readings, points = 0.625 * 0.0254, {"temperature": "18"}, []
    for run, flow in enumerate((1.5e-4, 2.5e-4, 4e-4), 1):
        density, velocity, reynolds, f = true_run(flow, diameter, 0.05e-3, 18)
        readings |= {f"p1s1r{run}.mass": "10", f"p1s1r{run}.time1": f"{10 / density / flow:.3f}"}
        for tap, feet in enumerate((2, 4, 7, 10), 1):
            head = fluids.head_from_K(fluids.K_from_f(f, (11 - feet) * 0.3048, diameter), velocity)
            readings[f"p1s1r{run}.h{tap}"] = f"{100 * head:.3f}"
        points.append((reynolds, f))
    results, pipe = make_and_use(page, open_page, cast, readings, points)
    assert (pipe["roughness"], pipe["k"]) == (pytest.approx(0.05e-3, rel=2e-3), None)
    expect(results.locator("#method")).to_contain_text("f from a line fitted through all taps")


def test_a_rig_with_kpa_gauges_is_made_and_used(open_page, cast):
    page = start_describing(open_page, cast)
    fill_in(
        page, "", {"Flow is measured by": "Flow meter", "Read the temperature in every run, not once a sheet": True}
    )
    fill_in(page, "Pipe 1", {"Name": "Steel", "Pressure taps": "3", "Fitting after tap": "2"})
    fill_in(page, "Pipe 1", {"Kind of fitting": "valve"})
    fill_in(page, "Series 1", {"Runs on each pipe": "3", "Unit of head": "kPa", "Subtract a reading at no flow": True})
    page.get_by_role("button", name="Make the lab").click()
    expect(page.locator(".has-error .errorlist")).to_have_text("A piezometer shows a height. For kPa, choose a gauge.")
    fill_in(page, "Series 1", {"Head is read on": "Pressure gauges"})
    expect(page.locator("#rig-drawing")).to_contain_text("valve after tap 2")
    expect(page.locator(".errorlist")).to_have_count(0)

    readings, points = {"p1.diameter": "16", "p1.L1": "0.5", "p1.L2": "3.5", "p1.L3": "4", "s1.zero": "1.5"}, []
    for run, (litres, celsius) in enumerate(((20, 15), (30, 20), (45, 28)), 1):
        density, velocity, reynolds, f = true_run(litres / 60e3, 0.016, 0.15e-3, celsius)
        readings |= {f"p1s1r{run}.temperature": str(celsius), f"p1s1r{run}.meter1": str(litres)}
        for tap, (length, k) in enumerate(((3.5, 2.1), (0.5, 2.1), (0, 0)), 1):
            drop = fluids.dP_from_K(fluids.K_from_f(f, length, 0.016) + k, density, velocity)
            readings[f"p1s1r{run}.h{tap}"] = f"{21.5 + drop / 1000:.3f}"
        points.append((reynolds, f))
    results, pipe = make_and_use(page, open_page, cast, readings, points)
    assert (pipe["roughness"], pipe["k"]) == pytest.approx((0.15e-3, 2.1), rel=2e-3)
    for shown in (results.locator("#table-pipes"), page.locator("#table-groups")):
        expect(shown).to_contain_text("2.1")


def test_a_preset_is_the_same_rig_after_a_pipe_is_added_and_removed(open_page, cast):
    page = open_page(cast.instructor, f"/labs/{cast.lab.pk}/settings/")
    page.get_by_role("link", name="Change the rig").click()
    page.get_by_role("button", name="Add a pipe").click()
    expect(page.locator("#rig-drawing svg")).to_have_count(4)
    page.get_by_role("button", name="Remove pipe 4").click()
    expect(page.locator("#rig-drawing svg")).to_have_count(3)
    page.get_by_role("button", name="Save the rig").click()
    expect(page.get_by_text("The rig is saved.")).to_be_visible()
    cast.lab.refresh_from_db()
    assert cast.lab.rig == THREE_PIPE


def test_the_bends_bench_is_built_part_by_part(open_page, cast):
    page = describe_bends_bench(open_page, cast)
    fill_in(page, "Part 5", {"Taps": "9, 11"})
    expect(page.locator("#rig-problems")).to_contain_text("Pipe 1, part 5, Taps:")
    expect(page.get_by_role("group", name="Part 5").locator(".errorlist")).to_contain_text("There is no tap 11")
    fill_in(page, "Part 5", {"Taps": "9, 10"})
    expect(page.locator("#rig-problems")).to_be_empty()
    expect(page.locator("#rig-drawing svg")).to_contain_text("Long bend")
    expect(page.locator("#rig-drawing [data-tap]")).to_have_count(10)
    assert (serious_violations(page), overflows_sideways(page)) == ([], False)
    assert make_lab(page, cast).rig.pipes == BENDS.pipes


def test_the_editor_keeps_its_typing_through_reload_back_and_forward(open_page, cast):
    page = start_describing(open_page, cast)
    add_part(page, "90° miter bend", {"Name": "Mitre"})
    add_part(page, "Sudden expansion", {"Outlet bore": "28.4 mm"})
    for step, parts in ((page.reload, 2), (page.go_back, 1), (page.go_forward, 2)):
        step()
        expect(page.locator(".span")).to_have_count(parts)
        expect(page.get_by_role("group", name="Part 1").get_by_label("Name", exact=True)).to_have_value("Mitre")
    expect(page.locator("#rig-drawing svg")).to_contain_text("Mitre")
    fill_in(page, "Pipe 1", {"Inside diameter": "22 mm"})
    assert make_lab(page, cast).rig.pipes[0].spans[1].outlet == pytest.approx(0.0284)


def test_a_reloaded_editor_cannot_undo_a_correction_and_can_start_again(open_page, cast):
    page, other = (open_page(cast.instructor, f"/labs/{cast.lab.pk}/settings/rig/") for _ in range(2))
    for editor, name in ((page, "Mine"), (other, "Theirs")):
        fill_in(editor, "", {"Name of the rig": name})
    other.get_by_role("button", name="Save the rig").click()
    expect(other.get_by_text("The rig is saved.")).to_be_visible()
    page.reload()
    expect(page.get_by_label("Name of the rig")).to_have_value("Mine")
    page.get_by_role("button", name="Save the rig").click()
    page.get_by_role("link", name="start again from the present rig").click()
    expect(page.locator("#rig-missed")).to_have_count(0)
    page.wait_for_load_state("networkidle")
    expect(page.get_by_label("Name of the rig")).to_have_value("Theirs")


def test_a_field_appears_with_its_flow_method(open_page, cast):
    page = start_describing(open_page, cast)
    radii, calibration = (page.get_by_label(label) for label in ("Radii of the traverse", "Calibration of the flow"))
    for method, shown, hidden in (("Pitot traverse", radii, calibration), ("Flow meter", calibration, radii)):
        fill_in(page, "", {"Flow is measured by": method})
        expect(shown).to_be_visible()
        expect(hidden).to_be_hidden()


def test_a_bad_calibration_is_marked_as_it_is_typed(open_page, cast):
    page = start_describing(open_page, cast)
    fill_in(page, "", {"Flow is measured by": "Flow meter", "Calibration of the flow meter": "10 % = 3 L/min\n20 %"})
    expect(page.locator(".field:has(textarea) .errorlist")).to_contain_text("“20 %” is not a point")


def test_a_series_ticks_a_part_that_is_then_renamed(open_page, cast):
    page = start_describing(open_page, cast)
    for choice in ("90° miter bend", "Gate valve, open"):
        add_part(page, choice, {})
    page.get_by_role("button", name="Add a series").click()
    fill_in(page, "Series 2", {"Gate valve": True})
    fill_in(page, "Part 2", {"Name": "Valve, red"})
    expect(page.get_by_role("group", name="Series 2").get_by_label("Valve, red")).to_be_checked()
    assert [series.spans for series in make_lab(page, cast).rig.series] == [(), ("Valve, red",)]
