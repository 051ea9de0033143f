"""Who needs a visit, and why. Results are decoded only for the open sheets that have findings."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from statistics import median

from django.db.models import Count, Q, QuerySet, Sum
from django.template.defaultfilters import pluralize
from django.utils.timesince import timesince

from analysis.reduction.results import Severity, SheetResult
from analysis.sheets.progress import percent
from pipeweb.courses.models import Student
from pipeweb.labs.models import Lab
from pipeweb.review.due_dates import Deadlines
from pipeweb.review.findings import PlacedFinding, placed_findings
from pipeweb.review.models import FROZEN_BULK, MakeUp, SignOff, Submission, Task
from pipeweb.review.own_work import Standing, standings_in, tasks_of
from pipeweb.review.sign_off import cells_changed_since_sign_off, last_edits
from pipeweb.sheets.entry.devices import device_warnings
from pipeweb.sheets.models import Edit, Sheet, Status
from pipeweb.site.stamps import stamp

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
    idle: timedelta | None
    submission: Submission | None
    late: bool
    signed: SignOff | None
    changed: int
    held: int
    conflicts: int
    findings: list[PlacedFinding]
    device_warnings: list[str]
    in_session: bool = False
    # (weight, words), the highest weight first.
    needs: list[tuple[int, str]] = field(default_factory=list)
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
    def reasons(self) -> list[str]:
        return [words for _, words in self.needs]

    @property
    def details(self) -> list[str]:
        """The findings and warnings behind the reasons, in full."""
        findings = (": ".join(filter(None, (each.place, each.finding.message))) for each in self.findings)
        return [*findings, *self.device_warnings]

    @property
    def activity(self) -> str:
        at = self.sheet.last_edit_at
        return f"Active {timesince(at, depth=1)} ago" if at else "No readings yet"


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{pluralize(number)}"


def _needs(row: Row, typical_progress: float) -> Iterator[tuple[int, str]]:
    """A reading that can still be taken again ranks highest, then a slow group, then sign-offs and held edits."""
    sheet = row.sheet
    if row.held:
        yield 10, f"{_count(row.held, 'edit')} held for you to accept or decline"
    if row.conflicts:
        yield 40, f"{_count(row.conflicts, 'edit')} in conflict between tablets"
    if row.device_warnings:
        yield 80, f"{_count(len(row.device_warnings), 'tablet')} may hold unsent readings"
    if sheet.locked:
        return
    # An error leaves a run with no result, so one outweighs any number of checks.
    if errors := sum(placed.finding.severity is Severity.ERROR for placed in row.findings):
        yield 160 + 5 * min(errors, 10), f"{_count(errors, 'error')} to correct"
    if checks := len(row.findings) - errors:
        yield (0 if errors else 100) + 5 * min(checks, 10), f"{_count(checks, 'reading')} to check"
    if row.changed and not row.submission:
        yield 20, "Readings changed after sign-off"
    if row.signed or row.submission:
        return
    if percent(sheet.progress) == 100:
        if not sheet.open_findings:
            yield 30, "Finished, and waiting for sign-off"
    elif row.in_session:
        if row.idle is None:
            if typical_progress >= UNDER_WAY:
                yield 70, "Not started, while the others are under way"
        elif row.idle >= STALLED:
            yield 60, "Unfinished, and no longer entering readings"
        elif typical_progress - sheet.progress >= FAR_BEHIND:
            yield 35, f"Well behind the section, which is at {typical_progress:.0%}"


def _rows(lab_id: int, sheets: QuerySet[Sheet], now: datetime) -> Iterator[Row]:
    newest, deadlines, warnings = last_edits(sheets), Deadlines(lab_id), device_warnings(sheets)
    current = Submission.objects.filter(sheet__in=sheets, is_current=True).defer(*FROZEN_BULK)
    submissions = {each.sheet_id: each for each in current}
    signed = {each.sheet_id: each for each in SignOff.objects.filter(sheet__in=sheets).select_related("user")}
    changed = cells_changed_since_sign_off([pk for pk, each in signed.items() if newest.get(pk, 0) > each.last_edit])
    pending = Counter(Edit.objects.filter(sheet__in=sheets, pending=True).values_list("sheet", "status"))
    doubted = sheets.filter(open_findings__gt=0, locked=False).values_list("pk", "results_json")
    findings = {pk: placed_findings(SheetResult.decode(results)) for pk, results in doubted}
    for sheet in sheets.select_related("group__section").defer("results_json"):
        submission = submissions.get(sheet.pk)
        yield Row(
            sheet,
            last_edit=newest.get(sheet.pk, 0),
            idle=now - sheet.last_edit_at if sheet.last_edit_at else None,
            submission=submission,
            late=bool(submission and deadlines.days_late(submission)),
            signed=signed.get(sheet.pk),
            changed=changed[sheet.pk],
            held=pending[sheet.pk, Status.HELD],
            conflicts=pending[sheet.pk, Status.CONFLICT],
            findings=[each for each in findings.get(sheet.pk, ()) if each.finding.is_open],
            device_warnings=warnings.get(sheet.pk, []),
        )


def ranked_rows(lab_id: int, sheets: QuerySet[Sheet], now: datetime) -> list[Row]:
    """Groups with a need come first, those now in the lab before the rest; submitted work comes last."""
    rows, sections = list(_rows(lab_id, sheets, now)), defaultdict(list)
    for row in rows:
        sections[row.sheet.group.section_id].append(row)
    for section in sections.values():
        in_session = any(row.idle < IN_SESSION for row in section if row.idle is not None and not row.submission)
        typical_progress = median(row.sheet.progress for row in section)
        for row in section:
            row.in_session = in_session and not row.sheet.locked
            row.needs = sorted(_needs(row, typical_progress), reverse=True)
    return sorted(rows, key=_rank)


def _rank(row: Row) -> tuple[bool, bool, int, bool, int, int]:
    group, weight = row.sheet.group, sum(weight for weight, _ in row.needs)
    return not row.needs, not row.in_session, -weight, row.sheet.locked, group.section_id, group.pk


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
    ready = lab.own_work.filter(task=Task.PRELAB, is_done=True).count()
    return stamp([totals, device_warnings(sheets), ready, now.timestamp() // 60])
