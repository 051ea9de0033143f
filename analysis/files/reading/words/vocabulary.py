"""A text as English words, and the lists of vocabulary.toml to look them up in."""

import re
import tomllib
from functools import lru_cache
from pathlib import Path

from analysis.files.reading.words.languages import in_english
from analysis.files.reading.words.roles import Role
from analysis.files.reading.words.units import plain_text

Words = tuple[str, ...]


class Entry:
    """A role's names, and all the words that a header of that role may have."""

    def __init__(self, names: str, beside: str = "") -> None:
        self.names = [frozenset(name.split()) for name in names.split(", ")]
        self.words = frozenset(f"{names} {beside}".replace(",", "").split())


_DATA = tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text("utf-8"))
ROLES = {Role(role): Entry(**entry) for role, entry in _DATA["roles"].items()}
LISTS = {name: frozenset(phrases.split(", ")) for name, phrases in _DATA["words"].items()}
_SYNONYMS = {other: word for word, others in _DATA["synonyms"].items() for other in others.split(", ")}
_ROLE_WORDS = frozenset(word for entry in ROLES.values() for word in entry.words)
# "h_f" is the symbol "hf".
_SUBSCRIPTED = re.compile(r"(?<![a-z])(d?[a-z])_([a-z]{1,4})(?![a-z])")
PER_LENGTH = re.compile(r"(?:/|\bper\b) ?(?:100 ?|unit )?(?:l|dx|m|ft|foot|meter|metre|length)(?![\w^])", re.IGNORECASE)
_DELTA = re.compile(r"(?:[δ∆]|(?<![a-z])delta)[ _]*(?=[a-z])")


@lru_cache(maxsize=8192)
def words_of(text: str) -> Words:
    """
    >>> words_of("Δp_Galvanised2"), words_of("Pérdida de carga")
    (('dp', 'steel', '2'), ('head', 'loss'))
    """
    folded = _DELTA.sub(" d", plain_text(in_english(text)).casefold().replace("h2o", " water ").replace("é", "e"))
    folded = _SUBSCRIPTED.sub(lambda s: s[1] + s[2] if s[1] + s[2] in _ROLE_WORDS else s[0], folded)
    return tuple(_SYNONYMS.get(word, word) for word in re.findall(r"[0-9]+|[^\W\d_]+|⌀", folded))


@lru_cache(maxsize=8192)
def phrase_in(words: Words, *lists: str) -> str:
    """The first phrase of these lists that the words hold, or ""."""
    phrases = (" ".join(words[at : at + length]) for at in range(len(words)) for length in (3, 2, 1))
    return next((phrase for phrase in phrases if any(phrase in LISTS[name] for name in lists)), "")


def without(words: Words, *lists: str) -> Words:
    while phrase := phrase_in(words, *lists):
        words = tuple(f" {' '.join(words)} ".replace(f" {phrase} ", " ").split())
    return words


def advice_on(headers: list[str]) -> str:
    headers = [PER_LENGTH.sub(" per length ", header) for header in headers]
    said = f" {' '.join(word for header in headers for word in words_of(header))} "
    fitting = (how for phrases, how in _DATA["advice"].items() if any(f" {p} " in said for p in phrases.split(", ")))
    return "".join(f" {how}" for how in fitting)
