"""Which sheets make a bench's baseline. `analysis.findings.bench` works it out from their summaries."""

import math
from datetime import timedelta

import msgspec
from django.db.models import QuerySet
from django.utils import timezone

from analysis.findings.bench import MOST_SHEETS, NO_BASELINE, Baseline, baseline_from
from pipeweb import environment
from pipeweb.labs.models import decode_rig
from pipeweb.sheets.benches.relearning import summary_of_other_term
from pipeweb.sheets.models import Bench, Sheet

# Groups of the same week count for each other. Later ones do not, as the bench may have changed by then.
_SAME_WEEK = timedelta(days=7)


def sheets_on(bench: Bench) -> QuerySet[Sheet]:
    """The sheets of this bench and of its copies in other terms since its last restart, newest first."""
    sheets = Sheet.objects.filter(bench__lineage=bench.lineage, progress__gt=0).order_by("-started_at", "-pk")
    return sheets.filter(started_at__gte=bench.restarted_at) if bench.restarted_at else sheets


def baseline_of(bench: Bench, sheets: QuerySet[Sheet] | None = None) -> Baseline:
    """On the rig of the bench's own lab. Another term's readings are worked out on it too, if that term's differs."""
    counted = sheets_on(bench) if sheets is None else sheets
    # By their ids, or the database sorts every sheet of the bench with its summary.
    newest = Sheet.objects.filter(pk__in=counted.values("pk")[:MOST_SHEETS]).order_by("started_at", "pk")
    columns = ("summary", "lab", "lab__rig_json", "pk", "last_edit_at")
    summaries = [
        summary
        if lab_id == bench.lab_id or decode_rig(rig_json) == bench.lab.rig
        else summary_of_other_term(bench.lab.rig, decode_rig(rig_json), pk, last_edit_at)
        for summary, lab_id, rig_json, pk, last_edit_at in newest.values_list(*columns)
    ]
    return baseline_from(summaries, [bench.reference] if bench.reference else [])


def stage(progress: float, open_findings: int) -> tuple[int, bool]:
    """How far a sheet has got, coarsely. Other sheets' baselines are worked out again only when this changes."""
    return math.ceil(progress * 4), open_findings > 0


def baseline_for(sheet: Sheet, bench: Bench | None) -> tuple[Baseline, dict[str, object]]:
    """What to judge the sheet against on its lab's rig, and the sheet's columns that must change to record it."""
    started_at = sheet.started_at or timezone.now()
    is_before_restart = bench and bench.restarted_at and started_at < bench.restarted_at
    if (sheet.signed_off or sheet.locked) and sheet.rig_version == sheet.lab.rig_version:
        return stored_baseline(sheet), {}
    if bench is None or is_before_restart:
        return NO_BASELINE, {"baseline_json": "", "baseline_digest": ""}
    others = sheets_on(bench).filter(started_at__lt=started_at + _SAME_WEEK).exclude(pk=sheet.pk)
    newest = others.values_list("pk", "progress", "open_findings")[:MOST_SHEETS]
    stages = [(pk, stage(progress, open_findings)) for pk, progress, open_findings in newest]
    digest = environment.digest((), repr((stages, bench.reference_at, sheet.lab.rig_version)))
    if digest == sheet.baseline_digest:
        return stored_baseline(sheet), {}
    baseline = baseline_of(bench, others)
    return baseline, {"baseline_json": msgspec.json.encode(baseline).decode(), "baseline_digest": digest}


def stored_baseline(sheet: Sheet) -> Baseline:
    return msgspec.json.decode(sheet.baseline_json, type=Baseline) if sheet.baseline_json else NO_BASELINE
