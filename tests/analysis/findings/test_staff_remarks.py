import json

import numpy as np
import pytest

from analysis import SMALL_BORE, THREE_PIPE, assemble, learn_bench
from analysis.cli import main
from analysis.findings.bench import NO_BASELINE
from analysis.findings.staff import far_from_theory, staff_remarks
from analysis.rigs.presets import PRESETS
from analysis.simulation import simulate_rig, simulate_sheet
from tests.analysis.findings.test_span_findings import scaled
from tests.known import CASES, small_bore_texts, three_pipe_texts


def remarks(rig, texts):
    return staff_remarks(assemble(rig, texts), NO_BASELINE)


def test_readings_from_a_formula_are_reported_apart_from_the_findings(capsys):
    assert main([str(CASES / "slips" / "small-bore-no-scatter.csv"), "--rig", "small-bore", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert "less scatter from run to run" in printed["for_staff"][0]
    assert "scatter" not in json.dumps([run["findings"] for run in printed["runs"]]).replace("scatter of", "")


def test_trials_that_never_differ_are_reported():
    texts = three_pipe_texts("three-pipe-timed")
    [remark] = remarks(THREE_PIPE, texts | {key: texts[f"{key[:-1]}1"] for key in texts if ".time" in key})
    assert "from trial to trial than" in remark


def test_heights_exactly_on_a_line_are_reported():
    texts = three_pipe_texts()
    for key in (key for key in texts if ".h" in key):
        texts[key] = (
            f"{5 + float(texts[f'{key[:6]}.flow']) ** 1.9 * (280 - float(texts[f'{key[:2]}.L{key[-1]}'])) / 9000:.2f}"
        )
    assert "from tap to tap" in remarks(THREE_PIPE, texts)[0]


def test_measured_and_simulated_sheets_are_not_reported():
    rng = np.random.default_rng(1)
    sheets = [(rig, simulate_sheet(simulate_rig(rig, rng), rng).texts) for rig in PRESETS.values() for _ in range(10)]
    sheets += [(THREE_PIPE, three_pipe_texts()), (SMALL_BORE, small_bore_texts())]
    assert not any(remarks(*sheet) for sheet in sheets)


@pytest.mark.parametrize(
    ("rig", "texts", "expected"),
    [
        (THREE_PIPE, three_pipe_texts(), []),
        (THREE_PIPE, scaled(three_pipe_texts(), "p1s.r1.flow", 0.7), ["Large PVC is 2.14 times a smooth pipe's"]),
        (SMALL_BORE, small_bore_texts(), ["Test pipe is 0.83 times a smooth pipe's"]),
        (SMALL_BORE, scaled(small_bore_texts(), r"\.h|drop", 1.4), ["laminar f for Test pipe is 1.37 times 64/Re"]),
    ],
)
def test_a_baseline_far_from_theory_is_reported(rig, texts, expected):
    found = list(far_from_theory(learn_bench([assemble(rig, texts)]), rig))
    assert len(found) == len(expected)
    assert all(words in remark for words, remark in zip(expected, found, strict=True)), found
