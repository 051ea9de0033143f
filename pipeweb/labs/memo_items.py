"""The figures and tables that a memo can hold, and who makes each.

An item's key is "figure." or "table." and its id on the results page, without the number of its pipe.
"""

from collections.abc import Mapping
from typing import NamedTuple

from django.db import models

from analysis.figures.pressure import has_profile
from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.rigs.rig import Rig, SpanKind
from pipeweb.labs.models import Lab


class Choice(models.TextChoices):
    SUPPLIED = "supplied", "Supplied"
    STUDENTS = "students", "Made by the students"
    LEFT_OUT = "left_out", "Left out"


class Item(NamedTuple):
    """A rig can have the item if it has the feature `needs`. By default it is supplied if the rig has `usual_with`."""

    title: str
    needs: str
    usual_with: str = ""


# Tables that would answer the memo's prompts are not usual.
ITEMS = {
    "figure.profile": Item("Figure: velocity profile", "traverse", "traverse"),
    "figure.loss": Item("Figure: loss against velocity head", "listed fitting", "listed fitting"),
    "figure.k-reynolds": Item("Figure: K against Reynolds number", "listed fitting"),
    "figure.k-flow": Item("Figure: K of the throttled valve", "throttled", "throttled"),
    "figure.k-setting": Item("Figure: K against the setting", "listed fitting", "listed fitting"),
    "figure.cd-reynolds": Item("Figure: Cd against Reynolds number", "meter", "meter"),
    "figure.grade-lines": Item("Figure: grade lines", "listed part", "bores"),
    "figure.pressure": Item("Figure: pressure along the pipe", "profile", "profile"),
    "figure.gradient": Item("Figure: i against u", "straight", "all straight"),
    "figure.log-gradient": Item("Figure: log i against log u", "straight", "all straight"),
    "figure.moody": Item("Figure: Moody chart", "straight", "straight"),
    "table.fittings": Item("Table: each fitting's K", "listed fitting", "listed fitting"),
    "table.estimates": Item("Table: three estimates of K", "listed fitting"),
    "table.throttled": Item("Table: K of the throttled valve", "throttled", "throttled"),
    "table.meters": Item("Table: each meter's Cd", "meter", "meter"),
    "table.traverse": Item("Table: the traverse", "traverse", "traverse"),
    "table.heads": Item("Table: measured and ideal heads", "bores", "bores"),
    "table.gradient": Item("Table: u, i, Re and f of each run", "straight", "all straight"),
    "table.fits": Item("Table: viscosity, exponent and transition", "straight"),
    "table.pipes": Item("Table: each pipe's e/D, with any K and Le/D", "straight", "straight"),
    "table.textbook": Item("Table: e and K beside the textbook's", "one fitting"),
    "table.shares": Item("Table: major and minor losses", "straight"),
    "table.power": Item("Table: power at the highest flow", "pipe"),
    "table.runs": Item("Table: each run, with its intervals", "pipe"),
    "table.spans": Item("Table: each span in each run", "listed span"),
}
_ASKED_BY_HANDOUT = {
    THREE_PIPE.name: {"figure.pressure", "figure.moody", "table.pipes"},
    SMALL_BORE.name: {"figure.gradient", "figure.log-gradient", "table.gradient"},
}


def _features(rig: Rig) -> set[str]:
    spans = [span for pipe in rig.pipes for span in pipe.spans]
    listed = [span for pipe in rig.pipes if pipe.lists_spans or pipe.all_settings for span in pipe.spans]
    features = {
        "pipe": True,
        "straight": any(span.kind is SpanKind.STRAIGHT for span in spans),
        "all straight": all(span.kind is SpanKind.STRAIGHT for span in spans),
        "one fitting": any(span.kind is SpanKind.FITTING and span.is_implied for span in spans),
        "listed span": bool(listed),
        "listed part": any(span.kind is not SpanKind.STRAIGHT for span in listed),
        "listed fitting": any(span.kind is SpanKind.FITTING for span in listed),
        "throttled": any(span.throttled for span in spans),
        "meter": any(span.kind is SpanKind.METER for span in spans),
        "traverse": any(pipe.traverse_radii for pipe in rig.pipes),
        "bores": any(pipe.bores for pipe in rig.pipes),
        "profile": has_profile(rig),
    }
    return {name for name, is_present in features.items() if is_present}


def items_of(rig: Rig) -> dict[str, str]:
    """The titles, by key, of the items that readings on this rig can give."""
    features = _features(rig)
    return {key: item.title for key, item in ITEMS.items() if item.needs in features}


def choices_of(lab: Lab) -> dict[str, str]:
    """For every item. Where the instructor has not chosen, what the rig's handout asks for is supplied."""
    features = _features(lab.rig)
    usual = _ASKED_BY_HANDOUT.get(lab.rig.name) or {key for key, item in ITEMS.items() if item.usual_with in features}
    return {key: lab.memo_choices.get(key, Choice.SUPPLIED if key in usual else Choice.LEFT_OUT) for key in ITEMS}


def is_supplied(choices: Mapping[str, str], kind: str, page_id: str) -> bool:
    """`kind` is "figure" or "table". A submission's `choices` may name no item, and its memo then has them all."""
    return choices.get(f"{kind}.{page_id.rstrip('-0123456789')}", Choice.SUPPLIED) == Choice.SUPPLIED


def left_to_students(choices: Mapping[str, str], rig: Rig) -> list[str]:
    return [title for key, title in items_of(rig).items() if choices.get(key) == Choice.STUDENTS]
