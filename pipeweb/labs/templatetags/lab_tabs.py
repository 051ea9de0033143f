"""The five tabs of a lab, and the pages under each."""

from django import template
from django.template.context import Context

from pipeweb.courses.access import is_instructor
from pipeweb.labs.models import Lab

register = template.Library()

# Each page is its label and its route. A tab opens its first page.
_TABS = {
    "Board": {"Groups": "lab-board", "Students": "lab-students"},
    "Class": {"Results": "lab-class", "Benches": "lab-benches"},
    "Grading": {"Submissions": "lab-queue", "Grades": "lab-grades"},
    "Files": {"Files": "lab-downloads"},
    "Set-up": {
        "Settings": "lab-settings",
        "Instructions": "lab-instructions",
        "Rubric": "lab-rubric",
        "Rig": "lab-rig",
    },
}
# The other routes that show a page of a lab, by the page that they lie under.
_UNDER = {
    "lab-students": ["lab-student"],
    "lab-class": ["lab-matches", "lab-match"],
    "lab-queue": ["lab-due-dates", "sheet-extension", "lab-deductions", "lab-deduction"],
    "lab-grades": ["lab-grade-adjust", "lab-gradebook", "lab-lms-grades"],
    "lab-downloads": ["lab-import"],
}


@register.inclusion_tag("labs/tabs.html", takes_context=True)
def lab_tabs(context: Context, lab: Lab) -> dict[str, object]:
    route = context["request"].resolver_match.url_name
    page = next((page for page, others in _UNDER.items() if route in others), route)
    tab = next((tab for tab, pages in _TABS.items() if page in pages.values()), "")
    tabs = {label: next(iter(pages.values())) for label, pages in _TABS.items()}
    if not is_instructor(context["actor"], lab.course_id):
        del tabs["Set-up"]
    return {"lab": lab, "tabs": tabs, "tab": tab, "pages": _TABS.get(tab, {}), "page": page}
