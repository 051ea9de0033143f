import re

from django import template
from django.template.context import Context
from django.utils.html import format_html

from pipeweb.courses.actors import actor_of
from pipeweb.reports.classwide.position import position_context
from pipeweb.reports.classwide.wording import Numbers
from pipeweb.review.models import Submission
from pipeweb.site.unit_choice import wants_four_digits

register = template.Library()


@register.filter
def stacked(estimate: str) -> str:
    """A value with its interval beneath it, which keeps a table of many narrow. Two in one bracket stay together."""
    if estimate.startswith("("):
        return estimate
    markup = '<span class="words">{} <small>{}</small></span>' if estimate[:1].isalpha() else "{} <small>{}</small>"
    return format_html(markup, *re.split(r" (?=[±(])|$", estimate, maxsplit=1))


@register.inclusion_tag("reports/classwide/position.html", takes_context=True)
def class_position(context: Context, submission: Submission) -> dict[str, object]:
    """Where the submission lies in the class. A group is shown nothing."""
    request = context["request"]
    actor, units = actor_of(request), context.get("units") or submission.rig.display
    return position_context(actor, submission, Numbers(units, wants_four_digits(request))) if actor.is_staff else {}
