"""Storing a group's tries, and judging one against the sheet's readings as they now stand."""

from collections.abc import Mapping
from dataclasses import dataclass

from django.db import transaction
from django.utils import timezone

from analysis.answer_check.questions import lab_questions
from analysis.answer_check.verdicts import Outcome, Verdict, check_answers, count_errors
from analysis.reduction.results import RunResult, SheetResult
from analysis.rigs.rig import Pipe, Rig
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import Texts
from pipeweb.courses.actors import Actor
from pipeweb.sheets import service
from pipeweb.sheets.access import results_held_back
from pipeweb.sheets.models import OwnNumbers, Sheet
from pipeweb.sheets.queries import lock

MAX_TRIES = 500


@dataclass(frozen=True)
class Report:
    verdicts: list[Verdict]
    readings_are_whole: bool

    @property
    def answered(self) -> list[Verdict]:
        return [verdict for verdict in self.verdicts if verdict.outcome not in (Outcome.BLANK, Outcome.UNREADABLE)]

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


def _is_whole(pipe: Pipe, runs: list[RunResult]) -> bool:
    """A span that the pipe lists may be blank in some runs, but not in all."""
    if not pipe.lists_spans:
        return all(run.reynolds and run.friction_factor for run in runs)
    read = [[span.drop is not None for span in run.spans] for run in runs]
    return all(run.reynolds for run in runs) and all(map(any, read)) and all(map(any, zip(*read, strict=True)))


def _readings_are_whole(rig: Rig, results: SheetResult) -> bool:
    kept = [run for run in results.runs if not run.left_out]
    every_series_is_begun = {run.series for run in results.runs} == {series.name for series in rig.series}
    pipes_are_whole = (_is_whole(pipe, [run for run in kept if run.pipe == pipe.name]) for pipe in rig.pipes)
    return bool(kept) and every_series_is_begun and all(pipes_are_whole)


def judge_readings(rig: Rig, texts: Texts, results: SheetResult, answers: Mapping[str, str]) -> Report:
    """For readings that are not a live sheet's, such as a submission's."""
    asked = lab_questions(assemble(rig, texts, warn=False), results.method, answers)
    return Report(check_answers(asked, answers, results.method), _readings_are_whole(rig, results))


def judge(sheet: Sheet, answers: Mapping[str, str]) -> Report:
    return judge_readings(sheet.rig, sheet.texts(), sheet.results, answers)


def latest_answers(sheet: Sheet) -> dict[str, str]:
    latest = sheet.own_numbers.last()
    return latest.answers if latest else {}


@transaction.atomic
def record(actor: Actor, sheet_id: int, changes: Mapping[str, str]) -> None:
    """Stores the latest try with `changes` as a new one. Notes when a complete sheet first has every box filled."""
    sheet = lock(sheet_id)
    earlier = latest_answers(sheet)
    answers = earlier | dict(changes)
    if answers != earlier:
        if sheet.own_numbers.count() >= MAX_TRIES:
            raise service.RefusedError(f"A sheet keeps at most {MAX_TRIES} tries. Ask your TA for help.")
        OwnNumbers.objects.create(
            sheet=sheet, answers=answers, results_were_visible=not results_held_back(actor, sheet)
        )
    if sheet.own_numbers_at is None and (report := judge(sheet, answers)).readings_are_whole and not report.unanswered:
        same_sheet = Sheet.objects.filter(pk=sheet.pk)
        same_sheet.update(own_numbers_at=timezone.now())
        service.announce(same_sheet)
