"""Every direction, count and figure in a finding's message holds for the runs that it names. The sheets are seeded."""

import numpy as np
import pytest
from fluids.friction import friction_factor

from analysis.rigs.presets import PRESETS, SMALL_BORE, THREE_PIPE
from analysis.sheets.assemble import assemble
from analysis.simulation import simulate_rig, simulate_sheet
from analysis.simulation.mistakes import MISTAKES
from analysis.simulation.untidy import untidy_bench, untidy_sheet
from tests.analysis.files.reading.files import read
from tests.analysis.findings import claims
from tests.analysis.findings.claims import false_claims
from tests.analysis.findings.test_span_findings import scaled
from tests.analysis.span_rigs import BENCH_RIGS, SPAN_RIGS
from tests.known import small_bore_texts, three_pipe_texts

RIGS = PRESETS | SPAN_RIGS | BENCH_RIGS
FACTORS = (0.01, 0.1, 0.3, 0.6, 0.75, 1.3, 1.7, 2.54, 4, 10, -1)


def with_named_slips(rig, rng):
    texts, mistakes = untidy_sheet(untidy_bench(rig, rng), rng).texts, MISTAKES[rig.name]
    first, second = (mistakes[index].changes(rig, texts, rng) for index in rng.integers(len(mistakes), size=2))
    return assemble(rig, texts | first | (second if rng.random() < 0.5 else {}))


def with_any_slips(rig, rng):
    """One cell, one field of every run, or one run's or pipe's cells of a kind, is scaled."""
    texts = simulate_sheet(simulate_rig(rig, rng), rng).texts
    for _ in range(rng.integers(1, 3)):
        run, _, field = rng.choice([key for key in texts if not key.endswith("setting")]).rpartition(".")
        pattern = rng.choice([f"^{run}.?{field}$", f"{field}$", f"^{run}.?{field[0]}", f"^{run[:2]}.*\\.{field[0]}"])
        texts = scaled(texts, f"{pattern}(?<!setting)", rng.choice(FACTORS))
    return assemble(rig, texts)


def long_file(rng):
    """Up to three pipes of up to 30 runs, each with a gauge that may be off, and with a few wild runs."""
    rows = ["temperature,20 C", "pipe,diameter (mm),length (m),flow (L/min),dp (Pa)"]
    for pipe in ["Smooth tube", "B", "C"][: rng.integers(1, 4)]:
        bore, gain, offset = rng.uniform(0.004, 0.04), rng.choice([1, 1, 0.6, 1.7, 5]), rng.choice([0, 0, 0.05, -0.02])
        speeds = np.exp(rng.uniform(np.log(rng.choice([600, 6000])), np.log(60000), rng.integers(2, 31))) * 1e-6 / bore
        drops = np.array([friction_factor(v * bore / 1e-6) * 2 / bore * 499 * v**2 for v in speeds])
        drops *= gain * rng.lognormal(0, rng.choice([0.02, 0.15]), len(drops))
        drops = (drops + offset * drops.max()) * rng.choice([1, 0.3, 3], len(drops), p=[0.94, 0.03, 0.03])
        flows = speeds * np.pi / 4 * bore**2 * 60000
        rows += (f"{pipe},{bore * 1000:.1f},2,{flow:.4f},{drop:.2f}" for flow, drop in zip(flows, drops, strict=True))
    return read("\n".join(rows)).sheet


@pytest.mark.parametrize("rig", [THREE_PIPE, SMALL_BORE], ids=["three-pipe", "small-bore"])
def test_messages_on_named_slips_are_true(rig):
    rng = np.random.default_rng(1)
    assert not [false for _ in range(200) for false in false_claims(with_named_slips(rig, rng))]


@pytest.mark.parametrize("name", RIGS)
def test_messages_on_any_rig_are_true(name):
    rng = np.random.default_rng(2)
    assert not [false for _ in range(25) for false in false_claims(with_any_slips(RIGS[name], rng))]


def test_messages_on_long_files_are_true():
    rng = np.random.default_rng(3)
    assert not [false for _ in range(40) for false in false_claims(long_file(rng))]


@pytest.mark.parametrize(
    ("rig", "texts", "old", "new"),
    [
        (SMALL_BORE, small_bore_texts(), "in the High flow runs", "in every run"),
        (THREE_PIPE, three_pipe_texts() | {"p1s2r1.h4": "18.8"}, "above", "below"),
        (THREE_PIPE, three_pipe_texts() | {"p1s2r1.flow": "30"}, "too large", "too small"),
    ],
)
def test_a_false_message_is_noticed(rig, texts, old, new, monkeypatch):
    result = claims.analyze(assemble(rig, texts))
    monkeypatch.setattr(claims, "analyze", lambda _: result.decode(result.encode().decode().replace(old, new)))
    assert list(false_claims(assemble(rig, texts)))
