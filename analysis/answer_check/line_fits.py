"""The viscosity and the exponent n. A student chooses the runs for each line by eye, so several choices count."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from analysis.answer_check.candidate import TOLERANCE, Candidate, within
from analysis.answer_check.student_run import StudentRun
from analysis.physics.friction import Regime
from analysis.reduction.over_runs import fit_points, laminar_slope, laminar_viscosity, power_law, slope_of
from analysis.reduction.results import RunResult

# The viscosity takes a rounded density, g and D² as well as the slope. The exponent takes none of them.
_VISCOSITY_TOLERANCE = 2 * TOLERANCE
_EXPONENT_TOLERANCE = 0.002
# Every stretch of runs is tried, so their number is limited.
_MOST_RUNS = 16

_Choice = tuple[list[RunResult], str]


def _points(runs: Sequence[StudentRun]) -> list[RunResult]:
    """With the student's u, i and D, slowest first."""
    points = [
        replace(
            run.data.result,
            velocity=run.own_bore.velocity,
            hydraulic_gradient=gradient,
            diameter=run.habits.diameter_in_formulas * (run.measured.diameter or 0.0),
            friction_factor=None,
        )
        for run in runs
        if (gradient := run.pipe_gradient() or 0.0) > 0 and run.own_bore.velocity
    ]
    return sorted(points, key=lambda point: point.flow or 0.0)


def _choices(points: list[RunResult], fit: Regime, stretches: Sequence[list[RunResult]]) -> Iterator[_Choice]:
    """The runs that the results use, then each whole series, then the given stretches."""
    yield [point for point in points if point.fit is fit], f"the {fit} runs"
    for series in dict.fromkeys(point.series for point in points if point.fit is fit):
        yield [replace(point, fit=fit) for point in points if point.series == series], f"all runs of {series}"
    for stretch in stretches:
        name = f"the {len(stretch)} runs from {stretch[0].run} to {stretch[-1].run}, in order of speed"
        yield [replace(point, fit=fit) for point in stretch], name


def viscosities(runs: Sequence[StudentRun]) -> Iterator[Candidate]:
    points = _points(runs)
    slow = [point for point in points if point.regime is not Regime.TURBULENT][:_MOST_RUNS]
    for chosen, name in _choices(points, Regime.LAMINAR, [slow[:count] for count in range(2, len(slow) + 1)]):
        slope = laminar_slope(chosen)
        if slope and (viscosity := laminar_viscosity(chosen, chosen[0].diameter)):
            viscosity *= runs[0].habits.viscosity
            yield from within(_VISCOSITY_TOLERANCE, viscosity, f"a line through the origin and {name}")
            if free := slope_of(fit_points(chosen, Regime.LAMINAR)):
                yield from within(_VISCOSITY_TOLERANCE, viscosity * free.slope / slope, f"a line through {name}")


def exponents(runs: Sequence[StudentRun]) -> Iterator[Candidate]:
    points = _points(runs)
    fast = [point for point in points if point.regime is not Regime.LAMINAR][-_MOST_RUNS:]
    stretches = [fast[start:end] for start in range(len(fast)) for end in range(len(fast), start + 2, -1)]
    for chosen, name in _choices(points, Regime.TURBULENT, stretches):
        if runs[0].habits.swapped_axes:
            chosen = [replace(p, velocity=p.hydraulic_gradient, hydraulic_gradient=p.velocity) for p in chosen]
        if line := power_law(chosen):
            yield from within(_EXPONENT_TOLERANCE, line[0], f"a line through {name}")
