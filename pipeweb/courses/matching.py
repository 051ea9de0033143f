"""Which student on the roster a row of a file is. No two systems export the same ids, so names must serve too."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from pipeweb.courses.lms import Person
from pipeweb.courses.lms.columns import ID_FIELDS, RosterField, fold
from pipeweb.courses.models import Student

Someone = Person | Student
NUMBERS = (RosterField.LMS_ID, RosterField.STUDENT_ID)


@dataclass
class Match:
    """With neither `student` nor `problem`, the person is not on the roster."""

    person: Person
    student: Student | None = None
    problem: str = ""


def name_words(someone: Someone) -> tuple[str, ...]:
    """In any order, since lists differ on which name comes first."""
    words = re.split(r"[\s,‐–-]+", f"{someone.first_name} {someone.last_name}")
    return tuple(sorted(filter(None, map(fold, words))))


def id_of(field: RosterField, someone: Someone) -> str:
    # A spreadsheet drops leading zeros.
    text: str = getattr(someone, field).casefold()
    return text.lstrip("0") if text.isdecimal() else text


def logins(someone: Someone) -> set[str]:
    return {text.casefold().partition("@")[0] for text in (someone.username, someone.email) if text}


def _same_login(one: Someone, other: Someone) -> bool:
    return bool(logins(one) & logins(other))


def _compare_ids(one: Someone, other: Someone, fields: Sequence[RosterField] = ID_FIELDS) -> list[bool]:
    """For each id that both have, the most lasting first, whether it is the same."""
    pairs = ((id_of(field, one), id_of(field, other)) for field in fields)
    return [mine == theirs for mine, theirs in pairs if mine and theirs]


def has_id(someone: Someone) -> bool:
    return any(getattr(someone, field) for field in ID_FIELDS)


def share_id(one: Someone, other: Someone, fields: Sequence[RosterField]) -> bool:
    return any(_compare_ids(one, other, fields))


def could_be_one(one: Someone, other: Someone) -> bool:
    """Whether no id speaks against it. One system's login is often another's address, or its first part."""
    return all(_compare_ids(one, other, NUMBERS if _same_login(one, other) else ID_FIELDS))


def _id_is_borne_out(person: Person, student: Student) -> bool:
    """One shared id is too little against a wholly different name: it may be a row number, or a slip."""
    mine, theirs = set(name_words(person)), set(name_words(student))
    is_named = mine and theirs and str(student) not in (getattr(student, field) for field in ID_FIELDS)
    agreements = _compare_ids(person, student)
    return sum(agreements) > 1 or mine == theirs or (agreements[0] and (not is_named or bool(mine & theirs)))


def _index(students: Iterable[Student], key: Callable[[Student], Hashable]) -> dict[Hashable, list[Student]]:
    index = defaultdict(list)
    for student in students:
        if value := key(student):
            index[value].append(student)
    return index


def _open(matches: list[Match]) -> list[Match]:
    return [match for match in matches if not match.student and not match.problem]


def _mark_repeats(matches: list[Match]) -> None:
    first_rows: dict[Hashable, Person] = {}
    for match in matches:
        person = match.person
        ids: list[Hashable] = [(field, value) for field in ID_FIELDS if (value := id_of(field, person))]
        keys = ids or [(name_words(person), person.sections, person.group)]
        if earlier := next((first_rows[key] for key in keys if key in first_rows), None):
            relation = "Repeats" if name_words(earlier) == name_words(person) else "Has the same ID or address as"
            match.problem = f"{relation} row {earlier.row + 1} ({earlier})."
        else:
            first_rows |= dict.fromkeys(keys, person)


def _match_by_id(matches: list[Match], free: dict[int, Student], field: RosterField, everyone: list[Student]) -> None:
    index = _index(everyone, partial(id_of, field))
    for match in _open(matches):
        holders = index.get(id_of(field, match.person), [])
        fitting = [each for each in holders if each.pk in free and _id_is_borne_out(match.person, each)]
        if len(fitting) == 1:
            match.student = free.pop(fitting[0].pk)
        elif holders:
            match.problem = f"On the roster, this {field.label} belongs to {holders[0]}. Correct one of the two."


def _same_section(person: Person, student: Student) -> bool:
    return student.section is not None and fold(student.section.name) in map(fold, person.sections)


def _match_namesakes(matches: list[Match], students: list[Student]) -> None:
    """Pair those of one name wherever some further fact, or the lack of any rival, leaves no doubt."""
    for clue in (_same_login, could_be_one, _same_section, could_be_one):
        pairs = [
            (match, student)
            for match in _open(matches)
            for student in students
            if could_be_one(match.person, student) and clue(match.person, student)
        ]
        per_row, per_student = Counter(match.person.row for match, _ in pairs), Counter(each for _, each in pairs)
        for match, student in pairs:
            if per_row[match.person.row] == per_student[student] == 1:
                match.student = student
                students.remove(student)
    for match in _open(matches):
        if any(could_be_one(match.person, student) for student in students):
            match.problem = "Several students have this name, and no ID tells them apart. Add IDs on the roster."


def match_people(people: Sequence[Person], students: Iterable[Student]) -> list[Match]:
    """One match for each person, in order. No student is matched twice."""
    everyone, matches = list(students), [Match(person) for person in people]
    free = {student.pk: student for student in everyone}
    _mark_repeats(matches)
    for field in ID_FIELDS:
        _match_by_id(matches, free, field, everyone)
    namesakes: dict[Hashable, list[Match]] = defaultdict(list)
    for match in _open(matches):
        namesakes[name_words(match.person)].append(match)
    for name, candidates in _index(free.values(), name_words).items():
        if name in namesakes:
            _match_namesakes(namesakes[name], candidates)
    return matches
