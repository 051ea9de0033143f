"""The group's page. It is one form, so whichever button is pressed, what was typed is saved first."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from pipeweb.courses.actors import Actor, actor_of
from pipeweb.courses.middleware import open_to_groups
from pipeweb.courses.models import Student
from pipeweb.courses.roster.namesakes import Names
from pipeweb.labs.memo_items import choices_of, left_to_students
from pipeweb.labs.memo_prompts import prompts_of
from pipeweb.review import attachments, drafts, members
from pipeweb.review.claims import claimed_elsewhere
from pipeweb.review.due_dates import Deadlines
from pipeweb.review.findings import placed_findings
from pipeweb.review.grades import visible_grade
from pipeweb.review.guards import ConflictError, storable
from pipeweb.review.markdown import to_html
from pipeweb.review.models import PARTS, Submission
from pipeweb.review.reviewing import versions_with_comments
from pipeweb.review.rubric import criteria_of
from pipeweb.review.submitting import current_submission, submit
from pipeweb.sheets.access import get_sheet, visible_results
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.service import RefusedError
from pipeweb.site.ids import whole_number
from pipeweb.site.stamps import stamp


class Posted:
    """Carries out a POST step by step. A step that fails leaves the others done, and its own input here."""

    def __init__(self, request: HttpRequest, sheet: Sheet) -> None:
        self.request, self.sheet, self.actor, self.data = request, sheet, actor_of(request), request.POST
        self.errors: list[str] = []
        self.unsaved: dict[str, str] = {}
        # A typed name, and the students whom it may mean if the page must ask.
        self.name = storable(self.data.get("name", "")).strip()
        self.suggestions: list[Student] | None = None
        self.is_member = False

    @property
    def went_through(self) -> bool:
        return not self.errors and self.suggestions is None

    @contextmanager
    def _step(self) -> Iterator[None]:
        try:
            yield
        except RefusedError as error:
            self.errors.append(str(error))

    def run(self) -> None:
        self.unsaved = {part: storable(self.data.get(part, "")) for part in PARTS if part in self.data}
        for part, text in list(self.unsaved.items()):
            with self._step():
                drafts.save_text(self.actor, self.sheet.pk, part, text, self.data.get(f"{part}-seen", ""))
                del self.unsaved[part]
        self._attach()
        with self._step():
            self._change_lists()
            # A double tap on Submit finds the sheet locked, which is what it asked for.
            if "submit" in self.data and self.went_through and not self.sheet.locked:
                submit(self.actor, self.sheet.pk)
                messages.success(self.request, "Your work is submitted.")

    def _change_lists(self) -> None:
        for attachment in self.sheet.attachments.filter(pk=whole_number(self.data.get("detach"))):
            attachments.detach(self.actor, attachment)
        if "remove" in self.data:
            members.remove_member(self.actor, self.sheet.pk, whole_number(self.data["remove"]))
        if self.data.get("pick"):
            members.pick_member(self.actor, self.sheet, whole_number(self.data["pick"]))
        if "suggested" in self.data:
            members.pick_member(self.actor, self.sheet, whole_number(self.data["suggested"]), self.name)
        elif self.name:
            self._add_by_name()
        if self.suggestions is None:
            self.name = ""

    def _add_by_name(self) -> None:
        known, suggestions = members.look_up(self.sheet, self.name)
        named = members.members_of(self.sheet)
        if "as_typed" in self.data:
            members.add_typed_member(self.actor, self.sheet.pk, self.name, as_new=known is None or known in named)
        elif known in named and "submit" not in self.data:
            self.suggestions, self.is_member = [], True
        elif known or not (suggestions or members.has_roster(self.sheet)):
            members.add_typed_member(self.actor, self.sheet.pk, self.name)
        else:
            self.suggestions = [student for student in suggestions if student not in named]
            self.is_member = any(members.has_name(student, self.name) for student in named)

    def _attach(self) -> None:
        # By name, so that the page can say what became of a file whose name was taken.
        earlier = dict(self.sheet.attachments.filter(in_draft=True).values_list("name", "digest"))
        arrived: set[str] = set()
        for upload in self.request.FILES.getlist("files"):
            name = attachments.safe_name(upload.name or "")
            with self._step():
                kept = attachments.attach(self.actor, self.sheet.pk, name, upload.read(), keep_both=name in arrived)
                arrived.add(name)
                if kept.name != name:
                    messages.info(self.request, f"There was already a file “{name}”, so this one is “{kept.name}”.")
                elif earlier.get(name, kept.digest) != kept.digest:
                    messages.info(self.request, f"“{name}” has replaced the earlier file of that name.")


def _membership(actor: Actor, sheet: Sheet, submission: Submission | None, posted: Posted) -> dict[str, object]:
    chosen, names = members.members_of(sheet), Names(sheet.lab.course_id, for_staff=actor.is_staff)
    # A suggestion shows only what was typed: never the roster's spelling of a name, nor a section.
    suggestions = [(s.pk, members.has_name(s, posted.name), names.hint(s)) for s in posted.suggestions or ()]
    claimed, chosen_ids = Student.objects.filter(claimed_elsewhere(sheet)), [each.pk for each in chosen]
    return {
        "members": names.listed(chosen),
        "offered": names.listed(student for student in members.offered(actor, sheet) if student not in chosen),
        "submitted_names": [names.of(each) for each in submission.members.all()] if submission else [],
        "suggestions": suggestions,
        "elsewhere": claimed.filter(group=sheet.group_id).exclude(pk__in=chosen_ids).count(),
        "named_twice": [names.of(each) for each in claimed.filter(pk__in=chosen_ids)],
    }


def _parts(sheet: Sheet, posted: Posted) -> Iterator[dict[str, object]]:
    draft, prompts = drafts.draft_of(sheet), prompts_of(sheet.lab)
    for part, label in PARTS.items():
        stored, unsaved = getattr(draft, part), part in posted.unsaved
        seen = posted.data.get(f"{part}-seen", "") if unsaved else stamp(stored)
        text = posted.unsaved.get(part, stored)
        yield {"name": part, "label": label, "points": prompts[part], "text": text, "seen": seen, "unsaved": unsaved}


def _page(request: HttpRequest, sheet: Sheet, posted: Posted) -> HttpResponse:
    actor, deadlines, submission = actor_of(request), Deadlines(sheet.lab_id), current_submission(sheet)
    context = _membership(actor, sheet, submission, posted) | {
        "sheet": sheet,
        "posted": posted,
        "submission": submission,
        "versions": versions_with_comments(actor, sheet),
        "grade": visible_grade(actor, sheet),
        "late_penalty": deadlines.late_penalty,
        "criteria": criteria_of(sheet.lab),
        "parts": list(_parts(sheet, posted)),
        "own_items": left_to_students(choices_of(sheet.lab), sheet.rig),
        "files": sheet.attachments.filter(in_draft=True),
        "limits": {"files": attachments.MAX_FILES, "each": attachments.MAX_FILE_MB, "all": attachments.MAX_TOTAL_MB},
        "findings": [each for each in placed_findings(visible_results(actor, sheet)) if each.finding.is_open],
        "overdue": submission is None and deadlines.is_late(sheet, None),
    }
    template = "review/submitted.html" if sheet.locked else "review/submit.html"
    return render(request, template, context, status=400 if posted.errors else 200)


@open_to_groups
def submit_page(request: HttpRequest, pk: int) -> HttpResponse:
    posted = Posted(request, get_sheet(request, pk))
    if request.method != "POST":
        return _page(request, posted.sheet, posted)
    posted.run()
    if not posted.went_through:
        return _page(request, get_sheet(request, pk), posted)
    if "print" in request.POST:
        return redirect("sheet-memo", pk)
    place = "" if "submit" in request.POST else "#files" if request.FILES or "detach" in request.POST else "#members"
    return redirect(reverse("sheet-submit", args=[pk]) + place)


@open_to_groups
def draft_text(request: HttpRequest, pk: int) -> HttpResponse:
    """Every part's text and stamp. A POST first saves one part, and answers 409 if another device changed it."""
    sheet, status, detail = get_sheet(request, pk), 200, ""
    if request.method == "POST":
        part, text, seen = (request.POST.get(name, "") for name in ("part", "text", "seen"))
        try:
            if part not in PARTS:
                raise RefusedError("The memo has no such part.")
            saved = drafts.save_text(actor_of(request), sheet.pk, part, text, seen)
            return JsonResponse({"parts": {part: {"text": saved, "seen": stamp(saved)}}})
        except RefusedError as error:
            status, detail = 409 if isinstance(error, ConflictError) else 400, str(error)
    draft = drafts.draft_of(sheet)
    parts = {part: {"text": getattr(draft, part), "seen": stamp(getattr(draft, part))} for part in PARTS}
    return JsonResponse({"parts": parts, "detail": detail}, status=status)


@open_to_groups
@require_POST
def preview_text(request: HttpRequest, pk: int) -> HttpResponse:
    """A text as the memo would show it. Nothing is saved."""
    sheet, text = get_sheet(request, pk), storable(request.POST.get("text", ""))
    if len(text) > drafts.MAX_PART_LENGTH:
        return JsonResponse({"html": f"A part holds at most {drafts.MAX_PART_LENGTH:,} characters."}, status=400)
    return JsonResponse({"html": to_html(text, sheet.attachments.filter(in_draft=True))})
