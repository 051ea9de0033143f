"""How a lab was graded: the commonest deductions, and each grader's averages."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal
from statistics import mean

from pipeweb.labs.models import Lab
from pipeweb.review.grades import is_on_earlier_rubric
from pipeweb.review.models import AppliedDeduction, Deduction, Grade
from pipeweb.review.sums import Criterion


@dataclass(frozen=True)
class DeductionUse:
    deduction: Deduction
    criterion: Criterion
    groups: int


@dataclass(frozen=True)
class GraderAverages:
    """Before penalties and adjustments. `scores` follows the rubric, and leaves out grades on an earlier one."""

    name: str
    groups: int
    percent: Decimal
    scores: list[Decimal | None]


def deduction_uses(lab: Lab, criteria: Sequence[Criterion], grades: Collection[Grade]) -> list[DeductionUse]:
    """The commonest first."""
    counts = Counter(AppliedDeduction.objects.filter(grade__in=grades).values_list("deduction", flat=True))
    by_key = {criterion.key: criterion for criterion in criteria}
    deductions = lab.deductions.filter(removed=False, criterion__in=by_key)
    uses = (DeductionUse(each, by_key[each.criterion], counts[each.pk]) for each in deductions)
    return sorted(uses, key=lambda use: -use.groups)


def _averages(name: str, criteria: Sequence[Criterion], grades: Collection[Grade]) -> GraderAverages:
    comparable = [grade for grade in grades if not is_on_earlier_rubric(grade, criteria)]
    by_key = [{each.criterion.key: each.score for each in grade.scores} for grade in comparable]
    scores = [mean(each[c.key] for each in by_key) if by_key else None for c in criteria]
    return GraderAverages(name, len(grades), mean(100 * grade.points / grade.out_of for grade in grades), scores)


def grader_averages(criteria: Sequence[Criterion], grades: Collection[Grade]) -> list[GraderAverages]:
    """A row for each grader by name and then, if there are several, one for all of them."""
    by_grader = defaultdict(list)
    for grade in grades:
        by_grader[grade.grader].append(grade)
    rows = [_averages(str(grader), criteria, by_grader[grader]) for grader in sorted(by_grader, key=str)]
    return [*rows, _averages("All graders", criteria, grades)] if len(rows) > 1 else rows
