"""What a preview lets the user choose: the open needs, the answers so far, and other ways to read the file."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.http import QueryDict

from analysis.files.reading.decoding.grid import area_named, unit_in
from analysis.files.reading.questions import IGNORE, Dialogue, Question
from analysis.files.reading.tables.file import WAYS_TO_READ
from analysis.files.reading.tables.table import Table
from analysis.files.reading.words.rig_words import words_of_rig
from analysis.files.reading.words.roles import FLOWS, QUANTITIES, READINGS, Role, usual_units
from analysis.rigs.rig import Rig
from pipeweb.sheets.importing.forms import ANY_ROLE

# More options than this make a menu, and not a row of buttons.
_MOST_BUTTONS = 13
_MOST_MENUS = 40
_NAMES = (Role.RUN, Role.TRIAL, Role.SERIES, Role.PIPE, Role.SPAN, Role.SETTING, Role.TAP, Role.GROUP, Role.SECTION)
_PARTS = ("initial volume", "final volume", "initial mass", "final mass", "initial level", "final level")


@dataclass(frozen=True, slots=True)
class ShownQuestion:
    question: Question
    given: str
    is_open: bool

    @property
    def options(self) -> dict[str, str]:
        """Those that are not pointed at in the grid."""
        options = self.question.options.items()
        return {value: label for value, label in options if not (self.question.points and area_named(value))}

    @property
    def is_a_menu(self) -> bool:
        return len(self.options) > _MOST_BUTTONS

    @property
    def typed(self) -> str:
        return "" if self.given in self.options else self.given

    @property
    def likeliest(self) -> str:
        return next((label for value, label in self.question.options.items() if value not in self.options), "")


def need_in_hand(dialogue: Dialogue, posted: QueryDict) -> Question | None:
    """The one that the user chose or took back, while it is open, and else the first that must be pointed at."""
    chosen = "" if "point" in posted else posted.get("undo") or posted.get("need", "")
    pointing = [question for question in dialogue.unanswered if question.points]
    pointing += [Question(ANY_ROLE, "Which column or cell holds that?", optional=True)]
    first = next((question for question in pointing if not question.optional), None)
    return next((question for question in pointing if question.key == chosen), first)


def choices_context(dialogue: Dialogue, tables: list[Table], rig: Rig, posted: QueryDict) -> dict[str, object]:
    def shown(question: Question) -> ShownQuestion:
        return ShownQuestion(question, dialogue.answers.get(question.key, ""), question.key in dialogue.waiting)

    # The order is the same whatever has been answered, so that nothing moves under the user's finger.
    questions = sorted(dialogue.raised.values(), key=lambda q: (q.optional, not q.points, q.key != Role.FLOW, q.key))
    menus = [one for one in _menus(dialogue, tables, rig) if len(one.options) > 1 and one.key not in dialogue.raised]
    return {
        "questions": list(map(shown, questions)),
        "role": posted.get("role", ""),
        "roles": _roles(rig),
        "answered": {key: _in_words(key, own) for key, own in dialogue.answers.items() if key not in dialogue.raised},
        "menus": list(map(shown, menus[:_MOST_MENUS])),
    }


def _in_words(key: str, answer: str) -> str:
    if key.startswith("column:"):
        return f"{key.removeprefix('column:')} is {'not used' if answer == IGNORE else answer}"
    return f"{key.replace(':', ' ', 1)}: {answer}"


def _roles(rig: Rig) -> dict[str, list[str]]:
    """By heading. Each is a header that the reader knows."""
    taps = dict.fromkeys(pipe.tap_name(tap) for pipe in rig.pipes for tap in range(1, pipe.taps + 1))
    pitots = [f"pitot {number + 1}" for number in range(max(len(pipe.traverse_radii) for pipe in rig.pipes))]
    drops = ["drop", "mercury drop", *(f"{span.name} drop" for span in rig.listed_spans)]
    sizes = [role for role in QUANTITIES if role not in READINGS]
    return {
        "Flow": [*(role for role in Role if role in FLOWS - {Role.PITOT}), *pitots, *_PARTS],
        "Heads": [*drops, *(f"head {tap}" for tap in taps), Role.HEAD],
        "Sizes and conditions": [*sizes, *(f"tap position {tap}" for tap in taps)],
        "Names": [*_NAMES],
        "Not used": [IGNORE],
    }


def _menus(dialogue: Dialogue, tables: list[Table], rig: Rig) -> Iterator[Question]:
    """For each table, how it is read and what it is of; and for each column that is used, its unit.

    A menu's example says how things are now.
    """
    names = {"pipe": [pipe.name for pipe in rig.pipes], "series": [series.name for series in rig.series]}
    names["span"] = [span.name for span in rig.listed_spans]
    for table in (table for table in tables if not table.is_value):
        yield Question(f"table:{table.address}", f"Table {table.area}", WAYS_TO_READ, "As found")
        for kind, own in names.items() if table.has_runs else ():
            yield Question(f"{kind}:{table.area}", f"Its {kind}", dict(zip(own, own, strict=True)), "As the file says")
    for column in {column.address: column for table in tables for column in table.of(*QUANTITIES)}.values():
        if column.address in dialogue.used and not any(unit_in(cell.text) for cell in column.cells[:5]):
            units = {unit: unit for unit in (*words_of_rig(rig).raw_units_of(column.role), *usual_units(column.role))}
            yield Question(f"unit:{column.address}", f"Unit of {column.name}", units, column.label.unit or "Not given")
