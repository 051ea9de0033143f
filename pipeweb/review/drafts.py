"""The text that a group is writing. Each part is saved alone, so two laptops can work on different parts."""

from django.db import transaction

from pipeweb.courses.actors import Actor
from pipeweb.review.guards import ConflictError, limited, locked_sheet, require_open, storable
from pipeweb.review.models import PARTS, Draft
from pipeweb.sheets.models import Sheet
from pipeweb.site.stamps import stamp

MAX_PART_LENGTH = 20_000


def draft_of(sheet: Sheet) -> Draft:
    """Unsaved and empty if the group has not begun one."""
    return Draft.objects.filter(sheet=sheet).first() or Draft(sheet_id=sheet.pk)


@transaction.atomic
def save_text(actor: Actor, sheet_id: int, part: str, text: str, seen: str | None = None) -> str:
    """Returns the part as it now stands. Refused if both it and `text` have moved on from the stamp `seen`."""
    sheet = locked_sheet(actor, sheet_id)
    draft = draft_of(sheet)
    stored: str = getattr(draft, part)
    text = storable(text)
    if text == stored or stamp(text) == seen:
        return stored
    require_open(sheet)
    text = limited(text, MAX_PART_LENGTH, f"The {PARTS[part].lower()} text")
    if seen is not None and seen != stamp(stored):
        raise ConflictError(f"The {PARTS[part].lower()} text was changed on another device.")
    setattr(draft, part, text)
    draft.is_markdown = True
    draft.save()
    return text
