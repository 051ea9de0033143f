"""What reading and writing a spreadsheet's cells have in common."""

import re

from analysis.physics.values import plain

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")

# A zero-width space between letters parts two words.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]|(?<=[^\W\d])\u200b(?=[^\W\d])")
# A zero-width joiner or non-joiner after a letter or its mark is part of the spelling, as in Persian and Indic names.
_JOINER = re.compile(r"((?<=[^\W\d])[\u200c\u200d](?=[^\W\d])|(?<=[\u0600-\u0dff])(?<!\d)[\u200c\u200d])")


def tidy(text: str) -> str:
    if text.isprintable():
        # It then has neither a control character nor a joiner.
        return " ".join(plain(text).split())
    pieces = _JOINER.split(_CONTROLS.sub(" ", text))
    pieces[::2] = map(plain, pieces[::2])
    return " ".join("".join(pieces).split())


def column_letters(column: int) -> str:
    """
    >>> column_letters(1), column_letters(28)
    ('A', 'AB')
    """
    letter = chr(ord("A") + (column - 1) % 26) if column else ""
    return column_letters((column - 1) // 26) + letter if column > 26 else letter


def column_number(letters: str) -> int:
    """
    >>> column_number("AB")
    28
    """
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
