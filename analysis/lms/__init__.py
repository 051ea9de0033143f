"""Rosters and gradebooks from Canvas, Moodle and Blackboard, and plain lists of students."""

from analysis.lms.columns import Field, GradeColumn
from analysis.lms.people import Person
from analysis.lms.reader import LmsFile, read_lms_file
from analysis.lms.table import LmsError

__all__ = ["Field", "GradeColumn", "LmsError", "LmsFile", "Person", "read_lms_file"]
