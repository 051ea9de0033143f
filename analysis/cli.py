"""`pipeweb analyze`: results from files of readings, with no database."""

import json
import os
import shlex
import sys
import textwrap
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Literal, TextIO

import msgspec
from tqdm import tqdm

from analysis.files.cell_text import tidy
from analysis.files.reading.decoding.grid import MAX_EXPORT_BYTES
from analysis.files.reading.file_cells import FileCells
from analysis.files.reading.questions import Dialogue, OpenQuestionsError, Question, TableError
from analysis.files.reading.reader import OpenFile, require_answers_obeyed
from analysis.files.text_report import printable, report
from analysis.findings.bench import Baseline, learn_bench
from analysis.findings.staff import staff_remarks
from analysis.pipeline import analyze
from analysis.reduction.method import DEFAULT_METHOD, FrictionTaps, KEstimate, LossMethod, Method
from analysis.reduction.results import SheetResult
from analysis.rigs.file import read_rig_file
from analysis.rigs.presets import PRESETS
from analysis.rigs.problems import RigError
from analysis.rigs.rig import Rig, UnitSystem


class _MappingFile(msgspec.Struct):
    pipeweb_mapping: Literal[1]
    layouts: dict[str, dict[str, str]]


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="pipeweb analyze",
        description="Work out f, Re, e/D, K and Cd from files of readings: CSV, TSV, XLSX, XLS or ODS.",
        epilog="Exits with 0 if every file gave results, whatever the findings, and else with 2.",
    )
    add, default = parser.add_argument, "default: %(default)s"
    add("files", nargs="+", metavar="FILE", help="a table of readings, or - for standard input")
    add("--rig", type=_rig, metavar="RIG", help=f"supplies what a file leaves out: {', '.join(PRESETS)}, or a rig file")
    add("--f-taps", choices=list(map(str, FrictionTaps)), default=DEFAULT_METHOD.f_taps, help=default)
    add("--k-method", choices=list(map(str, LossMethod)), default=DEFAULT_METHOD.k_method, help=default)
    add("--k-estimate", choices=list(map(str, KEstimate)), default=DEFAULT_METHOD.k_estimate, help=default)
    add("--json", action="store_true", help="print one JSON object a file, in SI units")
    add("--units", choices=list(map(str, UnitSystem)), default=UnitSystem.SI, help="of the tables; default: si")
    add("--answer", action="append", default=[], type=_answer, metavar="KEY=VALUE", help="answer a question on a file")
    add("--mapping", type=read_mappings, metavar="FILE", help="take answers from a file that --save-mapping wrote")
    add("--save-mapping", type=Path, metavar="FILE", help="save the answers, for other files with the same headers")
    add("--earlier", action="append", default=[], metavar="FILE", help="an earlier sheet of this bench; repeatable")
    return parser


def _rig(name: str) -> Rig:
    try:
        return PRESETS.get(name) or read_rig_file(_contents(name))
    except TableError as error:
        raise ArgumentTypeError(f"{name}: {error} The presets are {', '.join(PRESETS)}.") from error
    except RigError as error:
        raise ArgumentTypeError(f"{name}: {error}") from error


def read_mappings(name: str) -> dict[str, dict[str, str]]:
    try:
        return msgspec.json.decode(_contents(name).removeprefix(b"\xef\xbb\xbf"), type=_MappingFile).layouts
    except TableError as error:
        raise ArgumentTypeError(f"{name}: {error}") from error
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise ArgumentTypeError(f"{name}: This is not a file that this Pipeweb’s --save-mapping writes.") from error


def _answer(text: str) -> tuple[str, str]:
    key, sign, value = text.partition("=")
    if not sign:
        raise ArgumentTypeError('write it as KEY=VALUE, such as "diameter=12.7 mm"')
    return key.strip(), tidy(value)


def main(argv: list[str]) -> int:
    try:
        options = _parser().parse_intermixed_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        bench = learn_bench([_read(name, options, must_obey=False)[1].sheet for name in options.earlier])
    except TableError as error:
        _write(str(error), sys.stderr)
        return 2
    status, mappings = 0, dict(options.mapping or {})
    files = tqdm(options.files, unit=" files", delay=2, mininterval=0, miniters=1, leave=False, disable=None)
    for name in files:
        try:
            file, cells, dialogue = _read(name, options, must_obey=True)
            _print(name, file, cells, dialogue, bench, options)
            mappings |= {dialogue.layout: dialogue.mapping} if dialogue.mapping else {}
        except TableError as error:
            _write(str(error), sys.stderr)
            status = 2
    return 2 if options.save_mapping and mappings and not _saved(mappings, options.save_mapping) else status


def _read(name: str, options: Namespace, *, must_obey: bool) -> tuple[OpenFile, FileCells, Dialogue]:
    """Raises a TableError that names the file, and shows how to answer each open question."""
    dialogue = Dialogue({key: answer for key, answer in options.answer if answer})
    try:
        file = OpenFile(_contents(name), options.rig, dialogue, options.mapping or {})
        cells = file.cells(file.chosen_group(dialogue), dialogue)
        if must_obey:
            require_answers_obeyed(dialogue)
    except TableError as error:
        asked = [each for key, each in dialogue.raised.items() if key == "encoding"] + dialogue.unanswered
        lines = map(_question, asked) if isinstance(error, OpenQuestionsError) else [str(error)]
        raise TableError("\n".join(f"{name}: {line}" for line in lines)) from error
    if options.mapping and not dialogue.remembered:
        dialogue.note("The mapping is for files with other headers, so it is not used.")
    return file, cells, dialogue


def _analysed(name: str, cells: FileCells, bench: Baseline, options: Namespace) -> SheetResult:
    """Raises TableError if no run has a velocity and a drop."""
    method = Method(FrictionTaps(options.f_taps), LossMethod(options.k_method), KEstimate(options.k_estimate))
    result = cells.with_addresses(analyze(cells.sheet, method, bench))
    if any(run.velocity and any(span.drop is not None for span in run.spans) for run in result.runs):
        return result
    reasons = dict.fromkeys(f"{finding.message} [{', '.join(finding.cells)}]" for finding in result.findings)
    raise TableError("\n  ".join([f"{name}: No run has all that a result needs.", *list(reasons)[:5]]))


def _print(
    name: str, file: OpenFile, cells: FileCells, dialogue: Dialogue, bench: Baseline, options: Namespace
) -> None:
    result, account = _analysed(name, cells, bench, options), file.account(cells, dialogue)
    notes = [*dialogue.warnings, *dialogue.notes, *map(_question, dialogue.unanswered)]
    # The tables open with what was passed over, so only JSON needs it among the notes.
    notes += dialogue.passed_over if options.json else []
    for_staff = staff_remarks(cells.sheet, bench)
    for note in (*notes, *(f"For staff: {remark}" for remark in for_staff)):
        _write(f"{name}: note: {note}", sys.stderr)
    if options.json:
        _write(json.dumps({"read_as": account, **result.to_json(), "notes": notes, "for_staff": for_staff}), sys.stdout)
    else:
        title = "\n".join([name, *(textwrap.fill(line, 110, subsequent_indent="    ") for line in account)])
        _write(report(title, cells.sheet.rig, result, UnitSystem(options.units), sys.stdout.encoding), sys.stdout)


def _saved(mappings: dict[str, dict[str, str]], path: Path) -> bool:
    """A file that is there already is replaced only if it is a mapping too, whose other layouts are kept."""
    try:
        file = _MappingFile(1, (read_mappings(str(path.absolute())) if path.exists() else {}) | mappings)
        path.write_bytes(msgspec.json.format(msgspec.json.encode(file)) + b"\n")
    except (OSError, ArgumentTypeError) as error:
        _write(f"The mapping was not saved. {error}", sys.stderr)
        return False
    return True


def _contents(name: str) -> bytes:
    try:
        if name == "-":
            return sys.stdin.buffer.read(MAX_EXPORT_BYTES + 1)
        with Path(name).open("rb") as file:
            return file.read(MAX_EXPORT_BYTES + 1)
    except OSError as error:
        raise TableError(f"The file cannot be opened: {error.strerror}.") from error


def _write(text: str, stream: TextIO) -> None:
    try:
        # What is printed would otherwise run into the progress bar.
        with tqdm.external_write_mode(stream):
            print(printable(text, stream.encoding), file=stream, flush=True)
    except BrokenPipeError:
        # The reader, such as `head`, has closed the pipe. Without this, the flush at exit would fail too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _question(question: Question) -> str:
    """With the option to add, and what each choice stands for."""
    pair = f"{question.key}={question.example or next(iter(question.options), 'B1')}"
    answer = "--answer " + (shlex.quote(pair) if set(pair) & set('"$`!\\') else f'"{pair}"')
    if all(value == label for value, label in question.options.items()):
        choices = f"; or one of: {', '.join(question.options)}" if question.options else ""
    else:
        choices = "; or one of:" + "".join(f"\n    {value}  {label}" for value, label in question.options.items())
    return f"{question.message}\n  Add, for example, {answer}{choices}"
