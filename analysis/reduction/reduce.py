"""A sheet's results, run by run and pipe by pipe. A half-filled run gives whatever can be had."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from analysis.physics import flow
from analysis.physics.friction import Regime
from analysis.reduction.formulas import FORMULAS, Formulas
from analysis.reduction.measure import Measured, between, measure, pitot_velocities
from analysis.reduction.method import DEFAULT_METHOD, Method
from analysis.reduction.over_runs import reduce_pipe
from analysis.reduction.results import RunResult, SheetResult, SpanResult
from analysis.reduction.spans import RunReduction
from analysis.rigs.rig import Rig, SpanKind
from analysis.rigs.spans import owns_setting, same_bore
from analysis.sheets.sheet import FitChoice, Run, Sheet


def _along_the_spans(reduction: RunReduction, values: Sequence[float | None]) -> float | None:
    """The sum of one value per span, if the spans run from the first tap to the last with no gap or overlap."""
    taps = [(0, 1), *sorted(one.span.taps for one in reduction.spans), (reduction.pipe.taps, 0)]
    known = [value for value in values if value is not None]
    return sum(known) if len(known) == len(values) and all(a[1] == b[0] for a, b in pairwise(taps)) else None


def whole_drop(run: Run, reduction: RunReduction) -> float | None:
    """From the first tap to the last."""
    last = run.pipe.taps
    drop = between(reduction.measured, (1, last))[0] if run.wiring.share_a_datum(0, last - 1) else None
    return _along_the_spans(reduction, [one.drop for one in reduction.spans]) if drop is None else drop


def whole_length(reduction: RunReduction) -> float | None:
    _, length = between(reduction.measured, (1, reduction.pipe.taps))
    return length or _along_the_spans(reduction, [one.length for one in reduction.spans])


def whole_loss(reduction: RunReduction, drop: float | None) -> float | None:
    """None if the last tap is at a meter's throat, because the drop to a throat is not a loss."""
    first = min(reduction.spans, key=lambda one: one.span.taps[0])
    last = max(reduction.spans, key=lambda one: one.span.taps[1])
    if last.span.kind is SpanKind.METER and last.span.taps[1] == reduction.pipe.taps:
        return None
    return reduction.head_loss(drop, first.inlet, last.inlet if last.span.kind is SpanKind.METER else last.outlet)


def _major_share(reduction: RunReduction, f: float | None, fittings: Sequence[SpanResult]) -> float | None:
    """Friction's share of the loss, on a pipe of one bore whose fittings all have a K."""
    diameter, ks = reduction.measured.diameter, [one.k for one in fittings if one.k is not None]
    if not (f and diameter and ks) or len(ks) < len(fittings) or not (length := whole_length(reduction)):
        return None
    if not all(same_bore(one.inlet, diameter) and same_bore(one.outlet, diameter) for one in reduction.spans):
        return None
    major = reduction.formulas.friction_coefficient(f, length, diameter)
    total = sum(ks, major)
    return major / total if total else None


def _power(reduction: RunReduction, head: float | None) -> float | None:
    if reduction.flow and reduction.measured.density and head and head > 0:
        return reduction.formulas.hydraulic_power(reduction.flow, reduction.measured.density, head)
    return None


def _fit_of(run: Run, regime: Regime | None) -> Regime | None:
    if run.left_out or run.fit is FitChoice.NEITHER:
        return None
    if run.fit is FitChoice.BY_REGIME:
        return None if regime is Regime.TRANSITIONAL else regime
    return Regime(run.fit)


def reduce_run(run: Run, measured: Measured, rig: Rig, method: Method, formulas: Formulas = FORMULAS) -> RunResult:
    reduction = RunReduction(run.pipe, measured, rig, method, formulas)
    bore, density = reduction.own_bore, measured.density
    spans = tuple([reduction.span_result(index) for index in range(len(reduction.spans))])
    (gradient, f), regime = reduction.friction(bore), reduction.regime(bore)
    velocity = bore.velocity
    falls = gradient is not None and gradient.value > 0
    fittings = [span for span in spans if span.kind is SpanKind.FITTING]
    major_share = _major_share(reduction, f, fittings)
    head_drop = whole_drop(run, reduction)
    if run.setting:
        owned = (owns_setting(run.pipe, span, run.setting) for span in run.pipe.spans)
        spans = tuple(replace(span, at_setting=is_own) for span, is_own in zip(spans, owned, strict=True))
    traverse = pitot_velocities(measured.pitots)
    fastest = max(filter(None, traverse)) if traverse and None not in traverse else None
    inlet_offset = run.pipe.inlet_offset or 0.0
    # `float` drops the derivatives of a result that takes no interval from them, which spares most of their work.
    return RunResult(
        pipe=run.pipe.name,
        run=run.name,
        key=run.key,
        series=run.series,
        flow=reduction.flow,
        velocity=velocity,
        reynolds=bore.reynolds,
        regime=regime,
        friction_factor=f,
        fanning_factor=f / 4 if f else None,
        relative_roughness=reduction.relative_roughness(f, bore),
        k=fittings[0].k if len(fittings) == 1 else None,
        le_over_d=fittings[0].le_over_d if len(fittings) == 1 else None,
        major_share=major_share,
        minor_share=None if major_share is None else 1 - major_share,
        power=_power(reduction, whole_loss(reduction, head_drop)),
        system_power=_power(reduction, measured.system_head),
        wall_shear=flow.wall_shear(float(f), float(density), float(velocity)) if f and density and velocity else None,
        hydraulic_gradient=gradient.value if gradient and falls else None,
        head_drop=head_drop,
        diameter=measured.diameter,
        temperature=run.fluid_temperature,
        density=density,
        viscosity=measured.viscosity,
        positions=tuple([None if x is None else float(x) + inlet_offset for x in measured.positions]),
        heads=measured.heads,
        fit=_fit_of(run, regime) if falls and velocity else None,
        left_out=run.left_out,
        spans=spans,
        setting=run.setting or None,
        flow_span=measured.flow_span,
        traverse=traverse,
        velocity_ratio=velocity / fastest if velocity and fastest else None,
    )


def reduce_sheet(sheet: Sheet, method: Method = DEFAULT_METHOD) -> SheetResult:
    """The numbers alone, with no intervals and no findings."""
    runs = tuple(reduce_run(run, measure(run), sheet.rig, method) for run in sheet.runs)
    pipes = {run.pipe.name: run.pipe for run in sheet.runs}.values()
    by_pipe = (reduce_pipe(pipe, [run for run in runs if run.pipe == pipe.name], method) for pipe in pipes)
    return SheetResult(method, runs, tuple(by_pipe))
