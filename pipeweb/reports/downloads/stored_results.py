"""Many sheets' results, read from the result tables with one query per table."""

from collections import defaultdict
from collections.abc import Collection
from enum import Enum, auto
from typing import Any

import msgspec
from django.db.models import QuerySet

from analysis.reduction.method import Method
from analysis.reduction.results import SheetResult
from pipeweb.sheets.models import PipeResult, PipeSpan, Run, RunSpan, Sheet, TapReading

_Record = dict[str, Any]
# The tables hold empty text where a result has None.
_OPTIONAL_TEXTS = ("setting", "flow_span", "regime", "fit", "friction_source")


class Table(Enum):
    READINGS = auto()
    RUNS = auto()
    TAPS = auto()
    RUN_SPANS = auto()
    PIPES = auto()
    PIPE_SPANS = auto()


def _by_parent(rows: QuerySet[Any], parent: str, *, wanted: bool) -> defaultdict[int, list[_Record]]:
    found = defaultdict(list)
    for record in rows.values() if wanted else ():
        found[record[parent]].append(record | {name: None for name in _OPTIONAL_TEXTS if record.get(name) == ""})
    return found


def _at_taps(taps: list[_Record]) -> _Record:
    """None stands at each tap that was not read, up to the last that was."""
    by_number = {tap["tap"]: tap for tap in taps}
    in_order = [by_number.get(number, {}) for number in range(1, max(by_number, default=0) + 1)]
    return {"positions": [tap.get("position") for tap in in_order], "heads": [tap.get("head") for tap in in_order]}


def stored_results(
    sheets: Collection[Sheet], among: QuerySet[Sheet], tables: Collection[Table], method: Method
) -> dict[int, SheetResult]:
    """By sheet. `among` selects at least these sheets. What belongs to other tables than `tables` is left empty."""
    runs = _by_parent(Run.objects.filter(sheet__in=among), "sheet_id", wanted=Table.RUNS in tables)
    taps = _by_parent(TapReading.objects.filter(run__sheet__in=among), "run_id", wanted=Table.TAPS in tables)
    run_spans = _by_parent(RunSpan.objects.filter(run__sheet__in=among), "run_id", wanted=Table.RUN_SPANS in tables)
    pipes = _by_parent(PipeResult.objects.filter(sheet__in=among), "sheet_id", wanted=Table.PIPES in tables)
    pipe_spans = _by_parent(
        PipeSpan.objects.filter(pipe_result__sheet__in=among), "pipe_result_id", wanted=Table.PIPE_SPANS in tables
    )
    return {
        sheet.pk: msgspec.convert(
            {
                "method": method.to_json(),
                "runs": [{**run, **_at_taps(taps[run["id"]]), "spans": run_spans[run["id"]]} for run in runs[sheet.pk]],
                "pipes": [{**pipe, "spans": pipe_spans[pipe["id"]]} for pipe in pipes[sheet.pk]],
            },
            SheetResult,
        )
        for sheet in sheets
    }
