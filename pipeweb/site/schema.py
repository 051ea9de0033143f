"""The parts of the OpenAPI schema that come from dataclasses, and the errors that any route may give."""

import json
from typing import Any

import msgspec
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from analysis.calculator.pipe_flow import PipeFlow
from analysis.reduction.results import SheetResult
from pipeweb.site.errors import Error

_REFERENCE = "#/components/schemas/{name}"


@extend_schema_field({"$ref": _REFERENCE.format(name="SheetResult")})
class SheetResultField(serializers.JSONField):
    """Documents a field that holds the result JSON."""


def add_shared_components(result: dict[str, Any], **_: object) -> dict[str, Any]:
    schemas = result.setdefault("components", {}).setdefault("schemas", {})
    shared = msgspec.json.schema_components([SheetResult, PipeFlow, Error], ref_template=_REFERENCE)[1]
    schemas |= json.loads(json.dumps(shared), object_hook=_pair_as_array)
    content = {"application/json": {"schema": {"$ref": _REFERENCE.format(name="Error")}}}
    for operations in result["paths"].values():
        for operation in operations.values():
            operation["responses"].setdefault("4XX", {"description": "Refused, with the cause", "content": content})
    return result


def _pair_as_array(node: dict[str, Any]) -> dict[str, Any]:
    """Many OpenAPI tools choke on prefixItems. For a pair of numbers, an array of fixed length says the same."""
    if (parts := node.get("prefixItems")) and all(part == parts[0] for part in parts):
        node["items"] = node.pop("prefixItems")[0]
    return node
