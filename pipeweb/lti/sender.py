"""Sending grades, on a thread so that no request waits for an LMS.

What is left to send is in the database, where a lease on a column keeps other processes and servers off it.
"""

import logging
import secrets
import time
from contextlib import closing
from datetime import timedelta
from threading import Event, Lock, Thread

from django.db import connection, transaction
from django.db.models import Max, Q, QuerySet
from django.utils import timezone

from pipeweb.lti import gradebook
from pipeweb.lti.client import Connector, ServiceError
from pipeweb.lti.deliveries import Delivery, deliveries
from pipeweb.lti.launches import delete_expired
from pipeweb.lti.models import GradeColumn, Launch, Outcome, Score

logger = logging.getLogger(__name__)

# It is renewed for each score, and each page of results.
_LEASE = timedelta(seconds=60)
_FIRST_RETRY_SECONDS = 10
_LONGEST_RETRY_SECONDS = 900
_MOST_FAILURES_IN_A_ROUND = 3
# Until then, a round that sends nothing does not read the column again.
_READING_LASTS = timedelta(minutes=30)
_BUSY_POLL_SECONDS = 2
_IDLE_POLL_SECONDS = 30
_CATCH_UP_SECONDS = 3600
_woken = Event()
# Held by the one thread of this process that sends.
_running = Lock()


def schedule(columns: QuerySet[GradeColumn]) -> None:
    """Has these columns compared with their labs' grades, as soon as the transaction commits."""
    if columns.filter(is_paused=False).exclude(lab=None).update(due_at=timezone.now()):
        transaction.on_commit(_wake)


def on_grades_changed(lab_id: int, **_: object) -> None:
    schedule(GradeColumn.objects.filter(lab=lab_id))


def _renew_lease(row: QuerySet[GradeColumn]) -> bool:
    return bool(row.update(lease_ends_at=timezone.now() + _LEASE))


def _send_score(connector: Connector, delivery: Delivery) -> str:
    """Returns why it is to be tried again, or "". Raises ServiceError if the LMS was not reached."""
    column, (points, out_of) = delivery.column, delivery.wanted
    # Canvas refuses a timestamp before the last one, and Moodle one in the same second.
    now = max(timezone.now(), delivery.score.tried_at + timedelta(seconds=1)) if delivery.score else timezone.now()
    attempt = {"points": points, "out_of": out_of, "tried_at": now, "outcome": Outcome.WAITING}
    # Stored first, so that after a crash it is known that the LMS may hold this score.
    score, _ = column.scores.update_or_create(identity=delivery.identity, defaults=attempt)
    row = Score.objects.filter(pk=score.pk)
    try:
        gradebook.post_score(connector, column, score)
    except ServiceError as error:
        outcome, problem = gradebook.outcome_of(error, column)
        row.update(outcome=outcome, problem=problem)
        if error.status is None:
            raise
        return problem if outcome == Outcome.FAILED else ""
    row.update(outcome=Outcome.SENT, problem="", accepted=delivery.text, accepted_at=timezone.now())
    return ""


def _read_back(connector: Connector, column: GradeColumn, unchanged: QuerySet[GradeColumn]) -> None:
    """An LMS may accept a score and keep another grade, so only this says what it holds."""
    now, last = timezone.now(), column.scores.aggregate(at=Max("accepted_at"))["at"]
    if last is None or (column.read_at and column.read_at > max(last, now - _READING_LASTS)):
        return
    held: dict[str, tuple[float, float]] = {}
    try:
        for page in gradebook.result_pages(connector, column):
            if not _renew_lease(unchanged):
                return
            held |= page
    except ServiceError as error:
        unchanged.update(results=None, read_at=now, read_problem=str(error))
    else:
        accounts = column.link.identities.exclude(student=None).values_list("pk", "subject")
        results = {pk: held[subject] for pk, subject in accounts if subject in held}
        unchanged.update(results=results, read_at=now, read_problem="")


def _send_round(connector: Connector, column: GradeColumn, unchanged: QuerySet[GradeColumn]) -> str:
    """Returns why another round is needed, or "". Raises ServiceError if the round cannot go on."""
    # Those tried longest ago go first, so that a few students whose scores always fail hold up nobody.
    due = [each for each in deliveries(column) if each.outcome in (Outcome.WAITING, Outcome.FAILED)]
    due.sort(key=lambda each: each.score.tried_at.timestamp() if each.score else 0)
    if due and not column.url:
        column.url = gradebook.find_or_make_column(connector, column)
        # A launch may have recorded the same column, before anybody had said which lab it is for.
        column.link.columns.filter(url=column.url, lab=None).delete()
        column.link.columns.filter(pk=column.pk, url="").update(url=column.url)
    failures: list[str] = []
    for delivery in due:
        if len(failures) == _MOST_FAILURES_IN_A_ROUND or not _renew_lease(unchanged):
            break
        if problem := _send_score(connector, delivery):
            failures.append(problem)
    _read_back(connector, column, unchanged)
    return failures[-1] if failures else ""


def _send_column(column: GradeColumn, leased: QuerySet[GradeColumn]) -> None:
    # A column that is scheduled again, paused or taken over drops out of this query, which ends the round.
    unchanged = leased.filter(due_at=column.due_at, is_paused=False)
    try:
        with closing(Connector(column.link.platform)) as connector:
            problem = _send_round(connector, column, unchanged)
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
    now = timezone.now()
    available = GradeColumn.objects.filter(Q(lease_ends_at=None) | Q(lease_ends_at__lte=now), due_at__lte=now)
    for pk in list(available.order_by("failed_rounds", "due_at").values_list("pk", flat=True)):
        holder = secrets.token_hex(16)
        available.filter(pk=pk).update(lease_holder=holder, lease_ends_at=timezone.now() + _LEASE)
        leased = GradeColumn.objects.filter(pk=pk, lease_holder=holder)
        if column := leased.select_related("link__platform", "lab").first():
            _send_column(column, leased)


def _wake() -> None:
    _woken.set()
    if not _running.locked():
        Thread(target=_send_until_done, daemon=True).start()


def _send_once() -> bool:
    """Returns whether any column is left for later."""
    _woken.clear()
    try:
        send_due()
        return GradeColumn.objects.exclude(due_at=None).exists()
    finally:
        connection.close()


def _send_until_done() -> None:
    """For a process that `serve` did not start, such as Django's development server."""
    while _woken.is_set() and _running.acquire(blocking=False):
        try:
            while _send_once():
                _woken.wait(_BUSY_POLL_SECONDS)
        finally:
            _running.release()


def keep_sending() -> None:
    """Never returns. It also takes over what a server that has stopped left undone."""
    catch_up_at = time.monotonic()
    with _running:
        while True:
            is_busy = False
            try:
                if time.monotonic() >= catch_up_at:
                    # A grade may have changed in the LMS, or here just as a server stopped.
                    schedule(GradeColumn.objects.filter(link__course__archived=False))
                    catch_up_at = time.monotonic() + _CATCH_UP_SECONDS
                # They hold names, and on a quiet site no later launch would delete them.
                if Launch.objects.exists():
                    delete_expired()
                is_busy = _send_once()
            except Exception:
                logger.exception("Grades cannot be sent to the LMS at present.")
                connection.close()
            _woken.wait(_BUSY_POLL_SECONDS if is_busy else _IDLE_POLL_SECONDS)
