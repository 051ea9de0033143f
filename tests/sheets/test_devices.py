"""What Submit and the TA are told of a group's other devices, and the sign-out that a device made offline."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from django.utils import timezone

from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from pipeweb.courses.actors import Actor
from pipeweb.review.sign_off import sign_off
from pipeweb.sheets.entry.devices import device_warnings
from pipeweb.sheets.entry.owners import sign_in_mark
from tests.cast import client_for
from tests.known import small_bore_texts, three_pipe_texts

TIMED = three_pipe_texts("three-pipe-timed")
FEW_RUNS = {key: text for key, text in small_bore_texts().items() if key == "temperature" or "r1." in key}
THREE_RUNS = {key: text for key, text in small_bore_texts().items() if re.search(r"^temp|r[123]\.", key)}


def report(cast, **changes):
    body = {"key": "a-1", "name": "Tablet 3F2", "waiting": 0, "present": True} | changes
    return client_for(cast.group).post(f"/sheets/{cast.sheet.pk}/device/", body, content_type="application/json")


def warnings(cast):
    return device_warnings([cast.sheet]).get(cast.sheet.pk, [])


def test_waiting_readings_are_warned_of_until_sent(cast):
    assert report(cast, waiting=4).status_code == 204
    cast.sheet.devices.update(last_heard_at=datetime(2020, 1, 9, 13, 5, tzinfo=UTC))
    client = client_for(cast.ta)
    client.cookies["time_zone"] = "Europe/Berlin"
    expected = "Tablet 3F2 had 4 readings waiting when last heard of, at 9 Jan 2020, 14:05 CET."
    assert client.get(f"/sheets/{cast.sheet.pk}/device/").json() == {"warnings": [expected]}
    assert client.get(f"/sheets/{cast.sheet.pk}/device/?except=a-1").json() == {"warnings": []}
    assert device_warnings([cast.other_sheet]) == {}
    report(cast)
    assert warnings(cast) == []


def test_silence_matters_only_while_readings_are_to_come(cast):
    report(cast)
    report(cast, key="b", name="Tablet B")
    cast.sheet.devices.update(last_heard_at=timezone.now() - timedelta(minutes=2))
    report(cast, key="b", present=False)
    (warning,) = warnings(cast)
    assert warning.startswith("Tablet 3F2 went quiet at")
    cast.fill(three_pipe_texts("three-pipe-timed"))
    assert warnings(cast) == []


def after_silence(cast, rig, texts):
    cast.sheet = cast.fill(texts, cast.add_lab(rig).sheets.get(group=cast.group))
    report(cast)
    cast.sheet.devices.update(last_heard_at=timezone.now() - timedelta(minutes=2))
    return warnings(cast)


@pytest.mark.parametrize(
    ("rig", "texts"),
    [
        (THREE_PIPE, {key: text for key, text in TIMED.items() if not key.endswith(("time2", "time3"))}),
        (THREE_PIPE, TIMED | {"p1s1r1.h1": "12..5"}),
        (THREE_PIPE, TIMED | {"p1s1r1.h1": "", "p1s1r1.left_out": "Leak"}),
        (SMALL_BORE, FEW_RUNS | {"closing_temperature": "19"}),
        (SMALL_BORE, small_bore_texts()),
    ],
)
def test_silence_on_a_finished_sheet_is_not_warned_of(cast, rig, texts):
    assert after_silence(cast, rig, texts) == []


@pytest.mark.parametrize(
    ("rig", "texts"), [(THREE_PIPE, TIMED | {"p3s3r1.h5": ""}), (SMALL_BORE, FEW_RUNS), (SMALL_BORE, THREE_RUNS)]
)
def test_silence_with_readings_to_come_is_warned_of(cast, rig, texts):
    assert len(after_silence(cast, rig, texts)) == 1


@pytest.mark.parametrize(
    ("rig", "texts", "count"),
    [
        (SMALL_BORE, small_bore_texts(), 1),
        (SMALL_BORE, small_bore_texts() | {"closing_temperature": "19"}, 0),
        (THREE_PIPE, TIMED, 0),
    ],
)
def test_the_tablet_that_typed_last_is_warned_of_until_the_plan_ends(cast, rig, texts, count):
    after_silence(cast, rig, texts)
    cast.sheet.edits.update(device="Tablet 3F2")
    assert len(warnings(cast)) == count


def test_a_tablet_that_left_with_nothing_is_not_warned_of(cast):
    after_silence(cast, SMALL_BORE, THREE_RUNS)
    report(cast, present=False)
    assert warnings(cast) == []


def test_a_tas_sign_off_ends_the_warning_of_silence(cast):
    after_silence(cast, SMALL_BORE, FEW_RUNS)
    sign_off(Actor(user=cast.ta), cast.sheet.pk)
    assert warnings(cast) == []


def test_a_dismissed_warning_returns_with_its_tablet(cast):
    report(cast, waiting=4)
    report(cast, key="b", name="Tablet B")
    url, ta = f"/sheets/{cast.sheet.pk}/dismiss-tablets/", client_for(cast.ta)
    assert url in ta.get(f"/labs/{cast.lab.pk}/board/").text
    assert url not in ta.post(url, follow=True).text
    assert warnings(cast) == []
    assert [device.name for device in cast.sheet.devices.all()] == ["Tablet B"]
    report(cast, waiting=4)
    assert len(warnings(cast)) == 1


@pytest.mark.parametrize("bad", [{"waiting": -1}, {"waiting": 2**40}, {"key": ""}, {"name": "a\0"}, {"name": "n" * 41}])
def test_a_malformed_report_is_refused(cast, bad):
    assert report(cast, **bad).status_code == 400
    assert not cast.sheet.devices.exists()


def test_the_sign_out_cookie_ends_only_its_own_sign_in(cast):
    mark = sign_in_mark(Actor(group=cast.group))
    for sheet, status in ((cast.sheet, 302), (cast.other_sheet, 200)):
        client = client_for(sheet.group)
        client.cookies["signed_out"] = mark
        response = client.get(f"/sheets/{sheet.pk}/")
        assert (response.status_code, response.cookies["signed_out"].value) == (status, "")
        assert client.get(f"/sheets/{sheet.pk}/").status_code == status
