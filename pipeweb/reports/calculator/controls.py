"""Between a calculation's link and the page's form, where a value is a number beside a list of units."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from analysis.calculator.pipe_flow import PipeFlow
from analysis.calculator.query import GIVENS, INPUTS, Query, fitting_parameters
from analysis.physics.loss_coefficients import FITTING_GROUPS, FITTINGS, Fitting
from analysis.physics.materials import MATERIALS
from analysis.physics.units import find_unit, unit_named
from analysis.reduction.display import significant
from analysis.rigs.rig import UnitSystem

_NUMBER = r"[-+]?[0-9.,/ ]*[0-9.](?:[eE][-+]?[0-9]+|\s*[x×*]\s*10\^[-+]?[0-9]+)?"
_LONGEST = 250


@dataclass(frozen=True)
class Box:
    name: str
    label: str
    text: str
    error: str = ""
    unit: str = ""
    units: tuple[str, ...] = ()


@dataclass(frozen=True)
class FittingRow:
    fitting: Fitting
    count: Box
    ratio: Box
    side: Box

    @property
    def is_used(self) -> bool:
        return self.count.text not in ("", "0")


def link_of(form: Mapping[str, str]) -> dict[str, str]:
    """The query that the sent form stands for, without what is empty, hidden or unused."""
    names = [form["given"] if form["given"] in GIVENS else "flow", "diameter", "length"]
    names += ["material" if form.get("material") else "roughness"]
    names += ["density", "viscosity"] if form.get("fluid") == "other" else ["temperature"]
    names += ["friction_factor"] if form.get("friction") == "given" else []
    names += [name for name in ("height_change", "pump_head") if form.get(name, "").strip() != "0"]
    for fitting in FITTINGS.values():
        names += fitting_parameters(fitting) if form.get(fitting.key, "").strip() not in ("", "0") else ()
    link = {}
    for name in (*names, "other_k", "units"):
        text, unit = form.get(name, "").strip()[:_LONGEST], form.get(f"{name}_unit", "")[:_LONGEST]
        # An empty given stays, so that the page still shows which was chosen.
        if text or name in (*GIVENS, "density", "friction_factor"):
            link[name] = f"{text} {unit}".strip() if text and re.fullmatch(_NUMBER, text) else text
    return link


def usual_unit(name: str, units: UnitSystem) -> str:
    offered = INPUTS[name].offered.split()
    return offered[units == UnitSystem.US] if offered else ""


def as_typed(value: float, symbol: str) -> str:
    return f"{float(f'{unit_named(symbol).from_si(value):.4g}'):.12g}"


def _box(name: str, query: Query, flow: PipeFlow | None, units: UnitSystem, error: str) -> Box:
    label, offered = INPUTS[name].label, INPUTS[name].offered
    text, symbol = query.get(name, "").strip()[:_LONGEST], usual_unit(name, units)
    if split := re.fullmatch(rf"({_NUMBER})\s*(.*)", text):
        unit = find_unit(split[2] or INPUTS[name].bare)
        if offered and unit and unit.dimension in INPUTS[name].quantity.dimensions:
            text, symbol = split[1], unit.symbol
    elif not text and (value := getattr(flow, name, None)) is not None:
        # What was not given holds its result, so that choosing it as the given keeps the same flow.
        text = as_typed(value, symbol)
    return Box(name, label, text, error, symbol, tuple(dict.fromkeys((*offered.split(), symbol))) if offered else ())


def _fitting_row(fitting: Fitting, query: Query, problems: Mapping[str, str]) -> FittingRow:
    names = (fitting.key, f"{fitting.key}_ratio", f"{fitting.key}_pipe")
    boxes = (Box(name, fitting.name, query.get(name, "")[:_LONGEST], problems.get(name, "")) for name in names)
    return FittingRow(fitting, *boxes)


def controls(query: Query, flow: PipeFlow | None, problems: Mapping[str, str], units: UnitSystem) -> dict[str, object]:
    """What templates/reports/calculator/form.html needs."""
    boxes = {name: _box(name, query, flow, units, problems.get(name, "")) for name in INPUTS}
    groups = {name: [_fitting_row(each, query, problems) for each in group] for name, group in FITTING_GROUPS.items()}
    unit = unit_named(usual_unit("roughness", units))
    return {
        "box": boxes,
        "givens": [boxes[name] for name in GIVENS],
        "given": max(GIVENS, key=lambda name: (bool(query.get(name)), name in query)),
        "is_water": "density" not in query and not query.get("viscosity"),
        "f_is_given": "friction_factor" in query,
        "material": "" if query.get("roughness") else query.get("material", "").casefold(),
        "materials": [
            (key, f"{each.name} ({significant(unit.from_si(each.roughness), 2)} {unit.symbol})")
            for key, each in MATERIALS.items()
        ],
        "fitting_groups": [(name, rows, any(row.is_used for row in rows)) for name, rows in groups.items()],
        "problems": [(_label(name), message) for name, message in problems.items()],
    }


def _label(name: str) -> str:
    fitting = FITTINGS.get(name.removesuffix("_ratio").removesuffix("_pipe"))
    if name in INPUTS:
        return INPUTS[name].label.partition(",")[0]
    return fitting.name if fitting else name.capitalize()
