"""The class page's figures, and its pooled results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.utils.safestring import mark_safe

from analysis.classwide.pooling import Pool, Pooled
from analysis.classwide.scales import LABELS
from analysis.classwide.spans import SpanPool
from analysis.figures.classwide.group_traces import Plotted
from analysis.figures.classwide.pressure import class_pressure_figure
from analysis.figures.classwide.runs import Estimates, class_gradient_figure, class_moody_figure
from analysis.figures.classwide.spans import class_coefficient_figure, class_throttled_figure
from analysis.figures.classwide.spread import spread_strip
from analysis.figures.pressure import has_profile
from analysis.reduction.display import display_unit
from analysis.rigs.rig import Rig, SpanKind, UnitSystem
from analysis.rigs.spans import spans_of_kind
from pipeweb.reports.classwide.loading import Class
from pipeweb.reports.classwide.wording import PooledRow, label, pooled_rows, what_pooling_leaves
from pipeweb.reports.group.plots import Plot
from pipeweb.reports.group.table import shown as shown_result


@dataclass(frozen=True, slots=True)
class PipeCard:
    """The pooled results of a pipe or a span. Each row has a strip, with its label."""

    pool: Pool
    rows: list[PooledRow]
    verdict: str
    strips: list[tuple[str, str]]


def class_plots(
    groups: Sequence[Plotted],
    rig: Rig,
    estimates: Estimates,
    picked: Plotted | None,
    units: UnitSystem,
    four_digits: bool = False,
) -> list[Plot]:
    """Those that need no span's pool, suit the rig and have something to show."""
    plots = []
    if figure := class_throttled_figure(groups, rig, display_unit("flow", units), picked, four_digits):
        caption = "K of each valve that sets the flow, for every run. It differs in every run, so it is not pooled."
        plots.append(Plot("k-flow", "K of the throttled valve", caption, figure))
    if has_profile(rig) and (figure := class_pressure_figure(groups, rig, picked, units)):
        caption = "Static pressure against L/D: the median of each run, with every group faint behind."
        plots.append(Plot("pressure", "Pressure along the pipe", caption, figure))
    if any(pipe.taps == 2 for pipe in rig.pipes) or any("viscosity" in pooled for pooled in estimates):
        if figure := class_gradient_figure(groups, rig, estimates, picked, units, four_digits=four_digits):
            caption = "Hydraulic gradient against velocity for every run."
            plots.append(Plot("gradient", "Gradient against velocity", caption, figure))
        if figure := class_gradient_figure(
            groups, rig, estimates, picked, units, logarithmic=True, four_digits=four_digits
        ):
            caption = "The same on logarithmic axes, where the slope of the turbulent runs is the exponent n."
            plots.append(Plot("log-gradient", "Gradient against velocity, log–log", caption, figure))
    if figure := class_moody_figure(groups, rig, estimates, picked, four_digits):
        caption = "Darcy friction factor against Reynolds number for every run."
        plots.append(Plot("moody", "Moody chart", caption, figure))
    return plots


def _span_plots(
    groups: Sequence[Plotted],
    pools: Sequence[tuple[SpanPool, dict[str, Pooled]]],
    picked: Plotted | None,
    four_digits: bool,
) -> Iterator[Plot]:
    for field, part in (("k", "fitting"), ("discharge_coefficient", "meter")):
        alike = [(pool, pooled.get(field)) for pool, pooled in pools if pool.field == field]
        if figure := class_coefficient_figure(groups, alike, picked, four_digits):
            name, lines = LABELS[field], " The lines are the pooled values." * any(pooled for _, pooled in alike)
            caption = f"Each {part}'s {name} against Reynolds number, for every run.{lines}"
            yield Plot(f"{name.lower()}-reynolds", f"{name} against Reynolds number", caption, figure)


def figures_context(
    whole: Class,
    shown: dict[int, Plotted],
    section_id: int | None,
    picked: Plotted | None,
    units: UnitSystem,
    four_digits: bool = False,
) -> dict[str, object]:
    """`shown` holds the groups to draw, by their place in the class. Groups on several benches are not pooled."""
    groups = list(shown.values())
    among = None if section_id is None else whole.in_section(section_id)

    def estimates_of(pool: Pool) -> dict[str, Pooled]:
        return {} if whole.has_several_benches else pool.of_all if among is None else pool.estimates(among)

    def strip(pool: Pool, field: str, pooled: Pooled) -> tuple[str, str]:
        values = zip(pool.columns[field].values(shown), shown, strict=True)
        known = {place: value for value, place in values if value is not None}
        texts = [shown_result(pool.results[place], field, units, four_digits=four_digits) for place in known]
        dots = [(value, shown[place]) for place, value in known.items()]
        svg = spread_strip(dots, pooled, display_unit(field, units), pool.index, picked, texts)
        return label(field, units), mark_safe(svg)

    def card(pool: Pool, pooled: dict[str, Pooled]) -> PipeCard:
        strips = [strip(pool, *result) for result in pooled.items()]
        return PipeCard(pool, pooled_rows(pooled, units, four_digits), what_pooling_leaves(pooled), strips)

    of_pipes = [estimates_of(pool) for pool in whole.pools]
    of_spans = [(pool, estimates_of(pool)) for pool in whole.span_pools]
    return {
        "plots": [
            *_span_plots(groups, of_spans, picked, four_digits),
            *class_plots(groups, whole.rig, of_pipes, picked, units, four_digits),
        ],
        "drawn": sum(group.sheet.has_results for group in groups),
        "pipes": [
            card(pool, pooled)
            for pool, pooled in zip(whole.pools, of_pipes, strict=True)
            if spans_of_kind(pool.pipe, SpanKind.STRAIGHT)
        ],
        "has_textbook_k": any(one.textbook for _, pooled in of_spans for one in pooled.values()),
        "spans": [card(pool, pooled) for pool, pooled in of_spans if pooled],
    }
