"""Erasing students. The instructor first sees each place in text that would change, and each attached file."""

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from pipeweb.courses.access import get_course
from pipeweb.courses.actors import actor_of
from pipeweb.courses.roster.erasing import erase
from pipeweb.review import attachments
from pipeweb.review.erasing import Redaction
from pipeweb.site.stamps import stamp


def erase_students(request: HttpRequest, pk: int, student_pk: int | None = None) -> HttpResponse:
    course = get_course(request, pk, instructor=True)
    student = None if student_pk is None else get_object_or_404(course.students, pk=student_pk)
    students = course.students.filter(pk=student.pk) if student else course.students.all()
    redaction = Redaction(course, list(students))
    places, files = redaction.places(), redaction.attachments()
    shown = sorted([place.key for place in places] + [str(file.pk) for file in files])
    digest = stamp(shown) if shown else ""
    answers = [(place, request.POST.get(f"place-{place.key}", "")) for place in places]
    ticked = request.POST.getlist("delete")
    to_delete = [file for file in files if str(file.pk) in ticked or "all" in ticked]
    if request.method == "POST":
        if request.POST.get("shown", "") != digest:
            messages.warning(request, "Nothing is erased yet: the texts or files have changed. Check them once more.")
        elif any(place.namesakes and answer not in ("keep", "erase") for place, answer in answers):
            messages.warning(request, "Nothing is erased yet. Say of each name that another person shares whose it is.")
        else:
            with transaction.atomic():
                erase(course, students, keep={place.key for place, answer in answers if answer == "keep"})
                for file in to_delete:
                    attachments.destroy(actor_of(request), file)
            whose = "The student's" if student else "Every student's"
            messages.success(request, f"{whose} personal data is erased. The groups' readings stay.")
            return redirect("roster", pk)
    context: dict[str, object] = {"course": course, "student": student, "digest": digest}
    context |= {"answers": answers, "files": files, "to_delete": to_delete}
    return render(request, "review/erase.html", context)
