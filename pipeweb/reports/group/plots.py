"""The figures of one sheet, with their captions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from analysis.figures.base import Figure
from analysis.figures.grade_lines import grade_line_figure, run_for_grade_lines
from analysis.figures.gradient import gradient_figure, log_gradient_figure
from analysis.figures.overlay import overlay_figure
from analysis.figures.pressure import has_profile, pressure_figure
from analysis.figures.spans import coefficient_figure, loss_figure, setting_figure
from analysis.figures.traverse import traverse_figure
from analysis.physics.friction import Regime
from analysis.reduction.display import significant
from analysis.reduction.grade_lines import grade_lines
from analysis.reduction.method import first_obstacle
from analysis.rigs.spans import bore_uncertainty
from analysis.rigs.wiring import wirings
from pipeweb.reports.group.subject import Subject, any_has

_BARS = "Bars are 95% intervals."


@dataclass(frozen=True, slots=True)
class Plot:
    id: str
    title: str
    caption: str
    figure: Figure | None


def fold(plots: Sequence[Plot]) -> dict[str, object]:
    """Two `plots` for a page to show at once, and `more_plots`. The two are the Moody chart and the first other one."""
    shown = sorted(plots, key=lambda plot: plot.id != "moody")[:2]
    return {"plots": [one for one in plots if one in shown], "more_plots": [one for one in plots if one not in shown]}


def plots_of(subject: Subject) -> list[Plot]:
    """Those that suit the rig and have something to show, in the memo's order."""
    plots = (*_profiles(subject), *_span_plots(subject), *_grade_lines(subject), *_friction_plots(subject))
    return [plot for plot in plots if plot.figure]


def _profiles(subject: Subject) -> Iterator[Plot]:
    caption = "Velocity over its greatest value across the pipe, with the laminar and power-law profiles."
    for number, pipe in enumerate(subject.rig.pipes, 1):
        figure = traverse_figure(subject.results.runs_of(pipe.name), pipe, subject.notation)
        yield Plot(f"profile-{number}", subject.titled("Velocity profile", pipe), caption, figure)


def _span_plots(subject: Subject) -> Iterator[Plot]:
    (fittings, throttled, meters), notation = subject.parts, subject.notation
    caption = "Each fitting's loss against the velocity head in its smaller bore. The slope of its line is K."
    figure = loss_figure(fittings, subject.results.method.k_estimate, notation)
    yield Plot("loss", "Loss against velocity head", caption, figure)
    caption = f"Each fitting's loss coefficient in each run, against Reynolds number. {_BARS} {_bore(subject, 'K', 4)}"
    figure = coefficient_figure(fittings, "k", "reynolds", notation)
    yield Plot("k-reynolds", "K against Reynolds number", caption, figure)
    caption = f"Loss coefficient of each valve that sets the flow, against that flow. {_BARS}"
    yield Plot("k-flow", "K of the throttled valve", caption, coefficient_figure(throttled, "k", "flow", notation))
    caption = f"Loss coefficient at each setting. {_BARS}"
    yield Plot("k-setting", "K against the setting", caption, setting_figure(fittings, notation))
    caption = f"Each meter's discharge coefficient against the Reynolds number at its inlet. {_BARS}"
    figure = coefficient_figure(meters, "discharge_coefficient", "reynolds", notation)
    yield Plot("cd-reynolds", "Cd against Reynolds number", caption, figure)


def _grade_lines(subject: Subject) -> Iterator[Plot]:
    for number, pipe in enumerate(map(subject.design, subject.span_pipes), 1):
        if first_obstacle(pipe) and (run := run_for_grade_lines(subject.results.runs_of(pipe.name), pipe)):
            caption = (
                "The head at each tap (hydraulic grade line), and that head plus V²/2g (energy grade line), in "
                f"{subject.name_of(run)}, at {subject.notation.result(run, 'flow')}."
            )
            if any(point.assumed for point in grade_lines(pipe, run)):
                caption += " Where nothing was read between two spans, no loss is drawn."
            figure = grade_line_figure(run, pipe, subject.notation)
            yield Plot(f"grade-lines-{number}", subject.titled("Grade lines", pipe), caption, figure)


def _friction_plots(subject: Subject) -> Iterator[Plot]:
    results, rig, notation = subject.results, subject.rig, subject.notation
    if has_profile(rig):
        caption = "Static pressure against position along the pipe, in diameters, for each run."
        if any(wiring.usual.reads_drops for wiring in wirings(rig)):
            caption += " Where drops were read, pressures are measured above the last tap's."
        yield Plot("pressure", "Pressure along the pipe", caption, pressure_figure(results, rig, notation))
    if subject.studies_gradient and (figure := gradient_figure(results, rig, notation)):
        is_hollow = any(run.velocity and run.hydraulic_gradient and not run.fit for run in subject.counted_runs)
        key = " Hollow markers are in neither fit." if is_hollow else ""
        line = ", with the line through the laminar runs" if any_has(results.pipes, "viscosity") else ""
        band = " The grey band brackets the transition." if figure["layout"]["shapes"] else ""
        caption = f"Hydraulic gradient against velocity{line}.{band}{key}"
        yield Plot("gradient", "Gradient against velocity", caption, figure)
        line = ", with the line fitted to the turbulent runs" if any_has(results.pipes, "exponent") else ""
        caption = f"Logarithm of the hydraulic gradient against that of the velocity{line}.{key}"
        yield Plot("log-gradient", "log i against log u", caption, log_gradient_figure(results, notation))
    caption = "Darcy friction factor against Reynolds number on the Moody chart."
    if any(run.friction_factor and run.regime in (Regime.LAMINAR, Regime.TRANSITIONAL) for run in subject.runs):
        caption += " The grey band is the transitional range."
    caption += f" {_BARS} {_bore(subject, 'f', 5)}"
    yield Plot("moody", "Moody chart", caption, overlay_figure(results, rig, notation))


def _bore(subject: Subject, result: str, power: int) -> str:
    """How much an error in the bore matters to a result that goes as D to this power."""
    # Twice the standard uncertainty is the 95% one.
    stated = sorted(200 * bore_uncertainty(pipe, subject.rig.uncertainties) for pipe in subject.rig.pipes)
    allowed = " to ".join(dict.fromkeys(significant(percent, 2, trim=True) for percent in (stated[0], stated[-1])))
    return f"An error of 2% in the bore changes {result} by {2 * power}%. The bars allow for {allowed}% in the bore."
