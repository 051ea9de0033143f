from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.exceptions import PermissionDenied, ValidationError
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from pipeweb.courses.actors import actor_of
from pipeweb.courses.api_access import StaffOrGroup
from pipeweb.sheets import service
from pipeweb.sheets.access import bare_sheet, not_open_yet, sheet_to_edit, sheets_of
from pipeweb.sheets.api import serializers
from pipeweb.sheets.api.state import cell_state, outcome, sheet_state
from pipeweb.sheets.models import Sheet

# Validation keeps no state, and making a serializer copies all its fields.
_BATCH = serializers.EditBatchSerializer()


class SheetList(ListAPIView[Sheet]):
    """The sheets that the caller may see: the newest course first, then by lab and group."""

    permission_classes = [StaffOrGroup]
    serializer_class = serializers.SheetSummarySerializer
    queryset = Sheet.objects.none()

    def get_queryset(self) -> QuerySet[Sheet]:
        sheets = sheets_of(actor_of(self.request)).select_related("lab", "group__section")
        return sheets.defer("results_json", "lab__rig_json").order_by("-lab__course_id", "lab_id", "id")


class SheetDetail(APIView):
    permission_classes = [StaffOrGroup]

    @extend_schema(
        parameters=[OpenApiParameter("since", str, description="Gives 204 if this is its revision or stamp")],
        responses={200: serializers.SheetSerializer, 204: None},
    )
    def get(self, request: Request, id: int) -> Response:
        """A sheet's cells, empty ones too, and its results."""
        actor = actor_of(request)
        now = bare_sheet(actor, id)
        if request.query_params.get("since") in (str(now.revision), now.stamp):
            return Response(status=204)
        sheet = sheet_to_edit(actor, id)
        if reason := not_open_yet(actor, sheet):
            raise PermissionDenied(reason, code="not_open")
        return Response(sheet_state(actor, sheet))


class SheetEdits(APIView):
    permission_classes = [StaffOrGroup]

    @extend_schema(request=serializers.EditBatchSerializer, responses=serializers.EditReplySerializer)
    def post(self, request: Request, id: int) -> Response:
        """Save readings. Each edit is `saved`, a `conflict` (its base is stale) or `held` (it waits for a TA)."""
        actor = actor_of(request)
        sheet = sheet_to_edit(actor, id)
        follows = sheet.stamp
        batch = _BATCH.run_validation(request.data)
        edits = [service.NewEdit(**edit) for edit in batch["edits"]]
        try:
            saved = service.save_edits(actor, sheet, edits, batch.get("device", ""))
        except service.RefusedError as error:
            raise ValidationError({"edits" if error.index is None else f"edits.{error.index}": str(error)}) from error
        statuses = [{"id": e.uuid, "status": e.status, "version": e.version, "pending": e.pending} for e in saved.edits]
        cells = {cell.key: cell_state(cell, text, version) for cell, text, version in saved.cells}
        results = outcome(actor, saved.sheet, brief=request.META.get("HTTP_PREFER") == "return=minimal")
        return Response({"edits": statuses, "cells": cells, "follows": follows, **results})
