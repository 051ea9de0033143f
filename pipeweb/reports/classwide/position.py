"""Where one submission lies in its class."""

from dataclasses import replace

from analysis.classwide.sheets import class_sheet
from analysis.pipeline import analyze
from analysis.sheets.assemble import assemble
from pipeweb.courses.actors import Actor
from pipeweb.reports.classwide.loading import load_classes
from pipeweb.reports.classwide.wording import Numbers
from pipeweb.review.models import Submission


def position_context(actor: Actor, submission: Submission, numbers: Numbers) -> dict[str, object]:
    """Among the groups of its bench. The submission replaces its sheet there, so that any version can be placed."""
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
            rows.append(
                {
                    "pipe": pool.title,
                    "label": numbers.label(field),
                    "value": numbers.own(field, pool.results[0]),
                    "mark": column.side(0),
                    "pooled": numbers.as_measured(field, pooled),
                    "middle_half": numbers.between(field, pooled.middle_half),
                    "rank": f"{1 + (others < column.places[0]).sum()} of {1 + others.size}",
                }
            )
    context = {"sheet": sheet, "rows": rows, "left_out": own.left_out, "restated": restated}
    return context | {"bench": bench.bench if everyone.has_several_benches else None}
