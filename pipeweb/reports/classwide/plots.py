"""The class page's figures, and its table of pooled results."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from django.utils.safestring import mark_safe

from analysis.classwide.pooling import Pool, Pooled
from analysis.classwide.scales import LABELS
from analysis.figures.classwide.drawing import Drawing, Plotted
from analysis.figures.classwide.pressure import class_pressure_figure
from analysis.figures.classwide.runs import class_gradient_figure, class_moody_figure
from analysis.figures.classwide.spans import class_coefficient_figure, class_throttled_figure
from analysis.figures.classwide.spread import spread_strip
from analysis.figures.pressure import has_profile
from analysis.reduction.display import display_unit
from pipeweb.reports.classwide.loading import Class
from pipeweb.reports.classwide.wording import Numbers, against_textbook, common_errors
from pipeweb.reports.group.plots import Plot, fold
from pipeweb.reports.group.subject import method_in_words


class PooledRow(NamedTuple):
    pool: Pool
    field: str
    pooled: Pooled
    label: str
    as_measured: str
    textbook: str
    verdict: str
    with_rigs_errors: str
    middle_half: str
    strip: str


def _plots(drawing: Drawing, estimates: Mapping[Pool, Mapping[str, Pooled]]) -> Iterator[Plot]:
    """Those that suit the rig and have something to show, the most important first."""
    rig, of_pipes = drawing.rig, [pooled for pool, pooled in estimates.items() if not pool.span]
    for field, part in (("k", "fitting"), ("discharge_coefficient", "meter")):
        pools = [(pool, pooled.get(field)) for pool, pooled in estimates.items() if pool.span and field in pool.fields]
        if figure := class_coefficient_figure(drawing, field, pools):
            name, lines = LABELS[field], " The lines are the pooled values." if any(one for _, one in pools) else ""
            caption = f"Each {part}'s {name} against Reynolds number, for every run.{lines}"
            yield Plot(f"{name.lower()}-reynolds", f"{name} against Reynolds number", caption, figure)
    if figure := class_throttled_figure(drawing):
        caption = "K of each valve that sets the flow, for every run. It differs in every run, so it is not pooled."
        yield Plot("k-flow", "K of the throttled valve", caption, figure)
    if has_profile(rig) and (figure := class_pressure_figure(drawing)):
        caption = "Static pressure against L/D: the median of each run, with every group faint behind."
        yield Plot("pressure", "Pressure along the pipe", caption, figure)
    if figure := class_moody_figure(drawing, of_pipes):
        yield Plot("moody", "Moody chart", "Darcy friction factor against Reynolds number for every run.", figure)
    if any(pipe.taps == 2 for pipe in rig.pipes) or any("viscosity" in pooled for pooled in of_pipes):
        if figure := class_gradient_figure(drawing, of_pipes, logarithmic=True):
            caption = "Hydraulic gradient against velocity for every run. The turbulent runs' slope is the exponent n."
            yield Plot("log-gradient", "Gradient against velocity, log–log", caption, figure)
        if figure := class_gradient_figure(drawing, of_pipes):
            caption = "Hydraulic gradient against velocity for every run."
            yield Plot("gradient", "Gradient against velocity", caption, figure)


def figures_context(
    whole: Class, shown: Mapping[int, Plotted], picked: int | None, section_id: int | None, numbers: Numbers
) -> dict[str, object]:
    """`shown` holds the groups to draw, by their sheets' ids. Groups on several benches are not pooled."""
    rig, among = whole.lab.rig, whole.in_section(section_id)
    drawing = Drawing(rig, list(shown.values()), shown.get(picked or 0), *numbers)
    estimates = {pool: {} if whole.has_several_benches else pool.estimates(among) for pool in whole.pools.values()}

    def row(pool: Pool, field: str, pooled: Pooled) -> PooledRow:
        dots = [
            (value, numbers.own(field, pool.results[whole.places[pk]]), group)
            for pk, group in shown.items()
            if (value := pool.columns[field].value(whole.places[pk])) is not None
        ]
        return PooledRow(
            pool,
            field,
            pooled,
            numbers.label(field),
            numbers.as_measured(field, pooled),
            numbers.between(field, pooled.textbook, is_textbook=True),
            "" if pool.setting else against_textbook(pooled),
            numbers.estimate(field, pooled.value, pooled.interval),
            numbers.between(field, pooled.middle_half),
            mark_safe(spread_strip(dots, pooled, display_unit(field, numbers.units), pool.index, drawing.picked)),
        )

    return fold(list(_plots(drawing, estimates))) | {
        "whole": whole,
        "drawn": sum(whole.members[whole.places[pk]].sheet.has_results for pk in shown),
        "pooled_rows": [row(pool, *result) for pool, pooled in estimates.items() for result in pooled.items()],
        "method": method_in_words(whole.lab.method, rig),
        "common_errors": common_errors(rig),
    }
