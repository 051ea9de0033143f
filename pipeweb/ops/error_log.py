"""The site page's record of warnings and errors: a file of JSON lines, to which every process appends."""

import json
import logging
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

_LARGEST_FILE = 2**20
_LONGEST_TEXT = 8000


def _previous(path: Path) -> Path:
    return path.with_name(f"{path.name}.1")


class ErrorLogHandler(logging.Handler):
    """Opens the file for each record, because the standard rotating handlers cannot share one between processes."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path

    def emit(self, record: logging.LogRecord) -> None:
        try:
            summary, _, detail = self.format(record).partition("\n")
            line = json.dumps([record.created, summary[:_LONGEST_TEXT], detail[-_LONGEST_TEXT:]])
            with suppress(OSError):
                if self.path.stat().st_size > _LARGEST_FILE:
                    self.path.replace(_previous(self.path))
            with self.path.open("a", encoding="ascii") as file:
                file.write(f"{line}\n")
        except OSError:
            # The disk is full, and the console has the record too.
            return
        except Exception:
            self.handleError(record)


@dataclass(frozen=True)
class LoggedError:
    last_seen: datetime
    summary: str
    detail: str
    times: int


def recent_errors(path: Path, since: datetime) -> list[LoggedError]:
    """Newest first, with the repeats of a message counted together."""
    found: dict[str, LoggedError] = {}
    for file in filter(Path.exists, (_previous(path), path)):
        for line in file.read_bytes().splitlines():
            # A full disk can leave half a line.
            with suppress(ValueError, TypeError):
                seconds, summary, detail = json.loads(line)
                if (seen := datetime.fromtimestamp(seconds, UTC)) >= since:
                    times = found[summary].times if summary in found else 0
                    found[summary] = LoggedError(seen, summary, detail, times + 1)
    return sorted(found.values(), key=lambda error: error.last_seen, reverse=True)
