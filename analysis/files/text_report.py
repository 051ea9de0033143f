"""Results as the plain-text tables that `pipeweb analyze` prints."""

import re
import textwrap
from collections.abc import Sequence
from functools import partial

from analysis.reduction.display import NOT_TOLD_FROM_ZERO, NOTHING, SYMBOLS, display_unit, show
from analysis.reduction.results import PipeResult, PipeSpanResult, RunResult, SheetResult, SpanResult
from analysis.rigs.rig import Rig, UnitSystem

_Result = RunResult | PipeResult | SpanResult | PipeSpanResult
# Each with the names that start its line.
_Rows = Sequence[tuple[list[str], _Result]]

_HEADINGS = SYMBOLS | {
    "velocity_ratio": "Vavg/umax",
    "head_loss": "Head loss",
    "regime": "Regime",
    "roughness": "e",
    "k_mean": "K, mean",
    "k_through_origin": "K, through origin",
    "k_free_slope": "K, free slope",
    "textbook_k": "K, textbook",
    "friction_factor": "f, Darcy",
    "major_share": "Major",
}
_RUN_COLUMNS = "flow velocity velocity_ratio reynolds regime friction_factor k le_over_d major_share power"
_PIPE_COLUMNS = "relative_roughness roughness k le_over_d viscosity exponent"
_SPAN_COLUMNS = "head_loss reynolds friction_factor k le_over_d discharge_coefficient"
_PIPE_SPAN_COLUMNS = "k_mean k_through_origin k_free_slope textbook_k friction_factor discharge_coefficient"
_PLAIN = str.maketrans(
    {"±": "+/-", "−": "-", "–": "-", "×": "x", "·": ".", "°": "deg ", "\u202f": " ", "…": "...", "Δ": "d", "’": "'"}
    | {"“": '"', "”": '"', "⁻": "^-"}
    | dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789", strict=True))
)


def report(title: str, rig: Rig, result: SheetResult, system: UnitSystem, encoding: str | None) -> str:
    """`encoding` is the console's. Signs that it lacks are spelled out before the columns are lined up."""
    table = partial(_table, system=system, encoding=encoding)
    methods = dict.fromkeys(map(result.method.describe_pipe, rig.pipes))
    with_spans = {pipe.name for pipe in rig.pipes if pipe.lists_spans}
    of_runs = [
        ([run.pipe, span.span, run.run, run.setting or ""], span)
        for pipe in rig.pipes
        for index in range(len(pipe.spans))
        for run in result.runs
        if run.pipe == pipe.name in with_spans and (span := run.spans[index]).drop is not None
    ]
    of_pipes = [([p.pipe, s.span, s.setting or ""], s) for p in result.pipes if p.pipe in with_spans for s in p.spans]
    parts = [
        f"{title}\nMethod: {' | '.join(methods)}. Intervals are 95%.",
        table(["Pipe", "Run"], [([run.pipe, run.run], run) for run in result.runs], _RUN_COLUMNS),
        table(["Pipe", "Span", "Run", "Setting"], of_runs, _SPAN_COLUMNS),
        table(["Pipe", "Span", "Setting"], of_pipes, _PIPE_SPAN_COLUMNS),
        table(["Pipe"], [([pipe.pipe], pipe) for pipe in result.pipes], _PIPE_COLUMNS),
        _findings(result),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def printable(text: str, encoding: str | None) -> str:
    encoding = encoding or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return text.translate(_PLAIN).encode(encoding, "replace").decode(encoding)
    return text


def _findings(result: SheetResult) -> str:
    """What is said of several runs of a pipe is printed once."""
    runs: dict[tuple[str, str], list[str]] = {}
    for run in result.runs:
        for finding in run.findings:
            cells = f" [{', '.join(finding.cells)}]" if finding.cells and finding.severity != "note" else ""
            start = f"{finding.severity} ({finding.code}), {run.pipe}"
            runs.setdefault((start, finding.message + cells), []).append(run.run)
    lines = (f"{start}, {', '.join(names)}: {message}" for (start, message), names in runs.items())
    return "\n".join(textwrap.fill(line, 110, subsequent_indent="    ") for line in lines)


def _table(names: list[str], rows: _Rows, columns: str, *, system: UnitSystem, encoding: str | None) -> str:
    """Without the columns that are empty in every row."""
    fields = [field for field in columns.split() if any(getattr(row, field) is not None for _, row in rows)]
    if not fields:
        return ""
    named = [at for at in range(len(names)) if any(own[at] for own, _ in rows)]
    units = {field: display_unit(field, system).symbol for field in fields}
    header = [f"{_HEADINGS[field]} ({unit})" if unit else _HEADINGS[field] for field, unit in units.items()]
    lines = [[*(own[at] for at in named), *(_cell(row, field, system) for field in fields)] for own, row in rows]
    lines = [[printable(cell, encoding) for cell in line] for line in ([names[at] for at in named] + header, *lines)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    ruled = [lines[0], ["-" * width for width in widths], *lines[1:]]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in ruled)


def _cell(row: _Result, field: str, system: UnitSystem) -> str:
    value = getattr(row, field)
    if field == "regime":
        return str(value or NOTHING)
    shown = show(field, value, row.intervals.get(field), system, with_unit=False)
    # The whole sentence, in every row, would make the table too wide for a terminal.
    return re.sub(rf"{NOT_TOLD_FROM_ZERO} \(estimate (.*), range.*", r"\1 (may be 0)", shown)
