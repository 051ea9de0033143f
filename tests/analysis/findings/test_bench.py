import json
import re

import numpy as np
import pytest

from analysis.findings.bench import Baseline, baseline_from, learn_bench, typical
from analysis.findings.summary import summarize
from analysis.pipeline import analyze
from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.sheets.assemble import assemble
from analysis.simulation.untidy import untidy_bench, untidy_sheet
from tests.analysis.findings.test_span_findings import scaled
from tests.known import fittings_case, small_bore_texts, three_pipe_texts

RNG = np.random.default_rng(7)
BENCH = untidy_bench(THREE_PIPE, RNG)
*EARLIER, OWN = (untidy_sheet(BENCH, RNG).texts for _ in range(12))


def learned(sheets):
    return learn_bench(assemble(THREE_PIPE, texts) for texts in sheets)


BASELINE = learned(EARLIER[:8])


def open_findings(texts, bench=BASELINE, rig=THREE_PIPE):
    return [finding for finding in analyze(assemble(rig, texts), bench=bench).findings if finding.is_open]


def test_a_good_sheet_gets_no_check_at_any_stage_of_typing():
    typed = list(OWN.items())
    assert not any(open_findings(dict(typed[:count])) for count in range(0, len(typed) + 1, 2))


@pytest.mark.parametrize(
    ("cell", "factor"), [("tank.length", 2.54), ("tank.width", 0.6), ("p2.L3", 0.97), ("s2.supply_level", 1.3)]
)
def test_a_wrong_size_is_questioned_without_the_usual_value(cell, factor):
    [finding] = open_findings(scaled({cell: OWN[cell]}, ".", factor))
    assert (finding.code, finding.cells) == ("off-bench", (cell,))
    assert not re.search(r"(?<![LH])\d|large|small|high|low", finding.message)


def test_a_wrong_size_is_the_only_finding_of_a_whole_sheet():
    assert [finding.cells for finding in open_findings(scaled(OWN, "tank.length", 1.5))] == [("tank.length",)]


def test_another_datum_or_the_tank_turned_round_is_no_slip():
    moved = {key: str(float(text) + 6) for key, text in OWN.items() if re.search(r"\.L\d|level", key)}
    assert not open_findings(OWN | moved | {"tank.length": OWN["tank.width"], "tank.width": OWN["tank.length"]})


@pytest.mark.parametrize("cells", [r"^(te|ta|rec|s1|p3\.|p3s1r1\.[rt])", r"^(te|ta|rec|s1|p3\.|p3s1r1)"])
def test_a_wrong_flow_is_caught_in_the_first_run(cells):
    texts = {key: text for key, text in OWN.items() if re.search(cells, key)} | {"p3s1r1.rise": "4"}
    [finding] = open_findings(texts)
    assert (finding.code, finding.cells[0]) == ("off-bench", "p3s1r1.rise")


def test_one_wild_sheet_cannot_bend_the_baseline():
    wild = scaled(EARLIER[2], r"tank|\.L\d|time|level|\.h\d", 3)
    bent = learned([*EARLIER[:2], wild])
    assert not open_findings(OWN, bent)
    assert open_findings(wild, bent)


def test_a_reference_run_counts_as_three_groups():
    summaries = [summarize(assemble(THREE_PIPE, texts)) for texts in EARLIER[:2]]
    assert not baseline_from(summaries)
    reference = baseline_from([], summaries[:1])
    assert not open_findings(OWN, reference)
    assert [finding.code for finding in open_findings(scaled(OWN, "tank.length", 1.5), reference)] == ["off-bench"]


def test_groups_that_differ_alike_change_the_bench():
    *later, own = (scaled(texts, "tank.length|time", 1.5) for texts in [*EARLIER[8:], OWN])
    assert open_findings(own, learned([*EARLIER[:8], later[0]]))
    assert not open_findings(own, learned([*EARLIER[:8], *later[:2]]))
    changed = learned([*EARLIER[:8], *later])
    [area] = [change for change in changed.changes if change.after.label == "Tank area"]
    assert area.after.value / area.before.value == pytest.approx(1.5, rel=0.05)
    assert not open_findings(own, changed)
    assert not open_findings(OWN, changed)
    assert not learned(EARLIER).changes


def test_a_bench_that_is_always_off_theory_is_not_the_groups_fault():
    texts = small_bore_texts()
    assert open_findings(texts, None, SMALL_BORE)
    assert not open_findings(texts, learn_bench([assemble(SMALL_BORE, scaled(texts, "time", 1.01))]), SMALL_BORE)


def test_a_tap_that_is_always_off_is_not_the_groups_fault():
    texts = three_pipe_texts() | {"p2.L4": "162"}
    assert [finding.code for finding in open_findings(texts, None)] == ["tap-off-line"]
    assert not open_findings(texts, learned([scaled(texts, r"\.h", 1.01)]))


def test_a_fittings_bench_remembers_each_span():
    rig, texts = fittings_case("bends")
    bench, slipped = learn_bench([assemble(rig, texts)] * 3), scaled(texts, "volume", 0.7)
    assert not open_findings(texts, bench, rig)
    assert not open_findings(slipped, None, rig)
    assert [finding.code for finding in open_findings(slipped, bench, rig)] == ["off-bench"]


def test_the_baseline_changes_no_result():
    sheet = assemble(THREE_PIPE, scaled(OWN, "tank.length", 1.2))
    with_bench, alone = analyze(sheet, bench=BASELINE).to_json(), analyze(sheet).to_json()
    for result in (with_bench, alone):
        for run in result["runs"]:
            del run["findings"]
    assert with_bench == alone


def test_a_baseline_survives_json():
    assert Baseline.from_json(json.loads(json.dumps(BASELINE.to_json()))) == BASELINE


def test_a_quantity_is_labelled_for_staff():
    first = typical([summarize(assemble(THREE_PIPE, OWN))])["tank_area:"]
    assert (first.label, first.unit) == ("Tank area", "m²")
    assert first.value == pytest.approx(float(OWN["tank.length"]) * float(OWN["tank.width"]) * 0.0254**2)
