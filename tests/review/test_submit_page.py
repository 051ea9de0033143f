import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils.html import escape

from pipeweb.courses.actors import Actor
from pipeweb.labs.models import ResultsPolicy
from pipeweb.review import drafts, grades, reviewing
from pipeweb.review.memo_text import memo_text
from pipeweb.review.models import State
from pipeweb.site.stamps import stamp
from tests.cast import client_for
from tests.known import three_pipe_texts
from tests.review.steps import grade, hand_in

EMPTY = stamp("")


@pytest.fixture
def post(cast):
    client = client_for(cast.group)
    return lambda **fields: client.post(f"/sheets/{cast.sheet.pk}/submit/", fields)


def page_of(cast):
    return client_for(cast.group).get(f"/sheets/{cast.sheet.pk}/submit/").text


def test_a_refused_submission_keeps_text_and_files(cast, post):
    cast.fill(three_pipe_texts())
    memo = SimpleUploadedFile("memo.pdf", b"%PDF")
    response = post(submit=1, files=memo, summary="Line one\r\nline\0 two", **{"summary-seen": EMPTY})
    assert "Add the group&#x27;s members first" in response.text
    assert "not submitted yet" in response.text
    assert memo_text(cast.sheet).words.summary == "Line one\nline two"
    assert not cast.sheet.submissions.exists()
    assert post(submit=1, name="Ana Núñez").status_code == 302
    submission = cast.sheet.submissions.get()
    assert [str(each) for each in (*submission.members.all(), *submission.attachments.all())] == [
        "Ana Núñez",
        "memo.pdf",
    ]


def test_text_over_the_limit_is_handed_back_whole(cast, post):
    text = "word " * drafts.MAX_PART_LENGTH
    response = post(discussion=text, **{"discussion-seen": EMPTY})
    assert "the limit is 20,000" in response.text
    assert text in response.text


def test_a_second_laptop_neither_overwrites_nor_loses(cast, post):
    drafts.save_text(Actor(group=cast.group), cast.sheet.pk, "summary", "First laptop")
    untouched = post(summary="", discussion="Mine", **{"summary-seen": EMPTY, "discussion-seen": EMPTY})
    assert untouched.status_code == 302
    clash = post(summary="Second laptop", **{"summary-seen": EMPTY})
    assert "changed on another device" in clash.text
    assert "Second laptop" in clash.text
    assert (memo_text(cast.sheet).words.summary, memo_text(cast.sheet).words.discussion) == ("First laptop", "Mine")


def test_text_that_arrives_after_submission_is_shown_and_not_stored(cast, post):
    hand_in(cast)
    response = post(discussion="One more thought", **{"discussion-seen": EMPTY})
    assert "not in the submission" in response.text
    assert "One more thought" in response.text
    assert memo_text(cast.sheet).words.discussion == ""


def test_comments_wait_for_the_decision_and_the_grade_for_release(cast):
    submission = hand_in(cast)
    reviewing.comment(Actor(user=cast.ta), submission, "<i>Neat</i> work")
    assert "Neat" not in page_of(cast)
    grade(cast, submission, lost=3)
    instructor = Actor(user=cast.instructor)
    grades.adjust(instructor, cast.lab, submission.members.get(), -41, "Left early")
    assert escape("<i>Neat</i> work") in page_of(cast)
    assert "97 / 100" not in page_of(cast)
    grades.release(instructor, cast.lab)
    assert "Grade: 97 / 100" in page_of(cast)
    assert not any(private in page_of(cast) for private in ("Left early", "56 / 100"))
    grades.release(instructor, cast.lab, released=False)
    assert "97 / 100" not in page_of(cast)


def test_open_findings_are_warned_of_even_while_results_are_held_back(cast):
    cast.lab.results_policy = ResultsPolicy.AFTER_RELEASE
    cast.lab.save()
    cast.fill(three_pipe_texts() | {"p1s1r1.h4": "12..5"})
    assert "1 open finding<" in page_of(cast)


def test_the_sheet_shows_what_to_correct_and_then_leads_to_the_grade(cast):
    staff, client = Actor(user=cast.ta), client_for(cast.group)

    def sheet_page():
        return client.get(f"/api/v1/sheets/{cast.sheet.pk}/").json()["notices"]

    submission = hand_in(cast)
    reviewing.comment(staff, submission, "<b>Air?</b>", "p3s3r1.h5")
    assert "Air?" not in sheet_page()
    reviewing.decide(staff, submission, State.RETURNED)
    assert f'#p3s3r1.h5">Small steel, H3: Tap 5</a>:</b> {escape("<b>Air?</b>")}' in sheet_page()
    grade(cast, hand_in(cast, names=()))
    assert ("Air?" in sheet_page(), "your grade" in sheet_page()) == (False, False)
    grades.release(Actor(user=cast.instructor), cast.lab)
    assert "See your grade" in sheet_page()


def test_a_submission_keeps_the_prompts_that_it_answered(cast):
    cast.lab.own_prompts = {"summary": "Why do it?\nWhat came of it?"}
    cast.lab.save()
    assert "<li>What came of it?</li>" in page_of(cast)
    hand_in(cast)
    cast.lab.own_prompts = {}
    cast.lab.save()
    assert "<li>What came of it?</li>" in client_for(cast.ta).get(f"/sheets/{cast.sheet.pk}/review/").text
