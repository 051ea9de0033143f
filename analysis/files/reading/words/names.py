"""The names that people give to pipes, series, spans and groups: 3/4" galvanized is the rig's "Small steel"."""

import re
from collections.abc import Sequence
from contextlib import suppress
from math import isclose

from analysis.files.reading.words.vocabulary import LISTS, phrase_in, without, words_of
from analysis.physics import values
from analysis.rigs.rig import Pipe, Series, Span

_LONGEST_NAME = 48
_SIZE = re.compile(r"((?:\d+[ -])?\d+/\d+|\d*[.,]?\d+|[¼-¾])[ -]?(\"|”|″|''|in\b|inch|mm\b|cm\b)?", re.IGNORECASE)


def telling_words(name: str) -> frozenset[str]:
    """Those that tell one pipe or span from another."""
    return frozenset(words_of(name)) - {"pipe", "tube", "in", "inch", "the"} or frozenset({name.casefold()})


def names_a_pipe(text: str) -> bool:
    """
    >>> [names_a_pipe(text) for text in ("Copper", "Pipe B", "Rough tube", "17 mm pipe", "Pipe friction")]
    [True, True, True, True, False]
    """
    words = words_of(text) if len(text) <= _LONGEST_NAME else ()
    if {"pipe", "tube"} & set(words):
        is_numbered = re.search(r"\b(?:pipe|tube) (?:no )?(?:\d+|[a-z])\b", " ".join(words))
        return bool(is_numbered or sizes_in(text) or phrase_in(words, "material", "surface", "size"))
    return bool(phrase_in(words, "material") or (words and not without(words, "surface")))


def names_a_series(text: str, *lists: str) -> bool:
    """Whether the text is a level, or a word of `lists`, with nothing else that could change its meaning.

    >>> [names_a_series(text) for text in ("H2", "Lower flow rates", "High 3", "High pressure pump")]
    [True, True, True, False]
    """
    words = tuple(word for word in words_of(text) if not word.isdigit())
    rest = without(words, "level", *lists)
    return bool(re.fullmatch(r"H ?\d", text)) or (rest != words and not without(rest, "beside a level"))


def names_a_group(text: str) -> bool:
    """
    >>> [names_a_group(text) for text in ("Monday Group 2", "Section 1, Team B", "Group results")]
    [True, True, False]
    """
    words = words_of(text) if len(text) <= _LONGEST_NAME else ()
    after = (words[at + 1] for at, word in enumerate(words[:-1]) if word in LISTS["group"])
    return any(word.isdigit() or len(word) == 1 for word in after)


def fitting_in(text: str) -> str:
    return phrase_in(words_of(text), "fitting")


def sizes_in(name: str) -> list[float]:
    """In m. A number with no unit is a size, in inches, if it is a fraction or leads a name such as "1 PVC"."""
    sizes, has_material = [], bool(phrase_in(words_of(name), "material"))
    for match in _SIZE.finditer(re.sub(r"(?i)\bDN ?(\d+)", r"\1 mm", name)):
        if match[2] or not match[1].isdigit() or (has_material and match.start() == 0):
            with suppress(values.UnreadableError):
                sizes.append(values.parse_value(match[1].replace(",", "."), values.DIAMETER, match[2] or "in").si)
    return sizes


def pipe_named(name: str, pipes: Sequence[Pipe], diameter: float | None = None) -> Pipe | None:
    """The one pipe that fits the name and, where that leaves a choice, the diameter."""
    for same in (str.strip, telling_words):
        named = [pipe for pipe in pipes if same(name) in map(same, (pipe.name, *pipe.aliases))]
        if len(named) == 1:
            return named[0]
    known = {pipe: telling_words(f"{pipe.name} {pipe.material}") for pipe in pipes}
    words = {word for own in known.values() for word in own if word.isalpha() and len(word) > 1} | LISTS["material"]
    clues, sizes = telling_words(name) & words, sizes_in(name)
    fitting = [p for p in pipes if clues <= known[p] and (not sizes or any(_has_size(p, size) for size in sizes))]
    if diameter and (len(fitting) > 1 or not (clues or sizes)):
        fitting = [pipe for pipe in fitting if isclose(pipe.diameter or 0, diameter, rel_tol=0.005)]
    return fitting[0] if len(fitting) == 1 and (clues or sizes or diameter) else None


def _has_size(pipe: Pipe, size: float) -> bool:
    return isclose(pipe.nominal_size or 0, size, rel_tol=0.06) or isclose(pipe.diameter or 0, size, rel_tol=0.005)


def span_named(name: str, spans: Sequence[Span]) -> Span | None:
    """The span of this name, or else the only one whose name has all of its words."""
    said = telling_words(name)
    found = [span for span in spans if said == telling_words(span.name)]
    found = found or [span for span in spans if said < telling_words(span.name)]
    return found[0] if len(found) == 1 else None


def series_named(text: str, all_series: Sequence[Series]) -> tuple[Series, int] | None:
    """The series that the text names, and the run's number if that follows the name, as in "low 3", or else 0."""
    said, found = f" {' '.join(words_of(text))} ", []
    for series in all_series:
        for name in (" ".join(words_of(name)) for name in (series.name, *series.aliases)):
            _, is_there, after = said.partition(f" {name} ")
            if name and is_there:
                found.append((len(name), series, int(after) if re.fullmatch(r"[1-9][0-9]{0,2} ", after) else 0))
    longest = [(series, number) for length, series, number in found if length == max(each[0] for each in found)]
    return longest[0] if len({series for series, _ in longest}) == 1 else None
