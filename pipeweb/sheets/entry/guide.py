"""For each cell, its step of the lab's procedure and what to pick out in the rig's drawing (see guide.js)."""

from analysis.rigs.rig import Rig
from analysis.rigs.wiring import wiring_of
from analysis.sheets.cells import AMOUNT_FIELDS, HEAD_FIELDS, CellField, CellKey
from pipeweb.labs.procedure import spans_with_a_setting

_STEPS = {
    **dict.fromkeys((CellField.TANK_LENGTH, CellField.TANK_WIDTH, CellField.TANK_AREA), "tank"),
    **dict.fromkeys((CellField.DENSITY, CellField.VISCOSITY), "fluid"),
    **dict.fromkeys((*AMOUNT_FIELDS, CellField.TIME, CellField.PITOT), "flow"),
    **dict.fromkeys(HEAD_FIELDS, "heads"),
    CellField.POSITION: "positions",
}
# What to pick out for the fields that are read at the same place on every rig.
_PARTS = {CellField.ZERO: ["instrument"], CellField.DIAMETER: ["pipe"], CellField.DENSITY: [], CellField.VISCOSITY: []}
# The lengths that the drawing shows by an arrow.
_ARROWS = {
    CellField.POSITION: "position",
    CellField.DIAMETER: "diameter",
    **dict.fromkeys((CellField.SUPPLY_LEVEL, CellField.RECEIVING_LEVEL), "level"),
}


def _parts(rig: Rig, key: CellKey) -> list[str]:
    match key.field:
        case CellField.HEAD | CellField.POSITION:
            return [f"tap{key.number}"]
        case CellField.DROP:
            return ["tap1", f"tap{key.number}", "instrument"]
        case CellField.SPAN_DROP:
            return [f"span{key.number}", *(f"tap{tap}" for tap in rig.pipes[key.pipe - 1].spans[key.number - 1].taps)]
        case CellField.SUPPLY_LEVEL | CellField.RECEIVING_LEVEL:
            return [key.field]
        case CellField.TEMPERATURE | CellField.CLOSING_TEMPERATURE:
            return ["receiving_level" if rig.tank_levels else "flow"]
        case CellField.SETTING:
            pipe = rig.pipes[key.pipe - 1]
            valves = spans_with_a_setting(pipe, wiring_of(rig, pipe, rig.series[key.series - 1]))
            return [f"span{number}" for number, span in enumerate(pipe.spans, 1) if span in valves and span.is_valve]
    return _PARTS.get(key.field, ["flow"])


def guide_to(rig: Rig, key: CellKey) -> dict[str, object]:
    """`steps` are keys of `labs.procedure.procedure_of`, best first. `parts` name data-part in labs/drawing.html."""
    step, arrow = _STEPS.get(key.field, key.field), _ARROWS.get(key.field, "")
    return {"steps": [f"{step}.{key.series}", step], "pipe": key.pipe or 1, "parts": _parts(rig, key), "arrow": arrow}
