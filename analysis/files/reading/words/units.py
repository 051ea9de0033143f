"""The unit in a header, in the spellings that headers have and typed values do not."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from analysis.files.reading.words.languages import in_english
from analysis.physics.units import find_unit

_LONGEST_UNIT = 28
_SUPERSCRIPT_RUN = re.compile("⁻?[⁰¹²³⁴-⁹]+")
# A program's column name cannot hold a slash: "m3s", "Lmin", "kgh".
_RUN_TOGETHER = re.compile(r"^((?:[cd]?m|ft|in)\^?3|m?l|kg|gal(?=m|h))(s|sec|min|hr?)$", re.IGNORECASE)
# The end of "h_m (m)" or "dh_c_m", which are not in mm and cm.
_SUBSCRIPT_THEN_UNIT = re.compile(r"[cdhkm][ _,]+(?:m|l|g|pa|bar)\b|[a-z][ _,]*[(\[{](?!h2|hg|w|of)", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_POWER_OF_TEN = re.compile(r"[x×*]?\s*(?:(?<![\d.])10\s*(?:\^\s*\(?([-+]?\d{1,2})\)?|(-\d{1,2}))|\b1?e([-+]\d{1,2}))")
_GAP = re.compile(r"[ ,/_:-]+|(?<=[a-z]{3})\.|(?=°)|(?<=\d)(?=[a-zA-Z\"])")


class Split(NamedTuple):
    name: str
    unit: str = ""
    power: int = 0


def names_and_units(header: str) -> list[Split]:
    """The ways to split a header into a name and a unit, the likeliest first. The last may have an unknown unit."""
    power = _POWER_OF_TEN.search(header)
    text = f"{header[: power.start()]} {header[power.end() :]}" if power else header
    text = text.strip(" :=*#") or text
    brackets = [(f"{text[: b.start()]} {text[b.end() :]}", b[1].strip()) for b in _BRACKETS.finditer(text)][::-1]
    splits = [(name, unit) for name, inside in brackets if (unit := spelled_unit(inside))]
    if not any(len(unit) > 1 or not unit.isalpha() for _, unit in splits):
        after_gaps = ((text[: gap.start()], spelled_unit(text[gap.end() :])) for gap in _GAP.finditer(text))
        splits += [*((name, unit) for name, unit in after_gaps if name and unit), (text, "")]
    splits += [(name, inside) for name, inside in brackets[:1] if not spelled_unit(inside)]
    return [Split(name, *_with_power(unit, power)) for name, unit in splits]


def _with_power(unit: str, power: re.Match[str] | None) -> tuple[str, int]:
    """ "Q × 10⁴ (m³/s)" heads numbers that were multiplied by 10⁴, since no lab has a flow of 10⁴ m³/s.

    With other units such a power could go either way, so it becomes an unknown unit, which is asked about.
    """
    if power is None:
        return unit, 0
    exponent, found = int(power[1] or power[2] or power[3]), find_unit(unit)
    before, after = power.string[: power.start()].rstrip(), power.string[power.end() :].lstrip()
    if exponent <= 0 or (before.endswith(("(", "[", "/")) and not after.startswith((")", "]"))):
        return unit, exponent
    return (unit, -exponent) if found and found.symbol.startswith(("m³", "ft³")) else (f"×10^{exponent} {unit}", 0)


@lru_cache(maxsize=8192)
def spelled_unit(text: str) -> str:
    """`text` in a spelling that `find_unit` knows, or "" if it is no unit.

    >>> spelled_unit("m3 s-1"), spelled_unit("Lmin"), spelled_unit("[mm]"), spelled_unit("Q")
    ('m3/s', 'L/min', 'mm', '')
    """
    if len(text) > _LONGEST_UNIT or _SUBSCRIPT_THEN_UNIT.match(text):
        return ""
    text = re.sub(r"^in (?=\S)(?!h2[o0]|hg|of|w)", "", plain_text(text).strip(" ()[]{}/,:"), flags=re.IGNORECASE)
    text = re.sub(r"^lit\b", "L", text, flags=re.IGNORECASE)
    # Which gallon is meant is a question of its own.
    text = re.sub(r"^(?:i(?=gp)|imp(?:erial)?|uk|us)\.? ?(?=g)", "", text, flags=re.IGNORECASE)
    inverse = re.sub(r"[ ._·*]*(s|min|hr?)\^?-1$", r"/\1", text)
    inverse = re.sub(r"[ ._·*]+m\^?-([23])$", r"/m\1", inverse)
    per = re.sub(r"[_ ](?:per[_ ])?(s|sec|min|hr?)$", r"/\1", text)
    for spelling in (text, inverse, per, _RUN_TOGETHER.sub(r"\1/\2", text), in_english(text)):
        if (unit := find_unit(spelling)) and unit.symbol:
            return spelling
    return ""


def plain_text(text: str) -> str:
    """Without superscripts, and without the LaTeX and Markdown of a published table."""
    text = _SUPERSCRIPT_RUN.sub(lambda run: "^" + run[0], text.replace("º", "°").replace("˚", "°"))
    text = re.sub(r"(?<=[_^])\{([^{}]*)\}", r"\1", text.replace("\\times", "×"))
    text = re.sub(r"\\(?:text|mathrm)\{([^{}]*)\}|[$\\]|\*\*", r"\1", text)
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
