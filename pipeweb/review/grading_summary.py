"""How a lab was graded: the commonest deductions, and each grader's averages."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from statistics import mean

from pipeweb.labs.models import Lab
from pipeweb.review.grades import is_on_earlier_rubric
from pipeweb.review.models import Deduction, Grade
from pipeweb.review.sums import Criterion


def deduction_uses(
    lab: Lab, criteria: Sequence[Criterion], grades: Collection[Grade]
) -> list[tuple[Deduction, Criterion, int]]:
    """Each with its criterion and the number of groups that have it, the commonest first."""
    counts = Counter(each.deduction_id for grade in grades for each in grade.applied.all())
    by_key = {criterion.key: criterion for criterion in criteria}
    deductions = sorted(lab.deductions.filter(removed=False, criterion__in=by_key), key=lambda each: -counts[each.pk])
    return [(each, by_key[each.criterion], counts[each.pk]) for each in deductions]


def _averages(name: str, criteria: Sequence[Criterion], grades: Collection[Grade]) -> dict[str, object]:
    """Before penalties and adjustments. `scores` follows the rubric, and leaves out grades on an earlier one."""
    comparable = [grade for grade in grades if not is_on_earlier_rubric(grade, criteria)]
    by_key = [{each.criterion.key: each.score for each in grade.scores} for grade in comparable]
    scores = [mean(each[c.key] for each in by_key) if by_key else None for c in criteria]
    percent = mean(100 * grade.points / grade.out_of for grade in grades)
    return {"name": name, "groups": len(grades), "percent": percent, "scores": scores}


def grader_averages(criteria: Sequence[Criterion], grades: Collection[Grade]) -> list[dict[str, object]]:
    """A row for each grader by name and then, if there are several, one for all of them."""
    by_grader = defaultdict(list)
    for grade in grades:
        by_grader[grade.grader].append(grade)
    rows = [_averages(str(grader), criteria, by_grader[grader]) for grader in sorted(by_grader, key=str)]
    return [*rows, _averages("All graders", criteria, grades)] if len(rows) > 1 else rows
