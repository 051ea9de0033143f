import numpy as np
import pytest
from django.db import connection
from django.template import Context, Template
from django.urls import reverse

from analysis import THREE_PIPE
from analysis.simulation import simulate_rig, simulate_sheet
from pipeweb.courses.actors import Actor
from pipeweb.courses.structure import copy_course
from pipeweb.labs.practice import open_practice
from pipeweb.sheets import service, storing
from tests.cast import client_for
from tests.known import fittings_case, three_pipe_texts
from tests.reports.result_pages import sheet_on

# A tape read 7 inches long at the last tap: possible on some rig, but not on this one.
TAP = "p1.L5"


class Room:
    def __init__(self, cast):
        self.cast, self.rng = cast, np.random.default_rng(3)
        self.rig = simulate_rig(THREE_PIPE, self.rng, scatter=0.01)
        self.bench = cast.lab.benches.get()
        self.usual = dict(simulate_sheet(self.rig, self.rng).texts)
        self.moved = {TAP: str(float(self.usual[TAP].split()[0]) + 7)}

    def new_sheet(self, lab=None):
        lab = lab or self.cast.lab
        section = lab.course.sections.first()
        return lab.sheets.get(group=section.groups.create(name=f"Team {section.groups.count()}"))

    def measure(self, lab=None, **changed):
        return self.cast.fill({**simulate_sheet(self.rig, self.rng).texts, **changed}, self.new_sheet(lab))

    def type_moved_tap(self, lab=None, **more):
        return self.cast.fill(self.moved | more, self.new_sheet(lab))

    def post(self, route, **data):
        url = reverse(route, args=[self.cast.lab.pk, self.bench.pk])
        return client_for(self.cast.instructor).post(url, data, follow=True)


@pytest.fixture
def room(cast):
    return Room(cast)


@pytest.fixture
def used(room):
    for _ in range(5):
        room.measure()
    return room


def questioned(sheet):
    sheet.refresh_from_db()
    return any(finding.is_open and TAP in finding.cells for finding in sheet.results.findings)


def test_a_size_is_questioned_as_it_is_typed_once_the_bench_has_sheets(room):
    first = room.type_moved_tap()
    assert not questioned(first)
    for _ in range(5):
        room.measure()
    assert questioned(room.type_moved_tap())


def test_a_sheet_is_not_part_of_its_own_baseline(room):
    sheets = [room.measure() for _ in range(3)]
    assert all('"usual":{}' in room.cast.fill({"temperature": "21"}, sheet).baseline_json for sheet in sheets)


def test_a_signed_off_sheet_gains_no_finding(room):
    signed, unsigned = room.type_moved_tap(), room.type_moved_tap()
    service.set_signed_off(signed.pk, True)
    for _ in range(6):
        room.measure()
    for sheet in (signed, unsigned):
        room.cast.fill({"temperature": room.usual["temperature"]}, sheet)
    assert (questioned(signed), questioned(unsigned)) == (False, True)


def test_each_bench_has_its_own_baseline(used):
    used.post("bench-rename", name="Window")
    client_for(used.cast.instructor).post(reverse("bench-add", args=[used.cast.lab.pk]), {"name": "Door"})
    door = used.cast.lab.benches.get(name="Door")
    unsaid = used.type_moved_tap()
    assert (unsaid.bench, questioned(unsaid)) == (None, False)
    at_door = used.type_moved_tap(bench=str(door.pk))
    assert (at_door.bench, questioned(at_door)) == (door, False)
    assert questioned(used.cast.fill({"bench": str(used.bench.pk)}, at_door))
    assert "was not deleted" in used.post("bench-delete").text
    assert "already" in used.post("bench-rename", name="door").text


def test_a_copied_course_starts_with_the_baseline_and_shows_its_drift(used):
    lab = copy_course(used.cast.course, used.cast.instructor, "Fluids", "Fall", with_staff=True).labs.get()
    assert questioned(used.type_moved_tap(lab))
    history = client_for(used.cast.ta).get(reverse("lab-benches", args=[lab.pk])).context["history"]
    assert history.terms == ["Spring (5)", "Fall (1)"]
    spring, fall = next(medians for label, _, _, medians in history.rows if label.endswith("Large PVC, L5"))
    assert float(fall.removesuffix(" in")) - float(spring.removesuffix(" in")) == pytest.approx(7, abs=1.2)


def test_a_baseline_lists_fittings_along_the_flow(cast):
    rig, texts = fittings_case("bends")
    lab = sheet_on(cast, rig, texts).lab
    rows = client_for(cast.ta).get(reverse("lab-benches", args=[lab.pk])).context["history"].rows
    assert [label.rpartition(", ")[2] for label, *_ in rows[-5:]] == [span.name for span in rig.pipes[0].spans]


def test_when_several_groups_disagree_alike_staff_are_told_and_no_group_is_blamed(used):
    notice = Template("{% load sheets %}{% changed_benches lab %}")
    first = used.type_moved_tap()
    assert questioned(first)
    assert "has changed" not in notice.render(Context({"lab": used.cast.lab}))
    others = [used.type_moved_tap(), used.type_moved_tap()]
    assert [questioned(sheet) for sheet in (first, *others)] == [False] * 3
    assert "Bench 1 has changed.</strong> Tap position: Large PVC, L5" in notice.render(Context({"lab": used.cast.lab}))


def test_a_restart_forgets_earlier_sheets_and_can_be_undone(used):
    before = used.type_moved_tap()
    used.post("bench-restart")
    assert not questioned(before)
    after = used.cast.fill({TAP: "30"}, used.new_sheet())
    assert not questioned(after)
    used.post("bench-restart", undo="")
    assert questioned(after)


def test_the_instructors_practice_sheet_can_be_the_reference_run(room):
    assert "has no readings" in room.post("bench-reference").text
    room.cast.fill(room.usual, open_practice(room.cast.lab, room.cast.instructor).sheets.get())
    sheet = room.type_moved_tap()
    assert not questioned(sheet)
    room.post("bench-reference")
    assert questioned(sheet)
    room.post("bench-reference", remove="")
    assert not questioned(sheet)


def test_staff_are_told_of_a_baseline_far_from_theory(room):
    for _ in range(4):
        sheet = room.measure(**{"tank.length": "7", "tank.width": "7"})
    staff, remark = client_for(room.cast.instructor), "usual f for Large PVC is"
    assert remark in staff.get(reverse("lab-benches", args=[room.cast.lab.pk])).text
    assert remark in staff.get(reverse("sheet-review", args=[sheet.pk])).text


def test_only_staff_are_told_of_too_little_scatter(room):
    times = {key: room.usual[f"{key[:-1]}1"] for key in room.usual if ".time" in key}
    sheet = room.cast.fill(room.usual | times, room.new_sheet())
    assert "less scatter" in client_for(room.cast.instructor).get(reverse("sheet-review", args=[sheet.pk])).text
    pages = [reverse(route, args=[sheet.pk]) for route in ("sheet-entry", "sheet-results", "sheet-submit")]
    for response in map(client_for(sheet.group).get, [*pages, f"/api/v1/sheets/{sheet.pk}/"]):
        assert (response.status_code, "less scatter" in response.text) == (200, False)


def test_nothing_is_analysed_while_a_save_holds_the_lock(transactional_db, cast, monkeypatch):
    analyse, locked = storing.computed_columns, []

    def noting_the_lock(*arguments):
        locked.append(connection.in_atomic_block)
        return analyse(*arguments)

    cast.fill(three_pipe_texts() | {"p1s1r1.h1": "5"}, cast.other_sheet)
    monkeypatch.setattr(storing, "computed_columns", noting_the_lock)
    first = service.NewEdit("p1s1r1.h1", "20", 0)
    service.save_edits(Actor(group=cast.group), cast.sheet, [first])
    service.save_edits(Actor(group=cast.group), cast.sheet, [service.NewEdit("p1s1r1.h1", "21", after=first.id)])
    # The first save also has the other sheet, with its open finding, judged again.
    assert (locked, cast.sheet.texts()) == ([False] * 3, {"p1s1r1.h1": "21"})
