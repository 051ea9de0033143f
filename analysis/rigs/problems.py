from collections.abc import Iterable, Iterator
from dataclasses import dataclass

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
        """
        >>> str(Problem("pipes.2.taps", "Too many."))
        'Pipe 2, taps: Too many.'
        """
        match self.path.split("."):
            case [""]:
                return self.message
            case ["pipes", pipe, "spans", span, *key]:
                return f"{', '.join((f'Pipe {pipe}', f'span {span}', *key))}: {self.message}"
            case ["pipes" | "series" as table, number, *key] if number.isdecimal():
                place = ", ".join((f"{'Pipe' if table == 'pipes' else 'Series'} {number}", *key))
                return f"{place}: {self.message}"
        return f"{self.path}: {self.message}"


class RigError(ValueError):
    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__("\n".join(map(str, self.problems)))
