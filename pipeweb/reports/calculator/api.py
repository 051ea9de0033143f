"""The calculator's routes. They need no sign-in and no database."""

from collections.abc import Iterator
from dataclasses import asdict
from difflib import get_close_matches
from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.generics import ListAPIView
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from analysis.calculator.query import GIVENS, INPUTS, PARAMETERS, QueryError, calculate, fitting_parameters
from analysis.physics.loss_coefficients import FITTING_GROUPS, FITTINGS, Formula
from analysis.physics.materials import MATERIALS

# A link to the page may carry these too, and DRF reads "format".
_HARMLESS = ("units", "digits", "measured_f", "format")
_REMARKS = {
    **dict.fromkeys(GIVENS, f"Give exactly one of {', '.join(GIVENS)}."),
    "roughness": "Without this or a material, the pipe is smooth.",
    "temperature": "20 °C if absent.",
    "density": "With viscosity, it replaces water.",
    "viscosity": "Dynamic, or kinematic if its unit says so.",
    "friction_factor": "Darcy's. It replaces 64/Re and Colebrook.",
    "other_k": "Added to the fittings'.",
    "height_change": "The outlet's height above the inlet; negative downhill.",
    "pump_head": "What a pump between the inlet and the outlet adds.",
}


class FittingSerializer(serializers.Serializer[Any]):
    """`key` is its parameter for headloss. It has a `k` or a `formula`; `ratios` bound d/D at a change of section."""

    key = serializers.CharField()
    name = serializers.CharField()
    group = serializers.CharField()
    k = serializers.FloatField(allow_null=True)
    formula = serializers.CharField(allow_null=True)
    ratios = serializers.ListField(child=serializers.FloatField(), allow_null=True)


class MaterialSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    name = serializers.CharField()
    roughness = serializers.FloatField()


def _parameters() -> Iterator[OpenApiParameter]:
    for name, wanted in INPUTS.items():
        unit = f", with its unit; a bare number is in {wanted.bare}" if wanted.bare else ""
        description = f"The {wanted.noun}{unit}. {_REMARKS.get(name, '')}".strip()
        yield OpenApiParameter(name, str, required=name in ("diameter", "length"), description=description)
    yield OpenApiParameter("material", str, enum=list(MATERIALS), description="Gives the roughness, if that is absent.")
    for fitting in FITTINGS.values():
        count, *section = fitting_parameters(fitting)
        yield OpenApiParameter(count, int, description=f"How many. {fitting.name}: K = {fitting.k_in_words}.")
        if section:
            ratio, side = section
            yield OpenApiParameter(ratio, str, description="d/D, the smaller diameter over the larger.")
            yield OpenApiParameter(side, str, enum=["smaller", "larger"], description="Which of the two the pipe is.")


def _check_names(request: Request) -> None:
    """A mistyped or repeated name would otherwise give a plausible answer to another question."""
    for name, texts in request.query_params.lists():
        if name not in PARAMETERS and name not in _HARMLESS:
            advice = "".join(f" Did you mean {near}?" for near in get_close_matches(name[:40], PARAMETERS, n=1))
            raise ValidationError({name[:40]: f"There is no such parameter.{advice}"})
        if len(set(texts)) > 1:
            raise ValidationError({name: "This is given more than once."})


class _Open(APIView):
    authentication_classes = []
    permission_classes = [AllowAny]


class HeadLoss(_Open):
    @extend_schema(parameters=list(_parameters()), responses={200: {"$ref": "#/components/schemas/PipeFlow"}})
    def get(self, request: Request) -> Response:
        """The losses of one pipe and its fittings, in SI. Values carry units; a bare one is SI, or °C."""
        _check_names(request)
        try:
            return Response(calculate(request.query_params.dict()))
        except QueryError as error:
            raise ValidationError(error.problems) from error


class Fittings(_Open, ListAPIView[Any]):
    """The table of loss coefficients."""

    serializer_class = FittingSerializer

    def get_queryset(self) -> Any:
        rows = []
        for group, fittings in FITTING_GROUPS.items():
            for each in fittings:
                k, formula = (None, each.k.words) if isinstance(each.k, Formula) else (each.k, None)
                rows.append(asdict(each) | {"group": group, "k": k, "formula": formula})
        return rows


class Materials(_Open, ListAPIView[Any]):
    """Materials, with the roughness of new pipe in metres."""

    serializer_class = MaterialSerializer

    def get_queryset(self) -> Any:
        return [asdict(material) | {"key": key} for key, material in MATERIALS.items()]
