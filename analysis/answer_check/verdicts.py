"""Whether each of a group's numbers follows from its readings, and if not, why."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property, reduce

from analysis.answer_check.handouts import FIELDS
from analysis.answer_check.questions import Question, read_answer
from analysis.answer_check.recalculate import TOLERANCE, Candidate, candidates
from analysis.answer_check.slips import SLIPS, CalculationSlip, Habits
from analysis.answer_check.student_run import OwnNumbers
from analysis.physics.units import unit_named
from analysis.physics.values import UnreadableError, plain
from analysis.reduction.display import rounded
from analysis.reduction.method import Method

_FANNING = "the handout's formula (Fanning's)"


class Outcome(StrEnum):
    BLANK = "blank"
    UNREADABLE = "unreadable"
    FOLLOWS = "follows"
    SLIP = "slip"
    CARRIED = "carried"
    UNEXPLAINED = "unexplained"


@dataclass(frozen=True, slots=True)
class Verdict:
    """`slips` are the explanations that fit, the likeliest first. No message gives a right value away."""

    question: Question
    text: str
    outcome: Outcome
    message: str = ""
    slips: tuple[CalculationSlip, ...] = ()


def count_errors(verdicts: Iterable[Verdict]) -> int:
    """A repeated slip counts once. A number that only carries an earlier error does not count."""
    wrong = (verdict for verdict in verdicts if verdict.outcome in (Outcome.SLIP, Outcome.UNEXPLAINED))
    return len({verdict.slips[0].code if verdict.slips else verdict.question.key for verdict in wrong})


def check_answers(questions: Sequence[Question], answers: Mapping[str, str], method: Method) -> list[Verdict]:
    """The questions come in the order of the calculation, since an answer may carry an earlier one's error."""
    verdicts, earlier = [], list[_Answer]()
    for question in questions:
        text = answers.get(question.key, "")
        try:
            earlier.append(_Answer(question, text, method, earlier))
            verdicts.append(earlier[-1].verdict)
        except UnreadableError as error:
            outcome, message = (Outcome.UNREADABLE, str(error)) if plain(text).strip() else (Outcome.BLANK, "")
            verdicts.append(Verdict(question, text, outcome, message))
    return verdicts


def right_answer(question: Question, method: Method) -> float | None:
    """By the lab's own method, in the question's unit."""
    right = next(candidates(question, method, Habits(), {}), None)
    return right.value / unit_named(question.unit).scale if right else None


class _Answer:
    """One typed number, in SI, with its `verdict`. Raises UnreadableError."""

    def __init__(self, question: Question, text: str, method: Method, earlier: Sequence["_Answer"]) -> None:
        self.question, self.method, self.earlier = question, method, earlier
        self.field = FIELDS[question.field]
        # A bare number is read in the box's unit, unless it is right in another.
        for unit in (question.unit, *self.field.units, question.unit) if question.unit else ("",):
            self.value, self.rounding = read_answer(text, question.field, unit)
            if not unit or self._fit(Habits()):
                break
        outcome, message, slips = self._judge()
        self.verdict = Verdict(question, text, outcome, message if unit == question.unit else f"Read as {unit}.", slips)
        # Later results take the Darcy factor.
        self.carried_value = self.value * (4 if _FANNING in message else 1)

    def _judge(self) -> tuple[Outcome, str, tuple[CalculationSlip, ...]]:
        fit, right = self._fit(Habits()), self._by_labs_method(Habits()) if self.field.one_digit else None
        # Only the lab's own method counts to one digit, or nearly any digit would pass. A rounded answer may also fit
        # another method by chance, which should not be named.
        if right and rounded(right.value, 1) == self.value and fit != right:
            return Outcome.FOLLOWS, "To the one digit given.", ()
        if fit:
            return Outcome.FOLLOWS, _follows(fit) + self._doubt(), ()
        related = (*self.field.rests_on, *self.field.follows)
        inherited = [answer.verdict.slips for answer in self.earlier if answer.question.field in related]
        known = [slip for slip in SLIPS if any(slip in slips for slips in inherited)]
        likeliest = [slip for slip in known if any(slips[:1] == (slip,) for slips in inherited)]
        all_known = reduce(lambda habits, slip: slip.applied_to(habits), likeliest, Habits())
        for slip in (*likeliest, *known):
            if self._fit(slip.applied_to(Habits())):
                return Outcome.CARRIED, f"Worked correctly, but it carries an earlier slip: {slip.name}.", (slip,)
        if fit := self._fit_from_own_numbers(Habits()):
            if all(answer.verdict.outcome is Outcome.FOLLOWS for answer in self._inputs):
                return Outcome.FOLLOWS, _follows(fit), ()
            return Outcome.CARRIED, "Worked correctly from your earlier numbers, so it carries their error.", ()
        if (len(likeliest) > 1 and self._fit(all_known)) or self._shares_a_wrong_velocity():
            return Outcome.CARRIED, "Worked correctly, but it carries an earlier error.", ()
        if slips := self._new_slips(all_known):
            # The next likeliest cause is named too, unless it only adds a second slip to the likeliest.
            others = (f" Another possible cause: {slip.name}." for slip in slips if slips[0].name not in slip.name)
            return Outcome.SLIP, f"Likely cause: {slips[0].name}. {slips[0].advice}{next(others, '')}", slips
        return Outcome.UNEXPLAINED, "This does not follow from your readings, and no usual slip explains it.", ()

    def _misfit(self, candidate: Candidate | None) -> float:
        """As a share of what is allowed, so that the answer fits at 1 or less."""
        if candidate is None:
            return math.inf
        return abs(self.value - candidate.value) / max(candidate.tolerance + self.rounding, 1e-300)

    def _fit(self, habits: Habits, own: OwnNumbers | None = None) -> Candidate | None:
        """The first candidate that the answer fits."""
        for candidate in candidates(self.question, self.method, habits, own or {}):
            fanning = Candidate(candidate.value / 4, candidate.tolerance / 4, _FANNING)
            for one in (candidate, fanning) if self.question.accepts_fanning else (candidate,):
                if self._misfit(one) <= 1:
                    return one
        return None

    def _by_labs_method(self, habits: Habits) -> Candidate | None:
        return next(candidates(self.question, self.method, habits, {}), None)

    @cached_property
    def _inputs(self) -> list["_Answer"]:
        """The earlier answers that this one is worked out from: those of its runs, and its own span's K."""
        runs = {data.run.key for data in self.question.runs}
        return [
            answer
            for answer in self.earlier
            if answer.question.field in self.field.rests_on
            and answer.question.owner in ({self.question.owner} if answer.question.field == "k" else runs)
        ]

    def _fit_from_own_numbers(self, habits: Habits) -> Candidate | None:
        own = {answer.question.key: answer.carried_value for answer in self._inputs}
        without_k = {key: value for key, value in own.items() if not key.endswith(".k")}
        fit = self._fit(habits, without_k) if without_k else None
        return fit or (self._fit(habits, own) if own != without_k else None)

    def _doubt(self) -> str:
        """A K or Cd that is right by another estimate may also be a slip in the lab's own. Only the group can know."""
        has_estimates = self.question.span is not None and self.question.runs[0].run.pipe.lists_spans
        if has_estimates and self._misfit(self._by_labs_method(Habits())) > 1:
            for slip in self._possible_slips():
                if self._misfit(self._by_labs_method(slip.applied_to(Habits()))) <= 1:
                    return f" If you did not work it that way, look for a slip: {slip.name}."
        return ""

    def _possible_slips(self) -> list[CalculationSlip]:
        field, has_two_bores = self.question.field, len(self.question.runs[0].bores) > 1
        return [slip for slip in SLIPS if field in slip.fields and (has_two_bores or not slip.needs_two_bores)]

    def _shares_a_wrong_velocity(self) -> bool:
        key, right = f"{self.question.owner}.reynolds", self.question.runs[0].result.reynolds
        own = next((answer.value for answer in self.earlier if answer.question.key == key), 0.0)
        if self.question.field != "friction_factor" or own <= 0 or not right:
            return False
        return abs(own / right - 1) > 3 * TOLERANCE and self._fit(Habits(flow=own / right)) is not None

    def _new_slips(self, known: Habits) -> tuple[CalculationSlip, ...]:
        """Slips that explain the answer, alone or else on top of the earlier errors."""
        seen = {slip.code for answer in self.earlier for slip in answer.verdict.slips[:1]}
        tries = [(self._fit, Habits()), (self._fit_from_own_numbers, Habits())]
        for fit_of, base in tries if known == Habits() else [*tries, (self._fit, known)]:
            if found := [(slip, fit) for slip in self._possible_slips() if (fit := fit_of(slip.applied_to(base)))]:
                # A slip already made is likelier than a new one; then the closer fit, then the commoner slip.
                found.sort(key=lambda pair: (pair[0].code not in seen, self._misfit(pair[1]) > 0.5))
                return tuple(slip for slip, _ in found)
        return ()


def _follows(candidate: Candidate) -> str:
    return f"With {candidate.method}." if candidate.method else ""
