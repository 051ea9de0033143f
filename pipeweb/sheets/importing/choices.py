"""What a preview lets the user choose: the open needs, the answers so far, and other ways to read the file."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.http import QueryDict

from analysis.files.reading.decoding.grid import area_named, unit_in
from analysis.files.reading.questions import IGNORE, Dialogue, Question
from analysis.files.reading.tables.file import WAYS_TO_READ
from analysis.files.reading.tables.table import Table
from analysis.files.reading.words.rig_words import words_of_rig
from analysis.files.reading.words.roles import QUANTITIES, Role, usual_units
from analysis.rigs.rig import Rig
from pipeweb.sheets.importing.forms import ROLE_PREFIX

# More options than this make a menu, and not a row of buttons.
_MOST_BUTTONS = 13
_MOST_MENUS = 40
_FLOW = (Role.FLOW, Role.VOLUME, Role.MASS, Role.RISE, Role.TIME, Role.VELOCITY, Role.FREQUENCY, Role.METER_DROP)
_SIZES = (Role.DIAMETER, Role.LENGTH, Role.SPACING, Role.TEMPERATURE, Role.TANK_AREA, Role.TANK_LENGTH, Role.TANK_WIDTH)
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


@dataclass(frozen=True, slots=True)
class Menu:
    """Its first option leaves things as they are."""

    key: str
    name: str
    now: str
    options: dict[str, str]
    given: str


def need_in_hand(dialogue: Dialogue, posted: QueryDict) -> Question | None:
    """The one that the user chose or took back, while it is open, and else the first that must be pointed at."""
    chosen = "" if "point" in posted else posted.get("undo") or posted.get("need", "")
    pointing = [question for question in dialogue.unanswered if question.points]
    pointing += [Question(ROLE_PREFIX, "Which column or cell holds that?", optional=True)]
    first = next((question for question in pointing if not question.optional), None)
    return next((question for question in pointing if question.key == chosen), first)


def choices_context(dialogue: Dialogue, tables: list[Table], rig: Rig, posted: QueryDict) -> dict[str, object]:
    questions = [
        ShownQuestion(q, dialogue.answers.get(key, ""), key in dialogue.waiting) for key, q in dialogue.raised.items()
    ]
    return {
        "questions": sorted(questions, key=lambda each: _place_in_list(each.question)),
        "role": posted.get("role", ""),
        "roles": _roles(rig),
        "answered": list(_answered(dialogue)),
        "menus": list(_menus(dialogue, tables, rig))[:_MOST_MENUS],
        "skipped": dialogue.answers.get("skip", ""),
    }


def _place_in_list(question: Question) -> tuple[bool, bool, bool, str]:
    """The same whatever has been answered, so that nothing moves under the user's finger."""
    return question.optional, not question.points, question.key != Role.FLOW, question.key


def _answered(dialogue: Dialogue) -> Iterator[tuple[str, str]]:
    """The answers whose questions are gone, each with its key and in words."""
    for key, answer in dialogue.answers.items():
        kind, _, place = key.partition(":")
        words = (
            f"{place} is {'not used' if answer == IGNORE else answer}"
            if kind == "column"
            else f"{kind} {place}: {answer}"
        )
        if key not in dialogue.raised:
            yield key, (words[0].upper() + words[1:] if kind != "column" else words).replace(" :", ":")


def _roles(rig: Rig) -> dict[str, dict[str, str]]:
    """Each value is a header that the reader knows."""
    known = words_of_rig(rig)
    taps = dict.fromkeys(pipe.tap_name(tap) for pipe in rig.pipes for tap in range(1, pipe.taps + 1))
    pitots = (f"{Role.PITOT} {number + 1}" for number in range(max(len(pipe.traverse_radii) for pipe in rig.pipes)))
    heads = (Role.DROP, "mercury drop", *(f"{span} drop" for span in known.spans), *(f"head {tap}" for tap in taps))
    sizes = (*_SIZES, *(f"{Role.POSITION} {tap}" for tap in taps))
    others = [role for role in QUANTITIES if role not in (*_FLOW, *_SIZES, Role.DROP, Role.PITOT)]
    groups = {"Flow": (*_FLOW, *pitots, *_PARTS), "Heads": heads, "Sizes": sizes, "Names": _NAMES, "Other": others}
    named = {heading: {role: role[0].upper() + role[1:] for role in roles} for heading, roles in groups.items()}
    return named | {"Leave out": {IGNORE: "Not used"}}


def _menus(dialogue: Dialogue, tables: list[Table], rig: Rig) -> Iterator[Menu]:
    """For each table, how it is read and what it is of; and for each column that is used, its unit."""

    def menu(key: str, name: str, now: str, options: dict[str, str]) -> Iterator[Menu]:
        if len(options) > 1 and key not in dialogue.raised:
            yield Menu(key, name, now, options, dialogue.answers.get(key, ""))

    kinds = {
        "pipe": [pipe.name for pipe in rig.pipes],
        "series": [one.name for one in rig.series],
        "span": words_of_rig(rig).spans,
    }
    for table in (table for table in tables if not table.is_value):
        yield from menu(f"table:{table.key}", f"Table {table.area}", "As found", WAYS_TO_READ)
        for kind, names in kinds.items() if table.has_runs else ():
            yield from menu(f"{kind}:{table.area}", f"Its {kind}", "As the file says", {name: name for name in names})
    for column in {column.key: column for table in tables for column in table.of(QUANTITIES)}.values():
        if column.key in dialogue.used and not any(unit_in(cell.text) for cell in column.cells[:5]):
            units = {unit: unit for unit in (*words_of_rig(rig).raw_units_of(column.role), *usual_units(column.role))}
            yield from menu(f"unit:{column.key}", f"Unit of {column.name}", column.label.unit or "Not given", units)
