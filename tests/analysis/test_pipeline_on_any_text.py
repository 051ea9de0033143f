"""Whatever is typed, the analysis gives finite numbers and well-formed findings, and raises nothing."""

import math
import random
import re
from dataclasses import astuple

import numpy as np
import pytest

from analysis.pipeline import analyze, budget
from analysis.reduction.method import FrictionTaps, LossMethod, Method
from analysis.reduction.working import show_working
from analysis.rigs.rig import UnitSystem
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import find_cell
from analysis.simulation import simulate_rig, simulate_sheet
from tests.analysis.rigs_of_all_kinds import RIGS
from tests.analysis.span_rigs import SPAN_RIGS

HOSTILE = [
    *["", "0", "-0", "-5", "1", "12..5", "nan", "inf", "1e400", "1e9", "-1e9", "1e-9", "1e-12", "1e8", "99.99", "68"],
    *["1e9 m", "1e-12 m", "-1e9 m", "2e-9 m", "3 psi", "1e9 Pa", "40 mmHg", "1e9 m3", "1e-12 s", "1e-12 kg/s", "\x00"],
]


def spoil(texts, chance):
    texts, keys = dict(texts), list(texts)
    for _ in range(chance.choice((1, 1, 2, 3, 8, 30))):
        key, how = chance.choice(keys), chance.random()
        run, _, field = key.rpartition(".")
        alike = [k for k in keys if k.endswith(field)] if chance.random() < 0.3 else [key]
        if chance.random() < 0.15:
            alike = [k for k in keys if k.startswith(key[:-1])]
        factor, hostile = 10 ** chance.uniform(-3, 3), chance.choice(HOSTILE)
        for spoilt in alike:
            if how < 0.5:
                texts[spoilt] = hostile
            elif how < 0.6:
                texts[spoilt] = texts[chance.choice(keys)]
            elif how < 0.65:
                texts[f"{run}.{chance.choice(('left_out', 'left_out1', 'removed2', 'flow', 'fit'))}"] = chance.choice(
                    ("7", "laminar", "turbulent")
                )
            elif number := re.match(r"[0-9]+(\.[0-9]+)?", texts[spoilt]):
                texts[spoilt] = f"{float(number[0]) * factor:.4g}"
    return dict(list(texts.items())[: chance.choice((None, None, chance.randrange(len(texts))))])


def numbers_in(value):
    if isinstance(value, float):
        yield value
    elif isinstance(value, dict | tuple | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from numbers_in(item)


def assert_survives(rig, texts, chance):
    sheet = assemble(rig, texts, warn=False)
    method = Method(chance.choice(list(FrictionTaps)), chance.choice(list(LossMethod)))
    result = analyze(sheet, method)
    assert all(map(math.isfinite, numbers_in(astuple(result))))
    assert all(low <= high for part in (*result.runs, *result.pipes) for low, high in part.intervals.values())
    assert len({finding.id for finding in result.findings if finding.is_open}) == sum(
        f.is_open for f in result.findings
    )
    for finding in result.findings:
        assert all(find_cell(rig, cell) for cell in finding.cells), finding
        assert not re.search(r"\b(nan|inf|None)\b", finding.message) or finding.code == "invalid", finding
    if sheet.runs and chance.random() < 0.2:
        assert all(map(math.isfinite, numbers_in(astuple(budget(sheet, method)))))
        show_working(sheet, chance.choice(sheet.runs).key, method, chance.choice(list(UnitSystem)))


@pytest.mark.parametrize("name", RIGS | SPAN_RIGS)
def test_hostile_readings_give_no_exception_and_no_nan(name):
    rng, chance = np.random.default_rng(8), random.Random(8)
    rig = (RIGS | SPAN_RIGS)[name]
    texts = simulate_sheet(simulate_rig(rig, rng), rng).texts
    for _ in range(40 if name in RIGS else 20):
        assert_survives(rig, spoil(texts, chance), chance)
