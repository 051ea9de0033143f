"""Storing a group's tries, judging one against the readings as they now stand, and opening held-back results."""

from collections.abc import Mapping
from dataclasses import dataclass

from django.db import transaction
from django.utils import timezone

from analysis.answer_check.questions import lab_questions, read_answer
from analysis.answer_check.verdicts import Outcome, Verdict, check_answers, count_errors, right_answer
from analysis.physics.units import unit_named
from analysis.reduction.method import Method
from analysis.reduction.results import SheetResult
from analysis.rigs.rig import Rig
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import Texts
from pipeweb.courses.actors import Actor
from pipeweb.sheets import service
from pipeweb.sheets.access import results_held_back
from pipeweb.sheets.models import OwnNumbers, Sheet
from pipeweb.sheets.queries import lock

MAX_TRIES = 500
NEAR_MISSES_TO_OPEN = 3
_NO_NUMBER = (Outcome.BLANK, Outcome.UNREADABLE)


@dataclass(frozen=True)
class Report:
    verdicts: list[Verdict]
    method: Method

    @property
    def answered(self) -> list[Verdict]:
        return [verdict for verdict in self.verdicts if verdict.outcome not in _NO_NUMBER]

    @property
    def unanswered(self) -> int:
        return len(self.verdicts) - len(self.answered)

    @property
    def wrong(self) -> list[Verdict]:
        return [verdict for verdict in self.answered if verdict.outcome is not Outcome.FOLLOWS]

    @property
    def following(self) -> int:
        return len(self.answered) - len(self.wrong)

    @property
    def errors(self) -> int:
        return count_errors(self.verdicts)

    @property
    def worked_runs(self) -> list[list[Verdict]]:
        """The verdicts of each run that has its flow, a drop in head, and a number in every box."""
        runs: dict[str, list[Verdict]] = {}
        for verdict in self.verdicts:
            run = verdict.question.runs[0].result
            is_read = run.reynolds and (run.friction_factor or any(span.drop is not None for span in run.spans))
            if is_read and verdict.question.owner.partition(".")[0] == run.key:
                runs.setdefault(run.key, []).append(verdict)
        return [run for run in runs.values() if not any(verdict.outcome in _NO_NUMBER for verdict in run)]

    @property
    def has_correct_run(self) -> bool:
        return any(all(verdict.outcome is Outcome.FOLLOWS for verdict in run) for run in self.worked_runs)

    @property
    def near_misses(self) -> set[str]:
        """Each worked run whose numbers are all explained or near. Numbers that agree to three digits are the same."""
        # Some slip explains nearly any number, so one number in every box is not judged.
        near = (run for run in self.worked_runs if len(set(map(_value, run))) > 1 and all(map(self._is_near, run)))
        return {" ".join(f"{verdict.question.key}={_value(verdict):.3g}" for verdict in run) for run in near}

    def _is_near(self, verdict: Verdict) -> bool:
        if verdict.outcome is not Outcome.UNEXPLAINED:
            return True
        right = right_answer(verdict.question, self.method)
        return bool(right and 0.1 <= _value(verdict) / right <= 10)


def _value(verdict: Verdict) -> float:
    """In the unit of its box."""
    question = verdict.question
    return read_answer(verdict.text, question.field, question.unit)[0] / unit_named(question.unit).scale


def judge_readings(rig: Rig, texts: Texts, results: SheetResult, answers: Mapping[str, str]) -> Report:
    """For readings that are not a live sheet's, such as a submission's."""
    asked = lab_questions(assemble(rig, texts, warn=False), results.method, answers)
    return Report(check_answers(asked, answers, results.method), results.method)


def judge(sheet: Sheet, answers: Mapping[str, str]) -> Report:
    return judge_readings(sheet.rig, sheet.texts(), sheet.results, answers)


def latest_answers(sheet: Sheet) -> dict[str, str]:
    latest = sheet.own_numbers.last()
    return latest.answers if latest else {}


def near_misses_of(sheet: Sheet) -> list[list[str]]:
    """One entry for each try that counts towards opening the results."""
    return [found for found in sheet.own_numbers.values_list("near_misses", flat=True) if found]


def open_results(sheet_id: int) -> None:
    service.announce(Sheet.objects.filter(pk=sheet_id, own_numbers_at=None), own_numbers_at=timezone.now())


@transaction.atomic
def record(actor: Actor, sheet_id: int, changes: Mapping[str, str]) -> None:
    """Stores the latest try with `changes` as a new one, and opens the results if that earns them."""
    sheet = lock(sheet_id)
    earlier = latest_answers(sheet)
    answers = earlier | dict(changes)
    report = judge(sheet, answers)
    if answers != earlier:
        if sheet.own_numbers.count() >= MAX_TRIES:
            raise service.RefusedError(f"A sheet keeps at most {MAX_TRIES} tries. Ask your TA for help.")
        new = sorted(report.near_misses.difference(*near_misses_of(sheet)))
        is_visible = not results_held_back(actor, sheet)
        OwnNumbers.objects.create(sheet=sheet, answers=answers, results_were_visible=is_visible, near_misses=new)
    if report.has_correct_run or len(near_misses_of(sheet)) >= NEAR_MISSES_TO_OPEN:
        open_results(sheet_id)
