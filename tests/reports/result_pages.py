"""Reading a group's pages as a person would."""

import html
import re

from tests.cast import client_for


def page_of(who, sheet, path="results/"):
    response = client_for(who).get(f"/sheets/{sheet.pk}/{path}")
    assert response.status_code == 200
    return response.content.decode()


def words(markup):
    return " ".join(html.unescape(re.sub(r"<script.*?</script>|<[^>]+>", " ", markup, flags=re.S)).split())


def rows(page, name):
    """A table's rows, headings first, as lists of text."""
    table = re.search(rf'<table id="table-{name}".*?</table>', page, re.S)[0]
    cells = (re.findall(r"<t[hd]\b.*?</t[hd]>", row, re.S) for row in table.split("</tr>"))
    return [list(map(words, row)) for row in cells if row]


def plot_ids(page):
    return re.findall(r'class="plot" id="([\w-]+)"', page)


def sheet_on(cast, rig, texts, **settings):
    return cast.fill(texts, cast.add_lab(rig, **settings).sheets.get(group=cast.group))
