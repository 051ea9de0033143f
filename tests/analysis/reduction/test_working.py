import itertools
import math
import re

import numpy as np
import pytest

from analysis.physics.units import find_unit
from analysis.reduction.method import FrictionTaps, LossMethod, Method
from analysis.reduction.reduce import reduce_sheet
from analysis.reduction.working import show_working
from analysis.rigs.presets import THREE_PIPE
from analysis.rigs.rig import UnitSystem
from analysis.sheets.assemble import assemble
from analysis.simulation import simulate_rig, simulate_sheet
from tests.analysis.rigs_of_all_kinds import RIGS
from tests.analysis.span_rigs import SPAN_RIGS
from tests.known import three_pipe_texts

_POWERS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


def on_a_calculator(text, *, in_si=False):
    """What a student gets by keying in the line's numbers, and with `in_si` each unit's factor too."""
    text = re.sub("×10([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)", lambda match: "e" + match[1].translate(_POWERS), text.replace("\u202f", ""))
    text = text.replace(" %", "")
    number_and_unit = r"([0-9.]+(?:e-?[0-9]+)?) ([A-Za-z][^ )]*)"
    text = re.sub(number_and_unit, lambda m: f"({m[1]} * {find_unit(m[2]).scale})" if in_si else m[1], text)
    for sign, python in (("−", "-"), ("×", "*"), ("²", "**2"), ("^", "**"), ("π", "pi"), ("√", "sqrt")):
        text = text.replace(sign, python)
    return eval(text, vars(math))


@pytest.mark.parametrize("name", RIGS | SPAN_RIGS)
def test_each_line_of_numbers_gives_the_stored_result(name):
    rig, rng = (RIGS | SPAN_RIGS)[name], np.random.default_rng(7)
    sheet = assemble(rig, simulate_sheet(simulate_rig(rig, rng, k=0.6), rng).texts)
    for f_taps, k_method, system in itertools.product(FrictionTaps, LossMethod, UnitSystem):
        method = Method(f_taps, k_method)
        result = reduce_sheet(sheet, method).runs[-1]
        results = {"": result} | {span.span: span for span in result.spans}
        steps = show_working(sheet, result.key, method, system)
        wanted = {(span.span, field) for span in result.spans for field in ("k", "discharge_coefficient")}
        wanted |= {("", field) for field in ("flow", "reynolds", "friction_factor", "power")}
        assert {(span, field) for span, field in wanted if getattr(results[span], field)} <= {
            (step.span, step.field) for step in steps
        }
        for step in steps:
            if step.numbers:
                in_si = not step.equation
                slack = {"k": 2e-3, "relative_roughness": 1e-5, "head_loss": 1e-4}.get(step.field, 0)
                expected = pytest.approx(on_a_calculator(step.result, in_si=in_si), rel=5e-4, abs=slack)
                assert on_a_calculator(step.numbers, in_si=in_si) == expected, step
            if step.field:
                stored = getattr(results[step.span], step.field)
                assert on_a_calculator(step.result, in_si=True) == pytest.approx(stored, rel=1e-4)


def test_a_half_filled_run_shows_the_steps_that_it_can():
    texts = {key: text for key, text in three_pipe_texts().items() if key not in ("temperature", "p1s1r1.h5")}
    fields = {step.field for step in show_working(assemble(THREE_PIPE, texts), "p1s1r1")}
    assert fields == {"", "flow", "velocity"}
