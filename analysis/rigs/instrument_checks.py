"""What makes a rig's instruments impossible, alone or together. Each instrument knows its own faults."""

from itertools import pairwise

from analysis.physics.fluids import WATER, Fluid
from analysis.rigs.instruments.flows import FLOW_INSTRUMENTS, MeterSpan, Traverse
from analysis.rigs.instruments.heads import FIGURE_KEYS, TAKEN_KEYS, HeadInstrument
from analysis.rigs.problems import Faults, under
from analysis.rigs.rig import Pipe, Rig, Series, Span
from analysis.rigs.spans import flow_meter, is_past
from analysis.rigs.wiring import series_instrument, wiring_of

_FEWEST_RADII, _MOST_RADII = 3, 30


def _instrument(given: Series | Span, instrument: HeadInstrument, fluid: Fluid) -> Faults:
    yield from instrument.faults(fluid)
    for key, kind in TAKEN_KEYS.items():
        if key not in instrument.takes and getattr(given, key) is not None:
            yield key, f"This is only for the instrument “{kind.title}”."


def series_faults(series: Series, rig: Rig) -> Faults:
    # A series' instrument reads nothing if every span has its own.
    is_used = any(pipe.traverse_radii or not all(span.instrument for span in pipe.spans) for pipe in rig.pipes)
    yield from _instrument(series, series_instrument(series), rig.fluid if is_used else WATER)
    names = dict.fromkeys(span.name for pipe in rig.pipes for span in pipe.spans)
    if unknown := [name for name in series.spans if name not in names]:
        yield "spans", f"No span is called “{unknown[0]}”. The spans are {', '.join(names)}."


def _keys_of_other_methods(holder: Rig | Pipe, method: str) -> Faults:
    for kind in FLOW_INSTRUMENTS.values():
        for key in kind.takes:
            if key not in FLOW_INSTRUMENTS[method].takes and getattr(holder, key, None):
                yield key, f"This is of use only with the flow method “{kind.name}” ({kind.title})."


def flow_faults(rig: Rig) -> Faults:
    yield from _keys_of_other_methods(rig, rig.flow_method)
    if rig.meter_constant and rig.flow_calibration:
        yield "flow_calibration", "A meter has a constant or a calibration, and not both."
    for number, pipe in enumerate(rig.pipes, 1):
        yield from under(f"pipes.{number}", _keys_of_other_methods(pipe, rig.flow_method))
        if rig.flow_method == MeterSpan.name and flow_meter(pipe) is None:
            advice = "Give it a meter span with a known Cd, or choose another method."
            yield "flow_method", f"Nothing on the pipe “{pipe.name}” gives its flow. {advice}"
        if rig.flow_method == Traverse.name:
            yield from under(f"pipes.{number}", _traverse(pipe))


def _traverse(pipe: Pipe) -> Faults:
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


def wiring_faults(rig: Rig) -> Faults:
    """Each span's instrument in each series, the taps that spans share, and spans that nothing reads."""
    for pipe_number, pipe in enumerate(rig.pipes, 1):
        by_series = [wiring_of(rig, pipe, series).spans for series in rig.series]
        for instruments in by_series:
            yield from under(f"pipes.{pipe_number}.spans", _spans(pipe, instruments, rig.fluid))
        for span, *instruments_of_span in zip(pipe.spans, *by_series, strict=True):
            if not any(instruments_of_span):
                message = f"No series reads “{span.name}” of the pipe “{pipe.name}”. Name it in one, or remove it."
                yield f"series.{len(rig.series)}.spans", message


def _spans(pipe: Pipe, instruments: tuple[HeadInstrument | None, ...], fluid: Fluid) -> Faults:
    at_tap: dict[int, tuple[Span, HeadInstrument]] = {}
    for number, (span, instrument) in enumerate(zip(pipe.spans, instruments, strict=True), 1):
        if instrument is None:
            continue
        if span.instrument or span.head_unit or any(getattr(span, key) is not None for key in FIGURE_KEYS):
            yield from under(str(number), _instrument(span, instrument, fluid))
        for tap in () if instrument.reads_drops else span.taps:
            other, its_instrument = at_tap.setdefault(tap, (span, instrument))
            if its_instrument.scale != instrument.scale:
                advice = "Give both one instrument, or read one of them on a differential gauge."
                yield f"{number}.instrument", f"This span shares tap {pipe.tap_name(tap)} with “{other.name}”. {advice}"
