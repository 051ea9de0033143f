"""Who needs a visit, and why. Results are decoded only for the open sheets that have findings."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from statistics import median

from django.db.models import Count, Q, QuerySet, Sum
from django.template.defaultfilters import pluralize

from analysis.reduction.results import Severity, SheetResult
from analysis.sheets.progress import percent
from pipeweb import environment
from pipeweb.courses.models import Student
from pipeweb.labs.models import Lab
from pipeweb.review.due_dates import Deadlines
from pipeweb.review.findings import PlacedFinding, placed_findings
from pipeweb.review.models import FROZEN_BULK, MakeUp, SignOff, Submission, Task
from pipeweb.review.own_work import Standing, standings_in, tasks_of
from pipeweb.review.sign_off import cells_changed_since_sign_off, last_edits
from pipeweb.sheets.entry.devices import device_warnings
from pipeweb.sheets.models import Edit, Sheet, Status

# A section is in the lab while any of its groups has saved something this recently.
IN_SESSION = timedelta(minutes=30)
# Long enough for a slow fill of the tank and a change of supply level.
STALLED = timedelta(minutes=10)
FAR_BEHIND = 0.3
UNDER_WAY = 0.1
LOW_SCORE = 0.5


@dataclass
class Row:
    sheet: Sheet
    last_edit: int
    submission: Submission | None = None
    late: bool = False
    signed: SignOff | None = None
    changed: int = 0
    held: int = 0
    conflicts: int = 0
    in_session: bool = False
    idle: timedelta | None = None
    # (weight, words), the highest weight first.
    needs: list[tuple[int, str]] = field(default_factory=list)
    findings: list[PlacedFinding] = field(default_factory=list)
    device_warnings: list[str] = field(default_factory=list)
    # Each member's pre-lab, if the lab has one.
    members: list[tuple[Student, Standing]] = field(default_factory=list)

    @property
    def ready(self) -> list[str]:
        """A low score is shown, as the TA may want to watch that student."""
        done = [(student, standing.score) for student, standing in self.members if standing.is_done]
        return [f"{student} ({score:.0%})" if score < LOW_SCORE else str(student) for student, score in done]

    @property
    def not_ready(self) -> list[str]:
        return [str(student) for student, standing in self.members if not standing.is_done]

    @property
    def percent(self) -> int:
        """Rounded down, so that 100 means finished."""
        return percent(self.sheet.progress)

    @property
    def reasons(self) -> list[str]:
        return [words for _, words in self.needs]

    @property
    def details(self) -> list[str]:
        """The findings and warnings behind the reasons, in full."""
        findings = (": ".join(filter(None, (each.place, each.finding.message))) for each in self.findings)
        return [*findings, *self.device_warnings]

    @property
    def activity(self) -> str:
        if self.idle is None:
            return "No readings yet"
        minutes = int(self.idle.total_seconds() // 60)
        if minutes < 1:
            return "Active just now"
        for size, unit in ((24 * 60, "day"), (60, "hour")):
            if minutes >= size:
                return f"Last active {minutes // size} {unit}{pluralize(minutes // size)} ago"
        return f"Last active {minutes} min ago"


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{pluralize(number)}"


def _needs(row: Row, typical_progress: float) -> list[tuple[int, str]]:
    """A reading that can still be taken again ranks highest, then a slow group, then sign-offs and held edits."""
    sheet, needs = row.sheet, []
    if row.held:
        needs.append((10, f"{_count(row.held, 'edit')} held for you to accept or decline"))
    if row.conflicts:
        needs.append((40, f"{_count(row.conflicts, 'edit')} in conflict between tablets"))
    if row.device_warnings:
        needs.append((80, f"{_count(len(row.device_warnings), 'tablet')} may hold unsent readings"))
    if sheet.locked:
        return sorted(needs, reverse=True)
    errors = sum(placed.finding.severity is Severity.ERROR for placed in row.findings)
    checks = len(row.findings) - errors
    # An error leaves a run with no result, so one outweighs any number of checks.
    if errors:
        needs.append((160 + 5 * min(errors, 10), f"{_count(errors, 'error')} to correct"))
    if checks:
        needs.append(((0 if errors else 100) + 5 * min(checks, 10), f"{_count(checks, 'reading')} to check"))
    if row.percent == 100:
        if not row.signed and not sheet.open_findings and not row.submission:
            needs.append((30, "Finished, and waiting for sign-off"))
    elif row.in_session and not row.signed and not row.submission:
        if row.idle is None:
            needs += [(70, "Not started, while the others are under way")] if typical_progress >= UNDER_WAY else []
        elif row.idle >= STALLED:
            needs.append((60, "Unfinished, and no longer entering readings"))
        elif typical_progress - sheet.progress >= FAR_BEHIND:
            needs.append((35, f"Well behind the section, which is at {typical_progress:.0%}"))
    if row.changed and not row.submission:
        needs.append((20, "Readings changed after sign-off"))
    return sorted(needs, reverse=True)


def _rows(lab_id: int, sheets: QuerySet[Sheet]) -> dict[int, Row]:
    newest = last_edits(sheets)
    shown = sheets.select_related("group__section").defer("results_json")
    rows = {sheet.pk: Row(sheet, newest.get(sheet.pk, 0)) for sheet in shown}
    # A group that was added between two of these queries has no row yet.
    deadlines = Deadlines(lab_id)
    for submission in Submission.objects.filter(sheet__in=sheets, is_current=True).defer(*FROZEN_BULK):
        if row := rows.get(submission.sheet_id):
            row.submission, row.late = submission, deadlines.days_late(submission) > 0
    for signed in SignOff.objects.filter(sheet__in=sheets).select_related("user"):
        if row := rows.get(signed.sheet_id):
            row.signed = signed
    pending = Edit.objects.filter(sheet__in=sheets, pending=True).order_by().values_list("sheet", "status")
    for sheet_id, status, count in pending.annotate(count=Count("id")):
        if row := rows.get(sheet_id):
            setattr(row, "held" if status == Status.HELD else "conflicts", count)
    for sheet_id, warnings in device_warnings(sheets).items():
        if row := rows.get(sheet_id):
            row.device_warnings = warnings
    touched = [pk for pk, row in rows.items() if row.signed and row.last_edit > row.signed.last_edit]
    for sheet_id, count in cells_changed_since_sign_off(touched).items():
        rows[sheet_id].changed = count
    return rows


def ranked_rows(lab_id: int, sheets: QuerySet[Sheet], now: datetime) -> list[Row]:
    """Groups with a need come first, those now in the lab before the rest; submitted work comes last."""
    rows = list(_rows(lab_id, sheets).values())
    _add_findings(rows)
    sections = defaultdict(list)
    for row in rows:
        row.idle = now - row.sheet.last_edit_at if row.sheet.last_edit_at else None
        sections[row.sheet.group.section_id].append(row)
    for section in sections.values():
        at_work = [row.idle for row in section if row.idle is not None and not row.submission]
        in_session = bool(at_work) and min(at_work) < IN_SESSION
        typical_progress = median(row.sheet.progress for row in section)
        for row in section:
            row.in_session = in_session and not row.sheet.locked
            row.needs = _needs(row, typical_progress)
    return sorted(rows, key=_rank)


def _rank(row: Row) -> tuple[bool, bool, int, bool, int, int]:
    group, weight = row.sheet.group, sum(weight for weight, _ in row.needs)
    return not row.needs, not row.in_session, -weight, row.sheet.locked, group.section_id, group.pk


def _add_findings(rows: Sequence[Row]) -> None:
    wanted = {row.sheet.pk: row for row in rows if row.sheet.open_findings and not row.sheet.locked}
    for pk, results_json in Sheet.objects.filter(pk__in=wanted).values_list("pk", "results_json"):
        wanted[pk].findings = [f for f in placed_findings(SheetResult.decode(results_json)) if f.finding.is_open]


def add_readiness(lab: Lab, rows: Iterable[Row]) -> None:
    if Task.PRELAB not in tasks_of(lab):
        return
    by_group, standings = {row.sheet.group_id: row for row in rows}, standings_in(lab)
    hosts = dict(MakeUp.objects.filter(lab=lab).values_list("student", "sheet__group"))
    for student in Student.objects.filter(Q(group__in=by_group) | Q(pk__in=hosts)):
        if row := by_group.get(hosts.get(student.pk, student.group_id) or 0):
            row.members.append((student, standings[student.pk, Task.PRELAB]))


def board_stamp(lab: Lab, sheets: QuerySet[Sheet], now: datetime) -> str:
    """Changes with anything that the board shows: a sheet's revision, a tablet's warning, a pre-lab, or the minute."""
    totals = sheets.aggregate(sheets=Count("id"), revisions=Sum("revision"))
    tablets = environment.digest((), repr(device_warnings(sheets)))
    ready = lab.own_work.filter(task=Task.PRELAB, is_done=True).count()
    return f"{totals['sheets']}.{totals['revisions']}.{tablets}.{ready}.{int(now.timestamp() // 60)}"
