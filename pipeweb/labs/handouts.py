"""A lab's handout, where it is a file."""

from pathlib import PurePath

from django.db import transaction
from django.http import HttpResponse
from django.utils.http import content_disposition_header

from pipeweb.labs.models import MAX_HANDOUT_NAME_LENGTH, HandoutFile, Lab

MAX_HANDOUT_MB = 20


@transaction.atomic
def store_handout(lab: Lab, name: str, data: bytes) -> None:
    """The file replaces any earlier file or link."""
    suffix = PurePath(name).suffix[:10]
    lab.handout_name = name.removesuffix(suffix)[: MAX_HANDOUT_NAME_LENGTH - len(suffix)] + suffix
    lab.handout_link = ""
    lab.save(update_fields=["handout_name", "handout_link"])
    HandoutFile(lab=lab, data=data).save()


def handout_response(name: str, data: bytes) -> HttpResponse:
    """A PDF opens in the browser's viewer. Anything else is a download, so HTML or SVG cannot run as our page."""
    is_pdf = data.startswith(b"%PDF-")
    headers = {
        "Content-Type": "application/pdf" if is_pdf else "application/octet-stream",
        "Content-Disposition": content_disposition_header(not is_pdf, name) or "",
        # Browsers' PDF viewers do not start in a sandbox.
        "Content-Security-Policy": "frame-ancestors 'none'" if is_pdf else "sandbox; default-src 'none'",
    }
    return HttpResponse(data, headers=headers)
