"""Many sheets' results, read from the result tables with one query per table."""

from collections import defaultdict
from collections.abc import Collection, Container
from typing import Any

import msgspec
from django.db.models import Expression, JSONField, Model, QuerySet, TextField, Value
from django.db.models.functions import Cast, NullIf

from analysis.reduction.method import Method
from analysis.reduction.results import SheetResult
from pipeweb.sheets.models import PipeResult, PipeSpan, Run, RunSpan, Sheet, TapReading

Tables = Collection[type[Model]]
_Record = dict[str, Any]
# The tables hold empty text where a result has None.
_OPTIONAL_TEXTS = ("setting", "flow_span", "regime", "fit", "friction_source")


def stored_results(
    sheets: QuerySet[Sheet] | Collection[int], method: Method, tables: Tables, without: Container[str] = ()
) -> defaultdict[int, SheetResult]:
    """By the sheet's id. What belongs to other `tables` is left empty, and so are the runs' columns `without`."""

    def read(table: Any, parent: str, sheet: str, skipped: Container[str] = ()) -> defaultdict[int, list[_Record]]:
        rows = table.objects.filter(**{f"{sheet}__in": sheets}) if table in tables else table.objects.none()
        return _by_parent(rows, parent, skipped)

    runs, pipes = read(Run, "sheet", "sheet", without), read(PipeResult, "sheet", "sheet")
    taps, run_spans = read(TapReading, "run", "run__sheet"), read(RunSpan, "run", "run__sheet")
    pipe_spans = read(PipeSpan, "pipe_result", "pipe_result__sheet")
    results = defaultdict[int, SheetResult](lambda: SheetResult(method))
    for pk in runs.keys() | pipes.keys():
        for run in runs[pk]:
            run.update(_at_taps(taps.get(run["id"], [])), spans=run_spans.get(run["id"], ()))
        for pipe in pipes[pk]:
            pipe["spans"] = pipe_spans.get(pipe["id"], ())
        results[pk] = msgspec.convert({"method": method, "runs": runs[pk], "pipes": pipes[pk]}, SheetResult)
    return results


def _by_parent(rows: QuerySet[Any], parent: str, skipped: Container[str]) -> defaultdict[int, list[_Record]]:
    fields = [field for field in rows.model._meta.fields if not field.is_relation and field.name not in skipped]
    columns: dict[str, str | Expression] = {
        field.name: NullIf(field.name, Value(""), output_field=field) if field.name in _OPTIONAL_TEXTS else field.name
        for field in fields
    }
    # These are fetched as text, because msgspec reads JSON several times faster than Django does.
    as_text = {field.name: Cast(field.name, TextField()) for field in fields if isinstance(field, JSONField)}
    found = defaultdict(list)
    for owner, *values in rows.values_list(parent, *(columns | as_text).values()).iterator():
        record = dict(zip(columns, values, strict=True))
        for name in as_text:
            record[name] = msgspec.json.decode(record[name])
        found[owner].append(record)
    return found


def _at_taps(taps: list[_Record]) -> _Record:
    """None stands at each tap that was not read, up to the last that was."""
    if not taps:
        return {}
    by_number = {tap["tap"]: tap for tap in taps}
    in_order = [by_number.get(number, {}) for number in range(1, max(by_number) + 1)]
    return {"positions": [tap.get("position") for tap in in_order], "heads": [tap.get("head") for tap in in_order]}
