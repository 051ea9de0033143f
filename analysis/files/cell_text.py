"""What reading and writing a spreadsheet's cells have in common."""

import re

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")

_FULL_WIDTH = {ord(sign) + 0xFEE0: sign for sign in "0123456789.,-/():=;"}
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u200b-\u200f\u2060\ufeff\ud800-\udfff\ufffe\uffff]")


def tidy(text: str) -> str:
    return " ".join(_CONTROLS.sub(" ", text if text.isascii() else text.translate(_FULL_WIDTH)).split())


def column_letters(column: int) -> str:
    """
    >>> column_letters(1), column_letters(28)
    ('A', 'AB')
    """
    letters = ""
    while column:
        column, place = divmod(column - 1, 26)
        letters = chr(ord("A") + place) + letters
    return letters


def column_number(letters: str) -> int:
    """
    >>> column_number("AB")
    28
    """
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
