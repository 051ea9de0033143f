"""Secure cookies, and an explanation in place of the endless redirects that a misconfigured proxy causes."""

import logging

from django.http import HttpRequest, HttpResponse

from pipeweb.site.middleware import Middleware

logger = logging.getLogger(__name__)

# A browser sends a secure cookie over HTTPS only. So a request that has this one did come by HTTPS.
_REDIRECTED_COOKIE = "sent_to_https"


def _fault(request: HttpRequest) -> str:
    scheme = request.headers.get("X-Forwarded-Proto", "").lower()
    if "https" in scheme:
        peer = request.META["REMOTE_ADDR"]
        return (
            f"This request came through a proxy at {peer}, which Pipeweb was not told to trust. "
            f"If that is your proxy, set PIPEWEB_PROXY={peer} and restart Pipeweb."
        )
    if _REDIRECTED_COOKIE in request.COOKIES:
        return "The proxy does not tell Pipeweb that it was reached by HTTPS. Make it send X-Forwarded-Proto: https."
    return ""


class HttpsMiddleware(Middleware):
    """Goes before SecurityMiddleware, which is the only source of a permanent redirect to an https address."""

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self.get_response(request)
        if request.is_secure():
            # Not a setting, because the same site serves its own machine's browser by plain HTTP.
            for cookie in response.cookies.values():
                cookie["secure"] = True
            return response
        if response.status_code != 301 or not response["Location"].startswith("https://"):
            return response
        if fault := _fault(request):
            logger.error(fault)
            # Plain text, because a page's stylesheet would meet the same fault.
            response = HttpResponse(fault, "text/plain; charset=utf-8", status=502)
        else:
            response.set_cookie(_REDIRECTED_COOKIE, "1", max_age=10, secure=True, httponly=True)
        response["Cache-Control"] = "no-store"
        return response
