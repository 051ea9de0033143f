"""An earlier term that staff import: an archived course with a copy of the lab, on the same benches."""

from collections import Counter
from collections.abc import Sequence

from django.db.models import Exists, OuterRef, QuerySet

from pipeweb.accounts.models import User
from pipeweb.courses.models import MAX_NAME_LENGTH, Course, Group, Role
from pipeweb.courses.structure import check_size, create_course, save_new_groups
from pipeweb.labs.creating import copy_content
from pipeweb.labs.models import Lab
from pipeweb.sheets.catching_up import drop_result_rows
from pipeweb.sheets.models import Edit, Reading, Sheet, Source

_SECTION = "Imported"


def create_term(instructor: User, old: Lab, term: str, group_names: Sequence[str]) -> Lab:
    check_size(1, len(group_names))
    course = create_course(instructor, old.course.name, term, [_SECTION], 0)
    course.archived, course.simulated = True, old.course.simulated
    course.save()
    section, counts, groups = course.sections.get(), Counter[str](), []
    for name in (name[: MAX_NAME_LENGTH - 8] for name in group_names):
        counts[name] += 1
        groups.append(Group(section=section, name=name if counts[name] == 1 else f"{name} ({counts[name]})"))
    save_new_groups(course, groups)
    lab = Lab(course=course, copied_from=old)
    copy_content(old, lab)
    # The bench's baseline must take these sheets as older than this term's.
    lab.sheets.update(started_at=old.created_at)
    return lab


def _imported_terms() -> QuerySet[Course]:
    """No student was in such a course, and no group entered anything."""
    edits = Edit.objects.filter(sheet__lab__course=OuterRef("pk"))
    is_imported = Exists(edits.filter(source=Source.IMPORTED)) & ~Exists(edits.filter(user=None))
    return Course.objects.filter(is_imported, archived=True, students=None, sections__name=_SECTION)


def terms_imported_into(lab: Lab, instructor: User) -> QuerySet[Course]:
    return _imported_terms().filter(labs__copied_from=lab, staff__user=instructor, staff__role=Role.INSTRUCTOR)


def on_course_may_be_deleted(course: Course, **_: object) -> None:
    sheets = Sheet.objects.filter(lab__course=course)
    if _imported_terms().filter(pk=course.pk).exists() or not sheets.exclude(last_edit_at=None).exists():
        drop_result_rows(sheets)


def on_course_to_be_deleted(course: Course, **_: object) -> None:
    """An imported term's readings are copies of a file's, and so do not keep it from being deleted."""
    if _imported_terms().filter(pk=course.pk).exists():
        Reading.objects.filter(sheet__lab__course=course).delete()
        Edit.objects.filter(sheet__lab__course=course).delete()
