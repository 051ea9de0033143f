"""A lab whose rig states a bore of 17 mm, on a bench whose bore is 16 mm."""

from dataclasses import replace

from analysis.pipeline import analyze
from analysis.rigs.rig import Pipe, Rig, Series
from analysis.sheets.assemble import assemble
from pipeweb.courses.models import Course
from pipeweb.courses.signals import course_copied
from pipeweb.labs.changing import change_rig
from tests.reports.classes import Bench
from tests.review.steps import hand_in

_COPPER = Pipe("Copper", taps=5, diameter=0.017, positions=(0, 0.5, 0.7, 1.2, 1.7), fitting_after=2, fitting="elbow")
STATED = Rig("Elbow", (_COPPER,), (Series("Run", runs=4),))
CORRECTED = replace(STATED, pipes=(replace(_COPPER, diameter=0.016),))
DIFFERENCE = "Copper, Inside diameter: 17 mm, now 16 mm"


def correct(lab, rig=CORRECTED):
    assert change_rig(lab.pk, rig, lab.rig_version) == []
    lab.refresh_from_db()


def results_on(rig, sheet):
    return analyze(assemble(rig, sheet.texts()), sheet.lab.method)


class Term:
    def __init__(self, cast, rig=STATED):
        self.cast, self.lab, self.bench = cast, cast.add_lab(rig), Bench(CORRECTED, scatter=0.005)

    def measure(self, lab=None):
        lab = lab or self.lab
        section = lab.course.sections.first()
        return self.bench.add_group(self.cast, f"Team {section.groups.count()}", section, lab=lab)

    def submit(self):
        sheet = self.measure()
        hand_in(self.cast, sheet, names=[f"Student {sheet.group.name}"], texts=sheet.texts())
        return sheet

    def next_term(self):
        """The lab's copy in a copy of the course."""
        course = Course.objects.create(name="Fluid Mechanics", term="Autumn", earlier_term=self.cast.course)
        course.staff.create(user=self.cast.instructor, role="instructor")
        course.sections.create(name="Friday")
        course_copied.send(Course, old=self.cast.course, new=course)
        return course.labs.get(copied_from=self.lab)
