"""A change to a whole class is decided in one short transaction. Its sheets then catch up, a few in each turn.

Whoever reads a sheet or a class that is still behind catches it up first. So nobody sees a job half done, and the next
reader finishes one whose process has died.
"""

from collections.abc import Iterable, Iterator, Sequence

from django.db import transaction
from django.db.models import Q, QuerySet

from pipeweb.labs.models import Lab
from pipeweb.sheets import service, storing, waiting_imports
from pipeweb.sheets.benches.baselines import Peers
from pipeweb.sheets.computing import analysis_digest, computed_columns
from pipeweb.sheets.models import PipeResult, Run, Sheet
from pipeweb.sheets.result_rows import write_result_rows
from pipeweb.site.progress import tracked
from pipeweb.site.turns import turn

SHEETS_IN_A_TURN = 10
BLANK_SHEETS_IN_A_TURN = 50
_BLANK = Q(last_edit_at=None, locked=False)


def blank_columns(lab: Lab) -> dict[str, object]:
    return computed_columns(lab.rig, lab.method, {}) | {"rig_version": lab.rig_version}


def caught_up(sheet: Sheet) -> Sheet:
    if storing.is_behind(sheet):
        catch_up(sheet.lab, pk=sheet.pk)
        sheet.refresh_from_db()
    return sheet


def catch_up_soon(lab: Lab) -> None:
    """In the caller's transaction if it is one turn's work, and otherwise once that has been committed."""
    if _behind(lab).count() <= SHEETS_IN_A_TURN:
        catch_up(lab)
    else:
        # The change has been made whatever becomes of this, so a failure must not ask the user to send it again.
        transaction.on_commit(lambda: catch_up(lab), robust=True)


def catch_up_labs(labs: Iterable[Lab]) -> None:
    """With one query if none is behind."""
    digests = {lab.pk: analysis_digest(lab.rig, lab.method) for lab in labs}
    states = Sheet.objects.filter(lab__in=digests).order_by().values_list("lab", "rows_digest", "waiting_import")
    for pk in {pk for pk, digest, waiting in states.distinct() if waiting or digest != digests[pk]}:
        catch_up(Lab(pk=pk))


def catch_up(lab: Lab, **only: object) -> None:
    """A sheet that another writer changes meanwhile is passed over, and tried again if it is still behind."""
    while (now := Lab.objects.filter(pk=lab.pk).first()) and (behind := _behind(now).filter(**only)).exists():
        waiting = behind.exclude(waiting_import=None).select_related("waiting_import__user")
        for pks in _batches(waiting, SHEETS_IN_A_TURN, "Storing the readings"):
            waiting_imports.write_waiting_imports(_loaded(waiting, pks))
        behind = behind.filter(waiting_import=None)
        for pks in _batches(behind.filter(_BLANK), BLANK_SHEETS_IN_A_TURN, "Preparing the sheets"):
            _write_blank(lab, behind.filter(_BLANK, pk__in=pks))
        peers = Peers()
        # Shuffled, so that requests which catch up one class at the same time share the work.
        for pks in _batches(behind.exclude(_BLANK).order_by("?"), SHEETS_IN_A_TURN, "Working out the results"):
            storing.recompute(_loaded(behind, pks), peers)


def drop_result_rows(sheets: QuerySet[Sheet]) -> None:
    """Most of the work of deleting sheets. If they are not deleted after all, they catch up."""
    for pks in _batches(sheets, BLANK_SHEETS_IN_A_TURN, "Deleting"):
        with turn():
            service.fall_behind(Sheet.objects.filter(pk__in=pks))
            for model in (Run, PipeResult):
                model.objects.filter(sheet__in=pks).only("pk").delete()


def _behind(lab: Lab) -> QuerySet[Sheet]:
    is_current = Q(rows_digest=analysis_digest(lab.rig, lab.method), waiting_import=None)
    return Sheet.objects.filter(lab=lab).exclude(is_current)


def _batches(sheets: QuerySet[Sheet], size: int, label: str) -> Iterator[list[int]]:
    pks = list(sheets.values_list("pk", flat=True))
    return (pks[start : start + size] for start in tracked(range(0, len(pks), size), label))


def _loaded(sheets: QuerySet[Sheet], pks: Sequence[int]) -> list[Sheet]:
    """The lab is read after its sheets, so a later change to it shows in their revisions."""
    return list(sheets.filter(pk__in=pks).prefetch_related("lab__benches", "bench"))


def _write_blank(lab: Lab, sheets: QuerySet[Sheet]) -> None:
    with turn():
        pks = list(sheets.select_for_update(of=["self"]).values_list("pk", flat=True))
        blank = blank_columns(Lab.objects.get(pk=lab.pk))
        service.announce(Sheet.objects.filter(pk__in=pks), **blank, rows_digest=blank["analysed_with"])
        write_result_rows(dict.fromkeys(pks, str(blank["results_json"])), stored={})
