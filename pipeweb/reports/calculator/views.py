"""The calculator's page. Its address always reproduces it: a sent form, or a tap on the chart, redirects to that."""

from contextlib import suppress
from urllib.parse import urlencode

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from analysis.calculator.notes import CHART_ROUGHEST
from analysis.calculator.pipe_flow import PipeFlow
from analysis.calculator.query import GIVENS, PARAMETERS, Query, QueryError, calculate
from analysis.calculator.working import show_working
from analysis.figures.calculator import point_on_moody, velocity_profiles
from analysis.physics.friction import LAMINAR_BELOW, relative_roughness
from analysis.physics.units import unit_named
from analysis.physics.values import NUMBER, UnreadableError, parse_value, plain
from analysis.reduction.display import significant
from analysis.rigs.rig import UnitSystem
from pipeweb.reports.calculator.controls import as_typed, controls, link_of, usual_unit
from pipeweb.site.addresses import public_url
from pipeweb.site.unit_choice import chosen_units, wants_four_digits

_EXAMPLE_NAMES = ("flow", "diameter", "length", "roughness", "temperature")
_EXAMPLES = {
    UnitSystem.SI: ("10 L/s", "50 mm", "100 m", "0.05 mm", "10 °C"),
    UnitSystem.US: ("160 gpm", "2 in", "300 ft", "0.002 in", "50 °F"),
}
# The page keeps its plots, hidden and empty, to draw in once the values are mended.
_NO_ANSWER: dict[str, object] = {name: {"data": [], "layout": {}} for name in ("moody", "profiles")}


def _address(query: Query) -> str:
    return f"{reverse('calculator')}?{urlencode(query, safe='/')}"


def _positive(text: str) -> float | None:
    with suppress(UnreadableError):
        if (number := parse_value(text, NUMBER).si) > 0:
            return number
    return None


def _moved(query: dict[str, str], to: Query, units: UnitSystem) -> dict[str, str]:
    """The same pipe and fluid, at the Reynolds number and on the line of the point that was tapped."""
    reynolds, f = _positive(to.get("at_reynolds", "")), _positive(to.get("at_f", ""))
    if not (reynolds and f):
        return query
    kept = {name: text for name, text in query.items() if name not in (*GIVENS, "friction_factor")}
    moved = {"reynolds": as_typed(reynolds, ""), **kept}
    with suppress(QueryError):
        # In laminar flow any roughness gives the same line.
        if reynolds >= LAMINAR_BELOW:
            roughness = min(max(relative_roughness(reynolds, f), 0.0), CHART_ROUGHEST) * calculate(moved).diameter
            symbol = usual_unit("roughness", units)
            moved.pop("material", None)
            moved["roughness"] = f"{as_typed(roughness, symbol)} {symbol}"
    return moved


def _answer(flow: PipeFlow, measured_f: float | None, units: UnitSystem, digits: int) -> dict[str, object]:
    others = (("Haaland", flow.haaland), ("Swamee–Jain", flow.swamee_jain))
    compared = [(name, each.friction_factor, each.error) for name, each in others if each]
    if flow.colebrook and flow.colebrook != flow.friction_factor:
        compared.insert(0, ("Colebrook", flow.colebrook, 0.0))
    return {
        "flow_shown": _shown(flow, "flow", units, digits),
        "density_shown": _shown(flow, "density", units, 4),
        "viscosity_shown": _shown(flow, "viscosity", units, 4),
        "minor_share": 1 - flow.major_share,
        "shear_ratio": flow.wall_shear / flow.laminar_wall_shear,
        "entrance_diameters": flow.entrance_length / flow.diameter,
        "compared": [(name, f, _percent(error) if error else "") for name, f, error in compared],
        "measured": (measured_f, _percent(measured_f / flow.friction_factor - 1)) if measured_f else None,
        "moody": point_on_moody(flow, measured_f),
        "profiles": velocity_profiles(flow, units),
    }


def _shown(flow: PipeFlow, name: str, units: UnitSystem, digits: int) -> str:
    unit = unit_named(usual_unit(name, units))
    return f"{significant(unit.from_si(getattr(flow, name)), digits)} {unit.symbol}"


def _percent(fraction: float) -> str:
    return f"{fraction:+.1%}".replace("-", "−")


@login_not_required
@require_safe
def calculator(request: HttpRequest) -> HttpResponse:
    sent, units = {name: plain(request.GET.get(name, "")) for name in request.GET}, chosen_units(request)
    if "given" in sent:
        return redirect(_address(_moved(link_of(sent), sent, units)))
    asked = {name: sent[name] for name in PARAMETERS if name in sent}
    query = asked or dict(zip(_EXAMPLE_NAMES, _EXAMPLES[units], strict=True))
    try:
        flow, problems = calculate(query), {}
    except QueryError as error:
        flow, problems = None, error.problems
    link = public_url(request, _address(query | {"units": units}))
    digits = 4 if wants_four_digits(request) else 3
    context = {"units": units, "digits": digits, "flow": flow, "is_example": not asked, "link": link}
    answer = _answer(flow, _positive(sent.get("measured_f", "")), units, digits) if flow else _NO_ANSWER
    if flow:
        context["steps"] = show_working(flow, next(name for name in GIVENS if query.get(name, "").strip()), units)
    return render(request, "reports/calculator/page.html", context | controls(query, flow, problems, units) | answer)
