"""The figures of one sheet, with their captions."""

from dataclasses import dataclass

from analysis.figures.base import Figure
from analysis.figures.overlay import overlay_figure
from analysis.figures.pressure import pressure_figure
from analysis.results import SheetResult
from analysis.rig import Rig, UnitSystem


@dataclass(frozen=True, slots=True)
class Plot:
    id: str
    title: str
    caption: str
    figure: Figure


def sheet_plots(results: SheetResult, rig: Rig, units: UnitSystem) -> list[Plot]:
    """Those that suit the rig and have something to show, in the memo's order."""
    plots = []
    if any(pipe.taps > 2 for pipe in rig.pipes) and (figure := pressure_figure(results, units)):
        plots.append(Plot("pressure", "Pressure along the pipe", "Static pressure against L/D for each run.", figure))
    if figure := overlay_figure(results, rig):
        plots.append(Plot("moody", "Moody chart", "Darcy friction factor against Reynolds number.", figure))
    return plots
