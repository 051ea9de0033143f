from typing import Any

from django import forms

from analysis.files.reading.decoding.grid import MAX_BYTES
from analysis.files.reading.questions import TableError
from pipeweb.courses.forms import offer
from pipeweb.courses.lms import LmsFile
from pipeweb.courses.lms.columns import ID_FIELDS
from pipeweb.courses.matching import id_of
from pipeweb.courses.models import Group, Section, Student
from pipeweb.courses.roster.plan import MAX_STUDENTS


class SourceForm(forms.Form):
    file = forms.FileField(
        label="An export from Canvas, Moodle, Blackboard or Brightspace, or any list",
        required=False,
        help_text="CSV, XLSX, text, or Blackboard's .xls; up to 5 MB. A gradebook export will do: scores are not kept.",
    )
    pasted = forms.CharField(
        label="Or paste the list",
        required=False,
        strip=False,
        max_length=500_000,
        widget=forms.Textarea({"rows": 8, "spellcheck": "false"}),
        help_text="One student a line, or cells from a spreadsheet. Names alone are enough.",
    )

    def clean(self) -> None:
        file, pasted = self.cleaned_data.get("file"), self.cleaned_data.get("pasted", "")
        if self.errors:
            return
        if bool(file) == bool(pasted.strip()):
            raise forms.ValidationError("Choose a file or paste a list, one of the two.")
        self.content: bytes = file.read(MAX_BYTES + 1) if file else pasted.encode()
        try:
            self.roster = LmsFile(self.content)
        except TableError as error:
            raise forms.ValidationError(str(error)) from error


class GroupChoice(forms.ModelChoiceField):  # type: ignore[type-arg]
    def label_from_instance(self, obj: Group) -> str:
        return f"{obj.section}: {obj}"


class StudentForm(forms.ModelForm):  # type: ignore[type-arg]
    group = GroupChoice(Group.objects.none(), required=False, empty_label="None")
    section = forms.ModelChoiceField(
        Section.objects.none(), required=False, empty_label="None", help_text="For a student who is in no group."
    )

    class Meta:
        model = Student
        fields = ["first_name", "last_name", "student_id", "username", "email", "lms_id", "group", "section"]
        labels = {name.value: name.label for name in ID_FIELDS}

    def __init__(self, data: Any, student: Student) -> None:
        super().__init__(data, instance=student)
        offer(self.fields["section"], student.course.sections.all())
        groups = Group.objects.filter(section__course=student.course)
        offer(self.fields["group"], groups.select_related("section").order_by("section", "pk"))

    def clean(self) -> None:
        given, others = self.cleaned_data, list(self.instance.course.students.exclude(pk=self.instance.pk))
        if self.errors:
            return
        if not given["first_name"] and not given["last_name"]:
            self.add_error("last_name", "Give a name.")
        if len(others) >= MAX_STUDENTS:
            self.add_error(None, f"A course can have {MAX_STUDENTS:,} students.")
        if given["group"] and "section" in self.changed_data and "group" not in self.changed_data:
            given["group"] = None
        if given["group"]:
            given["section"] = given["group"].section
        typed = Student(**{name.value: given[name] for name in ID_FIELDS})
        for name in (name for name in ID_FIELDS if id_of(name, typed)):
            if holder := next((other for other in others if id_of(name, other) == id_of(name, typed)), None):
                self.add_error(name.value, f"{holder} already has this.")
