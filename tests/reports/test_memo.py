import re

import pytest
from django.urls import reverse

from analysis.rigs.presets import PRESETS, SMALL_BORE
from pipeweb.courses.actors import Actor
from pipeweb.courses.models import Student
from pipeweb.labs.memo_items import ITEMS, items_of
from pipeweb.labs.models import Lab
from pipeweb.review import attachments, drafts, reviewing
from pipeweb.review.models import Draft, State
from pipeweb.review.sign_off import sign_off
from pipeweb.review.submitting import submit
from tests.analysis.span_rigs import BENCH_RIGS, SPAN_RIGS
from tests.cast import client_for
from tests.known import small_bore_texts, three_pipe_texts
from tests.reports.classes import Bench
from tests.reports.result_pages import page_of, plot_ids, sheet_on, words

RIGS = PRESETS | SPAN_RIGS | BENCH_RIGS


@pytest.fixture
def group(cast):
    Student.objects.create(course=cast.course, section=cast.section, group=cast.group, last_name="Li")
    cast.fill(three_pipe_texts())
    return Actor(group=cast.group)


def contents(cast, sheet=None):
    page = page_of(cast.group, sheet or cast.sheet, "memo/")
    tables = re.findall(r'<table id="table-(?!readings)([\w-]+)"', page)
    return [f"figure.{name}" for name in plot_ids(page)] + [f"table.{name}" for name in tables]


def choose(cast, choices):
    assert client_for(cast.instructor).post(reverse("lab-instructions", args=[cast.lab.pk]), choices).status_code == 302


def submit_and_return(cast, group):
    submission, ta = submit(group, cast.sheet.pk), Actor(user=cast.ta)
    reviewing.comment(ta, submission, "Say more.", "")
    reviewing.decide(ta, submission, State.RETURNED)


def test_the_three_pipe_memo_has_two_figures_and_one_table(cast, group):
    assert contents(cast) == ["figure.pressure", "figure.moody", "table.pipes"]


def test_the_small_bore_memo_has_its_handouts_plots_and_table(cast):
    sheet = sheet_on(cast, SMALL_BORE, small_bore_texts())
    assert contents(cast, sheet) == ["figure.gradient", "figure.log-gradient", "table.gradient"]


@pytest.mark.parametrize("rig", RIGS.values(), ids=RIGS)
def test_the_instructor_is_offered_every_item_of_a_rig(cast, rig):
    sheet = sheet_on(cast, rig, Bench(rig).texts())
    assert {"figure", "table"} == {key.partition(".")[0] for key in contents(cast, sheet)}
    Lab.objects.update(memo_choices=dict.fromkeys(ITEMS, "supplied"))
    assert {re.sub(r"-\d+$", "", key) for key in contents(cast, sheet)} <= set(items_of(rig))


def test_the_memo_follows_the_instructors_choices(cast, group):
    choose(cast, {"figure.moody": "students", "table.pipes": "left_out", "table.power": "supplied"})
    assert contents(cast) == ["figure.pressure", "table.power"]
    assert "place in its text: Figure: Moody chart Summary" in words(page_of(cast.group, cast.sheet, "submit/"))


def test_a_submitted_memo_keeps_its_contents(cast, group):
    choose(cast, {"figure.moody": "students"})
    submit(group, cast.sheet.pk)
    choose(cast, {"figure.moody": "supplied", "figure.pressure": "left_out"})
    assert contents(cast) == ["figure.pressure", "table.pipes"]
    assert "Figure: Moody chart" in page_of(cast.ta, cast.sheet, "review/")


def test_the_memo_ends_with_the_sign_off(cast, group):
    assert "Not signed off." in page_of(cast.group, cast.sheet, "memo/")
    sign_off(Actor(user=cast.ta), cast.sheet.pk)
    cast.fill({"temperature": "25"})
    assert re.search(r"Signed off by ta, .* 1 cell changed since", page_of(cast.group, cast.sheet, "memo/"))


def test_plain_text_stays_plain_until_it_is_edited(cast, group):
    Draft.objects.create(sheet=cast.sheet, summary="# 1 *a* $b$", is_markdown=False)
    submit_and_return(cast, group)
    drafts.save_text(group, cast.sheet.pk, "discussion", "More.")
    assert '<div class="prose"># 1 *a* $b$</div>' in page_of(cast.ta, cast.sheet, "review/")
    assert "<em>a</em>" in page_of(cast.group, cast.sheet, "memo/")


def test_a_version_keeps_the_image_that_it_was_submitted_with(cast, group):
    first = attachments.attach(group, cast.sheet.pk, "fit.png", b"one")
    drafts.save_text(group, cast.sheet.pk, "results_text", "![Fit](fit.png)")
    submit_and_return(cast, group)
    attachments.detach(group, first)
    second = attachments.attach(group, cast.sheet.pk, "fit.png", b"two")
    assert f'<img src="/attachments/{first.pk}/"' in page_of(cast.ta, cast.sheet, "review/")
    assert f'<img src="/attachments/{second.pk}/"' in page_of(cast.group, cast.sheet, "memo/")


def test_a_preview_finds_no_other_groups_image(cast):
    attachments.attach(Actor(group=cast.other_group), cast.other_sheet.pk, "fit.png", b"one")
    reply = client_for(cast.group).post(f"/sheets/{cast.sheet.pk}/submit/preview/", {"text": "![a](fit.png)"})
    assert "attach a PNG" in reply.json()["html"]


def test_an_overlong_preview_is_refused(cast):
    reply = client_for(cast.group).post(f"/sheets/{cast.sheet.pk}/submit/preview/", {"text": "a" * 20_001})
    assert (reply.status_code, reply.json()["html"]) == (400, "A part holds at most 20,000 characters.")
