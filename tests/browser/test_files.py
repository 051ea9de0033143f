from openpyxl import load_workbook
from playwright.sync_api import expect

from pipeweb.sheets.models import Run
from tests.analysis.files.reading.files import assert_as_saved
from tests.browser.pages import drawn_traces, overflows_sideways, serious_violations
from tests.known import CASES, assert_gives


def test_a_group_uploads_answers_previews_imports_and_downloads(cast, open_page, tmp_path):
    cast.fill({"p1s1r1.h1": "99"})
    table = (CASES / "three-pipe.csv").read_bytes().replace(b"h3 (in)", b"h3")
    page = open_page(cast.group, f"/sheets/{cast.sheet.pk}/files/")
    page.get_by_role("link", name="Import", exact=True).click()
    page.get_by_label("Choose a file").set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": table})
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("radio", name="in", exact=True).check()
    page.get_by_role("button", name="Continue").click()
    expect(page.locator("#replaced")).to_contain_text("Large PVC, H1: Tap 1")
    assert (serious_violations(page), overflows_sideways(page)) == ([], False)
    page.get_by_role("button", name="Import 70 readings").click()
    expect(page.get_by_text("Imported 70 readings")).to_be_visible()
    cast.sheet.refresh_from_db()
    assert_gives(cast.sheet.results.to_json(), "three-pipe")

    page.get_by_role("link", name="Files", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("link", name="XLSX of readings and results").click()
    download.value.save_as(tmp_path / "results.xlsx")
    assert load_workbook(tmp_path / "results.xlsx").sheetnames == ["Readings", "Results by run", "Results by pipe"]


def test_the_courses_own_workbook_ends_on_its_plots_and_in_the_table_of_runs(cast, open_page):
    page = open_page(cast.group, f"/sheets/{cast.sheet.pk}/import/")
    page.get_by_label("Choose a file").set_input_files(CASES / "as-saved/nominal-size.xlsx")
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Import 70 readings").click()
    page.get_by_role("navigation", name="Sheet").get_by_role("link", name="Results").click()
    assert [len(line["y"]) for line in drawn_traces(page, "pressure")] == [5] * 9
    points = [trace for trace in drawn_traces(page, "moody") if "markers" in trace.get("mode", "")]
    plotted = [
        {"reynolds": x, "friction_factor": y} for trace in points for x, y in zip(trace["x"], trace["y"], strict=True)
    ]
    assert_as_saved({"runs": plotted}, "nominal-size")
    rows = Run.objects.filter(sheet=cast.sheet).order_by("pipe_number", "series_number")
    assert_as_saved({"runs": rows.values("reynolds", "friction_factor")}, "nominal-size")
