"""Which group, and which bench, a file names."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from analysis.files.reading.tables.file import Whose
from pipeweb.labs.models import Lab
from pipeweb.sheets.models import Bench, Sheet

_SAME_WORD = {"g": "group", "grp": "group", "team": "group", "sec": "section", "s": "section"}


def _words(name: str, noun: str = "") -> str:
    """Between spaces, so that one name can be looked for in another. A bare number or letter gets the `noun`.

    >>> _words("G03"), _words("team_3"), _words("3", "group")
    (' group 3 ', ' group 3 ', ' group 3 ')
    """
    found = re.findall(r"[0-9]+|[^\W\d_]+", name.casefold())
    words = [word.lstrip("0") or "0" if word.isdigit() else word for word in found]
    if noun and len(words) == 1 and (words[0].isdigit() or len(words[0]) == 1):
        return f" {noun} {words[0]} "
    return f" {' '.join(_SAME_WORD.get(word, word) for word in words)} "


class GroupFinder:
    """Looks among all of a lab's sheets, so that another section's rows are never taken for one's own."""

    def __init__(self, lab: Lab, own: Iterable[Sheet]) -> None:
        self._own = set(own)
        self._by_group = defaultdict[str, list[Sheet]](list)
        self._sections: dict[int, str] = {}
        for sheet in lab.sheets.select_related("group__section").only("lab", "group"):
            self._by_group[_words(sheet.group.name, "group")].append(sheet)
            self._sections[sheet.group.section_id] = _words(sheet.group.section.name, "section")

    def find(self, whose: Whose, file_name: str) -> Sheet | None:
        """The group that the file's contents name, or else its name does. With no section named, one's own."""
        said = _words(whose.group, "group") if whose.group else _words(file_name)
        group = said if said in self._by_group else max((g for g in self._by_group if g in said), key=len, default="")
        if not group:
            return None
        # What the contents say beside the group's name must be a section. A file's name may say anything.
        rest = said.replace(group, " ", 1).strip()
        stated = whose.section or (rest if whose.group else "")
        where = _words(stated, "section") if stated else _words(file_name if whose.group else rest)
        names = [name for name in self._sections.values() if name in where or (stated and where == f" section{name}")]
        if stated and not names:
            return None
        section = max(names, key=len, default="")
        sheets = self._by_group[group]
        found = [s for s in sheets if (self._sections[s.group.section_id] == section if section else s in self._own)]
        return found[0] if len(found) == 1 else None


def bench_named(name: str, benches: Sequence[Bench]) -> Bench | None:
    return next((bench for bench in benches if _words(bench.name, "bench") == _words(name, "bench")), None)
