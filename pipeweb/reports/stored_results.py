"""Many sheets' results, read from the result tables with one query per table."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

import msgspec
from django.db.models import F, JSONField, Model, QuerySet, TextField, Value
from django.db.models.functions import Cast, NullIf

from analysis.reduction.method import Method
from analysis.reduction.results import SheetResult
from pipeweb.sheets.models import PipeResult, PipeSpan, Run, RunSpan, Sheet, TapReading

Tables = Collection[type[Model]]
_Record = dict[str, Any]
_AtTaps = list[float | None]
# The tables hold empty text where a result has None.
_OPTIONAL_TEXTS = {"setting", "flow_span", "regime", "fit", "friction_source"}


def stored_results(
    sheets: QuerySet[Sheet] | Collection[int], method: Method, tables: Tables, run_columns: Sequence[str] = ()
) -> defaultdict[int, SheetResult]:
    """By the sheet's id. What belongs to other `tables` is left empty, as are any but the `run_columns`, if given."""

    def rows(table: Any, sheet: str = "sheet") -> Any:
        return table.objects.filter(**{f"{sheet}__in": sheets}) if table in tables else table.objects.none()

    runs, pipes = _by_parent(rows(Run), "sheet", run_columns), _by_parent(rows(PipeResult), "sheet")
    taps, run_spans = _by_run(rows(TapReading, "run__sheet")), _by_parent(rows(RunSpan, "run__sheet"), "run")
    pipe_spans = _by_parent(rows(PipeSpan, "pipe_result__sheet"), "pipe_result")
    results = defaultdict[int, SheetResult](lambda: SheetResult(method))
    for pk in runs.keys() | pipes.keys():
        for run in runs[pk] if taps or run_spans else ():
            (run["positions"], run["heads"]), run["spans"] = taps[run["id"]], run_spans[run["id"]]
        for pipe in pipes[pk]:
            pipe["spans"] = pipe_spans[pipe["id"]]
        results[pk] = msgspec.convert({"method": method, "runs": runs[pk], "pipes": pipes[pk]}, SheetResult)
    return results


def _by_parent(rows: QuerySet[Any], parent: str, only: Sequence[str] = ()) -> defaultdict[int, list[_Record]]:
    fields = {field.name: field for field in rows.model._meta.fields if not only or field.name in ("id", parent, *only)}
    optional = {name: NullIf(name, Value(""), output_field=fields[name]) for name in _OPTIONAL_TEXTS & fields.keys()}
    # These are fetched as text, because msgspec reads JSON several times faster than Django does.
    json = {name: Cast(name, TextField()) for name, field in fields.items() if isinstance(field, JSONField)}
    found = defaultdict(list)
    for row in rows.values_list(*({name: F(name) for name in fields} | optional | json).values()):
        record = dict(zip(fields, row, strict=True))
        for name in json:
            record[name] = msgspec.json.decode(record[name])
        found[record[parent]].append(record)
    return found


def _by_run(taps: QuerySet[TapReading]) -> defaultdict[int, tuple[_AtTaps, _AtTaps]]:
    """The positions and the heads. None stands at each tap that was not read, up to the last that was."""
    found = defaultdict[int, tuple[_AtTaps, _AtTaps]](lambda: ([], []))
    for run, tap, position, head in taps.values_list("run", "tap", "position", "head"):
        positions, heads = found[run]
        unread = [None] * (tap - 1 - len(heads))
        positions += [*unread, position]
        heads += [*unread, head]
    return found
