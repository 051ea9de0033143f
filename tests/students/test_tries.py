from dataclasses import replace

import pytest

from analysis.rigs.presets import AIR_DUCT
from pipeweb.courses.actors import Actor
from pipeweb.review.models import OwnWork, Task
from pipeweb.review.sign_off import sign_off
from pipeweb.students.exercises import exercise_of, open_work
from pipeweb.students.steps import steps_of
from tests.analysis.rigs_of_all_kinds import RIGS
from tests.analysis.span_rigs import SPAN_RIGS
from tests.cast import client_for
from tests.known import three_pipe_texts
from tests.review.steps import enrol, hand_in
from tests.students.steps import answers, finish_prelab, step_of, turn_on


class Visit:
    """The cast's student on the page of one task."""

    def __init__(self, cast, task):
        turn_on(cast.lab)
        self.student, self.task, self.browser = cast.student, task, client_for(cast.student)
        self.path = f"/me/labs/{cast.lab.pk}/{'prelab' if task is Task.PRELAB else 'run'}/"
        self.first = self.browser.get(self.path)

    def step(self, name="numbers"):
        return step_of(self.student, self.task, name)

    def send(self, typed, name="numbers", seen=None):
        seen = len(self.step(name).tries) if seen is None else seen
        return self.browser.post(f"{self.path}?step={name}", typed | {"seen": seen}, follow=True)


@pytest.fixture
def run(cast):
    hand_in(cast, names=[str(cast.student)])
    return Visit(cast, Task.OWN_RUN)


def test_a_task_is_closed_until_it_is_turned_on(cast):
    assert client_for(cast.student).get(f"/me/labs/{cast.lab.pk}/prelab/").status_code == 404


def test_a_later_step_stays_shut_until_the_earlier_is_finished(cast):
    visit = Visit(cast, Task.PRELAB)
    visit.send({"confirmed": "on"}, "safety")
    assert visit.browser.get(f"{visit.path}?step=numbers").context["step"].name == "readings"
    visit.send(answers(visit.step()))
    assert list(OwnWork.objects.get().tries) == ["safety"]


def test_the_finding_is_shown_only_after_the_pick(cast):
    visit = Visit(cast, Task.PRELAB)
    for name in ("safety", "readings", "numbers"):
        visit.send(answers(visit.step(name)), name)
    exercise = visit.step().exercise
    assert 'id="finding"' not in visit.send({"picked": f"{exercise.run}.h1"}, "bad_reading").text
    assert exercise.finding in visit.send({"picked": exercise.bad_cell}, "bad_reading").text
    assert OwnWork.objects.values_list("is_done", "score").get() == (True, round((1 + 1 + 2 / 3) / 3, 4))


def test_the_instructors_safety_notes_are_shown_as_text(cast):
    cast.lab.safety_notes = "<b>Boots</b>"
    assert "<li>&lt;b&gt;Boots&lt;/b&gt;</li>" in Visit(cast, Task.PRELAB).first.text


def test_the_board_shows_who_is_ready(cast):
    turn_on(cast.lab)
    finish_prelab(cast.lab, cast.student)
    cast.other_student.save()
    board = client_for(cast.ta).get(f"/labs/{cast.lab.pk}/board/").text
    assert "Pre-lab ready: Sam Roe. <b>Not ready:</b> Kim Doe." in board


def test_an_own_run_waits_for_the_sign_off(cast):
    cast.fill(three_pipe_texts())
    visit = Visit(cast, Task.OWN_RUN)
    assert ("signed off or submitted" in visit.first.text, OwnWork.objects.count()) == (True, 0)
    sign_off(Actor(user=cast.ta), cast.sheet.pk)
    assert "<b>scaled</b>" in visit.browser.get(visit.path).text


def test_each_member_gets_a_different_run(cast):
    members = [enrol(cast, f"Member {number}", cast.group) for number in range(9)]
    hand_in(cast, names=[])
    assert len({exercise_of(open_work(cast.lab, each, Task.OWN_RUN)).run for each in members}) == 9


def test_the_numbers_stay_when_the_readings_and_the_rig_change(cast):
    cast.fill(three_pipe_texts())
    sign_off(Actor(user=cast.ta), cast.sheet.pk)
    visit = Visit(cast, Task.OWN_RUN)
    before = visit.step().givens
    cast.fill({"temperature": "31"})
    cast.lab.rig = replace(cast.lab.rig, pipes=tuple(replace(pipe, diameter=0.03) for pipe in cast.lab.rig.pipes))
    cast.lab.save()
    assert visit.browser.get(visit.path).context["step"].givens == before


def test_answers_are_shown_after_the_third_try_and_no_fourth_counts(run):
    pages = [run.send(answers(run.step(), reynolds=factor)) for factor in (1.31, 1.43, 1.57)]
    assert ["The answer is" in page.text for page in pages] == [False, False, True]
    run.send(answers(run.step()))
    assert OwnWork.objects.values_list("is_done", "score").get() == (True, 0.75)


def test_the_working_has_its_numbers_only_once_the_step_is_finished(run):
    assert "(h₃ − h₅) / (L₅ − L₃)" in run.first.text
    assert not any(line.numbers or line.result for line in run.step().working)
    run.send(answers(run.step()))
    assert all(line.result for line in run.step().working)


def test_a_pitot_traverse_is_given_its_own_formulas(cast):
    (*_, numbers, _) = steps_of(open_work(cast.add_lab(AIR_DUCT), cast.student, Task.PRELAB))
    assert {"Q(core) + Q(wall)", "p / (ρ g)"} <= {line.equation for line in numbers.working}


def test_a_flow_that_is_right_in_another_unit_is_told_so(run):
    assert "Read as m³/s." in run.send(answers(run.step(), flow=0.001)).text


def test_copying_the_groups_results_is_not_one_error_carried_forward(cast, run):
    step = run.step()
    result = next(each for each in cast.sheet.results.runs if each.key == step.exercise.run)
    copied = (result.flow * 1000, result.reynolds, result.friction_factor)
    page = run.send(answers(step) | {q.key: f"{value:.3g}" for q, value in zip(step.questions, copied, strict=False)})
    assert (page.text.count("before it was scaled"), OwnWork.objects.get().score) == (3, 0.25)


def test_the_best_try_counts(run):
    run.send(answers(run.step(), reynolds=1.31))
    run.send(answers(run.step(), reynolds=1.43, k=7.7))
    assert OwnWork.objects.values_list("is_done", "score").get() == (False, 0.75)


@pytest.mark.parametrize("seen", [0, 1], ids=["sent again", "sent after a reload"])
def test_a_dropped_reply_uses_no_second_try(run, seen):
    slipped = answers(run.step(), friction_factor=0.25)
    run.send(slipped)
    assert "Fanning" in run.send(slipped, seen=seen).text
    assert run.step().tries_left == 2


def test_a_try_from_a_page_that_missed_a_verdict_is_handed_back(run):
    run.send(answers(run.step(), reynolds=1.31))
    other = answers(run.step(), reynolds=1.43)
    page = run.send(other, seen=0)
    assert (run.step().tries_left, all(f'value="{text}"' in page.text for text in other.values())) == (2, True)


@pytest.mark.parametrize("text", ["", "twelve", "1" * 500, "\0", "1e999"])
def test_a_box_that_cannot_be_read_uses_no_try_and_gives_no_verdict(run, text):
    typed = answers(run.step())
    page = run.send(typed | {list(typed)[-1]: text})
    assert (run.step().tries_left, 'role="alert"' in page.text, "Follows" in page.text) == (3, True, False)


@pytest.mark.parametrize("text", ["0", "-1", "1", "1e-9", "1e9"])
def test_one_number_in_every_box_earns_little(run, text):
    run.send(dict.fromkeys(answers(run.step()), text))
    assert OwnWork.objects.get().score <= 0.25


@pytest.mark.slow
@pytest.mark.parametrize("name", RIGS | SPAN_RIGS)
def test_every_page_of_any_rig_takes_wrong_answers_to_the_end(cast, name):
    cast.lab = cast.add_lab((RIGS | SPAN_RIGS)[name])
    of_student = f"/labs/{cast.lab.pk}/students/{cast.student.pk}/"
    client_for(cast.ta).post(of_student)
    for task in Task:
        visit = Visit(cast, task)
        for step in steps_of(OwnWork.objects.get(task=task)):
            picks = [cell.key for _, row in getattr(step, "table", ()) for cell, _ in row]
            for number, text in enumerate(["0", "-1", "1e9", "400 in", "0.003", "11", "12", "13"]):
                typed = answers(step) if step.name == "readings" else dict.fromkeys(answers(step), text)
                picked = {"picked": picks[number % len(picks)]} if picks else {}
                assert visit.send(typed | picked, step.name).status_code == 200
    assert OwnWork.objects.filter(is_done=True).count() == 2
    assert client_for(cast.ta).get(of_student).status_code == 200
    assert "Simulated readings" in client_for(cast.student).get(f"/me/labs/{cast.lab.pk}/simulated/").text
