import base64
import zlib
from collections.abc import Mapping
from typing import Annotated, Any

import msgspec
from django import forms
from django.http import QueryDict

from analysis.files.cell_text import tidy
from analysis.files.reading.decoding.grid import MAX_BYTES, MAX_EXPORT_BYTES, MAX_ROWS, TOO_LARGE

MAX_FILES = 100
# The need that stands for the role which is chosen in the menu.
ANY_ROLE = "role:"
_ANSWER_PREFIX = "answer:"
_ACCEPTED = ".xlsx,.xlsm,.xls,.ods,.csv,.tsv,.txt,.dat"

Files = Annotated[list[tuple[str, bytes]], msgspec.Meta(min_length=1, max_length=MAX_FILES)]


class _FilesForm(forms.Form):
    """From the preview on, the files and the answers so far travel in the page. Packed, any export fits a request.

    The cleaned `answers` are by scope, and those of a single file are under "".
    """

    held = forms.CharField(required=False, widget=forms.HiddenInput)
    answers = forms.CharField(required=False, widget=forms.HiddenInput)

    def cleaned_with(self, files: Files, if_none: str) -> dict[str, Any]:
        packed = zlib.compress(msgspec.msgpack.encode(files), 1)
        if len(packed) > MAX_BYTES or sum(len(data) for _, data in files) > MAX_EXPORT_BYTES:
            raise forms.ValidationError(TOO_LARGE)
        if not (held := base64.b64encode(packed).decode() if files else self.cleaned_data.get("held")):
            raise forms.ValidationError(if_none)
        try:
            data = zlib.decompressobj().decompress(base64.b64decode(held, validate=True), MAX_EXPORT_BYTES + 2**16)
            files = msgspec.msgpack.decode(data, type=Files)
            answers = msgspec.json.decode(self.cleaned_data.get("answers") or "{}", type=dict[str, dict[str, str]])
        except (ValueError, zlib.error, msgspec.DecodeError):
            raise forms.ValidationError("The file was damaged on its way. Choose it again.") from None
        return self.cleaned_data | {"files": files, "held": held, "answers": answers}


class ImportForm(_FilesForm):
    file = forms.FileField(
        required=False,
        allow_empty_file=True,
        label="Choose a file",
        help_text=f"XLSX, XLS, ODS, CSV or text, up to {MAX_BYTES // 2**20} MB and {MAX_ROWS:,} rows.",
        widget=forms.FileInput(attrs={"accept": _ACCEPTED}),
    )
    text = forms.CharField(
        required=False,
        strip=False,
        label="Or paste cells from a spreadsheet",
        help_text="Copy the headers too, with their units.",
        widget=forms.Textarea(attrs={"rows": 8, "wrap": "off", "spellcheck": "false"}),
    )

    def clean(self) -> dict[str, Any]:
        file, text = self.cleaned_data.get("file"), self.cleaned_data.get("text", "")
        files = [] if file is None else [("", file.read(MAX_EXPORT_BYTES + 1))]
        files += [("", text.encode())] if text.strip() else []
        if len(files) > 1:
            raise forms.ValidationError("There is both a file and pasted text. Give one of them.")
        return self.cleaned_data if self.errors else self.cleaned_with(files, "Choose a file, or paste some cells.")


class _ManyFiles(forms.FileInput):
    allow_multiple_selected = True


class ClassImportForm(_FilesForm):
    files = forms.Field(  # type: ignore[assignment]
        required=False,
        label="Choose the files",
        help_text=f"Up to {MAX_FILES} files, of {MAX_BYTES // 2**20} MB in all. Pipeweb’s own export may be larger.",
        widget=_ManyFiles(attrs={"accept": _ACCEPTED}),
    )
    term = forms.CharField(
        required=False,
        max_length=40,
        label="Earlier term",
        help_text="Leave this empty to import into this term’s groups. A name such as “Fall 2024” makes an archived "
        "course for that term, with a group for each set of readings.",
    )

    def clean(self) -> dict[str, Any]:
        files = [(tidy(file.name), file.read(MAX_EXPORT_BYTES + 1)) for file in self.cleaned_data.get("files") or ()]
        if len(files) > MAX_FILES or (files[1:] and sum(len(data) for _, data in files) > MAX_BYTES):
            raise forms.ValidationError(f"The limit is {MAX_FILES} files, of {MAX_BYTES // 2**20} MB in all.")
        return self.cleaned_with(files, "Choose one file or several.")


def answers_in(posted: QueryDict, kept: Mapping[str, str]) -> dict[str, str]:
    """The answers that the page was made with, changed by its controls, by pointing, and by taking one back.

    One answer may have several controls, such as choices and a box to type in. The one that differs wins.
    """
    answers = dict(kept)
    for name, texts in posted.lists():
        if name.startswith(_ANSWER_PREFIX):
            key, filled = name.removeprefix(_ANSWER_PREFIX), [text for text in texts if text.strip()]
            answers[key] = ["", *filled, *(text for text in filled if text != kept.get(key))][-1]
    need, address = posted.get("need", ""), posted.get("point", "")
    if need and address:
        # A column has one role, so pointing at it takes back what was said of it before.
        answers = {key: own for key, own in answers.items() if address not in (own, key.removeprefix("column:"))}
        answers |= {f"column:{address}": posted.get("role", "")} if need == ANY_ROLE else {need: address}
    return {key: answer for key, answer in answers.items() if answer and key != posted.get("undo")}


def is_confirmed(posted: QueryDict) -> bool:
    """Whether the form was sent to import, and not to update the preview."""
    return "fingerprint" in posted and not posted.keys() & {"update", "point", "undo"}
