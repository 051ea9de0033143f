"""A sheet as the API and the entry page give it out."""

from typing import Any
from uuid import UUID

import msgspec
from django.template.loader import render_to_string

from analysis.sheets.cells import Cell, find_cell, reading_cells
from pipeweb.courses.actors import Actor
from pipeweb.sheets.access import readings_only, results_held_back
from pipeweb.sheets.api.serializers import PendingEditSerializer
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.queries import stored_cells

# The fields of the results that the entry page draws, and those of them that hold more fields.
_NESTED = frozenset({"runs", "spans", "intervals"})
_ON_THE_ENTRY_PAGE = _NESTED | {
    *("key", "findings", "set_up_findings", "positions", "heads", "drop", "flow", "reynolds", "regime"),
    *("friction_factor", "k", "discharge_coefficient", "velocity_ratio"),
}


def cell_state(cell: Cell, text: str, version: int) -> dict[str, Any]:
    reading = cell.read(text)
    echo = "" if reading.value is None else f"{reading.unit.from_si(reading.value):.10g} {reading.unit.symbol}"
    return {"text": text, "version": version, "value": reading.value, "echo": echo, "problem": reading.problem}


def _brief(node: Any) -> Any:
    if isinstance(node, list):
        return [_brief(each) for each in node]
    names = (name for name in _ON_THE_ENTRY_PAGE if node.get(name) is not None)
    return {name: _brief(node[name]) if name in _NESTED else node[name] for name in names}


def outcome(actor: Actor, sheet: Sheet, *, brief: bool = False) -> dict[str, Any]:
    """What follows from the readings."""
    held_back = results_held_back(actor, sheet)
    if held_back:
        results: object = readings_only(sheet.results)
    else:
        results = _brief(msgspec.json.decode(sheet.results_json)) if brief else msgspec.Raw(sheet.results_json)
    return {
        "revision": sheet.revision,
        "stamp": sheet.stamp,
        "editable": not sheet.locked,
        "signed_off": sheet.signed_off,
        "progress": sheet.progress,
        "results_held_back": held_back,
        "results": results,
    }


def sheet_state(actor: Actor, sheet: Sheet) -> dict[str, Any]:
    """The readings are read after `sheet` was, so they are never older than its revision."""
    rig = sheet.rig
    stored = stored_cells(sheet.pk)
    cells = {cell.key: cell for cell in reading_cells(rig, {key: text for key, (text, _) in stored.items()})}
    cells |= {key: cell for key in stored if key not in cells and (cell := find_cell(rig, key))}
    pending = sheet.edits.filter(pending=True).select_related("user")
    history: dict[str, list[UUID]] = {}
    for key, edit_id in sheet.edits.values_list("cell", "uuid"):
        history.setdefault(key, []).append(edit_id)
    return {
        "id": sheet.pk,
        "lab": sheet.lab_id,
        "group": sheet.group_id,
        "rig_version": sheet.rig_version,
        "cells": {key: cell_state(cell, *stored.get(key, ("", 0))) for key, cell in cells.items()},
        "pending": PendingEditSerializer(pending, many=True).data,
        "history": history,
        "notices": render_to_string("sheets/entry_notices.html", {"actor": actor, "sheet": sheet}).strip(),
        **outcome(actor, sheet),
    }
