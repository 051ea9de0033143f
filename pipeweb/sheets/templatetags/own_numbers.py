from django import template

from pipeweb.sheets.models import Sheet
from pipeweb.sheets.own_numbers.tries import judge

register = template.Library()


@register.inclusion_tag("sheets/own_numbers_report.html")
def own_numbers_report(sheet: Sheet) -> dict[str, object]:
    """For staff: the group's last try before it could see the results, and its latest if that is another."""
    tries = sheet.own_numbers.all()
    shown = dict.fromkeys(filter(None, (tries.filter(results_were_visible=False).last(), tries.last())))
    return {"sheet": sheet, "count": tries.count(), "tries": [(one, judge(sheet, one.answers)) for one in shown]}
