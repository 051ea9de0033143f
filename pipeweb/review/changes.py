"""What differs between two versions of a submission."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher

from analysis.reduction import display
from analysis.reduction.results import SheetResult
from analysis.rigs.rig import Rig, UnitSystem
from analysis.sheets.cells import finding_answered
from pipeweb.labs.rig_differences import differences
from pipeweb.review import targets
from pipeweb.review.findings import run_name
from pipeweb.review.models import PARTS, State, Submission

PIPE_FIELDS = {
    "relative_roughness": "e/D",
    "k": "K",
    "le_over_d": "Le/D",
    "viscosity": "viscosity",
    "exponent": "exponent n",
}
RUN_FIELDS = {"flow": "Q", "reynolds": "Re", "friction_factor": "f", "k": "K"}
_SPAN_FIELDS = {"friction_factor": "f", "k": "K", "le_over_d": "Le/D", "discharge_coefficient": "Cd"}


@dataclass(frozen=True, slots=True)
class VersionChange:
    what: str
    old: str
    new: str


@dataclass(frozen=True, slots=True)
class Changes:
    """`passages` holds, by part of the memo, pieces of text marked "same", "old" or "new"."""

    since: Submission
    readings: list[VersionChange]
    results: list[VersionChange]
    passages: dict[str, list[tuple[str, str]]]
    others: list[str]

    @property
    def kinds(self) -> list[str]:
        found = {"readings": self.readings, "results": self.results, "text": self.passages, "other things": self.others}
        return [kind for kind, differences in found.items() if differences]


def _readings(old: Submission, new: Submission) -> Iterator[VersionChange]:
    for key, place in (targets.places(old.rig, old.texts) | targets.places(new.rig, new.texts)).items():
        if old.texts.get(key) != new.texts.get(key):
            yield VersionChange(place, old.texts.get(key, ""), new.texts.get(key, ""))


def _holders(results: SheetResult, rig: Rig) -> Iterator[tuple[str, str, object, dict[str, str]]]:
    """(position on the rig, name, result, its fields). By position, since a pipe may be renamed between versions."""
    # A pipe that lists no spans has at most one fitting, whose K is the pipe's and the run's own.
    listing = {pipe.name for pipe in rig.pipes if pipe.lists_spans}
    for index, pipe in enumerate(results.pipes):
        yield str(index), pipe.pipe, pipe, _without_k(PIPE_FIELDS) if pipe.pipe in listing else PIPE_FIELDS
        for pooled in pipe.spans if pipe.pipe in listing else ():
            name = ", ".join(filter(None, (pipe.pipe, pooled.span, pooled.setting)))
            yield f"{index} {pooled.span} {pooled.setting}", name, pooled, _SPAN_FIELDS
    for run in results.runs:
        yield run.key, run_name(results, run), run, _without_k(RUN_FIELDS) if run.pipe in listing else RUN_FIELDS
        for index, span in enumerate(run.spans if run.pipe in listing else ()):
            yield f"{run.key} {index}", f"{run_name(results, run)}, {span.span}", span, _SPAN_FIELDS


def _without_k(fields: dict[str, str]) -> dict[str, str]:
    return {field: label for field, label in fields.items() if field not in ("k", "le_over_d")}


def _shown(version: Submission, units: UnitSystem) -> dict[tuple[str, str], tuple[str, str]]:
    """(name, value) of each result."""
    return {
        (key, field): (f"{name}: {label}", display.show(field, getattr(holder, field), system=units))
        for key, name, holder, fields in _holders(version.results, version.rig)
        for field, label in fields.items()
        if getattr(holder, field) is not None
    }


def _results(old: Submission, new: Submission, units: UnitSystem) -> Iterator[VersionChange]:
    """Only what differs in the digits that are printed."""
    before, after = _shown(old, units), _shown(new, units)
    for key, (what, _) in (before | after).items():
        was, now = (side.get(key, ("", ""))[1] for side in (before, after))
        if was != now:
            yield VersionChange(what, was, now)


def marked_words(old: str, new: str) -> list[tuple[str, str]]:
    before, after = re.findall(r"\S+\s*", old), re.findall(r"\S+\s*", new)
    matcher = SequenceMatcher(None, [word.strip() for word in before], [word.strip() for word in after])
    pieces = []
    for kind, old_from, old_to, new_from, new_to in matcher.get_opcodes():
        if kind != "equal":
            pieces.append(("old", "".join(before[old_from:old_to])))
        pieces.append(("same" if kind == "equal" else "new", "".join(after[new_from:new_to])))
    return [(mark, text) for mark, text in pieces if text]


def _others(old: Submission, new: Submission) -> Iterator[str]:
    before, after = ({a.name: a.digest for a in version.attachments.filter(deleted_at=None)} for version in (old, new))
    for name in before | after:
        if before.get(name) != after.get(name):
            yield f"File {'added' if name not in before else 'replaced' if name in after else 'removed'}: {name}"
    were, are = list(old.members.all()), list(new.members.all())
    yield from (f"Member added: {student}" for student in are if student not in were)
    yield from (f"Member removed: {student}" for student in were if student not in are)
    if answered := sum(bool(finding_answered(key)) and key not in old.texts for key in new.texts):
        yield f"Findings newly answered with “it stands”: {answered}"
    if old.results.method != new.results.method:
        yield "The lab's method changed between the two versions."
    if corrected := differences(old.rig, new.rig):
        yield f"The lab's rig changed between the two versions. {'; '.join(corrected)}."


def changes(old: Submission, new: Submission, units: UnitSystem = UnitSystem.SI) -> Changes:
    passages = {
        label: marked_words(getattr(old, part), getattr(new, part))
        for part, label in PARTS.items()
        if getattr(old, part).split() != getattr(new, part).split()
    }
    return Changes(old, list(_readings(old, new)), list(_results(old, new, units)), passages, list(_others(old, new)))


def baseline(submission: Submission) -> Submission | None:
    """The last earlier version that staff decided on, since that is what they remember; else the one before."""
    earlier = Submission.objects.filter(sheet=submission.sheet_id, number__lt=submission.number)
    return earlier.exclude(state=State.SUBMITTED).last() or earlier.last()
