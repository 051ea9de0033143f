"""A lab's rubric: the instructor's own, or a default that follows the memo and suits the rig."""

from collections.abc import Sequence
from decimal import Decimal

import msgspec

from pipeweb.courses.actors import Actor
from pipeweb.labs.memo_items import Choice, choices_of, items_of
from pipeweb.labs.models import Lab
from pipeweb.review.guards import ConflictError, deciding
from pipeweb.review.models import Rubric
from pipeweb.review.sums import Criterion
from pipeweb.sheets.service import RefusedError
from pipeweb.site.stamps import stamp

MAX_CRITERIA = 30


def _titles(lab: Lab, kind: str, *choices: Choice) -> str:
    """Of the memo's figures, or tables, for which the lab has made one of these choices."""
    chosen = choices_of(lab)
    titles = (title for key, title in items_of(lab.rig).items() if key.startswith(kind) and chosen[key] in choices)
    return "; ".join(title.partition(": ")[2] for title in titles)


def default_criteria(lab: Lab, *, scores_supplied: bool = False) -> list[Criterion]:
    """Worth 100. Figures and tables get points if the students make some, or else discussion and analysis get them."""
    scores_figures = scores_supplied or _titles(lab, "figure", Choice.STUDENTS)
    scores_table = scores_supplied or _titles(lab, "table", Choice.STUDENTS)
    for_figures, for_table = (25 if scores_figures else 0), (15 if scores_table else 0)
    for_code = 10 + (0 if scores_figures else 10) + (0 if scores_table else 10)
    for_discussion = 80 - for_figures - for_table - for_code
    figures, tables = (_titles(lab, kind, Choice.STUDENTS, Choice.SUPPLIED) for kind in ("figure", "table"))
    table = f"The numbers follow from the readings: {tables or 'those of the memo'}."
    code = "The code or spreadsheet is attached, and gives the reported numbers."
    rows = [
        ("summary", "Summary", 10, "Purpose, main results, and how well the data agree with theory."),
        ("results", "Results", 10, "Each figure and table is introduced by its number."),
        ("discussion", "Discussion", for_discussion, "Each point that the lab asks for is answered from the results."),
        ("figures", "Figures", for_figures, f"Axes, markers and legends are right: {figures or 'in each figure'}."),
        ("table", "Table", for_table, table),
        ("code", "Analysis code", for_code, code if scores_table else f"{code} {table}"),
    ]
    return [Criterion(key, title, Decimal(points), guide) for key, title, points, guide in rows if points]


def criteria_of(lab: Lab) -> list[Criterion]:
    if rubric := Rubric.objects.filter(lab=lab).first():
        return msgspec.convert(rubric.criteria, list[Criterion])
    return default_criteria(lab, scores_supplied=lab.scores_supplied_items)


def group_criteria(lab: Lab) -> list[Criterion]:
    """Those that a grader scores."""
    return [criterion for criterion in criteria_of(lab) if not criterion.source]


def save_rubric(actor: Actor, lab: Lab, criteria: Sequence[Criterion], seen: str | None = None) -> None:
    """Grades already given keep the rubric that they were given on."""
    with deciding(actor, lab):
        if seen is not None and seen != stamp(criteria_of(lab)):
            raise ConflictError("Somebody else changed the rubric while you were editing it.")
        if not 1 <= len(criteria) <= MAX_CRITERIA:
            raise RefusedError(f"A rubric has from 1 to {MAX_CRITERIA} criteria.")
        if len({criterion.key for criterion in criteria}) < len(criteria):
            raise RefusedError("A criterion is listed twice.")
        if all(criterion.source for criterion in criteria):
            raise RefusedError("At least one criterion must be scored by the grader.")
        Rubric.objects.update_or_create(lab=lab, defaults={"criteria": msgspec.to_builtins(criteria)})


def on_lab_copied(old: Lab, new: Lab, **_: object) -> None:
    if rubric := Rubric.objects.filter(lab=old).first():
        Rubric.objects.update_or_create(lab=new, defaults={"criteria": rubric.criteria})
