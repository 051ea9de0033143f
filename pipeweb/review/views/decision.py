"""The review page's form. Scores, deductions and comment are sent together, so a refusal hands all of them back."""

from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal

from django.db import transaction
from django.http import HttpRequest, QueryDict

from pipeweb.courses.actors import actor_of
from pipeweb.review import reviewing
from pipeweb.review.guards import ConflictError, lock_grades, storable
from pipeweb.review.models import MAX_DEDUCTION_LENGTH, Deduction, Submission
from pipeweb.review.own_numbers import FoundSlip
from pipeweb.review.points import parse_points, points_text
from pipeweb.review.rubric import criteria_of, fingerprint, group_criteria
from pipeweb.review.sums import criterion_scores, total_points
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.service import RefusedError
from pipeweb.site.ids import whole_number

SCORE = "score-"
APPROVE_AND_NEXT = "approve-next"
DECISIONS = {
    "save": (reviewing.save_scores, "The scores are saved. They become a grade when you approve."),
    "return": (reviewing.return_to_group, "Returned. The group can now read the comments and change its sheet."),
    "approve": (reviewing.approve, "Approved."),
    APPROVE_AND_NEXT: (reviewing.approve, "Approved."),
}


@dataclass(frozen=True)
class DecisionForm:
    """`submission`, `seen` and `rubric` say what the reviewer was looking at."""

    submission: int
    seen: int
    rubric: str
    scores: dict[str, str]
    ticked: dict[int, Decimal]
    comment: str = ""
    target: str = ""
    unsaved: bool = False
    error: str = ""
    conflict: bool = False


def stored_form(submission: Submission) -> DecisionForm:
    criteria, rubric = group_criteria(submission.sheet.lab), fingerprint(criteria_of(submission.sheet.lab))
    deductions = list(submission.deductions.filter(criterion__in=[criterion.key for criterion in criteria]))
    summed = criterion_scores(criteria, submission.given, [each.taken() for each in deductions])
    scores = {each.criterion.key: points_text(each.score) for each in summed}
    ticked = {each.pk: each.points for each in deductions}
    return DecisionForm(submission.pk, submission.revision, rubric, scores, ticked)


def posted_form(data: QueryDict) -> DecisionForm:
    typed = {name: storable(data.get(name, "")) for name in data}
    scores = {name.removeprefix(SCORE): text.strip() for name, text in typed.items() if name.startswith(SCORE)}
    ticked = {}
    for pk, _, points in (value.partition(":") for value in data.getlist("deduction")):
        with suppress(RefusedError):
            ticked[whole_number(pk)] = abs(parse_points(points, "Points off"))
    return DecisionForm(
        whole_number(typed.get("submission")),
        whole_number(typed.get("seen")),
        typed.get("rubric", ""),
        {key: text for key, text in scores.items() if text},
        ticked,
        typed.get("comment", ""),
        typed.get("target", ""),
        unsaved=True,
    )


@transaction.atomic
def carry_out(request: HttpRequest, sheet: Sheet, submission: Submission, form: DecisionForm) -> str:
    """Returns what to tell the reviewer, which is nothing for a comment alone."""
    actor, decision = actor_of(request), DECISIONS.get(request.POST.get("action", ""))
    lock_grades(sheet.lab_id)
    if form.comment.strip() or not decision:
        reviewing.comment(actor, submission, form.comment, form.target)
    if not decision:
        return ""
    if form.rubric != fingerprint(criteria_of(sheet.lab)):
        raise ConflictError("The rubric was changed while you had this open.")
    decide, done = decision
    decide(actor, submission, form.scores, form.seen, form.ticked)
    return done


def form_context(submission: Submission, form: DecisionForm, slips: list[FoundSlip]) -> dict[str, object]:
    lab, stored = submission.sheet.lab, stored_form(submission).scores if form.conflict else {}
    criteria, found = group_criteria(lab), {slip.code: slip for slip in slips}
    deductions = list(lab.deductions.filter(criterion__in=[criterion.key for criterion in criteria]))
    # One that a colleague has just removed stays on a form that has it ticked, as its score still reflects it.
    deductions = [each for each in deductions if not each.removed or each.pk in form.ticked]

    def line(each: Deduction) -> tuple[Deduction, bool, Decimal, FoundSlip | None]:
        return each, each.pk in form.ticked, form.ticked.get(each.pk, each.points), found.get(each.slip)

    rows = [
        {
            "criterion": criterion,
            "score": form.scores.get(criterion.key, ""),
            "stored": stored.get(criterion.key, ""),
            "deductions": [line(each) for each in deductions if each.criterion == criterion.key],
        }
        for criterion in criteria
    ]
    covered = {each.slip for each in deductions}
    return vars(form) | {
        "rows": rows,
        "criteria": criteria,
        "out_of": total_points(criteria),
        "new_slips": [slip for slip in slips if slip.code not in covered],
        "most": MAX_DEDUCTION_LENGTH,
    }
