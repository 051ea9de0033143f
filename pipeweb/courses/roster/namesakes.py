"""Telling students of one name apart, in a list that shows names."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from pipeweb.courses.matching import name_words
from pipeweb.courses.models import Student

# A group sees no more of an id than this. It is enough for a student to know their own.
_LENGTHS_SHOWN = (2, 3, 4)


def _hints(students: Sequence[Student], for_staff: bool) -> Iterator[list[str]]:
    """Sets of one hint for each student, the most useful set first."""
    if for_staff:
        yield [each.student_id or each.username or each.email or "no ID" for each in students]
        yield [f"{each.section or 'no section'}, {each.group or 'no group'}" for each in students]
    else:
        logins = [each.username or each.email.partition("@")[0] for each in students]
        for length in _LENGTHS_SHOWN:
            yield [f"ID ends in {s.student_id[-length:]}" if s.student_id else "no ID" for s in students]
        for length in _LENGTHS_SHOWN:
            yield [f"login ends in {login[-length:]}" if login else "no login" for login in logins]
    yield [f"roster entry {each.pk}" for each in students]


class Names:
    """The names of a course's students, each with a hint if another student has the same."""

    def __init__(self, course_id: int, *, for_staff: bool) -> None:
        by_name = defaultdict(list)
        for student in Student.objects.filter(course=course_id).select_related("section", "group"):
            by_name[name_words(student)].append(student)
        self._hints: dict[int, str] = {}
        for same in (same for same in by_name.values() if len(same) > 1):
            hints = next(hints for hints in _hints(same, for_staff) if len(set(hints)) == len(same))
            self._hints |= {student.pk: hint for student, hint in zip(same, hints, strict=True)}

    def hint(self, student: Student) -> str:
        return self._hints.get(student.pk, "")

    def of(self, student: Student) -> str:
        return f"{student} ({self.hint(student)})" if self.hint(student) else str(student)

    def listed(self, students: Iterable[Student]) -> list[tuple[int, str]]:
        return [(student.pk, self.of(student)) for student in students]
