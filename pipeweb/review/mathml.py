"""A student's LaTeX formula as MathML that holds no markup, link or style of theirs."""

import html
import re
from xml.etree.ElementTree import Element, tostring

from latex2mathml.converter import convert_to_element

MAX_FORMULA_LENGTH = 1000
_MAX_DEPTH = 40
# A few macros that call each other would expand without limit.
_DEFINITION = re.compile(r"\\(def|newcommand|newenvironment|DeclareMathOperator)(?![a-zA-Z])")
# What lays a formula out. A value must be a keyword or a short length, because \hspace and its like take any.
_ATTRIBUTE = re.compile(
    "accent|accentunder|columnalign|display|displaystyle|fence|form|largeop|linethickness|lspace|mathvariant|maxsize"
    "|minsize|movablelimits|notation|rspace|scriptlevel|stretchy|width"
)
_VALUE = re.compile(r"[a-z -]+|[012]|[012](\.[0-9]+)?em")


class FormulaError(ValueError):
    """Its message says why, to the student."""


def to_mathml(latex: str, *, display: bool) -> str:
    if len(latex) > MAX_FORMULA_LENGTH:
        raise FormulaError(f"a formula holds at most {MAX_FORMULA_LENGTH:,} characters")
    if _DEFINITION.search(latex):
        raise FormulaError("a formula cannot define commands")
    if len(re.findall(r"(?<!\\){", latex)) != len(re.findall(r"(?<!\\)}", latex)):
        raise FormulaError("its braces do not match")
    # In LaTeX a bare % would hide the rest of the line. The library knows `aligned` only as `align*`.
    latex = re.sub(r"(?<!\\)%", r"\\%", latex).replace("{aligned}", "{align*}")
    try:
        # Not `convert`, whose output has the text of \text{} unescaped.
        math = convert_to_element(latex, display="block" if display else "inline")
    except Exception as error:  # The library's errors have no common class.
        raise FormulaError("it cannot be read as LaTeX") from error
    _clean(math, 0)
    return tostring(math, encoding="unicode")


def _clean(element: Element, depth: int) -> None:
    if depth > _MAX_DEPTH:
        raise FormulaError("it is nested too deeply")
    element.attrib = {
        name: value for name, value in element.items() if _ATTRIBUTE.fullmatch(name) and _VALUE.fullmatch(value)
    }
    # The library writes symbols as character references, which `tostring` would escape.
    element.text = element.text and html.unescape(element.text).replace("\\%", "%")
    for child in element:
        _clean(child, depth + 1)
