"""The mark on each row of Pipeweb's own files, by which the reader knows the row's cells."""

import hashlib
import re
from typing import NamedTuple

from analysis.rigs.rig import Rig

# The header of the marks' column, and what a mark starts with.
FORMAT = "format"
READINGS = "Pipeweb readings"
BLANK_SHEET = "Pipeweb sheet"
RESULTS = "Pipeweb results"
_MARK = re.compile(rf"({READINGS}|{BLANK_SHEET}) ([0-9a-f]{{8}}) (\S+)")


class Mark(NamedTuple):
    """`place` is the key of the row's run or, on the blank sheet, of its last box."""

    kind: str
    rig: str
    place: str

    def __str__(self) -> str:
        return " ".join(self)


def mark_in(text: str) -> Mark | None:
    match = _MARK.fullmatch(text)
    return Mark(*match.groups()) if match else None


def identity_of(rig: Rig) -> str:
    """Equal for rigs on which each cell key means the same reading."""
    pipes = [(pipe.name, pipe.taps, [(span.name, span.taps) for span in pipe.listed_spans]) for pipe in rig.pipes]
    series = [(each.name, each.instrument) for each in rig.series]
    return hashlib.sha256(repr((pipes, series, rig.flow_method)).encode()).hexdigest()[:8]
