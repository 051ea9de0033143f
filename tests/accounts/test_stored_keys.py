import gzip
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from django.contrib.sessions.models import Session
from django.core import signing
from django.test import Client

from pipeweb.accounts.keys import digest, new_token
from tests.cast import client_for
from tests.server import pipeweb

BACKUPS = Path(__file__).parents[1] / "ops" / "backups"
TOKEN, SESSION = "0123456789abcdef" * 2 + "76543210", "oldsessionkey" + "x" * 19


def backed_up(folder):
    assert pipeweb("backup", folder / "new.backup").returncode == 0
    return gzip.decompress((folder / "new.backup").read_bytes())


def status_with(session="", **headers):
    client = Client(headers=headers)
    client.cookies["sessionid"] = session
    return client.get("/api/v1/sheets/").status_code


def earlier_database(name, path):
    """With a token and a group's sign-in, and with copies of both in pages that are no longer in use."""
    path.write_bytes(gzip.decompress((BACKUPS / name).read_bytes()))
    with closing(sqlite3.connect(path, isolation_level=None)) as stored:
        (code,) = stored.execute("SELECT code FROM courses_group").fetchone()
        data = signing.dumps({"group_code": code}, salt="django.contrib.sessions.SessionStore")
        stored.execute("INSERT INTO authtoken_token (key, created, user_id) VALUES (?, '2020-01-01', 1)", [TOKEN])
        stored.execute("INSERT INTO django_session VALUES (?, ?, '2099-01-01')", [SESSION, data])
        stored.execute("PRAGMA secure_delete=OFF")
        stored.execute(f"CREATE TABLE spare AS SELECT '{(TOKEN + SESSION) * 50_000}'")
        stored.execute("DROP TABLE spare")
    return path


@pytest.mark.slow
def test_a_backup_holds_no_usable_key(transactional_db, cast, tmp_path):
    keys = [new_token(cast.ta), client_for(cast.ta).session.session_key]
    stored = backed_up(tmp_path)
    assert [key for key in keys if key.encode() in stored] == []


def test_a_stored_session_key_signs_nobody_in(cast):
    key = client_for(cast.ta).session.session_key
    assert (status_with(key), status_with(Session.objects.get().pk)) == (200, 401)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["format-1.backup", "format-2.backup"])
def test_the_keys_in_an_earlier_backup_work_once_it_is_restored(transactional_db, tmp_path, name):
    assert pipeweb("restore", earlier_database(name, tmp_path / "earlier")).returncode == 0
    assert (status_with(Authorization=f"Token {TOKEN}"), status_with(SESSION)) == (200, 200)
    assert TOKEN.encode() not in backed_up(tmp_path)


@pytest.mark.slow
def test_an_upgrade_leaves_no_plain_key_in_the_database_file(tmp_path):
    database = earlier_database("format-2.backup", tmp_path / "pipeweb.sqlite3")
    assert pipeweb("migrate", site=tmp_path).returncode == 0
    stored = database.read_bytes()
    assert [key for key in (digest(TOKEN), TOKEN, SESSION) if key.encode() in stored] == [digest(TOKEN)]
