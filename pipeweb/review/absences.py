"""For a student who missed the lab: a zero, an excuse, or a make-up with another group."""

from collections.abc import Iterable

from django.db.models import Q, QuerySet

from pipeweb.courses.actors import Actor
from pipeweb.courses.models import Student
from pipeweb.labs.models import Lab
from pipeweb.review import members
from pipeweb.review.claims import claims_in
from pipeweb.review.due_dates import Deadlines
from pipeweb.review.grades import StudentGrade
from pipeweb.review.guards import deciding
from pipeweb.review.models import Absence, AbsenceKind, MakeUp
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.service import RefusedError


def mark_absent(actor: Actor, lab: Lab, student: Student, kind: AbsenceKind | None) -> None:
    """None takes a zero or an excuse away."""
    with deciding(actor, lab, student) as user:
        if kind is None:
            Absence.objects.filter(lab=lab, student=student).delete()
        else:
            Absence.objects.update_or_create(lab=lab, student=student, defaults={"kind": kind, "user": user})


def overdue_with_nothing(lab: Lab, rows: Iterable[StudentGrade]) -> list[StudentGrade]:
    """Those whose work is overdue, with no submission and nothing arranged in its place."""
    deadlines, sheets = Deadlines(lab.pk), dict(lab.sheets.values_list("group", "pk"))
    idle = (row for row in rows if not (row.claims or row.absence or row.make_up or row.has_simulated_sheet))
    return [r for r in idle if deadlines.is_overdue(sheets.get(r.student.group_id or 0), r.student.section_id)]


def give_zeros(actor: Actor, lab: Lab, rows: Iterable[StudentGrade]) -> int:
    """To those of `rows` who are overdue with nothing. Returns how many they are."""
    with deciding(actor, lab) as user:
        overdue = overdue_with_nothing(lab, rows)
        zeros = [Absence(lab=lab, student=row.student, kind=AbsenceKind.NO_WORK, user=user) for row in overdue]
        return len(Absence.objects.bulk_create(zeros, ignore_conflicts=True))


def take_back_zeros(actor: Actor, lab: Lab, rows: Iterable[StudentGrade]) -> int:
    """Only those for no submission. Returns how many they were."""
    with deciding(actor, lab):
        zeros = Absence.objects.filter(lab=lab, kind=AbsenceKind.NO_WORK, student__in=[row.student for row in rows])
        return zeros.delete()[0]


def set_make_up(actor: Actor, lab: Lab, student: Student, host: Sheet | None) -> None:
    """None takes the make-up back, and puts the student on their own group's work unless another's names them."""
    with deciding(actor, lab, student):
        if host and (host.lab_id != lab.pk or host.group_id == student.group_id):
            raise RefusedError("Choose a group of this course other than the student's own.")
        for earlier in MakeUp.objects.filter(lab=lab, student=student).exclude(sheet=host):
            earlier.delete()
            members.remove_member(actor, earlier.sheet_id, student.pk)
            if not host and not claims_in(lab.pk).get(student.pk):
                _name_on(actor, lab.sheets.filter(group=student.group_id), student)
        if host:
            MakeUp.objects.update_or_create(lab=lab, student=student, defaults={"sheet": host})
            _name_on(actor, lab.sheets.filter(pk=host.pk), student)


def _name_on(actor: Actor, sheets: QuerySet[Sheet], student: Student) -> None:
    """A group that has not begun its list gets the student by `members_of`, and its list keeps following the roster."""
    if sheet := sheets.filter(Q(draft__members_chosen=True) | Q(submissions__isnull=False)).first():
        members.add_member(actor, sheet.pk, student)
