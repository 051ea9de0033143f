from collections.abc import Iterator

from django.core.paginator import Paginator
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from pipeweb.courses.roster.namesakes import Names
from pipeweb.labs.access import get_lab
from pipeweb.labs.models import Lab
from pipeweb.review import queue
from pipeweb.review.claims import claims_in
from pipeweb.review.due_dates import Deadlines
from pipeweb.review.grades import sheet_grades
from pipeweb.review.models import FROZEN_BULK, Submission
from pipeweb.review.views.scope import Scope
from pipeweb.sheets.models import Edit, Sheet

GROUPS_ON_A_PAGE = 100


def _rows(lab: Lab, sheets: list[Sheet], deadlines: Deadlines) -> Iterator[dict[str, object]]:
    current = Submission.objects.filter(sheet__in=sheets, is_current=True).defer(*FROZEN_BULK)
    submissions = {each.sheet_id: each for each in current.select_related("reviewed_by").prefetch_related("members")}
    grades, names = sheet_grades(lab.pk, sheets), Names(lab.course_id, for_staff=True)
    held = set(Edit.objects.filter(sheet__in=sheets, sheet__locked=True, pending=True).values_list("sheet", flat=True))
    sharing = {claim.sheet_id for claims in claims_in(lab.pk).values() if len(claims) > 1 for claim in claims}
    for sheet in sheets:
        submission = submissions.get(sheet.pk)
        yield {
            "sheet": sheet,
            "submission": submission,
            "members": [names.of(each) for each in submission.members.all()] if submission else [],
            "late": deadlines.is_late(sheet, submission),
            "due": deadlines.due(sheet, submission),
            "extension": deadlines.extensions.get(sheet.pk),
            "grade": grades.get(sheet.pk),
            "held": sheet.pk in held,
            "shares_a_member": sheet.pk in sharing,
        }


@require_safe
def submissions(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk)
    scope, deadlines = Scope(request, lab), Deadlines(lab.pk)
    view = request.GET.get("show", "")
    view = view if view in queue.VIEWS else "all"
    counts = scope.sheets.aggregate(**{name: Count("pk", filter=queue.condition(name)) for name in queue.VIEWS})
    sheets = scope.sheets.select_related("group__section").defer("results_json").order_by(*queue.ORDER)
    page = Paginator(sheets.filter(queue.condition(view)), GROUPS_ON_A_PAGE).get_page(request.GET.get("page"))
    context = {
        "lab": lab,
        "scope": scope,
        "page": page,
        "rows": list(_rows(lab, list(page), deadlines)),
        "late_penalty": deadlines.late_penalty,
        "view": view,
        "views": [(name, label, counts[name]) for name, label in queue.VIEWS.items()],
        "first_waiting": sheets.filter(queue.condition("waiting")).first(),
        "due": [(section, deadlines.of_sections.get(section.pk)) for section in scope.shown],
    }
    return render(request, "review/queue.html", context)
