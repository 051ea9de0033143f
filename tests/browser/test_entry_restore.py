"""The site goes back to a backup while tablets hold later readings."""

from pathlib import Path

import pytest
from django.contrib.sessions.models import Session
from django.db import transaction
from playwright.sync_api import expect

from pipeweb.sheets.models import Edit, Reading, Sheet
from tests.browser.tablet import Tablet
from tests.browser.test_entry_sign_in import join

BACKED_UP = {"temperature": "15"}
LATER = {"temperature": "16", "tank.width": "10"}


@pytest.fixture
def restore(cast):
    """Backs up the sheet's rows, and gives the function that puts them back."""
    cast.fill(BACKED_UP)
    rows = [*Sheet.objects.all(), *Reading.objects.all(), *Edit.objects.all()]

    @transaction.atomic
    def put_back():
        Reading.objects.all().delete()
        Edit.objects.all().delete()
        for row in rows:
            row.save()

    return put_back


def typed_on(open_page, cast, texts=LATER, **options):
    tablet = Tablet.open(open_page, cast.sheet, **options)
    for key, text in texts.items():
        tablet.enter({key: text})
        tablet.expect_saved()
    return tablet


def send_again(tablet, count):
    tablet.expect_waiting(count)
    tablet.button("Send them again").tap()
    expect(tablet.page.locator("#waiting")).to_contain_text("No readings waiting")


def test_an_open_page_keeps_lost_readings(cast, open_page, restore):
    tablet = typed_on(open_page, cast)
    restore()
    tablet.expect_waiting(2)
    tablet.load().expect_waiting(2)
    expect(tablet.cell("tank.width")).to_have_value("10")
    assert cast.sheet.texts() == BACKED_UP
    send_again(tablet, 2)
    tablet.expect_stored(LATER, corrections=1)


def test_lost_readings_outlast_the_page_and_the_sign_in(cast, open_page, restore, settings):
    tablet = typed_on(open_page, cast)
    tablet.page.goto("about:blank")
    restore()
    Session.objects.all().delete()
    settings.SECRET_KEY = "that of a new machine"
    join(tablet.page, cast.group)
    send_again(tablet, 2)
    assert cast.sheet.texts() == LATER


def test_lost_readings_outlast_the_next_group(cast, open_page, restore):
    tablet = typed_on(open_page, cast)
    join(tablet.page, cast.other_group)
    Tablet(tablet.page, cast.other_sheet).load()
    tablet.page.wait_for_function("() => Object.keys(localStorage).some((name) => name.includes('sealed:'))")
    assert "tank.width" not in tablet.page.evaluate("JSON.stringify(localStorage)")
    restore()
    join(tablet.page, cast.group)
    send_again(tablet, 2)
    assert cast.sheet.texts() == LATER


def test_a_reused_revision_hides_no_loss(cast, open_page, restore):
    tablet = typed_on(open_page, cast)
    revision = Sheet.objects.get(pk=cast.sheet.pk).revision
    with transaction.atomic():
        restore()
        cast.fill({"temperature": "17"})
        assert cast.fill({"tank.length": "12"}).revision == revision
    send_again(tablet, 2)
    expect(tablet.button("Keep “16”")).to_be_visible()
    assert cast.sheet.texts() == {"temperature": "17", "tank.width": "10", "tank.length": "12"}


def test_a_reused_version_is_not_overwritten(cast, open_page, restore):
    tablet = typed_on(open_page, cast)
    tablet.cut_off()
    tablet.enter({"temperature": "16.2"})
    tablet.enter({"temperature": "16.5"})
    restore()
    cast.fill({"temperature": "17"})
    cast.fill({"tank.length": "12"})
    tablet.reconnect()
    tablet.hurry()
    expect(tablet.button("Keep “16.5”")).to_be_visible()
    send_again(tablet, 1)
    assert cast.sheet.texts() == {"temperature": "17", "tank.width": "10", "tank.length": "12"}


def test_a_watching_tablet_can_resend_lost_readings(cast, open_page, restore):
    typist = typed_on(open_page, cast)
    watcher = Tablet.open(open_page, cast.sheet)
    watcher.page.wait_for_function("() => JSON.stringify(localStorage).includes('tank.width')")
    restore()
    typist.expect_waiting(2)
    send_again(watcher, 2)
    typist.expect_stored(LATER, corrections=1)


def test_discarded_readings_are_not_offered_again(cast, open_page, restore):
    tablet = typed_on(open_page, cast)
    restore()
    tablet.button("Discard them").tap()
    tablet.load().enter({"tank.length": "12"})
    tablet.expect_stored(BACKED_UP | {"tank.length": "12"})


def test_the_readings_of_a_sheet_that_the_backup_lacks_can_be_downloaded(cast, open_page, restore):
    tablet = typed_on(open_page, cast)
    with transaction.atomic():
        for model in (Reading, Edit, Sheet):
            model.objects.all().delete()
    tablet.expect_trouble("no longer has this sheet")
    with tablet.page.expect_download() as download:
        tablet.button("Download").tap()
    assert '"Tank width","10"' in Path(download.value.path()).read_text(encoding="utf-8")
