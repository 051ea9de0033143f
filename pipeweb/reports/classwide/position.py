"""Where one submission lies in its class."""

from dataclasses import dataclass, replace

from analysis.classwide.sheets import class_sheet
from analysis.pipeline import analyze
from analysis.rigs.rig import UnitSystem
from analysis.sheets.assemble import assemble
from pipeweb.courses.actors import Actor
from pipeweb.reports.classwide.loading import Class, load_classes
from pipeweb.reports.classwide.tables import outlier_mark
from pipeweb.reports.classwide.wording import apparent, between, label
from pipeweb.reports.group.table import shown
from pipeweb.review.models import Submission


@dataclass(frozen=True, slots=True)
class Position:
    """`rank` counts from the lowest of `among` groups."""

    pipe: str
    label: str
    value: str
    pooled: str
    middle_half: str
    rank: int
    among: int
    mark: str


def position_context(
    actor: Actor, submission: Submission, units: UnitSystem, four_digits: bool = False
) -> dict[str, object]:
    """Among the groups of its bench. The submission replaces its sheet there, so that any version can be placed."""
    sheet, lab, results = submission.sheet, submission.sheet.lab, submission.results
    if restated := (submission.rig, results.method) != (lab.rig, lab.method):
        results = analyze(assemble(lab.rig, submission.texts, warn=False), lab.method)
    [stored] = load_classes(actor, lab, in_detail=False)
    bench, place = stored.part_of(next(place for place, member in enumerate(stored.members) if member.id == sheet.pk))
    members = list(bench.members)
    members[place] = replace(members[place], sheet=class_sheet(results, lab.rig))
    whole, rows = Class(lab, members), []
    for pool in whole.all_pools.values():
        for field, pooled in pool.of_all.items():
            if getattr(pool.results[place], field) is not None:
                column = pool.columns[field]
                others = column.counted.copy()
                others[place] = False
                rows.append(
                    Position(
                        pool.title,
                        label(field, units),
                        shown(pool.results[place], field, units, four_digits=four_digits),
                        apparent(field, pooled, units, four_digits),
                        between(field, (pooled.quartiles[0], pooled.quartiles[2]), units, four_digits),
                        1 + int((column.places[others] < column.places[place]).sum()),
                        1 + int(others.sum()),
                        outlier_mark(column.misses[place]),
                    )
                )
    return {
        "sheet": sheet,
        "rows": [row for row in rows if row.among > 1],
        "bench": bench.bench if stored.has_several_benches else None,
        "left_out": members[place].left_out,
        "restated": restated,
    }
