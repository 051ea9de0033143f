"""The pages that an LMS may show in a frame. They use no cookie, and only that LMS may frame them."""

from collections.abc import Iterable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string

from pipeweb.lti.models import Launch, Platform
from pipeweb.site.errors import RefusalError
from pipeweb.site.middleware import CONTENT_SECURITY_POLICY
from pipeweb.site.origins import secure_origin

OPEN_AGAIN = "Go back to your course in the LMS, reload the page, and open Pipeweb from there again."
_TELL_OPERATOR = "If it happens again, show this page to whoever runs this site."


def destination(request: HttpRequest) -> str:
    """Where the page will be shown, or "" if the browser does not say, as Safari before 16.4 does not."""
    said = request.headers.get("Sec-Fetch-Dest", "")
    return said if said in ("document", "iframe", "frame") else ""


def _framable(request: HttpRequest, page: str, origins: Iterable[str], status: int) -> HttpResponse:
    response = HttpResponse(page, status=status)
    if destination(request) != "document" and (ancestors := " ".join(sorted(filter(None, origins)))):
        policy = CONTENT_SECURITY_POLICY.replace("frame-ancestors 'none'", f"frame-ancestors {ancestors}")
        response["Content-Security-Policy"] = policy
        response.xframe_options_exempt = True
    return response


def launch_page(request: HttpRequest, launch: Launch, template: str, status: int = 200, **context: Any) -> HttpResponse:
    """A hosted LMS's pages are not at its registered addresses, so the return address that it signed counts too."""
    page = render_to_string(template, context | {"message": launch.verified, "platform": launch.platform})
    return _framable(request, page, launch.platform.origins | {secure_origin(launch.verified.return_url)}, status)


class LaunchError(RefusalError):
    """Says why a launch is refused, and what to do."""

    def __init__(self, cause: str, advice: str = f"{OPEN_AGAIN} {_TELL_OPERATOR}", status: int = 400) -> None:
        super().__init__(cause)
        self.advice, self.status = advice, status

    def response(self, request: HttpRequest) -> HttpResponse:
        origins = {origin for platform in Platform.objects.all() for origin in platform.origins}
        return _framable(request, render_to_string("lti/refused.html", {"error": self}), origins, self.status)
