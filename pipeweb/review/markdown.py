"""A part of a memo as HTML: Markdown with $…$ mathematics and attached images, and no HTML or links."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe
from markdown_it import MarkdownIt
from markdown_it.renderer import RendererHTML
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token
from mdit_py_plugins.dollarmath import dollarmath_plugin

from pipeweb.review.mathml import FormulaError, to_mathml
from pipeweb.review.models import Attachment

# The parser drops what lies deeper than its own limit of 20.
_MAX_LEVEL = 16
# The parser fills out short rows, so a short text can ask for a vast table.
_MAX_CELLS = 10_000
_PRODUCT = re.compile(r"(?<=[\w)\]])\*\*?(?=[\w(\[]|[-.][0-9])")


def _fault(typed: str, why: str) -> SafeString:
    return format_html('<span class="fault"><code>{}</code> (not shown: {})</span>', typed, why)


def _formula(latex: str, options: dict[str, Any]) -> str:
    try:
        return to_mathml(latex, display=options["display_mode"])
    except FormulaError as error:
        return _fault(latex, str(error))


def _product(state: StateInline, silent: bool) -> bool:
    """Keeps the signs in f*L/D*V**2, which Markdown would take for emphasis."""
    if match := _PRODUCT.match(state.src, state.pos, state.posMax):
        state.pending += "" if silent else match[0]
        state.pos = match.end()
    return match is not None


def _image(renderer: RendererHTML, tokens: Sequence[Token], index: int, options: Any, files: dict[str, int]) -> str:
    token = tokens[index]
    name = str(token.attrs["src"])
    if name not in files:
        return _fault(f"![{token.content}]({name})", "attach a PNG, JPEG, GIF or WebP file of this name")
    caption = mark_safe(renderer.renderInline(token.children or [], options, files))
    url = reverse("attachment", args=[files[name]])
    return format_html('<span class="figure"><img src="{}" alt="{}">{}</span>', url, name, caption)


class _Parser(MarkdownIt):
    def normalizeLink(self, url: str) -> str:
        """An image's address is a file's name, to be kept as it was typed."""
        return url


# Without `code`, an indented paragraph stays a paragraph.
_PARSER = _Parser("commonmark", {"html": False, "breaks": True}).enable("table")
_PARSER.disable(["link", "autolink", "reference", "code", "lheading"])
_PARSER.use(
    dollarmath_plugin,
    allow_labels=False,
    allow_space=False,
    allow_blank_lines=False,
    double_inline=True,
    renderer=_formula,
)
_PARSER.inline.ruler.before("emphasis", "product", _product)
_PARSER.add_render_rule("image", _image)


def as_typed(text: str) -> SafeString:
    return format_html('<div class="prose">{}</div>', text)


def _unformatted(text: str, why: str) -> SafeString:
    return format_html('<p class="fault">This is shown as it was typed, because {}.</p>{}', why, as_typed(text))


def to_html(text: str, attachments: Iterable[Attachment]) -> SafeString:
    """What cannot be shown is given as it was typed, with the reason."""
    lines = text.split("\n")
    if len(lines) * max(line.count("|") for line in lines) > _MAX_CELLS:
        return _unformatted(text, "a table is too large")
    tokens = _PARSER.parse(text)
    if any(each.level > _MAX_LEVEL for token in tokens for each in (token, *(token.children or ()))):
        return _unformatted(text, "it is nested too deeply")
    for token in tokens:
        if token.type in ("heading_open", "heading_close"):
            # The page and the part have the higher headings.
            token.tag = "h3" if token.tag in ("h1", "h2") else "h4"
    files = {file.name: file.pk for file in attachments if file.image_type}
    return format_html(
        '<div class="markdown">{}</div>', mark_safe(_PARSER.renderer.render(tokens, _PARSER.options, files))
    )
