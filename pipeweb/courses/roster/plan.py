"""What importing a list of people would do. The preview shows a plan, and the import carries out the same one."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property

from django.core.exceptions import ValidationError

from pipeweb.courses import structure
from pipeweb.courses.lms import Person, RosterField
from pipeweb.courses.lms.columns import ID_FIELDS
from pipeweb.courses.matching import Match, has_id, id_of, match_people, name_words
from pipeweb.courses.models import MAX_NAME_LENGTH, Course, Group, Section, Student
from pipeweb.courses.roster.erasing import Erased
from pipeweb.courses.roster.sections import NEW, name_sections, section_of
from pipeweb.site.stamps import stamp

MAX_STUDENTS = 5000
_TEXT_FIELDS = (RosterField.FIRST_NAME, RosterField.LAST_NAME, *ID_FIELDS)
_MOST_LOOKALIKES = 12

# Says who each person is on the roster. A source that knows more than a file does gives its own.
Matcher = Callable[[Sequence[Person], Iterable[Student]], list[Match]]


@dataclass
class Step(Match):
    """One row of the file. `student` is as it would be saved, and is absent if the row is left out."""

    is_new: bool = False
    changes: list[str] = field(default_factory=list)
    leaves_group: bool = False

    @property
    def outcome(self) -> str:
        return "left_out" if not self.student else "new" if self.is_new else "changed" if self.changes else "same"


@dataclass(frozen=True)
class Lookalikes:
    """A student with no id, as a group typed them, and the new people who may be that student."""

    student: Student
    people: list[Person]
    chosen_row: int | None


def _too_long(person: Person) -> str:
    texts = [(name.label, getattr(person, name), Student._meta.get_field(name).max_length) for name in _TEXT_FIELDS]  # type: ignore[union-attr]
    texts += [("Group", person.group, MAX_NAME_LENGTH)]
    over = (f"{label} has over {limit} characters." for label, text, limit in texts if len(text) > (limit or 0))
    return next(over, "")


def _group_key(name: str) -> str:
    """
    >>> _group_key("Group 03") == _group_key("3") != _group_key("Team 3")
    True
    """
    return re.sub(r"^(?:group ?)?0*(?=\d+$)", "", name.casefold())


class Plan:
    """`sections` and `same_as` are the instructor's choices: {name in the file: choice}, {student's id: row}.

    So is `bring_back`, the rows of erased students who are to be imported again.
    """

    def __init__(
        self,
        course: Course,
        people: Sequence[Person],
        sections: Mapping[str, str],
        same_as: Mapping[int, int],
        matcher: Matcher = match_people,
        bring_back: Container[int] = (),
    ) -> None:
        self.course = course
        self.sections = list(course.sections.all())
        self.groups = list(Group.objects.filter(section__course=course).select_related("section"))
        self._groups_by_name: dict[str, list[Group]] = defaultdict(list)
        for group in self.groups:
            self._groups_by_name[_group_key(group.name)].append(group)
        self._students = list(course.students.select_related("section", "group"))
        matches = matcher(people, self._students)
        self.erased = self._hold_back_erased(matches, bring_back)
        self.lookalikes = self._find_lookalikes(matches, same_as)
        self.absent = self._unmatched(matches)
        if len({name for person in people for name in person.sections}) > 2 * structure.MAX_SECTIONS:
            raise ValidationError("The file names too many sections. Check which column is taken for the section.")
        self.named_sections = name_sections(matches, self.sections, sections)
        # Rows with no section come last: whether a group's name tells the section depends on all the others.
        steps = [self._step(match) for match in sorted(matches, key=lambda match: not match.person.sections)]
        self.steps = sorted(steps, key=lambda step: step.person.row)
        self.counts = Counter(step.outcome for step in steps)
        self.leaving_groups = sum(step.leaves_group for step in steps)
        self.new_sections = [section for section in self.sections if section.pk is None]
        self.new_groups = [group for group in self.groups if group.pk is None]
        structure.check_size(len(self.sections), len(self.groups))
        if len(self._students) + self.counts["new"] > MAX_STUDENTS:
            raise ValidationError(f"A course can have {MAX_STUDENTS:,} students, and this would make more.")

    def _unmatched(self, matches: list[Match]) -> list[Student]:
        matched = {match.student for match in matches}
        return [student for student in self._students if student not in matched]

    def _hold_back_erased(self, matches: list[Match], bring_back: Container[int]) -> list[tuple[Person, bool]]:
        """Each person who was erased and is not on the roster again, and whether they are to come back."""
        erased, found = Erased(self.course), []
        for match in matches:
            if not match.problem and match.person in erased and not (match.student and match.student in erased):
                found.append((match.person, match.person.row in bring_back))
                if match.person.row not in bring_back:
                    match.student, match.problem = None, "Erased from this course earlier."
        return found

    def _find_lookalikes(self, matches: list[Match], same_as: Mapping[int, int]) -> list[Lookalikes]:
        newcomers = [(each, set(name_words(each.person))) for each in matches if not each.student and not each.problem]
        found = []
        for student in (each for each in self._unmatched(matches) if not has_id(each)):
            words = set(name_words(student))
            ranked = sorted((each for each in newcomers if words & each[1]), key=lambda each: -len(words & each[1]))
            alike = [match for match, _ in ranked[:_MOST_LOOKALIKES]]
            chosen = next((each for each in alike if each.person.row == same_as.get(student.pk)), None)
            if chosen and not chosen.student:
                chosen.student = student
            if alike:
                row = chosen.person.row if chosen and chosen.student is student else None
                found.append(Lookalikes(student, [match.person for match in alike], row))
        return found

    def _step(self, match: Match) -> Step:
        person = match.person
        if problem := match.problem or _too_long(person):
            return Step(person, problem=problem)
        student = copy(match.student) if match.student else Student(course=self.course)
        step = Step(person, student, is_new=match.student is None)
        self._take_texts(step, student)
        before = (student.section, student.group)
        self._place(step, student, self._section(match))
        step.leaves_group = before[1] is not None and before[1] != student.group
        for noun, old, new in zip(("section", "group"), before, (student.section, student.group), strict=True):
            if old != new:
                step.changes.append(f"was in {old}" if old else f"{noun} added")
        return step

    @staticmethod
    def _take_texts(step: Step, student: Student) -> None:
        """A file adds and corrects. It never blanks a field, nor strips accents or leading zeros."""
        person, old_name = step.person, str(student)
        same_name = name_words(person) == name_words(student)
        gains_accents = old_name.isascii() and not person.name.isascii()
        if not old_name or (person.name and (not same_name or gains_accents)):
            student.first_name, student.last_name = person.first_name, person.last_name
            if not person.name:
                student.last_name = str(person)[:100]
            step.changes.append(f"was {old_name}")
        for name in ID_FIELDS:
            old, new = getattr(student, name), getattr(person, name)
            if new and (id_of(name, person) != id_of(name, student) or len(new) > len(old)):
                setattr(student, name, new)
                step.changes.append(f"{name.label} was {old}" if old else f"{name.label} added")

    def _section(self, match: Match) -> Section | None:
        named = section_of(match, self.named_sections)
        if named is None:
            return None
        if named.choice != NEW:
            return next(section for section in self.sections if str(section.pk) == named.choice)
        # Canvas's names can be long, and it is their ends that differ.
        name = named.name if len(named.name) <= MAX_NAME_LENGTH else f"…{named.name[1 - MAX_NAME_LENGTH :]}"
        section = next((section for section in self.sections if section.name.casefold() == name.casefold()), None)
        if section is None:
            self.sections.append(section := Section(course=self.course, name=name))
        return section

    def _place(self, step: Step, student: Student, section: Section | None) -> None:
        if section and section != student.section:
            student.section, student.group = section, None
        if not (name := step.person.group):
            return
        namesakes = self._groups_by_name[_group_key(name)]
        homes = [group.section for group in namesakes] or self.sections
        home = student.section or (homes[0] if len(homes) == 1 else None)
        if home is None:
            step.problem = f"Not put in {name}, as the section is not known."
            return
        group = next((group for group in namesakes if group.section == home), None)
        if group is None:
            group = Group(section=home, name=f"Group {name}" if name.isdecimal() and len(name) < 5 else name)
            namesakes.append(group)
            self.groups.append(group)
        student.section, student.group = home, group

    @cached_property
    def digest(self) -> str:
        """Equal for plans that do the same, so that nothing is imported but what was shown."""
        students = [step.student for step in self.steps if step.student]
        shown = [[s.pk, str(s.section), str(s.group), *(getattr(s, name) for name in _TEXT_FIELDS)] for s in students]
        return stamp(shown)

    def carry_out(self) -> None:
        """Call it in a transaction, in which the roster is still as it was when the plan was made."""
        Section.objects.bulk_create(self.new_sections)
        structure.save_new_groups(self.course, self.new_groups)
        Student.objects.bulk_create(step.student for step in self.steps if step.student and step.is_new)
        changed = [step.student for step in self.steps if step.student and step.outcome == "changed"]
        fields = ["section", "group", *_TEXT_FIELDS]
        Student.objects.bulk_create(changed, update_conflicts=True, unique_fields=["pk"], update_fields=fields)
