"""A run as the calculator's inputs."""

from django.urls import reverse

from analysis.reduction.display import display_unit
from analysis.reduction.results import RunResult
from analysis.rigs.spans import has_one_bore, setting_key
from pipeweb.reports.group.subject import Subject


def calculator_url(subject: Subject, run: RunResult) -> str:
    """The pipe from first tap to last, with its K and its roughness (else the textbook's).

    It is "" while readings are missing, and for a pipe that the calculator cannot describe: one of several bores or
    with a meter.
    """
    positions = [position for position in run.positions if position is not None]
    design, is_water = subject.design(run), subject.rig.fluid.is_water
    fluid = {"temperature": run.temperature} if is_water else {"density": run.density, "viscosity": run.viscosity}
    known = {name: value for name, value in fluid.items() if value}
    if not (run.flow and run.diameter and known == fluid and len(positions) >= 2 and has_one_bore(design)):
        return ""
    pipe = next(pipe for pipe in subject.results.pipes if pipe.pipe == run.pipe)
    values = {
        "flow": run.flow,
        "diameter": run.diameter,
        "length": positions[-1] - positions[0],
        "roughness": (design.textbook_roughness or 0.0) if pipe.roughness is None else pipe.roughness,
        **known,
    }
    over_runs = {(span.span, setting_key(span.setting)): span.k for span in pipe.spans if span.k is not None}
    # A throttled valve has no K over its runs.
    ks = [over_runs.get((span.span, setting_key(run.setting_of(span))), span.k or 0.0) for span in run.spans]
    query = {}
    for name, value in values.items():
        unit = display_unit(name, subject.units)
        query[name] = f"{unit.from_si(value):.5g} {unit.symbol}"
    for name, number in (("measured_f", run.friction_factor), ("other_k", sum(ks))):
        if number is not None and number > 0:
            query[name] = f"{number:.4g}"
    return reverse("calculator", query=query)
