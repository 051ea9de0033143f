import math

import fluids
import numpy as np
import pytest
from chemicals.iapws import iapws95_rho
from chemicals.viscosity import mu_IAPWS
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.calculator.query import GIVENS, QueryError, calculate
from analysis.physics import velocity_profiles as profiles
from analysis.physics.loss_coefficients import FITTINGS

LECTURE_PIPE = {"flow": "0.0100 m3/s", "diameter": "5.00 cm", "length": "100 m", "temperature": "10 C"}
# With ν = 1e-6 m²/s and D = 10 mm, Re is 10 000 V.
TUBE = {"diameter": "10 mm", "length": "5 m", "roughness": "0", "density": "1000", "viscosity": "1 cSt"}
G = 9.80665


def answer(base=TUBE, **query):
    return calculate(base | {name: str(value) for name, value in query.items()})


def codes(flow):
    return [note.code for note in flow.notes]


@pytest.mark.parametrize(("roughness", "f", "kpa", "head"), [("0.0050 cm", 0.02107, 546, 55.7), (0, 0.0157, 408, 41.6)])
def test_the_moody_lectures_example_comes_out(roughness, f, kpa, head):
    flow = answer(LECTURE_PIPE, roughness=roughness)
    assert (round(flow.pressure_drop / 1000), round(flow.head_loss, 1), round(flow.reynolds, -3)) == (kpa, head, 1.95e5)
    assert flow.friction_factor == pytest.approx(f, abs=2e-5)
    assert codes(flow) == []


def test_the_developed_flow_lectures_example_comes_out():
    flow = answer({}, reynolds="3.21e5", diameter="6.81 cm", length="35.0 m", friction_factor=0.0298, temperature=20)
    assert (round(flow.head_loss, 1), flow.friction_source) == (17.5, "given")


@settings(max_examples=60)
@given(st.floats(1.5, 7.5), st.floats(0.003, 1), st.floats(1e-7, 0.04), st.floats(1, 95))
def test_every_result_agrees_with_fluids(log_reynolds, diameter, relative_roughness, celsius):
    density = iapws95_rho(celsius + 273.15, 101325)
    viscosity = mu_IAPWS(celsius + 273.15, density)
    reynolds, area = 10**log_reynolds, math.pi * diameter**2 / 4
    velocity = reynolds * viscosity / (density * diameter)
    f = fluids.friction_laminar(reynolds) if reynolds < 2300 else fluids.Colebrook(reynolds, relative_roughness)
    k = fluids.K_from_f(f, 30, diameter) + 2 * 0.9 + 10
    drop = fluids.dP_from_K(k, density, velocity)
    pipe = {"diameter": diameter, "length": 30, "roughness": relative_roughness * diameter, "temperature": celsius}
    flow = answer({}, flow=f"{density * velocity * area} kg/s", bend_threaded=2, globe_valve=1, **pipe)
    got = (flow.reynolds, flow.friction_factor, flow.head_loss, flow.pressure_drop, flow.power, flow.wall_shear)
    shear = fluids.dP_from_K(fluids.K_from_f(f, 30, diameter), density, velocity) * diameter / (4 * 30)
    assert got == pytest.approx(
        (reynolds, f, fluids.head_from_K(k, velocity), drop, drop * velocity * area, shear), 1e-4
    )
    assert (flow.equivalent_length, flow.major_share) == pytest.approx(
        (fluids.L_from_K(11.8, diameter, f), 1 - 11.8 / k), 1e-4
    )
    if reynolds > 4000:
        assert flow.haaland.error == pytest.approx(fluids.Haaland(reynolds, relative_roughness) / f - 1, abs=1e-5)
        swamee_jain = fluids.Swamee_Jain_1976(reynolds, relative_roughness)
        assert flow.swamee_jain.friction_factor == pytest.approx(swamee_jain, 1e-4)


@pytest.mark.parametrize("reynolds", [0.01, 900, 2299.9, 2300, 3000, 5e4, 1e6])
def test_each_way_of_giving_the_flow_gives_the_same_flow(reynolds):
    pipe = TUBE | {"roughness": "0.05 mm", "inlet_sharp": "1", "exit": "1"}
    flow = answer(pipe, reynolds=reynolds * (1 + 1e-14))
    for name in GIVENS:
        again = answer(pipe, **{name: getattr(flow, name)})
        assert (again.flow, again.head_loss) == pytest.approx((flow.flow, flow.head_loss), 1e-9)


def test_a_head_inside_the_jump_at_transition_is_said_to_match_no_flow():
    laminar, turbulent = (answer(reynolds=reynolds, exit=1).head_loss for reynolds in (2299.999, 2300))
    flow = answer(head_loss=(laminar + turbulent) / 2, exit=1)
    assert (flow.reynolds, flow.friction_source, codes(flow)) == (2300, "transition", ["transition-gap"])
    assert flow.head_loss == pytest.approx((laminar + turbulent) / 2)
    assert 64 / 2300 < flow.friction_factor < fluids.Colebrook(2300, 0)


def test_a_head_that_two_flows_lose_names_both():
    head = answer(reynolds=2200, length="5 cm", exit=1).head_loss
    flow = answer(head_loss=head, length="5 cm", exit=1)
    assert (flow.reynolds, codes(flow)[0]) == (pytest.approx(2200), "two-flows")


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({"reynolds": 3000}, ["transitional"]),
        ({"reynolds": 4000}, []),
        ({"reynolds": 2000, "length": "1 m"}, ["entrance-region"]),
        ({"reynolds": 1e5, "roughness": "1 mm"}, ["off-chart"]),
        ({"reynolds": 100, "union": 1}, ["laminar-fittings"]),
        ({"reynolds": 1e5, "roughness": "", "density": "", "viscosity": ""}, ["assumed-smooth", "assumed-water"]),
    ],
)
def test_what_is_doubtful_or_assumed_is_noted(query, expected):
    assert codes(answer(**query)) == expected


def test_the_table_of_loss_coefficients_is_the_textbooks():
    fixed = [each.k for each in FITTINGS.values() if isinstance(each.k, float)]
    inlets, cones, bends = [0.8, 0.5, 0.12, 0.03], [0.02, 0.04, 0.07], [0.3, 0.9, 1.1, 0.2, 0.4, 0.2, 1.5]
    assert fixed == [*inlets, *cones, *bends, 1, 2, 0.2, 0.9, 0.08, 10, 5, 0.05, 2, 0.2, 0.3, 2.1, 17]
    diffuser = [
        answer(reynolds=1e5, gradual_expansion=1, gradual_expansion_ratio=r).k for r in (0.2, 0.4, 0.5, 0.6, 0.8)
    ]
    assert diffuser == pytest.approx([0.3, 0.25, 0.2, 0.15, 0.1])
    assert [answer(reynolds=reynolds, exit=1).k for reynolds in (1000, 1e5)] == [2, 1.05]


@pytest.mark.parametrize(
    ("key", "k"),
    [
        ("sudden_expansion", 1.05 * fluids.diffuser_sharp(0.01, 0.025)),
        ("sudden_contraction", fluids.contraction_sharp(0.025, 0.01, method="Crane")),
        ("contraction_45", 0.04),
    ],
)
def test_a_change_of_section_loses_the_same_head_seen_from_either_pipe(key, k):
    # Re is 5000 in the smaller pipe and 2000 in the larger: α is the smaller pipe's too.
    fitting = {"flow": 0.5 * math.pi * 0.01**2 / 4, key: 2, f"{key}_ratio": 0.4}
    from_smaller, from_larger = answer(**fitting), answer(**fitting, diameter="25 mm", **{f"{key}_pipe": "larger"})
    assert [from_smaller.minor_loss, from_larger.minor_loss] == pytest.approx([2 * k * 0.5**2 / (2 * G)] * 2)


def test_a_material_gives_the_roughness_unless_one_is_given():
    assert answer(reynolds=1e5, roughness="", material="galvanized_steel").relative_roughness == pytest.approx(0.015)
    assert answer(reynolds=1e5, material="galvanized_steel").roughness == 0


@pytest.mark.parametrize(
    "query",
    [
        {"velocity": ""},
        {"reynolds": "1e4"},
        {"velocity": "0"},
        {"velocity": "1e9"},
        {"velocity": "", "head_loss": "1e-12", "length": "1e9"},
        {"diameter": "nan"},
        {"diameter": "5 kg"},
        {"length": "-1"},
        {"roughness": "-1 mm"},
        {"roughness": "5 mm"},
        {"material": "cheese"},
        {"viscosity": ""},
        {"density": "", "viscosity": "", "temperature": "293.15"},
        {"union": "1.5"},
        {"sudden_expansion": "1", "sudden_expansion_ratio": ""},
        {"gradual_expansion": "1", "gradual_expansion_ratio": "0.9"},
        {"contraction_30": "1", "contraction_30_pipe": "middle"},
        {"other_k": "-1"},
    ],
    ids=str,
)
def test_a_bad_value_is_refused_by_name(query):
    with pytest.raises(QueryError) as refusal:
        answer(TUBE | {"velocity": "1"}, **query)
    at_fault = "head_loss" if "head_loss" in query else "flow" if query == {"velocity": ""} else list(query)[-1]
    assert list(refusal.value.problems) == [at_fault]


def test_every_profile_carries_the_mean_velocity():
    radius = np.sin(np.linspace(0, np.pi / 2, 2001))
    shapes = (profiles.parabola(radius), profiles.power_law(radius, 7), profiles.log_law(radius, 0.02))
    assert [np.trapezoid(2 * radius * shape, radius) for shape in shapes] == pytest.approx([1, 1, 1], abs=1e-3)
    assert [1 / shape[0] for shape in shapes] == pytest.approx([0.5, 49 / 60, 0.842], abs=1e-3)
    assert [shape[-1] for shape in shapes] == [0, 0, 0]
