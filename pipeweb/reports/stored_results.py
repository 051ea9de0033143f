"""Many sheets' results, read from the result tables with one query per table."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import msgspec
from django.db.models import F, JSONField, Model, QuerySet, TextField, Value
from django.db.models.functions import Cast, NullIf

from analysis.reduction import results
from analysis.reduction.method import Method
from analysis.reduction.results import SheetResult
from pipeweb.sheets.models import PipeResult, PipeSpan, Run, RunSpan, Sheet, TapReading

Tables = Collection[type[Model]]
_AtTaps = list[float | None]
# The tables hold empty text where a result has None.
_OPTIONAL_TEXTS = {"setting", "flow_span", "regime", "fit", "friction_source"}


def stored_results(
    sheets: QuerySet[Sheet] | Collection[int], method: Method, tables: Tables, run_columns: Sequence[str] = ()
) -> defaultdict[int, SheetResult]:
    """By the sheet's id. What belongs to other `tables` is left empty, as are any but the `run_columns`, if given."""

    def rows(table: Any, sheet: str = "sheet") -> Any:
        return table.objects.filter(**{f"{sheet}__in": sheets}) if table in tables else table.objects.none()

    taps, run_spans, pipe_spans = _by_run(rows(TapReading, "run__sheet")), defaultdict(list), defaultdict(list)
    for span in _records(rows(RunSpan, "run__sheet")):
        run_spans[span["run"]].append(span)
    for span in _records(rows(PipeSpan, "pipe_result__sheet")):
        pipe_spans[span["pipe_result"]].append(span)
    runs, pipes = defaultdict(list), defaultdict(list)
    for run in _records(rows(Run), run_columns):
        if taps or run_spans:
            (run["positions"], run["heads"]), run["spans"] = taps[run["id"]], run_spans[run["id"]]
        runs[run["sheet"]].append(msgspec.convert(run, results.RunResult))
    for pipe in _records(rows(PipeResult)):
        pipes[pipe["sheet"]].append(msgspec.convert(pipe | {"spans": pipe_spans[pipe["id"]]}, results.PipeResult))
    found = {pk: SheetResult(method, tuple(runs[pk]), tuple(pipes[pk])) for pk in runs.keys() | pipes.keys()}
    return defaultdict(lambda: SheetResult(method), found)


def _records(rows: QuerySet[Any], only: Sequence[str] = ()) -> Iterator[dict[str, Any]]:
    fields = {
        field.name: field for field in rows.model._meta.fields if not only or field.name in ("id", "sheet", *only)
    }
    optional = {name: NullIf(name, Value(""), output_field=fields[name]) for name in _OPTIONAL_TEXTS & fields.keys()}
    # These are fetched as text, because msgspec reads JSON several times faster than Django does.
    json = {name: Cast(name, TextField()) for name, field in fields.items() if isinstance(field, JSONField)}
    for row in rows.values_list(*({name: F(name) for name in fields} | optional | json).values()).iterator():
        record = dict(zip(fields, row, strict=True))
        for name in json:
            record[name] = msgspec.json.decode(record[name])
        yield record


def _by_run(taps: QuerySet[TapReading]) -> defaultdict[int, tuple[_AtTaps, _AtTaps]]:
    """The positions and the heads. None stands at each tap that was not read, up to the last that was."""
    found = defaultdict[int, tuple[_AtTaps, _AtTaps]](lambda: ([], []))
    for run, tap, position, head in taps.values_list("run", "tap", "position", "head").iterator():
        positions, heads = found[run]
        unread = [None] * (tap - 1 - len(heads))
        positions += [*unread, position]
        heads += [*unread, head]
    return found
