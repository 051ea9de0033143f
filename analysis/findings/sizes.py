"""The measurements that runs share, each judged as it is typed: by the rig, by common sense, and by the bench.

A check yields its verdict and the runs with the measurement replaced, so that it causes no further findings.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import median

from analysis.findings.bench import Baseline, Usual
from analysis.findings.causes import WHERE, Verdict
from analysis.findings.confusions import confusions_of
from analysis.findings.observation import ZERO, Observation
from analysis.findings.summary import name_of, segment_name
from analysis.findings.wording import flow_readings, listed, sentence, tank_names, typed
from analysis.reduction.measure import tank_area
from analysis.rigs.spans import bore_uncertainty
from analysis.sheets.sheet import Reading

Outcome = tuple[Verdict, list[Observation]]

# In spreads of the baseline. A sheet has some thirty sizes, and tapes are misread with heavy tails.
_OFF_BENCH = 4.5
# A typed diameter must be further than this from the rig's to be questioned, as a fraction.
_OTHER_PIPE = 0.03
# As shares of a fitting's drop in velocity heads: how much it differs between groups at least, and between runs.
_BETWEEN_GROUPS, _BETWEEN_RUNS = 0.06, 0.12


def _grouped(runs: Sequence[Observation], key: Callable[[Observation], object]) -> list[list[Observation]]:
    groups = defaultdict(list)
    for seen in runs:
        groups[key(seen)].append(seen)
    return list(groups.values())


def _off(usual: Usual | None, value: float | None) -> bool:
    return usual is not None and value is not None and abs(usual.deviate(value)) > _OFF_BENCH


def _off_bench(runs: Sequence[Observation], names: Sequence[str], wrong: Sequence[tuple[Reading, Usual]]) -> Verdict:
    """It gives neither the usual value nor the side that it lies on."""
    readings, several = [reading for reading, _ in wrong], len(names) > 1
    message = (
        f"{sentence(listed(names))} {'are' if several else 'is'} not what others have measured on this bench. "
        f"Measure {'them' if several else 'it'} again"
    )
    for confusion in confusions_of(readings):
        if all(abs(usual.deviate((reading.value or 0.0) * confusion.factor)) < 2.5 for reading, usual in wrong):
            return Verdict(
                "off-bench",
                runs,
                readings,
                f"{message}, and check the {'unit' if confusion.unit else 'decimal point'}.",
            )
    return Verdict("off-bench", runs, readings, f"{message}.")


def _unlike_the_rigs(seen: Observation) -> str:
    """What is wrong with a typed diameter, going by the rig. A file may give one that the rig fixes."""
    pipe, size = seen.run.pipe, seen.run.diameter.value or 0.0
    if pipe.diameter is None:
        nominal = pipe.nominal_size and math.isclose(size, pipe.nominal_size, rel_tol=1e-4)
        return "the nominal size, which only names a pipe. Measure the bore itself" if nominal else ""
    tolerance = max(_OTHER_PIPE, _OFF_BENCH * bore_uncertainty(pipe, seen.rig.uncertainties))
    if math.isclose(2 * size, pipe.diameter, rel_tol=tolerance):
        return "half of the rig's. Type the diameter, not the radius"
    if math.isclose(size, pipe.diameter, rel_tol=tolerance):
        return ""
    return "not the rig's. Check which pipe it is and the unit, and that it is the inside diameter"


def diameters(runs: Sequence[Observation], bench: Baseline) -> Iterator[Outcome]:
    typed_in = [seen for seen in runs if seen.run.diameter.cell and seen.run.diameter.value]
    for group in _grouped(typed_in, _unlike_the_rigs):
        if fault := _unlike_the_rigs(group[0]):
            message = f"The diameter typed for {listed([*dict.fromkeys(seen.pipe for seen in group)])} is {fault}."
            mended = [replace(seen, bore=seen.run.pipe.diameter) for seen in group]
            yield Verdict("wrong-dimension", group, [seen.run.diameter for seen in group], message), mended
    measured = [seen for seen in typed_in if seen.run.pipe.diameter is None and not _unlike_the_rigs(seen)]
    for group in _grouped(measured, lambda s: (s.pipe, s.run.diameter.cell)):
        diameter, usual = group[0].run.diameter, bench.usual.get(name_of("diameter", group[0].pipe))
        if usual and _off(usual, diameter.value):
            mended = [replace(seen, bore=usual.value) for seen in group if seen.bore == diameter.value]
            yield _off_bench(group, [f"the diameter of {group[0].pipe}"], [(diameter, usual)]), mended


def tank(runs: Sequence[Observation], bench: Baseline) -> Iterator[Outcome]:
    area = bench.usual.get(name_of("tank_area"))
    sides = [usual for side in ("shorter", "longer") if (usual := bench.usual.get(name_of("tank_side", side)))]
    for group in _grouped(runs, lambda seen: seen.run.tank) if area else ():
        run = group[0].run
        read = [(name, r) for name, r in zip(tank_names(run), run.tank, strict=False) if r.cell and r.value]
        if not (area and read):
            continue
        if len(run.tank) == 2 and len(sides) == 2:
            # Either side may be the one that a group calls the length.
            pairings = (
                [(name, r, usual) for (name, r), usual in zip(read, order, strict=False)]
                for order in (sides, sides[::-1])
            )
            pairs = min(pairings, key=lambda pairs: sum(abs(u.deviate(r.value or 0.0)) ** 0.5 for _, r, u in pairs))
            wrong = [pair for pair in pairs if _off(pair[2], pair[1].value)] or pairs * _off(area, tank_area(run))
        else:
            wrong = [(name, reading, area) for name, reading in read if _off(area, tank_area(run))]
        if wrong:
            ratio = area.value / (tank_area(run) or area.value)
            mended = [replace(seen, flow=(seen.flow or 0.0) * ratio) for seen in group if seen.is_tank_timed]
            yield _off_bench(group, [name for name, _, _ in wrong], [(r, usual) for _, r, usual in wrong]), mended


def _misplaced(read: Sequence[tuple[str, Reading, Usual]]) -> list[tuple[str, Reading, Usual]]:
    """Of distances from one datum, those that are off. A group may choose another datum than the others did."""
    shifts = [(reading.value or 0.0) - usual.value for _, reading, usual in read]
    as_typed, shifted = (
        [one for one in read if _off(one[2], (one[1].value or 0.0) - shift)] for shift in (0.0, median(shifts or [0.0]))
    )
    return shifted if len(read) > 1 and 2 * len(shifted) < len(as_typed) else as_typed


def positions(runs: Sequence[Observation], bench: Baseline) -> Iterator[Outcome]:
    """Positions that are out of order are left to that error."""
    for group in _grouped(runs, lambda seen: (seen.pipe, seen.run.positions)) if bench else ():
        first = group[0]
        symbols = [first.run.pipe.tap_symbol("L", tap) for tap in range(1, len(first.positions) + 1)]
        usual = [bench.usual.get(name_of("position", first.pipe, symbol)) for symbol in symbols]
        named = zip(symbols, first.run.positions, first.positions, usual, strict=True)
        read = [(symbol, r, u) for symbol, r, x, u in named if u and r.cell and x is not None]
        if wrong := _misplaced(read):
            places = tuple(u.value if u and x is not None else x for u, x in zip(usual, first.positions, strict=True))
            names = [name for name, _, _ in wrong]
            names[-1] += f" of {first.pipe}" * (len(first.rig.pipes) > 1)
            yield _off_bench(group, names, [pair[1:] for pair in wrong]), [replace(s, positions=places) for s in group]


def levels(runs: Sequence[Observation], bench: Baseline) -> Iterator[Outcome]:
    def without_levels(group: Sequence[Observation]) -> list[Observation]:
        return [replace(seen, supply_level=None, receiving_level=None) for seen in group]

    read = {}
    for seen in runs if bench else ():
        for name, reading, usual in (
            ("the receiving level", seen.run.receiving_level, name_of("level", "receiving tank")),
            (
                f"the supply level {seen.run.series}".strip(),
                seen.run.supply_level,
                name_of("level", "supply tank", seen.run.series),
            ),
        ):
            if reading.value is not None and usual in bench.usual:
                read[reading.cell] = name, reading, bench.usual[usual]
    if wrong := _misplaced(list(read.values())):
        cells = {reading.cell for _, reading, _ in wrong}
        group = [seen for seen in runs if cells & {seen.run.supply_level.cell, seen.run.receiving_level.cell}]
        yield (
            _off_bench(group, [*dict.fromkeys(name for name, _, _ in wrong)], [pair[1:] for pair in wrong]),
            without_levels(group),
        )
    elif uphill := [
        s
        for s in runs
        if s.supply_level is not None and s.receiving_level is not None and s.supply_level <= s.receiving_level
    ]:
        readings = [level for seen in uphill for level in (seen.run.supply_level, seen.run.receiving_level)]
        message = (
            f"The supply level, {typed(readings[0])}, is not above the receiving level, so no water would flow. "
            "Measure both upward from one datum, and check which is which."
        )
        yield Verdict("head-rises", uphill, readings, message), without_levels(runs)


def fittings(runs: Sequence[Observation], flow_variances: Mapping[int, float], bench: Baseline) -> Iterator[Verdict]:
    """Each fitting or meter against the bench, where straight pipe has borne the flow out. K is steady if turbulent."""
    by_name = defaultdict(list)
    for seen in runs if bench else ():
        is_judged = seen.straight and not seen.is_line and (seen.reynolds or 0.0) >= seen.rig.turbulent_from
        for segment in seen.segments if is_judged else ():
            by_name[segment_name(seen, segment)].append((seen, segment, seen.velocity_head or 1.0))
    for name, read in by_name.items():
        if (usual := bench.usual.get(name)) is None:
            continue
        misses = [(segment.drop / head - usual.value, seen, segment) for seen, segment, head in read]
        in_one_run = median(
            (math.hypot(seen.floors[one.plus], seen.floors[one.minus]) / head) ** 2
            + usual.value**2 * (_BETWEEN_RUNS**2 + 4 * flow_variances[seen.index])
            for seen, one, head in read
        )
        spread = math.sqrt(max(usual.spread, _BETWEEN_GROUPS * abs(usual.value)) ** 2 + in_one_run / len(read))
        if abs(middle := median(miss for miss, _, _ in misses)) > _OFF_BENCH * spread:
            off = [(seen, segment) for miss, seen, segment in misses if miss / middle > 0.5]
            readings = [seen.readings[place] for seen, one in off for place in (one.plus, one.minus) if place != ZERO]
            message = (
                f"For the flow, the drop across {off[0][1].span.name}{WHERE} is not what others have measured on this "
                "bench. Look for air in its tubes, check that it is set as the lab asks, and read it again."
            )
            yield Verdict("off-bench", [seen for seen, _ in off], readings, message)


def first_flows(runs: Sequence[Observation], bench: Baseline) -> Iterator[Outcome]:
    """A flow is judged by the bench alone until its run has the heads to judge it by."""
    for seen in runs if bench else ():
        if not seen.is_whole and _off(bench.usual.get(name_of("flow", seen.pipe, seen.run.series)), seen.flow):
            message = (
                "This flow is not what others have measured for this pipe and level. "
                "Check the level and the valves, and measure the flow again."
            )
            yield Verdict("off-bench", [seen], flow_readings(seen.run), message), [replace(seen, flow=None)]
