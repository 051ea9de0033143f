"""The rig file: a description in TOML, with a format version. docs/rig-file.md lists the keys."""

import codecs
import json
import re
import tomllib
from collections.abc import Iterator, Mapping

from analysis.rigs import fields
from analysis.rigs.description import describe, read_description
from analysis.rigs.problems import RigError
from analysis.rigs.rig import RIG_VERSION, Rig

VERSION_KEY, VERSION = "pipeweb_rig", RIG_VERSION
MAX_FILE_BYTES = 100_000
# tomllib's time on a dotted key grows with the square of its length.
_MAX_LINE_LENGTH = 1000

_REMARKS = {
    "pipes": "Groups measure a diameter or tap positions that are needed and not given here.",
    "series": f"A series reads every span, or those that it names. Instruments: {', '.join(fields.INSTRUMENTS)}.",
    "units": "The unit of a reading that a group types without one.",
    "uncertainties": "Standard uncertainties: one standard deviation each.",
    "fluid": "water, air, or any other name with its density and viscosity.",
}


def write_rig_file(rig: Rig) -> str:
    description = describe(rig)
    lines = [
        "# A rig for Pipeweb. Every size carries its unit.",
        f"# Flow methods: {', '.join(fields.FLOW_METHODS)}.",
        *_pairs({VERSION_KEY: VERSION} | {key: value for key, value in description.items() if key not in _REMARKS}),
    ]
    for key, remark in _REMARKS.items():
        lines += ["", f"# {remark}"]
        for table in description[key] if key in fields.LISTS else [description[key]]:
            spans = table.pop("spans", []) if key == "pipes" else []
            lines += [f"[[{key}]]" if key in fields.LISTS else f"[{key}]", *_pairs(table), ""]
            for span in spans:
                lines += [f"[[{key}.spans]]", *_pairs(span), ""]
        lines.pop()
    return "\n".join(lines) + "\n"


def _pairs(table: Mapping[str, object]) -> Iterator[str]:
    return (f"{key} = {_toml(value)}" for key, value in table.items())


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        points = "".join(f"  {_toml(point)},\n" for point in value["points"])
        return f"{{ unit = {_toml(value['unit'])}, points = [\n{points}] }}"
    # JSON and TOML spell printable text, numbers, booleans and lists alike.
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) < _MAX_LINE_LENGTH - 100 else json.dumps(value, ensure_ascii=False, indent=2)


def read_rig_file(content: bytes) -> Rig:
    """A checked rig. Raises RigError, and nothing else."""
    description = _parse(_decode(content))
    version = description.pop(VERSION_KEY, None)
    if version is None:
        raise RigError(f"This is not a rig file: it lacks the line “{VERSION_KEY} = {VERSION}” at its top.")
    if type(version) is not int or not 0 < version < 1000:
        raise RigError(f"{VERSION_KEY} must be the format's number, such as {VERSION}, without quotes.")
    if version > VERSION:
        raise RigError(
            f"This file is in format {version}, from a newer Pipeweb. This one reads up to format {VERSION}."
        )
    return read_description(description)


def _decode(content: bytes) -> str:
    if len(content) > MAX_FILE_BYTES:
        raise RigError(f"This file is over {MAX_FILE_BYTES // 1000} kB, far more than a rig takes.")
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if b"\0" in content and not is_utf16:
        raise RigError("This is not a text file. Choose a .toml file from a lab's settings.")
    try:
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        # Nothing in a rig file tells one legacy code page from another, and a wrong guess garbles its names.
        line = content[: error.start].count(b"\n") + 1
        raise RigError(f"Line {line} has a character in an old encoding. Save the file again as UTF-8.") from error


def _parse(text: str) -> dict[str, object]:
    # Mail programs turn spaces into no-break ones.
    lines = re.split("\r\n?|\n", text.replace("\u00a0", " "))
    if not text.strip():
        raise RigError("This file is empty.")
    for number, line in enumerate(lines, 1):
        if len(line) > _MAX_LINE_LENGTH:
            raise RigError(f"This is not a rig file: line {number} has over {_MAX_LINE_LENGTH} characters.")
    try:
        return tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        hint = 'Each line is a [heading] or key = value, with text in straight quotes: diameter = "16 mm".'
        raise RigError(f"This is not a readable rig file. {str(error)[:200]}. {hint}") from error
    except RecursionError as error:
        raise RigError("This is not a rig file: its brackets are nested too deeply.") from error
