"""Keeps the result tables equal to a result JSON, writing only the rows that differ."""

from collections.abc import Mapping, Sequence
from typing import Any

import msgspec

from analysis.physics.units import GRAVITY
from analysis.sheets.cells import parse_run_key
from pipeweb.sheets.models import PipeResult, PipeSpan, Run, RunSpan, Sheet, TapReading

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
        changed_rows, changed_records = [], {}
        for parent, versions in changes.items():
            stored, new = ({one[self.key]: one for one in version.get(self.listed_as, ())} for version in versions)
            owner = {f"{self.parent}_id": parent}
            if gone := stored.keys() - new.keys():
                self.model.objects.filter(**owner, **{f"{self.key}__in": gone}).delete()
            for key, record in new.items():
                old = stored.get(key, {})
                if old != record:
                    changed_records[parent, key] = (old, record)
                    if not old or any(old.get(name) != record.get(name) for name in self.defaults):
                        changed_rows.append(self.model(**owner, **self._columns(record)))
        if changed_rows:
            values = [name for name in self.defaults if name != self.key]
            self.model.objects.bulk_create(
                changed_rows, update_conflicts=True, unique_fields=[self.parent, self.key], update_fields=values
            )
        if self.children and changed_records:
            ids = {(getattr(row, f"{self.parent}_id"), getattr(row, self.key)): row.pk for row in changed_rows}
            if len(ids) < len(changed_records):
                rows = self.model.objects.filter(**{f"{self.parent}__in": changes}).order_by()
                ids = {(parent, key): pk for parent, key, pk in rows.values_list(self.parent, self.key, "pk")}
            for child in self.children:
                child.write({ids[place]: versions for place, versions in changed_records.items()})

    def _columns(self, record: _Record) -> _Record:
        """Null text becomes empty text."""
        return {name: empty if record.get(name) is None else record[name] for name, empty in self.defaults.items()}


_RUNS = _Table(
    Run, "runs", "sheet", "key", [_Table(TapReading, "taps", "run", "tap"), _Table(RunSpan, "spans", "run", "number")]
)
_PIPES = _Table(PipeResult, "pipes", "sheet", "pipe_number", [_Table(PipeSpan, "spans", "pipe_result", "place")])


def write_result_rows(sheets: Sequence[Sheet], results_json: str, stored_json: str | None = None) -> None:
    """The sheets' rows become those of `results_json`. If they are known to be those of `stored_json`, few change."""
    if stored_json is None:
        for model in (Run, PipeResult):
            model.objects.filter(sheet__in=sheets).delete()
    versions = (_with_implied_columns(stored_json) if stored_json else {}, _with_implied_columns(results_json))
    for table in (_RUNS, _PIPES):
        table.write({sheet.pk: versions for sheet in sheets})


def _with_implied_columns(results_json: str) -> _Record:
    results: _Record = msgspec.json.decode(results_json)
    first_runs: dict[str, _Record] = {}
    for run in results["runs"]:
        first_runs.setdefault(run["pipe"], run)
        run["pipe_number"], run["series_number"], run["number"] = parse_run_key(run["key"]) or (0, 0, 0)
        density = run["density"]
        run["taps"] = [
            {"tap": tap, "position": position, "head": head, "pressure": density and density * GRAVITY * head}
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
