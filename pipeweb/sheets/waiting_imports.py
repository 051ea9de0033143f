"""A class's import is promised in one transaction, and `catching_up` then writes it to a few sheets at a time."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from analysis.rigs.checks import MAX_CELLS
from analysis.sheets.assemble import assemble
from analysis.sheets.progress import progress
from pipeweb.accounts.models import User
from pipeweb.courses.actors import Actor
from pipeweb.sheets.models import Sheet, Source, WaitingImport
from pipeweb.sheets.queries import bench_in_use, lock, stored_cells
from pipeweb.sheets.service import CHANGED_MEANWHILE, Change, NewEdit, RefusedError, fall_behind
from pipeweb.sheets.storing import OvertakenError
from pipeweb.site.rows import insert_rows
from pipeweb.site.turns import turn


def queue_imports(user: User, rig_version: int, imports: Mapping[Sheet, Mapping[str, tuple[str, int]]]) -> None:
    """Commits to {cell: (text, the version that it replaces)} for each sheet of one lab, for `catching_up` to write.

    The caller holds a transaction. If a sheet has changed meanwhile in one of these cells, nothing is queued.
    """
    sheets = Sheet.objects.filter(pk__in=[sheet.pk for sheet in imports])
    revisions = dict(sheets.select_for_update().values_list("pk", "revision"))
    for sheet, cells in imports.items():
        if revisions.get(sheet.pk) != sheet.revision:
            stored = stored_cells(sheet.pk)
            if lock(sheet.pk).locked or any(stored.get(key, ("", 0))[1] != base for key, (_, base) in cells.items()):
                raise RefusedError(CHANGED_MEANWHILE)
    if WaitingImport.objects.filter(sheet__in=sheets).exists():
        raise RefusedError(CHANGED_MEANWHILE)
    rows = ((sheet.pk, user.pk, rig_version, cells) for sheet, cells in imports.items())
    insert_rows(WaitingImport, ["sheet", "user", "rig_version", "cells"], rows)
    fall_behind(sheets)


def write_waiting_imports(sheets: Sequence[Sheet]) -> None:
    """Leaves the sheets behind, since each is judged against the others and so all their readings come first."""
    work = []
    for sheet in sheets:
        waiting = sheet.waiting_import
        change = Change(Actor(user=waiting.user), sheet)
        hold = sheet.locked or len(change.cells | waiting.cells) > MAX_CELLS
        for key, (text, version) in waiting.cells.items():
            edit = NewEdit(key, text, source=Source.IMPORTED, rig_version=waiting.rig_version)
            change.add(edit.on_present_rig(sheet), version, hold=hold)
        texts = change.texts
        work.append((change, bench_in_use(sheet, texts), progress(assemble(change.rig, texts, warn=False))))
    with turn():
        written = []
        for change, bench, share in work:
            with suppress(OvertakenError):
                change.write(bench=bench, progress=share, rows_digest="")
                written.append(change.sheet.pk)
        WaitingImport.objects.filter(sheet__in=written).delete()
