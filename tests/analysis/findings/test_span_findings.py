import re
from dataclasses import replace

import numpy as np
import pytest

from analysis.pipeline import analyze
from analysis.rigs.presets import SMALL_BORE
from analysis.sheets.assemble import assemble
from analysis.simulation import simulate_rig, simulate_sheet
from tests.analysis.span_rigs import SPAN_RIGS
from tests.known import fittings_case


def open_findings(rig, texts):
    return [finding for finding in analyze(assemble(rig, texts)).findings if finding.is_open]


def scaled(texts, pattern, factor):
    return texts | {
        key: re.sub(r"^[\d.]+", lambda number: f"{float(number[0]) * factor:.5g}", text)
        for key, text in texts.items()
        if re.search(pattern, key)
    }


@pytest.mark.parametrize("name", ["bends", "meters", "valve", "air"])
def test_measured_sheets_get_no_check_at_any_stage_of_typing(name):
    """On the bends bench, the head rises at the enlargement in every run."""
    rig, texts = fittings_case(name)
    typed = list(texts.items())
    assert not any(open_findings(rig, dict(typed[:count])) for count in range(len(typed) + 1))


def test_few_clean_simulated_sheets_get_a_check():
    rng = np.random.default_rng(5)
    sheets = [(rig, simulate_sheet(simulate_rig(rig, rng), rng).texts) for rig in SPAN_RIGS.values() for _ in range(10)]
    assert sum(bool(open_findings(*sheet)) for sheet in sheets) <= 0.05 * len(sheets)


@pytest.mark.parametrize(
    ("name", "pattern", "factor", "code", "cell"),
    [
        ("bends", r"r2\.h3$", 10, "decimal-slip", "p1s1r2.h3"),
        ("bends", r"r2\.h3$", 1.15, "tap-off-line", "p1s1r2.h3"),
        ("bends", r"r3\.time", 1.6, "flow-mismatch", "p1s1r3.time1"),
        ("bends", r"r3\.h\d", 0.1, "wrong-unit", "p1s1r3.h1"),
        ("meters", r"meter|flow", 1.3, "cd-over-1", "p1s1r1.h2"),
        ("meters", r"meter|flow", 60, "wrong-unit", "p1s1r1.meter1"),
        ("valve", r"r2\.span", 10, "decimal-slip", "p1s1r2.span1"),
        ("air", r"\.span", 0.001, "wrong-unit", "p1s1r1.span1"),
    ],
)
def test_a_slip_on_a_span_rig_gets_one_finding(name, pattern, factor, code, cell):
    rig, texts = fittings_case(name)
    [finding] = open_findings(rig, scaled(texts, pattern, factor))
    assert finding.code == code
    assert cell in finding.cells


def test_swapped_taps_at_a_fitting_are_named():
    rig, texts = fittings_case("bends")
    [finding] = open_findings(rig, texts | {"p1s1r2.h3": texts["p1s1r2.h4"], "p1s1r2.h4": texts["p1s1r2.h3"]})
    assert (finding.code, finding.cells) == ("taps-swapped", ("p1s1r2.h3", "p1s1r2.h4"))


def test_a_loss_that_is_negative_in_every_run_is_one_finding():
    rig, texts = fittings_case("bends")
    crossed = {f"p1s1r{run}.h{a}": texts[f"p1s1r{run}.h{b}"] for run in range(1, 6) for a, b in ((9, 10), (10, 9))}
    [finding] = open_findings(rig, texts | crossed)
    assert (finding.code, set(finding.cells)) == ("negative-loss", set(crossed))


def test_a_gas_that_loses_a_tenth_of_its_pressure_is_questioned():
    rig, texts = fittings_case("air")
    long_tube = replace(rig.pipes[0], spans=(replace(rig.pipes[0].spans[0], length=52.96),))
    [finding] = open_findings(replace(rig, pipes=(long_tube,)), scaled(texts, r"\.span", 100))
    assert (finding.code, finding.cells) == ("compressible", ("p1s1r8.span1",))


def test_a_closing_temperature_far_from_the_first_is_questioned():
    rig, texts = fittings_case("bends")
    assert not open_findings(rig, texts | {"closing_temperature": "24"})
    [finding] = open_findings(rig, texts | {"closing_temperature": "42"})
    assert finding.cells == ("closing_temperature", "temperature")


def test_an_open_ended_rig_questions_a_size_before_it_has_a_run():
    assert [finding.code for finding in open_findings(SMALL_BORE, {"temperature": "68"})] == ["wrong-unit"]
