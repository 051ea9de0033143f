"""The figures of one sheet, with their captions."""

from collections.abc import Iterator
from dataclasses import dataclass

from analysis.figures.base import Figure
from analysis.figures.grade_lines import grade_line_figure, run_for_grade_lines
from analysis.figures.gradient import gradient_figure, log_gradient_figure
from analysis.figures.overlay import overlay_figure
from analysis.figures.pressure import pressure_figure
from analysis.figures.spans import coefficient_figure, loss_figure, setting_figure, throttled_figure
from analysis.figures.traverse import traverse_figure
from analysis.physics.friction import Regime
from analysis.reduction.display import significant
from analysis.reduction.grade_lines import grade_lines
from analysis.reduction.method import first_obstacle
from analysis.rigs.spans import bore_uncertainty
from analysis.rigs.wiring import wirings
from pipeweb.reports.group.subject import Subject, any_has


@dataclass(frozen=True, slots=True)
class Plot:
    id: str
    title: str
    caption: str
    figure: Figure
    # It is not what the lab is about, wherever the memo's order puts it.
    secondary: bool = False


def plots_of(subject: Subject) -> Iterator[Plot]:
    """Those that suit the rig and have something to show, in the memo's order."""
    results, rig, units, four_digits = subject.results, subject.rig, subject.units, subject.four_digits
    for number, pipe in enumerate(rig.pipes, 1):
        if figure := traverse_figure(results.runs_of(pipe.name), pipe, four_digits):
            caption = "Velocity over its greatest value across the pipe, with the laminar and power-law profiles."
            yield Plot(
                f"profile-{number}", "Velocity profile" + f" of {pipe.name}" * (len(rig.pipes) > 1), caption, figure
            )
    yield from _span_plots(subject)
    if subject.has_profile and (figure := pressure_figure(results, rig, units, four_digits)):
        yield Plot("pressure", "Pressure along the pipe", _pressure_caption(subject), figure)
    if subject.studies_gradient:
        if figure := gradient_figure(results, rig, units, four_digits):
            line = ", with the line through the laminar runs" if any_has(results.pipes, "viscosity") else ""
            band = " The grey band brackets the transition." if figure["layout"]["shapes"] else ""
            caption = f"Hydraulic gradient against velocity{line}.{band}{_marker_key(subject)}"
            yield Plot("gradient", "Gradient against velocity", caption, figure, subject.has_fitting)
        if figure := log_gradient_figure(results, units, four_digits):
            line = ", with the line fitted to the turbulent runs" if any_has(results.pipes, "exponent") else ""
            caption = f"Logarithm of the hydraulic gradient against that of the velocity{line}.{_marker_key(subject)}"
            yield Plot("log-gradient", "log i against log u", caption, figure, subject.has_fitting)
    if figure := overlay_figure(results, rig, four_digits):
        yield Plot("moody", "Moody chart", _moody_caption(subject), figure)


def _span_plots(subject: Subject) -> Iterator[Plot]:
    results, pipes, four_digits = subject.results, subject.span_pipes, subject.four_digits
    if figure := loss_figure(results, pipes, subject.head_unit, four_digits):
        caption = "Each fitting's loss against the velocity head in its smaller bore. The slope of its line is K."
        yield Plot("loss", "Loss against velocity head", caption, figure)
    if figure := coefficient_figure(results, pipes, "k", four_digits):
        caption = "Each fitting's loss coefficient in each run, against Reynolds number. Bars are 95% intervals."
        yield Plot("k-reynolds", "K against Reynolds number", f"{caption} {_bore_sentence(subject, 'K', 4)}", figure)
    if figure := throttled_figure(results, subject.rig, subject.flow_unit, four_digits):
        caption = "Loss coefficient of each valve that sets the flow, against that flow. Bars are 95% intervals."
        yield Plot("k-flow", "K of the throttled valve", caption, figure)
    if figure := setting_figure(results, pipes, four_digits):
        yield Plot(
            "k-setting", "K against the setting", "Loss coefficient at each setting. Bars are 95% intervals.", figure
        )
    if figure := coefficient_figure(results, pipes, "discharge_coefficient", four_digits):
        caption = "Each meter's discharge coefficient against the Reynolds number at its inlet. Bars are 95% intervals."
        yield Plot("cd-reynolds", "Cd against Reynolds number", caption, figure)
    for number, pipe in enumerate(pipes, 1):
        design = subject.design(pipe)
        if first_obstacle(design) and (run := run_for_grade_lines(results.runs_of(pipe.pipe), design)):
            figure = grade_line_figure(run, design, subject.units, four_digits)
            title = f"Grade lines of {pipe.pipe}" if len(subject.rig.pipes) > 1 else "Grade lines"
            caption = (
                f"The head at each tap (hydraulic grade line), and that head plus V²/2g (energy grade line), in "
                f"{subject.name_of(run)}, at {subject.shown(run, 'flow', with_unit=True)}."
            )
            if any(point.assumed for point in grade_lines(design, run)):
                caption += " Where nothing was read between two spans, no loss is drawn."
            yield Plot(f"grade-lines-{number}", title, caption, figure)


def _pressure_caption(subject: Subject) -> str:
    caption = "Static pressure against position along the pipe, in diameters, for each run."
    if any(wiring.usual.reads_drops for wiring in wirings(subject.rig)):
        caption += " Where drops were read, pressures are measured above the last tap's."
    return caption


def _marker_key(subject: Subject) -> str:
    hollow = any(run.velocity and run.hydraulic_gradient and not run.fit for run in subject.counted_runs)
    return " Hollow markers are in neither fit." if hollow else ""


def _moody_caption(subject: Subject) -> str:
    lines = []
    if any_has(subject.results.pipes, "relative_roughness"):
        lines.append(f"the Colebrook line for {'each' if len(subject.rig.pipes) > 1 else 'the'} pipe's fitted e/D")
    if any(run.friction_factor and run.regime in (Regime.LAMINAR, Regime.TRANSITIONAL) for run in subject.runs):
        lines.append("the laminar line")
    drawn = f", with {' and '.join(lines)}" if lines else ""
    band = " The grey band is the transitional range." if "the laminar line" in lines else ""
    bars = f"Bars are 95% intervals.{band} {_bore_sentence(subject, 'f', 5)}"
    return f"Darcy friction factor against Reynolds number on the Moody chart{drawn}. {bars}"


def _bore_sentence(subject: Subject, result: str, power: int) -> str:
    """How much an error in the bore matters to a result that goes as D to this power."""
    # Twice the standard uncertainty is the 95% one.
    stated = sorted(200 * bore_uncertainty(pipe, subject.rig.uncertainties) for pipe in subject.rig.pipes)
    allowed = " to ".join(dict.fromkeys(significant(percent, 2, trim=True) for percent in (stated[0], stated[-1])))
    return f"An error of 2% in the bore changes {result} by {2 * power}%. The bars allow for {allowed}% in the bore."
