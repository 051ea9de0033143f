"""Starts the workers, and replaces one that dies or freezes. uvicorn's supervisor cannot serve HTTP beside HTTPS."""

import logging
import multiprocessing
import signal
import time
from contextlib import closing, suppress
from threading import Thread

from django.db import connection

from pipeweb.labs.models import Lab
from pipeweb.ops.files import STOP_SIGNALS
from pipeweb.ops.http_server import FINISH_SECONDS, REPORT_SECONDS, Ports, work
from pipeweb.sheets.catching_up import catch_up_labs

logger = logging.getLogger(__name__)

FROZEN_SECONDS = 30
# A forked process would inherit database connections, and crashes in Apple's libraries.
_SPAWN = multiprocessing.get_context("spawn")


class _Worker:
    def __init__(self, ports: Ports) -> None:
        self.pipe, workers_end = _SPAWN.Pipe()
        self.process = _SPAWN.Process(target=work, args=(ports, workers_end))
        self.process.start()
        workers_end.close()
        # Counted in checks, because a clock runs on while a laptop sleeps.
        self.silent_seconds = 0.0

    def fault(self) -> str:
        self.silent_seconds += REPORT_SECONDS
        with suppress(EOFError, OSError):
            while self.pipe.poll():
                self.pipe.recv_bytes()
                self.silent_seconds = 0
        if not self.process.is_alive():
            return f"ended with status {self.process.exitcode}"
        return f"was frozen for {FROZEN_SECONDS} s" if self.silent_seconds > FROZEN_SECONDS else ""

    def end(self, patience: float = 0) -> None:
        self.pipe.close()
        self.process.join(patience)
        self.process.kill()
        self.process.join()


def _finish_jobs() -> None:
    """A worker may have died in the middle of one."""
    with closing(connection):
        catch_up_labs(Lab.objects.all())


def supervise(ports: Ports, count: int) -> None:
    """Returns when a signal has asked it to stop and the workers have ended. Later signals do nothing."""
    asked: list[int] = []
    for number in STOP_SIGNALS:
        # Under nohup, closing the terminal must not stop the server.
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda received, _: asked.append(received))
    workers = [_Worker(ports) for _ in range(count)]
    try:
        while not asked:
            for place, worker in enumerate(workers):
                if (fault := worker.fault()) and not asked:
                    logger.error("Worker %s %s, and is replaced.", worker.process.pid, fault)
                    worker.end()
                    workers[place] = _Worker(ports)
                    Thread(target=_finish_jobs, daemon=True).start()
            time.sleep(REPORT_SECONDS)
    finally:
        for listener in (*ports.plain, *ports.secure):
            listener.close()
        for worker in workers:
            worker.pipe.close()
        for worker in workers:
            worker.end(patience=FINISH_SECONDS + 2)
