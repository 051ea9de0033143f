"""No test here asks for a database: the calculator must work without one."""

import json
from urllib.parse import parse_qsl, urlsplit

import fluids
import pytest
from django.test import Client
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.calculator.query import GIVENS, INPUTS, PARAMETERS

API, PAGE = "/api/v1/headloss/", "/calculator/"
LECTURE = {"flow": "10 L/s", "diameter": "5 cm", "length": "100 m", "roughness": "0.05 mm", "temperature": "10 C"}


@pytest.mark.parametrize(
    "texts",
    [
        LECTURE.values(),
        ("0.01", "0.05", "100", "5e-5", "10"),
        ("158.503gpm", '1.9685"', "328.084ft", "0.00016404 ft", "50°F"),
    ],
)
def test_headloss_takes_any_units_or_bare_si_and_answers_in_si(client, texts):
    answer = client.get(API, dict(zip(LECTURE, texts, strict=True))).json()
    wanted = {"reynolds": 1.9494e5, "friction_factor": 0.021066, "head_loss": 55.72, "pressure_drop": 546.3e3}
    assert {name: answer[name] for name in wanted} == pytest.approx(wanted, 2e-4)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"diameter": ""}, "diameter"),
        ({"flow": "1e400"}, "flow"),
        ({"temperature": "150"}, "temperature"),
        ({"temprature": "50"}, "temprature"),
        ({"length": ["1", "2"]}, "length"),
    ],
)
def test_headloss_names_the_field_that_it_refuses(client, change, field):
    response = client.get(API, LECTURE | change)
    assert (response.status_code, list(response.json()["fields"])) == (400, [field])


def test_headloss_ignores_the_parameters_of_the_page(client):
    of_page = {"units": "us", "digits": "4", "measured_f": "0.02"}
    assert client.get(API, LECTURE | of_page).json() == client.get(API, LECTURE).json()


def test_every_listed_fitting_and_material_is_one_that_headloss_takes(client):
    fittings, materials = (client.get(f"/api/v1/calculator/{n}/").json()["results"] for n in ("fittings", "materials"))
    query = {row["key"]: 1 for row in fittings} | {f"{row['key']}_ratio": 0.5 for row in fittings if row["ratios"]}
    answer = client.get(API, LECTURE | query | {"roughness": "", "material": materials[-1]["key"]}).json()
    assert [loss["name"] for loss in answer["fittings"]] == [row["name"] for row in fittings]
    assert answer["roughness"] == materials[-1]["roughness"]


EXTREMES = st.sampled_from(["1e-12", "1e-6", "0.02", "1", "999", "1e9"])


@settings(max_examples=60)
@given(
    st.sampled_from(list(GIVENS)),
    EXTREMES,
    st.dictionaries(st.sampled_from([name for name in INPUTS if name not in GIVENS]), EXTREMES),
    st.dictionaries(st.sampled_from(PARAMETERS), EXTREMES | st.text(max_size=5), max_size=1),
)
def test_any_input_gives_finite_numbers_or_a_named_refusal(name, amount, pipe, noise):
    query = {"diameter": "1", "length": "1", "density": "1", "viscosity": "1", name: amount} | pipe | noise
    response, page = Client().get(API, query), Client().get(PAGE, query)
    if response.status_code == 200:
        # A pump or a fall can make the pressure rise.
        positive = {*GIVENS, "friction_factor", "power", "wall_shear", "velocity_ratio"} - {"pressure_drop"}
        assert all(response.json()[key] > 0 for key in positive)
        json.dumps([page.context["moody"], page.context["profiles"]], allow_nan=False)
    elif "\0" not in "".join(noise.values()):
        assert (response.status_code, page.status_code) == (400, 200)
        assert set(response.json()["fields"]) <= set(PARAMETERS)
        assert "No answer yet" in page.text


def test_the_page_opens_on_the_worked_example_in_either_units(client):
    assert "<dd>546 kPa</dd>" in client.get(PAGE).text
    in_us_units = client.get(PAGE, {"units": "us"})
    assert (in_us_units.context["box"]["diameter"].unit, "<dd>160 gpm</dd>" in in_us_units.text) == ("in", True)


def test_a_sent_form_redirects_to_a_link_with_only_what_counts(client):
    form = {"given": "velocity", "flow": "9", "velocity": "1 1/2", "velocity_unit": "ft/s", "diameter": "2 in"}
    form |= {"diameter_unit": "mm", "length": "3.2e1", "length_unit": "m", "material": "pvc", "roughness": "1"}
    form |= {"temperature": "20", "density": "800", "union": "0", "miter": "2", "sudden_expansion_ratio": "0.5"}
    assert dict(parse_qsl(urlsplit(client.get(PAGE, form)["Location"]).query)) == {
        "velocity": "1 1/2 ft/s",
        "diameter": "2 in",
        "length": "3.2e1 m",
        "material": "pvc",
        "temperature": "20",
        "miter": "2",
    }


def test_a_links_bare_number_shows_its_unit(client):
    box = client.get(PAGE, LECTURE | {"diameter": "0.05", "flow": "36 m3/h"}).context["box"]
    shown = [(box[name].text, box[name].unit) for name in ("diameter", "flow", "velocity")]
    assert shown == [("0.05", "m"), ("36", "m³/h"), ("5.093", "m/s")]


@pytest.mark.parametrize(
    ("reynolds", "tapped", "landed"),
    [
        (2e4, 0.04, 0.04),
        (2e4, 0.01, fluids.Colebrook(2e4, 0)),
        (1e6, 0.1, fluids.Colebrook(1e6, 0.05)),
        (1000, 0.02, 0.064),
    ],
)
def test_a_tap_moves_the_point_to_the_nearest_place_on_the_chart(client, reynolds, tapped, landed):
    form = LECTURE | {"given": "flow", "friction": "given", "friction_factor": 1}
    flow = client.get(PAGE, form | {"at_reynolds": reynolds, "at_f": tapped}, follow=True).context["flow"]
    assert (flow.reynolds, flow.friction_factor) == pytest.approx((reynolds, landed), 1e-3)


def test_a_groups_measured_f_is_marked_beside_the_prediction(client):
    page = client.get(PAGE, LECTURE | {"measured_f": "0.0232"})
    assert page.context["moody"]["data"][-1]["y"] == [0.0232]
    assert "+10.1% from the prediction" in page.text


def test_the_form_gives_other_digits_the_unit_that_was_chosen(client):
    sent = client.get(PAGE, {"given": "flow", "flow": "\u200f١٠٫٥", "flow_unit": "L/s"})
    assert dict(parse_qsl(urlsplit(sent.url).query))["flow"] == "10.5 L/s"


def test_the_form_keeps_height_and_pump_and_the_page_shows_the_working(client):
    form = LECTURE | {"given": "flow", "height_change": "-10", "height_change_unit": "ft", "pump_head": "20 m"}
    page = client.get(PAGE, form, follow=True)
    assert page.context["flow"].head_needed == pytest.approx(55.72 - 3.048, 2e-4)
    assert "Colebrook, iteration 2" in page.text
