"""The arithmetic of a grade. What people decided is stored, and every score is worked out from that here."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from pipeweb.review.points import rounded_points

# {a criterion's key: the points given by hand, before any deduction, as text}
Given = Mapping[str, str]


@dataclass(frozen=True, slots=True)
class Criterion:
    """Scores follow `key`, so a criterion can be renamed or moved.

    With a `source`, which names a `Task`, each student's own work scores it. Otherwise the group's grader does.
    """

    key: str
    title: str
    points: Decimal
    guide: str = ""
    source: str = ""


class Taken(NamedTuple):
    """A ticked deduction."""

    criterion: str
    text: str
    points: Decimal


class CriterionScore(NamedTuple):
    criterion: Criterion
    given: Decimal
    taken: Sequence[Taken]

    @property
    def score(self) -> Decimal:
        return max(self.given - sum(each.points for each in self.taken), Decimal(0))

    @property
    def by_hand(self) -> Decimal:
        """What the grader took off beyond the deductions."""
        return self.criterion.points - self.given


class OwnScore(NamedTuple):
    """A criterion that is scored for one student. `share` is what their work earned, from 0 to 1."""

    criterion: Criterion
    share: float
    override: Decimal | None = None
    reason: str = ""

    @property
    def earned(self) -> Decimal:
        return rounded_points(self.criterion.points * Decimal(str(self.share)))

    @property
    def score(self) -> Decimal:
        return self.earned if self.override is None else min(self.override, self.criterion.points)


def total_points(criteria: Sequence[Criterion]) -> Decimal:
    return sum((criterion.points for criterion in criteria), Decimal(0))


def criterion_scores(criteria: Sequence[Criterion], given: Given, taken: Sequence[Taken]) -> list[CriterionScore]:
    """Of the criteria that have been scored."""
    scored = (criterion for criterion in criteria if criterion.key in given)
    return [CriterionScore(c, Decimal(given[c.key]), [t for t in taken if t.criterion == c.key]) for c in scored]


def total_score(scores: Iterable[CriterionScore | OwnScore]) -> Decimal:
    return sum((each.score for each in scores), Decimal(0))


def final_points(earned: Decimal, penalty: Decimal, added: Decimal = Decimal(0)) -> Decimal:
    """`added` is one student's own points and adjustment. Neither it nor the late penalty takes a grade below 0.

    >>> final_points(Decimal(5), Decimal(10), Decimal(2)), final_points(Decimal(90), Decimal(10), Decimal(-100))
    (Decimal('2'), Decimal('0'))
    """
    return max(max(earned - penalty, Decimal(0)) + added, Decimal(0))
