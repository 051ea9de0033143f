from django.db import transaction
from django.db.models import QuerySet

from pipeweb.courses.models import Course, Student
from pipeweb.courses.signals import students_erased


@transaction.atomic
def erase(course: Course, students: QuerySet[Student]) -> None:
    """Readings belong to the group, so they stay."""
    students_erased.send(Student, course=course, students=list(students))
    students.delete()
