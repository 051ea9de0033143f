"""Whose links and own work a member of staff may see."""

from django.db.models import QuerySet
from django.http import HttpRequest

from pipeweb.courses.access import is_instructor, sections_of
from pipeweb.courses.actors import actor_of
from pipeweb.courses.models import Student
from pipeweb.site.ids import whole_number


def students_taught(request: HttpRequest, course_id: int) -> QuerySet[Student]:
    """A TA has those whom the roster puts in their sections. ?section= and ?student= narrow the list."""
    actor, students = actor_of(request), Student.objects.filter(course=course_id).select_related("section", "group")
    if not is_instructor(actor, course_id):
        students = students.filter(section__in=sections_of(actor))
    for name, field in (("section", "section"), ("student", "pk")):
        if request.GET.get(name):
            students = students.filter(**{field: whole_number(request.GET[name])})
    return students
