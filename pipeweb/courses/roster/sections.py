"""What each section named in a file is in the course: one of its own, a new one, or (a lecture) none."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from pipeweb.courses.lms.columns import fold
from pipeweb.courses.matching import Match
from pipeweb.courses.models import Section

NEW, IGNORE = "new", "ignore"
_LAB = re.compile(r"\blab|^section\b|day\b", re.IGNORECASE)
_LECTURE = re.compile(r"\blec(?:ture)?(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class NamedSection:
    """`choice` is NEW, IGNORE, or the id of one of the course's sections."""

    name: str
    students: int
    choice: str


def _narrowest(names: Sequence[str], sizes: Mapping[str, int]) -> str:
    """Of a student's several sections, the lab is the one with the fewest students."""
    return min(names, key=lambda name: (bool(_LECTURE.search(name)), sizes[name]), default="")


def _suggest(matches: Sequence[Match], sizes: Mapping[str, int], sections: Sequence[Section]) -> dict[str, str]:
    """The answers that the preview offers first, when it asks about each name."""
    by_name = {section.name.casefold(): section.pk for section in sections}
    found = {name: by_name[name.casefold()] for name in sizes if name.casefold() in by_name}
    for name in (name for name in sizes if name.isdecimal() and name not in found):
        fitting = [section for section in sections if _same_number(name, section)]
        if len(fitting) == 1 and not _is_whole_class(name, matches, sections):
            found[name] = fitting[0].pk
    unplaced = [match for match in matches if not found.keys() & set(match.person.sections)]
    labs = dict.fromkeys(_narrowest(match.person.sections, sizes) for match in unplaced if match.person.sections)
    wanted = [name for name in labs if not _is_whole_class(name, matches, sections)]
    # The students' present sections recall a choice made at the last import, and find a section that was renamed.
    known = [(match.person, match.student) for match in matches if match.student]
    places = {name: [student.section_id for person, student in known if name in person.sections] for name in wanted}
    clues: list[Callable[[str, Section], bool]] = [
        lambda name, section: fold(name) == fold(section.name),
        lambda name, section: 2 * places[name].count(section.pk) > len(places[name]),
        _same_number,
    ]
    for clue, name in product(clues, wanted):
        fitting = [section for section in sections if section.pk not in found.values() and clue(name, section)]
        if len(fitting) == 1:
            found.setdefault(name, fitting[0].pk)
    new = [name for name in wanted if not _would_break_up_groups(name, matches)]
    return {name: str(found.get(name) or (NEW if name in new else IGNORE)) for name in sizes}


def _is_whole_class(name: str, matches: Sequence[Match], sections: Sequence[Section]) -> bool:
    """An LMS often has the lecture as a section, or the course itself as its only one."""
    if all(set(match.person.sections) <= {name} for match in matches) and not _LAB.search(name):
        return len(sections) > 1 and (not name.isdecimal() or _would_break_up_groups(name, matches))
    return bool(_LECTURE.search(name))


def _would_break_up_groups(name: str, matches: Sequence[Match]) -> bool:
    """Whether most of its students have a group, and the file gives them no other."""
    listed = [match for match in matches if name in match.person.sections]
    grouped = sum(bool(each.student and each.student.group_id and not each.person.group) for each in listed)
    return 2 * grouped > len(listed)


def _same_number(name: str, section: Section) -> bool:
    """As “Lab 02” and “ME 4650-002” have with “Section 2”."""
    number = re.fullmatch(r"(?:(?:section|lab) ?)?0*([1-9]\d*)", section.name.casefold())
    return bool(number and re.search(rf"(?<!\d)0*{number[1]}\D*$", name))


def name_sections(
    matches: Sequence[Match], sections: Sequence[Section], chosen: Mapping[str, str]
) -> dict[str, NamedSection]:
    """`chosen` holds the instructor's own choices, by name."""
    sizes = Counter(name for match in matches for name in match.person.sections)
    suggested, valid = _suggest(matches, sizes, sections), {NEW, IGNORE, *(str(section.pk) for section in sections)}
    return {
        name: NamedSection(name, size, chosen[name] if chosen.get(name) in valid else suggested[name])
        for name, size in sorted(sizes.items())
    }


def section_of(match: Match, named: Mapping[str, NamedSection]) -> NamedSection | None:
    sizes = {name: named[name].students for name in match.person.sections if named[name].choice != IGNORE}
    return named.get(_narrowest(list(sizes), sizes))
