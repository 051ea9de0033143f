"""Which submissions name a student, and which of them counts when there are several."""

from collections import defaultdict
from collections.abc import Iterable

from django.db.models import Min, Q, QuerySet

from pipeweb.review.models import FROZEN_BULK, GradeSource, MakeUp, State, Submission
from pipeweb.sheets.models import Sheet


def _current(lab_id: int) -> QuerySet[Submission]:
    return Submission.objects.filter(sheet__lab=lab_id, is_current=True)


def claims_in(lab_id: int) -> dict[int, list[Submission]]:
    """By student id. First comes the submission that first gave the student a grade, else the first handed in.

    A student with a make-up has the host's submission alone, whether or not it names them.
    """
    slim = _current(lab_id).select_related("sheet__group__section").defer(*FROZEN_BULK, "sheet__results_json")
    by_sheet = {submission.sheet_id: submission for submission in slim}
    sources = dict(GradeSource.objects.filter(lab=lab_id).values_list("student", "sheet"))
    named = _current(lab_id).order_by("first_submitted_at", "sheet_id").values_list("members", "sheet")
    claims = defaultdict[int, list[Submission]](list)
    for student_id, sheet_id in named:
        if student_id is not None and sheet_id in by_sheet:
            place = 0 if sheet_id == sources.get(student_id) else len(claims[student_id])
            claims[student_id].insert(place, by_sheet[sheet_id])
    for student_id, sheet_id in MakeUp.objects.filter(lab=lab_id).values_list("student", "sheet"):
        claims[student_id] = [by_sheet[sheet_id]] if sheet_id in by_sheet else []
    return claims


def claimed_elsewhere(sheet: Sheet) -> Q:
    """Matches the students who are on another group's submission in this lab, or have a make-up with another."""
    others = _current(sheet.lab_id).exclude(sheet=sheet)
    named = Submission.members.through.objects.filter(submission__in=others)
    away = MakeUp.objects.filter(lab=sheet.lab_id).exclude(sheet=sheet)
    hosted = MakeUp.objects.filter(sheet=sheet).values("student")
    return (Q(pk__in=named.values("student")) | Q(pk__in=away.values("student"))) & ~Q(pk__in=hosted)


def record_grade_sources(lab_id: int, student_ids: Iterable[int]) -> None:
    """Call it, holding `lock_grades`, when these students may have gained or lost a graded submission."""
    for student_id in student_ids:
        claims = _current(lab_id).filter(members=student_id)
        source = GradeSource.objects.filter(lab=lab_id, student=student_id)
        graded = claims.filter(state=State.APPROVED).annotate(first=Min("grades")).exclude(first=None)
        graded_sheets = list(graded.order_by("first").values_list("sheet", flat=True))
        source.exclude(sheet__in=claims.values("sheet")).delete()
        if graded_sheets:
            source.get_or_create(lab_id=lab_id, student_id=student_id, defaults={"sheet_id": graded_sheets[0]})
