"""A sheet's plots and tables from its results alone, so that frozen results look as live ones do."""

import re

from django import template
from django.template.context import Context

from analysis.reduction.results import SheetResult
from analysis.rigs.rig import Rig
from pipeweb.reports.group.plots import fold, plots_of
from pipeweb.reports.group.subject import Subject
from pipeweb.reports.group.tables import tables_of
from pipeweb.site.unit_choice import wants_four_digits

register = template.Library()


@register.inclusion_tag("reports/group/overview.html", takes_context=True)
def sheet_overview(context: Context, results: SheetResult, rig: Rig) -> dict[str, object]:
    """The main table and plots, and the others folded. The page must also include site/plot_scripts.html."""
    four_digits = "request" in context and wants_four_digits(context["request"])
    subject = Subject(results, rig, context.get("units") or rig.display, four_digits)
    # Where there is a fitting, the lab is about its loss and not about the gradient.
    secondary = ("gradient", "fits") if subject.has_fitting else ()
    tables = sorted(tables_of(subject), key=lambda table: table.id in secondary)
    return {"tables": tables[:1], "more_tables": tables[1:]} | fold(plots_of(subject))


@register.inclusion_tag("reports/number_switches.html", takes_context=True)
def number_switches(context: Context) -> dict[str, object]:
    """SI or US units, and rounded numbers or four digits."""
    request = context["request"]
    return {"request": request, "units": context.get("units"), "four_digits": wants_four_digits(request)}


@register.filter
def under_heading(title: str, span: str) -> str:
    """A step's title without its span's name, which the heading above it gives."""
    return title.removeprefix(f"{span}: ")


@register.filter
def keep_units(equation: str) -> str:
    """A line may break at an operator, but not between a number and its unit."""
    return re.sub(r"(?<=[0-9⁰¹²³⁴-⁹]) (?=[A-Za-zµ°])", "\N{NO-BREAK SPACE}", equation)
