"""The files on offer, by the name that ends their address."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from django.db.models import Exists, Model, OuterRef
from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from analysis.files.writing import exports
from analysis.files.writing.exports import Exported
from analysis.files.writing.mat_readings import mat_file
from analysis.files.writing.matlab import matlab_script
from analysis.files.writing.spreadsheets import Rows, as_csv, as_xlsx
from analysis.reduction.method import Method
from analysis.rigs.rig import Rig, UnitSystem
from analysis.sheets.assemble import assemble
from analysis.sheets.sheet import Sheet as AssembledSheet
from pipeweb.labs.models import Lab
from pipeweb.labs.rig_differences import corrected_since
from pipeweb.reports.downloads.selection import Selection
from pipeweb.reports.stored_results import Tables, stored_results
from pipeweb.review.submitting import Work
from pipeweb.sheets.models import PipeResult, PipeSpan, Reading, Run, RunSpan, Sheet, TapReading
from pipeweb.sheets.queries import texts_of
from pipeweb.site.progress import tracked

_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "mat": "application/x-matlab-data",
    "m": "text/plain; charset=utf-8",
}


@dataclass(frozen=True, slots=True)
class Contents:
    rig: Rig
    sheets: Sequence[Exported]
    units: UnitSystem
    heading: str = ""

    def table(self, rows: exports.RowsOf | None) -> Rows:
        """Of these `rows` of results, or else of the readings."""
        if rows is None:
            return exports.readings_table(self.rig, self.sheets)
        return exports.results_table(rows, self.rig, self.sheets, self.units)

    def for_matlab(self) -> tuple[AssembledSheet, Method, str]:
        """The only sheet, its method and the heading."""
        (sheet,) = self.sheets
        return assemble(self.rig, sheet.texts, warn=False), sheet.results.method, self.heading


def _workbook(contents: Contents, *, with_results: bool) -> bytes:
    tables: dict[str, exports.RowsOf | None] = {"Readings": None}
    if with_results:
        tables |= {"Results by run": exports.run_rows, "Results by pipe": exports.pipe_rows}
        if contents.rig.listed_spans or any(run.setting for sheet in contents.sheets for run in sheet.results.runs):
            tables |= {"Results by span": exports.span_rows, "Results by span and run": exports.span_run_rows}
    return as_xlsx((title, contents.table(tables[title])) for title in tracked(list(tables), "Making the workbook"))


@dataclass(frozen=True, slots=True)
class File:
    """`reads` are the tables that a class's file is made from. One that has none is for a single group."""

    write: Callable[[Contents], bytes]
    reads: Tables = ()
    has_results: bool = True
    staff_only: bool = False


def _csv(rows: exports.RowsOf | None, *reads: type[Model]) -> File:
    return File(lambda contents: as_csv(contents.table(rows)), reads, has_results=rows is not None)


FILES = {
    "readings.csv": _csv(None, Reading),
    "readings.xlsx": File(partial(_workbook, with_results=False), [Reading], has_results=False),
    "readings.mat": File(lambda contents: mat_file(*contents.for_matlab()), has_results=False),
    "results.xlsx": File(partial(_workbook, with_results=True), [Reading, Run, RunSpan, PipeResult, PipeSpan]),
    "results.csv": _csv(exports.run_rows, Run),
    "pipes.csv": _csv(exports.pipe_rows, PipeResult),
    "spans.csv": _csv(exports.span_rows, PipeResult, PipeSpan),
    "span-runs.csv": _csv(exports.span_run_rows, Run, RunSpan),
    "taps.csv": _csv(exports.tap_rows, Run, TapReading),
    "analysis.m": File(lambda contents: matlab_script(*contents.for_matlab()).encode(), staff_only=True),
}


def _simulated(lab: Lab) -> dict[str, str]:
    return {"note": "simulated"} if lab.course.simulated else {}


def of_a_group(sheet: Sheet, work: Work, units: UnitSystem, title: str) -> Contents:
    corrected = corrected_since(sheet.lab, work.rig_version)
    note = ". ".join(filter(None, (*_simulated(sheet.lab).values(), corrected)))
    exported = Exported(work.texts, work.results, {"note": note} if note else {})
    return Contents(work.rig, [exported], units, f"{title}. {corrected}".rstrip(". ") if corrected else title)


def of_a_class(selection: Selection, tables: Tables) -> Contents:
    """By the lab's rig and method. Groups with no readings are left out. The bench is named if there are several."""
    lab, sheets = selection.lab, selection.sheets
    started = sheets.filter(Exists(Reading.objects.filter(sheet=OuterRef("pk")).exclude(text="")))
    in_order = started.order_by("group__section_id", "group_id")
    results, texts = stored_results(started, lab.method, tables), texts_of(sheets) if Reading in tables else {}
    has_benches, exported = len(set(started.values_list("bench", flat=True)) - {None}) > 1, []
    for pk, section, group, bench in in_order.values_list("pk", "group__section__name", "group__name", "bench__name"):
        whose = {"section": section, "group": group} | ({"bench": bench or ""} if has_benches else {})
        exported.append(Exported(texts.get(pk, {}), results[pk], whose | _simulated(lab)))
    return Contents(lab.rig, exported, selection.units)


def attachment(data: bytes, title: str, name: str) -> HttpResponse:
    stem, _, extension = name.rpartition(".")
    file_name = f"{slugify(title)[:80]}-{stem}".strip("-")
    if extension == "m":
        # MATLAB runs a script only if its name is an identifier of at most 63 characters.
        file_name = f"{stem}_{slugify(title)}".replace("-", "_")[:63]
    disposition = content_disposition_header(as_attachment=True, filename=f"{file_name}.{extension}") or "attachment"
    return HttpResponse(data, content_type=_TYPES[extension], headers={"Content-Disposition": disposition})
