import pytest
from django.template import Context, Template

from pipeweb.sheets import service
from tests.cast import client_for


@pytest.fixture
def url(cast):
    cast.fill({"temperature": "15", "tank.width": "10"})
    cast.fill({"temperature": "<b>51"})
    return f"/sheets/{cast.sheet.pk}/history/"


def test_the_history_offers_the_old_value(cast, url):
    page = client_for(cast.group).get(url).text
    assert "&lt;b&gt;51" in page
    assert "<b>" not in page
    assert "Restore 15" in page
    assert "Restore 10" not in page


def test_staff_restore_a_value_under_their_own_name(cast, url):
    client_for(cast.ta).post(url, {"cell": "temperature", "text": "15", "version": 2})
    newest = client_for(cast.group).get(f"{url}cell/?cell=temperature").json()["edits"][0]
    assert [newest[name] for name in ("old", "text", "author", "remark")] == ["<b>51", "15", str(cast.ta), "Restored"]


def test_a_deleted_run_is_brought_back_from_the_history(cast, url):
    cast.fill({"p1s1r1.removed": "yes"})
    client = client_for(cast.group)
    assert "Bring back" in client.get(url).text
    client.post(url, {"cell": "p1s1r1.removed", "text": "", "version": 1})
    cast.sheet.refresh_from_db()
    assert cast.sheet.results.runs[0].key == "p1s1r1"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 1}, "changed the sheet meanwhile"),
        ({"version": "9" * 5000}, "not a cell"),
        ({"cell": "p9s9r9.h1"}, "not a cell"),
        ({"text": "1\0"}, "no NUL"),
    ],
)
def test_a_stale_or_malformed_restore_changes_nothing(cast, url, changes, cause):
    form = {"cell": "temperature", "text": "15", "version": 2} | changes
    assert cause in client_for(cast.group).post(url, form, follow=True).text
    assert cast.sheet.texts()["temperature"] == "<b>51"


def test_nothing_is_restored_on_a_locked_sheet(cast, url):
    service.set_locked(cast.sheet.pk, True)
    page = client_for(cast.group).post(url, {"cell": "temperature", "text": "15", "version": 2}, follow=True).text
    assert "Restore 15" not in page
    assert cast.sheet.texts()["temperature"] == "<b>51"


def test_the_summary_lists_corrections_and_decisions_but_not_first_entries(cast, url):
    cast.fill({"p1s1r1.left_out2": "Hose slipped"})
    summary = Template("{% load sheets %}{% sheet_history sheet %}").render(Context({"sheet": cast.sheet}))
    assert summary.count("Water temperature") == 1
    assert "Hose slipped" in summary
    assert "Tank width" not in summary
    assert "4 changes" in summary
