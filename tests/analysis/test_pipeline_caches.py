import sys
from dataclasses import replace

import numpy as np
import pytest

from analysis.pipeline import analyze
from analysis.reduction.method import FrictionTaps, LossMethod, Method
from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.sheets.assemble import assemble
from analysis.simulation import simulate_rig, simulate_sheet


def forget_everything():
    modules = [module for name, module in sys.modules.items() if name.startswith("analysis.")]
    caches = {value for module in modules for value in vars(module).values() if hasattr(value, "cache_clear")}
    assert caches
    for cache in caches:
        cache.cache_clear()


def a_sitting(rig, rng, saves):
    """The (rig, texts, method) after each save, with slips, corrections and changes of the lab's settings."""
    clean = simulate_sheet(simulate_rig(rig, rng), rng).texts
    texts, method = dict(clean), Method()
    for _ in range(saves):
        cell = str(rng.choice(list(clean)))
        run = str(rng.choice([key for key in clean if key.endswith(".h1")])).removesuffix(".h1")
        match rng.integers(8):
            case 0:
                method = Method(list(FrictionTaps)[rng.integers(4)], list(LossMethod)[rng.integers(3)])
            case 1:
                rig = replace(rig, uncertainties=replace(rig.uncertainties, height=rng.uniform(1e-4, 5e-3)))
            case 2:
                texts[f"{run}.{rng.choice(['left_out', 'left_out1', 'removed'])}"] = "spilt"
            case 3:
                texts = dict(clean)
            case _:
                texts[cell] = str(rng.choice(["", "12..5", f"{clean[cell]} cm", f"1{clean[cell]}"]))
        yield rig, dict(texts), method


@pytest.mark.parametrize("rig", [THREE_PIPE, SMALL_BORE], ids=lambda rig: rig.name)
def test_results_do_not_depend_on_what_was_analysed_before(rig):
    saves = list(a_sitting(rig, np.random.default_rng(1), 40))
    in_turn = [analyze(assemble(rig, texts), method) for rig, texts, method in saves]
    for (rig_then, texts, method), result in zip(saves, in_turn, strict=True):
        forget_everything()
        assert analyze(assemble(rig_then, texts), method).encode() == result.encode()
