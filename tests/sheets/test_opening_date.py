from uuid import uuid4

import pytest
from django.urls import reverse

from pipeweb.labs.models import ClassVisibility, Lab
from tests.cast import client_for


@pytest.fixture
def tablet(cast):
    Lab.objects.update(opens_at="2190-01-05T09:00Z", class_visibility=ClassVisibility.ALWAYS)
    return client_for(cast.group)


def send(client, sheet, text="20", **fields):
    edit = {"id": str(uuid4()), "cell": "temperature", "text": text, "base_version": 0} | fields
    return client.post(f"/api/v1/sheets/{sheet.pk}/edits/", {"edits": [edit]}, "application/json").json()["edits"][0]


def statuses(client, sheet):
    paths = (f"/sheets/{sheet.pk}/", f"/api/v1/sheets/{sheet.pk}/", f"/api/v1/labs/{sheet.lab_id}/comparison/")
    return {client.get(path).status_code for path in paths}


def test_the_api_is_closed_to_a_group_before_the_opening_date(cast, tablet):
    assert (statuses(tablet, cast.sheet), statuses(client_for(cast.ta), cast.sheet)) == ({403}, {200})


def test_an_early_reading_is_held_and_opens_nothing(cast, tablet):
    assert [send(tablet, cast.sheet, text)["status"] for text in ("20", "21")] == ["held", "held"]
    assert (cast.sheet.texts(), statuses(tablet, cast.sheet)) == ({}, {403})
    assert "Opens on 5 Jan 2190" in tablet.get("/").text


def test_a_ta_who_accepts_an_early_reading_lets_the_group_go_on(cast, tablet):
    held, ta = send(tablet, cast.sheet), client_for(cast.ta)
    assert "Before the lab opened" in ta.get(reverse("sheet-review", args=[cast.sheet.pk])).text
    ta.post(reverse("sheet-held-edits", args=[cast.sheet.pk]), {"edit": held["id"], "accept": "1"})
    assert (cast.sheet.texts(), statuses(tablet, cast.sheet)) == ({"temperature": "20"}, {200})
    assert "Arrived before the lab opened" in tablet.get(reverse("sheet-history", args=[cast.sheet.pk])).text


def test_the_group_can_take_its_early_reading_once_the_lab_opens(cast, tablet):
    held = send(tablet, cast.sheet)
    Lab.objects.update(opens_at=None)
    assert [edit["text"] for edit in tablet.get(f"/api/v1/sheets/{cast.sheet.pk}/").json()["pending"]] == ["20"]
    assert send(tablet, cast.sheet, settles=[held["id"]])["status"] == "saved"


def test_a_group_that_began_before_the_date_was_set_goes_on(cast):
    cast.fill({"tank.width": "10"})
    Lab.objects.update(opens_at="2190-01-05T09:00Z")
    assert send(client_for(cast.group), cast.sheet)["status"] == "saved"
