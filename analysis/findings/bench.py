"""The baseline of a bench: what earlier groups measured on it. docs/findings.md gives the rules."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import Any

import msgspec

from analysis.findings.summary import KINDS, name_of, summarize
from analysis.sheets.sheet import Sheet

Summary = Mapping[str, float]

# The fewest values of which the median survives a wild one. A reference run counts as this many sheets.
LEAST_SHEETS = 3
# Older sheets add little, and would hide a slow drift.
MOST_SHEETS = 30
# The median absolute deviation of a normal distribution, in standard deviations.
_MAD = 0.6745
# In spreads: how far the recent groups must be from the earlier ones for the bench to have changed.
_CHANGED = 2.5


@dataclass(frozen=True, slots=True)
class Usual:
    """One quantity's SI value on a bench. `spread` is the standard deviation expected of a new group's value.

    It is that of the logarithm, and so a fraction, where the name's kind is `relative`.
    """

    name: str
    value: float
    spread: float
    sheets: int

    @property
    def kind(self) -> str:
        return self.name.partition(":")[0]

    @property
    def label(self) -> str:
        return f"{KINDS[self.kind].title}: {self.name.partition(':')[2]}".removesuffix(": ")

    @property
    def unit(self) -> str:
        return KINDS[self.kind].unit

    def deviate(self, value: float) -> float:
        """How many spreads `value` lies above the usual one."""
        miss = math.log(max(value, 1e-300) / self.value) if KINDS[self.kind].relative else value - self.value
        return miss / self.spread


@dataclass(frozen=True, slots=True)
class BenchChange:
    """The latest groups agree with each other on `after`, and not with `before`."""

    before: Usual
    after: Usual


@dataclass(frozen=True, slots=True)
class Baseline:
    """`usual` is by name. An empty baseline is false, and changes no finding."""

    usual: dict[str, Usual] = field(default_factory=dict)
    changes: tuple[BenchChange, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.usual)

    def get(self, kind: str, *place: str) -> Usual | None:
        return self.usual.get(name_of(kind, *place)) if self.usual else None

    def to_json(self) -> dict[str, Any]:
        return msgspec.json.decode(msgspec.json.encode(self), type=dict[str, Any])

    @staticmethod
    def from_json(data: Any) -> "Baseline":
        return msgspec.convert(data, Baseline)


NO_BASELINE = Baseline()


def learn_bench(sheets: Iterable[Sheet], references: Iterable[Sheet] = ()) -> Baseline:
    """The baseline from sheets of one bench, oldest first. One or two sheets alone are taken as reference runs."""
    summaries, trusted = [summarize(sheet) for sheet in sheets], [summarize(sheet) for sheet in references]
    if len(summaries) < LEAST_SHEETS and not trusted:
        summaries, trusted = [], summaries
    return baseline_from(summaries, trusted)


def baseline_from(summaries: Sequence[Summary], references: Sequence[Summary] = ()) -> Baseline:
    """The baseline from `summarize`'s output, oldest first. A quantity needs three sheets or a reference run."""
    from_groups, from_references = _by_name(summaries[-MOST_SHEETS:]), _by_name(references)
    usual, changes = {}, []
    for name in from_groups | from_references:
        values, trusted = from_groups[name], from_references[name]
        if change := _change(name, values, trusted, 3):
            changes.append(change)
            # Neither the groups before the change nor those after it are at fault.
            spread = change.before.spread * max(1.0, abs(change.before.deviate(change.after.value)) / 2)
            usual[name] = Usual(name, change.after.value, spread, change.after.sheets)
        # A sheet that agrees with two such groups would be the third, so it is not judged on this quantity.
        elif (trusted or len(values) >= LEAST_SHEETS) and not _change(name, values, trusted, 2):
            usual[name] = _usual(name, values, trusted)
    return Baseline(usual, tuple(changes))


def typical(summaries: Sequence[Summary]) -> dict[str, Usual]:
    """Each quantity's median over any number of sheets, such as one term's."""
    return {name: _usual(name, values, []) for name, values in _by_name(summaries).items()}


def _by_name(summaries: Iterable[Summary]) -> defaultdict[str, list[float]]:
    values: defaultdict[str, list[float]] = defaultdict(list)
    for summary in summaries:
        for name, value in summary.items():
            values[name].append(value)
    return values


def _usual(name: str, values: list[float], trusted: list[float]) -> Usual:
    votes, sheets = values + trusted * LEAST_SHEETS, len(values) + len(trusted)
    kind, middle = KINDS[name.partition(":")[0]], median(votes)
    seen = median([abs(math.log(value / middle) if kind.relative else value - middle) for value in votes]) / _MAD
    # Few sheets understate the scatter, and their median has an error of its own.
    return Usual(name, middle, max(seen * (1 + 1 / sheets), kind.least_spread) * math.sqrt(1 + 1.5 / sheets), sheets)


def _change(name: str, values: list[float], trusted: list[float], groups: int) -> BenchChange | None:
    """The change that so many of the latest `groups` + 1 values show alike, if enough are left to compare with."""
    if (latest := min(groups + 1, len(values) - (0 if trusted else LEAST_SHEETS))) < groups:
        return None
    before = _usual(name, values[:-latest], trusted)
    for side in (1, -1):
        off = [value for value in values[-latest:] if side * before.deviate(value) > _CHANGED]
        if len(off) >= groups and before.deviate(max(off)) - before.deviate(min(off)) < 2 * _CHANGED:
            return BenchChange(before, _usual(name, off, []))
    return None
