import re
from html.parser import HTMLParser

import pytest

from pipeweb.review.markdown import to_html
from pipeweb.review.models import Attachment
from tests.reports.result_pages import words

FILES = [Attachment(pk=7, name="my plot (2).PNG"), Attachment(pk=8, name="drawing.svg")]


def markup_of(text):
    """The tags and the attributes' names, as a browser would find them."""
    found = set()
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.update([tag, *dict(attributes)])
    parser.feed(to_html(text, FILES))
    return found


def test_markdown_is_formatted():
    assert {"h3", "strong", "li", "td", "br"} <= markup_of("# A\n**b**\nc\n\n- d\n\n|e|\n|-|\n|f|")


def test_a_formula_becomes_mathml():
    assert "<mfrac><mrow><mi>ρ</mi></mrow><mrow><mi>μ</mi></mrow></mfrac>" in to_html(r"$\frac{\rho}{\mu}$", [])


def test_aligned_equations_are_rows():
    assert to_html("$$\n\\begin{aligned}a&=b\\\\c&=d\\end{aligned}\n$$", []).count("<mtr>") == 2


@pytest.mark.parametrize(
    "text",
    [
        "f*L/D*V**2/(2*g) and (a)*b*(c)",
        "It costs $5 and $10.",
        "h_1 and h_2",
        "<b onclick=x>a</b> <script>b</script>",
        "[a](https://example.org) <https://example.org>",
        "[1]: Moody",
        "    An indented paragraph.",
    ],
)
def test_plain_writing_stays_as_typed(text):
    assert words(to_html(text, [])) == text.strip()
    assert markup_of(text) == {"div", "class", "p"}


@pytest.mark.parametrize(("latex", "shown"), [("5% x", "5 % x"), (r"\text{5\%<b>}", "5%<b>"), ("a<b", "a < b")])
def test_a_formula_loses_no_sign(latex, shown):
    assert words(to_html(f"${latex}$", [])) == shown


@pytest.mark.parametrize(
    "latex",
    [
        r"\text{</math><img src=x onerror=y>}",
        r"\text{&#x3C;img src=x&#x3E;}",
        r"\unicode{x3C}img\unicode{x3E}",
        r"\href{javascript:x}{y}",
        r"\style{position:fixed}{x}\class{notice}{y}",
        r"\color{red}x\colorbox{red}{y}",
        r"\hspace{999em}\rule{99em}{99em}\raisebox{9em}{x}\Huge y",
        r'\mspace{9em" onclick="x}',
    ],
)
def test_a_formula_carries_no_markup_link_or_style(latex):
    others = {
        name for name in markup_of(f"${latex}$") if not re.fullmatch("m(ath|row|i|o|n|text|style|space|padded)", name)
    }
    assert others <= {"div", "p", "span", "class", "code", "display", "displaystyle", "scriptlevel"}
    assert 'class="notice"' not in to_html(f"${latex}$", [])


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("$x^$", "cannot be read"),
        (r"$\frac{a$", "braces do not match"),
        (r"$\def\a{\a\a}\a$", "cannot define"),
        (r"$\newcommand{\a}[999999999]{x}\a$", "cannot define"),
        (f"${'x' * 1001}$", "at most 1,000"),
        (f"${'{' * 50}x{'}' * 50}$", "nested too deeply"),
        (f"{'> ' * 30}deep", "nested too deeply"),
        (f"{'*' * 100}deep{'*' * 100}", "nested too deeply"),
        ("|a" * 100 + "\n" + "|-" * 100 + "\na" * 200, "too large"),
        ("![a](https://example.org/a.png)", "attach a PNG"),
        ("![a](drawing.svg)", "attach a PNG"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_shown_is_kept_with_the_reason(text, why):
    shown = words(to_html(text, FILES))
    assert why in shown
    assert " ".join(text.strip("$").split()) in shown
    assert not {"img", "math"} & markup_of(text)


def test_an_attached_image_is_placed_with_its_caption():
    page = to_html("![Our *fit*](<my plot (2).PNG>)", FILES)
    assert '<img src="/attachments/7/" alt="my plot (2).PNG">Our <em>fit</em>' in page
