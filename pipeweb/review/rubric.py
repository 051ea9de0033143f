"""A lab's rubric: the instructor's own, or a default that follows the memo and suits the rig."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import msgspec
from django.db import transaction

from analysis.rigs.rig import Rig, SpanKind
from pipeweb import environment
from pipeweb.courses.actors import Actor
from pipeweb.labs.memo_items import Choice, choices_of, items_of
from pipeweb.labs.models import Lab
from pipeweb.review.guards import ConflictError, instructor_user, lock_grades
from pipeweb.review.models import Rubric
from pipeweb.review.signals import announce_grades
from pipeweb.review.sums import Criterion, decode_criteria
from pipeweb.sheets.service import RefusedError

MAX_CRITERIA = 30


def encode_criteria(criteria: Sequence[Criterion]) -> Any:
    return msgspec.to_builtins(list(criteria))


def fingerprint(criteria: Sequence[Criterion]) -> str:
    """A form carries this, to notice that the rubric changed while it was open."""
    return environment.digest((), msgspec.json.encode(list(criteria)).decode())


def _span_guides(rig: Rig, kinds: set[SpanKind]) -> tuple[str, str, str]:
    """For figures, table and discussion, on a rig that lists fittings or meters, or has a traverse."""
    by_kind = {
        SpanKind.STRAIGHT: ("f against Re", "f for each straight length", "f beside the Moody chart's"),
        SpanKind.FITTING: ("head loss against V²/2g", "head loss and K for each fitting", "K beside the textbook's"),
        SpanKind.METER: ("Cd against Re", "Cd for each meter", "Cd beside the accepted values"),
    }
    topics = [guides for kind, guides in by_kind.items() if kind in kinds]
    if any(span.throttled for pipe in rig.pipes for span in pipe.spans):
        topics.append(("the valve's K against the flow", "the valve's K in each run", "why the valve's K changes"))
    if any(pipe.traverse_radii for pipe in rig.pipes):
        topics.append(("the velocity profile", "Vavg/umax", "the profile beside the laminar and power-law ones"))
    figures, table, discussion = zip(*topics, strict=True)
    return (
        f"Plots of {', and of '.join(figures)}. Axes, markers and legends are right.",
        f"Flow, Re, {', and '.join(table)} follow from the readings.",
        f"Flow regime; {'; '.join(discussion)}; the main sources of error.",
    )


def default_criteria(rig: Rig, *, scores_figures: bool = False, scores_table: bool = False) -> list[Criterion]:
    """Worth 100. Points that figures or a table do not get go to the discussion and to the group's own analysis."""
    spans, yardstick = [span for pipe in rig.pipes for span in pipe.spans], "the Moody chart"
    kinds = {span.kind for span in spans if not span.throttled}
    has_parts = any(span.kind is not SpanKind.STRAIGHT for span in spans) and rig.listed_spans
    if has_parts or any(pipe.traverse_radii for pipe in rig.pipes):
        figures, table, discussion = _span_guides(rig, kinds)
        yardstick = "the accepted values"
    elif SpanKind.FITTING in kinds:
        figures = (
            "Pressure along each pipe, and f against Re with Colebrook lines. Axes, markers and legends are right."
        )
        table = "e/D, K and Le/D for each pipe follow from the readings."
        discussion = "Flow regime; major and minor shares; roughness and K beside the textbook's; pumping power."
    elif any(series.open_ended for series in rig.series):
        figures = "Hydraulic gradient against velocity, on linear and log axes, and f against Re."
        table = "Flow, velocity, gradient, Re and f for each run follow from the readings."
        discussion = "Where the flow leaves the laminar line; viscosity and exponent beside the accepted values."
    else:
        figures = "Pressure along each pipe, and f against Re on the Moody chart. Axes, markers and legends are right."
        table = "Re, f and e/D follow from the readings."
        discussion = "Flow regime; roughness beside the textbook's; the main sources of error."
    for_figures, for_table = (25 if scores_figures else 0), (15 if scores_table else 0)
    for_code = 10 + (0 if scores_figures else 10) + (0 if scores_table else 10)
    for_discussion = 80 - for_figures - for_table - for_code
    code = "The code or spreadsheet is attached, and gives the reported numbers."
    rows = [
        ("summary", "Summary", 10, f"Purpose, main results, and how well the data agree with {yardstick}."),
        ("results", "Results", 10, "Each figure and table is introduced by its number."),
        ("discussion", "Discussion", for_discussion, discussion),
        ("figures", "Figures", for_figures, figures),
        ("table", "Table", for_table, table),
        ("code", "Analysis code", for_code, code if scores_table else f"{code} {table}"),
    ]
    return [Criterion(key, title, Decimal(points), guide) for key, title, points, guide in rows if points]


def default_for(lab: Lab) -> list[Criterion]:
    """Figures and tables get points only if the students make some."""
    choices = choices_of(lab)
    made = {key.partition(".")[0] for key in items_of(lab.rig) if choices[key] == Choice.STUDENTS}
    return default_criteria(lab.rig, scores_figures="figure" in made, scores_table="table" in made)


def criteria_of(lab: Lab) -> list[Criterion]:
    rubric = Rubric.objects.filter(lab=lab).first()
    if rubric:
        return decode_criteria(rubric.criteria)
    if lab.scores_supplied_items:
        return default_criteria(lab.rig, scores_figures=True, scores_table=True)
    return default_for(lab)


def group_criteria(lab: Lab) -> list[Criterion]:
    """Those that a grader scores."""
    return [criterion for criterion in criteria_of(lab) if not criterion.source]


@transaction.atomic
def save_rubric(actor: Actor, lab: Lab, criteria: Sequence[Criterion], seen: str | None = None) -> None:
    """Grades already given keep the rubric that they were given on."""
    instructor_user(actor, lab)
    lock_grades(lab.pk)
    if seen is not None and seen != fingerprint(criteria_of(lab)):
        raise ConflictError("Somebody else changed the rubric while you were editing it.")
    if not 1 <= len(criteria) <= MAX_CRITERIA:
        raise RefusedError(f"A rubric has from 1 to {MAX_CRITERIA} criteria.")
    if len({criterion.key for criterion in criteria}) < len(criteria):
        raise RefusedError("A criterion is listed twice.")
    if all(criterion.source for criterion in criteria):
        raise RefusedError("At least one criterion must be scored by the grader.")
    Rubric.objects.update_or_create(lab=lab, defaults={"criteria": encode_criteria(criteria)})
    announce_grades(lab.pk)


def on_lab_copied(old: Lab, new: Lab, **_: object) -> None:
    if rubric := Rubric.objects.filter(lab=old).first():
        Rubric.objects.update_or_create(lab=new, defaults={"criteria": rubric.criteria})
