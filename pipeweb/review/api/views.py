from collections.abc import Iterable

from django.db.models import Prefetch, QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.generics import GenericAPIView
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from pipeweb.courses.actors import actor_of
from pipeweb.labs.access import labs_of
from pipeweb.review.api import serializers
from pipeweb.review.due_dates import Deadlines
from pipeweb.review.grades import is_released, sheet_grades, student_grades
from pipeweb.review.models import FROZEN_BULK, Attachment, Submission
from pipeweb.sheets.access import sheets_of


def _reachable(request: Request) -> QuerySet[Submission]:
    submissions = Submission.objects.filter(sheet__in=sheets_of(actor_of(request)))
    return submissions.select_related("sheet__group__section").defer("sheet__results_json").prefetch_related("members")


def _add_standing(lab_id: int, submissions: Iterable[Submission]) -> None:
    deadlines, grades = Deadlines(lab_id), sheet_grades(lab_id, [each.sheet_id for each in submissions])
    for each in submissions:
        grade = grades.get(each.sheet_id) if each.is_current else None
        vars(each).update(due=deadlines.due(each.sheet, each), late=deadlines.is_late(each.sheet, each), grade=grade)


class SubmissionList(GenericAPIView[Submission]):
    serializer_class = serializers.SubmissionSummarySerializer
    queryset = Submission.objects.none()

    @extend_schema(responses=serializers.SubmissionSummarySerializer(many=True), operation_id="labs_submissions_list")
    def get(self, request: Request, id: int) -> Response:
        """Every version that the caller's sections have submitted in this lab, by sheet and then by version."""
        lab = get_object_or_404(labs_of(actor_of(request)), pk=id)
        page = self.paginate_queryset(_reachable(request).filter(sheet__lab=lab).defer(*FROZEN_BULK)) or []
        _add_standing(lab.pk, page)
        return self.get_paginated_response(self.get_serializer(page, many=True).data)


class SubmissionDetail(APIView):
    @extend_schema(responses=serializers.SubmissionSerializer)
    def get(self, request: Request, id: int) -> Response:
        """One version as it was frozen, with its comments and the reasons for its grade."""
        files = Prefetch("attachments", Attachment.objects.filter(deleted_at=None), "kept_attachments")
        submission = get_object_or_404(_reachable(request).prefetch_related(files, "comments__author"), pk=id)
        _add_standing(submission.sheet.lab_id, [submission])
        return Response(serializers.SubmissionSerializer(submission).data)


class LabGrades(APIView):
    @extend_schema(responses=serializers.LabGradesSerializer)
    def get(self, request: Request, id: int) -> Response:
        """The grade of each student whom the caller teaches, unpaged, whether or not the grades are released."""
        actor = actor_of(request)
        lab = get_object_or_404(labs_of(actor), pk=id)
        grades = {"lab": lab.pk, "released": is_released(lab.pk), "students": student_grades(actor, lab)}
        return Response(serializers.LabGradesSerializer(grades).data)
