"""Static files, gathered and compressed once for each version of them."""

import shutil

from django.conf import settings
from django.core.management import call_command

_UNUSED = ["*.map", "datasets", "templates", "widgetbundle.js", "redoc", "rest_framework", "swagger-ui-es-*"]


def collect_static_once() -> None:
    root = settings.DATA_DIR / "static" / settings.STATIC_VERSION
    done = root / ".complete"
    if done.exists():
        return
    for older in root.parent.glob("*"):
        if older != root:
            shutil.rmtree(older, ignore_errors=True)
    call_command("collectstatic", interactive=False, verbosity=0, ignore_patterns=_UNUSED)
    done.touch()
