"""Simulated classes, in memory and in the database."""

import json
import re

import numpy as np

from analysis.rigs.presets import THREE_PIPE
from analysis.simulation import simulate_rig, simulate_sheet
from analysis.simulation.classes import analysed
from pipeweb.courses.models import Group
from tests.cast import client_for


class Bench:
    """One simulated rig, from which groups take their readings."""

    def __init__(self, rig=THREE_PIPE, seed=1, **truth):
        self.rig, self.rng = rig, np.random.default_rng(seed)
        self.true = simulate_rig(rig, self.rng, **truth)

    def texts(self, **options):
        return simulate_sheet(self.true, self.rng, **options).texts

    def sheets(self, count, **options):
        return [analysed(self.rig, self.texts(), **options) for _ in range(count)]

    def add_group(self, cast, name, section=None, texts=None, lab=None):
        group = Group.objects.create(section=section or cast.section, name=name)
        return cast.fill(texts or self.texts(), (lab or cast.lab).sheets.get(group=group))


def page(who, lab, query=""):
    return client_for(who).get(f"/labs/{lab.pk}/class/{query}")


def comparison(who, lab):
    return client_for(who).get(f"/api/v1/labs/{lab.pk}/comparison/")


def first_part(texts, share):
    return dict(list(texts.items())[: round(share * len(texts))])


def figures_in(response):
    """By plot id. JSON that a browser would refuse, such as NaN, fails here."""

    def refuse(constant):
        raise AssertionError(f"{constant} in a figure")

    scripts = re.findall(r'<script id="([\w-]+)-data" type="application/json">(.*?)</script>', response.text)
    return {name: json.loads(text, parse_constant=refuse) for name, text in scripts}


def drawn(response):
    """The ids of the sheets on the Moody chart."""
    traces = figures_in(response)["moody"]["data"]
    return {owner for trace in traces for owner in trace.get("customdata", ())}
