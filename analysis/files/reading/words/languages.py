"""Headers and titles in other languages, put word by word into English with the lists in languages.toml."""

import re
import tomllib
import unicodedata
from pathlib import Path

_LONGEST_TEXT = 120


def _unaccented(text: str) -> str:
    letters = unicodedata.normalize("NFD", text.replace("ß", "ss"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _any_of(words: list[str]) -> str:
    return "|".join(map(re.escape, sorted(words, key=len, reverse=True)))


_LANGUAGES = {
    language: {_unaccented(word).casefold(): english for english, words in lists.items() for word in words}
    for language, lists in tomllib.loads(Path(__file__).with_name("languages.toml").read_text("utf-8")).items()
}
_ENGLISH = {word: english for words in _LANGUAGES.values() for word, english in words.items()}
_ELIDED = [word for word in _ENGLISH if word.endswith(("'", "’"))]
_SEPARATE = [word for word in _ENGLISH if word.isascii() and word not in _ELIDED]
_GERMAN_PART = re.compile(_any_of([word for word in _LANGUAGES["german"] if len(word) > 3]), re.IGNORECASE)
_FOREIGN = re.compile(
    rf"(?<![a-z])(?:{_any_of(_ELIDED)}|(?:{_any_of(_SEPARATE)}|(?:(?:{_GERMAN_PART.pattern})[sn]?){{1,4}})(?![a-z]))"
    rf"|{_any_of(list(_LANGUAGES['chinese']))}",
    re.IGNORECASE,
)


def in_english(text: str) -> str:
    """The text with its known foreign words replaced; the text itself if it has none.

    >>> in_english("Pérdida de carga (mca)"), in_english("Rohrinnendurchmesser"), in_english("Do (mm)")
    ('head loss ( m H2O )', 'pipe inside diameter', 'Do (mm)')
    """
    plain = _unaccented(text).replace("_", " ") if len(text) <= _LONGEST_TEXT else ""
    if not any(map(_translated, _FOREIGN.finditer(plain))):
        return text
    return " ".join(_FOREIGN.sub(lambda match: f" {_translated(match)} ", plain).split())


def inside_compounds(text: str) -> str:
    """In English, the known parts of long words that may be German: "Quecksilbermanometer" has "mercury"."""
    words = " ".join(re.findall(r"[a-z]{12,}", _unaccented(text[:_LONGEST_TEXT]).casefold()))
    return " ".join(_ENGLISH.get(part, "") for part in _GERMAN_PART.findall(words))


def _translated(match: re.Match[str]) -> str:
    word = match[0].casefold()
    # German has "Füll" only inside longer words, so by itself this is the English word.
    if word == "full":
        return word
    parts = [word] if word in _ENGLISH else _GERMAN_PART.findall(word)
    return " ".join(_ENGLISH.get(part, part) for part in parts)
