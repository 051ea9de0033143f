from pipeweb.labs.models import HandoutFile
from tests.access.rules import COURSE_STAFF, EVERYONE, INSTRUCTOR, SIGNED_IN, WHOLE_COURSE, Rule, of_course, of_lab


def of_lab_with_handout(cast):
    cast.lab.handout_name = "handout.txt"
    cast.lab.save(update_fields=["handout_name"])
    HandoutFile(lab=cast.lab, data=b"Read me").save()
    return of_lab(cast)


RULES = {
    "lab-new": Rule(INSTRUCTOR, of_course),
    "lab-describe": Rule(INSTRUCTOR, of_course),
    "lab-rig": Rule(INSTRUCTOR, of_lab),
    "lab-rig-file": Rule(INSTRUCTOR, of_lab),
    "lab-settings": Rule(INSTRUCTOR, of_lab),
    "lab-release-results": Rule(INSTRUCTOR, of_lab, "post"),
    "lab-delete": Rule(INSTRUCTOR, of_lab, "post"),
    "lab-instructions": Rule(INSTRUCTOR, of_lab),
    "lab-handout": Rule(WHOLE_COURSE, of_lab_with_handout),
    "lab-practice": Rule(COURSE_STAFF, of_lab, "post"),
    "practice-restart": Rule(SIGNED_IN, method="post"),
    "practice-end": Rule(SIGNED_IN, method="post"),
    "calculator": Rule(EVERYONE),
    "api-headloss": Rule(EVERYONE),
    "api-calculator-fittings": Rule(EVERYONE),
    "api-calculator-materials": Rule(EVERYONE),
}
