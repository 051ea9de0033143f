from tests.access.rules import EVERYONE, INSTRUCTOR, Rule, of_course, of_lab

RULES = {
    "lab-new": Rule(INSTRUCTOR, of_course),
    "lab-describe": Rule(INSTRUCTOR, of_course),
    "lab-rig": Rule(INSTRUCTOR, of_lab),
    "lab-rig-file": Rule(INSTRUCTOR, of_lab),
    "lab-settings": Rule(INSTRUCTOR, of_lab),
    "lab-release-results": Rule(INSTRUCTOR, of_lab, "post"),
    "lab-delete": Rule(INSTRUCTOR, of_lab, "post"),
    "calculator": Rule(EVERYONE),
    "api-headloss": Rule(EVERYONE),
    "api-calculator-fittings": Rule(EVERYONE),
    "api-calculator-materials": Rule(EVERYONE),
}
