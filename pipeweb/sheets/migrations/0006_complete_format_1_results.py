"""Gives results that format 1 stored their spans, and their sheets a summary. No stored number changes.

Everything is worked out from the stored numbers, by the formulas of format 2. They are written out here so that this
step gives the same values whatever becomes of `analysis`.
"""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from statistics import fmean, linear_regression, median
from typing import Any, NamedTuple

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

GRAVITY = 9.80665
SAME_HEAD = 1e-12
# The kinds of a summary's numbers that may be 0 or less.
SIGNED_KINDS = ("position", "level", "temperature", "share")

Record = dict[str, Any]


class Span(NamedTuple):
    """`first` and `last` are taps, counted from 1."""

    name: str
    kind: str
    first: int
    last: int
    textbook_k: float | None = None


def place_of(run: Record) -> tuple[int, int]:
    pipe, series, _ = map(int, re.findall(r"\d+", run["key"]))
    return pipe, series


def spans_of(run: Record, rigs: list[Record]) -> list[Span]:
    """By the first of the rigs that has the run's pipe. A lab's rig can change after a sheet is submitted."""
    number, taps = place_of(run)[0], len(run["heads"])
    pipes = (pipe for rig in rigs for pipe in rig["pipes"][number - 1 : number])
    pipe: Record = next((pipe for pipe in pipes if pipe["taps"] == taps and not pipe.get("spans")), {})

    def straight(first: int, last: int) -> list[Span]:
        return [Span(f"Taps {first}–{last}", "straight", first, last)] if first < last else []

    if not (after := pipe.get("fitting_after")):
        return straight(1, taps)
    name = pipe["fitting"][:1].upper() + pipe["fitting"][1:]
    return [
        *straight(1, after),
        Span(name, "fitting", after, after + 1, pipe["textbook_k"]),
        *straight(after + 1, taps),
    ]


def difference(values: list[float | None], tap: int, other: int) -> float | None:
    one, another = values[tap - 1], values[other - 1]
    if one is None or another is None:
        return None
    return one - another if abs(one - another) > SAME_HEAD else 0.0


def taps_read(run: Record, span: Span) -> list[int]:
    """Those that have a head and, on straight pipe, a position."""
    taps = [tap for tap in range(span.first, span.last + 1) if run["heads"][tap - 1] is not None]
    return [tap for tap in taps if span.kind == "fitting" or run["positions"][tap - 1] is not None]


def line_through(points: list[tuple[float, float]]) -> tuple[float, float] | tuple[None, None]:
    """The least-squares slope and intercept."""
    xs, ys = [x for x, _ in points], [y for _, y in points]
    if len(points) < 2 or math.isclose(min(xs), max(xs), rel_tol=1e-12):
        return None, None
    return linear_regression(xs, ys)


def picked(values: Record, *names: str) -> Record:
    return {name: values[name] for name in names if name in values}


def velocity_head(run: Record) -> float | None:
    return run["velocity"] ** 2 / (2 * GRAVITY) if run["velocity"] else None


def friction_factor(run: Record, gradient: float | None) -> float | None:
    head = velocity_head(run)
    return gradient * run["diameter"] / head if head and gradient and gradient > SAME_HEAD else None


def straight_results(run: Record, span: Span, by_fit: bool) -> Record:
    taps = taps_read(run, span)
    if not by_fit:
        taps = [tap for tap in taps if tap in (span.first, span.last)]
    gradient, _ = line_through([(run["positions"][tap - 1], -run["heads"][tap - 1]) for tap in taps])
    if not (f := friction_factor(run, gradient)):
        return {}
    if run["friction_factor"] and math.isclose(f, run["friction_factor"]):
        # This span gave the run its f.
        intervals = picked(run["intervals"], "friction_factor")
        return picked(run, "friction_factor", "relative_roughness") | {"intervals": intervals}
    if run["regime"] != "turbulent":
        return {"friction_factor": f}
    # Colebrook's equation, solved for e/D.
    roughness = 3.7 * (10 ** (-0.5 / math.sqrt(f)) - 2.51 / (run["reynolds"] * math.sqrt(f)))
    return {"friction_factor": f, "relative_roughness": roughness}


def fitting_results(run: Record, method: Record) -> Record:
    return {
        **picked(run, "k", "le_over_d"),
        "minor_loss": None if run["k"] is None else run["k"] * velocity_head(run),
        "reference_friction_factor": run["friction_factor"],
        "friction_source": "straight" if run["friction_factor"] else None,
        "friction_subtracted": method["k_method"] != "2-3-gross",
        "intervals": picked(run["intervals"], "k", "le_over_d"),
    }


def span_in_run(run: Record, span: Span, method: Record, has_fitting: bool) -> Record:
    drop = difference(run["heads"], span.first, span.last)
    record = {
        "span": span.name,
        "kind": span.kind,
        "drop": drop,
        "length": difference(run["positions"], span.last, span.first),
        **picked(run, "diameter", "velocity", "reynolds"),
        "velocity_head": velocity_head(run),
        "head_loss": drop,
        **dict.fromkeys(("friction_factor", "relative_roughness", "k", "le_over_d", "minor_loss")),
        **dict.fromkeys(("reference_friction_factor", "friction_source", "discharge_coefficient")),
        "friction_subtracted": False,
        "intervals": {},
    }
    if span.kind == "fitting":
        return record | fitting_results(run, method)
    return record | straight_results(run, span, by_fit=method["f_taps"] == "fit" or not has_fitting)


def span_over_runs(pipe: Record, span: Span, in_runs: list[Record]) -> Record:
    used = [one for one in in_runs if one["k"] is not None or one["friction_factor"]]
    record: Record = {
        "span": span.name,
        "kind": span.kind,
        "runs": len(used),
        **dict.fromkeys(("setting", "k", "k_mean", "k_through_origin", "k_free_slope", "loss_intercept")),
        **dict.fromkeys(("le_over_d", "friction_factor", "discharge_coefficient")),
        "textbook_k": span.textbook_k,
        "textbook_source": "" if span.textbook_k is None else "given with the rig",
        "intervals": {},
        "common_uncertainty": {},
        "own_uncertainty": {},
    }
    if not used:
        return record
    if span.kind == "straight":
        return record | {"friction_factor": fmean(one["friction_factor"] for one in used)}

    def of_fitting(values: Record) -> Record:
        # In format 1 a pipe's K was always the mean of its runs'.
        return picked(values, "k", "le_over_d") | ({"k_mean": values["k"]} if "k" in values else {})

    points = [(one["velocity_head"], one["minor_loss"]) for one in used]
    record["k_through_origin"] = sum(x * y for x, y in points) / sum(x * x for x, _ in points)
    record["k_free_slope"], record["loss_intercept"] = line_through(points)
    for name in ("intervals", "common_uncertainty", "own_uncertainty"):
        record[name] = of_fitting(pipe[name])
    return record | of_fitting(pipe)


def lacks_spans(results: Record) -> bool:
    return any("spans" not in run for run in results["runs"])


def add_spans(results: Record, rigs: list[Record]) -> None:
    for pipe in results["pipes"]:
        runs = [run for run in results["runs"] if run["pipe"] == pipe["pipe"]]
        spans = spans_of(runs[0], rigs)
        has_fitting = any(span.kind == "fitting" for span in spans)
        for run in runs:
            run["spans"] = [span_in_run(run, span, results["method"], has_fitting) for span in spans]
            run["setting"] = run["flow_span"] = None
        counted = [run["spans"] for run in runs if not run["left_out"]]
        pipe["spans"] = [span_over_runs(pipe, span, [of_run[i] for of_run in counted]) for i, span in enumerate(spans)]
        pipe["exponent_corrected"] = None


def sizes_in(run: Record, readings: Record) -> Iterator[tuple[str, float | None]]:
    """`readings` has the SI value of each filled cell, or None where its text gave none."""
    pipe, series = place_of(run)
    if "tank.area" in readings:
        yield "tank_area:", readings["tank.area"]
    elif readings.get("tank.length") and readings.get("tank.width"):
        shorter, longer = sorted((readings["tank.length"], readings["tank.width"]))
        yield from {"tank_area:": shorter * longer, "tank_side:shorter": shorter, "tank_side:longer": longer}.items()
    yield f"diameter:{run['pipe']}", readings.get(f"p{pipe}.diameter")
    for tap in range(1, len(run["heads"]) + 1):
        yield f"position:{run['pipe']}, L{tap}", readings.get(f"p{pipe}.L{tap}")
    supply, receiving = readings.get(f"s{series}.supply_level"), readings.get("receiving_level")
    yield "level:receiving tank", receiving
    yield f"level:supply tank, {run['series']}", supply
    yield f"system_head:{run['series']}", None if supply is None or receiving is None else supply - receiving
    yield "temperature:", run["temperature"]


def losses_in(run: Record, rigs: list[Record]) -> Iterator[tuple[str, float | None]]:
    rig, pipe, heads, positions = rigs[0], run["pipe"], run["heads"], run["positions"]
    pairs = {pair: span.kind for span in spans_of(run, rigs) for pair in pairwise(taps_read(run, span))}
    drops = {(a, b): heads[a - 1] - heads[b - 1] for a, b in pairs}
    whole = sum(drops.values()) if sum(b - a for a, b in pairs) == len(heads) - 1 else 0.0
    single_runs = [series["name"] for series in rig["series"] if series["runs"] == 1 and not series["open_ended"]]
    if rig["tank_levels"] and run["series"] in single_runs:
        yield f"flow:{pipe}, {run['series']}", run["flow"]
        yield f"drop:{pipe}, {run['series']}", whole
    if whole > 0 and len(drops) > 1:
        yield from ((f"share:{pipe}, taps {a}–{b}", drop / whole) for (a, b), drop in drops.items())
    straight = [pair for pair, kind in pairs.items() if kind == "straight"]
    length = sum(positions[b - 1] - positions[a - 1] for a, b in straight)
    if length and (reynolds := run["reynolds"]) and (head := velocity_head(run)):
        f = sum(drops[pair] for pair in straight) / length * run["diameter"] / head
        if f and reynolds >= max(rig["turbulent_from"], 1000.0):
            # Haaland's f of a smooth pipe.
            yield f"turbulent:{pipe}", f / (-1.8 * math.log10(6.9 / reynolds)) ** -2
            yield f"reynolds:{pipe}", reynolds
        elif reynolds < 0.9 * rig["laminar_below"]:
            yield f"laminar:{pipe}", f / (64 / reynolds)


def summary_of(results: Record, rigs: list[Record], readings: Record) -> dict[str, float]:
    values = defaultdict(list)
    for run in results["runs"]:
        if not run["left_out"]:
            for name, value in (*sizes_in(run, readings), *losses_in(run, rigs)):
                if value is not None and (value > 0 or name.partition(":")[0] in SIGNED_KINDS):
                    values[name].append(value)
    return {name: median(repeats) for name, repeats in values.items()}


def row(model: Any, record: Record, **others: object) -> Any:
    return model(**{name: value for name, value in record.items() if value is not None}, **others)


def add_span_rows(apps: Apps, alias: str, sheet: Any, results: Record) -> None:
    RunSpan, PipeSpan = apps.get_model("sheets", "RunSpan"), apps.get_model("sheets", "PipeSpan")
    runs, pipes = dict(sheet.runs.values_list("key", "pk")), dict(sheet.pipe_results.values_list("pipe", "pk"))
    RunSpan.objects.using(alias).bulk_create(
        row(RunSpan, span, run_id=runs[run["key"]], number=number)
        for run in results["runs"]
        for number, span in enumerate(run["spans"], 1)
    )
    PipeSpan.objects.using(alias).bulk_create(
        row(PipeSpan, span, pipe_result_id=pipes[pipe["pipe"]], place=number, number=number)
        for pipe in results["pipes"]
        for number, span in enumerate(pipe["spans"], 1)
    )


def without_spans(rows: Any) -> Iterable[tuple[Any, Record]]:
    """Each row whose results are of format 1, with those results. One at a time, since a site has thousands."""
    for pk in list(rows.values_list("pk", flat=True)):
        one = rows.get(pk=pk)
        if lacks_spans(results := json.loads(one.results_json)):
            yield one, results


def encoded(results: Record) -> str:
    return json.dumps(results, ensure_ascii=False, separators=(",", ":"))


def complete_sheets(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    alias = schema_editor.connection.alias
    for sheet, results in without_spans(apps.get_model("sheets", "Sheet").objects.using(alias)):
        submitted = sheet.submissions.filter(is_current=True).values_list("rig_json", flat=True) if sheet.locked else []
        rigs = [json.loads(rig) for rig in (*submitted, sheet.lab.rig_json)]
        add_spans(results, rigs)
        add_span_rows(apps, alias, sheet, results)
        readings = {one.cell: one.value for one in sheet.readings.all() if one.text.strip()}
        sheet.results_json, sheet.summary = encoded(results), sheet.summary or summary_of(results, rigs, readings)
        sheet.save(using=alias, update_fields=["results_json", "summary"])


def complete_submissions(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    alias = schema_editor.connection.alias
    for submission, results in without_spans(apps.get_model("review", "Submission").objects.using(alias)):
        add_spans(results, [json.loads(submission.rig_json)])
        submission.results_json = encoded(results)
        submission.save(using=alias, update_fields=["results_json"])


class Migration(migrations.Migration):
    dependencies = [("sheets", "0005_fill_result_rows"), ("review", "0003_keep_earned_grades")]

    operations = [
        migrations.AlterField("sheet", "summary", models.JSONField(blank=True, default=dict)),
        migrations.RunPython(complete_sheets, migrations.RunPython.noop),
        migrations.RunPython(complete_submissions, migrations.RunPython.noop),
    ]
