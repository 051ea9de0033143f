"""The class page's figures, and its table of pooled results."""

from collections.abc import Iterator, Mapping

from django.utils.safestring import mark_safe

from analysis.classwide.pooling import Pool, Pooled
from analysis.classwide.scales import LABELS
from analysis.figures.classwide.drawing import Drawing, Plotted
from analysis.figures.classwide.pressure import class_pressure_figure
from analysis.figures.classwide.runs import class_gradient_figure, class_moody_figure
from analysis.figures.classwide.spans import class_coefficient_figure, class_throttled_figure
from analysis.figures.classwide.spread import spread_strip
from analysis.figures.pressure import has_profile
from analysis.reduction.display import Notation
from pipeweb.reports.classwide.loading import Class
from pipeweb.reports.classwide.wording import common_errors, pooled_row
from pipeweb.reports.group.plots import Plot, fold


def _plots(drawing: Drawing, estimates: Mapping[Pool, Mapping[str, Pooled]]) -> Iterator[Plot]:
    """Those that suit the rig, the most important first."""
    rig, of_pipes = drawing.rig, [pooled for pool, pooled in estimates.items() if not pool.span]
    for field, part in (("k", "fitting"), ("discharge_coefficient", "meter")):
        pools = [(pool, pooled.get(field)) for pool, pooled in estimates.items() if pool.span and field in pool.fields]
        name, lines = LABELS[field], " The lines are the pooled values." if any(one for _, one in pools) else ""
        caption = f"Each {part}'s {name} against Reynolds number, for every run.{lines}"
        figure = class_coefficient_figure(drawing, field, pools)
        yield Plot(f"{name.lower()}-reynolds", f"{name} against Reynolds number", caption, figure)
    caption = "K of each valve that sets the flow, for every run. It differs in every run, so it is not pooled."
    yield Plot("k-flow", "K of the throttled valve", caption, class_throttled_figure(drawing))
    if has_profile(rig):
        caption = "Static pressure against L/D: the median of each run, with every group faint behind."
        yield Plot("pressure", "Pressure along the pipe", caption, class_pressure_figure(drawing))
    caption = "Darcy friction factor against Reynolds number for every run."
    yield Plot("moody", "Moody chart", caption, class_moody_figure(drawing, of_pipes))
    if any(pipe.taps == 2 for pipe in rig.pipes) or any("viscosity" in pooled for pooled in of_pipes):
        caption = "Hydraulic gradient against velocity for every run."
        with_slope = f"{caption} The turbulent runs' slope is the exponent n."
        figure = class_gradient_figure(drawing, of_pipes, logarithmic=True)
        yield Plot("log-gradient", "Gradient against velocity, log–log", with_slope, figure)
        yield Plot("gradient", "Gradient against velocity", caption, class_gradient_figure(drawing, of_pipes))


def figures_context(
    whole: Class, shown: Mapping[int, Plotted], picked: int | None, section_id: int | None, notation: Notation
) -> dict[str, object]:
    """`shown` holds the groups to draw, by their sheets' ids. Groups on several benches are not pooled."""
    rig, among = whole.lab.rig, whole.in_section(section_id)
    drawing = Drawing(rig, list(shown.values()), shown.get(picked or 0), notation)
    estimates = {pool: {} if whole.has_several_benches else pool.estimates(among) for pool in whole.pools.values()}

    def row(pool: Pool, field: str, pooled: Pooled) -> dict[str, object]:
        dots = [
            (value, notation.result(pool.results[whole.places[pk]], field, with_unit=False), group)
            for pk, group in shown.items()
            if (value := pool.columns[field].value(whole.places[pk])) is not None
        ]
        strip = spread_strip(dots, pooled, notation.unit(field), pool.index, drawing.picked)
        return pooled_row(pool, field, pooled, notation) | {"strip": mark_safe(strip)}

    return fold([plot for plot in _plots(drawing, estimates) if plot.figure]) | {
        "whole": whole,
        "drawn": sum(whole.members[whole.places[pk]].sheet.has_results for pk in shown),
        "pooled_rows": [row(pool, *result) for pool, pooled in estimates.items() for result in pooled.items()],
        "method": whole.lab.method.describe(rig.pipes),
        "common_errors": common_errors(rig),
    }
