"""The form of a lab's settings page, made from the fields of `LabSettings`."""

import dataclasses
from typing import Any

from django import forms
from django.utils.html import format_html

from analysis.reduction.method import Method
from pipeweb.labs.method_choices import method_choices
from pipeweb.labs.models import SETTING_NAMES, ClassVisibility, Lab, ResultsPolicy

_METHOD = [field.name for field in dataclasses.fields(Method)]
# A line under each option, by setting.
_NOTES: dict[str, dict[str, str]] = {
    "results_policy": {
        ResultsPolicy.AT_ONCE: "Q, Re, f, e/D, K and the plots appear as the group types.",
        ResultsPolicy.AFTER_OWN_NUMBERS: "The group first works out one run, under “Check my numbers”.",
        ResultsPolicy.AFTER_RELEASE: "Nothing computed is shown until you release it in the lab's settings.",
    },
    "class_visibility": {
        ClassVisibility.AFTER_SUBMIT: "A group cannot steer its readings towards the class's.",
        ClassVisibility.ALWAYS: "Also while the lab is running.",
        ClassVisibility.NEVER: "The class plots are for staff alone.",
    },
}


class LabSettingsForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Lab
        fields = SETTING_NAMES
        widgets = {"safety_notes": forms.Textarea({"rows": 4})}

    def __init__(self, data: Any, lab: Lab) -> None:
        super().__init__(data, instance=lab)
        options = method_choices(lab.rig)
        for name, field in list(self.fields.items()):
            if name in options:
                self._explain(name, options[name])
            elif name in _METHOD:
                del self.fields[name]
            elif isinstance(field, forms.ChoiceField):
                notes, choices = _NOTES.get(name, {}), dict(field.widget.choices)
                self._explain(name, [(value, title, notes.get(value, "")) for value, title in choices.items()])
        self.method_fields = [field for field in self if field.name in _METHOD]
        self.other_fields = [field for field in self if field.name not in ("name", *_METHOD)]

    def _explain(self, name: str, options: list[tuple[str, str, str]]) -> None:
        """Makes the field radio buttons, from each option's value, title and note."""
        plain = self.fields[name]
        choices = [
            (str(value), format_html('<span>{}<span class="help">{}</span></span>', title, note))
            for value, title, note in options
        ]
        self.fields[name] = forms.ChoiceField(
            label=plain.label, help_text=plain.help_text, choices=choices, widget=forms.RadioSelect
        )

    @property
    def has_method_errors(self) -> bool:
        return any(field.errors for field in self.method_fields)

    def store(self) -> None:
        changed = list(self.changed_data)
        if "results_policy" in changed:
            # Results that were released under the old policy are held back again under the new one.
            self.instance.results_released = False
            changed.append("results_released")
        self.instance.save(update_fields=changed)
