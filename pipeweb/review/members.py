"""Who is named on a group's work. A group sees names only, and never the whole course's."""

from difflib import SequenceMatcher

from django.db import transaction
from django.db.models import Q

from pipeweb.courses.actors import Actor
from pipeweb.courses.lms.people import Person, split_name
from pipeweb.courses.matching import name_words
from pipeweb.courses.models import Student
from pipeweb.review import models
from pipeweb.review.claims import claimed_elsewhere, record_grade_sources
from pipeweb.review.drafts import draft_of
from pipeweb.review.guards import limited, lock_grades, locked_sheet, require_open
from pipeweb.review.models import Draft, GradeSource, MakeUp, Pick, Submission
from pipeweb.review.signals import announce_grades
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.service import RefusedError

MAX_MEMBERS = 12
MAX_NAME_LENGTH = 100
CLOSE_SPELLING = 0.85


def members_of(sheet: Sheet) -> list[Student]:
    """Make-up students and, until somebody edits the list, the last submission's members and the roster's group."""
    draft, hosted = draft_of(sheet), Q(pk__in=MakeUp.objects.filter(sheet=sheet).values("student"))
    if draft.members_chosen:
        # A returned version can be graded after the group has taken one of its members off the list.
        graded = GradeSource.objects.filter(sheet=sheet).values("student")
        return list(Student.objects.filter(Q(pk__in=draft.members.all()) | Q(pk__in=graded) | hosted))
    submitted = Submission.members.through.objects.filter(submission__sheet=sheet, submission__is_current=True)
    excused = models.Absence.objects.filter(lab=sheet.lab_id, kind=models.AbsenceKind.EXCUSED)
    in_group = Q(group=sheet.group_id) & ~claimed_elsewhere(sheet) & ~Q(pk__in=excused.values("student"))
    return list(Student.objects.filter(Q(pk__in=submitted.values("student")) | hosted | in_group))


def has_roster(sheet: Sheet) -> bool:
    """Whether the course has any student that staff, and not a group, put there."""
    typed = Draft.typed.through.objects.values("student")
    return Student.objects.filter(course=sheet.lab.course_id).exclude(pk__in=typed).exists()


def offered(actor: Actor, sheet: Sheet) -> list[Student]:
    """Students who can be picked from a list. A group gets its own, and its section's if that is not everybody."""
    section = sheet.group.section
    roster = Student.objects.filter(course=section.course_id)
    if actor.is_staff:
        pickable = Q(section=section) | Q(section=None)
    elif roster.exclude(section=section).exclude(section=None).exists():
        pickable = Q(section=section, group=None)
    else:
        pickable = Q(pk__in=[])
    return list(roster.filter(pickable | Q(group=sheet.group_id)).exclude(claimed_elsewhere(sheet)))


def _words(name: str) -> tuple[str, ...]:
    return name_words(Person(0, last_name=name[:MAX_NAME_LENGTH]))


def _resembles(typed: tuple[str, ...], known: tuple[str, ...]) -> bool:
    """Nearly the whole name must be given, or the roster could be read by trying letters or common names."""
    shared = set(typed) & set(known)
    if len(shared) >= 2 and len(typed) - len(shared) <= 1:
        return True
    return len(typed) >= 2 and SequenceMatcher(None, " ".join(typed), " ".join(known)).ratio() >= CLOSE_SPELLING


def has_name(student: Student, name: str) -> bool:
    """Whatever its case, accents and order."""
    return bool(typed := _words(name)) and name_words(student) == typed


def look_up(sheet: Sheet, name: str) -> tuple[Student | None, list[Student]]:
    """The one student who has this name, else those who may be meant.

    A name that is only nearly right finds at most one student, and only one whom the group could have picked: in
    no other section or group, and on no other submission.
    """
    roster = Student.objects.filter(course=sheet.lab.course_id).select_related("section", "group")
    claimed = set(roster.filter(claimed_elsewhere(sheet)).values_list("pk", flat=True))
    same = [student for student in roster if has_name(student, name)]
    # One in another group or on another submission may be a different person of that name, so that is asked.
    free = [each for each in roster if each.pk not in claimed and each.group_id in (None, sheet.group_id)]
    if len(same) == 1 and (same[0] in free or same[0] in members_of(sheet)):
        return same[0], []
    if same:
        return None, sorted(same, key=lambda each: each.section_id != sheet.group.section_id)
    here = (each for each in free if each.section_id in (None, sheet.group.section_id))
    alike = [student for student in here if _resembles(_words(name), name_words(student))]
    return None, alike if len(alike) == 1 else []


def _locked_for_members(actor: Actor, sheet_id: int) -> Sheet:
    if actor.is_staff:
        for lab_id in Sheet.objects.filter(pk=sheet_id).values_list("lab", flat=True):
            lock_grades(lab_id)
    sheet = locked_sheet(actor, sheet_id)
    if not actor.is_staff:
        require_open(sheet)
    return sheet


def _editable_draft(sheet: Sheet) -> Draft:
    draft = draft_of(sheet)
    if not draft.members_chosen:
        # While the sheet is locked, the list shown is the submission's, whoever has joined the group since.
        submission = sheet.submissions.filter(is_current=True).first() if sheet.locked else None
        shown = list(submission.members.all()) if submission else members_of(sheet)
        draft.members_chosen = True
        draft.save()
        draft.members.set(shown)
    return draft


def _correct_submission(sheet: Sheet, student_id: int, *, is_member: bool) -> None:
    """The members are who gets the grade, so a change by staff reaches the submitted version too."""
    for version in sheet.submissions.filter(is_current=True).only("pk", "sheet"):
        (version.members.add if is_member else version.members.remove)(student_id)
        record_grade_sources(sheet.lab_id, [student_id])
        announce_grades(sheet.lab_id)


def _put_in_group(sheet: Sheet, student: Student) -> None:
    """Only a student who has no group. One from another section, or on a make-up, is a visitor."""
    section_id = sheet.group.section_id
    visitors = MakeUp.objects.filter(lab=sheet.lab_id).values("student")
    free = Student.objects.filter(Q(section=None) | Q(section=section_id), pk=student.pk, group=None)
    if free.exclude(pk__in=visitors).update(group=sheet.group_id, section=section_id):
        defaults = {"sheet": sheet, "had_section": student.section_id is not None}
        Pick.objects.update_or_create(student=student, defaults=defaults)


def _undo_pick(sheet: Sheet, student_id: int) -> None:
    for pick in Pick.objects.filter(sheet=sheet, student=student_id):
        if not Submission.objects.filter(sheet__group=sheet.group_id, is_current=True, members=student_id).exists():
            section_id = sheet.group.section_id if pick.had_section else None
            Student.objects.filter(pk=student_id, group=sheet.group_id).update(group=None, section=section_id)
        pick.delete()


@transaction.atomic
def add_member(actor: Actor, sheet_id: int, student: Student) -> None:
    sheet = _locked_for_members(actor, sheet_id)
    if student.course_id != sheet.lab.course_id:
        raise RefusedError("That student is not in this course.")
    draft = _editable_draft(sheet)
    if draft.members.exclude(pk=student.pk).count() >= MAX_MEMBERS:
        raise RefusedError(f"A group has at most {MAX_MEMBERS} members.")
    draft.members.add(student)
    _put_in_group(sheet, student)
    if actor.is_staff:
        _correct_submission(sheet, student.pk, is_member=True)


def pick_member(actor: Actor, sheet: Sheet, student_id: int, name: str = "") -> None:
    """Adds a student who was on offer, or was suggested for `name`. Any other id tells nothing about the roster."""
    for student in look_up(sheet, name)[1] if name else offered(actor, sheet):
        if student.pk == student_id:
            return add_member(actor, sheet.pk, student)
    raise RefusedError("That student is no longer on the list. Type the name instead.")


@transaction.atomic
def add_typed_member(actor: Actor, sheet_id: int, name: str, as_new: bool = False) -> Student:
    """Adds the student of that name. They join the roster if `as_new`, or if it has nobody who is surely meant."""
    sheet = _locked_for_members(actor, sheet_id)
    name = " ".join(limited(name, MAX_NAME_LENGTH, "The name").split())
    if not _words(name):
        raise RefusedError("Type the student's first and last name.")
    draft = _editable_draft(sheet)
    known, possible = look_up(sheet, name)
    own = (each for each in possible if has_name(each, name) and each.group_id == sheet.group_id)
    if not as_new and (known := known or next(own, None)):
        add_member(actor, sheet_id, known)
        return known
    first, last = split_name(name)
    student = sheet.group.students.create(
        course_id=sheet.lab.course_id, section_id=sheet.group.section_id, first_name=first, last_name=last
    )
    add_member(actor, sheet_id, student)
    draft.typed.add(student)
    return student


def add_named_by_staff(actor: Actor, sheet: Sheet, text: str) -> None:
    """`text` is a full name, a student ID, a username or an address. A name that nobody has joins the roster."""
    roster, wanted = Student.objects.filter(course=sheet.lab.course_id), text.strip().casefold()
    found = [s for s in roster if wanted and wanted in map(str.casefold, (s.student_id, s.username, s.email))]
    found = found or [student for student in roster if has_name(student, text)]
    if len(found) > 1:
        raise RefusedError("Several students have this name. Type the student ID, username or address instead.")
    if found:
        add_member(actor, sheet.pk, found[0])
    elif any(character.isdigit() or character == "@" for character in text):
        raise RefusedError("Nobody on the roster has this ID, username or address.")
    else:
        add_typed_member(actor, sheet.pk, text)


@transaction.atomic
def remove_member(actor: Actor, sheet_id: int, student_id: int) -> None:
    sheet = _locked_for_members(actor, sheet_id)
    if MakeUp.objects.filter(sheet=sheet, student=student_id).exists():
        raise RefusedError("This member has a make-up here. Only an instructor can take that back, under Grades.")
    if not actor.is_staff and GradeSource.objects.filter(sheet=sheet, student=student_id).exists():
        raise RefusedError("This member has been graded on this work. Only a TA can take them off it.")
    draft = _editable_draft(sheet)
    draft.members.remove(student_id)
    if actor.is_staff:
        _correct_submission(sheet, student_id, is_member=False)
    _undo_pick(sheet, student_id)
    named = (model.objects.filter(members=student_id) for model in (Draft, Submission))
    of_one_student = (models.Adjustment, models.Absence, MakeUp, models.OwnWork)
    graded = (model.objects.filter(student=student_id) for model in of_one_student)
    if not any(rows.exists() for rows in (*named, *graded)):
        draft.typed.filter(pk=student_id, student_id="", lms_id="", username="", email="").delete()
