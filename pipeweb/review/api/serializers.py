from typing import Any

from django.urls import reverse
from rest_framework import serializers

from pipeweb.courses.models import Student
from pipeweb.review.grades import StudentGrade
from pipeweb.review.models import Attachment, Comment, Grade, Submission
from pipeweb.review.sums import CriterionScore, OwnScore, Taken


class StudentSerializer(serializers.ModelSerializer[Student]):
    class Meta:
        model = Student
        fields = ["id", "first_name", "last_name", "student_id", "lms_id", "username", "email"]


class GroupGradeSerializer(serializers.Serializer[Grade]):
    points = serializers.FloatField(source="points_after_penalty", help_text="After the late penalty")
    out_of = serializers.FloatField()
    late_penalty = serializers.FloatField(source="penalty")
    grader = serializers.CharField()
    graded_at = serializers.DateTimeField(source="at")


class SubmissionSummarySerializer(serializers.ModelSerializer[Submission]):
    """The view puts `late`, `due` and `grade` on each submission."""

    lab = serializers.IntegerField(source="sheet.lab_id")
    group = serializers.CharField(source="sheet.group.name")
    section = serializers.CharField(source="sheet.group.section.name")
    version = serializers.IntegerField(source="number")
    members = StudentSerializer(many=True)
    due = serializers.DateTimeField(allow_null=True)
    late = serializers.BooleanField()
    grade = GroupGradeSerializer(allow_null=True, help_text="Null unless this version is current and graded")

    class Meta:
        model = Submission
        fields = [
            *("id", "lab", "sheet", "group", "section", "version", "rig_version", "is_current", "state"),
            *("submitted_at", "first_submitted_at", "due", "late", "members", "grade"),
        ]


class DeductionSerializer(serializers.Serializer[Taken]):
    reason = serializers.CharField(source="text")
    points = serializers.FloatField()


class ScoreSerializer(serializers.Serializer[CriterionScore | OwnScore]):
    criterion = serializers.CharField(source="criterion.title")
    score = serializers.FloatField()
    out_of = serializers.FloatField(source="criterion.points")


class CriterionScoreSerializer(ScoreSerializer):
    deductions = DeductionSerializer(source="taken", many=True)


class StudentScoreSerializer(ScoreSerializer):
    scored_by = serializers.CharField(source="criterion.source", help_text="prelab, own_run, or empty for the grader")
    override_reason = serializers.CharField(source="reason", default="")


class ExplainedGradeSerializer(GroupGradeSerializer):
    criteria = CriterionScoreSerializer(source="scores", many=True)


class CommentSerializer(serializers.ModelSerializer[Comment]):
    author = serializers.CharField()

    class Meta:
        model = Comment
        fields = ["author", "at", "target", "text"]


class AttachmentSerializer(serializers.ModelSerializer[Attachment]):
    url = serializers.SerializerMethodField()

    class Meta:
        model = Attachment
        fields = ["name", "size", "url"]

    def get_url(self, attachment: Attachment) -> str:
        return reverse("attachment", args=[attachment.pk])


class SubmissionSerializer(SubmissionSummarySerializer):
    grade = ExplainedGradeSerializer(allow_null=True)
    cells = serializers.DictField(source="texts", child=serializers.CharField(), help_text="As typed, by cell key")
    results = serializers.DictField(source="results.to_json", help_text="As in a sheet, at the time of submission")
    attachments = AttachmentSerializer(source="kept_attachments", many=True)
    comments = CommentSerializer(many=True)

    class Meta(SubmissionSummarySerializer.Meta):
        fields = [
            *SubmissionSummarySerializer.Meta.fields,
            *("summary", "results_text", "discussion", "is_markdown", "cells", "results", "attachments", "comments"),
        ]


class StudentGradeSerializer(serializers.Serializer[StudentGrade]):
    student = StudentSerializer()
    section = serializers.CharField(allow_null=True)
    status = serializers.CharField(help_text="In words, as on the Grades page")
    points = serializers.FloatField(allow_null=True, help_text="Null while ungraded, and if excused")
    out_of = serializers.FloatField()
    excused = serializers.BooleanField(source="is_excused")
    group_points = serializers.FloatField(source="grade.points", allow_null=True, help_text="As the grader gave them")
    late = serializers.BooleanField()
    late_penalty = serializers.FloatField(source="penalty")
    adjustment = serializers.FloatField(source="adjustment.points", allow_null=True)
    criteria = StudentScoreSerializer(source="scores", many=True, help_text="Those that have been scored")
    submissions = serializers.SerializerMethodField(help_text="Those that name the student. The first counts.")

    def get_submissions(self, row: StudentGrade) -> list[int]:
        return [claim.pk for claim in row.claims]


class LabGradesSerializer(serializers.Serializer[Any]):
    lab = serializers.IntegerField()
    released = serializers.BooleanField()
    students = StudentGradeSerializer(many=True)
