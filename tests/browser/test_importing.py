from playwright.sync_api import expect

from analysis.rigs.presets import THREE_PIPE
from tests.analysis.files.reading.as_saved import one_pipe_rig
from tests.analysis.files.writing.test_exports import filled_in
from tests.browser.pages import DESKTOP, drawn_traces, overflows_sideways, serious_violations
from tests.known import CASES, assert_gives, three_pipe_texts

THIRTY = CASES / "asks" / "thirty-unknown-columns.xlsx"


def upload(page, files):
    page.get_by_label("Choose").set_input_files(files)
    page.get_by_role("button", name="Preview").click()


def test_the_blank_workbook_ends_on_the_plots_with_no_question(cast, open_page):
    book, _ = filled_in(THREE_PIPE, three_pipe_texts("three-pipe-timed"))
    page = open_page(cast.group, f"/sheets/{cast.sheet.pk}/import/")
    upload(page, {"name": "ours.xlsx", "mimeType": "application/octet-stream", "buffer": book})
    expect(page.locator("fieldset.question[id]")).to_have_count(0)
    page.locator("#confirm").click()
    page.get_by_role("link", name="Results").first.click()
    assert sum(trace["name"].count(", Re ") for trace in drawn_traces(page, "pressure")) == 9
    assert drawn_traces(page, "moody")


def test_thirty_unknown_columns_take_four_choices_and_the_next_file_none(cast, open_page):
    lab = cast.add_lab(one_pipe_rig())
    first, second = (lab.sheets.get(group=group) for group in (cast.group, cast.other_group))
    page = open_page(cast.instructor, f"/sheets/{first.pk}/import/")
    upload(page, THIRTY)
    expect(page.get_by_role("status")).to_have_text("2 things still needed")
    page.get_by_role("button", name="CH11").tap()
    page.get_by_role("button", name="Undo").tap()
    expect(page.get_by_role("button", name="Undo")).to_have_count(0)
    page.get_by_role("button", name="CH12").tap()
    page.get_by_role("radio", name="L/min", exact=True).tap()
    expect(page.get_by_role("status")).to_have_text("1 thing still needed")

    # By keyboard. The focus stays on a choice while the page around it changes.
    page.get_by_role("button", name="CH23").press("Enter")
    unit = page.get_by_role("radio", name="mm", exact=True)
    unit.press("Space")
    expect(page.locator("#resulting tbody tr").first.locator(".result")).to_have_text(["21 100", "0.0244"])
    expect(unit).to_be_focused()
    assert (serious_violations(page), overflows_sideways(page)) == ([], False)
    page.get_by_role("button", name="Import").tap()
    expect(page.get_by_text("Imported 12 readings")).to_be_visible()

    page = open_page(cast.other_group, f"/sheets/{second.pk}/import/")
    upload(page, THIRTY)
    page.get_by_role("button", name="Import").tap()
    expect(page.get_by_text("Imported 12 readings")).to_be_visible()
    assert first.texts() == second.texts()


def test_one_answer_serves_a_whole_classs_files(cast, open_page):
    table = (CASES / "three-pipe.csv").read_bytes().replace(b"h3 (in)", b"h3")
    page = open_page(cast.instructor, f"/labs/{cast.lab.pk}/import/", DESKTOP)
    upload(page, [{"name": name, "mimeType": "text/csv", "buffer": table} for name in ("group_1.csv", "ours.csv")])
    expect(page.get_by_role("status")).to_have_text("2 of 2 not ready")
    page.get_by_role("radio", name="in", exact=True).check()
    expect(page.get_by_role("status")).to_have_text("1 of 2 not ready")
    page.get_by_label("Where ours goes").select_option(label="Group 2, Tuesday")
    page.get_by_role("button", name="Open ours").click()
    expect(page.get_by_role("heading", name="ours")).to_be_visible()
    assert serious_violations(page) == []
    page.get_by_role("button", name="Import 2 groups").click()
    expect(page.get_by_text("Imported the readings of 2 groups")).to_be_visible()
    for sheet in (cast.sheet, cast.other_sheet):
        sheet.refresh_from_db()
        assert_gives(sheet.results.to_json(), "three-pipe")
