from collections.abc import Iterable

from django.db import transaction

from pipeweb.courses.models import Student
from pipeweb.courses.signals import student_erased


@transaction.atomic
def erase(students: Iterable[Student]) -> None:
    """Readings belong to the group, so they stay."""
    for student in students:
        student_erased.send(Student, student=student)
        student.delete()
