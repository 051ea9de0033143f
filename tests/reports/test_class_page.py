import re
from dataclasses import replace

import pytest
from django.db import connection
from django.template import Context, Template
from django.test import RequestFactory
from django.test.utils import CaptureQueriesContext

from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from pipeweb.courses.actors import Actor
from pipeweb.courses.models import Course, Role, Staff
from pipeweb.labs.models import ClassVisibility, Lab, ResultsPolicy
from pipeweb.reports.classwide.terms import earlier_labs
from pipeweb.reports.models import LeftOut
from pipeweb.review.submitting import submit
from pipeweb.sheets import service
from tests.analysis.rigs_of_all_kinds import RIGS
from tests.cast import client_for
from tests.known import three_pipe_texts
from tests.reports.classes import Bench, comparison, figures_in, first_part, page
from tests.reports.result_pages import page_of, rows
from tests.review.steps import hand_in, send_back


@pytest.fixture
def bench(cast):
    """Five groups with readings: `group` and Alder on Monday; `other_group`, Birch and Cedar on Tuesday."""
    bench = Bench(scatter=0.01)
    cast.fill(bench.texts())
    cast.fill(bench.texts(), cast.other_sheet)
    bench.alder = bench.add_group(cast, "Alder")
    bench.birch, bench.cedar = (bench.add_group(cast, name, cast.other_section) for name in ("Birch", "Cedar"))
    return bench


def owners(response):
    traces = (trace for figure in figures_in(response).values() for trace in figure["data"])
    in_plots = {owner for trace in traces for owner in trace.get("customdata", ())}
    return in_plots | set(map(int, re.findall(r'data-sheet="(\d+)"', response.text)))


def strips_in(response):
    return re.findall(r'<svg class="strip" width="100%".*?</svg>', response.text)


def set_lab(lab, **settings):
    for name, value in settings.items():
        setattr(lab, name, value)
    lab.save()


def earlier_term(cast, rig=THREE_PIPE, term="Autumn", instructor=None):
    course = Course.objects.create(name="Fluid Mechanics", term=term)
    if instructor:
        Staff.objects.create(course=course, user=instructor, role=Role.INSTRUCTOR)
    return Lab.objects.create(course=course, name="Pipes", rig=rig), course.sections.create(name="Friday")


def test_the_comparison_gives_every_group_and_the_pool(cast, bench):
    body = comparison(cast.instructor, cast.lab).json()
    assert [group["name"] for group in body["groups"]] == ["Group 1", "Alder", "Group 2", "Birch", "Cedar"]
    first = body["groups"][0]
    assert (first["id"], first["section"]) == (cast.sheet.pk, "Monday")
    assert first["pipes"] == cast.sheet.results.to_json()["pipes"]
    for index, (pipe, true) in enumerate(zip(body["pipes"], bench.true.pipes, strict=True)):
        values = [group["pipes"][index]["k"] for group in body["groups"]]
        (low, high), (near_low, near_high) = pipe["intervals"]["k"], pipe["apparent_intervals"]["k"]
        assert pipe["pipe"] == true.name
        assert min(values) < pipe["k"] < max(values)
        assert low < near_low < pipe["k"] < near_high < high
    assert [(one["name"], one["pipes"][0]["counts"]["k"]) for one in body["sections"]] == [
        ("Monday", 2),
        ("Tuesday", 3),
    ]


def test_a_ta_has_the_whole_pool_but_only_their_own_groups(cast, bench):
    body = comparison(cast.ta, cast.lab).json()
    assert [group["name"] for group in body["groups"]] == ["Group 1", "Alder"]
    assert body["pipes"] == comparison(cast.instructor, cast.lab).json()["pipes"]
    response = page(cast.ta, cast.lab, f"?section={cast.other_section.pk}&pick={bench.birch.pk}")
    assert owners(response) == {cast.sheet.pk, bench.alder.pk, None}
    assert not any(name in response.text for name in ("Birch", "Group 2", "Tuesday"))


def test_a_section_shows_its_own_groups_and_a_picked_one_is_marked(cast, bench):
    response = page(cast.instructor, cast.lab, f"?section={cast.section.pk}&pick={bench.alder.pk}")
    assert owners(response) == {cast.sheet.pk, bench.alder.pk}
    picked = figures_in(response)["moody"]["data"][-1]
    wanted = sorted(run.friction_factor for run in bench.alder.results.runs)
    assert (picked["name"], sorted(picked["y"])) == ("Alder, Monday", pytest.approx(wanted, rel=1e-3))
    assert len(owners(page(cast.instructor, cast.lab, "?section=x&pick=1e999"))) == 5


def test_a_group_sees_the_class_without_names_ids_or_order(cast, bench):
    set_lab(cast.lab, class_visibility=ClassVisibility.ALWAYS)
    LeftOut.objects.create(sheet=bench.cedar, reason="Leaking tank")
    response = page(cast.group, cast.lab, f"?section={cast.section.pk}&pick={bench.alder.pk}")
    body = comparison(cast.group, cast.lab)
    for text in (response.text, body.text):
        assert not any(word in text for word in ("Alder", "Birch", "Group 2", "Tuesday", "Leaking", "Matching"))
    assert [group["id"] for group in body.json()["groups"]] == [cast.sheet.pk]
    assert body.json().keys() == {"lab", "method", "rig_version", "groups", "pipes"}
    assert owners(response) == {cast.sheet.pk, None}
    before = figures_in(response)
    assert (before["moody"]["data"][-1]["name"], len(before["moody"]["data"][-1]["x"])) == ("Your group", 9)
    alder, birch = bench.alder.texts(), bench.birch.texts()
    cast.fill(birch, bench.alder)
    cast.fill(alder, bench.birch)
    swapped = page(cast.group, cast.lab)
    assert figures_in(swapped) == before
    assert strips_in(swapped) == strips_in(response) != []


def test_only_a_wild_groups_own_axes_reach_its_points(cast, bench):
    set_lab(cast.lab, class_visibility=ClassVisibility.ALWAYS)
    highest = max(run.friction_factor for run in cast.fill({"tank.width": "2"}).results.runs)
    own, others = (
        figures_in(page(who, cast.lab))["moody"]["layout"]["yaxis"] for who in (cast.group, cast.other_group)
    )
    assert 10 ** others["range"][1] < highest / 5 < highest < 10 ** own["range"][1]


def test_the_lab_decides_when_a_group_sees_the_class(cast, bench):
    def sees():
        drawn = bool(figures_in(page(cast.group, cast.lab)))
        assert comparison(cast.group, cast.lab).status_code == (200 if drawn else 403)
        return drawn

    assert not sees()
    cast.course.students.create(group=cast.group, first_name="Ada")
    submit(Actor(group=cast.group), cast.sheet.pk)
    assert sees()
    set_lab(cast.lab, class_visibility=ClassVisibility.NEVER)
    assert not sees()
    set_lab(cast.lab, class_visibility=ClassVisibility.ALWAYS, results_policy=ResultsPolicy.AFTER_RELEASE)
    assert not sees()
    set_lab(cast.lab, results_released=True)
    assert sees()


def test_a_group_is_left_out_with_a_reason_and_put_back(cast, bench):
    def post(**data):
        url = f"/labs/{cast.lab.pk}/class/leave-out/"
        text = client_for(cast.instructor).post(url, {"sheet": bench.alder.pk} | data, follow=True).text
        return comparison(cast.instructor, cast.lab).json()["pipes"][0]["counts"]["k"], text

    for reason in (" ", "x" * 201, "a\0b"):
        count, text = post(reason=reason)
        assert (count, "give a reason" in text) == (5, True)
    assert "Choose the group" in post(sheet="9" * 30, reason="Leak")[1]
    count, text = post(reason="<i>Leak</i>")
    assert (count, "&lt;i&gt;Leak" in text) == (4, True)
    assert "Leak" not in page(cast.other_ta, cast.lab).text
    assert post(put_back="on")[0] == 5


def test_submitted_sheets_are_pooled_by_the_labs_present_method_and_names(cast, bench):
    service.set_locked(cast.sheet.pk, True)
    renamed = replace(THREE_PIPE, pipes=(replace(THREE_PIPE.pipes[0], name="Wide"), *THREE_PIPE.pipes[1:]))
    set_lab(cast.lab, k_method="2-3-gross", rig=renamed)
    before = comparison(cast.instructor, cast.lab).json()
    service.set_locked(cast.sheet.pk, False)
    after = comparison(cast.instructor, cast.lab).json()
    assert [body["groups"][0]["restated"] for body in (before, after)] == [True, False]
    assert before["groups"][0]["pipes"][0]["k"] == pytest.approx(after["groups"][0]["pipes"][0]["k"])
    assert (before["pipes"][0]["pipe"], before["pipes"][0]["counts"]["k"]) == ("Wide", 5)


def test_earlier_terms_are_the_related_courses_on_this_rig(cast):
    (oldest, _), (last, _), (next_term, _) = (earlier_term(cast) for _ in range(3))
    parallel, _ = earlier_term(cast, instructor=cast.instructor)
    earlier_term(cast, SMALL_BORE, instructor=cast.instructor)
    earlier_term(cast, instructor=cast.outsider)
    Staff.objects.create(course=next_term.course, user=cast.instructor, role=Role.INSTRUCTOR)
    for later, earlier in ((next_term, cast.lab), (cast.lab, last), (last, oldest)):
        later.course.earlier_term = earlier.course
        later.course.save()
    assert earlier_labs(cast.lab) == [parallel, last, oldest]


def test_a_match_shows_only_what_the_viewer_may_know(cast, bench):
    lab, section = earlier_term(cast, instructor=cast.instructor)
    old = bench.add_group(cast, "Willow", section, cast.sheet.texts() | {"p1s1r1.time1": "77.77"}, lab)
    body = comparison(cast.instructor, cast.lab).json()
    assert [(one["sheets"], one["agreeing"], one["compared"]) for one in body["matches"]] == [
        ([cast.sheet.pk, old.pk], 80, 81)
    ]
    assert body["terms"][0]["pipes"][1]["k"] == pytest.approx(old.results.pipes[1].k)
    url = f"/labs/{cast.lab.pk}/class/match/{cast.sheet.pk}/{old.pk}/"
    assert url in page(cast.ta, cast.lab).text
    full, partial = (client_for(who).get(url).text for who in (cast.instructor, cast.ta))
    assert [word in text for text in (full, partial) for word in ("Willow", "77.77")] == [True, True, False, False]
    assert "80 of 81 readings agree" in partial
    assert comparison(cast.other_ta, cast.lab).json()["matches"] == []
    assert client_for(cast.other_ta).get(url).status_code == 302


def test_a_faulty_tap_is_the_rigs_and_a_slip_is_the_groups(cast):
    bench = Bench(scatter=0.005)
    bench.true = bench.true.with_tap_bias(1, 2, 0.08)
    for name in "ABCDE":
        bench.add_group(cast, name)
    cast.fill(bench.texts() | {"p3s2r1.h4": "90"})
    [fault] = comparison(cast.instructor, cast.lab).json()["rig_faults"]
    assert (fault["pipe"], fault["taps"]) == ("Large PVC", [1, 2])
    assert "cannot tell taps 1 and 2 apart" in fault["message"]
    groups = page(cast.instructor, cast.lab).context["groups"]
    assert {row["member"].name: row["own_faults"] for row in groups if row["own_faults"]} == {"Group 1": 1}


def test_a_wrong_stated_bore_shows_as_the_rigs_fault(cast):
    lab, bench = cast.add_lab(SMALL_BORE), Bench(SMALL_BORE)
    bench.true = replace(bench.true, pipes=(replace(bench.true.pipes[0], diameter=SMALL_BORE.pipes[0].diameter * 1.1),))
    for name in "ABCD":
        bench.add_group(cast, name, lab=lab)
    first, second = (fault["message"] for fault in comparison(cast.instructor, lab).json()["rig_faults"])
    assert "under the smooth-pipe line" in first
    assert "below water's" in second


@pytest.mark.parametrize("name", RIGS)
def test_any_rig_shows_with_empty_half_filled_and_absurd_sheets(cast, name):
    lab, bench = cast.add_lab(RIGS[name], class_visibility=ClassVisibility.ALWAYS), Bench(RIGS[name])
    assert "has a finished run yet" in page(cast.instructor, lab).text
    texts = [bench.texts() for _ in range(3)]
    absurd = [{key: bench.rng.choice(["0", "-3", "1e-6", "900", "x", text, text]) for key, text in texts[0].items()}]
    absurd += [dict.fromkeys(texts[0], "7")]
    for number, one in enumerate([*absurd, first_part(texts[1], 0.55), *texts]):
        bench.add_group(cast, f"Team {number}", texts={key: str(text) for key, text in one.items()}, lab=lab)
    for who in (cast.instructor, cast.group):
        plots = figures_in(page(who, lab))
        assert {"moody", "gradient" if name == "small-bore" else "pressure"} <= plots.keys()
    assert comparison(cast.instructor, lab).json()["pipes"][0]["relative_roughness"] is not None


def test_queries_do_not_grow_with_the_class(cast, bench):
    def queries():
        client = client_for(cast.instructor)
        with CaptureQueriesContext(connection) as captured:
            client.get(f"/labs/{cast.lab.pk}/class/")
            client.get(f"/api/v1/labs/{cast.lab.pk}/comparison/")
        return len(captured)

    few = queries()
    for number in range(4):
        lab, section = earlier_term(cast, term=str(number), instructor=cast.instructor)
        bench.add_group(cast, "Old", section, three_pipe_texts(), lab)
        copy = bench.add_group(cast, "New", cast.course.sections.create(name=str(number)), three_pipe_texts())
        LeftOut.objects.create(sheet=copy, reason="Copied", by=cast.instructor)
    assert queries() == few


def test_a_submitted_version_is_placed_in_the_class_for_staff_only(cast, bench):
    frozen = hand_in(cast, texts={"tank.width": "5"})
    send_back(cast, frozen)
    cast.fill({"tank.width": "10"})

    def rendered(actor):
        request = RequestFactory().get("/")
        request._actor = actor
        context = Context({"request": request, "submission": frozen})
        return Template("{% load class_position %}{% class_position submission %}").render(context)

    text = rendered(Actor(user=cast.ta))
    assert "Outlier, high" in text
    assert "5 of 5" in text
    assert rendered(Actor(group=cast.group)).strip() == ""


def test_a_result_reads_the_same_on_the_class_page_and_the_groups_own(cast):
    bench = Bench()
    cast.fill(bench.texts())
    bench.add_group(cast, "Alder")
    for query, digits in (("", 2), ("?digits=4", 4)):
        own = [
            text for row in rows(page_of(cast.group, cast.sheet, f"results/{query}"), "pipes")[1:] for text in row[1:]
        ]
        response = page(cast.instructor, cast.lab, query)
        assert rows(response.text, "groups")[2][3:] == own
        assert all(f"Group 1, Monday: {text}</title>" in response.text for text in own)
        roughness = cast.sheet.results.pipes[2].relative_roughness
        assert float(own[6].split()[0]) == float(f"{roughness:.{digits}g}")


def test_leaving_a_group_out_keeps_the_filters(cast, bench):
    query, data = f"?section={cast.section.pk}&open=groups", {"sheet": bench.alder.pk, "reason": "Leak"}
    response = client_for(cast.instructor).post(f"/labs/{cast.lab.pk}/class/leave-out/{query}", data)
    assert response.url == f"/labs/{cast.lab.pk}/class/{query}"
