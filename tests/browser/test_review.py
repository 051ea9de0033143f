import csv
from decimal import Decimal
from pathlib import Path

import pytest
from playwright.sync_api import expect

from pipeweb.courses.actors import Actor
from pipeweb.review.attachments import attach
from pipeweb.review.deductions import add_deduction, change_deduction
from pipeweb.review.drafts import save_text
from pipeweb.review.memo_text import memo_text
from pipeweb.review.rubric import criteria_of
from tests.browser.network import allow_requests, fail_requests
from tests.browser.pages import DESKTOP, PHONE, TABLET, drawn_traces, overflows_sideways, serious_violations
from tests.known import three_pipe_texts
from tests.review.steps import hand_in, pdf_of, points_by_name, send_back

LAPTOP = {"width": 1366, "height": 768}
GRADEBOOK = (
    'Student,ID,SIS User ID,Section,Three-pipe lab (47)\n  Points Possible,,,,20.00\n"Núñez, Ana",11,0042,Monday,{}\n'
)


@pytest.fixture
def visit(open_page):
    """open_page, on a device whose user says yes to every question."""

    def opener(*args, **options):
        page = open_page(*args, **options)
        page.on("dialog", lambda dialog: dialog.accept())
        return page

    return opener


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_text(name).first.click()
    return Path(download.value.path()).read_text(encoding="utf-8-sig")


def test_submit_return_correct_resubmit_grade_regrade_release_export(cast, visit):
    cast.group.name, cast.other_group.name = "<b>A</b>", "=1+1"
    cast.group.save()
    cast.other_group.save()
    right = three_pipe_texts()
    cast.fill(right | {"p1s1r1.h4": "12..5"})
    hand_in(cast, cast.other_sheet, ["Bo Li"])

    group = visit(cast.group, f"/sheets/{cast.sheet.pk}/submit/")
    expect(group.locator("#open-findings")).to_contain_text("1 open finding")
    group.fill("#summary", "The flow was laminar.")
    group.fill("#name", "Ana Núñez")
    press(group, "Add member")
    group.set_input_files("#upload", {"name": "memo.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-1"})
    expect(group.locator("#attached")).to_contain_text("memo.pdf")
    assert serious_violations(group) == []
    press(group, "Submit")
    expect(group.locator("main")).to_contain_text("Your work is with the TA")

    ta = visit(cast.ta, f"/labs/{cast.lab.pk}/submissions/", DESKTOP)
    expect(ta.locator("#queue")).to_contain_text("<b>A</b>")
    with ta.expect_navigation():
        ta.get_by_text("Start reviewing").click()
    assert downloaded(ta, "memo.pdf") == "%PDF-1"
    ta.click("[data-target='p1s1r1.h4']")
    ta.keyboard.type("Just a slip of the key?")
    press(ta, "Return to group")

    group.reload()
    expect(group.locator(".comment")).to_contain_text("Just a slip of the key?")
    group.locator(".comment a").click()
    cell = group.locator("input:focus")
    expect(cell).to_have_value("12..5")
    fail_requests(group, to="/edits/")
    cell.fill(right["p1s1r1.h4"])
    group.keyboard.press("Enter")
    group.goto(f"/sheets/{cast.sheet.pk}/submit/")
    expect(group.locator("#waiting")).to_contain_text("1 reading on this device has not been sent")
    allow_requests(group)
    group.fill("#summary", "The flow was turbulent.")
    press(group, "Submit again")

    ta.reload()
    expect(ta.locator("#changes tbody tr").first).to_contain_text(f"Tap 412..5{right['p1s1r1.h4']}")
    expect(ta.locator("#changes p ins")).to_have_text("turbulent.")
    expect(ta.locator(".version", has_text="Version 1")).to_contain_text("Just a slip of the key?")
    assert drawn_traces(ta, "moody")
    ta.keyboard.press("g")
    for criterion in criteria_of(cast.lab):
        ta.keyboard.type(f"{criterion.points - 2}\n")
    expect(ta.locator("#total")).to_have_text("92")
    press(ta, "Approve")
    ta.fill("#score-summary", "9,5")
    press(ta, "Regrade")
    expect(ta.locator("#standing")).to_contain_text("Grade 93.5 / 100, by ta")
    assert serious_violations(ta) == []

    group.reload()
    expect(group.locator("#grade")).to_have_count(0)
    instructor = visit(cast.instructor, f"/labs/{cast.lab.pk}/grades/")
    press(instructor, "Release grades")
    assert not overflows_sideways(instructor)
    group.reload()
    expect(group.locator("#grade h2")).to_have_text("Grade: 93.5 / 100")

    table = csv.DictReader(downloaded(instructor, "Download CSV").splitlines())
    assert [(row["Group"], row["Grade"], row["Graded by"]) for row in table] == [
        ("'=1+1", "", ""),
        ("<b>A</b>", "93.5", "ta"),
    ]
    with instructor.expect_navigation():
        instructor.get_by_text("Fill in a Canvas").click()
    export = {"name": "grades.csv", "mimeType": "text/csv", "buffer": GRADEBOOK.format("").encode()}
    instructor.set_input_files("#file", export)
    press(instructor, "Preview")
    expect(instructor.get_by_label("Scale grades")).to_be_checked()
    assert downloaded(instructor, "Download the filled file") == GRADEBOOK.format("18.7")


def test_a_draft_survives_a_second_laptop_a_lost_reply_and_a_lost_network(cast, visit):
    one, two = (visit(cast.group, f"/sheets/{cast.sheet.pk}/submit/", DESKTOP) for _ in range(2))
    state = "[data-part=summary] .save-state"
    two.route("**/draft/", lambda route: route.abort())
    two.fill("#summary", "From the second laptop.")
    expect(two.locator(state)).to_contain_text("kept on this device")

    one.route("**/draft/", lambda route: (route.fetch(), route.abort()))
    one.fill("#summary", "From the first")
    expect(one.locator(state)).to_contain_text("Not saved")
    one.fill("#summary", "From the first laptop.")
    one.unroute_all(behavior="wait")
    expect(one.locator(state)).to_have_text("Saved")

    two.unroute("**/draft/")
    two.reload()
    expect(two.locator("#summary")).to_have_value("From the second laptop.")
    expect(two.locator("[data-part=summary] [data-theirs]")).to_have_text("From the first laptop.")
    two.get_by_role("button", name="Keep both").click()
    expect(two.locator(state)).to_have_text("Saved")
    both = "From the first laptop.\n\nFrom the second laptop."
    assert memo_text(cast.sheet).words.summary == both
    expect(one.locator("#summary")).to_have_value(both)


def test_staff_work_from_the_board_the_keyboard_and_the_rubric_editor(cast, visit):
    page = visit(cast.instructor, f"/labs/{cast.lab.pk}/board/")
    cast.fill(three_pipe_texts() | {"p1s1r1.h4": "12..5"}, cast.other_sheet)
    first = page.locator(".board > li").first
    expect(first).to_contain_text("Visit first")
    expect(first).to_contain_text("12..5")
    press(page, "Sign off Group 2")
    expect(first).to_contain_text("by instructor")
    assert serious_violations(page) == []

    page.goto(f"/labs/{cast.lab.pk}/rubric/")
    page.get_by_role("button", name="Remove").first.click()
    page.get_by_role("button", name="Add a criterion").click()
    page.keyboard.type("Safety")
    page.keyboard.press("Tab")
    page.keyboard.type("5")
    page.get_by_role("button", name="Move up").last.click()
    expect(page.locator("#total")).to_have_text("95")
    press(page, "Save rubric")
    assert [criterion.title for criterion in criteria_of(cast.lab)][-3:] == ["Discussion", "Safety", "Analysis code"]

    hand_in(cast)
    hand_in(cast, cast.other_sheet, ["Bo Li"])
    page.goto(f"/sheets/{cast.sheet.pk}/review/")
    page.click("#comment")
    page.keyboard.type("jk, unsaved")
    page.keyboard.press("Escape")
    with page.expect_navigation():
        page.keyboard.press("j")
    expect(page.locator("h1")).to_contain_text("Group 2")
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#comment")).to_have_value("jk, unsaved")


def test_five_submissions_are_graded_from_the_keyboard_with_one_page_load_each(cast, visit):
    sheets = [cast.sheet, *(cast.section.groups.create(name=f"Group {n}").sheets.get() for n in range(2, 6))]
    attach(Actor(group=cast.group), cast.sheet.pk, "memo.pdf", pdf_of(["white"] * 4))
    attach(Actor(group=cast.group), cast.sheet.pk, "plot.html", b"<script>document.title = 'ran'</script>")
    for sheet, name in zip(sheets, "ABCDE", strict=True):
        hand_in(cast, sheet, [f"{name} Student"])
    page, loads = visit(cast.ta, f"/labs/{cast.lab.pk}/submissions/", LAPTOP), []
    page.on("framenavigated", loads.append)

    def leave_by(key):
        with page.expect_navigation():
            page.keyboard.press(key)

    page.get_by_text("Start reviewing").focus()
    leave_by("Enter")
    expect(page.locator("#files img")).to_have_count(4)
    expect(page.locator("#files pre")).to_contain_text("<script>")
    # G opens the rubric. In a score, + adds a deduction, a letter ticks one, and = fills in the rest.
    page.keyboard.type("g+No purpose")
    page.keyboard.press("Tab")
    page.keyboard.type("2\n")
    expect(page.locator("#score-summary")).to_have_value("8")
    for place, keys in enumerate(["=", "ga=", "g=", "g\n\n45=", "gaa\n7,5="], 1):
        expect(page.locator("#place")).to_have_text(f"{place} of 5")
        expect(page.locator("#approve-next")).to_be_in_viewport(ratio=1)
        page.keyboard.type(keys)
        leave_by("Control+Enter")
    expect(page.locator("main")).to_contain_text("end of the queue: nothing is left to review")
    assert points_by_name(cast) == {"A": 98, "B": 98, "C": 100, "D": 95, "E": 97.5}
    assert (len(loads), cast.lab.deductions.get().applied.count()) == (1 + 5, 2)


@pytest.mark.parametrize(("new_points", "grade"), [(Decimal(4), 93), (None, 97)], ids=["edited", "removed"])
def test_a_deduction_that_changes_during_a_regrade_counts_once(cast, visit, new_points, grade):
    staff = Actor(user=cast.instructor)
    deduction = add_deduction(staff, cast.lab, "summary", "No purpose", Decimal(2))
    hand_in(cast)
    page = visit(cast.ta, f"/sheets/{cast.sheet.pk}/review/", LAPTOP)
    page.keyboard.press("Control+Enter")
    expect(page.locator("#no-scores")).to_be_visible()
    page.keyboard.type("a=")
    press(page, "Approve")
    page.fill("#score-summary", "7")
    page.fill("#score-code", "28")
    change_deduction(staff, deduction, "No purpose", new_points)
    page.reload()
    expect(page.locator("#total")).to_have_text(str(grade))
    press(page, "Regrade")
    assert points_by_name(cast) == {"Ana": grade}


def test_the_review_page_of_a_long_resubmission_is_short(cast, visit):
    send_back(cast, hand_in(cast))
    group = Actor(group=cast.group)
    attach(group, cast.sheet.pk, "memo.pdf", pdf_of(["white"]))
    save_text(group, cast.sheet.pk, "discussion", "The flow was turbulent.\n\n" * 60)
    hand_in(cast, names=(), texts={"p1s1r1.h4": "12..5"})
    page = visit(cast.ta, f"/sheets/{cast.sheet.pk}/review/", DESKTOP)
    expect(page.locator("#files img")).to_have_count(1)
    assert drawn_traces(page, "moody")
    assert page.evaluate("document.documentElement.scrollHeight") <= 2700
    page.get_by_label("Show it whole").check()
    page.reload()
    expect(page.get_by_label("Show it whole")).to_be_checked()
    assert page.locator(".pane").bounding_box()["height"] > 1500
    page.set_viewport_size(PHONE)
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")


def test_twelve_groups_that_all_need_a_visit_fit_one_screen(cast, visit):
    for number in range(2, 13):
        cast.section.groups.create(name=f"Group {number}")
    for sheet in cast.lab.sheets.filter(group__section=cast.section):
        cast.fill({"temperature": "2o", "p1s1r1.h4": "12..5"}, sheet)
    page = visit(cast.ta, f"/labs/{cast.lab.pk}/board/", LAPTOP)
    for size in (LAPTOP, TABLET, {"width": 1180, "height": 820}):
        page.set_viewport_size(size)
        expect(page.locator(".board > li").nth(11)).to_be_in_viewport(ratio=1)


def test_a_board_that_stands_still_does_not_sign_off_a_later_reading(cast, visit):
    cast.fill({"temperature": "20"})
    page = visit(cast.ta, f"/labs/{cast.lab.pk}/board/")
    page.route("**/board/", lambda route: route.continue_() if route.request.is_navigation_request() else route.abort())
    cast.fill({"temperature": "31"})
    press(page, "Sign off Group 1")
    expect(page.locator("main")).to_contain_text("except for 1 cell")


def test_what_a_preview_leaves_out_is_said_beside_the_download(cast, visit):
    attach(Actor(group=cast.group), cast.sheet.pk, "memo.docx", b"PK\0")
    hand_in(cast)
    notice = visit(cast.ta, f"/sheets/{cast.sheet.pk}/review/").locator("#files .notice:visible")
    expect(notice).to_have_text("This kind of file cannot be shown here. Download memo.docx")
