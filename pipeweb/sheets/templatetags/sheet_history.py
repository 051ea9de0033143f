from django import template

from pipeweb.sheets.entry.history import changes, newest_first
from pipeweb.sheets.models import Sheet, Status

register = template.Library()

MOST_SHOWN = 30


@register.inclusion_tag("sheets/history_summary.html")
def sheet_history(sheet: Sheet) -> dict[str, object]:
    """The latest corrections and decisions. First entries would bury them, and are left to the whole history."""
    edits = newest_first(sheet)
    telling = edits.exclude(old_text="", status=Status.SAVED, cell__regex=r"^(?!stands\.|.*\.(removed|left_out))")
    return {"sheet": sheet, "changes": changes(sheet, telling[:MOST_SHOWN]), "count": edits.count()}
