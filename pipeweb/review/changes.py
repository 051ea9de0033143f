"""What differs between two versions of a submission."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher

from analysis.reduction import display
from analysis.reduction.results import SheetResult
from analysis.rigs.rig import Rig, UnitSystem
from analysis.sheets.cells import finding_answered
from pipeweb.labs.rig_differences import differences
from pipeweb.review import targets
from pipeweb.review.findings import run_name
from pipeweb.review.models import PARTS, State, Submission

_SPAN_FIELDS = {"friction_factor": "f", "k": "K", "le_over_d": "Le/D", "discharge_coefficient": "Cd"}
_PIPE_FIELDS = _SPAN_FIELDS | {"relative_roughness": "e/D", "viscosity": "viscosity", "exponent": "exponent n"}
_RUN_FIELDS = {"flow": "Q", "reynolds": "Re", "friction_factor": "f", "k": "K"}
# By its position on the rig, since a pipe may be renamed between versions: a thing's name and its value.
_Values = dict[str, tuple[str, str]]


def _readings(version: Submission) -> _Values:
    places = targets.places(version.rig, version.texts)
    return {key: (place, version.texts.get(key, "")) for key, place in places.items()}


def _holders(results: SheetResult, rig: Rig) -> Iterator[tuple[str, str, object, dict[str, str]]]:
    """(position, name, result, its fields). A pipe that lists no spans has its one fitting's K as its own."""
    listing = {pipe.name for pipe in rig.pipes if pipe.lists_spans}
    for index, pipe in enumerate(results.pipes):
        yield str(index), pipe.pipe, pipe, _PIPE_FIELDS
        for pooled in pipe.spans if pipe.pipe in listing else ():
            name = ", ".join(filter(None, (pipe.pipe, pooled.span, pooled.setting)))
            yield f"{index} {pooled.span} {pooled.setting}", name, pooled, _SPAN_FIELDS
    for run in results.runs:
        yield run.key, run_name(results, run), run, _RUN_FIELDS
        for index, span in enumerate(run.spans if run.pipe in listing else ()):
            yield f"{run.key} {index}", f"{run_name(results, run)}, {span.span}", span, _SPAN_FIELDS


def _results(version: Submission, units: UnitSystem) -> _Values:
    """In the digits that are printed."""
    return {
        f"{position} {field}": (f"{name}: {label}", display.show(field, value, system=units))
        for position, name, holder, fields in _holders(version.results, version.rig)
        for field, label in fields.items()
        if (value := getattr(holder, field, None)) is not None
    }


def _differing(before: _Values, after: _Values) -> list[tuple[str, str, str]]:
    """Each thing's name, its old value and its new one."""
    was, now = ({key: value for key, (_, value) in side.items()} for side in (before, after))
    both = ((what, was.get(key, ""), now.get(key, "")) for key, (what, _) in (before | after).items())
    return [(what, old, new) for what, old, new in both if old != new]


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


class Changes:
    """`passages` holds, by part of the memo, pieces of text marked "same", "old" or "new"."""

    def __init__(self, old: Submission, new: Submission, units: UnitSystem = UnitSystem.SI) -> None:
        self.since, self.others = old, list(_others(old, new))
        self.readings = _differing(_readings(old), _readings(new))
        self.results = _differing(_results(old, units), _results(new, units))
        texts = [(label, getattr(old, part), getattr(new, part)) for part, label in PARTS.items()]
        self.passages = {label: marked_words(was, now) for label, was, now in texts if was.split() != now.split()}
        found = {"readings": self.readings, "results": self.results, "text": self.passages, "other things": self.others}
        self.kinds = [kind for kind, changed in found.items() if changed]


def baseline(submission: Submission) -> Submission | None:
    """The last earlier version that staff decided on, since that is what they remember; else the one before."""
    earlier = Submission.objects.filter(sheet=submission.sheet_id, number__lt=submission.number)
    return earlier.exclude(state=State.SUBMITTED).last() or earlier.last()
