"""Handing out links, following students' own work, and giving simulated sheets."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from analysis.files.writing.spreadsheets import Rows
from pipeweb.accounts.sessions import drop_staff_rights
from pipeweb.courses.access import get_course, sections_of, staff_user
from pipeweb.courses.actors import PRACTICE_CODE_KEY, Actor, actor_of
from pipeweb.courses.models import Course
from pipeweb.courses.views.cards import qr_svg
from pipeweb.labs.access import get_lab
from pipeweb.labs.practice import open_practice
from pipeweb.review.models import SimulatedSheet
from pipeweb.review.own_work import standings_in, tasks_of
from pipeweb.review.signals import announce_grades
from pipeweb.review.views.files import csv_download
from pipeweb.review.views.scope import Scope
from pipeweb.sheets.service import write_cells
from pipeweb.site.addresses import only_this_machine_can_connect, public_url
from pipeweb.students.access import students_taught
from pipeweb.students.exercises import simulated_texts
from pipeweb.students.links import link_path, replace_link
from pipeweb.students.steps import steps_of

STUDENTS_ON_A_PAGE = 200


@require_safe
def slips(request: HttpRequest, pk: int) -> HttpResponse:
    course = get_course(request, pk)
    students = students_taught(request, pk).order_by("section", "group", "last_name", "pk")
    page = Paginator(students, STUDENTS_ON_A_PAGE).get_page(request.GET.get("page"))
    links = [public_url(request, link_path(student)) for student in page]
    context = {
        "course": course,
        "page": page,
        "slips": list(zip(page, links, map(qr_svg, links), strict=True)),
        "sections": sections_of(actor_of(request)).filter(course=course),
        "unreachable": only_this_machine_can_connect(request),
    }
    return render(request, "students/slips.html", context)


@require_safe
def links_csv(request: HttpRequest, pk: int) -> HttpResponse:
    course = get_course(request, pk)
    rows: Rows = [["Last name", "First name", "Student ID", "Username", "Email", "Section", "Link"]]
    for each in students_taught(request, pk):
        section, link = str(each.section or ""), public_url(request, link_path(each))
        rows.append([each.last_name, each.first_name, each.student_id, each.username, each.email, section, link])
    return csv_download(f"{course} private links.csv", rows)


@require_POST
def replace(request: HttpRequest, pk: int, student_pk: int) -> HttpResponse:
    student = get_object_or_404(students_taught(request, get_course(request, pk).pk), pk=student_pk)
    replace_link(student)
    messages.success(request, f"This is the new link of {student}. The old one no longer works.")
    return redirect(reverse("student-links", args=[pk], query={"student": student.pk}))


@require_safe
def student_list(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk)
    tasks, standings = tasks_of(lab), standings_in(lab)
    page = Paginator(students_taught(request, lab.course_id), STUDENTS_ON_A_PAGE).get_page(request.GET.get("page"))
    rows = [(student, [standings[student.pk, task] for task in tasks]) for student in page]
    context = {"lab": lab, "scope": Scope(request, lab), "tasks": tasks, "page": page, "rows": rows}
    return render(request, "students/list.html", context)


def student_work(request: HttpRequest, pk: int, student_pk: int) -> HttpResponse:
    """A post gives the student a simulated sheet, or takes it back."""
    lab = get_lab(request, pk)
    student = get_object_or_404(students_taught(request, lab.course_id), pk=student_pk)
    sheets = SimulatedSheet.objects.filter(lab=lab, student=student)
    if request.method == "POST":
        if "take-back" in request.POST:
            sheets.delete()
        else:
            made = {"rig_json": lab.rig_json, "texts": simulated_texts(lab.rig)}
            sheets.get_or_create(lab=lab, student=student, defaults=made)
        announce_grades(lab.pk)
        return redirect("lab-student", pk, student_pk)
    works = [(work, steps_of(work)) for work in lab.own_work.filter(student=student).order_by("pk")]
    context = {"lab": lab, "student": student, "works": works, "has_simulated_sheet": sheets.exists()}
    return render(request, "students/staff_view.html", context)


@require_POST
@transaction.atomic
def practise_on_simulated_sheet(request: HttpRequest, pk: int) -> HttpResponse:
    """Starts the user's practice sheet again, filled in. Its course is marked simulated, which labels every page."""
    lab, user = get_lab(request, pk), staff_user(request)
    lab.practices.filter(user=user).delete()
    group = open_practice(lab, user)
    Course.objects.filter(sections=group.section_id).update(simulated=True)
    write_cells(Actor(group=group), group.sheets.get().pk, simulated_texts(lab.rig), device="Simulator")
    drop_staff_rights(request)
    request.session[PRACTICE_CODE_KEY] = group.code
    return redirect("home")
