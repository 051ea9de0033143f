"""The service worker, with which the entry page opens offline."""

from functools import cache

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.templatetags.static import static
from django.views.decorators.http import require_safe

from pipeweb import environment
from pipeweb.site.json import encode

_OTHER_FILES = (
    *("site/site.css", "site/site.js", "site/safari.js", "site/double-tap.js", "site/icon.svg"),
    *("sheets/entry/entry.css", "labs/drawing.css"),
)
# The worker keeps these too, but the entry page does not load them at its start.
_NOT_PRELOADED = ("/outbox.js", "/before-submit.js", "/sealed.js")


@cache
def module_urls() -> list[str]:
    folder = environment.asset_dir("static") / "sheets" / "entry"
    return [static(f"sheets/entry/{path.name}") for path in sorted(folder.glob("*.js"))]


def preloaded_modules() -> list[str]:
    return [url for url in module_urls() if not url.endswith(_NOT_PRELOADED)]


@login_not_required
@require_safe
def service_worker(request: HttpRequest) -> HttpResponse:
    """Served from the root, as a worker controls only the pages below its own address."""
    files = encode([*module_urls(), *map(static, _OTHER_FILES)]).decode()
    script = render_to_string("sheets/entry_worker.js", {"files": files, "version": settings.STATIC_VERSION})
    return HttpResponse(script, content_type="text/javascript; charset=utf-8")
