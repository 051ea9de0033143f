"""A group's tries in Check my numbers, as the review page shows them."""

import pytest

from analysis.answer_check.questions import questions
from analysis.sheets.assemble import assemble
from pipeweb.courses.actors import Actor
from pipeweb.review.models import Submission
from pipeweb.review.own_numbers import add_missing_verdicts
from pipeweb.sheets.own_numbers import tries
from tests.cast import client_for
from tests.known import three_pipe_texts
from tests.review.steps import hand_in, send_back


@pytest.mark.parametrize("stored_verdicts", [True, False], ids=["frozen", "format 1"])
def test_own_numbers_stay_as_they_were_submitted(cast, stored_verdicts):
    group, results = Actor(group=cast.group), cast.fill(three_pipe_texts()).results
    asked = questions(assemble(cast.lab.rig, three_pipe_texts()), results.method)
    right = {q.key: f"{q.runs[0].result.friction_factor:.4g}" for q in asked if q.field == "friction_factor"}
    first = next(iter(right))
    tries.record(group, cast.sheet.pk, right | {first: f"{float(right[first]) / 4:.4g}"})
    submission = hand_in(cast)
    if not stored_verdicts:
        Submission.objects.update(own_numbers={"count": 1, "shown": []})
    tries.record(group, cast.sheet.pk, right)
    add_missing_verdicts()
    send_back(cast, submission)
    page = client_for(cast.ta).get(f"/sheets/{cast.sheet.pk}/review/").text
    frozen, later = page.split("A later try, made after this version was submitted")
    assert ("8 of 9 numbers" in frozen, "9 of 9" in frozen, "9 of 9 numbers" in later) == (True, False, True)
    assert 'data-slip="fanning"' in page
    cast.fill({"p1s2r1.flow": "5"})
    assert "8 of 9 numbers" in client_for(cast.ta).get(f"/sheets/{cast.sheet.pk}/review/").text
