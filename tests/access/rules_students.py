from pipeweb.labs.models import HandoutFile
from pipeweb.review.models import SimulatedSheet
from tests.access.rules import COURSE_STAFF, EVERYONE, SECTION_STAFF, STUDENT, STUDENTS, Rule, of_course, of_lab


def of_lab_with_tasks(cast):
    cast.lab.prelab = cast.lab.own_run = True
    cast.lab.save()
    return of_lab(cast)


def of_simulated_sheet(cast):
    SimulatedSheet.objects.create(lab=cast.lab, student=cast.student, rig_json=cast.lab.rig_json, texts={})
    return of_lab(cast)


def of_handout(cast):
    HandoutFile.objects.create(lab=cast.lab, data=b"%PDF")
    return of_lab(cast)


RULES = {
    "own-handout": Rule(STUDENTS, of_handout),
    "own-link": Rule(EVERYONE),
    "own-page": Rule(STUDENTS),
    "own-prelab": Rule(STUDENTS, of_lab_with_tasks),
    "own-run": Rule(STUDENTS, of_lab_with_tasks),
    "own-simulated-sheet": Rule(STUDENT, of_simulated_sheet),
    "student-links": Rule(COURSE_STAFF, of_course),
    "student-links-csv": Rule(COURSE_STAFF, of_course),
    "student-link-replace": Rule(SECTION_STAFF, lambda cast: [cast.course.pk, cast.student.pk], "post"),
    "lab-students": Rule(COURSE_STAFF, of_lab),
    "lab-student": Rule(SECTION_STAFF, lambda cast: [cast.lab.pk, cast.student.pk]),
    "lab-practice-simulated": Rule(COURSE_STAFF, of_lab, "post"),
    "api-lab-students": Rule(COURSE_STAFF, of_lab),
}
