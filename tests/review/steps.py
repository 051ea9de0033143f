"""Short cuts through the review's services."""

from pipeweb.courses.actors import Actor
from pipeweb.review import drafts, members, reviewing, submitting
from pipeweb.review.rubric import criteria_of
from tests.known import three_pipe_texts


def hand_in(cast, sheet=None, names=("Ana Núñez",), texts=None, **options):
    sheet = cast.fill(texts or three_pipe_texts(), sheet)
    group = Actor(group=sheet.group)
    for name in names:
        members.add_typed_member(group, sheet.pk, name)
    drafts.save_text(group, sheet.pk, "summary", "We measured friction.")
    submission = submitting.submit(group, sheet.pk, **options)
    sheet.refresh_from_db()
    return submission


def scores(lab, lost=0):
    """Full marks, less `lost` on the first criterion."""
    return {c.key: str(c.points - (0 if index else lost)) for index, c in enumerate(criteria_of(lab))}


def grade(cast, submission, lost=0, by=None):
    return reviewing.approve(Actor(user=by or cast.instructor), submission, scores(submission.sheet.lab, lost))


def send_back(cast, submission, text="Read tap 4 again."):
    staff = Actor(user=cast.instructor)
    reviewing.comment(staff, submission, text)
    return reviewing.return_to_group(staff, submission)
