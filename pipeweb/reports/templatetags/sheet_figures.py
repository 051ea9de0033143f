"""A sheet's plots and tables from its results alone, so that frozen results look as live ones do."""

import re
from dataclasses import replace

from django import template
from django.template.context import Context

from analysis.reduction.results import SheetResult
from analysis.rigs.rig import Rig
from pipeweb.reports.group.plots import plots_of
from pipeweb.reports.group.subject import Subject
from pipeweb.reports.group.tables import tables_of
from pipeweb.site.unit_choice import wants_four_digits

register = template.Library()

_BY_RUN = ("runs", "spans")


def _subject(context: Context, results: SheetResult, rig: Rig) -> Subject:
    four_digits = "request" in context and wants_four_digits(context["request"])
    return Subject(results, rig, context.get("units") or rig.display, four_digits)


@register.inclusion_tag("reports/group/plots.html", takes_context=True)
def sheet_plots(context: Context, results: SheetResult, rig: Rig) -> dict[str, object]:
    """The page must also include site/plot_scripts.html."""
    return {"plots": list(plots_of(_subject(context, results, rig)))}


@register.inclusion_tag("reports/group/tables.html", takes_context=True)
def sheet_tables(context: Context, results: SheetResult, rig: Rig, brief: bool = False) -> dict[str, object]:
    """`brief` folds the tables that go run by run."""
    tables = tables_of(_subject(context, results, rig))
    return {"tables": [replace(table, aside=True) if brief and table.id in _BY_RUN else table for table in tables]}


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
