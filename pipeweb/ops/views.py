"""The site page. A backup holds every course, so only those who run the site may open it, and not by API token."""

import shutil
from datetime import timedelta

from django.conf import settings
from django.contrib import messages
from django.db import connection
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from pipeweb.accounts.access import require_operator
from pipeweb.accounts.models import User
from pipeweb.ops.automatic_backups import back_up_now, backup_status, backups_in
from pipeweb.ops.error_log import recent_errors

_ERROR_DAYS = 14
_MOST_ERRORS = 30
_LOW_DISK = 2**30


@require_safe
def site(request: HttpRequest) -> HttpResponse:
    require_operator(request)
    disk = shutil.disk_usage(settings.DATA_DIR)
    errors = recent_errors(settings.ERROR_LOG, since=timezone.now() - timedelta(days=_ERROR_DAYS))
    context = {
        "status": backup_status(),
        "backups": backups_in(settings.BACKUP_DIR),
        "backup_dir": settings.BACKUP_DIR,
        "copy_dir": settings.BACKUP_COPY_DIR,
        "disk": disk,
        "disk_is_low": disk.free < _LOW_DISK,
        "database": connection.display_name,
        "operators": User.objects.filter(runs_site=True, is_active=True).order_by("username"),
        "errors": errors[:_MOST_ERRORS],
        "more_errors": len(errors[_MOST_ERRORS:]),
        "error_days": _ERROR_DAYS,
        "error_log": settings.ERROR_LOG,
    }
    return render(request, "ops/site.html", context)


@require_POST
def back_up(request: HttpRequest) -> HttpResponse:
    require_operator(request)
    if cause := back_up_now():
        messages.error(request, cause)
    return redirect("site")


@require_safe
def download_backup(request: HttpRequest, name: str) -> FileResponse:
    require_operator(request)
    for backup in backups_in(settings.BACKUP_DIR):
        if backup.path.name == name:
            return FileResponse(backup.path.open("rb"), as_attachment=True)
    raise Http404
