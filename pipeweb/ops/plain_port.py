"""What other machines get from the plain port while `serve` speaks HTTPS: the way there, and nothing of the site."""

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.http.request import split_domain_port
from django.shortcuts import render
from django.urls import is_valid_path
from django.views.decorators.http import require_safe

from pipeweb.accounts.sessions import asks_for_page, next_path
from pipeweb.ops import certificates
from pipeweb.site.addresses import Listening, listening_of
from pipeweb.site.errors import PROXY_ADVICE, error_response
from pipeweb.site.middleware import CONTENT_SECURITY_POLICY, Middleware
from pipeweb.site.origins import is_loopback

_PUBLIC = ("healthz", "certificate")
# A tablet that was used without HTTPS keeps its waiting readings, and its sign-in, under the plain address.
_FOR_WAITING_READINGS = ("api-sheet-edits", "sheet-sign-in-state")
_EXPOSED_KEY = "sent_in_clear"


def _route(request: HttpRequest) -> str | None:
    route = is_valid_path(request.path_info)
    return route.url_name if route else None


def _opens_page(request: HttpRequest) -> bool:
    return request.method == "GET" and asks_for_page(request)


def _secure_origin(request: HttpRequest, listening: Listening) -> str:
    return listening.url(listening.name or split_domain_port(request.get_host())[0].strip("[]"))


def _explanation(request: HttpRequest, listening: Listening, path: str) -> HttpResponse:
    secure = _secure_origin(request, listening)
    fingerprint = certificates.root_fingerprint() if listening.makes_certificate else ""
    context = {"secure": secure, "path": path, "fingerprint": fingerprint, "messages": []}
    response = render(request, "ops/connect.html", context)
    # A policy cannot name an IPv6 address.
    response["Content-Security-Policy"] = f"{CONTENT_SECURITY_POLICY}; connect-src 'self' https:"
    return response


class PlainPortMiddleware(Middleware):
    def __call__(self, request: HttpRequest) -> HttpResponse:
        listening = listening_of(request)
        if not listening or not listening.https_port or settings.SITE_URL:
            return self.get_response(request)
        if request.is_secure():
            # A listener may have seen this sign-in's cookie. Only a page replaces it: scripts' requests can overlap.
            if _opens_page(request) and request.session.pop(_EXPOSED_KEY, False):
                request.session.cycle_key()
            return self.get_response(request)
        if is_loopback(request.META.get("REMOTE_ADDR", "")) or _route(request) in _PUBLIC:
            return self.get_response(request)
        return self._from_another_machine(request, listening)

    def _from_another_machine(self, request: HttpRequest, listening: Listening) -> HttpResponse:
        if request.headers.get("X-Forwarded-Proto") == "https":
            return error_response(request, 502, "proxy_not_set_up", PROXY_ADVICE)
        if request.session.keys():
            request.session.setdefault(_EXPOSED_KEY, True)
        if _route(request) in _FOR_WAITING_READINGS and "Authorization" not in request.headers:
            return self.get_response(request)
        if _opens_page(request):
            return _explanation(request, listening, request.get_full_path())
        target = _secure_origin(request, listening) + request.get_full_path()
        response = error_response(request, 307, "https_required", f"This site is now served by HTTPS, at {target}")
        response["Location"] = target
        return response


@login_not_required
@require_safe
def connect(request: HttpRequest) -> HttpResponse:
    """The same page by HTTPS, where its script takes over the readings that the plain address could not send."""
    if not (listening := listening_of(request)) or not listening.https_port:
        raise Http404
    return _explanation(request, listening, next_path(request) or "/")


@login_not_required
@require_safe
def certificate(request: HttpRequest) -> FileResponse:
    if not (listening := listening_of(request)) or not listening.makes_certificate:
        raise Http404
    # Safari offers to install a file of this type.
    return FileResponse(certificates.root_path().open("rb"), content_type="application/x-x509-ca-cert")
