"""The migration that adds spans and summaries, on rigs and methods that the released backups lack.

Each line of results-format-1.jsonl is a simulated sheet with gaps and slips. Its `results` are those of format 1, and
its `spans` and `summary` are what format 2 made of the same readings. The file is never made again.
"""

import json
from importlib import import_module
from pathlib import Path

import pytest

migration = import_module("pipeweb.sheets.migrations.0006_complete_format_1_results")
LINES = (Path(__file__).parent / "results-format-1.jsonl").read_text(encoding="utf-8").splitlines()


@pytest.fixture(params=LINES, ids=lambda line: json.loads(line)["name"])
def case(request):
    return json.loads(request.param)


def test_the_added_spans_are_those_of_format_2(case):
    results = case["results"]
    migration.add_spans(results, [case["rig"]])
    spans = [span for owner in results["runs"] + results["pipes"] for span in owner["spans"]]
    for span, wanted in zip(spans, case["spans"], strict=True):
        assert {name: span[name] for name in wanted} == pytest.approx(wanted)


def test_the_added_summary_is_that_of_format_2(case):
    assert migration.summary_of(case["results"], [case["rig"]], case["readings"]) == pytest.approx(case["summary"])


def test_a_fitting_takes_the_stored_interval_of_its_pipes_k():
    case = json.loads(LINES[0])
    migration.add_spans(case["results"], [case["rig"]])
    pipe = case["results"]["pipes"][0]
    assert pipe["spans"][1]["intervals"]["k"] == pipe["intervals"]["k"]


def test_a_pipe_that_the_first_rig_lacks_takes_its_spans_from_the_next():
    case = json.loads(LINES[0])
    shorter = case["rig"] | {"pipes": case["rig"]["pipes"][:1]}
    migration.add_spans(case["results"], [shorter, case["rig"]])
    assert [span["span"] for span in case["results"]["pipes"][2]["spans"]] == ["Taps 1–2", "Coupler", "Taps 3–5"]
