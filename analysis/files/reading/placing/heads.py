"""A run's heads as the cells that the rig has for them: heads at taps, drops from the first tap, or spans' drops."""

from analysis.files.reading.placing.flows import Named
from analysis.files.reading.runs.meanings import MERCURY
from analysis.files.reading.runs.numbers import FileReading
from analysis.files.reading.runs.records import Record
from analysis.files.reading.words.roles import HEADS, Key, Role
from analysis.physics.units import Dimension
from analysis.rigs.instruments.heads import DifferentialGauge, Gauge, HeadInstrument, MercuryUTube, Piezometer, UTube
from analysis.rigs.rig import Pipe, Rig
from analysis.rigs.wiring import Wiring
from analysis.sheets.cells import CellField, RunSlot
from analysis.sheets.sheet import ABSENT


def instrument_of(run: Record) -> type[HeadInstrument] | None:
    """What the file's own readings show; None if the run has no heads."""
    if run.gauge_density:
        return MercuryUTube if run.gauge_density == MERCURY else UTube
    if run.filled(Role.DROP):
        return DifferentialGauge
    dimensions = {reading.unit.dimension for reading in run.filled(*HEADS).values()}
    return Gauge if Dimension.PRESSURE in dimensions else Piezometer if dimensions else None


def head_cells(run: Record, taps: list[int], slot: RunSlot, rig: Rig) -> Named:
    """`taps` are the file's numbers for the pipe's."""
    pipe, series, wiring = slot.pipe(rig), slot.series(rig), slot.wiring(rig)
    if run.gauge_density and not any(type(one) is instrument_of(run) for one in wiring.instruments):
        raise run.refusal(f"this run was read on a U-tube, and {series.name} has no such U-tube.")
    if not series.zero_offset and (zero := run.readings.pop(Key(Role.ZERO), None)) and zero.filled:
        run.readings |= {key: drop.minus(zero) for key, drop in run.filled(Role.DROP).items()}
    heads = {taps.index(k.number) + 1: one for k, one in run.of(Role.HEAD).items() if not k.of and k.number in taps}
    if pipe.lists_spans:
        yield from _span_cells(run, heads, pipe, wiring)
        return
    drops = _drops(run, taps) if run.filled(Role.DROP) or not heads else {}
    if wiring.from_first_tap:
        between = {tap: _between(heads[1], head, wiring.usual) for tap, head in heads.items() if 1 in heads and tap > 1}
        yield from ((CellField.DROP.numbered(tap), drop) for tap, drop in (drops or between).items())
        return
    if drops:
        # Drops fix no datum, so the furthest tap is given a head of 0.
        heads = {1: (last := drops[max(drops)])} | {tap: last.minus(drop) for tap, drop in drops.items()}
    yield from ((CellField.HEAD.numbered(tap), head) for tap, head in heads.items())


def _between(upstream: FileReading, downstream: FileReading, instrument: HeadInstrument) -> FileReading:
    """People call either leg of a U-tube the first, so there only the size of the difference counts."""
    drop = upstream.minus(downstream)
    return drop.changed_to(abs(drop.value)) if drop.value and instrument.is_u_tube else drop


def _drops(run: Record, taps: list[int]) -> dict[int, FileReading]:
    """From the first tap to each later one, whether the file gives them so or from each tap to the next."""
    drops: dict[int, FileReading] = {}
    for key, drop in sorted((run.filled(Role.DROP) or run.of(Role.DROP)).items(), key=lambda pair: pair[0].number or 0):
        first, last = (key.number, key.to) if key.to else (taps[0], taps[-1])
        start, end = (taps.index(tap) + 1 if tap in taps else 0 for tap in (first, last))
        if start > 1 and start not in drops and drop.filled:
            raise run.refusal(f"no drop leads from tap {taps[0]} to tap {first}, so {key} has no datum.")
        if end and (start == 1 or start in drops):
            drops.setdefault(end, drop if start == 1 else drop.plus(drops[start]))
    return drops


def _span_cells(run: Record, heads: dict[int, FileReading], pipe: Pipe, wiring: Wiring) -> Named:
    """A drop beside the heads of both its taps is a result."""
    yield from ((CellField.HEAD.numbered(tap), head) for tap, head in heads.items() if wiring.taps[tap - 1])
    for number, span in enumerate(pipe.spans, 1):
        instrument, name = wiring.drops[number - 1] or wiring.usual, CellField.SPAN_DROP.numbered(number)
        own = {key.number or 0: one for key, one in run.of(Role.HEAD).items() if key.of == span.name}
        ends = [own[tap] for tap in sorted(own)] or [heads[tap] for tap in span.taps if heads.get(tap, ABSENT).filled]
        shares_a_tap = any(set(span.taps) & set(other.taps) for other in pipe.spans if other is not span)
        if len(ends) > 1 and (instrument.reads_drops or (own and shares_a_tap)):
            yield name, _between(ends[0], ends[-1], instrument)
        elif len(ends) > 1 and own:
            yield from zip(map(CellField.HEAD.numbered, span.taps), (ends[0], ends[-1]), strict=True)
        elif len(ends) < 2 and (drop := run.readings.get(Key(Role.DROP, of=span.name))):
            yield name, drop
