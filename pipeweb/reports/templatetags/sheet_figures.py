"""A sheet's plots and tables from its results alone, so that frozen results look as live ones do."""

from django import template
from django.template.context import Context

from analysis.results import SheetResult
from analysis.rig import Rig
from pipeweb.reports.group import plots, tables

register = template.Library()


@register.inclusion_tag("group/plots.html", takes_context=True)
def sheet_plots(context: Context, results: SheetResult, rig: Rig) -> dict[str, object]:
    """The page must also include site/plot_scripts.html."""
    return {"plots": plots.sheet_plots(results, rig, context.get("units") or rig.display)}


@register.inclusion_tag("group/tables.html", takes_context=True)
def sheet_tables(context: Context, results: SheetResult, rig: Rig) -> dict[str, object]:
    return {"tables": tables.sheet_tables(results, rig, context.get("units") or rig.display)}
