import logging
from datetime import timedelta
from shutil import disk_usage

import pytest
from django.core.management import call_command
from django.utils import timezone

from pipeweb.accounts import links
from pipeweb.accounts.keys import new_token
from pipeweb.accounts.models import User
from pipeweb.ops import error_log
from tests.accounts.visitors import let_pass, make_account, new_browser
from tests.cast import client_for


@pytest.fixture
def operator(cast):
    call_command("operator", "instructor")
    return client_for(cast.instructor)


def test_only_the_first_instructor_runs_the_site(db):
    first, second = new_browser(), new_browser()
    make_account(first, links.first_instructor_path(), "first")
    make_account(second, links.invite(User.objects.get(), links.OWN_COURSES, makes_instructor=True)[1], "second")
    assert (first.get("/site/").status_code, second.get("/site/").status_code) == (200, 403)
    assert ['href="/site/"' in browser.get("/account/").text for browser in (first, second)] == [True, False]


def test_only_an_operator_downloads_a_backup(cast, operator, backup_dir):
    assert "no backup yet" in operator.get("/site/").text
    backup_dir.mkdir()
    backup = backup_dir / "pipeweb-20260101-120000Z.backup"
    backup.write_bytes(b"every course")
    url = f"/site/backups/{backup.name}"
    assert url in operator.get("/site/").text
    assert operator.get(url).getvalue() == backup.read_bytes()

    (backup_dir / "notes.txt").touch()
    assert operator.get("/site/backups/notes.txt").status_code == 404
    by_token = client_for(None, headers={"Authorization": f"Token {new_token(cast.instructor)}"})
    assert [client.get(url).status_code for client in (client_for(cast.outsider), by_token)] == [403, 403]
    call_command("operator", "instructor", "--remove")
    assert operator.get(url).status_code == 403


def test_an_instructors_reset_link_opens_no_operators_account(cast, client):
    path = links.password_reset_path(cast.ta, issued_by=cast.instructor)
    assert client.get(path).status_code == 200
    call_command("operator", "ta")
    assert client.get(path).status_code == 410
    assert client.get(links.password_reset_path(cast.ta)).status_code == 200


def test_the_page_shows_errors_as_text(operator):
    for _ in range(2):
        logging.getLogger("pipeweb").error("A <b>fault</b>", exc_info=ValueError("its cause"))
    page = operator.get("/site/").text
    assert page.count("A &lt;b&gt;fault") == 1
    assert all(text in page for text in ("2 times", "ValueError: its cause"))


def test_the_page_warns_of_a_nearly_full_disk(operator, monkeypatch):
    nearly_full = disk_usage(".")._replace(free=200 * 2**20)
    monkeypatch.setattr("shutil.disk_usage", lambda _: nearly_full)
    assert "Only 200.0\xa0MB" in operator.get("/site/").text


def test_the_error_log_keeps_its_latest_whole_lines(tmp_path, monkeypatch):
    monkeypatch.setattr(error_log, "_LARGEST_FILE", 200)
    handler = error_log.ErrorLogHandler(tmp_path / "errors.log")
    for number in range(50):
        handler.emit(logging.makeLogRecord({"msg": f"Fault {number}"}))
    with handler.path.open("a") as file:
        file.write('[17, "Fau')
    errors = error_log.recent_errors(handler.path, timezone.now() - timedelta(days=1))
    assert (errors[0].summary, 5 < len(errors) < 20) == ("Fault 49", True)
    assert error_log.recent_errors(handler.path, timezone.now() + timedelta(seconds=1)) == []


def test_the_checklist_says_when_backups_have_stopped(cast, operator, backup_dir, monkeypatch):
    def last_step(user):
        page = client_for(user).get(f"/courses/{user.posts.get().course_id}/").text
        return page.partition("Check that the site is backed up")[2].partition("</li>")[0]

    assert 'href="/site/"' in last_step(cast.instructor)
    backup_dir.mkdir()
    (backup_dir / f"pipeweb-{timezone.now():%Y%m%d-%H%M%S}Z.backup").touch()
    assert "Done" in last_step(cast.instructor)
    let_pass(monkeypatch, days=3)
    assert "Ask who runs the site" in last_step(cast.outsider)
