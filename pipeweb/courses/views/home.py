"""The start page, and joining a group."""

import re
from urllib.parse import urlsplit

from django.contrib.auth.decorators import login_not_required
from django.db.models import Count
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.urls import is_valid_path

from pipeweb.accounts.models import User
from pipeweb.accounts.sessions import next_path
from pipeweb.accounts.throttle import ThrottledError
from pipeweb.courses.access import sections_of
from pipeweb.courses.actors import actor_of
from pipeweb.courses.joining import CodeError, code_page, find_group, sign_in_group
from pipeweb.courses.middleware import admits_groups
from pipeweb.courses.models import Group


@login_not_required
def home(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    if actor.user:
        return _courses(request, actor.user)
    if actor.group is None:
        return code_page(request, "courses/join.html")
    sheets = list(actor.group.sheets.select_related("lab"))
    if len(sheets) == 1 and not sheets[0].awaits_opening:
        return redirect("sheet-entry", sheets[0].pk)
    return render(request, "courses/group_home.html", {"group": actor.group, "sheets": sheets})


def _courses(request: HttpRequest, user: User) -> HttpResponse:
    if user.can_create_courses and not user.posts.exists():
        return redirect("course-new")
    posts = user.posts.select_related("course").prefetch_related("course__labs", "sections").order_by("-course_id")
    posts = posts.annotate(group_count=Count("course__sections__groups"))
    context = {
        "posts": [post for post in posts if not post.course.archived],
        "archived": [post.course for post in posts if post.course.archived],
    }
    return render(request, "courses/staff_home.html", context)


def _destination(request: HttpRequest, group: Group) -> str:
    """A shared tablet may still point at a TA's page or the last group's sheet, which this group cannot open."""
    path = next_path(request)
    route = is_valid_path(urlsplit(path).path)
    sheet = re.match(r"/sheets/(\d+)/", path)
    is_anothers = sheet and int(sheet[1]) not in group.sheets.values_list("pk", flat=True)
    return path if route and admits_groups(route.func) and not is_anothers else "/"


@login_not_required
def join(request: HttpRequest, code: str = "") -> HttpResponse:
    """`code` is that of a card's link. A staff sign-in ends only by a POST, from a page that has said that it will."""
    if not code and request.method != "POST":
        return code_page(request, "courses/join.html")
    typed = code or request.POST.get("code", "")
    try:
        group = find_group(request, typed, request.GET.get("key", ""))
    except (CodeError, ThrottledError) as error:
        return code_page(request, "courses/join.html", typed, error)
    actor = actor_of(request)
    if request.method != "POST" and actor.is_staff:
        sheets = group.sheets.select_related("lab").filter(group__section__in=sections_of(actor))
        return render(request, "courses/staff_opened_link.html", {"group": group, "sheets": sheets})
    return sign_in_group(request, HttpResponseRedirect(_destination(request, group)), group)
