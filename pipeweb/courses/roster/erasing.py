import time

from django.db import transaction

from pipeweb.courses.models import Course, Student
from pipeweb.courses.signals import student_erased

# Each erasure searches the course's texts, so a large class takes longer than a proxy waits for one request.
SECONDS_AT_A_TIME = 20


@transaction.atomic
def erase(student: Student) -> None:
    """Readings belong to the group, so they stay."""
    student_erased.send(Student, student=student)
    student.delete()


def erase_all(course: Course) -> int:
    """How many remain. Each is a transaction of its own, so that tablets elsewhere can save in between."""
    deadline = time.monotonic() + SECONDS_AT_A_TIME
    for student in course.students.all():
        erase(student)
        if time.monotonic() >= deadline:
            break
    return course.students.count()
