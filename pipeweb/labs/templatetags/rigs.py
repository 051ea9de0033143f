from django import template

from analysis.rigs.instruments.flows import flow_instrument
from analysis.rigs.rig import Rig
from pipeweb.labs import outline
from pipeweb.labs.drawing import draw_pipe
from pipeweb.labs.models import Lab
from pipeweb.labs.rig_differences import corrected_since

register = template.Library()
register.filter("rig_summary", outline.summary)
register.inclusion_tag("labs/sheet_outline.html")(outline.sheet_outline)


@register.inclusion_tag("labs/drawing.html")
def rig_drawing(rig: Rig, most_pipes: int | None = None) -> dict[str, object]:
    """The page must also link labs/drawing.css."""
    pipes = [draw_pipe(rig, pipe) for pipe in rig.pipes[:most_pipes]]
    return {"rig": rig, "flow": flow_instrument(rig), "pipes": pipes}


@register.inclusion_tag("labs/corrected_since.html")
def rig_corrected(lab: Lab, version: int) -> dict[str, object]:
    return {"line": corrected_since(lab, version)}
