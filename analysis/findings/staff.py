"""What staff are told and groups are not. Neither is a finding, so neither is in a sheet's results."""

import math
from collections.abc import Iterator, Sequence

from analysis.findings.bench import Baseline
from analysis.findings.curves.materials import roughness_range
from analysis.findings.observation import Observation, grouped, observe
from analysis.findings.wording import listed
from analysis.physics import friction
from analysis.physics.line_fit import common_slope
from analysis.rigs.rig import Rig
from analysis.sheets.sheet import Sheet
from analysis.uncertainty.readings import flow_variances, trial_chi_square

# Scatter is too small if it is under this share of the stated errors, and chance gives so little this seldom.
_TOO_TIDY, _BY_CHANCE = 0.2, 1e-3
# A baseline is far from theory beyond this factor, which a bore that is 3% off would give.
_FAR = 1.15


def staff_remarks(sheet: Sheet, bench: Baseline) -> list[str]:
    """Of a sheet, and of the baseline that it was judged against."""
    return [*_too_little_scatter(sheet), *far_from_theory(bench, sheet.rig)]


def _too_little_scatter(sheet: Sheet) -> Iterator[str]:
    runs = observe(sheet)
    noises = [seen.noise for seen in runs]
    lines = [(n.line.squares / n.mean_floor, n.line.freedom) for n in noises if n.line and n.mean_floor]
    trials = [(trial_chi_square(n.trials, 1.0), len(n.trials) - 1) for n in noises if n.trials]
    kinds = {"from tap to tap": lines, "from trial to trial": trials, "from run to run": list(_about_curves(runs))}
    if tidy := [kind for kind, parts in kinds.items() if _is_too_tidy(parts)]:
        yield (
            f"These readings have less scatter {listed(tidy)} than the instruments allow. "
            "Ask how they were taken: they may come from a formula, or the rig's uncertainties may be too large."
        )


def _about_curves(sheet: Sequence[Observation]) -> Iterator[tuple[float, int]]:
    """Each run's χ² about its pipe's line of ln drop on ln Q, and its freedom: a line's first two runs have none."""

    def curve(seen: Observation) -> object:
        return seen.pipe, seen.setting, tuple(seen.places), seen.reynolds < seen.rig.turbulent_from

    for runs in grouped((seen for seen in sheet if seen.flow and seen.whole_drop > 0), curve):
        points = [(math.log(seen.flow or 1.0), math.log(seen.whole_drop)) for seen in runs]
        if line := common_slope([points]):
            for number, (seen, point) in enumerate(zip(runs, points, strict=True)):
                of_flow, of_drop = sum(flow_variances(seen.noise.trials)), (max(seen.floors) / seen.whole_drop) ** 2
                yield line.residual(*point) ** 2 / (line.slope**2 * of_flow + of_drop + 1e-18), int(number >= 2)


def _is_too_tidy(parts: Sequence[tuple[float, int]]) -> bool:
    chi_square, freedom = sum(part[0] for part in parts), sum(part[1] for part in parts)
    return freedom > 2 and chi_square < _TOO_TIDY**2 * freedom and chance_of_less(chi_square, freedom) < _BY_CHANCE


def chance_of_less(chi_square: float, freedom: float) -> float:
    """The distribution function of χ², by its power series. Good to twelve digits below a tenth of `freedom`."""
    half, powers = max(chi_square / 2, 1e-300), [freedom / 2 + term for term in range(12)]
    return sum(math.exp(power * math.log(half) - half - math.lgamma(power + 1)) for power in powers)


def far_from_theory(bench: Baseline, rig: Rig) -> Iterator[str]:
    """A remark for each curve of the baseline that no pipe of its material has."""
    advice = "Groups that agree with it get no finding, so check the rig's sizes, the instruments and the procedure."
    for pipe in rig.pipes:
        laminar, turbulent, reynolds = (bench.get(kind, pipe.name) for kind in ("laminar", "turbulent", "reynolds"))
        # Laminar flow is often still developing at the first tap, which adds to its loss.
        if laminar and not 1 / _FAR < laminar.value < _FAR**2:
            yield f"This bench's usual laminar f for {pipe.name} is {laminar.value:.2f} times 64/Re. {advice}"
        if turbulent and reynolds:
            measured = bench.get("diameter", pipe.name)
            _, roughest = roughness_range(pipe, measured.value if measured else pipe.diameter or 1.0)
            most = friction.haaland(reynolds.value, roughest) / friction.haaland(reynolds.value, 0.0)
            if not 1 / _FAR < turbulent.value < _FAR * most:
                yield f"This bench's usual f for {pipe.name} is {turbulent.value:.2f} times a smooth pipe's. {advice}"
