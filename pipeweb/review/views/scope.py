"""The section that a staff page is narrowed to."""

from django.http import HttpRequest

from pipeweb.courses.access import sections_of
from pipeweb.courses.actors import actor_of
from pipeweb.labs.models import Lab
from pipeweb.review.grades import StudentGrade, student_grades
from pipeweb.sheets.models import Sheet
from pipeweb.site.ids import whole_number


class Scope:
    """The viewer's sections, or the one of them that ?section= names."""

    def __init__(self, request: HttpRequest, lab: Lab) -> None:
        self._actor, self._lab = actor_of(request), lab
        self.sections = list(sections_of(self._actor).filter(course=lab.course_id))
        wanted = whole_number(request.GET.get("section"))
        self.section = next((each for each in self.sections if each.pk == wanted), None)
        self.shown = [self.section] if self.section else self.sections
        self.sheets = Sheet.objects.filter(lab=lab, group__section__in=self.shown)

    def grades(self) -> list[StudentGrade]:
        return [row for row in student_grades(self._actor, self._lab) if self.section in (None, row.section)]
