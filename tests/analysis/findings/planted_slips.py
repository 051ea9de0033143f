"""`python -m tests.analysis.findings.planted_slips` plants slips in the two measured sheets, and counts those found.

Each swap of two neighbouring digits in a cell of the file, and of two neighbouring taps in a run, is made alone.
"""

import re
from itertools import pairwise
from typing import NamedTuple

from analysis.physics.units import INCH
from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from tests.analysis.files.reading.files import analysed, case_rows, text_of

SHEETS = {"three-pipe": THREE_PIPE, "small-bore": SMALL_BORE}


class Planted(NamedTuple):
    name: str
    matters: bool
    findings: list


def digit_swaps(text):
    """
    >>> list(digit_swaps("43.88"))
    ['34.88', '48.38']
    """
    places = [place for place, character in enumerate(text) if character.isdigit()]
    for a, b in pairwise(places if re.fullmatch(r"[\d.]+", text) else ()):
        if text[a] != text[b]:
            yield text[:a] + text[b] + text[a + 1 : b] + text[a] + text[b + 1 :]


def row_slips(header, row):
    for column, text in enumerate(row):
        yield from ({column: swapped} for swapped in digit_swaps(text))
    for a, b in pairwise(column for column, name in enumerate(header) if re.match(r"h\d", name)):
        if row[a] != row[b]:
            yield {a: row[b], b: row[a]}


def matters(run, as_measured):
    """Whether the slip moves the run's f by over 15%, or makes its head rise by over an inch."""
    moved = not run.friction_factor or abs(run.friction_factor / as_measured.friction_factor - 1) > 0.15
    return moved or any(after - before > INCH for before, after in pairwise(run.heads))


def planted(sheet):
    """Each slip, with the new findings that are listed with its run or mark one of that row's cells."""
    header, *rows = case_rows(sheet)
    clean = analysed(text_of([header, *rows]).encode(), SHEETS[sheet])
    known = {(run.key, finding.code) for run in clean.runs for finding in run.findings if finding.is_open}
    for number, row in enumerate(rows):
        for changes in row_slips(header, row):
            slipped = [changes.get(column, text) for column, text in enumerate(row)]
            result = analysed(text_of([header, *rows[:number], slipped, *rows[number + 1 :]]).encode(), SHEETS[sheet])
            own = result.runs[number]
            new = [
                finding
                for run in result.runs
                for finding in run.findings
                if finding.is_open and (run.key, finding.code) not in known
                if run is own or any(re.match(rf"[A-Z]+{number + 2}\.", cell) for cell in finding.cells)
            ]
            name = ", ".join(f"{header[column]} {row[column]} as {text}" for column, text in changes.items())
            yield Planted(f"{sheet}, row {number + 2}: {name}", matters(own, clean.runs[number]), new)


if __name__ == "__main__":
    slips = [slip for sheet in SHEETS for slip in planted(sheet) if slip.matters]
    print("Missed:", *(slip.name for slip in slips if not slip.findings), sep="\n  ")
    own = [slip for slip in slips if not re.search(r": (L\d|diameter|temperature)", slip.name)]
    for title, some in (("All", slips), ("In a run's own readings", own)):
        found = sum(bool(slip.findings) for slip in some)
        print(f"{title}: {found} of {len(some)} found ({found / len(some):.1%})")
