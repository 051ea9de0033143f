"""The speed of the analysis alone."""

import time
from dataclasses import replace
from itertools import cycle, islice
from statistics import median
from timeit import repeat

import fluids.vectorized
import numpy as np

from analysis.findings.bench import Baseline, learn_bench
from analysis.findings.summary import summarize
from analysis.physics.friction import colebrook
from analysis.pipeline import analyze
from analysis.rigs.presets import BENDS, THREE_PIPE
from analysis.rigs.rig import Rig
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import Texts
from analysis.sheets.progress import progress
from analysis.simulation import SlipKind, TrueRig, plant_slip, simulate_rig, simulate_sheet


def _colebrook_speed() -> None:
    rng = np.random.default_rng(1)
    reynolds = 10 ** rng.uniform(np.log10(4000), 8, 100_000)
    roughness = 10 ** rng.uniform(-6, np.log10(0.05), 100_000)
    clamond = fluids.vectorized.Clamond  # type: ignore[attr-defined]
    ours = min(repeat(lambda: colebrook(reynolds, roughness), number=1, repeat=30))
    theirs = min(repeat(lambda: clamond(reynolds, roughness), number=1, repeat=5))
    difference = np.abs(colebrook(reynolds, roughness) / clamond(reynolds, roughness) - 1).max()
    print(f"  Colebrook, 100,000 points: {1000 * ours:.2f} ms; fluids: {1000 * theirs:.0f} ms")
    print(f"  {theirs / ours:.0f} times as fast (at least 30); largest relative difference {difference:.1e} (1e-14)")


def _milliseconds(rig: Rig, texts: Texts, bench: Baseline | None = None, *, as_a_save: bool = False) -> float:
    began = time.process_time()
    results = analyze(sheet := assemble(rig, texts), bench=bench)
    if as_a_save:
        results.encode()
        summarize(sheet)
        progress(sheet)
    return 1000 * (time.process_time() - began)


def _new_texts(bench: TrueRig, rng: np.random.Generator, slip: SlipKind | None = None) -> dict[str, str]:
    sheet = simulate_sheet(bench, rng)
    # The space hides the texts from any cache that planting a slip has filled.
    return {cell: f"{text} " for cell, text in (plant_slip(sheet, slip, rng) if slip else sheet).texts.items()}


def _whole_sheets(count: int, rng: np.random.Generator) -> None:
    """Each sheet is new. The kinds take turns, so that a slow spell of the machine falls on all."""
    ten_runs, known = replace(BENDS, series=(replace(BENDS.series[0], runs=10),)), simulate_rig(THREE_PIPE, rng)
    baseline = learn_bench(assemble(THREE_PIPE, _new_texts(known, rng)) for _ in range(8))
    turns = [
        (
            _milliseconds(THREE_PIPE, _new_texts(simulate_rig(THREE_PIPE, rng), rng)),
            _milliseconds(THREE_PIPE, _new_texts(known, rng), baseline),
            _milliseconds(THREE_PIPE, _new_texts(simulate_rig(THREE_PIPE, rng), rng, slip)),
            _milliseconds(ten_runs, _new_texts(simulate_rig(ten_runs, rng), rng)),
        )
        for slip in islice(cycle(SlipKind), count)
    ]
    titles = ("Three-pipe (at most 7 ms)", "With a baseline (at most 10 ms)", "With a slip", "Ten taps, ten runs")
    for title, times in zip(titles, columns := list(zip(*turns, strict=True)), strict=True):
        print(f"  {title}: median {median(times):.1f} ms, p95 {np.percentile(times, 95):.1f} ms")
    print(f"  Ten taps take {median(columns[-1]) / median(columns[0]):.1f} times as long as three-pipe (at most 2)")


def _corrections(in_use: int, rng: np.random.Generator) -> None:
    """The sheets are saved in turn, which is the worst order for the caches."""
    bench = simulate_rig(THREE_PIPE, rng)
    sheets = [_new_texts(bench, rng) for _ in range(in_use)]
    whole = [_milliseconds(THREE_PIPE, texts, as_a_save=True) for texts in sheets]
    for texts in sheets:
        cell = str(rng.choice([cell for cell in texts if ".time" in cell]))
        texts[cell] = f"{float(texts[cell]) + 0.1:.2f}"
    corrected = median(_milliseconds(THREE_PIPE, texts, as_a_save=True) for texts in sheets)
    print(
        f"  A correction, {in_use} sheets in use: {corrected:.1f} ms, or {corrected / median(whole):.2f} of a new sheet"
    )


def analysis_speed(scale: float) -> None:
    _colebrook_speed()
    _whole_sheets(round(300 * scale), rng := np.random.default_rng(1))
    for in_use in (40, 600):
        _corrections(round(in_use * scale), rng)
