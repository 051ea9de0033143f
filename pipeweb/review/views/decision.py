"""The review page's form. Scores, deductions and comment are sent together, so a refusal hands all of them back."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Self

from django.db import transaction
from django.db.models import Q
from django.http import QueryDict

from pipeweb.courses.actors import Actor
from pipeweb.review import reviewing
from pipeweb.review.guards import ConflictError, lock_grades, storable
from pipeweb.review.models import MAX_DEDUCTION_LENGTH, State, Submission
from pipeweb.review.own_numbers import FoundSlip
from pipeweb.review.points import parse_points_off, points_text
from pipeweb.review.rubric import criteria_of, group_criteria
from pipeweb.review.sums import criterion_scores, total_points
from pipeweb.sheets.service import RefusedError
from pipeweb.site.ids import whole_number
from pipeweb.site.stamps import stamp

SCORE = "score-"
APPROVE_AND_NEXT = "approve-next"
DECISIONS = {
    "save": (State.SUBMITTED, "The scores are saved. They become a grade when you approve."),
    "return": (State.RETURNED, "Returned. The group can now read the comments and change its sheet."),
    "approve": (State.APPROVED, "Approved."),
    APPROVE_AND_NEXT: (State.APPROVED, "Approved."),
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

    @classmethod
    def stored(cls, submission: Submission) -> Self:
        rubric = criteria_of(submission.sheet.lab)
        criteria = [criterion for criterion in rubric if not criterion.source]
        deductions = list(submission.deductions.filter(criterion__in=[criterion.key for criterion in criteria]))
        summed = criterion_scores(criteria, submission.given, [each.taken() for each in deductions])
        scores = {each.criterion.key: points_text(each.score) for each in summed}
        return cls(submission.pk, submission.revision, stamp(rubric), scores, {d.pk: d.points for d in deductions})

    @classmethod
    def posted(cls, data: QueryDict) -> Self:
        typed = defaultdict(str, {name: storable(data.get(name, "")) for name in data})
        scores = {name.removeprefix(SCORE): text.strip() for name, text in typed.items() if name.startswith(SCORE)}
        scores, ticked = {key: text for key, text in scores.items() if text}, {}
        for pk, _, points in (value.partition(":") for value in data.getlist("deduction")):
            with suppress(RefusedError):
                ticked[whole_number(pk)] = parse_points_off(points)
        submission, seen = whole_number(typed["submission"]), whole_number(typed["seen"])
        return cls(submission, seen, typed["rubric"], scores, ticked, typed["comment"], typed["target"], unsaved=True)

    @transaction.atomic
    def carry_out(self, actor: Actor, submission: Submission, action: str) -> str:
        """Returns what to tell the reviewer, which is nothing for a comment alone."""
        lock_grades(submission.sheet.lab_id)
        if self.comment.strip() or action not in DECISIONS:
            reviewing.comment(actor, submission, self.comment, self.target)
        if action not in DECISIONS:
            return ""
        if self.rubric != stamp(criteria_of(submission.sheet.lab)):
            raise ConflictError("The rubric was changed while you had this open.")
        state, done = DECISIONS[action]
        reviewing.decide(actor, submission, state, self.scores, self.seen, self.ticked)
        return done

    def context(self, submission: Submission, slips: list[FoundSlip]) -> dict[str, object]:
        """`rows` has each criterion, its score, the score that a colleague saved meanwhile, and its deductions."""
        lab, theirs = submission.sheet.lab, self.stored(submission).scores if self.conflict else {}
        criteria, found, lines = group_criteria(lab), {slip.code: slip for slip in slips}, defaultdict(list)
        # One that a colleague has just removed stays on a form that has it ticked, as its score still reflects it.
        shown = lab.deductions.filter(Q(removed=False) | Q(pk__in=self.ticked), criterion__in=[c.key for c in criteria])
        for each in shown:
            points = self.ticked.get(each.pk, each.points)
            lines[each.criterion].append((each, each.pk in self.ticked, points, found.get(each.slip)))
        return vars(self) | {
            "rows": [(c, self.scores.get(c.key, ""), theirs.get(c.key, ""), lines[c.key]) for c in criteria],
            "criteria": criteria,
            "out_of": total_points(criteria),
            "new_slips": [slip for slip in slips if all(slip.code != each.slip for each in shown)],
            "most": MAX_DEDUCTION_LENGTH,
        }
