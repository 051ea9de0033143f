"""One round of sending a column's grades. A lease in the database keeps other processes and servers off the column."""

import logging
import secrets
from contextlib import closing
from datetime import timedelta

from django.db.models import Max, Q, QuerySet
from django.utils import timezone

from pipeweb.lti import gradebook
from pipeweb.lti.client import Connector, ServiceError
from pipeweb.lti.models import GradeColumn, Outcome, Score
from pipeweb.lti.passback import Delivery, deliveries

logger = logging.getLogger(__name__)

# It is renewed for each score, and each page of results.
_LEASE = timedelta(seconds=60)
_FIRST_RETRY_SECONDS = 10
_LONGEST_RETRY_SECONDS = 900
# 409 is Moodle's answer to a timestamp that is not later than the grade's last change.
_TEMPORARY_STATUSES = (401, 408, 409, 429)
_MOST_FAILURES_IN_A_ROUND = 3
# Until then, a round that sends nothing does not read the column again.
_READING_LASTS = timedelta(minutes=30)


class _Round:
    def __init__(self, column: GradeColumn, leased: QuerySet[GradeColumn], connector: Connector) -> None:
        self._column, self._connector = column, connector
        # A column that is scheduled again, paused or taken over drops out of this query, which ends the round.
        self._unchanged = leased.filter(due_at=column.due_at, is_paused=False)

    def run(self) -> str:
        """Returns why another round is needed, or "". Raises ServiceError if the round cannot go on."""
        # Those tried longest ago go first, so that a few students whose scores always fail hold up nobody.
        due = [each for each in deliveries(self._column) if each.outcome in (Outcome.WAITING, Outcome.FAILED)]
        due.sort(key=lambda each: each.score.tried_at.timestamp() if each.score else 0)
        if due and not self._column.url:
            self._find_column()
        failures: list[str] = []
        for delivery in due:
            if len(failures) == _MOST_FAILURES_IN_A_ROUND or not self._renew_lease():
                break
            if (score := self._send(delivery)).outcome == Outcome.FAILED:
                failures.append(score.problem)
        if self._needs_reading():
            self._read_back()
        return failures[-1] if failures else ""

    def _renew_lease(self) -> bool:
        return bool(self._unchanged.update(lease_ends_at=timezone.now() + _LEASE))

    def _needs_reading(self) -> bool:
        read_at, last = self._column.read_at, self._column.scores.aggregate(at=Max("accepted_at"))["at"]
        return last is not None and (read_at is None or read_at <= max(last, timezone.now() - _READING_LASTS))

    def _read_back(self) -> None:
        """An LMS may accept a score and keep another grade, so only this says what it holds."""
        started = timezone.now()
        held: dict[str, tuple[float, float]] = {}
        try:
            for page in gradebook.result_pages(self._connector, self._column):
                if not self._renew_lease():
                    return
                held |= page
        except ServiceError as error:
            self._unchanged.update(results=None, read_at=started, read_problem=str(error))
        else:
            accounts = self._column.link.identities.exclude(student=None).values_list("pk", "subject")
            results = {pk: held[subject] for pk, subject in accounts if subject in held}
            self._unchanged.update(results=results, read_at=started, read_problem="")

    def _find_column(self) -> None:
        column = self._column
        column.url = gradebook.find_or_make_column(self._connector, column)
        # A launch may have recorded the same column, before anybody had said which lab it is for.
        column.link.columns.filter(url=column.url, lab=None).delete()
        column.link.columns.filter(pk=column.pk, url="").update(url=column.url)

    def _send(self, delivery: Delivery) -> Score:
        """Raises ServiceError if the LMS was not reached, since the next student would fare no better."""
        points, out_of = delivery.wanted
        # Canvas refuses a timestamp before the last one, and Moodle one in the same second.
        now = max(timezone.now(), delivery.score.tried_at + timedelta(seconds=1)) if delivery.score else timezone.now()
        attempt = {"points": points, "out_of": out_of, "tried_at": now, "outcome": Outcome.WAITING}
        # Stored first, so that after a crash it is known that the LMS may hold this score.
        score, _ = self._column.scores.update_or_create(identity=delivery.identity, defaults=attempt)
        row = Score.objects.filter(pk=score.pk)
        try:
            gradebook.post_score(self._connector, self._column.url, score)
        except ServiceError as error:
            score.outcome, score.problem = _explained(error, self._column)
            row.update(outcome=score.outcome, problem=score.problem)
            if error.status is None:
                raise
        else:
            row.update(outcome=Outcome.SENT, problem="", accepted=delivery.text, accepted_at=timezone.now())
        return score


def _explained(error: ServiceError, column: GradeColumn) -> tuple[Outcome, str]:
    is_moodle = column.link.platform.product == "moodle"
    if error.status == 422 and "unpublished" in str(error):
        return Outcome.FAILED, f"The assignment “{column}” is not published, so it takes no grades. Publish it."
    if is_moodle and error.status == 500:
        cause = f"Moodle answered 500, as it does when “{column}” or a grade in it is locked."
        return Outcome.FAILED, f"{cause} Unlock it in Moodle's gradebook."
    if is_moodle and error.status == 400:
        return Outcome.REFUSED, "Moodle answered 400, as it does for a non-editing teacher or a student who has left."
    is_temporary = error.status is None or error.status >= 500 or error.status in _TEMPORARY_STATUSES
    return Outcome.FAILED if is_temporary else Outcome.REFUSED, str(error)


def _send_column(leased: QuerySet[GradeColumn]) -> None:
    column = leased.select_related("link__platform", "lab").first()
    if column is None:
        return
    try:
        with closing(Connector(column.link.platform)) as connector:
            problem = _Round(column, leased, connector).run()
    except ServiceError as error:
        problem = str(error)
    except Exception:
        logger.exception("Sending the grades of “%s” to the LMS failed.", column)
        problem = "Pipeweb met an error, which is in the server's log."
    wait = min(_FIRST_RETRY_SECONDS * 2**column.failed_rounds, _LONGEST_RETRY_SECONDS)
    # If a grade changed meanwhile, `due_at` has moved, and the column stays due.
    leased.filter(due_at=column.due_at).update(due_at=timezone.now() + timedelta(seconds=wait) if problem else None)
    rounds = column.failed_rounds + 1 if problem else 0
    leased.update(problem=problem, failed_rounds=rounds, lease_holder="", lease_ends_at=None)


def send_due() -> None:
    """One round for each column that is due and that no other sender holds."""

    def available() -> QuerySet[GradeColumn]:
        now = timezone.now()
        return GradeColumn.objects.filter(Q(lease_ends_at=None) | Q(lease_ends_at__lte=now), due_at__lte=now)

    for pk in list(available().order_by("failed_rounds", "due_at").values_list("pk", flat=True)):
        holder = secrets.token_hex(16)
        if available().filter(pk=pk).update(lease_holder=holder, lease_ends_at=timezone.now() + _LEASE):
            _send_column(GradeColumn.objects.filter(pk=pk, lease_holder=holder))
