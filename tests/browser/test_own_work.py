import re
from fractions import Fraction

import pytest
from playwright.sync_api import expect

from pipeweb.review.models import Task
from pipeweb.students.links import link_path
from tests.browser.pages import PHONE, drawn_traces, is_uncovered, overflows_sideways, serious_violations
from tests.browser.rig_editor import add_part, fill_in, make_lab, start_describing
from tests.review.steps import grade, hand_in, points_by_name
from tests.students.steps import answers, level_on, score_own_work, step_of, turn_on


def shown_by(card):
    """What a student reads off one instrument's drawing."""
    if card.locator(".digits").count():
        return card.locator(".digits").text_content()
    levels = []
    for scale in card.locator("svg").all():
        numbers = [(text.get_attribute("y"), text.text_content()) for text in scale.locator("text").all()]
        levels.append(level_on(numbers, scale.locator(".liquid").get_attribute("y")))
    level = levels[0] - sum(levels[1:])
    if "(in)" not in card.locator("label").text_content():
        return f"{level:.0f}"
    whole, sixteenths = divmod(round(level * 16), 16)
    return f"{whole} {Fraction(sixteenths, 16) or ''}"


def press(page, text):
    digits, _, fraction = text.partition(" ")
    for digit in digits:
        page.tap(f'#digit-keys [data-insert="{digit}"]')
    if fraction:
        page.tap(f'[data-fraction="{fraction}"]')
    page.tap('[data-key="next"]')


def type_in(page, typed):
    for key, text in typed.items():
        page.fill(f'[name="{key}"]', text)


def assert_usable(page):
    assert (overflows_sideways(page), serious_violations(page)) == (False, [])


def three_pipe_lab(open_page, cast):
    return cast.lab


def lab_from_the_editor(open_page, cast):
    page = start_describing(open_page, cast)
    fill_in(page, "", {"Name of the rig": "Valve loop", "Flow is measured by": "Timed mass"})
    fill_in(page, "Pipe 1", {"Inside diameter": "16 mm"})
    page.select_option('[name="series.1.instrument"]', "mercury")
    add_part(page, "Straight pipe", {"Straight pipe between the taps": "1.2 m"})
    add_part(page, "Globe valve, open", {})
    return make_lab(page, cast)


@pytest.mark.parametrize("make", [three_pipe_lab, lab_from_the_editor])
def test_a_student_opens_their_link_and_finishes_the_pre_lab_on_a_phone(open_page, cast, make):
    lab = make(open_page, cast)
    turn_on(lab)
    page = open_page(None, link_path(cast.student), PHONE)
    page.get_by_role("link", name="Do your pre-lab").tap()
    page.get_by_label("I have read these notes").check()
    page.get_by_role("button", name="Continue").tap()

    page.locator(".dials input").first.tap()
    assert_usable(page)
    for card in page.locator(".dials .card").all():
        assert is_uncovered(card)
        press(page, shown_by(card))
    page.tap("#check")
    expect(page.get_by_role("status")).to_contain_text("finished, with 100%")
    page.get_by_role("link", name="Next step").tap()

    type_in(page, answers(step_of(cast.student, Task.PRELAB, "numbers")))
    page.tap("#check")
    page.get_by_role("link", name="Next step").tap()

    assert drawn_traces(page, "readings")
    assert page.locator(".table-scroll").evaluate("table => table.scrollWidth <= table.clientWidth")
    assert_usable(page)
    page.check(f'[value="{step_of(cast.student, Task.PRELAB, "numbers").exercise.bad_cell}"]')
    page.tap("#check")
    expect(page.locator("#finding")).to_contain_text("your sheet would say")
    expect(open_page(cast.ta, f"/labs/{lab.pk}/board/").locator("#board")).to_contain_text("Pre-lab ready: Sam Roe")


def test_an_own_run_with_one_slip_survives_a_reload_and_reaches_the_grade(open_page, cast):
    score_own_work(cast)
    grade(cast, hand_in(cast, names=[str(cast.student), str(cast.other_student)]))
    page = open_page(None, link_path(cast.student), PHONE)
    page.get_by_role("link", name="Do your own run").tap()
    page.wait_for_url(re.compile("/run/$"))
    type_in(page, answers(step_of(cast.student, Task.OWN_RUN, "numbers"), friction_factor=0.25))
    page.reload()
    page.tap("#check")
    expect(page.locator("#try")).to_contain_text("Fanning")
    assert_usable(page)
    assert points_by_name(cast) == {"Sam": 85, "Kim": 70}
