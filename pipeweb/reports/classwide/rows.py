"""Reads many sheets' results from the result tables, with one query for each table."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

import msgspec
from django.db.models import Q, QuerySet, TextField
from django.db.models.functions import Cast
from msgspec.structs import replace

from analysis.classwide.sheets import ClassFinding, ClassRun, ClassSheet, ClassSpan
from analysis.classwide.spans import is_pooled_by_span
from analysis.physics.friction import Regime
from analysis.reduction.method import Method
from analysis.reduction.results import Interval, PipeResult, PipeSpanResult
from analysis.rigs.rig import Rig, SpanKind
from pipeweb.sheets import models

# JSON columns are fetched as text, because msgspec reads them several times faster than Django's JSONField.
_DECODERS: dict[str, msgspec.json.Decoder[Any]] = {
    "intervals": msgspec.json.Decoder(dict[str, Interval]),
    "common_uncertainty": msgspec.json.Decoder(dict[str, float]),
    "own_uncertainty": msgspec.json.Decoder(dict[str, float]),
}
_FINDINGS = msgspec.json.Decoder(tuple[ClassFinding, ...])
_REGIMES: dict[str, Regime] = {regime.value: regime for regime in Regime}
_PLAIN_RUN_COLUMNS = (
    *("pipe", "run", "key", "flow", "velocity", "reynolds", "friction_factor", "k", "hydraulic_gradient"),
    *("diameter", "temperature", "density", "viscosity"),
)

Sheets = QuerySet[models.Sheet]


def read_sheets(
    rigs: Mapping[int, Rig], sheets: Sheets, method: Method, *, in_detail: Sheets, all_spans: bool = False
) -> dict[int, ClassSheet]:
    """By id, for the sheets in `rigs`, which gives each one's own.

    Only the sheets `in_detail` get their runs' findings and spans, and `with_heads` adds the taps. The spans that a
    pipe only implies repeat its own results, so they are read for `all_spans` alone.
    """
    by_span = any(is_pooled_by_span(pipe) for rig in set(rigs.values()) for pipe in rig.pipes)
    pipes = _pipes(sheets, _pipe_spans(sheets) if by_span or all_spans else {})
    runs = _runs(rigs, sheets, in_detail, _run_spans(in_detail) if by_span else {})
    return {
        pk: ClassSheet(
            method,
            tuple([pipes.get((pk, number)) or PipeResult(pipe.name) for number, pipe in enumerate(rig.pipes, 1)]),
            tuple([tuple(runs.get((pk, number), ())) for number in range(1, len(rig.pipes) + 1)]),
        )
        for pk, rig in rigs.items()
    }


def _records(rows: QuerySet[Any], owner: tuple[str, ...], result_type: type) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Each row's `owner` columns, and its columns that are fields of the dataclass `result_type`."""
    names = [field.name for field in fields(result_type) if field.name != "spans"]
    columns = [Cast(name, TextField()) if name in _DECODERS else name for name in names]
    for row in rows.values_list(*owner, *columns).iterator():
        record = dict(zip(names, row[len(owner) :], strict=True))
        for name, decoder in _DECODERS.items():
            record[name] = decoder.decode(record[name])
        yield row[: len(owner)], record


def _pipes(sheets: Sheets, spans: Mapping[int, list[PipeSpanResult]]) -> dict[tuple[int, int], PipeResult]:
    rows = models.PipeResult.objects.filter(sheet__in=sheets).order_by()
    return {
        (sheet, number): PipeResult(**record, spans=tuple(spans.get(pk, ())))
        for (pk, sheet, number), record in _records(rows, ("pk", "sheet", "pipe_number"), PipeResult)
    }


def _pipe_spans(sheets: Sheets) -> dict[int, list[PipeSpanResult]]:
    """By the id of the pipe's row."""
    rows = models.PipeSpan.objects.filter(pipe_result__sheet__in=sheets).order_by("pipe_result_id", "place")
    found = defaultdict(list)
    for (pk,), record in _records(rows, ("pipe_result",), PipeSpanResult):
        record |= {"kind": SpanKind(record["kind"]), "setting": record["setting"] or None}
        found[pk].append(PipeSpanResult(**record))
    return found


def _run_spans(sheets: Sheets) -> dict[int, list[ClassSpan]]:
    rows = models.RunSpan.objects.filter(run__sheet__in=sheets).order_by("run_id", "number")
    found = defaultdict(list)
    for run, *values in rows.values_list("run", *ClassSpan.__struct_fields__):
        found[run].append(ClassSpan(*values))
    return found


def _findings(sheets: Sheets) -> dict[int, tuple[ClassFinding, ...]]:
    rows = models.Run.objects.filter(sheet__in=sheets.filter(Q(open_findings__gt=0) | Q(restated=True))).order_by()
    return {run: _FINDINGS.decode(text) for run, text in rows.values_list("pk", Cast("findings", TextField()))}


def _runs(
    rigs: Mapping[int, Rig], sheets: Sheets, in_detail: Sheets, spans: Mapping[int, list[ClassSpan]]
) -> dict[tuple[int, int], list[ClassRun]]:
    """By sheet and pipe number, without the runs that were left out."""
    findings = _findings(in_detail)
    unread = {(pk, at): (None,) * pipe.taps for pk, rig in rigs.items() for at, pipe in enumerate(rig.pipes, 1)}
    rows = models.Run.objects.filter(sheet__in=sheets, left_out="")
    found = defaultdict(list)
    for pk, sheet, number, regime, fit, setting, flow_span, *others in rows.values_list(
        "pk", "sheet", "pipe_number", "regime", "fit", "setting", "flow_span", *_PLAIN_RUN_COLUMNS
    ):
        run = ClassRun(
            **dict(zip(_PLAIN_RUN_COLUMNS, others, strict=True)),
            regime=_REGIMES.get(regime),
            fit=_REGIMES.get(fit),
            setting=setting or None,
            flow_span=flow_span or None,
            positions=unread.get((sheet, number), ()),
            heads=unread.get((sheet, number), ()),
            findings=findings.get(pk, ()),
            spans=tuple(spans.get(pk, ())),
        )
        found[sheet, number].append(run)
    return found


def with_heads(sheets: Mapping[int, ClassSheet]) -> dict[int, ClassSheet]:
    """The sheets, by id, with their runs' heads and positions. A tap that was not read has None."""
    rows = models.TapReading.objects.filter(run__sheet__in=list(sheets)).order_by()
    taps: defaultdict[tuple[int, str], dict[int, tuple[float | None, float]]] = defaultdict(dict)
    for sheet, key, tap, position, head in rows.values_list("run__sheet", "run__key", "tap", "position", "head"):
        taps[sheet, key][tap] = position, head

    def filled(pk: int, run: ClassRun) -> ClassRun:
        read = [taps[pk, run.key].get(tap, (None, None)) for tap in range(1, len(run.heads) + 1)]
        positions, heads = zip(*read, strict=True)
        return replace(run, positions=positions, heads=heads)

    return {
        pk: replace(sheet, runs=tuple(tuple(filled(pk, run) for run in of_pipe) for of_pipe in sheet.runs))
        for pk, sheet in sheets.items()
    }
