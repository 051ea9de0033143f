import msgspec
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_POST, require_safe

from analysis.files.writing.spreadsheets import Rows, as_csv
from pipeweb.courses.actors import actor_of
from pipeweb.courses.middleware import open_to_groups
from pipeweb.review import attachments, previews
from pipeweb.review.models import Attachment
from pipeweb.sheets.access import sheets_of
from pipeweb.site.ids import whole_number


def as_download(name: str, data: bytes, content_type: str = "") -> HttpResponse:
    """The browser saves it and never shows it, so an HTML or SVG file cannot run as a page of this site."""
    headers = {
        "Content-Disposition": content_disposition_header(True, attachments.safe_name(name)),
        "Content-Security-Policy": "sandbox; default-src 'none'",
    }
    return HttpResponse(data, content_type=content_type or "application/octet-stream", headers=headers)


def csv_download(name: str, rows: Rows) -> HttpResponse:
    return as_download(name.replace("/", "-"), as_csv(rows), "text/csv; charset=utf-8")


def _get_attachment(request: HttpRequest, pk: int) -> Attachment:
    """Not one that was deleted, which has no content."""
    return get_object_or_404(Attachment, pk=pk, sheet__in=sheets_of(actor_of(request)), content__isnull=False)


@open_to_groups
@require_safe
def download(request: HttpRequest, pk: int) -> HttpResponse:
    attachment = _get_attachment(request, pk)
    return as_download(attachment.name, bytes(attachment.content.data), attachment.image_type)


@require_safe
def preview(request: HttpRequest, pk: int) -> HttpResponse:
    """JSON for the review page's script, a few pages of a PDF at a time."""
    attachment, page = _get_attachment(request, pk), max(whole_number(request.GET.get("page")), 0)
    shown = previews.preview(attachment.name, bytes(attachment.content.data), page)
    if shown is None:
        return HttpResponse(status=429, headers={"Retry-After": "1"})
    return HttpResponse(msgspec.json.encode(shown), content_type="application/json")


@require_POST
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    attachment = get_object_or_404(Attachment, pk=pk, sheet__in=sheets_of(actor_of(request)))
    attachments.destroy(actor_of(request), attachment)
    messages.success(request, "The file is deleted from every version.")
    return redirect("sheet-review", attachment.sheet_id)
