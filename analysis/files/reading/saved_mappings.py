"""The file that `pipeweb analyze --save-mapping` writes and `--mapping` reads."""

import msgspec

from analysis.files.reading.questions import TableError
from analysis.files.reading.tables.file import Mappings

_FORMAT = 1


class _MappingFile(msgspec.Struct):
    pipeweb_mapping: int
    layouts: dict[str, dict[str, str]]


def write_mappings(mappings: Mappings) -> bytes:
    file = _MappingFile(_FORMAT, {layout: dict(answers) for layout, answers in mappings.items()})
    return msgspec.json.format(msgspec.json.encode(file)) + b"\n"


def read_mappings(data: bytes) -> Mappings:
    try:
        file = msgspec.json.decode(data.removeprefix(b"\xef\xbb\xbf"), type=_MappingFile)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise TableError(f"This is not a file that --save-mapping wrote: {error}") from error
    if file.pipeweb_mapping != _FORMAT:
        raise TableError(f"This mapping is in format {file.pipeweb_mapping}, from a newer Pipeweb.")
    return file.layouts
