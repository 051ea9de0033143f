from tempfile import TemporaryFile

from django.conf import settings
from django.contrib.auth import get_user_model
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse

from pipeweb.site.middleware import database_failure

# About what one save adds to the database's log.
_ROOM_FOR_A_SAVE = 2**17


@login_not_required
def healthz(request: HttpRequest) -> HttpResponse:
    # A real table, since SQLite answers SELECT 1 with no file behind it.
    get_user_model().objects.exists()
    try:
        # A write, because the disk's free space says nothing of a quota or of a disk that has become read-only.
        with TemporaryFile(dir=settings.DATA_DIR) as file:
            file.write(bytes(_ROOM_FOR_A_SAVE))
    except OSError as error:
        return database_failure(request, error)
    return JsonResponse({"status": "ok"})
