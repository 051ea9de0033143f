from dataclasses import asdict
from typing import Any

from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework.exceptions import APIException, ValidationError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BooleanField, CharField, DictField, FileField, ListField, Serializer
from rest_framework.views import APIView

from analysis.files.reading.decoding.grid import MAX_EXPORT_BYTES
from analysis.files.reading.questions import OpenQuestionsError, TableError
from analysis.files.reading.reader import require_answers_obeyed
from pipeweb.courses.actors import actor_of
from pipeweb.courses.api_access import StaffOrGroup
from pipeweb.sheets.access import get_sheet
from pipeweb.sheets.importing.plan import MAX_ANSWER_LENGTH, Attempt, attempt_import, carry_out
from pipeweb.sheets.service import RefusedError
from pipeweb.site.json import JSONParser


class ImportRequestSerializer(Serializer[Any]):
    file = FileField(required=False, help_text="XLSX, XLS, ODS, CSV or text, sent as multipart/form-data")
    text = CharField(required=False, trim_whitespace=False, help_text="In place of file: the table itself")
    answers = DictField(
        child=CharField(max_length=MAX_ANSWER_LENGTH),
        required=False,
        help_text="By each question's key. In a form, one field each: answers.KEY",
    )
    preview = BooleanField(default=False, help_text="Change nothing, and give the questions too")
    fingerprint = CharField(
        required=False, max_length=64, help_text="A preview's; gives 409 if the import would now do something else"
    )
    remember = BooleanField(
        default=False, help_text="For staff: keep the answers for the lab's other files of this layout"
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if ("file" in attrs) == ("text" in attrs):
            raise ValidationError("Give file or text, and not both.")
        return attrs


class ImportQuestionSerializer(Serializer[Any]):
    key = CharField()
    message = CharField()
    options = inline_serializer("ImportOption", {"value": CharField(), "label": CharField()}, many=True)
    example = CharField(allow_blank=True, help_text="If there is one, any text of its kind is an answer")
    optional = BooleanField(help_text="Whether the file can be imported with this unanswered")
    points = BooleanField(help_text="Whether the address of any column or cell is an answer")


class ImportReplySerializer(Serializer[Any]):
    imported = BooleanField()
    questions = ImportQuestionSerializer(many=True)
    cells = DictField(child=CharField(), help_text="All that was understood, by cell key")
    changes = inline_serializer("ImportChange", {name: CharField() for name in ("cell", "old", "new")}, many=True)
    warnings = ListField(child=CharField(), help_text="Where the file contradicts the rig")
    notes = ListField(child=CharField(), help_text="What was left out or assumed")
    read_as = ListField(child=CharField(), help_text="The fluid, and each column's role and unit")
    fingerprint = CharField(allow_blank=True)


class Conflict(APIException):
    status_code = 409
    default_code = "conflict"


def _reply(attempt: Attempt, *, imported: bool) -> Response:
    plan, dialogue = attempt.plan, attempt.dialogue
    changes = plan.changes if plan else []
    questions = [
        {**asdict(each), "options": [{"value": value, "label": label} for value, label in each.options.items()]}
        for each in dialogue.unanswered
    ]
    return Response(
        {
            "imported": imported,
            "questions": questions,
            "cells": plan.read.texts if plan else {},
            "changes": [{"cell": change.cell.key, "old": change.old, "new": change.new} for change in changes],
            "warnings": list(dialogue.warnings),
            "notes": [*dialogue.notes, *dialogue.passed_over] if plan else [],
            "read_as": attempt.account,
            "fingerprint": plan.fingerprint if plan else "",
        }
    )


class SheetImport(APIView):
    permission_classes = [StaffOrGroup]
    parser_classes = [JSONParser, MultiPartParser]

    @extend_schema(request=ImportRequestSerializer, responses=ImportReplySerializer)
    def post(self, request: Request, id: int) -> Response:
        """Import a table of readings, all or nothing. Open questions give 400; a locked or changed sheet gives 409."""
        sheet = get_sheet(request._request, id)
        sent = ImportRequestSerializer(data=request.data)
        sent.is_valid(raise_exception=True)
        given = sent.validated_data
        data = given["file"].read(MAX_EXPORT_BYTES + 1) if "file" in given else given["text"].encode()
        attempt = attempt_import(actor_of(request), sheet, data, given.get("answers", {}))
        try:
            attempt.finished()
            require_answers_obeyed(attempt.dialogue)
            if not given["preview"]:
                carry_out(actor_of(request), sheet, attempt, given.get("fingerprint"), given["remember"])
        except OpenQuestionsError as error:
            if given["preview"]:
                return _reply(attempt, imported=False)
            raise ValidationError({f"answers.{each.key}": each.message for each in error.questions}) from error
        except TableError as error:
            raise ValidationError({"file" if "file" in given else "text": str(error)}) from error
        except RefusedError as error:
            raise Conflict(str(error)) from error
        return _reply(attempt, imported=not given["preview"])
