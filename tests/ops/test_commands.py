import json
import re
import socket
import sqlite3
from contextlib import closing
from urllib.parse import urlsplit
from urllib.request import Request

import pytest
from django.core.management import CommandError, call_command

from pipeweb.accounts.keys import token_holder
from pipeweb.courses.models import Course
from pipeweb.ops.demo.building import build_demo
from pipeweb.review.models import Submission
from pipeweb.sheets.models import Sheet
from tests.server import ServerProcess, open_url, pipeweb

pytestmark = pytest.mark.slow


def test_the_demo_keeps_its_class_on_restart(tmp_path):
    site = {"DATABASE_URL": "", "PIPEWEB_DATA_DIR": str(tmp_path)}
    with ServerProcess("demo", "--groups", "4", **site) as first:
        assert re.search(r"instructor +password: \S+\n +ta +password: \S+\n.*code: \w{4}-\w{4}", first.output)
    token = pipeweb("token", "instructor", site=tmp_path).stdout
    assert re.fullmatch(r"\w{40}\n", token)
    with ServerProcess("demo", **site) as second:
        request = Request(f"{second.url}/api/v1/sheets/", headers={"Authorization": f"Token {token.strip()}"})
        sheets = json.load(open_url(request))["results"]
        script = re.search(r'src="(/static/[^"]+\.js)"', open_url(second.url).read().decode())[1]
        assert "immutable" in open_url(second.url + script).headers["Cache-Control"]
    assert [sheet["lab_name"] for sheet in sheets[:5]] == ["Three-pipe lab"] * 4 + ["Small-bore lab"]
    assert first.output.replace(first.url, second.url).splitlines()[-4:] == second.output.splitlines()[-4:]


def test_the_demo_has_groups_in_every_stage(db):
    build_demo(18)
    course = Course.objects.first()
    assert (course.simulated, [section.groups.count() for section in course.sections.all()]) == (True, [6, 6, 6])
    assert course.staff.get(user__username="ta").sections.count() == 1
    sheets = Sheet.objects.filter(lab=course.labs.first())
    assert {round(sheet.progress * 2) for sheet in sheets} == {0, 1, 2}
    assert sheets.filter(open_findings__gt=0).exists()
    states = Submission.objects.filter(sheet__in=sheets, is_current=True).values_list("state", "number")
    assert set(states) == {("submitted", 1), ("submitted", 2), ("returned", 1), ("approved", 1)}


def test_the_demo_refuses_a_real_course(cast):
    with pytest.raises(CommandError, match="real course"):
        call_command("demo")


def test_a_busy_port_is_named(db):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(CommandError, match="another with --port"):
        call_command("serve", port=taken.getsockname()[1])


def test_each_token_works_until_all_are_revoked(cast, capsys):
    for arguments in (["instructor"], ["ta"], ["ta"], ["ta", "--revoke"], ["ta"], ["ta"]):
        call_command("token", *arguments)
    keys = capsys.readouterr().out.split()
    assert len(set(keys)) == 5
    assert [token_holder(key) for key in keys] == [cast.instructor, None, None, cast.ta, cast.ta]
    with pytest.raises(CommandError, match="no user named nobody"):
        call_command("token", "nobody")


def test_the_deployment_check_is_clean_behind_https(tmp_path):
    outcome = pipeweb(
        "check", "--deploy", "--fail-level=WARNING", site=tmp_path, PIPEWEB_URL="https://pipes.example.edu"
    )
    assert outcome.returncode == 0, outcome.stderr


def test_a_new_site_prints_a_link_that_opens(tmp_path):
    with ServerProcess(DATABASE_URL="", PIPEWEB_DATA_DIR=str(tmp_path)) as server:
        link = re.search(r"works once:\s+(\S+)", server.output)[1]
        assert 'type="password"' in open_url(link).read().decode()


def test_a_reset_link_opens_a_password_form(cast, client, capsys):
    call_command("link", "TA")
    assert 'type="password"' in client.get(urlsplit(capsys.readouterr().out.strip()).path, follow=True).text


def test_an_sqlite_file_is_copied_before_it_is_migrated(tmp_path):
    assert pipeweb("migrate", "sheets", "0001", site=tmp_path).returncode == 0
    with ServerProcess(DATABASE_URL="", PIPEWEB_DATA_DIR=str(tmp_path)):
        (copy,) = tmp_path.glob("before-upgrade-*.sqlite3")
    with closing(sqlite3.connect(copy)) as old:
        migrated = {app for (app,) in old.execute("SELECT app FROM django_migrations")}
    assert ("sheets" in migrated, "review" in migrated) == (True, False)
    assert pipeweb("restore", copy, site=tmp_path / "elsewhere").returncode == 0


@pytest.mark.parametrize("port", [-1, 65536])
def test_a_port_out_of_range_is_refused(db, port):
    with pytest.raises(CommandError, match="--port must be a port number"):
        call_command("serve", port=port)
