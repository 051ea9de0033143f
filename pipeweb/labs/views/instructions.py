from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_safe

from pipeweb.courses.middleware import open_to_groups
from pipeweb.labs.access import get_lab
from pipeweb.labs.instructions_form import InstructionsForm
from pipeweb.labs.models import HandoutFile, Lab


def edit_instructions(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk, instructor=True)
    form = InstructionsForm(request.POST if request.method == "POST" else None, request.FILES or None, lab)
    if not form.is_valid():
        return render(request, "labs/instructions.html", {"lab": lab, "form": form})
    form.store()
    messages.success(request, "The instructions are saved.")
    return redirect("lab-instructions", pk)


def handout_response(lab: Lab) -> HttpResponse:
    """A PDF opens in the browser's viewer. Anything else is a download, so HTML or SVG cannot run as our page."""
    data = bytes(get_object_or_404(HandoutFile, lab=lab).data)
    is_pdf = data.startswith(b"%PDF-")
    headers = {
        "Content-Type": "application/pdf" if is_pdf else "application/octet-stream",
        "Content-Disposition": content_disposition_header(not is_pdf, lab.handout_name) or "",
        # Browsers' PDF viewers do not start in a sandbox.
        "Content-Security-Policy": "frame-ancestors 'none'" if is_pdf else "sandbox; default-src 'none'",
    }
    return HttpResponse(data, headers=headers)


@open_to_groups
@require_safe
def handout(request: HttpRequest, pk: int) -> HttpResponse:
    return handout_response(get_lab(request, pk))
