"""Registering an LMS. It can sign in every account that is connected to it, so this is for whoever runs the site."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from pipeweb.accounts.access import owner, require_operator
from pipeweb.lti import sender, tool
from pipeweb.lti.forms import PlatformForm
from pipeweb.lti.models import GradeColumn, Platform
from pipeweb.site.origins import secure_origin


def platform_list(request: HttpRequest) -> HttpResponse:
    require_operator(request)
    form = PlatformForm(request.POST or None)
    if form.is_valid():
        messages.success(request, f"{form.save()} is registered. Instructors can open Pipeweb from their courses.")
        return redirect("lti-platforms")
    site = tool.site_url(request)
    context = {
        "form": form,
        "platforms": Platform.objects.all(),
        "addresses": tool.addresses(site),
        "public_key": tool.tool_key().public_pem,
        "canvas_configuration": tool.canvas_configuration(site),
        "is_https": secure_origin(site).startswith("https://"),
    }
    return render(request, "lti/platforms.html", context)


def edit_platform(request: HttpRequest, pk: int) -> HttpResponse:
    require_operator(request)
    platform = get_object_or_404(Platform, pk=pk)
    name, form = str(platform), PlatformForm(request.POST or None, instance=platform)
    if "remove" in request.POST:
        platform.delete()
        messages.success(request, f"{name} is removed. Courses, students and grades stay.")
    elif form.is_valid():
        messages.success(request, f"{form.save()} is saved.")
        sender.schedule(GradeColumn.objects.filter(link__platform=platform))
    else:
        return render(request, "lti/platform.html", {"form": form, "name": name})
    return redirect("lti-platforms")


@require_POST
def disconnect(request: HttpRequest) -> HttpResponse:
    """The next launch asks again which account to use."""
    owner(request).lms_identities.all().delete()
    messages.success(request, "The LMS does not sign you in to this account any more.")
    return redirect("account")
