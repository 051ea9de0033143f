"""Who may reach a sheet, and how much of its results they may see."""

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.utils import formats, timezone

from analysis.reduction.results import Finding, PipeResult, RunResult, Severity, SheetResult
from pipeweb.courses.access import sections_of
from pipeweb.courses.actors import Actor, actor_of
from pipeweb.labs.models import ResultsPolicy
from pipeweb.sheets.catching_up import caught_up
from pipeweb.sheets.models import Sheet


def sheets_of(actor: Actor) -> QuerySet[Sheet]:
    if actor.group:
        return Sheet.objects.filter(group=actor.group)
    return Sheet.objects.filter(group__section__in=sections_of(actor))


def bare_sheet(actor: Actor, pk: int) -> Sheet:
    """The cheapest way to learn that the actor may reach a sheet, and whether it has changed."""
    return get_object_or_404(sheets_of(actor).only("revision", "last_edit_at"), pk=pk)


def sheet_to_edit(actor: Actor, pk: int) -> Sheet:
    return caught_up(get_object_or_404(sheets_of(actor).select_related("lab", "bench"), pk=pk))


def not_open_yet(actor: Actor, sheet: Sheet) -> str:
    """What to tell a group that comes before the opening date; otherwise empty."""
    if actor.is_staff or not sheet.awaits_opening:
        return ""
    opens = formats.date_format(timezone.localtime(sheet.lab.opens_at), "DATETIME_FORMAT")
    return f"{sheet.lab} opens on {opens}. If you are at the rig now, ask your TA. Readings that you typed are kept."


def get_sheet(request: HttpRequest, pk: int) -> Sheet:
    actor = actor_of(request)
    sheet = caught_up(get_object_or_404(sheets_of(actor).select_related("lab__course", "group__section"), pk=pk))
    if reason := not_open_yet(actor, sheet):
        raise PermissionDenied(reason)
    return sheet


def results_held_back(actor: Actor, sheet: Sheet) -> bool:
    lab = sheet.lab
    if actor.is_staff or lab.results_policy == ResultsPolicy.AT_ONCE or lab.results_released:
        return False
    return lab.results_policy == ResultsPolicy.AFTER_RELEASE or sheet.own_numbers_at is None


def visible_results(actor: Actor, sheet: Sheet) -> SheetResult:
    return readings_only(sheet.results) if results_held_back(actor, sheet) else sheet.results


def readings_only(results: SheetResult) -> SheetResult:
    """The group's own readings and the checks on them. Fields are named in, so that a new result is held back too."""
    runs = tuple(
        RunResult(
            run.pipe,
            run.run,
            run.key,
            run.series,
            diameter=run.diameter,
            temperature=run.temperature,
            positions=run.positions,
            heads=run.heads,
            left_out=run.left_out,
            setting=run.setting,
            findings=_without_notes(run.findings),
        )
        for run in results.runs
    )
    pipes = tuple(PipeResult(pipe.pipe, pipe.diameter) for pipe in results.pipes)
    return SheetResult(results.method, runs, pipes, set_up_findings=_without_notes(results.set_up_findings))


def _without_notes(findings: tuple[Finding, ...]) -> tuple[Finding, ...]:
    return tuple(finding for finding in findings if finding.severity is not Severity.NOTE)
