import numpy as np
import pytest
from django.urls import reverse
from django.utils import timezone

from analysis.answer_check.verdicts import right_answer
from analysis.rigs.presets import PRESETS, SMALL_BORE
from analysis.simulation import simulate_rig, simulate_sheet
from pipeweb.courses.actors import Actor
from pipeweb.labs.models import ResultsPolicy
from pipeweb.sheets.access import results_held_back
from pipeweb.sheets.models import OwnNumbers, Sheet
from pipeweb.sheets.own_numbers.tries import judge, latest_answers
from tests.cast import client_for
from tests.known import small_bore_texts, three_pipe_texts
from tests.reports.classes import Bench


@pytest.fixture
def waiting(cast):
    cast.lab.results_policy = ResultsPolicy.AFTER_OWN_NUMBERS
    cast.lab.save()
    cast.fill(three_pipe_texts())
    return cast


def send(cast, answers, who=None):
    return client_for(who or cast.group).post(f"/sheets/{cast.sheet.pk}/check/", answers, follow=True)


def every_box(cast, text):
    return {verdict.question.key: text for verdict in judge(cast.sheet, {}).verdicts}


def is_held_back(cast):
    return client_for(cast.group).get(f"/api/v1/sheets/{cast.sheet.pk}/").json()["results_held_back"]


def test_a_slip_is_named_and_the_right_value_is_not_given_away(waiting):
    page = send(waiting, {"p1.power": "3.05"}).text
    assert "in place of the drop" in page
    assert "8.59" not in page


def one_run(sheet, factor=1.0, run="p1s1r1"):
    """The first run's right answers, each times `factor`."""
    asked = [verdict.question for verdict in judge(sheet, {}).verdicts if verdict.question.owner.startswith(run)]
    return {question.key: f"{factor * right_answer(question, sheet.method):.4g}" for question in asked}


def test_one_correct_run_opens_the_results(waiting):
    send(waiting, one_run(waiting.sheet) | {"p1s1r1.friction_factor": ""})
    assert is_held_back(waiting)
    assert "</a> are open" in send(waiting, one_run(waiting.sheet)).text
    assert not is_held_back(waiting)


def test_the_third_near_miss_opens_the_results(waiting):
    right = one_run(waiting.sheet)
    by_a_slip = right | {"p1s1r1.reynolds": f"{float(right['p1s1r1.reynolds']) * 12:.0f}"}
    send(waiting, by_a_slip)
    assert "so far: 2 of 3" in send(waiting, one_run(waiting.sheet, 7.3)).text
    assert is_held_back(waiting)
    send(waiting, one_run(waiting.sheet, 0.13))
    assert not is_held_back(waiting)


def test_the_same_numbers_count_once(waiting):
    near = {"p1s1r1.reynolds": "61000", "p1s1r1.friction_factor": "0.07"}
    for answers in (near, near, {"p1.k": "3"}, {"p1s1r1.reynolds": "1"}, {"p1s1r1.reynolds": "6.1001e4"}):
        page = send(waiting, answers).text
    assert "so far: 1 of 3" in page


def test_many_runs_in_one_try_count_once(waiting):
    answers = {key: text for pipe in "123" for key, text in one_run(waiting.sheet, 1.37, f"p{pipe}").items()}
    assert "so far: 1 of 3" in send(waiting, answers).text


def test_a_run_without_its_heads_opens_nothing(waiting):
    waiting.fill({key: "" for key in three_pipe_texts() if key.startswith("p1s1r1.h")})
    assert list(one_run(waiting.sheet)) == ["p1s1r1.reynolds"]
    send(waiting, one_run(waiting.sheet))
    assert is_held_back(waiting)


@pytest.mark.parametrize("rig", PRESETS.values(), ids=PRESETS)
def test_on_every_preset_filler_opens_nothing_and_a_correct_run_does(cast, rig):
    cast.sheet = cast.add_lab(rig, results_policy=ResultsPolicy.AFTER_OWN_NUMBERS).sheets.get(group=cast.group)
    cast.fill(Bench(rig).texts())
    for filler in ("1", "2", "3", "0", "1.0"):
        page = send(cast, every_box(cast, filler)).text
    assert "so far: 0 of 3" in page
    send(cast, one_run(cast.sheet))
    assert not is_held_back(cast)


@pytest.mark.parametrize("seed", range(3))
def test_filler_is_no_near_miss_where_slips_happen_to_explain_it(cast, seed):
    rig, rng = PRESETS["small-bore"], np.random.default_rng(seed)
    cast.sheet = cast.add_lab(rig, results_policy=ResultsPolicy.AFTER_OWN_NUMBERS).sheets.get(group=cast.group)
    cast.fill(simulate_sheet(simulate_rig(rig, rng), rng).texts)
    pages = [send(cast, every_box(cast, filler)).text for filler in ("1", "2", "3", "0.5")]
    assert "so far: 0 of 3" in pages[-1]


def test_a_ta_opens_one_groups_results(waiting):
    url = f"/sheets/{waiting.sheet.pk}/check/open/"
    assert url in client_for(waiting.ta).get(f"/sheets/{waiting.sheet.pk}/results/").text
    client_for(waiting.ta).post(url)
    assert not is_held_back(waiting)
    assert results_held_back(Actor(group=waiting.other_group), waiting.lab.sheets.get(group=waiting.other_group))


def test_results_that_were_open_stay_open_after_wrong_numbers(waiting):
    Sheet.objects.filter(pk=waiting.sheet.pk).update(own_numbers_at=timezone.now())
    send(waiting, every_box(waiting, "1"))
    assert not is_held_back(waiting)


@pytest.mark.parametrize(
    ("posted", "policy"), [({}, "at_once"), ({"results_policy": "after_release"}, "after_release")]
)
def test_making_a_lab_asks_when_results_are_seen(cast, posted, policy):
    client, url = client_for(cast.instructor), reverse("lab-new", args=[cast.course.pk])
    assert "When do groups see their results?" in client.get(url).text
    client.post(url, {"preset": "small-bore"} | posted)
    assert cast.course.labs.last().results_policy == policy


def test_two_laptops_keep_each_others_numbers(waiting):
    send(waiting, {"p1.k": "0.2", "p2.k": ""})
    send(waiting, {"p1.k": "", "p2.k": "0.9"})
    assert latest_answers(waiting.sheet) == {"p1.k": "0.2", "p2.k": "0.9"}


def test_staff_cannot_enter_a_groups_numbers(waiting):
    assert send(waiting, {"p1.k": "1"}, waiting.ta).status_code == 403


def test_the_ta_sees_the_try_made_before_the_results_opened(waiting):
    send(waiting, one_run(waiting.sheet) | {"p1.power": "3.05"})
    send(waiting, {"p1.power": "8.59"})
    report = client_for(waiting.ta).get(f"/sheets/{waiting.sheet.pk}/review/").text
    before, after = report.split("While the group could see the results")
    assert "= 3.05: one tap" in before
    assert "3.05" not in after


def test_an_answer_that_is_no_longer_asked_shows_until_cleared(cast):
    sheet = cast.fill(small_bore_texts(), cast.add_lab(SMALL_BORE).sheets.get(group=cast.group))
    answers = {"p1s1r1.friction_factor": "0.0171", "p1.relative_roughness": "smooth"}
    OwnNumbers.objects.create(sheet=sheet, answers=answers, results_were_visible=True)
    client, url = client_for(cast.group), f"/sheets/{sheet.pk}/check/"
    page = client.get(url).text
    assert ('value="smooth"' in page, "2 of 2 numbers follow" in page, "Power" in page) == (True, True, False)
    cleared = {"p1.relative_roughness": "", "shown.p1.relative_roughness": "smooth"}
    assert "e/D" not in client.post(url, cleared, follow=True).text
