"""Importing a roster: choose a file, check the preview, confirm."""

import base64

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render

from analysis.files.reading.decoding.text import ENCODINGS
from analysis.files.reading.questions import TableError
from pipeweb.courses.access import get_course
from pipeweb.courses.lms import LmsFile, RosterField
from pipeweb.courses.models import Course
from pipeweb.courses.roster.forms import SourceForm
from pipeweb.courses.roster.preview import answers, preview_or_import
from pipeweb.site.ids import whole_number

# A gradebook can have hundreds of columns of scores; who a student is stands in the first few.
COLUMNS_OFFERED = 15


def import_roster(request: HttpRequest, pk: int) -> HttpResponse:
    """The preview carries the file itself, so the server keeps no roster that is not imported."""
    course = get_course(request, pk, instructor=True)
    if "content" in request.POST:
        try:
            return _preview(request, course, _read_again(request.POST), str(request.POST["content"]))
        except TableError as error:
            messages.error(request, str(error))
            return redirect("roster-import", pk)
    form = SourceForm(request.POST, request.FILES) if request.method == "POST" else SourceForm()
    if form.is_valid():
        return _preview(request, course, form.roster, base64.b64encode(form.content).decode())
    return render(request, "courses/roster/source.html", {"course": course, "form": form})


def _read_again(posted: QueryDict) -> LmsFile:
    try:
        content = base64.b64decode(str(posted["content"]), validate=True)
    except ValueError as error:
        raise TableError("The file was damaged on its way back from the preview. Choose it again.") from error
    marked = {name: whole_number(index) for index, name in answers(posted, "column-").items()}
    columns = {field: marked[field] for field in RosterField if marked.get(field, -1) >= 0}
    encoding = posted.get("encoding", "")
    return LmsFile(content, columns, "has_headers" in posted, encoding if encoding in ENCODINGS else "")


def _columns(roster: LmsFile) -> list[dict[str, object]]:
    fields = {index: field for field, index in roster.columns.items()}
    below = roster.rows if roster.header_row is None else roster.rows[roster.header_row + 1 :]
    rows = [roster.rows[person.row] for person in roster.people[:50]] or below[:50]
    columns = []
    for index, header in enumerate(roster.headers):
        examples = [row[index] for row in rows if row[index]][:2]
        if index in fields or (index < COLUMNS_OFFERED and (header or examples)):
            columns.append({"index": index, "header": header, "examples": examples, "field": fields.get(index)})
    return columns


def _preview(request: HttpRequest, course: Course, roster: LmsFile, content: str) -> HttpResponse:
    fields = [(field.value, field.label) for field in RosterField]
    context: dict[str, object] = {"roster": roster, "content": content, "columns": _columns(roster), "fields": fields}
    marked = list(answers(request.POST, "column-").values())
    if repeated := [field.label for field in RosterField if marked.count(field) > 1]:
        refusal = f"Two columns are marked as {repeated[0]}. Keep one."
    elif not roster.people:
        refusal = "No students were found. Say below which column holds their names."
    else:
        return preview_or_import(request, course, roster.people, "courses/roster/preview.html", context)
    return render(request, "courses/roster/preview.html", context | {"course": course, "refusal": refusal})
