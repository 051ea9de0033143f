"""Short cuts through the review's services."""

import io

from PIL import Image

from pipeweb.courses.actors import Actor
from pipeweb.review import drafts, grades, members, reviewing, submitting
from pipeweb.review.models import State
from pipeweb.review.rubric import group_criteria
from tests.known import three_pipe_texts


def enrol(cast, name, group, **more):
    first, last = name.split()
    place = {"group": group, "section": group and group.section}
    return cast.course.students.create(first_name=first, last_name=last, **place | more)


def points_by_name(cast):
    return {row.student.first_name: row.points for row in grades.lab_grades(cast.lab)}


def pdf_of(colours):
    first, *others = (Image.new("RGB", (200, 260), colour) for colour in colours)
    first.save(data := io.BytesIO(), "PDF", save_all=True, append_images=others)
    return data.getvalue()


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
    return {c.key: str(c.points - (0 if index else lost)) for index, c in enumerate(group_criteria(lab))}


def grade(cast, submission, lost=0, by=None):
    return reviewing.decide(
        Actor(user=by or cast.instructor), submission, State.APPROVED, scores(submission.sheet.lab, lost)
    )


def send_back(cast, submission, text="Read tap 4 again."):
    staff = Actor(user=cast.instructor)
    reviewing.comment(staff, submission, text)
    return reviewing.decide(staff, submission, State.RETURNED)
