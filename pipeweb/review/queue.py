"""The order in which staff go through submissions. It is fixed, so "next" still holds once one has been decided."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from pipeweb.review.models import State, Submission
from pipeweb.sheets.models import Edit, Sheet

VIEWS = {"all": "All", "waiting": "To review", "returned": "Returned", "approved": "Approved", "none": "Not submitted"}
ORDER = ("group__section_id", "group_id")


def _in_state(*states: State) -> Q:
    return Q(Exists(Submission.objects.filter(sheet=OuterRef("pk"), is_current=True, state__in=states)))


def condition(view: str) -> Q:
    held = Q(Exists(Edit.objects.filter(sheet=OuterRef("pk"), pending=True)), locked=True)
    return {
        "waiting": _in_state(State.SUBMITTED) | held,
        "returned": _in_state(State.RETURNED),
        "approved": _in_state(State.APPROVED),
        "none": ~_in_state(*State),
    }.get(view, Q(pk__isnull=False))


def neighbours(sheet: Sheet, sheets: QuerySet[Sheet], view: str) -> dict[str, int | None]:
    """The ids of the submitted sheets before and after this one, and its place among them."""
    others = sheets.filter(condition(view), Q() if view == "none" else _in_state(*State))
    own = (sheet.group.section_id, sheet.group_id, sheet.pk)
    line = sorted({own, *others.values_list(*ORDER, "pk")})
    index = line.index(own)
    return {
        "previous": line[index - 1][-1] if index else None,
        "next": line[index + 1][-1] if index + 1 < len(line) else None,
        "place": index + 1,
        "of": len(line),
    }
