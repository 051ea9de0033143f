"""What makes a rig's instruments impossible, alone or together. Each instrument knows its own faults."""

from collections.abc import Iterator
from itertools import pairwise

from analysis.physics import values
from analysis.physics.fluids import WATER, Fluid
from analysis.rigs.instruments.flows import FLOW_INSTRUMENTS, MeterSpan, Traverse
from analysis.rigs.instruments.heads import FIGURE_KEYS, TAKEN_KEYS, HeadInstrument
from analysis.rigs.limits import Problems, Range, range_problems, unit_problems
from analysis.rigs.problems import Problem
from analysis.rigs.rig import Pipe, Rig, Series, Span
from analysis.rigs.spans import flow_meter, is_past
from analysis.rigs.wiring import series_instrument, wiring_of

_FEWEST_RADII, _MOST_RADII = 3, 30
_RANGES: dict[str, Range] = {"gauge_density": (0.5, 25_000, "0.5 to 25 000 kg/m³"), "incline": (1, 90, "1 to 90 deg")}


def _instrument_problems(prefix: str, given: Series | Span, instrument: HeadInstrument, fluid: Fluid) -> Problems:
    faults = [*range_problems(prefix, given, _RANGES)]
    faults += unit_problems(f"{prefix}head_unit", instrument.head_unit, values.HEAD.dimensions)
    yield from faults or (Problem(prefix + key, message) for key, message in instrument.faults(fluid))
    for key, kind in TAKEN_KEYS.items():
        if key not in instrument.takes and getattr(given, key) is not None:
            yield Problem(prefix + key, f"This is only for the instrument “{kind.title}”.")


def series_problems(prefix: str, series: Series, rig: Rig) -> Problems:
    # A series' instrument reads nothing if every span has its own.
    is_used = any(pipe.traverse_radii or not all(span.instrument for span in pipe.spans) for pipe in rig.pipes)
    yield from _instrument_problems(prefix, series, series_instrument(series), rig.fluid if is_used else WATER)
    names = dict.fromkeys(span.name for pipe in rig.pipes for span in pipe.spans)
    if unknown := [name for name in series.spans if name not in names]:
        yield Problem(f"{prefix}spans", f"No span is called “{unknown[0][:60]}”. The spans are {', '.join(names)}.")


def flow_problems(rig: Rig) -> Problems:
    holders: list[tuple[str, Rig | Pipe]] = [("", rig), *((f"pipes.{n}.", pipe) for n, pipe in enumerate(rig.pipes, 1))]
    takers = {key: kind for kind in FLOW_INSTRUMENTS.values() for key in kind.takes}
    for key in (key for key in takers if key not in FLOW_INSTRUMENTS[rig.flow_method].takes):
        kind = takers[key]
        for prefix in (prefix for prefix, holder in holders if getattr(holder, key, None)):
            yield Problem(prefix + key, f"This is of use only with the flow method “{kind.name}” ({kind.title}).")
    if rig.meter_constant and rig.flow_calibration:
        yield Problem("flow_calibration", "A meter has a constant or a calibration, and not both.")
    for number, pipe in enumerate(rig.pipes, 1):
        if rig.flow_method == MeterSpan.name and flow_meter(pipe) is None:
            advice = "Give it a meter span with a known Cd, or choose another method."
            yield Problem("flow_method", f"Nothing on the pipe “{pipe.name}” gives its flow. {advice}")
        if rig.flow_method == Traverse.name:
            yield from (Problem(f"pipes.{number}.{key}", message) for key, message in _traverse_faults(pipe))


def _traverse_faults(pipe: Pipe) -> Iterator[tuple[str, str]]:
    radii = pipe.traverse_radii
    if not _FEWEST_RADII <= len(radii) <= _MOST_RADII:
        yield "traverse_radii", f"A traverse needs {_FEWEST_RADII} to {_MOST_RADII} radii, and this has {len(radii)}."
    elif radii[0] < 0 or not all(is_past(*pair) for pair in pairwise(radii)):
        yield "traverse_radii", "Give the distances from the axis, in increasing order, on one side of it."
    elif pipe.diameter is None:
        yield "diameter", "A traverse needs the pipe's inside diameter."
    elif not is_past(radii[-1], pipe.diameter / 2):
        yield "traverse_radii", f"Each radius must lie inside the wall, at {pipe.diameter * 500:.4g} mm from the axis."
    elif radii[-1] < pipe.diameter / 4:
        yield "traverse_radii", "The radii do not reach halfway to the wall. Check their unit, and the diameter's."


def wiring_problems(rig: Rig) -> Problems:
    """Each span's instrument in each series, the taps that spans share, and spans that nothing reads."""
    for pipe_number, pipe in enumerate(rig.pipes, 1):
        by_series = [wiring_of(rig, pipe, series).spans for series in rig.series]
        for instruments in by_series:
            yield from _span_problems(f"pipes.{pipe_number}.spans", pipe, instruments, rig.fluid)
        for span, *instruments_of_span in zip(pipe.spans, *by_series, strict=True):
            if not any(instruments_of_span):
                message = f"No series reads “{span.name}” of the pipe “{pipe.name}”. Name it in one, or remove it."
                yield Problem(f"series.{len(rig.series)}.spans", message)


def _span_problems(path: str, pipe: Pipe, instruments: tuple[HeadInstrument | None, ...], fluid: Fluid) -> Problems:
    at_tap: dict[int, tuple[Span, HeadInstrument]] = {}
    for number, (span, instrument) in enumerate(zip(pipe.spans, instruments, strict=True), 1):
        if instrument is None:
            continue
        if span.instrument or span.head_unit or any(getattr(span, key) is not None for key in FIGURE_KEYS):
            yield from _instrument_problems(f"{path}.{number}.", span, instrument, fluid)
        for tap in () if instrument.reads_drops else span.taps:
            other, its_instrument = at_tap.setdefault(tap, (span, instrument))
            if its_instrument.scale != instrument.scale:
                advice = "Give both one instrument, or read one of them on a differential gauge."
                message = f"This span shares tap {pipe.tap_name(tap)} with “{other.name}”. {advice}"
                yield Problem(f"{path}.{number}.instrument", message)
