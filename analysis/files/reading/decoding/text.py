"""From a text file's bytes to a grid: its encoding, then its delimiter."""

import math
import re
from functools import cache
from itertools import islice

from charset_normalizer import CharsetMatch, from_bytes

from analysis.files.cell_text import FORMULA_STARTS, tidy
from analysis.files.reading.decoding.cell_values import doubt_if_date
from analysis.files.reading.decoding.delimited import find_delimiter, split_rows
from analysis.files.reading.decoding.grid import MAX_COLUMNS, Grid, Spot, Tally, is_number
from analysis.files.reading.questions import TableError, quoted

# What a preview offers for text that was not Unicode.
ENCODINGS = {
    "cp1252": "Western European (Windows-1252)",
    "cp1250": "Central European (Windows-1250)",
    "cp1251": "Cyrillic (Windows-1251)",
    "cp1253": "Greek (Windows-1253)",
    "cp1254": "Turkish (Windows-1254)",
    "cp1255": "Hebrew (Windows-1255)",
    "cp1256": "Arabic (Windows-1256)",
    "cp1257": "Baltic (Windows-1257)",
    "cp1258": "Vietnamese (Windows-1258)",
    "cp874": "Thai (Windows-874)",
    "gb2312": "Simplified Chinese (GB2312)",
    "gb18030": "Chinese (GBK, GB18030)",
    "big5": "Traditional Chinese (Big5)",
    "cp932": "Japanese (Shift JIS)",
    "cp949": "Korean (Windows-949)",
    "mac_roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp852": "Central European (DOS)",
    "cp866": "Cyrillic (DOS)",
    "iso8859_2": "Central European (ISO 8859-2)",
    "koi8_r": "Cyrillic (KOI8-R)",
    "euc_jp": "Japanese (EUC-JP)",
}
# Where two encodings fit equally well, the earlier is taken. Signs and accents that stand alone can be only in these.
_OF_SIGNS = ["utf_8", "cp1252", "gb2312", "utf_16_le", "utf_16_be", "utf_32_le", "utf_32_be"]
_OF_WORDS = ["cp1251", "gb18030"]
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{3}")
# Only a list of names has enough letters to tell more apart, by the detector's fit to a language.
_OF_NAMES = ["cp1250", "cp1253", "cp1254", "cp1255", "cp1256", "cp949", "big5", "cp932", "cp874"]
_ENOUGH_LETTERS = re.compile(rb"(?:[\0-\x7f]*+[\x80-\xff]){32}")
_NOT_A_TABLE = "This is not a table of text or a workbook. From a PDF or a web page, copy the table into XLSX or CSV."
_OTHER_FORMATS = re.compile(r"\ufeff?\s*(?:<(?:\?xml|!doctype|html|table)|%PDF|\{\\rtf)", re.IGNORECASE)
# What a split at decimal commas leaves of "8,5;0,25": "5;0".
_HALVES_OF_NUMBERS = re.compile(r"\d+(?:[;|\s]+-?\d+)+")
# Empty rows do not count toward the limit on rows, up to as many as a spreadsheet has.
_MOST_LINES = 2**20


def _detected(data: bytes, holds_names: bool) -> str:
    has_words, by_language = _FOREIGN_WORD.search(data), holds_names and _ENOUGH_LETTERS.match(data)
    possible = _OF_SIGNS + (_OF_WORDS if has_words else []) + (_OF_NAMES if by_language else [])

    def misfit(match: CharsetMatch) -> tuple[float, ...]:
        chaos = round(match.chaos, 1 if by_language and has_words else 2)
        return match.encoding != "utf_8", chaos, -match.coherence if by_language else 0, possible.index(match.encoding)

    found = from_bytes(data, cp_isolation=possible, threshold=math.inf)
    if not (matches := [each for each in found if "\0" not in str(each) and ("\n" in str(each)) == (b"\n" in data)]):
        raise TableError(_NOT_A_TABLE)
    return min(matches, key=misfit).encoding


def decode_text(data: bytes, encoding: str = "", *, holds_names: bool = False) -> tuple[str, str]:
    """The text, with its byte-order mark, and the encoding that gives the same bytes again."""
    encoding = encoding or _detected(data, holds_names)
    try:
        text = data.decode(encoding).rstrip("\x1a")
    except (LookupError, ValueError):
        raise TableError(f"The file cannot be read in the encoding {quoted(encoding)}.") from None
    if _OTHER_FORMATS.match(text):
        raise TableError(_NOT_A_TABLE)
    return text, encoding


def text_grid(text: str, tally: Tally) -> Grid:
    start, delimiter = find_delimiter(text, "\t;,| ", _count_numbers)
    # A line that declares the delimiter keeps its row number.
    text, grid = re.sub(r"[^\r\n]", "", start) + text.removeprefix(start), Grid(delimiter=delimiter)
    # Most of a large file's texts occur many times.
    read = cache(lambda cell: (said := cell_text(cell), doubt_if_date(said)))
    for number, cells in enumerate(split_rows(text.rstrip(), delimiter), 1):
        if number > _MOST_LINES:
            raise TableError(f"The file has more than {_MOST_LINES:,} lines, which is the limit.")
        filled = ((column, *read(cell)) for column, cell in enumerate(cells, 1) if cell)
        spots = (Spot(said, number, column, "", False, doubt) for column, said, doubt in filled if said)
        tally.add(grid, list(islice(spots, MAX_COLUMNS + 1)))
    return grid


def _count_numbers(row: list[str], mark: str) -> float:
    """Spaces stand inside cells too, so they must give over three times as many numbers as another mark."""
    if mark == "," and "." not in "".join(row) and any(_HALVES_OF_NUMBERS.fullmatch(cell.strip()) for cell in row):
        return 0
    return sum([is_number(tidy(cell)) for cell in row]) * (0.33 if mark == " " else 1)


def cell_text(cell: str) -> str:
    """What a cell says, once its quotation marks are off."""
    text = tidy(cell)
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1].strip()
    if text.startswith(("---", ":---")) and not text.strip(":-"):
        return ""
    # An apostrophe keeps a spreadsheet from taking the text for a formula.
    return text[1:] if text.startswith("'") and text[1:].startswith((*FORMULA_STARTS, *"0123456789")) else text
