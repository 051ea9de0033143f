"""Finding students' names and ids in free text. The time it takes does not grow with the number of students."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Set
from itertools import permutations

from pipeweb.courses.models import Student

ERASED = "[erased]"
# A shorter id could be a reading or a score.
SHORTEST_ID = 5
# A name is a whole number of these. That finds it in "memo_nunez2.pdf", "NunezMemo.pdf" and scripts without spaces.
_PIECE = re.compile(r"[A-Z]*[a-z]+|[A-Z]+|\d+|[^\W_]")
_EPONYM = (
    "(?:Bernoulli|Blasius|Bourdon|Churchill|Colebrook|Darcy|Fanning|Haaland|Hagen|Hazen|Jain|Karman|Manning|Moody"
    "|Navier|Newton|Nikuradse|Pascal|Pitot|Poiseuille|Prandtl|Reynolds|Stokes|Swamee|Venturi|Weisbach|White|Williams)"
)
_NAMED_THING = (
    "(?:approximation|chart|coefficient|correlation|curve|diagram|equation|f|factor|fit|flow|formula|friction|gauge"
    "|law|line|meter|number|plot|principle|relation|tube)"
)
# "Darcy friction factor" and "Colebrook-White" are physics, also in a group that has a Darcy or a White.
_TERM = re.compile(
    rf"{_EPONYM}(?:[-\u2010-\u2014]{_EPONYM})+|{_EPONYM}(?:['\u2019]s?)?[\s_-]*{_NAMED_THING}s?(?![a-z])", re.IGNORECASE
)
# So are symbols and units that spell a short name: Le/D, Re = 4000, 12 Pa.
_SYMBOL = re.compile(r"Le ?/ ?[Dd]\b|\bRe(?= ?[=<>≈]| of \d| \d)|(?<=\d) ?Pa\b")
# A name up to this long is also a syllable of other words, as La is of LaTeX.
_SHORT_NAME = 3


def _base_letter(match: re.Match[str]) -> str:
    parts = unicodedata.normalize("NFD", match[0])
    return parts[0] if unicodedata.combining(parts[-1]) else match[0]


def _unaccented(text: str) -> str:
    """One character for each of the composed text's, so that a match here is the same span there."""
    return text if text.isascii() else re.sub(r"[^\x00-\x7f]", _base_letter, unicodedata.normalize("NFC", text))


def _key(text: str) -> str:
    return "".join(_PIECE.findall(_unaccented(text))).casefold()


def name_parts(student: Student) -> set[str]:
    return {_key(word) for word in re.findall(r"\w{2,}", _unaccented(str(student)))}


class Namesakes:
    """The other people whom a name in a text may mean."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_key = defaultdict[str, set[str]](set)
        for name in names:
            words = [_key(word) for word in re.findall(r"\w+", _unaccented(name))]
            # Any word of the name, any two of them, and the whole with any word first.
            pairs = map("".join, permutations(words, 2))
            for key in (*words, *pairs, *("".join(words[at:] + words[:at]) for at in range(len(words)))):
                self._by_key[key].add(name)

    def of(self, found: str) -> list[str]:
        return sorted(self._by_key.get(_key(found), ()))


def struck(text: str, spans: list[tuple[int, int]]) -> str:
    text = unicodedata.normalize("NFC", text) if spans else text
    for start, end in reversed(spans):
        text = text[:start] + ERASED + text[end:]
    return text


class NameFinder:
    def __init__(self, students: Iterable[Student]) -> None:
        self._full_names: set[str] = set()
        self._ids: set[str] = set()
        parts: set[str] = set()
        for student in students:
            first, last = _key(student.first_name), _key(student.last_name)
            if first and last:
                self._full_names |= {first + last, last + first}
            ids = (student.email, student.username, student.student_id)
            self._ids |= {_unaccented(text).casefold() for text in ids if len(text) >= SHORTEST_ID}
            parts |= name_parts(student)
        keys = self._full_names | parts | set(map(_key, self._ids))
        self._beginnings = {key[:end] for key in keys for end in range(1, len(key) + 1)}

    def find(self, text: str, parts: Set[str], *, is_file_name: bool = False) -> list[tuple[int, int]]:
        """The spans, in the composed text, of full names and ids, and of `parts` from `name_parts` that stand alone."""
        plain, spans, reached = _unaccented(text), dict[int, int](), 0
        for start, end, key in self._candidates(plain):
            if start < reached and start not in spans:
                continue
            alone = key in parts and (is_file_name or _reads_as_name(plain, start, end))
            alone = alone and not _is_term(plain, start, end)
            if alone or key in self._full_names or self._is_id(plain, start, end):
                spans[start] = reached = end
        return list(spans.items())

    def _candidates(self, plain: str) -> Iterator[tuple[int, int, str]]:
        """Each stretch of pieces that begins some name or id, by its start and then its end."""
        for first in _PIECE.finditer(plain):
            key, last = first[0].casefold(), first
            while key in self._beginnings:
                yield first.start(), last.end(), key
                if not (following := _PIECE.search(plain, last.end())):
                    break
                key, last = key + following[0].casefold(), following

    def _is_id(self, plain: str, start: int, end: int) -> bool:
        return plain[start:end].casefold() in self._ids and not re.fullmatch(r"\d\.", plain[max(start - 2, 0) : start])


def _reads_as_name(plain: str, start: int, end: int) -> bool:
    """It needs its capital, or erasing Will Long would take "will" and "long" out of the memo."""
    is_syllable = end - start <= _SHORT_NAME and re.search("[A-Za-z]", plain[start - 1 : start] + plain[end : end + 1])
    return not plain[start].islower() and not is_syllable


def _is_term(plain: str, start: int, end: int) -> bool:
    nearby = (term for pattern in (_TERM, _SYMBOL) for term in pattern.finditer(plain, max(start - 40, 0), end + 40))
    return any(term.start() <= start and end <= term.end() for term in nearby)
