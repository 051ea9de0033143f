from django.contrib.auth import get_user_model
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse


@login_not_required
def healthz(request: HttpRequest) -> HttpResponse:
    # A real table, since SQLite answers SELECT 1 with no file behind it.
    get_user_model().objects.exists()
    return JsonResponse({"status": "ok"})
