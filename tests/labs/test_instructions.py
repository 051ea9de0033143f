from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from analysis.rigs.presets import AIR_DUCT, BENDS, FLOW_METERS, SMALL_BORE, THREE_PIPE, VALVE_CIRCUITS
from pipeweb.courses.structure import copy_course
from pipeweb.labs.changing import change_rig
from pipeweb.labs.memo_prompts import prompts_of
from pipeweb.labs.models import HandoutFile, Lab
from pipeweb.labs.procedure import procedure_of
from pipeweb.review.rubric import default_criteria
from tests.cast import client_for

PDF = b"%PDF-1.7 a handout"


def save(cast, zone="UTC", **data):
    instructor = client_for(cast.instructor)
    instructor.cookies["time_zone"] = zone
    response = instructor.post(reverse("lab-instructions", args=[cast.lab.pk]), data)
    cast.lab.refresh_from_db()
    return response


def test_the_presets_ask_their_own_questions():
    counts = [len(prompts_of(Lab(rig=rig))["discussion"]) for rig in (THREE_PIPE, SMALL_BORE)]
    assert counts == [5, 6]


def test_a_presets_line_goes_when_its_step_is_done_another_way():
    ways = ("tank", "mass")
    preset, changed = (procedure_of(Lab(rig=replace(THREE_PIPE, flow_method=way))) for way in ways)
    assert "overflow compartment" in preset["flow"]
    assert "weigh" in changed["flow"]
    assert "tank" not in changed
    assert changed["supply_level.1"] == preset["supply_level.1"]


def test_only_rewritten_texts_are_stored_and_an_emptied_one_returns(cast):
    original = procedure_of(cast.lab)
    sent = {f"step.{key}": line for key, line in original.items()} | {"step.flow": "Use the\r\nred valve."}
    save(cast, **sent, **{"prompt.discussion": "Why?\r\n\r\n How? "})
    assert cast.lab.own_procedure == {"flow": "Use the red valve."}
    assert prompts_of(cast.lab)["discussion"] == ["Why?", "How?"]
    save(cast, **sent | {"step.flow": " "})
    assert procedure_of(cast.lab) == original


def test_a_rewritten_line_stays_with_its_series(cast):
    save(cast, **{"step.flow": "Flow", "step.heads.1": "Low", "step.heads.2": "Middle", "step.heads.3": "High"})
    low, _, high = THREE_PIPE.series
    change_rig(cast.lab.pk, replace(THREE_PIPE, series=(replace(low, name="Renamed"), high)), 1)
    assert Lab.objects.get().own_procedure == {"flow": "Flow", "heads.1": "Low", "heads.2": "High"}


def test_a_span_rig_is_asked_about_the_parts_that_it_has():
    bends, meters = (" ".join(prompts_of(Lab(rig=rig))["discussion"]) for rig in (BENDS, FLOW_METERS))
    topics = ("Moody", "fitting's K", "bore changes", "Cd")
    assert [topic for topic in topics if topic in bends] == ["fitting's K", "bore changes"]
    assert [topic for topic in topics if topic in meters] == ["Cd"]


@pytest.mark.parametrize(("rig", "topic"), [(AIR_DUCT, "velocity profile"), (VALVE_CIRCUITS, "valve")])
def test_the_memo_and_the_rubric_take_up_what_the_rig_is_for(rig, topic):
    assert topic in " ".join(prompts_of(Lab(rig=rig))["discussion"])
    assert topic in " ".join(criterion.guide for criterion in default_criteria(Lab(rig=rig), scores_supplied=True))


def test_a_throttled_valve_sets_the_flow_and_has_no_setting():
    procedure = procedure_of(Lab(rig=VALVE_CIRCUITS))
    assert "Set each flow with “Gate valve” or “Globe valve”" in procedure["series.1"]
    assert "setting" not in procedure


@pytest.mark.parametrize(
    ("name", "data", "content_type", "disposition"),
    [
        ("lab.pdf", PDF, "application/pdf", "inline"),
        ("lab.pdf", b"<script>alert(1)</script>", "application/octet-stream", "attachment"),
        ("é" * 200 + ".html", b"<p>Hello", "application/octet-stream", "attachment"),
    ],
)
def test_only_a_pdf_handout_is_shown_in_the_browser(cast, name, data, content_type, disposition):
    save(cast, handout_file=SimpleUploadedFile(name, data, "text/html"))
    response = client_for(cast.group).get(cast.lab.handout_url)
    assert (response.content, response["Content-Type"]) == (data, content_type)
    assert response["Content-Disposition"].startswith(disposition)
    assert response["X-Content-Type-Options"] == "nosniff"
    assert cast.lab.handout_name.endswith(name[-5:])


def test_a_handout_stays_until_it_is_replaced_or_removed(cast):
    own_address = reverse("lab-handout", args=[cast.lab.pk])
    steps = [
        ({"handout_file": SimpleUploadedFile("a.pdf", PDF)}, own_address),
        ({}, own_address),
        ({"handout_link": "example.edu/lab"}, "https://example.edu/lab"),
        ({"handout_link": "https://example.edu/lab", "handout_file": SimpleUploadedFile("b.pdf", PDF)}, own_address),
        ({"remove_file": "on"}, ""),
    ]
    for data, url in steps:
        save(cast, **data)
        assert (cast.lab.handout_url, HandoutFile.objects.exists()) == (url, url == own_address)


@pytest.mark.parametrize(
    "bad",
    [
        {"handout_link": "javascript:alert(1)"},
        {"handout_link": "ftp://example.edu/lab"},
        {"opens_at": "0026-01-01T09:00"},
        {"step.flow": "x" * 401},
        {"prompt.summary": "a\0b"},
    ],
)
def test_bad_instructions_are_marked_and_change_nothing(cast, bad):
    response = save(cast, **{"step.tank": "Typed with care"} | bad)
    assert list(response.context["form"].errors) == list(bad)
    assert "Typed with care" in response.text
    assert cast.lab.own_procedure == {}


def test_a_group_cannot_start_before_the_opening_date(cast):
    save(cast, "America/Denver", opens_at="2190-01-05T09:00", handout_link="https://example.edu/lab")
    assert cast.lab.opens_at == datetime(2190, 1, 5, 16, tzinfo=UTC)
    tablet = client_for(cast.group)
    page = tablet.get("/").text
    assert "Opens on 5 Jan 2190" in page
    assert "https://example.edu/lab" in page
    refusal = tablet.get(reverse("sheet-entry", args=[cast.sheet.pk]))
    assert (refusal.status_code, "opens on 5 Jan 2190" in refusal.text) == (403, True)
    assert client_for(cast.ta).get(reverse("sheet-entry", args=[cast.sheet.pk])).status_code == 200


def test_a_copied_course_carries_the_instructions(cast):
    opens = (timezone.now() + timedelta(days=3)).strftime("%Y-%m-%dT%H:%M")
    texts = {"step.flow": "Use the red valve.", "prompt.summary": "Be brief."}
    save(cast, opens_at=opens, handout_file=SimpleUploadedFile("a.pdf", PDF), **texts)
    copy = copy_course(cast.course, cast.instructor, "Fluids", "Fall", with_staff=False).labs.get()
    assert (copy.copied_from, copy.opens_at) == (cast.lab, cast.lab.opens_at)
    assert (procedure_of(copy)["flow"], prompts_of(copy)["summary"]) == ("Use the red valve.", ["Be brief."])
    cast.course.delete()
    assert client_for(cast.instructor).get(copy.handout_url).content == PDF
