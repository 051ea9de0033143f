"""The one cast of people, and their course, that every test shares."""

import time
from functools import cached_property

from django.test import Client

from analysis.rigs.presets import THREE_PIPE
from pipeweb.accounts.models import User
from pipeweb.courses.actors import GROUP_CODE_KEY, Actor
from pipeweb.courses.models import Course, Group, Role, Section, Staff, Student
from pipeweb.labs.models import Lab
from pipeweb.sheets import service
from pipeweb.students.links import SESSION_KEY

PASSWORD = "correct horse battery"


class Cast:
    """`group` and `ta` are of `section`; `other_group` and `other_ta` are of the course's other section.

    `outsider` instructs another course, which has `outside_group`.
    """

    def __init__(self):
        self.course = Course.objects.create(name="Fluid Mechanics", term="Spring")
        self.section = Section.objects.create(course=self.course, name="Monday")
        self.other_section = Section.objects.create(course=self.course, name="Tuesday")
        self.group = Group.objects.create(section=self.section, name="Group 1")
        self.other_group = Group.objects.create(section=self.other_section, name="Group 2")
        self.instructor = self._staff("instructor", self.course, Role.INSTRUCTOR)
        self.ta = self._staff("ta", self.course, Role.TA, self.section)
        self.other_ta = self._staff("other_ta", self.course, Role.TA, self.other_section)
        self.lab = self.add_lab(THREE_PIPE)
        self.sheet = self.lab.sheets.get(group=self.group)
        self.other_sheet = self.lab.sheets.get(group=self.other_group)
        elsewhere = Course.objects.create(name="Hydraulics")
        self.outsider = self._staff("outsider", elsewhere, Role.INSTRUCTOR)
        self.outside_group = Group.objects.create(section=elsewhere.sections.create(name="Friday"), name="Group 3")

    @cached_property
    def student(self):
        """Of `group`. The roster is empty until a test asks for this student or the other."""
        return self.course.students.create(first_name="Sam", last_name="Roe", section=self.section, group=self.group)

    @cached_property
    def other_student(self):
        return self.course.students.create(first_name="Kim", last_name="Doe", section=self.section, group=self.group)

    @staticmethod
    def _staff(username, course, role, *sections):
        user = User.objects.create_user(username, password=PASSWORD, can_create_courses=role == Role.INSTRUCTOR)
        Staff.objects.create(course=course, user=user, role=role).sections.set(sections)
        return user

    def add_lab(self, rig, **settings):
        return Lab.objects.create(course=self.course, name=f"{rig.name} lab", rig=rig, **settings)

    def fill(self, texts, sheet=None):
        """Save {cell: text} as the sheet's group, and refresh the sheet."""
        sheet = sheet or self.sheet
        service.write_cells(Actor(group=sheet.group), sheet.pk, texts)
        sheet.refresh_from_db()
        return sheet


def client_for(who, **options):
    """A test client signed in as a user, a group or a student; None stays anonymous."""
    client = Client(**options)
    if isinstance(who, Group):
        session = client.session
        session[GROUP_CODE_KEY] = who.code
        session.save()
    elif isinstance(who, Student):
        session = client.session
        session[SESSION_KEY] = [who.pk, who.link_salt, time.time() + 3600]
        session.save()
    elif who is not None:
        client.force_login(who)
    return client
