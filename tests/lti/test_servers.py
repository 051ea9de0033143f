"""With real processes: two servers on one database, and a restart."""

from threading import Event
from types import SimpleNamespace

import pytest
import requests
from django.utils import timezone
from flask import request

from pipeweb.courses.actors import Actor
from pipeweb.lti.models import GradeColumn, Score
from pipeweb.review import grades
from tests.lti.loopback import INSTRUCTOR, member
from tests.lti.steps import sync_roster, wait_until
from tests.review.steps import grade, hand_in
from tests.server import ServerProcess

pytestmark = pytest.mark.slow


def test_one_server_finishes_what_another_began(transactional_db, lms, link, cast, tmp_path):
    lms.members = [member("a", "Ana Núñez"), member("b", "Ben Okoro")]
    sync_roster(cast, link)
    points = grade(cast, hand_in(cast, names=("Ana Núñez", "Ben Okoro"))).grades.get().points
    grades.release(Actor(user=cast.instructor), cast.lab)
    reached, let_go = Event(), Event()

    def hang():
        if request.path.endswith("/scores"):
            reached.set()
            let_go.wait(60)
            return "", 503
        return None

    lms.interfere = hang
    one, other = (ServerProcess("serve", "--processes=1", PIPEWEB_DATA_DIR=str(tmp_path / name)) for name in "ab")
    with one, other, requests.Session() as browser:
        browser.trust_env = False
        to_other = SimpleNamespace(
            get=lambda path, query: browser.get(other.url + path, params=query, allow_redirects=False).headers
        )
        form = lms.log_in(to_other, lms.claims("teacher", INSTRUCTOR, lab=cast.lab, item=lms.add_item()))
        assert browser.post(f"{one.url}/lti/launch/", form).url == f"{one.url}/labs/{cast.lab.pk}/board/"
        assert browser.post(f"{other.url}/lti/launch/", form).status_code == 403
        assert reached.wait(60)
        one.kill()

        lms.interfere = lambda: None
        let_go.set()
        GradeColumn.objects.update(lease_ends_at=timezone.now())
        retry = {"action": "retry", "column": link.columns.get().pk}
        path = f"{other.url}/labs/{cast.lab.pk}/grades/lms/"
        browser.post(path, retry, headers={"X-CSRFToken": browser.cookies["csrftoken"]})
        wait_until(lambda: Score.objects.filter(outcome="sent").count() == 2)
    assert (lms.column(), len(lms.posted)) == ({"a": points, "b": points}, 2)

    # A grade that was saved as the last server stopped, too late for its column to be scheduled.
    grade(cast, cast.sheet.submissions.get(), lost=1)
    GradeColumn.objects.update(due_at=None, lease_ends_at=None)
    with one:
        wait_until(lambda: lms.column() == {"a": points - 1, "b": points - 1})
