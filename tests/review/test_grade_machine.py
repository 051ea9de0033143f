"""Whatever happens in whatever order, each student has the grade that a small model gives, wherever it is read."""

import csv
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from random import Random

import pytest
from django.db.models import Min
from django.utils import timezone

from pipeweb.courses import structure
from pipeweb.courses.actors import Actor
from pipeweb.courses.lms import Person
from pipeweb.courses.roster.erasing import erase
from pipeweb.courses.roster.plan import Plan
from pipeweb.lti.sender import send_due
from pipeweb.review import absences, deductions, due_dates, grades, members, reviewing, submitting
from pipeweb.review.models import AbsenceKind, State, Submission
from pipeweb.review.rubric import criteria_of, save_rubric
from pipeweb.sheets.service import RefusedError
from tests.cast import client_for
from tests.lti.conftest import link, lms  # noqa: F401
from tests.lti.loopback import INSTRUCTOR, member
from tests.lti.steps import sync_roster
from tests.review.steps import enrol, send_back
from tests.review.test_grades import fill_in, table_for

STEPS = 220
NAMES = ("Ash", "Beech", "Cedar", "Deal", "Elm", "Fir", "Gum", "Hazel")


class Model:
    """What people decided, by the ids of students and sheets. It is kept apart from the code under test."""

    def __init__(self):
        self.given, self.worth, self.late, self.extended, self.once_graded = {}, {}, {}, set(), set()
        self.graded_with, self.host, self.absence, self.adjustment, self.made_up_since = {}, {}, {}, {}, set()

    def points(self, student):
        sheet, absence = self.host.get(student, self.graded_with.get(student)), self.absence.get(student)
        if sheet in self.once_graded and (absence == AbsenceKind.NO_WORK or student in self.made_up_since):
            absence = None
        if absence == AbsenceKind.EXCUSED or (absence is None and sheet not in self.given):
            return None
        return max((0 if absence else self.earned(sheet)) + self.adjustment.get(student, 0), 0)

    def earned(self, sheet):
        out_of, by_hand, ticked = self.given[sheet]
        penalty = out_of / 10 if self.late[sheet] and sheet not in self.extended else 0
        return out_of - min(by_hand + sum(self.worth[each] for each in ticked), 10) - penalty


class Term:
    """Each action does one thing to the product and, unless that is refused, tells the model."""

    def __init__(self, cast, seed):
        self.cast, self.lab, self.random, self.staff = cast, cast.lab, Random(seed), Actor(user=cast.instructor)
        cast.section.groups.create(name="Group 3")
        sheets = [cast.fill({"temperature": "20"}, sheet) for sheet in self.lab.sheets.order_by("pk")]
        for number, name in enumerate(NAMES):
            enrol(cast, f"{name} Kim", sheets[number % 4].group if number % 4 < 3 else None, student_id=f"S{name}")
        # Work that is first submitted from the other section is late, and loses a tenth.
        now = timezone.now()
        dates = {cast.section.pk: now + timedelta(days=1), cast.other_section.pk: now - timedelta(hours=1)}
        due_dates.set_due_dates(self.staff, self.lab, dates)
        due_dates.set_late_penalty(self.staff, self.lab, Decimal(10))
        self.model = Model()
        self.add_deduction()
        self.add_deduction()

    def student(self):
        return self.random.choice(list(self.cast.course.students.all()))

    def sheet(self, **preferred):
        """Mostly one on which the action is allowed, and sometimes any."""
        sheets = self.lab.sheets.order_by("pk")
        fitting = list(sheets.filter(**preferred)) if self.random.random() < 0.8 else []
        return self.random.choice(fitting or list(sheets))

    def naming(self, student):
        return Submission.objects.filter(is_current=True, members=student)

    def move_student(self):
        student, group = self.student(), self.sheet().group
        student.group, student.section = group, group.section
        student.save()

    def move_group(self):
        group = self.sheet(locked=True).group
        group.section = self.cast.course.sections.exclude(pk=group.section_id).get()
        structure.save_group(group)

    def name_a_member(self):
        sheet = self.sheet(locked=False)
        members.add_member(Actor(group=sheet.group), sheet.pk, self.student())

    def drop_a_member(self):
        sheet = self.sheet(locked=False)
        dropped = self.random.choice(members.members_of(sheet) or [self.student()])
        members.remove_member(Actor(group=sheet.group), sheet.pk, dropped.pk)

    def submit(self):
        sheet = self.sheet(locked=False)
        submitting.submit(Actor(group=sheet.group), sheet.pk)
        self.model.late.setdefault(sheet.pk, sheet.group.section == self.cast.other_section)

    def send_back(self):
        if submission := submitting.current_submission(self.sheet(locked=True)):
            send_back(self.cast, submission)
            self.model.given.pop(submission.sheet_id, None)

    def approve_or_regrade(self):
        """A deduction may be edited or removed while the form is open."""
        if (submission := submitting.current_submission(self.sheet(locked=True))) is None:
            return
        criteria, offered = criteria_of(self.lab), self.lab.deductions.filter(removed=False)
        ticked = {each.pk: each.points for each in offered if self.random.random() < 0.6}
        by_hand = self.random.randrange(3) if sum(ticked.values()) < 8 else 0
        scores = {c.key: str(c.points) for c in criteria} | {"summary": str(10 - by_hand - sum(ticked.values()))}
        self.random.choice([self.change_deduction, self.replace_deduction, *[lambda: None] * 3])()
        reviewing.decide(self.staff, submission, State.APPROVED, scores, ticked=ticked)
        self.model.given[submission.sheet_id] = (sum(c.points for c in criteria), by_hand, list(ticked))
        self.model.once_graded.add(submission.sheet_id)
        for student in submission.members.all():
            self.model.graded_with.setdefault(student.pk, submission.sheet_id)

    def edit_rubric(self):
        *others, last = criteria_of(self.lab)
        save_rubric(self.staff, self.lab, [*others, replace(last, points=Decimal(self.random.randrange(5, 30)))])

    def add_deduction(self):
        added = deductions.add_deduction(self.staff, self.lab, "summary", f"Slip {len(self.model.worth)}", Decimal(2))
        self.model.worth[added.pk] = 2

    def set_deduction(self, points):
        deduction = self.random.choice(self.lab.deductions.filter(removed=False))
        deductions.change_deduction(self.staff, deduction, deduction.text, points)
        self.model.worth[deduction.pk] = points or 0

    def change_deduction(self):
        self.set_deduction(Decimal(self.random.randrange(10)))

    def replace_deduction(self):
        self.set_deduction(None)
        self.add_deduction()

    def adjust(self):
        student, points = self.student(), Decimal(self.random.choice(["0", "2.5", "-7", "-200"]))
        grades.adjust(self.staff, self.lab, student, points, "Agreed")
        self.model.adjustment[student.pk] = points

    def extend_or_take_back(self):
        sheet, until = self.sheet(), self.random.choice([None, timezone.now() + timedelta(days=3)])
        due_dates.set_extension(self.staff, sheet, until)
        (self.model.extended.add if until else self.model.extended.discard)(sheet.pk)

    def mark_absent(self):
        student, kind = self.student(), self.random.choice([AbsenceKind.ZERO, AbsenceKind.EXCUSED, None, None])
        absences.mark_absent(self.staff, self.lab, student, kind)
        self.model.absence[student.pk] = kind
        self.model.made_up_since.discard(student.pk)

    def give_zeros(self):
        absences.give_zeros(self.staff, self.lab, grades.lab_grades(self.lab))
        for student in self.cast.other_section.students.exclude(group__sheets__in=self.model.extended):
            if not (self.naming(student) or self.model.absence.get(student.pk) or student.pk in self.model.host):
                self.model.absence[student.pk] = AbsenceKind.NO_WORK

    def make_up_or_take_back(self):
        student, model = self.student(), self.model
        earlier = model.host.get(student.pk)
        host = None if earlier and self.random.random() < 0.7 else self.sheet()
        absences.set_make_up(self.staff, self.lab, student, host)
        if host:
            model.host[student.pk] = host.pk
            model.made_up_since.add(student.pk)
        else:
            del model.host[student.pk]
            model.made_up_since.discard(student.pk)
            own = Submission.objects.filter(sheet__group=student.group).exclude(sheet=earlier)
            assert self.naming(student) or not own, "Taking a make-up back restores the student's own group."
        if model.graded_with.get(student.pk) == earlier != (host and host.pk):
            model.graded_with.pop(student.pk, None)
        for graded in self.naming(student).filter(sheet__in=model.given).alias(first=Min("grades")).order_by("first"):
            model.graded_with.setdefault(student.pk, graded.sheet_id)

    def import_roster(self):
        people = []
        for row, student in enumerate(self.cast.course.students.all()):
            group = self.sheet().group
            place = {"sections": (group.section.name,), "group": group.name}
            people.append(Person(row, student.first_name, student.last_name, student.student_id, **place))
        Plan(self.cast.course, people, {}, {}).carry_out()

    def erase(self):
        student = self.student()
        erase(self.cast.course, self.cast.course.students.filter(pk=student.pk))
        enrol(self.cast, f"{student.first_name}s Lee", None, student_id=f"{student.student_id}s")


WEIGHTS = {
    Term.move_student: 3,
    Term.move_group: 2,
    Term.name_a_member: 4,
    Term.drop_a_member: 2,
    Term.submit: 5,
    Term.send_back: 3,
    Term.approve_or_regrade: 6,
    Term.edit_rubric: 1,
    Term.change_deduction: 2,
    Term.replace_deduction: 1,
    Term.adjust: 2,
    Term.extend_or_take_back: 2,
    Term.mark_absent: 3,
    Term.give_zeros: 3,
    Term.make_up_or_take_back: 4,
    Term.import_roster: 1,
    Term.erase: 0.6,
}


def as_read_by_the_instructor(cast):
    """The points by first name, as the Grades page, the CSV, the API and a filled gradebook give them."""
    browser, students = client_for(cast.instructor), cast.course.students.all()
    page = browser.get(f"/labs/{cast.lab.pk}/grades/").context["rows"]
    api = browser.get(f"/api/v1/labs/{cast.lab.pk}/grades/").json()["students"]
    gradebook = "Student,ID,SIS User ID,Section,Pipes (47)\nPoints Possible,,,,100\n"
    gradebook += "".join(f"{each.first_name} {each.last_name},{each.pk},{each.student_id},,\n" for each in students)
    filled = fill_in(cast, gradebook.encode(), download=1, column=4, scale="off").text.splitlines()[2:]
    texts = [
        {name: row["Grade"] for name, row in table_for(cast.instructor, cast.lab).items()},
        {row[0].split()[0]: row[4] for row in csv.reader(filled)},
    ]
    return [
        {row.student.first_name: row.points for row in page},
        {row["student"]["first_name"]: row["points"] and Decimal(str(row["points"])) for row in api},
        *({name: None if text in ("", "EX") else Decimal(text) for name, text in each.items()} for each in texts),
    ]


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2))])
def test_every_page_export_and_the_lms_agree_with_the_model(cast, lms, link, seed, django_capture_on_commit_callbacks):  # noqa: F811
    term, done = Term(cast, seed), Counter()
    lms.members = [member(name, f"{name} Kim") for name in NAMES]
    sync_roster(cast, link)
    lms.launch("teacher", INSTRUCTOR, lab=cast.lab, item=lms.add_item())
    grades.release(term.staff, cast.lab)
    for step, action in enumerate(term.random.choices(list(WEIGHTS), list(WEIGHTS.values()), k=STEPS), 1):
        with django_capture_on_commit_callbacks(execute=True), suppress(RefusedError):
            action(term)
            done[action] += bool(term.model.given)
        rows = grades.lab_grades(cast.lab)
        expected = {row.student.first_name: term.model.points(row.student.pk) for row in rows}
        assert {row.student.first_name: row.points for row in rows} == expected, (step, action.__name__)
        send_due()
        sent = {name: lms.column().get(name) for name in NAMES if name in expected}
        assert sent == {name: expected[name] and float(expected[name]) for name in sent}, (step, action.__name__)
        if step % 20 == 0:
            assert as_read_by_the_instructor(cast) == [expected] * 4, step
    assert all(done[action] for action in WEIGHTS), "Every action ran while somebody had a grade."
