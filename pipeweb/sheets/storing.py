"""Works out what follows from a sheet's readings, and stores it unless the sheet has changed meanwhile."""

from collections.abc import Sequence

from django.db import transaction
from django.db.models import QuerySet

from analysis.findings.summary import summarize
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import Texts
from pipeweb.sheets.benches.baselines import Peers, baseline_for, stored_baseline
from pipeweb.sheets.computing import analysis_digest, computed_columns
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.queries import bench_in_use, texts_of
from pipeweb.sheets.result_rows import write_result_rows
from pipeweb.site.turns import turn


def analysed(sheet: Sheet, texts: Texts, peers: Peers | None = None) -> dict[str, object]:
    """What `store` takes for these readings. A locked sheet keeps the rig and the method that it was submitted on."""
    lab, bench = sheet.lab, bench_in_use(sheet, texts)
    if sheet.locked:
        own = computed_columns(sheet.rig, sheet.method, texts, stored_baseline(sheet))
        return {"bench": bench, **own, **for_the_class(sheet, texts, own["results_json"])}
    baseline, recorded = baseline_for(sheet, bench, peers)
    own = computed_columns(lab.rig, lab.method, texts, baseline)
    rows = {"rows": own["results_json"], "rows_digest": own["analysed_with"], "restated": False}
    return {"bench": bench, "rig_version": lab.rig_version, **recorded, **own, **rows}


def for_the_class(sheet: Sheet, texts: Texts, results_json: object, peers: Peers | None = None) -> dict[str, object]:
    """The rows and the summary follow the lab. They are those of the sheet's own `results_json` while that does too."""
    lab = sheet.lab
    restated = (sheet.rig, sheet.method) != (lab.rig, lab.method)
    columns = {"rows": results_json, "rows_digest": analysis_digest(lab.rig, lab.method), "restated": restated}
    if restated:
        again = computed_columns(lab.rig, lab.method, texts, baseline_for(sheet, sheet.bench, peers)[0])
        columns |= {"rows": again["results_json"], "summary": again["summary"]}
    elif sheet.restated:
        columns["summary"] = summarize(assemble(lab.rig, texts, warn=False))
    return columns


class OvertakenError(Exception):
    """Another writer changed the sheet after it was read. This cannot happen to one who holds its lock."""


def store(sheet: Sheet, **columns: object) -> None:
    """Writes these columns, and the result rows of the JSON that is given as `rows`. The caller holds a transaction."""
    if not _store_all([(sheet, columns)]):
        raise OvertakenError


def _store_all(work: Sequence[tuple[Sheet, dict[str, object]]]) -> bool:
    """Passes over the sheets that another writer has changed, and returns whether there were none."""
    results, stored, is_whole = {}, {}, True
    for sheet, columns in work:
        rows = columns.pop("rows", None)
        columns["revision"] = sheet.revision + 1
        if not Sheet.objects.filter(pk=sheet.pk, revision=sheet.revision).update(**columns):
            is_whole = False
            continue
        if rows:
            results[sheet.pk] = str(rows)
            if sheet.rows_digest and not sheet.restated:
                stored[sheet.pk] = sheet.results_json
        for name, value in columns.items():
            setattr(sheet, name, value)
    write_result_rows(results, stored)
    return is_whole


def is_behind(sheet: Sheet) -> bool:
    return sheet.rows_digest != analysis_digest(sheet.lab.rig, sheet.lab.method)


def recompute(sheets: Sequence[Sheet], peers: Peers | None = None) -> None:
    """Follows a change of the lab's rig or method, or of the analysis. A locked sheet keeps its own results."""
    work, stored = [], texts_of(Sheet.objects.filter(pk__in=[sheet.pk for sheet in sheets]))
    for sheet in sheets:
        texts, own = stored.get(sheet.pk, {}), sheet.results_json
        work.append((sheet, for_the_class(sheet, texts, own, peers) if sheet.locked else analysed(sheet, texts, peers)))
    with turn():
        _store_all(work)


def recheck(sheets: QuerySet[Sheet]) -> None:
    """Judges the sheets against their bench's present baseline, unless they are signed off or submitted."""
    for sheet in sheets.filter(locked=False, signed_off=False).prefetch_related("lab", "bench"):
        columns = analysed(sheet, sheet.texts())
        with transaction.atomic():
            # A sheet that is being saved is passed over: waiting for it could deadlock, and that save checks it anyway.
            if Sheet.objects.filter(pk=sheet.pk).select_for_update(skip_locked=True).exists():
                _store_all([(sheet, columns)])
