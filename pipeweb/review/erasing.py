"""Redacting erased students' names and ids from what people wrote. Rows that point at a student go by cascade."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Set
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, count
from typing import Any

import msgspec
from django.apps import apps
from django.db.models import QuerySet

from analysis.files.cell_text import tidy
from analysis.physics.values import MAX_TEXT_LENGTH
from analysis.sheets.cells import CellField
from pipeweb.courses.models import MAX_NAME_LENGTH, Course, Group, Student
from pipeweb.review.models import PARTS, Attachment, Submission
from pipeweb.review.names_in_text import ERASED, NameFinder, Namesakes, name_parts, struck
from pipeweb.review.targets import field_of
from pipeweb.sheets.catching_up import catch_up_labs
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.redaction import redact_sheets
from pipeweb.site.stamps import stamp

# From a text, and the id of its owner.
Strike = Callable[[str, int], str]
# The characters shown on either side of a name.
_CONTEXT = 60
# Each kind of text: its model, its fields, its kind of owner, and the path to that owner.
_TEXTS = {
    "Group's name": ("courses.Group", ["name"], "group", "pk"),
    "Draft": ("review.Draft", PARTS, "sheet", "sheet"),
    "Submitted memo": ("review.Submission", PARTS, "sheet", "sheet"),
    "Comment": ("review.Comment", ["text"], "sheet", "submission__sheet"),
    "File name": ("review.Attachment", ["name"], "sheet", "sheet"),
    "Reason for leaving the group out of the pool": ("reports.LeftOut", ["reason"], "sheet", "sheet"),
    "Reason for an adjustment": ("review.Adjustment", ["reason"], "student", "student"),
    "Reason for an override": ("review.Override", ["reason"], "student", "student"),
    "Deduction": ("review.Deduction", ["text"], "lab", "lab"),
}


@dataclass(frozen=True)
class Place:
    """A name or id in a text. The same words in a group's draft, versions and history are one place."""

    key: str
    owner: str
    before: str
    found: str
    after: str
    namesakes: list[str]
    kinds: list[str] = field(default_factory=list)


def _rewrite(rows: QuerySet[Any], owner: str, names: Collection[str], strike: Strike) -> None:
    for pk, owner_id, *texts in rows.values_list("pk", owner, *names):
        new = {name: strike(text, owner_id) for name, text in zip(names, texts, strict=True)}
        if list(new.values()) != texts:
            fitting = {name: text[: rows.model._meta.get_field(name).max_length] for name, text in new.items()}
            rows.model.objects.filter(pk=pk).update(**fitting)


def _redact_frozen_reasons(submissions: QuerySet[Submission], strike: Strike) -> None:
    """A reason for leaving a run or trial out is the only free text in a submission's cells and results."""
    for submission in submissions.only("sheet", "texts"):
        reasons = {key: text for key, text in submission.texts.items() if field_of(key) is CellField.LEFT_OUT}
        redacted = {key: strike(text, submission.sheet_id)[:MAX_TEXT_LENGTH] for key, text in reasons.items()}
        if redacted != reasons:
            results = msgspec.json.decode(submission.results_json)
            for run in results["runs"]:
                run["left_out"] = strike(run["left_out"], submission.sheet_id)[:MAX_TEXT_LENGTH]
            submission.texts |= redacted
            submission.results_json = msgspec.json.encode(results).decode()
            submission.save(update_fields=["texts", "results_json"])


def _number_repeats(course: Course) -> None:
    """A section's groups must keep different names, though each was called after its members."""
    taken = set()
    for group in Group.objects.filter(section__course=course, name__contains=ERASED):
        names = chain([group.name], (f"{group.name[: MAX_NAME_LENGTH - 6]} ({number})" for number in count(2)))
        name = next(each for each in names if (group.section_id, each) not in taken)
        taken.add((group.section_id, name))
        if name != group.name:
            Group.objects.filter(pk=group.pk).update(name=name)


class Redaction:
    """Finds full names and ids in the whole course, and a first or last name alone in the student's own groups."""

    def __init__(self, course: Course, students: list[Student]) -> None:
        catch_up_labs(course.labs.all())
        self._finder = NameFinder(students)
        self._sheets = Sheet.objects.filter(lab__course=course).order_by()
        parts = {student.pk: name_parts(student) for student in students}
        others = [student for student in course.students.all() if student.pk not in parts]
        staff = [post.user for post in course.staff.select_related("user")]
        self._namesakes = Namesakes(map(str, [*others, *staff]))
        groups = Group.objects.filter(section__course=course)
        ways = ("sheets__submissions__members", "sheets__draft__members", "students")
        memberships = {each for way in ways for each in groups.values_list("pk", "sheets", way)}
        self._own_sheets = {sheet_id for _, sheet_id, student_id in memberships if student_id in parts}
        # By each owner's kind and id: the words that count alone in its texts, and its name.
        self._parts = defaultdict[tuple[str, int], set[str]](set)
        for group_id, sheet_id, student_id in memberships:
            self._parts["sheet", sheet_id].update(parts.get(student_id, ()))
            self._parts["group", group_id].update(parts.get(student_id, ()))
        for _, sheet_id, student_id in memberships:
            if sheet_id:
                self._parts["student", student_id] |= self._parts["sheet", sheet_id]
        titles = self._sheets.values_list("pk", "group__section__name", "group__name", "lab__name")
        self._owners = {("sheet", pk): ", ".join(names) for pk, *names in titles}
        self._owners |= {("group", each.pk): f"{each.section}, {each}" for each in groups.select_related("section")}
        self._owners |= {("student", student.pk): str(student) for student in others}
        self._owners |= {("lab", lab.pk): str(lab) for lab in course.labs.all()}

    def places(self) -> list[Place]:
        """Changes nothing."""
        return self.strike(lambda _: False)

    def attachments(self) -> list[Attachment]:
        """The files that may hold the students' names: those of their groups, and those named after them."""
        files = Attachment.objects.filter(sheet__in=self._sheets, deleted_at=None)
        files = files.select_related("sheet__lab", "sheet__group__section").order_by("sheet", "pk")
        return [each for each in files if each.sheet_id in self._own_sheets or self._finder.find(each.name, set())]

    def _place(self, owner: tuple[str, int], text: str, start: int, end: int) -> Place:
        text = unicodedata.normalize("NFC", text)
        before, found, after = text[:start], text[start:end], text[end:]
        # Tidied, since a run's result may space its reason differently from the cell.
        key = stamp([owner, tidy(before)[-_CONTEXT:], found, tidy(after)[:_CONTEXT]])
        before = f"…{before[-_CONTEXT:]}" if len(before) > _CONTEXT else before
        after = f"{after[:_CONTEXT]}…" if len(after) > _CONTEXT else after
        return Place(key, self._owners[owner], before, found, after, self._namesakes.of(found))

    def strike(self, is_to_go: Callable[[Place], bool]) -> list[Place]:
        """Strikes the name out of each place that `is_to_go`. Returns every place, by its owner."""
        places: dict[str, Place] = {}

        def strike(kind: str, owner_kind: str, text: str, owner_id: int) -> str:
            owner, going = (owner_kind, owner_id), []
            for span in self._finder.find(text, self._parts[owner], is_file_name=kind == "File name"):
                place = self._place(owner, text, *span)
                place = places.setdefault(place.key, place)
                if kind not in place.kinds:
                    place.kinds.append(kind)
                if is_to_go(place):
                    going.append(span)
            return struck(text, going)

        for kind, (model, fields, owner_kind, path) in _TEXTS.items():
            # An erased student is no owner: their own adjustment is deleted whole.
            owner_ids = [pk for each_kind, pk in self._owners if each_kind == owner_kind]
            rows = apps.get_model(model).objects.filter(**{f"{path}__in": owner_ids})
            _rewrite(rows, path, fields, partial(strike, kind, owner_kind))
        on_sheet = partial(strike, "Reason for leaving out, or a tablet's name", "sheet")
        _redact_frozen_reasons(Submission.objects.filter(sheet__in=self._sheets), on_sheet)
        redact_sheets(self._sheets, on_sheet)
        return sorted(places.values(), key=lambda place: place.owner)


def on_students_erased(course: Course, students: list[Student], keep: Set[str] | None, **_: object) -> None:
    """If nobody has said which places to keep, those that may mean another person are kept."""
    Redaction(course, students).strike(lambda place: not place.namesakes if keep is None else place.key not in keep)
    _number_repeats(course)
