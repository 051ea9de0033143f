import pytest
from playwright.sync_api import expect

from analysis.rigs.presets import PRESETS
from pipeweb.labs.models import ClassVisibility
from pipeweb.reports.classwide import pages
from tests.browser.pages import DESKTOP, PHONE, drawn_traces, overflows_sideways, serious_violations
from tests.reports.classes import Bench

MARKUP, FORMULA = "<b>A</b>", "=1+1"

# Where on the screen the point of this sheet lies that is furthest up the plot.
TOP_POINT = """([id, sheet]) => {
  const plot = document.getElementById(id);
  plot.scrollIntoView({ block: "center" });
  const points = plot.data.flatMap((t) => (t.customdata ?? []).map((owner, at) => [owner, t.x[at], t.y[at]]));
  const [, x, y] = points.filter(([owner]) => owner === sheet).sort((a, b) => b[2] - a[2])[0];
  const { xaxis, yaxis } = plot._fullLayout, box = plot.getBoundingClientRect();
  return [box.x + xaxis._offset + xaxis.d2p(x), box.y + yaxis._offset + yaxis.d2p(y)];
}"""


def point_at(page, plot, sheet):
    page.mouse.move(*(place := page.evaluate(TOP_POINT, [plot, sheet.pk])))
    expect(page.locator(f"#{plot} .hovertext")).to_contain_text(f"{sheet.group}, Monday")
    return place


def test_an_instructor_picks_sorts_leaves_out_and_compares(cast, open_page):
    bench = Bench(scatter=0.01)
    cast.fill(bench.texts())
    cast.fill(cast.sheet.texts(), cast.other_sheet)
    wild = bench.add_group(cast, MARKUP, texts=bench.texts() | {"tank.width": "8.5"})
    high = bench.add_group(cast, FORMULA, texts=bench.texts() | {"p1s3r1.h1": "56"})
    for name in ("Group 9", "Group 10"):
        bench.add_group(cast, name)
    page = open_page(cast.instructor, f"/labs/{cast.lab.pk}/class/", DESKTOP)
    assert sum(trace["name"].count(", Re ") for trace in drawn_traces(page, "pressure")) == 9
    assert sum("pooled e/D" in trace["name"] for trace in drawn_traces(page, "moody")) == 3

    page.mouse.click(*point_at(page, "pressure", high))
    expect(page.locator("#moody .legend")).to_contain_text(FORMULA)
    page.mouse.click(*point_at(page, "moody", wild))
    for plot in ("pressure", "moody"):
        expect(page.locator(f"#{plot} .legend")).to_contain_text(MARKUP)
    assert len(drawn_traces(page, "moody")[-1]["x"]) == 9
    expect(page.locator("#open-picked")).to_have_attribute("href", f"/sheets/{wild.pk}/results/")
    expect(page.locator(".strips .picked title")).to_contain_text([MARKUP] * 9)
    assert page.locator("main b").count() == 0

    page.locator("#groups summary").click()
    names = page.locator("#table-groups tbody th a")
    page.get_by_role("button", name="Group", exact=True).click()
    assert names.all_inner_texts()[2:] == ["Group 1", "Group 2", "Group 9", "Group 10"]
    page.get_by_role("button", name="Small steel e/D").dblclick()
    expect(names.first).to_have_text(MARKUP)
    expect(page.locator("#table-groups tbody tr").first).to_contain_text("Outlier")

    page.get_by_label("Group to leave out").select_option(str(wild.pk))
    page.get_by_label("Reason").fill("Tank width misread")
    page.get_by_role("button", name="Leave out").click()
    expect(page.locator("#groups")).to_contain_text(f"{MARKUP}, Monday: Tank width misread")
    drawn_traces(page, "moody")
    assert serious_violations(page) == []
    page.locator("#matches summary").click()
    page.get_by_role("link", name="Side by side").click()
    expect(page.locator("main")).to_contain_text("81 of 81 readings agree")

    cast.lab.class_visibility = ClassVisibility.ALWAYS
    cast.lab.save()
    page = open_page(cast.group, f"/labs/{cast.lab.pk}/class/")
    expect(page.locator("#moody .legend")).to_contain_text("Your group")
    assert not overflows_sideways(page)


@pytest.mark.parametrize("preset", ["three-pipe", "small-bore", "bends"])
def test_the_page_is_at_most_2700_px_tall(cast, open_page, monkeypatch, preset):
    monkeypatch.setattr(pages, "MOST_GROUPS_SHOWN", 3)
    monkeypatch.setattr(pages, "DRAWN_OF_A_LARGE_CLASS", 3)
    bench, lab = Bench(PRESETS[preset]), cast.add_lab(PRESETS[preset], class_visibility=ClassVisibility.ALWAYS)
    cast.fill(bench.texts(), lab.sheets.get(group=cast.group))
    for name in "ABC":
        bench.add_group(cast, name, cast.other_section, lab=lab)
    for who in (cast.instructor, cast.group):
        page = open_page(who, f"/labs/{lab.pk}/class/", DESKTOP)
        page.wait_for_selector(".plot[data-drawn]")
        assert page.evaluate("document.documentElement.scrollHeight") <= 2700
        assert page.locator(".plot").first.bounding_box()["height"] >= 480
        expect(page.locator("#table-pooled")).to_be_visible()
    page = open_page(cast.instructor, f"/labs/{lab.pk}/class/", PHONE)
    page.evaluate("document.querySelectorAll('details').forEach((fold) => (fold.open = true))")
    assert not overflows_sideways(page)
