"""Summaries of readings that were typed on another rig, or on another version of this one."""

from datetime import datetime
from functools import lru_cache

from analysis.findings.bench import MOST_SHEETS, Summary
from analysis.findings.summary import summarize
from analysis.rigs.rig import Rig
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import Texts
from analysis.sheets.rig_changes import carried_over
from pipeweb.labs.models import Lab, decode_rig
from pipeweb.sheets.models import Bench, Sheet


def _summary_on(rig: Rig, typed_on: Rig, texts: Texts) -> Summary:
    return summarize(assemble(rig, carried_over(typed_on, rig, texts), warn=False))


@lru_cache(maxsize=32 * MOST_SHEETS)
def summary_of_sheet(rig: Rig, typed_on: Rig, sheet_id: int, last_edit_at: datetime | None) -> Summary:
    """`last_edit_at` is part of the cache's key: it changes whenever the readings do."""
    return _summary_on(rig, typed_on, Sheet(pk=sheet_id).texts())


def learn_reference(bench: Bench) -> None:
    """Sets the summary of the bench's reference run, by its lab's rig. The caller saves the bench."""
    bench.reference = _summary_on(bench.lab.rig, decode_rig(bench.reference_rig_json), bench.reference_texts)
    bench.reference_version = bench.lab.rig_version
    if not bench.reference:
        bench.drop_reference()


def relearn_references(lab: Lab) -> None:
    for bench in lab.benches.exclude(reference_at=None).exclude(reference_version=lab.rig_version):
        learn_reference(bench)
        bench.save()
