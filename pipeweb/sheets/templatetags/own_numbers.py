from django import template
from django.template.context import Context

from pipeweb.courses.actors import Actor
from pipeweb.labs.models import ResultsPolicy
from pipeweb.sheets.access import results_held_back
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.own_numbers.tries import near_misses_of

register = template.Library()


@register.inclusion_tag("sheets/own_numbers_waiting.html", takes_context=True)
def results_waiting(context: Context, sheet: Sheet) -> dict[str, object]:
    """While the results wait for the group's own numbers: what opens them, and for staff a button that does."""
    held_back = results_held_back(Actor(group=sheet.group), sheet)
    if not held_back or sheet.lab.results_policy != ResultsPolicy.AFTER_OWN_NUMBERS:
        return {}
    return {"sheet": sheet, "actor": context["actor"], "near_misses": len(near_misses_of(sheet))}
