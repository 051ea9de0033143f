"""The addresses that an LMS knows. Its posts come from another site, so they carry no session and no CSRF token."""

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, JsonResponse
from django.shortcuts import get_list_or_404
from django.urls import reverse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe
from pylti1p3.registration import Registration

from pipeweb.lti import launches
from pipeweb.lti.frames import OPEN_AGAIN, LaunchError, destination, launch_page
from pipeweb.lti.message import Message
from pipeweb.lti.models import Launch, ToolKey
from pipeweb.lti.tokens import verify
from pipeweb.lti.tool import site_url
from pipeweb.lti.views.picking import picker


@login_not_required
@require_safe
def jwks(request: HttpRequest) -> HttpResponse:
    # An LMS may fetch the key before it gives out the client ID, so this does not wait for a registration.
    return JsonResponse({"keys": [Registration.get_jwk(key.public_pem) for key in get_list_or_404(ToolKey)]})


def _is_framed(request: HttpRequest, message: Message, has_cookie: bool) -> bool:
    if destination(request):
        return destination(request) != "document"
    # An old Safari does not say. It gives a frame cookies only if the LMS is in the same domain.
    return not has_cookie or (request.is_secure() and message.expects_frame)


def _to_window(launch: Launch) -> HttpResponse:
    return HttpResponseRedirect(reverse("lti-proceed", args=[launch.pk]), status=303)


@login_not_required
@csrf_exempt
def launch(request: HttpRequest) -> HttpResponse:
    if "error" in request.POST:
        said = request.POST.get("error_description") or request.POST.get("error", "")
        raise LaunchError(f"The LMS did not confirm who you are: “{said[:200]}”.", f"Sign in to the LMS. {OPEN_AGAIN}")
    begun = launches.awaiting_token(request.POST.get("state", ""))
    has_cookie = launches.has_cookie(request, begun)
    if destination(request) == "document" and not has_cookie:
        cause = "This launch began in another browser, or this browser does not keep Pipeweb's cookies."
        raise LaunchError(cause, f"Allow cookies for this site. {OPEN_AGAIN}", 403)
    message = verify(begun.platform, request.POST.get("id_token", ""), begun.nonce)
    launches.accept(begun, message, is_framed=_is_framed(request, message, has_cookie))
    if not begun.is_framed:
        return _to_window(begun)
    ticket = launches.new_ticket(begun)
    # This may be a window in a browser that did not begin the launch. The page offers to go on only in a frame.
    is_doubtful = not (destination(request) or has_cookie)
    if message.deep_linking:
        return picker(request, begun, ticket, is_doubtful=is_doubtful)
    status = 403 if is_doubtful else 200
    return launch_page(request, begun, "lti/new_window.html", status, ticket=ticket, is_doubtful=is_doubtful)


@login_not_required
@csrf_exempt
def open_window(request: HttpRequest) -> HttpResponse:
    # Or another site could post its owner's ticket, and so sign the visitor in as somebody else.
    if request.headers.get("Origin", site_url(request)) != site_url(request):
        raise LaunchError("This launch was sent by another site.", OPEN_AGAIN, 403)
    framed = launches.with_ticket(request.POST.get("ticket", ""))
    return launches.move_to_window(request, _to_window(framed), framed)
