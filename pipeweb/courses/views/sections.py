"""Sections and their groups."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from pipeweb.courses import structure
from pipeweb.courses.access import get_course, get_group, get_section
from pipeweb.courses.forms import GroupForm, MoreGroupsForm, SectionForm, SectionsForm
from pipeweb.courses.joining import join_path
from pipeweb.courses.models import new_join_code
from pipeweb.courses.views.course import was_deleted
from pipeweb.site.addresses import public_url


def add_sections(request: HttpRequest, pk: int) -> HttpResponse:
    course = get_course(request, pk, instructor=True)
    form = SectionsForm(request.POST or None, course)
    if not form.is_valid():
        return render(request, "courses/add_sections.html", {"course": course, "form": form})
    structure.add_sections(course, form.cleaned_data["sections"], form.cleaned_data["groups"])
    return redirect("course", pk)


def section_page(request: HttpRequest, pk: int) -> HttpResponse:
    section = get_section(request, pk, instructor=request.method == "POST")
    name_form = SectionForm(request.POST if "name" in request.POST else None, instance=section)
    groups_form = MoreGroupsForm(request.POST if "number" in request.POST else None, section.course)
    if name_form.is_valid():
        name_form.save()
    elif groups_form.is_valid():
        structure.add_groups(section, groups_form.cleaned_data["number"])
    else:
        groups = section.groups.prefetch_related("students")
        context = {"course": section.course, "section": section, "groups": groups}
        return render(request, "courses/section.html", context | {"name_form": name_form, "groups_form": groups_form})
    return redirect("section", pk)


@require_POST
def delete_section(request: HttpRequest, pk: int) -> HttpResponse:
    section = get_section(request, pk, instructor=True)
    return redirect("course", section.course_id) if was_deleted(request, section) else redirect("section", pk)


def group_page(request: HttpRequest, pk: int) -> HttpResponse:
    group = get_group(request, pk, instructor=request.method == "POST")
    form = GroupForm(request.POST or None, group)
    if form.is_valid():
        group.name, group.section = form.cleaned_data["name"], form.cleaned_data["section"]
        structure.save_group(group)
        messages.success(request, f"{group} of {group.section} is saved.")
        return redirect("section", group.section_id)
    context = {
        "course": group.section.course,
        "group": group,
        "form": form,
        "url": public_url(request, join_path(group)),
        "sheets": group.sheets.select_related("lab"),
    }
    return render(request, "courses/group.html", context)


@require_POST
def replace_code(request: HttpRequest, pk: int) -> HttpResponse:
    group = get_group(request, pk)
    group.code = new_join_code()
    group.save(update_fields=["code"])
    messages.success(request, f"The new code is {group.printed_code}. The old card and its sign-ins no longer work.")
    return redirect("group", pk)


@require_POST
def delete_group(request: HttpRequest, pk: int) -> HttpResponse:
    group = get_group(request, pk, instructor=True)
    return redirect("section", group.section_id) if was_deleted(request, group) else redirect("group", pk)
