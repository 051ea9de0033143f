"""What a bench's baseline is learnt from. `analysis.findings.bench` works it out from the summaries."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import islice

import msgspec
from django.db.models import QuerySet
from django.utils import timezone

from analysis.findings.bench import MOST_SHEETS, NO_BASELINE, Baseline, Summary, baseline_from
from analysis.findings.summary import summarize
from analysis.rigs.rig import Rig
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import Texts
from analysis.sheets.rig_changes import carried_over
from pipeweb import environment
from pipeweb.labs.models import decode_rig
from pipeweb.sheets.computing import analysis_digest
from pipeweb.sheets.models import Bench, Sheet

# Groups of the same week count for each other. Later ones do not, as the bench may have changed by then.
_SAME_WEEK = timedelta(days=7)
_STAGE = ("pk", "progress", "open_findings")


def _summary_on(rig: Rig, typed_on: Rig, texts: Texts) -> Summary:
    """Of readings that were typed on another rig, or on another version of this one."""
    return summarize(assemble(rig, carried_over(typed_on, rig, texts), warn=False))


@lru_cache(maxsize=32 * MOST_SHEETS)
def _summary_of_sheet(rig: Rig, typed_on: Rig, sheet_id: int, last_edit_at: datetime | None) -> Summary:
    """`last_edit_at` is part of the cache's key: it changes whenever the readings do."""
    return _summary_on(rig, typed_on, Sheet(pk=sheet_id).texts())


def learn_reference(bench: Bench) -> None:
    """Sets the summary of the bench's reference run, by its lab's rig. The caller saves the bench."""
    bench.reference = _summary_on(bench.lab.rig, decode_rig(bench.reference_rig_json), bench.reference_texts)
    bench.reference_version = bench.lab.rig_version
    if not bench.reference:
        bench.drop_reference()


def sheets_on(bench: Bench) -> QuerySet[Sheet]:
    """The sheets of this bench and of its copies in other terms since its last restart, newest first."""
    sheets = Sheet.objects.filter(bench__lineage=bench.lineage, progress__gt=0).order_by("-started_at", "-pk")
    return sheets.filter(started_at__gte=bench.restarted_at) if bench.restarted_at else sheets


def baseline_of(bench: Bench, sheets: QuerySet[Sheet] | None = None) -> Baseline:
    """On the rig of the bench's own lab. A sheet whose stored summary is on another is worked out again."""
    counted = sheets_on(bench) if sheets is None else sheets
    # By their ids, or the database sorts every sheet of the bench with its summary.
    newest = Sheet.objects.filter(pk__in=counted.values("pk")[:MOST_SHEETS]).order_by("started_at", "pk")
    rig, digest = bench.lab.rig, analysis_digest(bench.lab.rig, bench.lab.method)
    columns = ("summary", "rows_digest", "lab__rig_json", "pk", "last_edit_at")
    summaries = [
        summary if rows_digest == digest else _summary_of_sheet(rig, decode_rig(rig_json), pk, last_edit_at)
        for summary, rows_digest, rig_json, pk, last_edit_at in newest.values_list(*columns)
    ]
    return baseline_from(summaries, [bench.reference] if bench.reference else [])


def stage(progress: float, open_findings: int) -> tuple[int, bool]:
    """How far a sheet has got, coarsely. Other sheets' baselines are worked out again only when this changes."""
    return math.ceil(progress * 4), open_findings > 0


class Peers:
    """Lets many sheets share one list of their bench's sheets, and the baselines that are the same for them."""

    def __init__(self) -> None:
        self.listed: dict[object, list[tuple[int, float, int, datetime]]] = {}
        self.baselines: dict[tuple[int, str], Baseline] = {}

    def before(self, bench: Bench, end: datetime) -> Iterator[tuple[int, float, int]]:
        if (key := (bench.lineage, bench.restarted_at)) not in self.listed:
            self.listed[key] = list(sheets_on(bench).exclude(started_at=None).values_list(*_STAGE, "started_at"))
        return (row[:3] for row in self.listed[key] if row[3] < end)


def baseline_for(sheet: Sheet, bench: Bench | None, peers: Peers | None = None) -> tuple[Baseline, dict[str, object]]:
    """What to judge the sheet against on its lab's rig, and the sheet's columns that must change to record it."""
    started_at = sheet.started_at or timezone.now()
    is_before_restart = bench and bench.restarted_at and started_at < bench.restarted_at
    if (sheet.signed_off or sheet.locked) and sheet.rig_version == sheet.lab.rig_version:
        return stored_baseline(sheet), {}
    if bench is None or is_before_restart:
        return NO_BASELINE, {"baseline_json": "", "baseline_digest": ""}
    end = started_at + _SAME_WEEK
    if peers:
        newest = peers.before(bench, end)
    else:
        newest = iter(sheets_on(bench).filter(started_at__lt=end).values_list(*_STAGE)[: MOST_SHEETS + 1])
    others = ((pk, stage(progress, open_findings)) for pk, progress, open_findings in newest if pk != sheet.pk)
    stages = list(islice(others, MOST_SHEETS))
    digest = environment.digest((), repr((stages, bench.reference_at, sheet.lab.rig_version)))
    if digest == sheet.baseline_digest:
        return stored_baseline(sheet), {}
    known = peers.baselines if peers else {}
    if (baseline := known.get((bench.pk, digest))) is None:
        baseline = known[bench.pk, digest] = baseline_of(bench, Sheet.objects.filter(pk__in=dict(stages)))
    return baseline, {"baseline_json": msgspec.json.encode(baseline).decode(), "baseline_digest": digest}


def stored_baseline(sheet: Sheet) -> Baseline:
    return msgspec.json.decode(sheet.baseline_json, type=Baseline) if sheet.baseline_json else NO_BASELINE
