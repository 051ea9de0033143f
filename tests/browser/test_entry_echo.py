"""The page echoes and rounds numbers by itself. These tests keep it in step with the analysis."""

import json
import random

import msgspec
import pytest

from analysis.physics import values
from analysis.physics.values import UnreadableError, parse_value
from analysis.reduction import display
from pipeweb.sheets.entry.layout import kind_of
from tests.known import OTHER_SCRIPTS

KINDS = [
    (values.HEAD, "in"),
    (values.HEAD, "kPa"),
    (values.TIME, "s"),
    (values.TEMPERATURE, "°F"),
    (values.FLOW, "L/s"),
    (values.HEAD_OF_OTHER_FLUID, "mm H2O"),
    (values.TEMPERATURE_OF_OTHER_FLUID, "°C"),
    (values.VISCOSITY, "cSt"),
    (msgspec.structs.replace(values.HEAD, raw_unit="mV", raw_range=(-5, 40)), "mV"),
    (msgspec.structs.replace(values.FLOW, raw_unit="mm", raw_range=(10, 100)), "mm"),
]
USUAL = ["23.25", "23 1/4", '23-1/4"', "59 cm", "12,5", "-1 1/2", "1/16", "1,033", "12..5", "231/4", "1e400", "abc"]
USUAL += OTHER_SCRIPTS
PIECES = [
    *"0123456789..,,-/  :e'\"+",
    "1/4",
    "15/16",
    "033",
    "100",
    "in",
    " cm",
    " min",
    "°C",
    "psi",
    "¼",
    "x10^",
    "ft",
    *"٣۷५９٫٬．－³\u200f",
]


def run_in(page, module, function, firsts, second):
    """The module's function(first, second) for each of `firsts`. JSON crosses to the browser faster than objects."""
    script = """async ([module, name, json]) => {
        const exported = await import(document.querySelector(`link[href$="/${module}"]`).href);
        const [firsts, second] = JSON.parse(json);
        return JSON.stringify(firsts.map((first) => exported[name](first, second)));
    }"""
    return json.loads(page.evaluate(script, [module, function, json.dumps([firsts, second])]))


def test_the_pages_echo_and_rounding_never_disagree_with_the_servers(cast, open_page):
    page = open_page(cast.group, f"/sheets/{cast.sheet.pk}/")
    draw = random.Random(1)
    texts = USUAL + ["".join(draw.choices(PIECES, k=draw.randint(1, 6))) for _ in range(4000)]
    for quantity, unit in KINDS:
        kind = kind_of(quantity, unit)
        for text, echoed in zip(texts, run_in(page, "values.js", "readValue", texts, kind), strict=True):
            if "problem" in echoed:
                with pytest.raises(UnreadableError):
                    parse_value(text, quantity, unit)
            elif echoed:
                assert echoed["echo"] == str(parse_value(text, quantity, unit)), text
            else:
                assert text not in USUAL or unit != "in"

    numbers = [draw.choice((1, -1)) * 10 ** draw.uniform(-7, 8) for _ in range(1000)] + [0, 0.09996, 99960]
    assert run_in(page, "numbers.js", "rounded", numbers, None) == [display.significant(number) for number in numbers]
    for half_width in (0.0004, 0.017, 0.29, 0.5, 3, 480):
        ks = [half_width * factor for factor in (31.416, 1.23, 0.37, 0.04, -0.04, -0.62)]
        interval = (-half_width, half_width)
        shown = [display.show("k", k, interval, margin=False) for k in ks]
        assert run_in(page, "numbers.js", "rounded", ks, interval) == shown
