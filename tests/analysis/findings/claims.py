"""What each message of a finding claims, and whether the readings bear that out.

It works from a sheet's typed readings and its results, and uses none of the checks' own code.
"""

import math
import re
from itertools import pairwise
from statistics import median

import numpy as np
from fluids.friction import Colebrook

from analysis.pipeline import analyze

NUMBER = r"(-?[\d.]+(?:e[-+]\d+)?)"
WHERE = r"(?P<where> in (?!head).+?)?"
CLAIMS = {}


def claim(pattern):
    """The function gets one run that the message names, and the pattern's unnamed groups."""

    def register(function):
        CLAIMS[re.compile(pattern)] = function
        return function

    return register


class Named:
    """A run with its result, the finding that names it, and the sheet's other runs."""

    def __init__(self, run, result, rig):
        self.run, self.result, self.rig, self.pipe = run, result, rig, run.pipe
        self.others, self.finding, self.doubted = [], None, set()
        self.is_read = any(one.filled for one in (*run.heads, *run.drops))

    def head(self, name):
        return self.result.heads[next(t for t in range(self.pipe.taps) if self.pipe.tap_name(t + 1) == name)]

    def drop(self, up, down):
        spans = zip(self.pipe.spans, self.result.spans, strict=True)
        own = [its.drop for span, its in spans if tuple(map(self.pipe.tap_name, span.taps)) == (up, down)]
        return own[0] if own and own[0] is not None else self.head(up) - self.head(down)

    def span(self, name):
        return next(span for span in self.result.spans if span.span == name)

    @property
    def whole_drop(self):
        return sum(span.drop or 0.0 for span in self.result.spans)

    @property
    def f(self):
        """From all its straight pipe, but for taps that another finding marks."""
        result, after = self.result, self.pipe.fitting_after
        if self.pipe.lists_spans:
            straight = [s for s in result.spans if s.kind == "straight" and s.drop is not None and s.length]
            same = [span for span in straight if span.diameter == straight[0].diameter and span.velocity_head]
            return same and sum(s.drop for s in same) / sum(s.length / s.diameter * s.velocity_head for s in same)
        cells = zip(self.run.heads, self.run.positions, result.heads, result.positions, strict=True)
        taps = [(tap, h, x) for tap, (a, b, h, x) in enumerate(cells) if not {a.cell, b.cell} & self.doubted]
        pairs = [(a, b) for a, b in pairwise(taps) if None not in (*a, *b) and not (after and a[0] < after <= b[0])]
        if not (pairs and result.velocity):
            return result.friction_factor
        gradient = sum(a[1] - b[1] for a, b in pairs) / sum(b[2] - a[2] for a, b in pairs)
        return gradient * result.diameter * 2 * 9.80665 / result.velocity**2

    def line(self, roughness, side):
        """f of a pipe with this e/D. In the transition, the line that is further to this side."""
        reynolds = self.result.reynolds
        is_laminar = reynolds < (self.rig.laminar_below if side > 0 else self.rig.turbulent_from)
        return 64 / reynolds if is_laminar else Colebrook(reynolds, roughness, tol=-1)

    def is_beyond(self, roughness, word):
        side = 1 if word == "more" else -1
        return all(side * (f - self.line(roughness, side)) > 0 for f in (self.f, self.result.friction_factor) if f)


@claim(rf"For the flow, the drop in head{WHERE} is (less) than even a perfectly smooth pipe would lose")
@claim(rf"For the flow, the drop in head{WHERE} is (more|less) than theory gives for flow this slow")
def beyond_smooth(named, word):
    is_slow = named.result.reynolds < named.rig.laminar_below
    return named.is_beyond(0.0, word) and (is_slow or "slow" not in named.finding.message)


@claim(rf"For the flow, the drop in head{WHERE} is (more) than even the roughest pipe on the Moody chart would lose")
def beyond_the_chart(named, word):
    return named.is_beyond(0.05, word)


@claim(rf"For the flow, the drop in head{WHERE} is (more|less) than (?:the pipe's material explains|theory allows)")
def beyond_its_material(named, word):
    return named.is_beyond((named.pipe.textbook_roughness or 0.0) / named.result.diameter, word)


@claim(rf"For the flow, the drop in head{WHERE} is (more|less) than is usual for these .+")
def beyond_its_fittings(named, word):
    if named.f:
        return beyond_its_material(named, word)
    values = [
        span.k if span.discharge_coefficient is None else span.discharge_coefficient**-2 for span in named.result.spans
    ]
    sizes = [abs(value) for value in values if value is not None] or [0.0]
    return max(sizes) > 1.5 if word == "more" else min(sizes) < 1.2


@claim(rf"The drop in head{WHERE} is too (large|small) for the flow, compared with the other runs")
def unlike_the_others(named, word):
    """Another run of its pipe gives a drop on that side of it, with the drop going as any power of Q from 1 to 2."""
    side = 1 if word == "large" else -1

    def size(one):
        drops = [
            its.drop or 0.0 for span, its in zip(one.pipe.spans, one.result.spans, strict=True) if not span.throttled
        ]
        return one.f * one.result.flow**2 if one.f else sum(map(abs, drops))

    others = [one for one in named.others if one.pipe.name == named.pipe.name and one.result.flow and one.is_read]
    ratios = [(size(named) / size(one), named.result.flow / one.result.flow) for one in others if size(one) > 0]
    return any(side * (drops - flows**power) > 0 for drops, flows in ratios for power in (1, 2))


@claim(rf"As the flow rises, the drop in head{WHERE} grows (faster|more slowly) than it should for (.+)")
def slope(named, word, standard):
    runs = [one for one in (named, *named.others) if one.finding is named.finding and one.f and one.f > 0]
    runs = [one for one in runs if (one.pipe.name, one.result.regime) == (named.pipe.name, named.result.regime)]
    if len(runs) < 3:
        return True
    exponent = 2 + np.polyfit(*np.log([(one.result.flow, one.f) for one in runs]).T, 1)[0]
    least, most = (1.0, 1.0) if standard == "laminar flow" else (1.7, 2.0)
    return exponent > least if word == "faster" else exponent < most


@claim(rf"The drop in head{WHERE} is too (large|small) for the tanks' levels")
def for_the_tanks(named, word):
    """A teaching rig loses about half of the difference between its first and last taps, or a little more."""
    share = named.whole_drop / (named.run.supply_level.value - named.run.receiving_level.value)
    return share > 0.45 if word == "large" else share < 0.7


@claim(rf"The head falls by more{WHERE} than the tanks' levels differ, which cannot be")
def over_the_tanks(named):
    return named.whole_drop > named.run.supply_level.value - named.run.receiving_level.value


@claim(rf"The supply level, {NUMBER} \S+, is not above the receiving level, so no water would flow")
def uphill(named, number):
    level = named.run.supply_level
    return level.value <= named.run.receiving_level.value and math.isclose(
        level.unit.to_si(float(number)), level.value, rel_tol=1e-3
    )


@claim(rf"The head rises from tap (\S+) to tap (\S+?){WHERE}, but a flow only loses head")
def rises(named, up, down):
    return named.drop(up, down) < 0


@claim(rf"The head rises along the pipe{WHERE}, but a flow only loses head")
@claim(rf"The drop is negative{WHERE}, and would fit without its sign")
def rises_all_along(named):
    return sum(span.drop < 0 for span in named.result.spans if span.drop) > 0


@claim(rf"\w+ flows, but the head does not fall from tap (\S+) to tap (\S+?){WHERE}")
def does_not_fall(named, up, down):
    return (
        named.drop(up, down) <= 1e-9 or min(span.drop for span in named.result.spans if span.drop is not None) <= 1e-9
    )


@claim(rf"Tap (\S+) is (?:about ([\d.\u202f]+|\S+×\S+) (.+?) )?(above|below) the line through the other taps{WHERE}")
def off_the_line(named, name, amount, unit, word):
    tap = next(tap for tap in range(named.pipe.taps) if named.pipe.tap_name(tap + 1) == name)
    steps = [number for number, span in enumerate(named.pipe.spans) if span.kind == "fitting"]
    after = named.pipe.spans[steps[0]].taps[0] if steps else named.pipe.taps
    taps = enumerate(zip(named.result.positions, named.result.heads, strict=True))
    rows = {place: (x, place < after, place >= after, head) for place, (x, head) in taps if None not in (x, head)}
    own, others = np.array(rows.pop(tap), float), np.array(list(rows.values()), float)
    height = own[3] - own[:3] @ np.linalg.lstsq(others[:, :3], others[:, 3])[0]
    if amount and "×" not in amount and named.run.wiring.at_tap(tap).shows_heights and not named.run.instrument.incline:
        stated = named.run.heads[tap].unit.to_si(float(amount.replace("\u202f", "")))
        assert named.run.heads[tap].unit.symbol == unit.replace("inches", "in")
        assert math.isclose(stated, abs(height), rel_tol=0.06), (stated, height)
    return height > 0 if word == "above" else height < 0


@claim(rf"Trial (\d+) gives about {NUMBER}(% more|% less| times the) flow (?:than|of) the others?")
def odd_trial(named, number, figure, how):
    used = [trial for trial in named.run.trials if trial.started and trial.amount.value and not trial.left_out]
    flows = {trial.number: trial.amount.value / (trial.time.value or 1.0) for trial in used}
    ratio = flows.pop(int(number)) / median(flows.values())
    stated = {"% more": 1 + float(figure) / 100, "% less": 1 - float(figure) / 100, " times the": float(figure)}[how]
    return named.run.flow_instrument.is_calibrated or math.isclose(stated, ratio, abs_tol=0.006, rel_tol=0.025)


@claim(rf".+?{WHERE} may be (\d+) times too (large|small): {NUMBER} .+ would fit, but not {NUMBER} .+")
def decimal_point(named, times, word, meant, typed):
    factor = float(times) if word == "small" else 1 / float(times)
    return math.isclose(float(meant), float(typed) * factor, rel_tol=1e-3) and is_typed(named, typed)


@claim(rf"\S+(?: \S+)? is {NUMBER} \S+ in this run, and {NUMBER} \S+ in the pipe's other runs")
def size_differs(named, own, usual):
    return is_typed(named, own) and own != usual


def is_typed(named, number):
    readings = [one for run in (named, *named.others) for one in run.run.readings() if one.cell in named.finding.cells]
    return any(math.isclose(one.unit.from_si(one.value), float(number), rel_tol=1e-3) for one in readings)


@claim(rf"The same (readings|heights|pressure readings|times|flow readings) are typed{WHERE}")
def duplicate(named, noun):
    def values(one):
        heads, times = [r.value for r in (*one.run.heads, *one.run.drops)], [t.time.value for t in one.run.trials]
        heads = [head for head in heads if head is not None]
        return {"readings": (heads, times), "times": times, "flow readings": times}.get(noun, heads)

    return any(values(named) == values(one) for one in named.others if one.finding is named.finding)


@claim(rf"(?:Tap|The) .+? reads almost the same{WHERE}, although the other readings change")
def hardly_moves(named):
    runs = [one.run for one in (named, *named.others) if one.finding is named.finding]
    marked = [one.value for run in runs for one in (*run.heads, *run.drops) if one.cell in named.finding.cells]
    columns = zip(*((*run.heads, *run.drops) for run in runs), strict=True)
    return np.ptp(marked) < 0.15 * max(np.ptp([one.value or 0.0 for one in column]) for column in columns)


@claim(rf"(.+?) would have a Cd over 1{WHERE}, which is more flow than its drop can drive")
def over_one(named, span):
    return named.span(span).discharge_coefficient > 1


@claim(rf"The loss across (.+?) is negative{WHERE}, but no fitting adds energy")
def negative_loss(named, span):
    return (named.span(span).drop if named.span(span).head_loss is None else named.span(span).head_loss) <= 0


@claim(rf"The head usually rises across an enlargement, but it falls across (.+?){WHERE}")
def falls(named, span):
    return named.span(span).drop > 0


@claim(r"Pitot (\d+) reads more than Pitot (\d+), though it is nearer the wall")
def pitot_rises(named, outer, inner):
    return named.run.pitots[int(outer) - 1].value > named.run.pitots[int(inner) - 1].value


@claim(r"From Pitot (\d+) to Pitot (\d+) the reading falls more than pipe flow allows")
def pitot_falls(named, inner, outer):
    return pitot_rises(named, inner, outer)


@claim(r"The head plus V²/2g rises from tap (\S+) to tap (\S+), but a flow only loses energy")
def energy_rises(named, up, down):
    def energy(name):
        bore = next(bore for tap, bore in enumerate(named.pipe.bores, 1) if named.pipe.tap_name(tap) == name)
        return named.head(name) + (named.result.flow / (math.pi / 4 * bore**2)) ** 2 / 19.6133

    return energy(down) > energy(up)


@claim(rf"The drop{WHERE} is over a tenth of the gas's absolute pressure, so the results are only rough")
def compressible(named):
    largest = max(named.whole_drop, *(abs(span.drop or 0.0) for span in named.result.spans))
    return largest * named.result.density * 9.80665 > 0.1 * named.run.fluid.absolute_pressure


@claim(rf"{NUMBER} °C would be (?:hot to the touch, and \S+ °F is ordinary|nearly freezing|very hot)")
def temperature(named, number):
    return is_typed(named, number) and (float(number) < 4) == ("freezing" in named.finding.message)


@claim(rf"The times{WHERE} look like running totals, as if the watch was not reset between trials")
def running_totals(named):
    return all(one.time.value < next_one.time.value for one, next_one in pairwise(named.run.trials))


@claim(rf".+?{WHERE} may be in \S+, not .+")
@claim(rf"The .+?{WHERE} would fit in each other's places")
@claim(rf"The .+?{WHERE} looks off by the same amount at each flow, as if the zero were wrong")
@claim(rf".+ would fit if swapped{WHERE}")
@claim(rf".+ (?:does not fit the other readings|do not lie on a line|do not fit those of the other runs){WHERE}")
@claim(rf"The heads{WHERE} would lie on a line if each position were measured from the tap before it")
@claim(rf"The drop in head{WHERE} is out of step with the other pipes' at the same level")
@claim(r"The readings would fit a bore twice as wide|Trials .+ disagree.* by more than errors of reading explain")
def no_direction_or_figure(named):
    return True


def runs_in(where, runs, own):
    """The runs that a message's " in ..." names, and how many more it counts."""
    read, phrase = [one for one in runs if one.is_read and not one.run.left_out], where.removeprefix(" in ")
    if phrase == "every run":
        return read, 0
    if phrase.startswith("the runs of "):
        pipes = re.split(", | and ", phrase.removeprefix("the runs of "))
        return [one for one in read if one.pipe.name in pipes], 0
    if series := re.fullmatch("the (.+) runs", phrase):
        return [one for one in read if one.run.series == series[1]], 0
    if count := re.fullmatch(r"(\d+) runs", phrase):
        return [own], int(count[1]) - 1
    labels = [(one.pipe.name, f"run {one.run.name}" if one.run.name[0].isdigit() else one.run.name) for one in runs]
    named = []
    for first, *last in (names.split(" to ") for names in re.split(", | and ", phrase)):
        start = next(at for at, label in enumerate(labels) if first in (label[1], " ".join(label)))
        named += runs[start : labels.index((labels[start][0], last[0]), start) + 1 if last else start + 1]
    return named, 0


def false_claims(sheet):
    """Each open finding whose message is not true of a run that it names, is not known here, or is too long."""
    result = analyze(sheet)
    runs = [Named(run, its, sheet.rig) for run, its in zip(sheet.runs, result.runs, strict=True)]
    found = [(one, finding) for one in runs for finding in one.result.findings if finding.is_open]
    for own, finding in found:
        what, *advice = re.split(r"(?<=[.?])(?<!\d\.) (?=[A-Z])|(?<=\d\.) (?=[A-Z])", finding.message)
        if finding.code == "invalid":
            continue
        known = [(match, check) for pattern, check in CLAIMS.items() if (match := pattern.fullmatch(what.rstrip(".")))]
        if not known or len(advice) != 1 or not finding.cells:
            yield "unknown, or not two sentences", finding.message
            continue
        match, check = known[0]
        where = match.groupdict().get("where")
        named, more = runs_in(where, runs, own) if where else ([own], 0)
        figures = [text for at, text in enumerate(match.groups(), 1) if at != match.re.groupindex.get("where")]
        earlier = {
            cell for _, other in found if other is not finding and other.code != "off-theory" for cell in other.cells
        }
        for one in runs:
            one.others, one.doubted = [other for other in runs if other is not one], earlier - set(finding.cells)
            one.finding = finding if one in named or more else None
        yield from ((one.run.key, finding.message) for one in named if not check(one, *figures))
        if (
            more
            and sum(bool(one.is_read and one.result.flow and check(one, *figures)) for one in runs) < len(named) + more
        ):
            yield "too many runs", finding.message
