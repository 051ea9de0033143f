"""The one way to edit a sheet. Its readings, their history and the results are stored together, or not at all."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from threading import Lock
from uuid import UUID, uuid4

from django.db import IntegrityError, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from analysis.findings.bench import LEAST_SHEETS
from analysis.physics.values import MAX_TEXT_LENGTH
from analysis.rigs.checks import MAX_CELLS
from analysis.rigs.rig import Rig
from analysis.sheets.cells import Cell, Texts, find_cell, says_the_same
from analysis.sheets.rig_changes import carried_over, other_meaning, with_unit
from pipeweb.courses.actors import Actor
from pipeweb.labs.rig_differences import differences
from pipeweb.sheets.benches.baselines import sheets_on, stage
from pipeweb.sheets.models import Edit, Reading, Sheet, Source, Status
from pipeweb.sheets.queries import lock, stored_cells
from pipeweb.sheets.storing import OvertakenError, analysed, is_behind, recheck, store
from pipeweb.site.rows import insert_objects

_TOO_MANY_CELLS = f"A sheet holds at most {MAX_CELLS} cells."
CHANGED_MEANWHILE = "Somebody changed the sheet meanwhile. Look at it again before you replace anything."
_SAVING = Lock()
_MOST_SECONDS_IN_LINE = 0.25


class RefusedError(Exception):
    """Nothing was changed. The message says why; `index` is the edit at fault, if one is."""

    def __init__(self, message: str, index: int | None = None) -> None:
        super().__init__(message)
        self.index = index


@dataclass(frozen=True, slots=True)
class NewEdit:
    """It rests on `base_version`, or on the edit `after`. `settles` are the conflicts that it decides.

    `rig_version` is the one that it was typed on, if that is known and may not be the sheet's.
    `base_text` tells its base from another that was given the same version after a restore.
    """

    cell: str
    text: str
    base_version: int | None = None
    after: UUID | None = None
    settles: Sequence[UUID] = ()
    source: Source = Source.TYPED
    id: UUID = field(default_factory=uuid4)
    rig_version: int | None = None
    held_because: str = ""
    base_text: str | None = None

    def on_present_rig(self, sheet: Sheet) -> "NewEdit":
        """With the unit that was on show if that has changed since, and held if its cell means something else now."""
        lab, version, text = sheet.lab, self.rig_version or sheet.rig_version, self.text
        if version > lab.rig_version:
            # The site has gone back to a backup.
            return replace(self, held_because=f"Typed on version {version} of the rig, which this site does not have.")
        typed_on = lab.rig_at(version)
        if version == lab.rig_version or (cell := find_cell(typed_on, self.cell)) is None:
            return self
        # A locked sheet is worked out on both.
        for rig in (sheet.rig, lab.rig):
            if other_meaning(typed_on, rig, self.cell):
                changes = "; ".join(differences(typed_on, rig))
                reason = f"Typed as “{cell.title}” on version {version} of the rig. Changed since: {changes}."
                return replace(self, text=with_unit(cell, text), held_because=reason)
            text = carried_over(typed_on, rig, {self.cell: text})[self.cell]
        return replace(self, text=text)


@dataclass(frozen=True, slots=True)
class Saved:
    """The sheet as it now stands, the record of each edit in order, and their cells' text and version."""

    sheet: Sheet
    edits: list[Edit]
    cells: list[tuple[Cell, str, int]]


class Change:
    """Edits to a sheet as it stood at one revision. Committing fails if the sheet has moved on."""

    def __init__(self, actor: Actor, sheet: Sheet, device: str = "") -> None:
        self.actor, self.sheet, self.device = actor, sheet, device
        self.rig, self.now = sheet.rig, timezone.now()
        self.cells = stored_cells(sheet.pk) if sheet.last_edit_at else {}
        self.readings: dict[str, Reading] = {}
        self.edits: list[Edit] = []
        self.settled: set[UUID] = set()

    @cached_property
    def _conflicts(self) -> list[tuple[UUID, str, str, str]]:
        pending = Edit.objects.filter(sheet_id=self.sheet.pk, pending=True).order_by()
        return list(pending.values_list("uuid", "cell", "text", "held_because"))

    def stored(self, key: str) -> tuple[str, int]:
        """The cell's text and version, with the edits so far."""
        return self.cells.get(key, ("", 0))

    def add(self, new: NewEdit, base_version: int | None, *, hold: bool = False) -> Edit:
        old_text, version = self.stored(new.cell)
        if new.held_because or hold:
            status = Status.HELD
        elif base_version != version:
            status = Status.CONFLICT
        else:
            status, version = Status.SAVED, version + 1
            self._write(new.cell, new.text, version)
            self.settled.update(new.settles)
            if old_text:
                # A correction may come round to a second value that its device has not heard of.
                for uuid, cell, text, held_because in self._conflicts:
                    if cell == new.cell and not held_because and says_the_same(self.rig, cell, text, new.text):
                        self.settled.add(uuid)
        edit = Edit(
            sheet_id=self.sheet.pk,
            uuid=new.id,
            cell=new.cell,
            old_text=old_text,
            text=new.text,
            base_version=base_version,
            version=version,
            status=status,
            pending=status != Status.SAVED and not says_the_same(self.rig, new.cell, new.text, old_text),
            held_because=new.held_because,
            source=new.source,
            user=self.actor.user,
            device=self.device,
            created_at=self.now,
        )
        self.edits.append(edit)
        return edit

    def _write(self, key: str, text: str, version: int) -> None:
        if (cell := find_cell(self.rig, key)) is None:
            raise RefusedError(f"This sheet has no cell “{key}”.")
        self.cells[key] = (text, version)
        if len(self.cells) > MAX_CELLS:
            raise RefusedError(_TOO_MANY_CELLS)
        parsed = cell.read(text)
        self.readings[key] = Reading(
            sheet_id=self.sheet.pk, cell=key, text=text, unit=parsed.unit.symbol, value=parsed.value, version=version
        )

    @property
    def texts(self) -> dict[str, str]:
        return {cell: text for cell, (text, _) in self.cells.items()}

    def write(self, **columns: object) -> None:
        """The edits and the readings, with these columns of the sheet. The caller holds a transaction."""
        started = {"started_at": self.sheet.started_at or self.now} if self.readings else {}
        store(self.sheet, last_edit_at=self.now, **started, **columns)
        insert_objects(Edit, self.edits)
        insert_objects(Reading, self.readings.values(), replacing_by=["sheet", "cell"])
        if self.settled:
            self.sheet.edits.filter(uuid__in=self.settled).update(pending=False)

    def commit(self) -> None:
        if not self.edits:
            return
        sheet = self.sheet
        columns = analysed(sheet, self.texts) if self.readings else {}
        stage_before = stage(sheet.progress, sheet.open_findings)
        with transaction.atomic():
            self.write(**columns)
        if sheet.bench and stage(sheet.progress, sheet.open_findings) != stage_before:
            # This sheet may show that the bench has changed, and that the groups before it were right.
            recent = sheets_on(sheet.bench).exclude(pk=sheet.pk).values_list("pk", "open_findings")[:LEAST_SHEETS]
            recheck(Sheet.objects.filter(pk__in=[pk for pk, open_findings in recent if open_findings]))


def _check(sheet: Sheet, edits: Sequence[NewEdit]) -> None:
    rig = sheet.rig
    for index, edit in enumerate(edits):
        if not edit.held_because and find_cell(rig, edit.cell) is None:
            raise RefusedError(f"This sheet has no cell “{edit.cell}”, or no room for that run or trial.", index)
        check_texts({edit.cell: edit.text}, index)


def check_texts(texts: Texts, index: int | None = None) -> None:
    if len(texts) > MAX_CELLS:
        raise RefusedError(_TOO_MANY_CELLS)
    for key, text in texts.items():
        if len(text) > MAX_TEXT_LENGTH or "\0" in text:
            raise RefusedError(f"{key}: a cell holds at most {MAX_TEXT_LENGTH} characters, and no NUL.", index)


def _base_after(earlier: Edit, rig: Rig) -> int | None:
    """A correction follows its edit: onto the cell if that took effect, else into the same conflict."""
    took_effect = earlier.status == Status.SAVED or says_the_same(rig, earlier.cell, earlier.text, earlier.old_text)
    return earlier.version if took_effect else earlier.base_version


@contextmanager
def _in_line() -> Iterator[None]:
    """Threads that save at once share one core, and all finish late. One that is stuck delays no other for long."""
    has_turn = _SAVING.acquire(timeout=_MOST_SECONDS_IN_LINE)
    try:
        yield
    finally:
        if has_turn:
            _SAVING.release()


@_in_line()
def save_edits(actor: Actor, sheet: Sheet, edits: Sequence[NewEdit], device: str = "") -> Saved:
    """Each edit is saved, or kept as a conflict, or held. An id that was seen before changes nothing.

    `sheet` may be out of date.
    """
    corrected = {edit.after for edit in edits if edit.after}
    # Nearly always the ids are new and nobody else is writing, and the commit fails if that is not so. The analysis
    # then runs with no lock held, which matters on SQLite: it has one lock for the whole class.
    with suppress(OvertakenError, IntegrityError):
        return _save_edits(actor, sheet, edits, device, corrected)
    with transaction.atomic():
        return _save_edits(actor, lock(sheet.pk), edits, device, corrected | {edit.id for edit in edits})


def _save_edits(actor: Actor, sheet: Sheet, edits: Sequence[NewEdit], device: str, look_for: set[UUID]) -> Saved:
    known = {edit.uuid: edit for edit in sheet.edits.filter(uuid__in=look_for)} if look_for else {}
    edits = [edit.on_present_rig(sheet) for edit in edits]
    _check(sheet, edits)
    change = Change(actor, sheet, device)
    is_closed = sheet.locked or (sheet.awaits_opening and not actor.is_staff)
    for new in edits:
        if new.id in known:
            continue
        has_base = new.base_text in (None, change.stored(new.cell)[0])
        base_version = new.base_version if has_base and not new.after else None
        if new.after and (earlier := known.get(new.after)) and earlier.cell == new.cell:
            base_version = _base_after(earlier, change.rig)
            if earlier.pending:
                change.settled.add(earlier.uuid)
        known[new.id] = change.add(new, base_version, hold=is_closed)
    change.commit()
    answered = [known[edit.id] for edit in edits]
    cells = filter(None, (find_cell(change.rig, key) for key in dict.fromkeys(edit.cell for edit in answered)))
    return Saved(sheet, answered, [(cell, *change.stored(cell.key)) for cell in cells])


@transaction.atomic
def write_cells(
    actor: Actor,
    sheet_id: int,
    texts: Mapping[str, str],
    source: Source = Source.TYPED,
    *,
    seen_versions: Mapping[str, int] | None = None,
    device: str = "",
) -> Sheet:
    """All of `texts`, or nothing: refused if the sheet is locked, or if a cell has moved on from `seen_versions`."""
    sheet = lock(sheet_id)
    if sheet.locked:
        raise RefusedError("This sheet is submitted and locked. A TA can return it to you.")
    edits = [NewEdit(cell, text, source=source) for cell, text in texts.items()]
    _check(sheet, edits)
    change = Change(actor, sheet, device)
    for new in edits:
        old_text, version = change.stored(new.cell)
        if new.text != old_text:
            if seen_versions is not None and seen_versions.get(new.cell, 0) != version:
                raise RefusedError(CHANGED_MEANWHILE)
            change.add(new, version)
    change.commit()
    return sheet


@transaction.atomic
def decide_pending(actor: Actor, sheet_id: int, ids: Sequence[UUID], *, accept: bool) -> Sheet:
    """Staff's decision on edits that were held or in conflict. Accepting writes them, even to a locked sheet."""
    sheet = lock(sheet_id)
    pending = sheet.edits.filter(uuid__in=ids, pending=True)
    change = Change(actor, sheet)
    for edit in pending if accept else ():
        change.add(NewEdit(edit.cell, edit.text, source=Source.ACCEPTED), change.stored(edit.cell)[1])
    change.commit()
    if pending.update(pending=False) and not accept:
        store(sheet)
    return sheet


@transaction.atomic
def set_locked(sheet_id: int, locked: bool) -> Sheet:
    """A sheet that is opened again catches up with its lab's rig and method."""
    sheet = lock(sheet_id)
    sheet.locked &= locked
    store(sheet, locked=locked, **({} if locked and not is_behind(sheet) else analysed(sheet, sheet.texts())))
    return sheet


@transaction.atomic
def set_signed_off(sheet_id: int, signed_off: bool) -> None:
    store(lock(sheet_id), signed_off=signed_off)


def announce(sheets: QuerySet[Sheet], **columns: object) -> None:
    """Makes tablets fetch these sheets again, and sets the columns."""
    sheets.update(revision=F("revision") + 1, **columns)


def fall_behind(sheets: QuerySet[Sheet]) -> None:
    """Marks the sheets for `catching_up`."""
    announce(sheets, rows_digest="")
