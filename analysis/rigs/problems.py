"""What is wrong with a rig, and where."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

NOUNS = {"pipes": "Pipe", "series": "Series", "spans": "span"}
# What a check yields: the key at fault, and what is wrong with it.
Faults = Iterator[tuple[str, str]]


def under(path: str, faults: Iterable[tuple[str, str]]) -> Faults:
    """The faults of the table at `path`, with keys that start from its parent."""
    return ((f"{path}.{key}", message) for key, message in faults)


@dataclass(frozen=True, slots=True)
class Problem:
    """`path` names the field, with pipes and series counted from 1: "trials", "pipes.2.spans.1.throat"."""

    path: str
    message: str

    def __str__(self) -> str:
        return f"{place_of(self.path, NOUNS)}: {self.message}" if self.path else self.message


def place_of(path: str, nouns: Mapping[str, str]) -> str:
    """
    >>> place_of("pipes.2.spans.1.taps", NOUNS), place_of("fluid.name", NOUNS)
    ('Pipe 2, span 1, taps', 'fluid.name')
    """
    return re.sub(r"(\w+)\.(\d+)\.?", lambda step: f"{nouns[step[1]]} {step[2]}, ", path).removesuffix(", ")


class RigError(ValueError):
    def __init__(self, problems: str | Iterable[Problem]) -> None:
        self.problems = (Problem("", problems),) if isinstance(problems, str) else tuple(problems)
        super().__init__("\n".join(map(str, self.problems)))
