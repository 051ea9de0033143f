"""Keeps the result tables equal to a result JSON, writing only the rows that differ."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from operator import itemgetter
from typing import Any

import msgspec

from analysis.physics.flow import head_pressure
from analysis.sheets.cells import parse_run_key
from pipeweb.sheets.models import PipeResult, PipeSpan, Run, RunSpan, TapReading
from pipeweb.site.rows import insert_rows

_Record = dict[str, Any]
_Listing = Callable[[_Record], Iterable[_Record]]
# By a parent row's id: the record that its rows were written from, and the one that replaces it.
_Changes = Mapping[int, tuple[_Record, _Record]]


class _Table:
    """`listed` gives the rows' records from their parent's. The foreign key `parent` and `key` identify a row."""

    def __init__(self, model: Any, listed: _Listing, parent: str, key: str, *children: "_Table") -> None:
        self.model, self.listed, self.parent, self.key, self.children = model, listed, parent, key, children
        columns = [field for field in model._meta.fields if not (field.primary_key or field.is_relation)]
        self.defaults = {field.name: field.get_default() for field in columns}

    def write(self, changes: _Changes) -> None:
        rows, changed = [], {}
        for parent, versions in changes.items():
            stored, new = ({one[self.key]: one for one in self.listed(each)} if each else {} for each in versions)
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


def _taps(run: _Record) -> Iterator[_Record]:
    density = run["density"]
    for tap, (position, head) in enumerate(zip(run["positions"], run["heads"], strict=True), 1):
        if head is not None:
            yield {"tap": tap, "position": position, "head": head, "pressure": density and head_pressure(head, density)}


def _run_spans(run: _Record) -> Iterator[_Record]:
    return (span | {"number": number} for number, span in enumerate(run["spans"], 1))


_OF_A_RUN = (_Table(TapReading, _taps, "run", "tap"), _Table(RunSpan, _run_spans, "run", "number"))
_RUNS = _Table(Run, itemgetter("runs"), "sheet", "key", *_OF_A_RUN)
_PIPE_SPANS = _Table(PipeSpan, itemgetter("spans"), "pipe_result", "place")
_PIPES = _Table(PipeResult, itemgetter("pipes"), "sheet", "pipe_number", _PIPE_SPANS)


def write_result_rows(results: Mapping[int, str], stored: Mapping[int, str]) -> None:
    """Both give result JSON by sheet id. Where a sheet's rows are known to be those of `stored`, few change."""
    if unknown := results.keys() - stored.keys():
        for model in (Run, PipeResult):
            model.objects.filter(sheet__in=unknown).delete()
    records = {text: _numbered(text) for text in {*results.values(), *stored.values()}}
    changes = {pk: (records[stored[pk]] if pk in stored else {}, records[text]) for pk, text in results.items()}
    for table in (_RUNS, _PIPES):
        table.write(changes)


def _numbered(results_json: str) -> _Record:
    """With the numbers by which runs, pipes and the pipes' spans are ordered."""
    results: _Record = msgspec.json.decode(results_json)
    for run in results["runs"]:
        run["pipe_number"], run["series_number"], run["number"] = parse_run_key(run["key"]) or (0, 0, 0)
    for pipe in results["pipes"]:
        run = next(run for run in results["runs"] if run["pipe"] == pipe["pipe"])
        pipe["pipe_number"] = run["pipe_number"]
        numbers = {span["span"]: number for number, span in enumerate(run["spans"], 1)}
        for place, span in enumerate(pipe["spans"], 1):
            span["place"], span["number"] = place, numbers[span["span"]]
    return results
