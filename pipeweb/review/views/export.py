"""The preview carries the instructor's file in its own form, so no copy of a gradebook stays on the server."""

import base64
from decimal import Decimal
from pathlib import PurePosixPath

from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.views.decorators.http import require_safe

from analysis.files.cell_text import FORMULA_STARTS
from analysis.files.reading.decoding.grid import MAX_BYTES
from analysis.files.reading.decoding.text import ENCODINGS
from analysis.files.reading.questions import TableError
from pipeweb.courses.actors import actor_of
from pipeweb.courses.lms import GradeColumn, LmsFile, RosterField
from pipeweb.courses.lms.columns import ID_FIELDS, NAME_FIELDS
from pipeweb.labs.access import get_lab
from pipeweb.labs.models import Lab
from pipeweb.review.attachments import MB, safe_name
from pipeweb.review.exports import OVER_WORTH, Filling, grade_table
from pipeweb.review.grades import student_grades
from pipeweb.review.points import parse_points
from pipeweb.review.views.files import as_download, csv_download
from pipeweb.review.views.scope import Scope
from pipeweb.sheets.service import RefusedError
from pipeweb.site.ids import whole_number

IDENTITY = (*NAME_FIELDS, *ID_FIELDS)


@require_safe
def grades_csv(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk)
    scope = Scope(request, lab)
    name = " ".join(str(part) for part in (lab, scope.section, "grades.csv") if part)
    return csv_download(name, grade_table(scope.grades()))


def _source(request: HttpRequest) -> tuple[str, bytes]:
    if upload := request.FILES.get("file"):
        return safe_name(upload.name or ""), upload.read(MAX_BYTES + 1)
    if "content" not in request.POST:
        raise TableError("Choose the file that you exported.")
    try:
        return safe_name(request.POST.get("name", "")), base64.b64decode(request.POST["content"], validate=True)
    except ValueError as error:
        raise TableError("The file did not come back whole from the preview. Choose it again.") from error


def _read(content: bytes, data: QueryDict) -> LmsFile:
    encoding = data.get("encoding", "") if data.get("encoding") in ENCODINGS else ""
    file = LmsFile(content, encoding=encoding)
    if not any(f"holds-{field}" in data for field in IDENTITY):
        return file
    chosen = {field: at for field in IDENTITY if (at := whole_number(data.get(f"holds-{field}"))) >= 0}
    others: dict[RosterField, int] = {field: at for field, at in file.columns.items() if field not in IDENTITY}
    return file if chosen | others == file.columns else LmsFile(content, chosen | others, encoding=encoding)


def _new_column(lab: Lab, file: LmsFile) -> GradeColumn | None:
    """Brightspace's last column must stay the last, so its files get no new one."""
    title = lab.name.lstrip("".join(FORMULA_STARTS) + " ") or "Grade"
    return None if file.kind == "Brightspace" else GradeColumn(len(file.headers), title, title, None)


def _column(lab: Lab, file: LmsFile, data: QueryDict) -> GradeColumn | None:
    """The one chosen, else the only one with the lab's name. A wrong guess would overwrite another assignment."""
    new, columns = _new_column(lab, file), file.grade_columns
    if data.get("column"):
        return next((c for c in (*columns, new) if c and c.index == whole_number(data.get("column"))), None)
    if not columns:
        return new
    named = [each for each in columns if each.is_called(lab.name)]
    return named[0] if len(named) == 1 else None


def _scale(column: GradeColumn, data: QueryDict) -> Decimal | None:
    if column.points:
        # Unless told otherwise: 90 out of 100, written into a column of 20 points, would be 450%.
        return column.points if data.get("scale", "on") == "on" else None
    if not data.get("scale-to", "").strip():
        return None
    points = parse_points(data.get("scale-to", ""), "The column's worth")
    if points <= 0:
        raise RefusedError("The column's worth: give more than 0 points.")
    return points


def _preview(request: HttpRequest, lab: Lab) -> HttpResponse:
    name, content = _source(request)
    file = _read(content, request.POST)
    column, filling, error = _column(lab, file, request.POST), None, ""
    # One score above the maximum makes Moodle refuse the whole file, so there it has no default.
    choice = request.POST.get("over", "" if file.kind == "Moodle" else "keep")
    try:
        if column:
            scale_to = _scale(column, request.POST)
            filling = Filling(file, column, student_grades(actor_of(request), lab), scale_to, choice)
    except RefusedError as refusal:
        error = str(refusal)
    if filling and filling.is_settled and "download" in request.POST:
        path = PurePosixPath(name)
        suffix = ".csv" if file.table.is_workbook else path.suffix
        return as_download(f"{path.stem}-filled{suffix}", filling.filled_file())
    context = {"lab": lab, "file": file, "name": name, "content": base64.b64encode(content).decode(), "error": error}
    context |= {"column": column, "new_column": _new_column(lab, file), "filling": filling, "over_choices": OVER_WORTH}
    context["identity"] = [(field, file.columns.get(field)) for field in IDENTITY]
    return render(request, "review/gradebook_preview.html", context)


def gradebook(request: HttpRequest, pk: int) -> HttpResponse:
    lab, error = get_lab(request, pk, instructor=True), ""
    if request.method == "POST":
        try:
            return _preview(request, lab)
        except TableError as refusal:
            error = str(refusal)
    context = {"lab": lab, "error": error, "most_mb": round(MAX_BYTES / MB)}
    return render(request, "review/gradebook.html", context, status=400 if error else 200)
