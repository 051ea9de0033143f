"""A group's tries in Check my numbers, as they stood when it submitted."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial

import msgspec

from analysis.answer_check.verdicts import Verdict
from pipeweb.review.models import Submission
from pipeweb.sheets.models import OwnNumbers, Sheet
from pipeweb.sheets.own_numbers.tries import Report, judge, judge_readings

_Judge = Callable[[Mapping[str, str]], Report]


@dataclass(frozen=True, slots=True)
class WrongNumber:
    """`slip` is the code of the likeliest cause, and `cause` its name. Both are empty if none was found."""

    place: str
    label: str
    text: str
    outcome: str
    slip: str
    cause: str


@dataclass(frozen=True, slots=True)
class JudgedTry:
    at: datetime
    results_were_visible: bool
    following: int
    answered: int
    unanswered: int
    errors: int
    wrong: list[WrongNumber]


@dataclass(frozen=True, slots=True)
class FrozenTries:
    """Of `count` tries, `shown` has the last before the group could see the results, and the last of all."""

    count: int
    shown: list[JudgedTry]


@dataclass(frozen=True, slots=True)
class FoundSlip:
    code: str
    cause: str
    is_corrected: bool


def _wrong_number(verdict: Verdict) -> WrongNumber:
    question = verdict.question
    place = ", ".join(filter(None, (question.pipe, question.run)))
    slip, cause = (verdict.slips[0].code, verdict.slips[0].name) if verdict.slips else ("", "")
    return WrongNumber(place, question.label, verdict.text, verdict.outcome.value, slip, cause)


def _judged(one: OwnNumbers, judge_answers: _Judge) -> JudgedTry:
    report = judge_answers(one.answers)
    counts = (report.following, len(report.answered), report.unanswered, report.errors)
    return JudgedTry(one.created_at, one.results_were_visible, *counts, list(map(_wrong_number, report.wrong)))


def _summary(tries: Sequence[OwnNumbers], judge_answers: _Judge) -> FrozenTries:
    unaided = [one for one in tries if not one.results_were_visible]
    return FrozenTries(len(tries), [_judged(one, judge_answers) for one in dict.fromkeys([*unaided[-1:], *tries[-1:]])])


def tries_so_far(sheet: Sheet) -> FrozenTries:
    return _summary(list(sheet.own_numbers.all()), partial(judge, sheet))


def tries_of(submission: Submission) -> FrozenTries:
    return msgspec.convert(submission.own_numbers, FrozenTries)


def add_missing_verdicts() -> None:
    """A step of the upgrade from format 1, whose migration can count a submission's tries but cannot judge them."""
    unjudged = Submission.objects.filter(own_numbers__count__gt=0, own_numbers__shown__0__isnull=True)
    for submission in unjudged:
        tries = list(OwnNumbers.objects.filter(sheet=submission.sheet_id)[: tries_of(submission).count])
        judge_frozen = partial(judge_readings, submission.rig, submission.texts, submission.results)
        submission.own_numbers = msgspec.to_builtins(_summary(tries, judge_frozen))
        submission.save(update_fields=["own_numbers"])


def later_try(sheet: Sheet, frozen: FrozenTries) -> JudgedTry | None:
    """The group's latest try, if it came after those that were frozen. Tries are only ever added."""
    later = list(sheet.own_numbers.all()[frozen.count :])
    return _judged(later[-1], partial(judge, sheet)) if later else None


def slips_in(frozen: FrozenTries) -> list[FoundSlip]:
    causes = {wrong.slip: wrong.cause for one in frozen.shown for wrong in one.wrong if wrong.slip}
    remaining = {wrong.slip for one in frozen.shown[-1:] for wrong in one.wrong}
    return [FoundSlip(code, cause, code not in remaining) for code, cause in causes.items()]
