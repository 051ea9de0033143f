"""Rosters and gradebooks from Canvas, Moodle, Blackboard and Brightspace, and plain lists of students."""

from pipeweb.courses.lms.columns import RosterField
from pipeweb.courses.lms.gradebook import GradeColumn
from pipeweb.courses.lms.people import Person
from pipeweb.courses.lms.reader import LmsFile

__all__ = ["GradeColumn", "LmsFile", "Person", "RosterField"]
