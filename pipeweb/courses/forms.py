import re
from collections.abc import Iterable
from typing import Any, cast

from django import forms
from django.db.models import QuerySet

from pipeweb.courses import structure
from pipeweb.courses.models import MAX_NAME_LENGTH, Course, Group, Role, Section

MOST_GROUPS_AT_ONCE = 200


def offer(field: forms.Field, choices: QuerySet[Any]) -> None:
    cast("forms.ModelChoiceField[Any]", field).queryset = choices


def _refuse_repeats(names: Iterable[str], taken: Iterable[Section | Group], noun: str) -> None:
    seen = {each.name.casefold() for each in taken}
    for name in names:
        if name.casefold() in seen:
            raise forms.ValidationError(f"There is already a {noun} called “{name}”.")
        seen.add(name.casefold())


class SectionsForm(forms.Form):
    """New sections, of `course` or of one not yet made."""

    sections = forms.CharField(
        max_length=7000,
        widget=forms.Textarea({"rows": 2}),
        help_text="How many (3), or their names with commas between (Monday, Tuesday, Friday).",
    )
    groups = forms.IntegerField(label="Groups in each section", initial=6, min_value=0, max_value=MOST_GROUPS_AT_ONCE)

    def __init__(self, data: Any, course: Course | None = None) -> None:
        super().__init__(data)
        self.course = course

    def clean_sections(self) -> list[str]:
        text = self.cleaned_data["sections"]
        taken = list(self.course.sections.all()) if self.course else []
        # A lone "001" or "101" is a section's name.
        if re.fullmatch(r"0|[1-9][0-9]?", text):
            return structure.unused_names("Section", map(str, taken), int(text))
        separator = r"[\r\n]" if "\n" in text else r"[,;]"
        names = [" ".join(name.split()) for name in re.split(separator, text) if name.strip()]
        if any(len(name) > MAX_NAME_LENGTH for name in names):
            raise forms.ValidationError(f"A section's name can have {MAX_NAME_LENGTH} characters at most.")
        _refuse_repeats(names, taken, "section")
        return names

    def clean(self) -> None:
        sections = len(self.cleaned_data.get("sections", []))
        structure.check_size(sections, sections * self.cleaned_data.get("groups", 0), added_to=self.course)


class CourseNameForm(forms.Form):
    name = forms.CharField(label="Course name", max_length=100)
    term = forms.CharField(max_length=40, required=False, help_text="Such as Spring 2027.")


class NewCourseForm(CourseNameForm, SectionsForm):
    field_order = ["name", "term"]


class CopyCourseForm(CourseNameForm):
    term = forms.CharField(label="New term", max_length=40, help_text="Such as Spring 2027.")
    with_staff = forms.BooleanField(label="Keep the other instructors and the TAs", required=False)


class SectionForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Section
        fields = ["name"]

    def clean_name(self) -> str:
        name: str = self.cleaned_data["name"]
        _refuse_repeats([name], self.instance.course.sections.exclude(pk=self.instance.pk), "section")
        return name


class MoreGroupsForm(forms.Form):
    number = forms.IntegerField(label="More groups", initial=1, min_value=1, max_value=MOST_GROUPS_AT_ONCE)

    def __init__(self, data: Any, course: Course) -> None:
        super().__init__(data)
        self.fields["number"].validators.append(lambda number: structure.check_size(0, number, added_to=course))


class GroupForm(forms.Form):
    name = forms.CharField(max_length=MAX_NAME_LENGTH)
    section = forms.ModelChoiceField(
        Section.objects.none(), empty_label=None, help_text="A group that moves keeps its code, sheets and students."
    )

    def __init__(self, data: Any, group: Group) -> None:
        super().__init__(data, initial={"name": group.name, "section": group.section_id})
        self.group = group
        offer(self.fields["section"], group.section.course.sections.all())

    def clean(self) -> None:
        if not self.errors:
            section = self.cleaned_data["section"]
            others = section.groups.exclude(pk=self.group.pk)
            _refuse_repeats([self.cleaned_data["name"]], others, f"group in {section}")


class PostForm(forms.Form):
    role = forms.ChoiceField(
        choices=[
            (Role.TA, "TA: works with the sections ticked below"),
            (Role.INSTRUCTOR, "Instructor: runs the whole course, and can start new courses"),
        ],
        initial=Role.TA,
        widget=forms.RadioSelect,
    )
    sections = forms.ModelMultipleChoiceField(
        Section.objects.none(), required=False, widget=forms.CheckboxSelectMultiple({"class": "tick-list"})
    )

    def __init__(self, data: Any, course: Course, initial: dict[str, Any] | None = None) -> None:
        super().__init__(data, initial=initial)
        offer(self.fields["sections"], course.sections.all())

    def clean(self) -> None:
        if not self.errors and self.cleaned_data["role"] == Role.TA and not self.cleaned_data["sections"]:
            self.add_error("sections", "Tick at least one section: a TA sees no others.")


class InvitationForm(PostForm):
    name = forms.CharField(label="Who is it for?", max_length=100, help_text="A name, for your list of invitations.")
    field_order = ["name"]
