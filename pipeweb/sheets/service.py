"""The one way to change a sheet. Each function locks it, then stores readings, history and results together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from uuid import UUID, uuid4

from django.db import transaction
from django.db.models import F, QuerySet
from django.http import Http404
from django.utils import timezone

from analysis.cells import Cell, find_cell
from analysis.rig_design.checks import MAX_CELLS
from analysis.values import MAX_TEXT_LENGTH
from pipeweb.courses.actors import Actor
from pipeweb.labs.models import Lab
from pipeweb.sheets.computing import computed_columns
from pipeweb.sheets.models import Edit, Reading, Sheet, Source, Status
from pipeweb.site import sql
from pipeweb.site.sql import Prepared


class RefusedError(Exception):
    """Nothing was changed. The message says why; `index` is the edit at fault, if one is."""

    def __init__(self, message: str, index: int | None = None) -> None:
        super().__init__(message)
        self.index = index


@dataclass(frozen=True, slots=True)
class NewEdit:
    """It rests on `base_version`, or on the edit `after`. `settles` are the conflicts that it decides."""

    cell: str
    text: str
    base_version: int | None = None
    after: UUID | None = None
    settles: Sequence[UUID] = ()
    source: Source = Source.TYPED
    id: UUID = field(default_factory=uuid4)


@dataclass(frozen=True, slots=True)
class Saved:
    """The sheet as it now stands, the record of each edit in order, and their cells' text and version."""

    sheet: Sheet
    edits: list[Edit]
    cells: list[tuple[Cell, str, int]]


# No join to the lab: after a wait, PostgreSQL rereads the locked row but not the rows joined to it.
@Prepared
def _sheet_for_update(pk: int) -> QuerySet[Sheet]:
    return Sheet.objects.select_for_update().filter(pk=pk)


@Prepared
def _lab(pk: int) -> QuerySet[Lab]:
    return Lab.objects.filter(pk=pk)


@Prepared
def _cells(sheet: int) -> QuerySet[Reading, tuple[str, str, int]]:
    return Reading.objects.filter(sheet=sheet).values_list("cell", "text", "version")


@Prepared
def _edit(sheet: int, uuid: UUID) -> QuerySet[Edit]:
    return Edit.objects.filter(sheet=sheet, uuid=uuid).order_by()


def _known_edits(sheet: int, ids: set[UUID]) -> dict[UUID, Edit]:
    found = _edit.objects(sheet, *ids) if len(ids) == 1 else Edit.objects.filter(sheet=sheet, uuid__in=ids)
    return {edit.uuid: edit for edit in found}


def stored_cells(sheet_id: int) -> dict[str, tuple[str, int]]:
    """{cell: (text, version)}"""
    return {cell: (text, version) for cell, text, version in _cells.rows(sheet_id)}


def lock(pk: int) -> Sheet:
    """The sheet, fresh, with other writers kept waiting until the caller's transaction ends."""
    sheet = _sheet_for_update.first(pk)
    if sheet is None:
        raise Http404
    (sheet.lab,) = _lab.objects(sheet.lab_id)
    return sheet


class _Change:
    """One transaction's work on a locked sheet."""

    def __init__(self, actor: Actor, sheet: Sheet, device: str = "") -> None:
        self.actor, self.sheet, self.device = actor, sheet, device
        self.now = timezone.now()
        self.cells = stored_cells(sheet.pk)
        self.readings: dict[str, Reading] = {}
        self.edits: list[Edit] = []
        self.settled: set[UUID] = set()

    def version_of(self, key: str) -> int:
        return self.cells.get(key, ("", 0))[1]

    def add(self, new: NewEdit, base_version: int | None, *, despite_lock: bool = False) -> Edit:
        old_text, version = self.cells.get(new.cell, ("", 0))
        if self.sheet.locked and not despite_lock:
            status = Status.HELD
        elif base_version != version:
            status = Status.CONFLICT
        else:
            status, version = Status.SAVED, version + 1
            self._write(self._cell(new.cell), new.text, version)
            self.settled.update(new.settles)
        edit = Edit(
            sheet_id=self.sheet.pk,
            uuid=new.id,
            cell=new.cell,
            old_text=old_text,
            text=new.text,
            base_version=base_version,
            version=version,
            status=status,
            pending=status != Status.SAVED and new.text != old_text,
            source=new.source,
            user=self.actor.user,
            device=self.device,
            created_at=self.now,
        )
        self.edits.append(edit)
        return edit

    def saved(self, edits: list[Edit]) -> Saved:
        keys = dict.fromkeys(edit.cell for edit in edits)
        return Saved(self.sheet, edits, [(self._cell(key), *self.cells.get(key, ("", 0))) for key in keys])

    def _cell(self, key: str) -> Cell:
        cell = find_cell(self.sheet.lab.rig, key)
        if cell is None:
            raise RefusedError(f"This sheet has no cell “{key}”.")
        return cell

    def _write(self, cell: Cell, text: str, version: int) -> None:
        self.cells[cell.key] = (text, version)
        if len(self.cells) > MAX_CELLS:
            raise RefusedError(f"A sheet holds at most {MAX_CELLS} cells.")
        parsed = cell.read(text)
        self.readings[cell.key] = Reading(
            sheet_id=self.sheet.pk,
            cell=cell.key,
            text=text,
            unit=parsed.unit.symbol,
            value=parsed.value,
            version=version,
        )

    def commit(self) -> None:
        if not self.edits:
            return
        sheet = self.sheet
        sql.insert(self.edits)
        if self.settled:
            sheet.edits.filter(uuid__in=self.settled).update(pending=False)
        columns: dict[str, object] = {"last_edit_at": self.now}
        if self.readings:
            sql.insert(list(self.readings.values()), replacing=("sheet", "cell"))
            texts = {cell: text for cell, (text, _) in self.cells.items()}
            # A locked sheet keeps the method that it was submitted under.
            columns |= computed_columns(sheet.lab, texts, sheet.results.method if sheet.locked else None)
        _store(sheet, **columns)


def _store(sheet: Sheet, **columns: object) -> None:
    sql.update(sheet, columns | {"revision": sheet.revision + 1})


def _check(sheet: Sheet, edits: Sequence[NewEdit]) -> None:
    for index, edit in enumerate(edits):
        if find_cell(sheet.lab.rig, edit.cell) is None:
            raise RefusedError(f"This sheet has no cell “{edit.cell}”, or no room for that run or trial.", index)
        if len(edit.text) > MAX_TEXT_LENGTH or "\0" in edit.text:
            raise RefusedError(f"{edit.cell}: a cell holds at most {MAX_TEXT_LENGTH} characters, and no NUL.", index)


def _base_after(earlier: Edit) -> int | None:
    """A correction follows its edit: onto the cell if that took effect, else into the same conflict."""
    took_effect = earlier.status == Status.SAVED or earlier.text == earlier.old_text
    return earlier.version if took_effect else earlier.base_version


@transaction.atomic
def save_edits(actor: Actor, sheet_id: int, edits: Sequence[NewEdit], device: str = "") -> Saved:
    """Each edit is saved, or kept as a conflict, or held. An id that was seen before changes nothing."""
    sheet = lock(sheet_id)
    _check(sheet, edits)
    named = {edit.id for edit in edits} | {edit.after for edit in edits if edit.after}
    known = _known_edits(sheet_id, named)
    change = _Change(actor, sheet, device)
    for new in edits:
        if new.id in known:
            continue
        base_version = None if new.after else new.base_version
        if new.after and (earlier := known.get(new.after)) and earlier.cell == new.cell:
            base_version = _base_after(earlier)
            if earlier.pending:
                change.settled.add(earlier.uuid)
        known[new.id] = change.add(new, base_version)
    change.commit()
    return change.saved([known[edit.id] for edit in edits])


@transaction.atomic
def write_cells(
    actor: Actor,
    sheet_id: int,
    texts: Mapping[str, str],
    source: Source = Source.TYPED,
    *,
    seen_versions: Mapping[str, int] | None = None,
    device: str = "",
) -> Saved:
    """All of `texts`, or nothing: refused if the sheet is locked, or if a cell has moved on from `seen_versions`."""
    sheet = lock(sheet_id)
    if sheet.locked:
        raise RefusedError("This sheet is submitted and locked. A TA can return it to you.")
    edits = [NewEdit(cell, text, source=source) for cell, text in texts.items()]
    _check(sheet, edits)
    change = _Change(actor, sheet, device)
    for new in edits:
        old_text, version = change.cells.get(new.cell, ("", 0))
        if new.text != old_text:
            if seen_versions is not None and seen_versions.get(new.cell, 0) != version:
                raise RefusedError(
                    "Somebody changed the sheet meanwhile. Look at it again before you replace anything."
                )
            change.add(new, version)
    change.commit()
    return change.saved(change.edits)


@transaction.atomic
def decide_pending(actor: Actor, sheet_id: int, ids: Sequence[UUID], *, accept: bool) -> Saved:
    """Staff's decision on edits that were held or in conflict. Accepting writes them, even to a locked sheet."""
    sheet = lock(sheet_id)
    pending = sheet.edits.filter(uuid__in=ids, pending=True)
    change = _Change(actor, sheet)
    for edit in pending if accept else ():
        change.add(
            NewEdit(edit.cell, edit.text, source=Source.ACCEPTED), change.version_of(edit.cell), despite_lock=True
        )
    change.commit()
    if pending.update(pending=False) and not accept:
        _store(sheet)
    return change.saved(change.edits)


@transaction.atomic
def set_locked(sheet_id: int, locked: bool) -> Sheet:
    """A sheet that is opened again catches up with its lab's rig and method."""
    sheet = lock(sheet_id)
    _store(sheet, locked=locked, **({} if locked else computed_columns(sheet.lab, sheet.texts())))
    return sheet


@transaction.atomic
def recompute(sheet_id: int) -> None:
    sheet = lock(sheet_id)
    if not sheet.locked:
        _store(sheet, **computed_columns(sheet.lab, sheet.texts()))


def announce(sheets: QuerySet[Sheet]) -> None:
    """Make tablets fetch these sheets again."""
    sheets.update(revision=F("revision") + 1)
