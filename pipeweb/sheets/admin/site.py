from typing import Any

from django.contrib.admin import AdminSite
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from pipeweb.courses.access import staff_user
from pipeweb.courses.actors import actor_of
from pipeweb.courses.models import Course, Role


def instructed_courses(request: HttpRequest) -> QuerySet[Course]:
    user = staff_user(request)
    if user.is_superuser:
        return Course.objects.all()
    return Course.objects.filter(staff__user=user, staff__role=Role.INSTRUCTOR)


class InstructorSite(AdminSite):
    """Open to instructors. Signing in and passwords stay with Pipeweb's own pages, which throttle guesses."""

    site_header = site_title = "Pipeweb data"
    index_title = "The stored rows of your courses, in SI units"

    def has_permission(self, request: HttpRequest) -> bool:
        user = actor_of(request).user
        return user is not None and user == request.user and (user.is_superuser or instructed_courses(request).exists())

    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if self.has_permission(request):
            return redirect("admin:index")
        if actor_of(request).is_signed_in:
            raise PermissionDenied("Only an instructor can look through the stored data.")
        return redirect_to_login(request.GET.get("next", "/admin/"))

    def password_change(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return redirect("account")
