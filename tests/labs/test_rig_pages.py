from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from analysis.rigs import fields
from analysis.rigs.presets import AIR_DUCT, BENDS, FLOW_METERS, PRESETS, SMALL_BORE, THREE_PIPE, VALVE_CIRCUITS
from analysis.rigs.rig import Pipe, Rig, Series, Span, SpanKind
from analysis.rigs.spans import bores
from pipeweb.courses.models import Course
from pipeweb.courses.signals import course_copied
from pipeweb.labs.models import Lab
from pipeweb.labs.signals import lab_copied
from tests.analysis.rigs_of_all_kinds import RIGS
from tests.analysis.span_rigs import BENCH_RIGS, SPAN_RIGS
from tests.cast import client_for
from tests.known import three_pipe_texts

BARE = Rig("Bench", (Pipe("Line", diameter=0.022),), (Series("Run"),))
STAGES = BENCH_RIGS["stages, and a valve's own settings"]
VENTURI = replace(
    BARE, pipes=(Pipe("Line", 3, spans=(Span("Meter", (1, 3), SpanKind.METER),), bores=(0.03, 0.02, 0.01)),)
)
_ODD_PARTS = (
    Span("Wider, suddenly", (1, 2), SpanKind.FITTING, outlet=0.03),
    Span("Back in the pipe", (3, 4), SpanKind.FITTING, settings=("open, 2 turns", '"shut"')),
    Span("Narrower", (5, 6), SpanKind.FITTING, inlet=0.03),
    Span("Wide tube", (7, 8), SpanKind.STRAIGHT, outlet=0.04, length=1.0),
)
ODD = Rig(
    "Odd",
    (Pipe("Line", 8, spans=_ODD_PARTS), Pipe("Plain", 3, 0.02, fitting_after=2, fitting="coupler")),
    (Series("Some", spans=("Coupler", "Narrower", "Wider, suddenly")), Series("All")),
)


class Controls(HTMLParser):
    """What a page's controls would send, and the names of those that it hides."""

    def __init__(self, html):
        super().__init__()
        self.values, self.unused, self.open = {}, set(), None
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if "data-unused" in attrs:
            self.unused.add(attrs["name"])
        if tag == "input" and attrs["type"] != "checkbox":
            self.values[attrs["name"]] = attrs.get("value", "")
        elif tag == "input" and "checked" in attrs:
            self.values.setdefault(attrs["name"], []).append(attrs.get("value", "on"))
        elif tag in ("select", "textarea"):
            self.open = attrs["name"]
        elif tag == "option" and ("selected" in attrs or self.open not in self.values):
            self.values[self.open] = attrs["value"]

    def handle_data(self, data):
        if self.lasttag == "textarea":
            self.values.setdefault(self.open, data.replace("\n", "\r\n"))


class RigPage:
    """Sends the rig's form as a browser would."""

    def __init__(self, cast, lab):
        self.client, self.lab, self.url = client_for(cast.instructor), lab, reverse("lab-rig", args=[lab.pk])
        self.data = Controls(self.client.get(self.url).text).values

    def send(self, changes):
        response = self.client.post(self.url, self.data | changes)
        self.lab.refresh_from_db()
        return response

    def press(self, changes):
        """A button that brings the form back. Returns the rig that it then describes."""
        response = self.send(changes)
        self.data = Controls(response.text).values
        return response.context["rig"]

    def add_part(self, choice):
        return self.press({"add": "pipes.1.spans", "pipes.1.next_part": choice})


def test_any_rig_goes_through_the_form_unchanged(cast):
    for rig in (*RIGS.values(), *SPAN_RIGS.values(), *PRESETS.values(), ODD):
        page = RigPage(cast, cast.add_lab(rig))
        assert page.send({"save": ""}).status_code == 302
        assert page.lab.rig == rig


def test_a_format_1_rig_saves_unchanged(cast):
    Lab.objects.update(rig_json=(Path(__file__).parent / "three-pipe-format-1.json").read_text())
    before = cast.fill(three_pipe_texts()).results
    assert RigPage(cast, cast.lab).send({"save": ""}).status_code == 302
    cast.sheet.refresh_from_db()
    assert (cast.lab.rig, cast.sheet.results) == (THREE_PIPE, before)


def test_parts_follow_an_outlet_that_is_typed_later(cast):
    page = RigPage(cast, cast.add_lab(BARE))
    page.add_part("sudden_expansion")
    for choice in ("gate_valve", "gate_valve", "sudden_contraction"):
        page.add_part(choice)
    (pipe,) = page.press({"pipes.1.spans.1.outlet": "30 mm"}).pipes
    assert [(span.name, span.taps, span.inlet, span.outlet) for span in pipe.spans] == [
        ("Sudden expansion", (1, 2), None, 0.03),
        ("Gate valve", (3, 4), 0.03, 0.03),
        ("Gate valve 2", (5, 6), 0.03, 0.03),
        ("Sudden contraction", (7, 8), 0.03, None),
    ]


@pytest.fixture
def widened(cast):
    """The reopened editor of a saved rig: an enlargement to 30 mm, a bend and a straight length."""
    page = RigPage(cast, cast.add_lab(BARE))
    for choice in ("sudden_expansion", "miter", "straight"):
        page.add_part(choice)
    page.send({"pipes.1.spans.1.outlet": "30 mm", "save": ""})
    return RigPage(cast, page.lab)


@pytest.mark.parametrize(
    ("change", "millimetres"),
    [
        ({}, [(22, 30), (30, 30), (30, 30)]),
        ({"pipes.1.spans.1.outlet": "35 mm"}, [(22, 35), (35, 35), (35, 35)]),
        ({"swap": "pipes.1.spans.1"}, [(22, 22), (22, 30), (30, 30)]),
        ({"remove": "pipes.1.spans.1"}, [(22, 22), (22, 22)]),
        ({"pipes.1.spans.2.inlet": "26 mm"}, [(22, 30), (26, 26), (26, 26)]),
        ({"pipes.1.spans.3.inlet": "Pipe"}, [(22, 30), (30, 30), (22, 22)]),
    ],
)
def test_saved_parts_still_follow(widened, change, millimetres):
    (pipe,) = widened.press(change).pipes
    assert [tuple(round(bore * 1e3) for bore in bores(span, 0.022)) for span in pipe.spans] == millimetres


def test_a_bad_outlet_is_marked_once(widened):
    problems = widened.send({"pipes.1.spans.1.outlet": "30"}).context["form"].problems
    assert [control for control, _ in problems] == ["id_pipes.1.spans.1.outlet"]


def test_a_removed_part_takes_its_taps(widened):
    assert widened.press({"remove": "pipes.1.spans.3"}).pipes[0].taps == 4


@pytest.mark.parametrize(
    ("rig", "key"),
    [(SMALL_BORE, "positions"), (VALVE_CIRCUITS, "tap_names"), (VENTURI, "bores")],
)
def test_a_list_by_tap_outlasts_a_part_that_is_added_and_removed(cast, rig, key):
    page = RigPage(cast, cast.add_lab(rig))
    page.add_part("miter")
    ((control, message),) = page.send({}).context["form"].problems
    assert (control, "so give" in message) == (f"id_pipes.1.{key}", True)
    (pipe, *_) = page.press({"remove": f"pipes.1.spans.{len(rig.pipes[0].spans) + 1}"}).pipes
    assert getattr(pipe, key) == getattr(rig.pipes[0], key)


def test_typed_positions_stay_when_taps_are_added(cast):
    page = RigPage(cast, cast.add_lab(BARE))
    page.data["pipes.1.positions"] = "0,5; 1,5 m"
    page.add_part("miter")
    assert page.data["pipes.1.positions"] == "0,5; 1,5 m"
    assert page.press({"pipes.1.positions": "0,5; 1,5; 2; 2,5 m"}).pipes[0].positions == (0.5, 1.5, 2, 2.5)


@pytest.mark.parametrize(
    ("change", "names"),
    [
        ({"pipes.1.spans.2.name": "Bend, sharp"}, ("Bend, sharp", "Gate valve")),
        ({"remove": "pipes.1.spans.2"}, ("Gate valve",)),
        ({"swap": "pipes.1.spans.1"}, ("Elbow", "Gate valve")),
        (
            {"series.2.spans": ["pipes.1.spans.1", "pipes.1.spans.2", "pipes.1.spans.3"]},
            ("Tube", "Elbow", "Gate valve"),
        ),
    ],
)
def test_a_series_keeps_up_with_its_parts(cast, change, names):
    page = RigPage(cast, cast.add_lab(STAGES))
    page.press(change)
    assert page.press({}).series[1].spans == names


def test_the_page_has_every_key(cast):
    html = "".join(RigPage(cast, cast.add_lab(rig)).send({}).text for rig in (STAGES, FLOW_METERS, THREE_PIPE))
    tables = {"": fields.RIG, "pipes.1.": fields.PIPE, "series.1.": fields.SERIES, "pipes.1.spans.2.": fields.SPAN}
    tables |= {f"{key}.": layout for key, layout in fields.TABLES.items()}
    names = {prefix + field.key for prefix, layout in tables.items() for field in layout} - {"pipes.1.spans"}
    assert [name for name in names if f'name="{name}"' not in html] == []


def test_only_the_chosen_instruments_fields_are_shown(cast):
    unused = Controls(RigPage(cast, cast.add_lab(AIR_DUCT)).send({}).text).unused
    assert {"trials", "tank_area", "flow_calibration", "units.mass", "series.1.gauge_density"} <= unused
    assert "pipes.1.traverse_radii" not in unused


def test_a_hidden_field_counts_once_it_is_shown_again(cast):
    page = RigPage(cast, cast.add_lab(AIR_DUCT))
    assert page.press({"flow_method": "meter"}).pipes[0].traverse_radii == ()
    assert page.press({"flow_method": "traverse"}) == AIR_DUCT


def test_a_moved_part_changes_taps_with_its_neighbour(cast):
    page = RigPage(cast, cast.add_lab(FLOW_METERS))
    assert [page.send({}).text.count(f">Move {way}<") for way in ("up", "down")] == [1, 1]
    for stray in ("pipes.1.spans.0", "pipes.1.spans.2", "pipes.1.spans.x", "pipes.2.spans.1"):
        assert page.press({"swap": stray}) == FLOW_METERS
    venturi, orifice = FLOW_METERS.pipes[0].spans
    (pipe,) = page.press({"swap": "pipes.1.spans.1"}).pipes
    assert pipe.spans == (replace(orifice, taps=(1, 2)), replace(venturi, taps=(3, 4), inlet=orifice.inlet))
    assert page.lab.rig == FLOW_METERS


def test_only_a_meters_taps_are_explained_by_its_throat(cast):
    pages = (RigPage(cast, cast.add_lab(rig)).send({}).text for rig in (BENDS, FLOW_METERS))
    assert [page.count("second tap is at its throat") for page in pages] == [0, 2]


def test_a_pipe_with_one_fitting_keeps_it_when_a_part_is_added(cast):
    pipe = RigPage(cast, cast.lab).add_part("miter").pipes[0]
    assert [(span.taps, span.textbook_k) for span in pipe.spans] == [
        ((1, 2), None),
        ((2, 3), 0.08),
        ((3, 5), None),
        ((5, 6), None),
    ]


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"pipes.1.spans.1.throat": "30 mm"}, "pipes.1.spans.1.throat"),
        ({"pipes.1.spans.2.taps": "3, 9"}, "pipes.1.spans.2.taps"),
        ({"fluid.name": "oil", "fluid.density": "870 kg/m3"}, "fluid.viscosity"),
        ({"series.1.instrument": "u-tube"}, "series.1.gauge_density"),
        ({"flow_method": "span"}, "flow_method"),
        ({"flow_method": "traverse"}, "pipes.1.traverse_radii"),
        ({"flow_method": "meter", "flow_calibration": "10 % = 3 L/min"}, "flow_calibration"),
        ({"series.1.calibration": "1 mV = 0 Pa\r\n2 V = 5 Pa"}, "series.1.calibration"),
        ({"pipes.1.spans.1.incline": "30"}, "pipes.1.spans.1.incline"),
        ({"pipes.1.tap_names": "A, B, C"}, "pipes.1.tap_names"),
        ({"pipes.1.positions": "0 m, 1 m, ?, ?"}, "pipes.1.positions"),
        ({"series.1.spans": "pipes.1.spans.1"}, "series.1.spans"),
    ],
)
def test_an_impossible_rig_is_marked_at_its_field(cast, typed, field):
    page = RigPage(cast, cast.add_lab(FLOW_METERS))
    response = page.send(typed | {"save": ""})
    assert [control for control, _ in response.context["form"].problems] == [f"id_{field}"]
    assert f'id="id_{field}_error"' in response.text
    assert page.lab.rig == FLOW_METERS


def test_the_bench_presets_ask_for_their_sizes_to_be_checked(cast):
    instructor, url = client_for(cast.instructor), reverse("lab-new", args=[cast.course.pk])
    assert "your bench&#x27;s plate" in instructor.get(f"{url}describe/?preset=bends").text
    assert "your bench&#x27;s plate" in instructor.post(url, {"preset": "flow-meters"}, follow=True).text


def test_a_corrected_diameter_recomputes_open_sheets(cast):
    before = cast.fill(three_pipe_texts()).results.runs[0].friction_factor
    RigPage(cast, cast.lab).send({"pipes.1.diameter": "1.049 in", "save": ""})
    cast.sheet.refresh_from_db()
    assert cast.sheet.results.runs[0].friction_factor == pytest.approx(before * (1.049 / 1.033) ** 5)


def test_a_change_of_unit_under_readings_is_refused(cast):
    cast.fill({"p2s1r1.h1": "20"})
    response = RigPage(cast, cast.lab).send({"series.1.head_unit": "cm", "name": "Typed", "save": ""})
    assert cast.lab.rig == THREE_PIPE
    assert response.context["form"].series[0].errors["head_unit"] == [
        "This cannot change now. "
        "Groups have readings, such as “Small PVC, H1: Tap 1”, that would change their unit from “in” to “cm”."
    ]
    assert 'value="Typed"' in response.text
    assert ["Remove pipe 2" in response.text, "Remove pipe 3" in response.text] == [False, True]


def test_adding_removing_and_previewing_save_nothing(cast):
    page = RigPage(cast, cast.lab)
    added, removed = (page.send(press).context["rig"] for press in ({"add": "pipes"}, {"remove": "series.2"}))
    assert added.pipes[3] == replace(THREE_PIPE.pipes[2], name="Pipe 4")
    assert [series.name for series in removed.series] == ["H1", "H3"]
    preview = page.send({"preview": "", "pipes.1.name": "<b>A</b>", "pipes.1.taps": "12"}).json()
    assert preview["drawing"].count("data-tap") == 12 + 5 + 5
    assert "&lt;b&gt;A" in preview["drawing"]
    assert "<b>A" not in preview["drawing"] + preview["sheet"]
    assert cast.lab.rig == THREE_PIPE


@pytest.mark.parametrize("text", ["\0", "9" * 5000, "-1", "1e999"])
def test_nonsense_in_every_field_is_marked_and_saves_nothing(cast, text):
    page = RigPage(cast, cast.lab)
    assert "errorlist" in page.send(dict.fromkeys(page.data, text) | {"save": ""}).text
    assert "at least one pipe" in page.client.post(page.url, {"name": "Bare", "save": ""}).text
    assert cast.lab.rig == THREE_PIPE


@pytest.mark.parametrize("text", ["\0", "9" * 5000, "-1", ""])
def test_a_part_can_be_added_whatever_the_other_fields_hold(cast, text):
    for lab in (cast.lab, cast.add_lab(BENDS)):
        page = RigPage(cast, lab)
        page.data = dict.fromkeys(page.data, text)
        assert page.add_part("meter") is None
        assert "meter" in page.data.values()


def test_a_labs_rig_file_makes_the_same_rig_in_another_course(cast):
    rig = RIGS["mercury, fixed tank"]
    download = client_for(cast.instructor).get(reverse("lab-rig-file", args=[cast.add_lab(rig).pk]))
    assert download["Content-Disposition"] == 'attachment; filename="mercury.toml"'
    course = cast.outside_group.section.course
    for content in (download.content.replace(b"taps = 4", b"taps = 40"), download.content):
        upload = {"file": SimpleUploadedFile("rig.toml", content)}
        page = client_for(cast.outsider).post(reverse("lab-new", args=[course.pk]), upload)
        assert (b"Pipe 1, taps: This must be from 2 to 12." in page.content) == (content != download.content)
    assert [lab.rig for lab in course.labs.all()] == [rig]


def test_an_instructor_can_reuse_their_own_rigs_and_nobody_elses(cast):
    lab = cast.add_lab(RIGS["twelve taps"])
    here, there = (reverse("lab-new", args=[pk]) for pk in (cast.course.pk, cast.outside_group.section.course_id))
    assert client_for(cast.instructor).get(here).context["labs"] == [lab]
    client_for(cast.instructor).post(here, {"lab": lab.pk})
    assert cast.course.labs.last().name == "Twelve taps lab 2"
    outsider = client_for(cast.outsider)
    assert outsider.get(there).context["labs"] == []
    assert outsider.post(there, {"lab": lab.pk}).status_code == 404
    assert outsider.get(f"{there}describe/?lab={lab.pk}").status_code == 404


def test_labs_follow_a_copied_course_unreleased_and_without_readings(cast):
    cast.fill({"temperature": "20"})
    held = cast.add_lab(SMALL_BORE, k_method="2-3", results_policy="after_release", results_released=True)
    heard = []

    def listen(old, new, **_):
        heard.append((old, new))

    lab_copied.connect(listen)
    next_term = Course.objects.create(name="Next")
    next_term.sections.create(name="Monday").groups.create(name="Group 1")
    course_copied.send(Course, old=cast.course, new=next_term)
    first, second = Lab.objects.filter(course=next_term)
    assert heard == [(cast.lab, first), (held, second)]
    assert (second.rig, second.k_method, second.results_policy) == (SMALL_BORE, "2-3", "after_release")
    assert (second.results_released, first.holds_readings(), first.sheets.count()) == (False, False, 1)
