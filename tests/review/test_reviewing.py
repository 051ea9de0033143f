from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal
from threading import Barrier

import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection

from analysis.rigs.presets import SMALL_BORE
from pipeweb.courses.actors import Actor
from pipeweb.review import attachments, drafts, members, reviewing, submitting
from pipeweb.review.changes import Changes
from pipeweb.review.grades import visible_grade
from pipeweb.review.guards import ConflictError
from pipeweb.review.models import State
from pipeweb.review.rubric import criteria_of, save_rubric
from pipeweb.sheets import service
from pipeweb.site.stamps import stamp
from tests.cast import client_for
from tests.known import assert_gives, fittings_case, small_bore_texts, three_pipe_texts
from tests.review.steps import grade, hand_in, scores, send_back


def form_for(submission, action, lost=0, **more):
    lab = submission.sheet.lab
    fields = {f"score-{key}": points for key, points in scores(lab, lost).items()}
    basis = {"submission": submission.pk, "seen": submission.revision, "rubric": stamp(criteria_of(lab))}
    return fields | basis | {"action": action} | more


def send(user, sheet, form):
    return client_for(user).post(f"/sheets/{sheet.pk}/review/", form)


def points_of(cast):
    given = visible_grade(Actor(user=cast.instructor), cast.sheet)
    return given and given.points


def held_edit(cast, cell, text):
    edit = service.NewEdit(cell, text, base_version=1)
    return service.save_edits(Actor(group=cast.group), cast.sheet, [edit]).edits[0].uuid


def test_a_submission_outlives_a_change_of_method_and_of_readings(cast):
    submission = hand_in(cast)
    assert cast.sheet.locked
    cast.lab.k_method = "2-3-gross"
    cast.lab.save()
    send_back(cast, submission)
    cast.fill({"p1s1r1.h4": "1"})
    submission.refresh_from_db()
    assert_gives(submission.results.to_json(), "three-pipe")
    assert submission.texts == three_pipe_texts()


def test_a_failure_while_freezing_leaves_the_sheet_open(cast, monkeypatch):
    monkeypatch.setattr(submitting, "_freeze", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        hand_in(cast)
    cast.sheet.refresh_from_db()
    assert not cast.sheet.locked


def test_services_refuse_the_wrong_actor(cast):
    submission = hand_in(cast)
    for actor in (Actor(group=cast.group), Actor(user=cast.other_ta)):
        with pytest.raises(PermissionDenied):
            reviewing.decide(actor, submission, State.APPROVED, scores(cast.lab))


def test_the_second_of_two_reviewers_is_stopped_and_keeps_their_typing(cast):
    submission = hand_in(cast)
    first, second = form_for(submission, "approve", 1), form_for(submission, "approve", 4, comment="My long note")
    assert send(cast.ta, cast.sheet, first).status_code == 302
    refused = send(cast.instructor, cast.sheet, second)
    assert refused.status_code == 409
    for words in ("ta approved this submission", "My long note", 'value="6"', "Saved: 9"):
        assert words in refused.text
    assert (points_of(cast), submission.comments.count()) == (99, 0)
    send(cast.instructor, cast.sheet, second | {"seen": refused.context["form"]["seen"]})
    assert (points_of(cast), submission.comments.count()) == (96, 1)


def test_a_form_from_before_a_new_version_or_a_new_rubric_is_stopped(cast):
    submission = hand_in(cast)
    stale = form_for(submission, "approve")
    send_back(cast, submission)
    second = hand_in(cast)
    assert "A newer version" in send(cast.ta, cast.sheet, stale).text
    stale = form_for(second, "approve")
    save_rubric(Actor(user=cast.instructor), cast.lab, [replace(c, points=c.points * 2) for c in criteria_of(cast.lab)])
    assert "The rubric was changed" in send(cast.ta, cast.sheet, stale).text
    assert points_of(cast) is None


@pytest.mark.parametrize(
    ("score", "said"),
    [("", "No score for: Summary"), ("11", "from 0 to 10"), ("-1", "from 0 to 10"), ("NaN", "not a number")],
)
def test_a_missing_or_impossible_score_gives_no_grade(cast, score, said):
    form = form_for(hand_in(cast), "approve", comment="Keep this") | {"score-summary": score}
    response = send(cast.ta, cast.sheet, form)
    assert said in response.text
    assert "Keep this" in response.text
    assert cast.sheet.submissions.get().state == "submitted"


def test_only_approval_with_scores_makes_a_grade_and_returning_ends_it(cast):
    submission, ta = hand_in(cast), Actor(user=cast.ta)
    reviewing.decide(ta, submission, State.SUBMITTED, scores(cast.lab))
    assert points_of(cast) is None
    reviewing.decide(ta, submission, State.APPROVED, {})
    assert points_of(cast) is None
    reviewing.decide(ta, submission, State.APPROVED, scores(cast.lab) | {"summary": "7,25"})
    assert points_of(cast) == Decimal("97.25")
    with pytest.raises(service.RefusedError, match="Write a comment first"):
        reviewing.decide(ta, submission, State.RETURNED)
    send_back(cast, submission)
    assert points_of(cast) is None


def test_adding_a_comment_keeps_scores_that_are_not_saved_yet(cast):
    form = form_for(hand_in(cast), "comment", 3, comment="Air in the tube?", target="p2s1r1.h4")
    page = send(cast.ta, cast.sheet, form).text
    assert 'value="7"' in page
    send(cast.ta, cast.sheet, form)
    assert cast.sheet.submissions.get().comments.get().place.endswith("H1: Tap 4")
    assert "no such run or reading" in send(cast.ta, cast.sheet, form | {"target": "p9s1r1"}).text


def test_accepting_held_edits_makes_a_version_with_the_first_time(cast):
    first = hand_in(cast, at=datetime(2026, 3, 2, 12, tzinfo=UTC))
    grade(cast, first)
    wanted, unwanted = held_edit(cast, "temperature", "25"), held_edit(cast, "p1s1r1.h4", "3")
    ta, url = client_for(cast.ta), f"/sheets/{cast.sheet.pk}/review/edits/"
    assert "To review (1)" in ta.get(f"/labs/{cast.lab.pk}/submissions/").text
    ta.post(url, {"edit": unwanted, "decline": 1})
    assert (cast.sheet.submissions.count(), points_of(cast)) == (1, 100)
    ta.post(url, {"edit": wanted, "accept": 1})
    assert "already decided" in ta.post(url, {"edit": wanted, "accept": 1}, follow=True).text
    old, new = cast.sheet.submissions.all()
    assert (old.texts, old.results_json) == (three_pipe_texts(), first.results_json)
    assert new.texts == three_pipe_texts() | {"temperature": "25"}
    assert new.results.runs[0].reynolds > old.results.runs[0].reynolds
    assert (new.submitted_at, new.amended_by, new.summary) == (first.submitted_at, cast.ta, first.summary)
    assert (new.state, new.given, points_of(cast)) == ("submitted", old.given, None)


def test_a_resubmission_lists_what_changed_and_nothing_else(cast):
    group = Actor(group=cast.group)
    attachments.attach(group, cast.sheet.pk, "memo.pdf", b"one")
    first = hand_in(cast)
    send_back(cast, first)
    cast.fill({"p1s1r1.flow": "99"})
    drafts.save_text(group, cast.sheet.pk, "summary", "We measured pipe friction.")
    attachments.attach(group, cast.sheet.pk, "memo.pdf", b"two")
    found = Changes(first, submitting.submit(group, cast.sheet.pk))
    pipe = cast.lab.rig.pipes[0].name
    assert found.readings == [(f"{pipe}, H1: Flow", first.texts["p1s1r1.flow"], "99")]
    assert f"{pipe}, H1: Re" in [what for what, _, _ in found.results]
    assert all(what.startswith(pipe) for what, _, _ in found.results)
    assert found.passages == {"Summary": [("same", "We measured "), ("new", "pipe "), ("same", "friction.")]}
    assert found.others == ["File replaced: memo.pdf"]


def test_next_stays_within_the_reviewers_sections_and_list(cast):
    third = cast.section.groups.create(name="Group 3").sheets.get()
    for sheet, name in ((cast.sheet, "A a"), (third, "B b"), (cast.other_sheet, "C c")):
        hand_in(cast, sheet, [name])

    def following(user, sheet, query=""):
        return client_for(user).get(f"/sheets/{sheet.pk}/review/{query}").context["line"]["next"]

    assert (following(cast.ta, third), following(cast.instructor, third)) == (None, cast.other_sheet.pk)
    grade(cast, third.submissions.get())
    assert following(cast.instructor, cast.sheet, "?show=waiting") == cast.other_sheet.pk


def test_another_rig_is_reviewed_with_what_was_left_out(cast):
    sheet = cast.add_lab(SMALL_BORE).sheets.get(group=cast.group)
    hand_in(cast, sheet, texts=small_bore_texts() | {"p1s1r2.left_out": "Bumped the <valve>"})
    page = client_for(cast.ta).get(f"/sheets/{sheet.pk}/review/").text
    assert "Left out: Bumped the &lt;valve&gt;" in page
    assert "readings: u, i, Re and f of each run" in page


def test_only_staff_change_the_members_of_a_version(cast):
    submission = hand_in(cast)
    send_back(cast, submission)
    members.add_typed_member(Actor(group=cast.group), cast.sheet.pk, "Bo Li")
    client_for(cast.ta).post(f"/sheets/{cast.sheet.pk}/review/members/", {"name": "Roe, Cy"})
    assert list(map(str, submission.members.all())) == ["Ana Núñez", "Cy Roe"]
    assert list(map(str, members.members_of(cast.sheet))) == ["Bo Li", "Ana Núñez", "Cy Roe"]


def test_a_conflict_left_open_at_submission_reaches_the_ta(cast):
    cast.fill({"temperature": "20"})
    service.save_edits(Actor(group=cast.group), cast.sheet, [service.NewEdit("temperature", "9", base_version=0)])
    grade(cast, hand_in(cast))
    ta = client_for(cast.ta)
    assert "1 edit in conflict" in ta.get(f"/labs/{cast.lab.pk}/board/").text
    assert "Edits to decide" in ta.get(f"/labs/{cast.lab.pk}/submissions/?show=waiting").text


def test_of_two_reviewers_who_approve_at_once_one_is_told_of_the_other(transactional_db, cast):
    submission, together = hand_in(cast), Barrier(2)

    def approve(user, lost):
        try:
            marks = scores(cast.lab, lost)
            together.wait(30)
            reviewing.decide(Actor(user=user), submission, State.APPROVED, marks, seen=submission.revision)
            return None
        except ConflictError as error:
            return str(error)
        finally:
            connection.close()

    reviewers = (cast.ta, cast.instructor)
    with ThreadPoolExecutor(2) as pool:
        refusals = list(pool.map(approve, reviewers, (0, 1)))
    first, given = refusals.index(None), submission.grades.get()
    assert (given.grader, given.points) == (reviewers[first], 100 - first)
    assert f"{reviewers[first]} approved" in refusals[1 - first]


def test_approve_and_next_keeps_its_count_and_ends_at_the_queue(cast):
    sheets = [cast.sheet, *(cast.section.groups.create(name=f"G{n}").sheets.get() for n in range(2))]
    first, done, last = (hand_in(cast, sheet, [f"Kim {sheet.group}"]) for sheet in sheets)
    grade(cast, done)
    ta = client_for(cast.ta)

    def approve_and_next(submission):
        url = f"/sheets/{submission.sheet_id}/review/?show=waiting"
        return ta.post(url, form_for(submission, "approve-next", 2), follow=True)

    page = approve_and_next(first)
    assert (page.context["sheet"], "3 of 3" in page.text, "approved with 98 / 100" in page.text) == (
        sheets[2],
        True,
        True,
    )
    assert "end of the queue: nothing is left to review" in approve_and_next(last).text


def test_approve_and_next_names_the_grade_that_counts_after_a_late_penalty(cast):
    submission = hand_in(cast, at=datetime(2026, 3, 3, 9, tzinfo=UTC))
    due = {cast.section.pk: "2026-03-02T23:59", "per_day": "10"}
    client_for(cast.instructor).post(f"/labs/{cast.lab.pk}/submissions/due/", due)
    form = form_for(submission, "approve-next", 3)
    page = client_for(cast.ta).post(f"/sheets/{cast.sheet.pk}/review/", form, follow=True)
    assert "approved with 87 / 100, after a late penalty of 10." in page.text


@pytest.mark.parametrize(
    ("case", "cell", "changed", "guide"),
    [
        ("bends", "h2", "K", "readings: each fitting&#x27;s K"),
        ("meters", "h2", "Cd", "each meter&#x27;s Cd"),
        ("valve", "span1", "K", "readings: each fitting&#x27;s K"),
    ],
)
def test_a_rig_of_spans_is_reviewed_commented_on_and_compared(cast, case, cell, changed, guide):
    rig, texts = fittings_case(case)
    sheet, key = cast.add_lab(rig).sheets.get(group=cast.group), f"p1s1r1.{cell}"
    first = hand_in(cast, sheet, texts=texts)
    reviewing.comment(Actor(user=cast.ta), first, "Again?", key)
    send_back(cast, first)
    number, _, unit = texts[key].partition(" ")
    found = Changes(first, hand_in(cast, sheet, texts={key: f"{float(number) * 0.9:.4g} {unit}"}))
    assert any(what.endswith(f"{rig.pipes[0].spans[0].name}: {changed}") for what, _, _ in found.results)
    ta = client_for(cast.ta)
    page = ta.get(f"/sheets/{sheet.pk}/review/").text
    assert (guide in page, f'data-target="{key}"' in page, texts.get("p1s1r1.setting", "") in page) == (True,) * 3
    assert "Resubmitted" in ta.get(f"/labs/{sheet.lab_id}/board/").text
