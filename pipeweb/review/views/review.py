"""One screen for a submission, and the forms on it."""

from dataclasses import replace

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse

from analysis.sheets.cells import find_cell
from pipeweb.courses.actors import Actor, actor_of
from pipeweb.courses.roster.namesakes import Names
from pipeweb.labs.models import ResultsPolicy
from pipeweb.review import members, own_numbers, queue, reviewing, targets
from pipeweb.review.changes import Changes, baseline
from pipeweb.review.claims import claimed_elsewhere, claims_in
from pipeweb.review.due_dates import Deadlines
from pipeweb.review.findings import placed_findings
from pipeweb.review.grades import is_on_earlier_rubric, is_released, visible_grade
from pipeweb.review.guards import ConflictError
from pipeweb.review.models import Grade, Submission
from pipeweb.review.points import points_text
from pipeweb.review.rubric import criteria_of
from pipeweb.review.sign_off import edits_since_sign_off, last_edits
from pipeweb.review.submitting import current_submission
from pipeweb.review.views.decision import APPROVE_AND_NEXT, DecisionForm
from pipeweb.review.views.scope import Scope
from pipeweb.sheets.access import get_sheet
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.service import RefusedError
from pipeweb.site.ids import whole_number
from pipeweb.site.unit_choice import chosen_units


def _line(request: HttpRequest, sheet: Sheet) -> dict[str, int | None]:
    return queue.neighbours(sheet, Scope(request, sheet.lab).sheets, request.GET.get("show", ""))


def _move_on(request: HttpRequest, sheet: Sheet) -> HttpResponse:
    line, given = _line(request, sheet), "without a grade"
    if grade := visible_grade(actor_of(request), sheet):
        given = f"with {points_text(grade.points_after_penalty)} / {points_text(grade.out_of)}"
        given += f", after a late penalty of {points_text(grade.penalty)}" if grade.penalty else ""
    done = f"{sheet.group} is approved {given}."
    if line["to_grade"]:
        messages.success(request, done)
        return redirect(reverse("sheet-review", args=[line["to_grade"]], query=request.GET))
    left = line["waiting"]
    rest = f"{left} submission{pluralize(left, ' is,s are')} still to review" if left else "nothing is left to review"
    messages.success(request, f"{done} That was the end of the queue: {rest}.")
    query = request.GET.copy()
    query["show"] = "waiting" if left else "all"
    return redirect(reverse("lab-queue", args=[sheet.lab_id], query=query))


def _post(request: HttpRequest, sheet: Sheet) -> HttpResponse:
    form = DecisionForm.posted(request.POST)
    submission = get_object_or_404(sheet.submissions, pk=form.submission)
    try:
        done = form.carry_out(actor_of(request), submission, request.POST.get("action", ""))
    except ConflictError as error:
        # The page now shows what the other did, so the same button pressed again is a choice to replace it.
        now = DecisionForm.stored(current_submission(sheet) or submission)
        form = replace(form, submission=now.submission, seen=now.seen, rubric=now.rubric)
        return _page(request, sheet, replace(form, error=str(error), conflict=True), 409)
    except RefusedError as error:
        return _page(request, sheet, replace(form, error=str(error)), 400)
    if request.POST.get("action") == APPROVE_AND_NEXT:
        return _move_on(request, sheet)
    if done:
        messages.success(request, done)
    elif (form.scores, form.ticked) != ((stored := DecisionForm.stored(submission)).scores, stored.ticked):
        return _page(request, sheet, replace(form, comment="", target=""))
    return redirect(request.get_full_path())


def _frozen(request: HttpRequest, sheet: Sheet, submission: Submission) -> dict[str, object]:
    rig, results, earlier = submission.rig, submission.results, baseline(submission)
    units, findings = chosen_units(request, rig.display), placed_findings(results)
    return {
        "rig": rig,
        "results": results,
        "units": units,
        "findings": findings,
        "left_out": targets.left_out(rig, submission.texts),
        "blocks": targets.blocks(rig, submission.texts),
        "commented": set(submission.comments.values_list("target", flat=True)),
        "changes": Changes(earlier, submission, units) if earlier else None,
        "files": list(submission.attachments.select_related("deleted_by")),
        "edited_since": submission.is_current and {k: v for k, v in sheet.texts().items() if v} != submission.texts,
    }


def _grading(actor: Actor, sheet: Sheet, submission: Submission, form: DecisionForm | None) -> dict[str, object]:
    grade, deadlines, tries = visible_grade(actor, sheet), Deadlines(sheet.lab_id), own_numbers.tries_of(submission)
    history = Grade.objects.filter(submission__sheet=sheet).select_related("grader", "recalculated_by", "submission")
    return {
        "form": (form or DecisionForm.stored(submission)).context(submission, own_numbers.slips_in(tries)),
        "late": deadlines.days_late(submission),
        "late_penalty": deadlines.late_penalty,
        "grade": grade,
        "earlier_rubric": grade is not None and is_on_earlier_rubric(grade, criteria_of(sheet.lab)),
        "grade_history": history.prefetch_related("applied__deduction"),
        "released": is_released(sheet.lab_id),
        "tries": tries,
        "later_try": own_numbers.later_try(sheet, tries),
        "expects_own_numbers": sheet.lab.results_policy != ResultsPolicy.AT_ONCE,
    }


def _membership(actor: Actor, sheet: Sheet, submission: Submission | None) -> dict[str, object]:
    named = list(submission.members.all()) if submission else members.members_of(sheet)
    names, claims = Names(sheet.lab.course_id, for_staff=True), claims_in(sheet.lab_id)
    in_group = sheet.group.students.exclude(claimed_elsewhere(sheet))
    return {
        "members": named,
        "member_names": [names.of(student) for student in named],
        "unnamed": [names.of(student) for student in in_group if student not in named],
        "offered": names.listed(student for student in members.offered(actor, sheet) if student not in named),
        "claimed_twice": [(names.of(each), claims[each.pk]) for each in named if len(claims.get(each.pk, ())) > 1],
    }


def _page(request: HttpRequest, sheet: Sheet, form: DecisionForm | None = None, status: int = 200) -> HttpResponse:
    last_edit = last_edits([sheet]).get(sheet.pk)
    sheet = get_sheet(request, sheet.pk)  # Read again, so that the page shows all that a sign-off would cover.
    actor, rig = actor_of(request), sheet.rig
    asked_for = None if form else sheet.submissions.filter(number=whole_number(request.GET.get("version"))).first()
    submission = asked_for or current_submission(sheet)
    texts, pending = sheet.texts(), sheet.edits.filter(pending=True).select_related("user")
    context = _membership(actor, sheet, submission) | {
        "sheet": sheet,
        "submission": submission,
        "versions": reviewing.versions_with_comments(actor, sheet),
        "line": _line(request, sheet),
        "pending": [(edit, find_cell(rig, edit.cell), texts.get(edit.cell, "")) for edit in pending],
        "last_edit": last_edit,
        "signed": sheet.sign_offs.last(),
        "since_sign_off": [(edit, find_cell(rig, edit.cell)) for edit in edits_since_sign_off([sheet.pk])],
        "draft_files": sheet.attachments.filter(in_draft=True, submissions=None),
    }
    if submission is None:
        return render(request, "review/unsubmitted.html", context | {"findings": placed_findings(sheet.results)})
    context |= _frozen(request, sheet, submission) | _grading(actor, sheet, submission, form)
    return render(request, "review/review.html", context, status=status)


def review_page(request: HttpRequest, pk: int) -> HttpResponse:
    sheet = get_sheet(request, pk)
    return _post(request, sheet) if request.method == "POST" else _page(request, sheet)
