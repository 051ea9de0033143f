"""What the LMS holds of a lab's grades, and the instructor's control of it."""

from collections import Counter

from django.contrib import messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from pipeweb.labs.access import get_lab
from pipeweb.lti import linking, sender
from pipeweb.lti.deliveries import deliveries
from pipeweb.lti.models import GradeColumn, Outcome
from pipeweb.review.grades import is_released
from pipeweb.site.ids import whole_number

_TROUBLE = ("differs", "failed", "refused", "unmatched")


def report_on(column: GradeColumn) -> dict[str, object]:
    rows = sorted(deliveries(column), key=lambda row: (row.state not in _TROUBLE, not row.state))
    return {
        "column": column,
        "rows": rows,
        "counts": Counter(row.state for row in rows),
        "trouble": any(row.state in _TROUBLE for row in rows),
        "twin": _twins(column).first(),
    }


def _twins(column: GradeColumn) -> QuerySet[GradeColumn]:
    """The lab's other columns in the same gradebook."""
    return column.link.columns.filter(lab=column.lab_id).exclude(pk=column.pk)


def sent_grades(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk, instructor=True)
    if request.method == "POST":
        action, column_pk = request.POST.get("action"), whole_number(request.POST.get("column"))
        if action == "start":
            link = get_object_or_404(lab.course.lms_links, pk=whole_number(request.POST.get("link")))
            if offered := link.columns.filter(pk=column_pk, lab=None).first():
                linking.assign(offered, lab)
            else:
                linking.await_column(link, lab)
        elif action:
            _change(request, get_object_or_404(lab.lms_columns, pk=column_pk), action)
        return redirect("lab-lms-grades", pk)
    columns = lab.lms_columns.select_related("link__platform", "lab")
    unused = lab.course.lms_links.exclude(pk__in=columns.values("link")).select_related("platform")
    context = {
        "lab": lab,
        "is_released": is_released(lab.pk),
        "reports": [report_on(column) for column in columns],
        "unused_links": [(link, link.columns.filter(lab=None)) for link in unused],
    }
    return render(request, "lti/sent_grades.html", context)


@transaction.atomic
def _change(request: HttpRequest, column: GradeColumn, action: str) -> None:
    row = GradeColumn.objects.filter(pk=column.pk)
    if action == "forget":
        row.delete()
    elif action == "pause":
        row.update(is_paused=True, due_at=None)
    elif action == "resume":
        _twins(column).update(is_paused=True, due_at=None)
        row.update(is_paused=False)
    elif action == "check":
        row.update(read_at=None, read_problem="")
        messages.success(request, "The LMS's grades are being read. Reload this page to see them.")
    elif action in ("retry", "resend"):
        rows = [each for each in deliveries(column) if each.outcome]
        # Sending a cleared grade again would wipe one that the instructor has since typed into the LMS.
        again = [each.identity for each in rows if each.outcome != Outcome.SENT or (action == "resend" and each.text)]
        column.scores.filter(identity__in=again).update(outcome=Outcome.WAITING)
        row.update(failed_rounds=0, problem="")
        messages.success(request, "The grades are being sent. Reload this page to see the outcome.")
    else:
        raise Http404
    sender.schedule(row)
