import base64
import zlib
from collections.abc import Mapping
from typing import Any

import msgspec
from django import forms
from django.http import QueryDict

from analysis.files.cell_text import tidy
from analysis.files.reading.decoding.grid import MAX_BYTES, MAX_EXPORT_BYTES, MAX_ROWS, TOO_LARGE

MAX_FILES = 100
# Starts a need that is a role from the menu, and not an open question's key.
ROLE_PREFIX = "role:"
_ANSWER_PREFIX = "answer:"
_KEPT_PREFIX = "kept:"
_ACCEPTED = ".xlsx,.xlsm,.xls,.ods,.csv,.tsv,.txt,.dat"
_DAMAGED = "The file was damaged on its way. Choose it again."

Files = list[tuple[str, bytes]]


def _held(files: Files) -> dict[str, Any]:
    """From the preview on, the files travel in the page. Packed, an export of any class fits a request."""
    packed = zlib.compress(msgspec.msgpack.encode(files), 1)
    if len(packed) > MAX_BYTES or sum(len(data) for _, data in files) > MAX_EXPORT_BYTES:
        raise forms.ValidationError(TOO_LARGE)
    return {"files": files, "held": base64.b64encode(packed).decode()}


def _unpacked(held: str) -> dict[str, Any]:
    try:
        data = zlib.decompressobj().decompress(base64.b64decode(held, validate=True), MAX_EXPORT_BYTES + 2**16)
        files = msgspec.msgpack.decode(data, type=Files)
    except (ValueError, zlib.error, msgspec.DecodeError):
        raise forms.ValidationError(_DAMAGED) from None
    if not 0 < len(files) <= MAX_FILES:
        raise forms.ValidationError(_DAMAGED)
    return {"files": files, "held": held}


class ImportForm(forms.Form):
    """The table comes as a file or as pasted text."""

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
    held = forms.CharField(required=False, widget=forms.HiddenInput)

    def clean(self) -> dict[str, Any]:
        super().clean()
        file, text, held = (self.cleaned_data.get(name) for name in ("file", "text", "held"))
        if self.errors:
            return self.cleaned_data
        if file is not None and text and text.strip():
            raise forms.ValidationError("There is both a file and pasted text. Give one of them.")
        if file is not None:
            return _held([("", file.read(MAX_EXPORT_BYTES + 1))])
        if text and text.strip():
            return _held([("", text.encode())])
        if not held:
            raise forms.ValidationError("Choose a file, or paste some cells.")
        return _unpacked(held)


class _ManyFiles(forms.FileInput):
    allow_multiple_selected = True


class ClassImportForm(forms.Form):
    """From the preview on, the answers so far travel in the page as `answers`."""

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
    held = forms.CharField(required=False, widget=forms.HiddenInput)
    answers = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any, may_add_term: bool) -> None:
        super().__init__(*args)
        if not may_add_term:
            del self.fields["term"]

    def clean(self) -> dict[str, Any]:
        super().clean()
        sent = self.cleaned_data
        files = [(tidy(file.name), file.read(MAX_EXPORT_BYTES + 1)) for file in sent.get("files") or ()]
        if not files and not sent.get("held"):
            raise forms.ValidationError("Choose one file or several.")
        if len(files) > MAX_FILES or (files[1:] and sum(len(data) for _, data in files) > MAX_BYTES):
            raise forms.ValidationError(f"The limit is {MAX_FILES} files, of {MAX_BYTES // 2**20} MB in all.")
        try:
            answers = msgspec.json.decode(sent.get("answers") or "{}", type=dict[str, dict[str, str]])
        except msgspec.DecodeError:
            raise forms.ValidationError(_DAMAGED) from None
        return (_held(files) if files else _unpacked(sent["held"])) | {"answers": answers, "term": sent.get("term", "")}


def answers_in(posted: QueryDict, kept: Mapping[str, str] | None = None) -> dict[str, str]:
    """The answers that the page was made with, changed by its controls, by pointing, and by taking one back.

    One answer may have several controls, such as choices and a box to type in. The one that differs wins.
    """
    if kept is None:
        kept = {key.removeprefix(_KEPT_PREFIX): str(posted[key]) for key in posted if key.startswith(_KEPT_PREFIX)}
    answers = dict(kept)
    for name, texts in posted.lists():
        if name.startswith(_ANSWER_PREFIX):
            key, filled = name.removeprefix(_ANSWER_PREFIX), [text for text in texts if text.strip()]
            answers[key] = ["", *filled, *(text for text in filled if text != kept.get(key))][-1]
    need, address = posted.get("need", ""), posted.get("point", "")
    if need == ROLE_PREFIX:
        need += posted.get("role", "")
    if need and address:
        answers = {
            key: answer for key, answer in answers.items() if address not in (answer, key.removeprefix("column:"))
        }
        answers |= (
            {f"column:{address}": need.removeprefix(ROLE_PREFIX)} if need.startswith(ROLE_PREFIX) else {need: address}
        )
    return {key: answer for key, answer in answers.items() if answer and key != posted.get("undo")}


def is_confirmed(posted: QueryDict) -> bool:
    """Whether the form was sent to import, and not to update the preview."""
    return "fingerprint" in posted and not posted.keys() & {"update", "point", "undo"}


def wants_remembering(posted: QueryDict) -> bool:
    """The box is ticked when it first appears."""
    return "remember" in posted or "has_remember_box" not in posted
