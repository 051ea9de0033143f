from dataclasses import replace

from django import template
from django.template.context import Context
from django.utils.html import format_html

from analysis.classwide.sheets import class_sheet
from analysis.pipeline import analyze
from analysis.reduction.display import Notation
from analysis.sheets.assemble import assemble
from pipeweb.courses.actors import actor_of
from pipeweb.reports.classwide.loading import load_classes
from pipeweb.reports.classwide.wording import pooled_row
from pipeweb.reports.group.table import split
from pipeweb.review.models import Submission
from pipeweb.site.unit_choice import wants_four_digits

register = template.Library()


@register.filter
def stacked(estimate: str) -> str:
    """A value with its interval beneath it, which keeps a table of many narrow."""
    markup = '<span class="words">{} <small>{}</small></span>' if estimate[:1].isalpha() else "{} <small>{}</small>"
    return format_html(markup, *split(estimate))


@register.inclusion_tag("reports/classwide/position.html", takes_context=True)
def class_position(context: Context, submission: Submission) -> dict[str, object]:
    """Where the submission lies among the groups of its bench. A group is shown nothing.

    The submission replaces its sheet in the class, so that any version can be placed.
    """
    if not (actor := actor_of(context["request"])).is_staff:
        return {}
    notation = Notation(context.get("units") or submission.rig.display, wants_four_digits(context["request"]))
    sheet, lab, results = submission.sheet, submission.sheet.lab, submission.results
    if restated := (submission.rig, results.method) != (lab.rig, lab.method):
        results = analyze(assemble(lab.rig, submission.texts, warn=False), lab.method)
    [everyone] = load_classes(actor, lab)
    own = everyone.members[everyone.places[sheet.pk]]._replace(sheet=class_sheet(results, lab.rig))
    bench = everyone.part_of(own)
    whole = replace(bench, members=[own, *(member for member in bench.members if member.id != own.id)])
    rows = []
    for pool, field in whole.columns:
        column, pooled = pool.columns[field], pool.of_all.get(field)
        others = column.places[1:][column.counted[1:]]
        if pooled and others.size and getattr(pool.results[0], field) is not None:
            value = notation.result(pool.results[0], field, with_unit=False)
            side, rank = column.side(0), f"{1 + (others < column.places[0]).sum()} of {1 + others.size}"
            rows.append(pooled_row(pool, field, pooled, notation) | {"value": value, "rank": rank, "side": side})
    named = bench.bench if everyone.has_several_benches else None
    return {"sheet": sheet, "rows": rows, "left_out": own.left_out, "restated": restated, "bench": named}
