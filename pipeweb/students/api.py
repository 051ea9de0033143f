from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import GenericAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from pipeweb.courses.actors import actor_of
from pipeweb.courses.models import Student
from pipeweb.labs.access import labs_of
from pipeweb.review.api.serializers import StudentSerializer
from pipeweb.review.models import Task
from pipeweb.review.own_work import Standing, standings_in, tasks_of
from pipeweb.site.addresses import public_url
from pipeweb.students.access import students_taught
from pipeweb.students.links import link_path


class StandingSerializer(serializers.Serializer[Standing]):
    state = serializers.CharField(help_text="not_started, in_progress or done")
    score = serializers.FloatField(help_text="From 0 to 1, before any override")


class OwnWorkSerializer(serializers.Serializer[Any]):
    student = StudentSerializer()
    link = serializers.CharField(help_text="Private: it signs the student in")
    prelab = StandingSerializer(allow_null=True, help_text="Null while the lab has none")
    own_run = StandingSerializer(allow_null=True, help_text="Null while the lab has none")


class LabStudents(GenericAPIView[Student]):
    serializer_class = OwnWorkSerializer
    queryset = Student.objects.none()

    @extend_schema(responses=OwnWorkSerializer(many=True), operation_id="labs_students_list")
    def get(self, request: Request, id: int) -> Response:
        """Each student whom the caller teaches, with their private link and their own work on this lab."""
        lab = get_object_or_404(labs_of(actor_of(request)), pk=id)
        tasks, standings = tasks_of(lab), standings_in(lab)
        rows = [
            {"student": student, "link": public_url(request._request, link_path(student))}
            | {task.value: standings[student.pk, task] if task in tasks else None for task in Task}
            for student in self.paginate_queryset(students_taught(request._request, lab.course_id)) or ()
        ]
        return self.get_paginated_response(self.get_serializer(rows, many=True).data)
