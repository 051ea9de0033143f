"""What the reader has to say about a file: refusals, questions, and an account of how it was read."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, fields, replace
from itertools import groupby

IGNORE = "ignore"
_MOST_QUESTIONS = 30


class TableError(ValueError):
    """The file cannot be read. The message names the cause, and the place if there is one."""


@dataclass(frozen=True, slots=True)
class Question:
    """Answered under `key` with one of the `options` or, if there is an `example`, with any text of that kind.

    A question that `points` is answered with the address of any column or cell, and its options are the likeliest.
    The file can be read without an answer to an `optional` question, but some results are then missing.
    """

    key: str
    message: str
    options: Mapping[str, str] = field(default_factory=dict)
    example: str = ""
    optional: bool = False
    points: bool = False


class OpenQuestionsError(TableError):
    """The file can be read once `questions` are answered."""

    def __init__(self, questions: Iterable[Question]) -> None:
        self.questions = tuple(questions)
        super().__init__("\n".join(question.message for question in self.questions))


@dataclass(slots=True)
class Dialogue:
    """One reading of a file: the user's answers going in, and the questions, account and mapping coming out.

    An answer's key names a place in this file, such as "unit:D1". Its subject names the same thing in any file with
    these headers, such as "unit of dh in [q | dh]". A mapping is a set of answers by subject, kept under
    the `layout`, which is the same for files with the same headers.
    """

    answers: Mapping[str, str] = field(default_factory=dict)
    remembered: Mapping[str, str] = field(default_factory=dict)
    layout: str = ""
    # The answers that were obeyed, whether given or remembered: by key, and by subject.
    taken: dict[str, str] = field(default_factory=dict)
    mapping: dict[str, str] = field(default_factory=dict)
    # Every question, answered ones too, and the keys of those that wait for an answer.
    raised: dict[str, Question] = field(default_factory=dict)
    waiting: set[str] = field(default_factory=set)
    notes: dict[str, None] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)
    # By a column's key, the role and units that it was read with.
    used: dict[str, tuple[str, tuple[str, ...]]] = field(default_factory=dict)
    # The cells in lines that are not runs.
    left_out: set[Hashable] = field(default_factory=set)
    # The reason that each item was passed over.
    skipped: dict[str, str] = field(default_factory=dict)

    def copy_with(self, more: "Dialogue") -> "Dialogue":
        """For one group's part of a file: it goes on from here by itself, with the answers of `more` too."""
        own = Dialogue(*[copy(getattr(self, each.name)) for each in fields(self)])
        own.answers, own.taken = {**self.answers, **more.answers}, self.taken | more.taken
        return own

    def answer(self, key: str, subject: str = "") -> str:
        """An answer with no `subject` holds for this file alone."""
        answer = self.answers.get(key) or self.remembered.get(subject, "")
        if answer:
            self.taken[key] = answer
            self.mapping |= {subject: answer} if subject else {}
        return answer

    def ask(self, question: Question, *, is_answered: object = False) -> None:
        """An answered question is kept too, so that a page can offer to change the answer."""
        if is_answered:
            self.raised.setdefault(question.key, question)
        elif question.key not in self.waiting and len(self.waiting) < _MOST_QUESTIONS:
            self.raised[question.key] = question
            self.waiting.add(question.key)

    def choose(self, question: Question, subject: str = "", accepts: Callable[[str], object] | None = None) -> str:
        """The option that was chosen, or a typed answer that it `accepts`. With neither, it is asked and gives ""."""
        answer = self.answer(question.key, subject)
        chosen = next((value for value in question.options if value.casefold() == answer.casefold()), "")
        if not chosen and answer and accepts and accepts(answer):
            chosen = answer
        if answer and not chosen:
            question = replace(question, message=f"{question.message} {quoted(answer)} does not answer this.")
        self.ask(question, is_answered=chosen)
        return chosen

    @property
    def unanswered(self) -> list[Question]:
        """The optional ones come last."""
        return sorted((each for key, each in self.raised.items() if key in self.waiting), key=lambda q: q.optional)

    @property
    def needed(self) -> list[Question]:
        return [question for question in self.unanswered if not question.optional]

    def stop_if_asking(self) -> None:
        if self.needed:
            raise OpenQuestionsError(self.needed)

    @property
    def unused_answers(self) -> list[str]:
        return [key for key, answer in self.answers.items() if answer and key not in self.taken]

    def note(self, message: str) -> None:
        self.notes[message] = None

    def warn(self, message: str) -> None:
        self.warnings[message] = None

    @property
    def passed_over(self) -> list[str]:
        by_reason = groupby(sorted(self.skipped, key=self.skipped.__getitem__), self.skipped.get)
        return [f"Passed over ({reason}): {listed(items)}." for reason, items in by_reason]


def listed(texts: Iterable[str], most: int = 40) -> str:
    texts = list(texts)
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def quoted(text: str) -> str:
    return f"“{text if len(text) <= 60 else text[:59] + '…'}”"
