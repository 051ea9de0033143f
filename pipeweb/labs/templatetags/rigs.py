from django import template

from analysis.rigs.instruments.flows import flow_instrument
from analysis.rigs.rig import Rig
from analysis.sheets import outline
from pipeweb.labs.drawing import draw_pipes
from pipeweb.labs.models import Lab
from pipeweb.labs.rig_differences import corrected_since

register = template.Library()
register.filter("rig_summary", outline.summary)


@register.inclusion_tag("labs/drawing.html")
def rig_drawing(rig: Rig, most_pipes: int | None = None) -> dict[str, object]:
    """The page must also link labs/drawing.css."""
    return {"rig": rig, "flow": flow_instrument(rig), "pipes": draw_pipes(rig)[:most_pipes]}


@register.inclusion_tag("labs/corrected_since.html")
def rig_corrected(lab: Lab, version: int) -> dict[str, object]:
    return {"line": corrected_since(lab, version)}


@register.inclusion_tag("labs/sheet_outline.html")
def sheet_outline(rig: Rig) -> dict[str, object]:
    return {"outline": outline.sheet_outline(rig), "rig": rig}
