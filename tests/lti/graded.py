"""A lab with grades to send."""

from django.utils import timezone

from pipeweb.courses.actors import Actor
from pipeweb.lti.models import GradeColumn
from pipeweb.lti.sender import send_due
from tests.cast import client_for
from tests.lti.loopback import member
from tests.lti.steps import sync_roster, words_of
from tests.review.steps import enrol, grade, hand_in


class Graded:
    """Ana and Ben have `points`, not yet released, and Cy has handed nothing in."""

    def __init__(self, lms, link, cast, committing):
        self.cast, self.teacher, self.committing = cast, Actor(user=cast.instructor), committing
        places = {"Ana Núñez": cast.group, "Ben Okoro": cast.group, "Cy Park": cast.other_group}
        self.ana, self.ben, self.cy = (enrol(cast, name, group) for name, group in places.items())
        lms.members = [member(name.split()[0], name) for name in places]
        sync_roster(cast, link)
        self.submission = hand_in(cast)
        self.points = grade(cast, self.submission, lost=2).grades.get().points

    def do(self, action, *arguments):
        """A change of grades, and the round of sending that follows it."""
        with self.committing(execute=True):
            action(self.teacher, self.cast.lab, *arguments)
        send_due()

    def regrade(self, lost):
        self.do(lambda *_: grade(self.cast, self.submission, lost))

    def page(self, **posted):
        browser, path = client_for(self.cast.instructor), f"/labs/{self.cast.lab.pk}/grades/lms/"
        if posted:
            columns = {"column": list(self.cast.lab.lms_columns.values_list("pk", flat=True))}
            assert browser.post(path, columns | posted).status_code == 302
            send_due()
        return words_of(browser.get(path))


def retry_now():
    GradeColumn.objects.exclude(due_at=None).update(due_at=timezone.now())
    send_due()
