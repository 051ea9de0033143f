from django import template
from django.template.context import Context

from pipeweb.review.due_dates import Deadlines
from pipeweb.review.grades import visible_grade
from pipeweb.review.memo_text import submitted_text
from pipeweb.review.models import FROZEN_BULK, State
from pipeweb.review.own_numbers import tries_so_far
from pipeweb.review.points import points_text
from pipeweb.review.sign_off import cells_changed_since_sign_off
from pipeweb.sheets.models import Sheet

register = template.Library()
register.filter("points", points_text)
register.simple_tag(submitted_text)
register.simple_tag(tries_so_far)


# The short form is for a list of labs. It holds no link, so it can stand inside one.
@register.inclusion_tag("review/standing.html", takes_context=True, name="sheet_standing")
@register.inclusion_tag("review/status.html", takes_context=True)
def review_status(context: Context, sheet: Sheet, link: bool = True) -> dict[str, object]:
    """The state of the submission, the due date and the sign-off. With `link`, also what returned work must correct."""
    submission = sheet.submissions.filter(is_current=True).defer(*FROZEN_BULK).first()
    signed = sheet.sign_offs.select_related("user").last()
    deadlines = Deadlines(sheet.lab_id)
    actor, state = context["actor"], submission.state if submission and link else None
    return {
        "actor": actor,
        "to_correct": submission.comments.select_related("author") if submission and state == State.RETURNED else (),
        "graded": state == State.APPROVED and not actor.is_staff and visible_grade(actor, sheet) is not None,
        "sheet": sheet,
        "link": link,
        "submission": submission,
        "due": deadlines.due(sheet, submission),
        "late": submission is not None and deadlines.days_late(submission) > 0,
        "signed": signed,
        "changed": cells_changed_since_sign_off([sheet.pk]).get(sheet.pk, 0) if signed else 0,
    }
