"""Keeps the result tables equal to a result JSON, writing only the rows that differ."""

from collections.abc import Mapping, Sequence
from typing import Any

import msgspec

from analysis.physics.flow import head_pressure
from analysis.sheets.cells import parse_run_key
from pipeweb.sheets.models import PipeResult, PipeSpan, Run, RunSpan, TapReading
from pipeweb.site.rows import insert_rows

_Record = dict[str, Any]
# By a parent row's id: the record that its rows were written from, and the one that replaces it.
_Changes = Mapping[int, tuple[_Record, _Record]]


class _Table:
    """Holds the list `listed_as` of its parent's record. The foreign key `parent` and `key` identify a row."""

    def __init__(self, model: Any, listed_as: str, parent: str, key: str, children: Sequence["_Table"] = ()) -> None:
        self.model, self.listed_as, self.parent, self.key, self.children = model, listed_as, parent, key, children
        columns = [field for field in model._meta.fields if not (field.primary_key or field.is_relation)]
        self.defaults = {field.name: field.get_default() for field in columns}

    def write(self, changes: _Changes) -> None:
        rows, changed = [], {}
        for parent, versions in changes.items():
            stored, new = ({one[self.key]: one for one in version.get(self.listed_as, ())} for version in versions)
            if gone := stored.keys() - new.keys():
                self.model.objects.filter(**{self.parent: parent, f"{self.key}__in": gone}).delete()
            for key, record in new.items():
                if (old := stored.get(key, {})) != record:
                    changed[parent, key] = (old, record)
                    # Null text becomes empty text.
                    values = zip(map(record.get, self.defaults), self.defaults.values(), strict=True)
                    rows.append([parent, *[empty if value is None else value for value, empty in values]])
        if rows:
            ids = insert_rows(self.model, [self.parent, *self.defaults], rows, replacing_by=[self.parent, self.key])
            for child in self.children:
                child.write({ids[place]: versions for place, versions in changed.items()})


_RUNS = _Table(
    Run, "runs", "sheet", "key", [_Table(TapReading, "taps", "run", "tap"), _Table(RunSpan, "spans", "run", "number")]
)
_PIPES = _Table(PipeResult, "pipes", "sheet", "pipe_number", [_Table(PipeSpan, "spans", "pipe_result", "place")])


def write_result_rows(results: Mapping[int, str], stored: Mapping[int, str]) -> None:
    """Both give result JSON by sheet id. Where a sheet's rows are known to be those of `stored`, few change."""
    if unknown := results.keys() - stored.keys():
        for model in (Run, PipeResult):
            model.objects.filter(sheet__in=unknown).delete()
    records = {text: _with_implied_columns(text) for text in {*results.values(), *stored.values()}}
    changes = {pk: (records[stored[pk]] if pk in stored else {}, records[text]) for pk, text in results.items()}
    for table in (_RUNS, _PIPES):
        table.write(changes)


def _with_implied_columns(results_json: str) -> _Record:
    results: _Record = msgspec.json.decode(results_json)
    first_runs: dict[str, _Record] = {}
    for run in results["runs"]:
        first_runs.setdefault(run["pipe"], run)
        run["pipe_number"], run["series_number"], run["number"] = parse_run_key(run["key"]) or (0, 0, 0)
        density = run["density"]
        run["taps"] = [
            {"tap": tap, "position": position, "head": head, "pressure": density and head_pressure(head, density)}
            for tap, (position, head) in enumerate(zip(run["positions"], run["heads"], strict=True), 1)
            if head is not None
        ]
        for number, span in enumerate(run["spans"], 1):
            span["number"] = number
    for pipe in results["pipes"]:
        run = first_runs[pipe["pipe"]]
        pipe["pipe_number"] = run["pipe_number"]
        numbers = {span["span"]: span["number"] for span in run["spans"]}
        for place, span in enumerate(pipe["spans"], 1):
            span["place"], span["number"] = place, numbers[span["span"]]
    return results
