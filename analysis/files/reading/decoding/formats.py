"""Choosing the decoder for a file by its contents, whatever its name."""

from analysis.files.reading.decoding.grid import MAX_BYTES, MAX_EXPORT_BYTES, TOO_LARGE, Grid, Tally
from analysis.files.reading.decoding.text import decode_text, text_grid
from analysis.files.reading.questions import TableError
from analysis.files.writing.marks import READINGS

WORKBOOK_STARTS = (b"\xd0\xcf\x11\xe0", b"PK\x03\x04")


def decode(data: bytes, encoding: str = "", *, may_be_a_class: bool = False) -> list[Grid]:
    """One grid for a text file, or one for each worksheet. With `may_be_a_class`, an export may pass the limits."""
    if len(data) > (MAX_EXPORT_BYTES if may_be_a_class else MAX_BYTES):
        raise TableError(TOO_LARGE)
    if data.startswith(WORKBOOK_STARTS):
        # Importing the libraries for workbooks takes longer than reading a text file.
        from analysis.files.reading.decoding.workbook import read_workbook

        return read_workbook(data, may_be_a_class=may_be_a_class)
    is_export = may_be_a_class and READINGS.encode() in data[:20_000].replace(b"\0", b"")
    if len(data) > MAX_BYTES and not is_export:
        raise TableError(TOO_LARGE)
    text, encoding = decode_text(data, encoding)
    grid = text_grid(text, Tally(is_export=is_export))
    grid.encoding = encoding
    return [grid]
