"""What the instructor tells the groups: the opening date, the handout, the procedure and what the memo holds."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.core.validators import URLValidator
from django.db import transaction
from django.utils import timezone

from pipeweb.labs.memo_items import Choice, choices_of, items_of
from pipeweb.labs.memo_prompts import PART_TITLES, default_prompts
from pipeweb.labs.models import MAX_HANDOUT_NAME_LENGTH, HandoutFile, Lab
from pipeweb.labs.procedure import default_steps
from pipeweb.site.dates import date_field

MAX_HANDOUT_MB = 20
_MAX_STEP_LENGTH = 400
_MAX_PROMPT_LENGTH = 4000
_STORED = ("opens_at", "handout_link", "handout_name", "own_procedure", "own_prompts", "memo_choices")


def _check_size(file: "UploadedFile[bytes]") -> None:
    if (file.size or 0) > MAX_HANDOUT_MB * 2**20:
        raise forms.ValidationError(f"The file is over {MAX_HANDOUT_MB} MB. Make it smaller, or give a link to it.")


def _text_field(label: str, initial: str, max_length: int, rows: int) -> forms.CharField:
    widget = forms.Textarea({"rows": rows})
    return forms.CharField(label=label, initial=initial, max_length=max_length, required=False, widget=widget)


class InstructionsForm(forms.Form):
    opens_at = date_field("Opens to groups")
    handout_file = forms.FileField(
        label="Handout file",
        required=False,
        validators=[_check_size],
        help_text=f"Up to {MAX_HANDOUT_MB} MB. A PDF opens in the browser; any other file is downloaded.",
    )
    handout_link = forms.URLField(
        label="Or a link to the handout",
        required=False,
        max_length=500,
        assume_scheme="https",
        validators=[URLValidator(["http", "https"], message="The link must start with http:// or https://.")],
    )
    remove_file = forms.BooleanField(label="Remove the file", required=False)

    def __init__(self, data: Any, files: Any, lab: Lab) -> None:
        super().__init__(data, files, initial={"opens_at": lab.opens_at, "handout_link": lab.handout_link})
        self.lab = lab
        self.fields["opens_at"].help_text = (
            f"The time is in {timezone.get_current_timezone_name()}. Until then groups see only the date and the "
            "handout, unless they already have readings. Leave it empty to open the lab now."
        )
        steps = default_steps(lab.rig)
        self._default_lines = {step.key: step.line for step in steps}
        self._default_prompts = default_prompts(lab.rig)
        for step in steps:
            line = lab.own_procedure.get(step.key, step.line)
            self.fields[f"step.{step.key}"] = _text_field(step.title, line, _MAX_STEP_LENGTH, rows=2)
        for part, default in self._default_prompts.items():
            text, rows = lab.own_prompts.get(part, default), 9 if part == "discussion" else 2
            self.fields[f"prompt.{part}"] = _text_field(PART_TITLES[part], text, _MAX_PROMPT_LENGTH, rows)
        self._items, chosen = items_of(lab.rig), choices_of(lab)
        for key, title in self._items.items():
            self.fields[key] = forms.ChoiceField(
                label=title, choices=Choice.choices, initial=chosen[key], required=False
            )
        self.step_fields = [self[f"step.{step.key}"] for step in steps]
        self.prompt_fields = [self[f"prompt.{part}"] for part in self._default_prompts]
        self.item_fields = [self[key] for key in self._items]

    def clean(self) -> None:
        link = self.cleaned_data.get("handout_link")
        if self.cleaned_data.get("handout_file") and link and link != self.lab.handout_link:
            self.add_error("handout_link", "A lab has one handout. Give a file or a link, not both.")

    def _rewritten(self, kind: str, defaults: Mapping[str, str], joiner: str) -> dict[str, str]:
        """The texts that differ from their defaults. An emptied one goes back to its default."""
        lines = {key: map(str.strip, self.cleaned_data[f"{kind}.{key}"].splitlines()) for key in defaults}
        texts = {key: joiner.join(filter(None, each)) for key, each in lines.items()}
        return {key: text for key, text in texts.items() if text and text != defaults[key]}

    @transaction.atomic
    def store(self) -> None:
        lab, given = self.lab, self.cleaned_data
        lab.opens_at, lab.handout_link = given["opens_at"], given["handout_link"]
        lab.own_procedure = self._rewritten("step", self._default_lines, " ")
        lab.own_prompts = self._rewritten("prompt", self._default_prompts, "\n")
        lab.memo_choices |= {key: given[key] for key in self._items if given[key]}
        if given["remove_file"] or lab.handout_link:
            lab.handout_name = ""
            HandoutFile.objects.filter(lab=lab).delete()
        if file := given["handout_file"]:
            suffix = PurePath(file.name).suffix[:10]
            lab.handout_name = file.name.removesuffix(suffix)[: MAX_HANDOUT_NAME_LENGTH - len(suffix)] + suffix
            lab.handout_link = ""
            HandoutFile(lab=lab, data=file.read()).save()
        lab.save(update_fields=_STORED)
