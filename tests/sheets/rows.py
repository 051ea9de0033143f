import json

from analysis import analyze, assemble


def assert_holds(rows, records):
    assert len(rows) == len(records)
    for row, record in zip(rows, records, strict=True):
        for name in record.keys() - {"positions", "heads", "spans"}:
            stored = getattr(row, name)
            assert stored == record[name] or (stored == "" and record[name] is None), f"{row}: {name}"


def assert_rows_agree(sheet):
    results = json.loads(sheet.results_json)
    assert sheet.results_method == results["method"]
    if sheet.locked and (sheet.rig, sheet.method) != (sheet.lab.rig, sheet.lab.method):
        results = analyze(assemble(sheet.lab.rig, sheet.texts(), warn=False), sheet.lab.method).to_json()
    runs = list(sheet.runs.prefetch_related("tap_readings", "spans"))
    assert_holds(runs, results["runs"])
    pipes = list(sheet.pipe_results.prefetch_related("spans"))
    assert_holds(pipes, results["pipes"])
    for row, record in zip(runs + pipes, results["runs"] + results["pipes"], strict=True):
        assert_holds(list(row.spans.all()), record["spans"])
    for row, run in zip(runs, results["runs"], strict=True):
        assert row.key == f"p{row.pipe_number}s{row.series_number}r{row.number}"
        taps = enumerate(zip(run["positions"], run["heads"], strict=True), 1)
        read = [(tap, position, head) for tap, (position, head) in taps if head is not None]
        assert [(tap.tap, tap.position, tap.head) for tap in row.tap_readings.all()] == read
