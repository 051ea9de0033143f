import json

import pytest
from playwright.sync_api import expect

from tests.browser.pages import DESKTOP, drawn_traces, overflows_sideways, serious_violations
from tests.browser.rig_editor import describe_bends_bench, make_lab
from tests.browser.tablet import Tablet
from tests.known import CASES, fittings_case
from tests.reports.classes import Bench


def open_tab(page, name):
    page.get_by_role("navigation", name="Sheet").get_by_role("link", name=name, exact=True).click()


def test_the_bends_bench_is_built_typed_submitted_and_compared_across_the_class(cast, open_page):
    lab = make_lab(describe_bends_bench(open_page, cast), cast)
    _, texts = fittings_case("bends")
    known = json.loads((CASES / "fittings" / "bends.expected.json").read_text())["pipes"][0]["spans"]
    cast.course.students.create(group=cast.group, section=cast.section, first_name="Ada")
    tablet = Tablet.open(open_page, lab.sheets.get(group=cast.group))
    tablet.follow_next(texts)
    tablet.expect_stored(texts)

    page = tablet.page
    open_tab(page, "Results")
    page.get_by_role("link", name="4 digits").click()
    assert len(drawn_traces(page, "loss")) == 10
    own = page.locator("#table-fittings tbody td:nth-of-type(1)").all_text_contents()
    assert [float(text.split()[0]) for text in own] == pytest.approx([one["k_mean"] for one in known], rel=1e-3)
    page.get_by_text("More plots").click()
    drawn_traces(page, "grade-lines-1")
    assert (serious_violations(page), overflows_sideways(page)) == ([], False)
    open_tab(page, "Memo")
    with page.expect_navigation():
        page.get_by_role("button", name="Submit", exact=True).click()

    # Two more groups, whose fills took 3% longer and 3% less: their K are 6% higher and lower.
    for name, factor in (("Alder", 1.03), ("Birch", 0.97)):
        times = {key: f"{float(text.split()[0]) * factor:.3f}" for key, text in texts.items() if ".time" in key}
        Bench().add_group(cast, name, texts=texts | times, lab=lab)
    open_tab(page, "Class")
    expect(page.locator("#k-reynolds .legend")).to_contain_text("Your group")
    pooled = page.locator("#table-pooled tbody td:nth-of-type(1)").all_text_contents()
    assert [float(text.split()[0]) for text in pooled] == pytest.approx([one["k_mean"] for one in known], rel=0.01)
    assert not overflows_sideways(page)

    staff = open_page(cast.instructor, f"/labs/{lab.pk}/class/?digits=4", DESKTOP)
    assert [len(trace["x"]) for trace in drawn_traces(staff, "k-reynolds")[:5]] == [15] * 5
    expect(staff.locator("#table-pooled tr", has_text="Enlargement").locator("td").nth(1)).to_contain_text("0.1599")
    expect(staff.locator(f'#table-groups [data-sheet="{tablet.sheet.pk}"] td.number')).to_contain_text(own)
    assert serious_violations(staff) == []
