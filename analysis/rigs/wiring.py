"""Which instrument one series reads at each tap and span of one pipe. The sheet's cells follow from this."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

from analysis.rigs.instruments.flows import MeterSpan
from analysis.rigs.instruments.heads import HEAD_INSTRUMENTS, HeadInstrument
from analysis.rigs.rig import Pipe, Rig, Series, Span
from analysis.rigs.spans import flow_meter


@dataclass(frozen=True)
class Wiring:
    """`usual` is the series' instrument. The tuples follow the pipe's taps or spans, with None where there is no cell.

    `spans` has the instrument of each span that the series reads, and `drops` that of each with a cell for its drop.
    `from_first_tap` is true where a tap's cell holds the drop from tap 1. `needed_taps` count from 1.
    """

    usual: HeadInstrument
    taps: tuple[HeadInstrument | None, ...]
    spans: tuple[HeadInstrument | None, ...]
    drops: tuple[HeadInstrument | None, ...]
    needed_taps: frozenset[int]
    from_first_tap: bool

    @cached_property
    def instruments(self) -> list[HeadInstrument]:
        """Empty if the series is not run on this pipe."""
        return list(dict.fromkeys(filter(None, self.spans)))

    def at_tap(self, index: int) -> HeadInstrument:
        """`index` counts from 0, and goes on past the taps into the spans' drops."""
        count = len(self.taps)
        return (self.taps[index] if index < count else self.drops[index - count]) or self.usual

    def share_a_datum(self, one: int, other: int) -> bool:
        """Whether the heads at these taps, counted from 0, can be subtracted. Those of two instruments cannot."""
        return self.at_tap(one).scale == self.at_tap(other).scale


def series_instrument(series: Series) -> HeadInstrument:
    kind = HEAD_INSTRUMENTS[series.instrument]
    return kind(
        series.head_unit, series.incline, series.calibration, **{key: getattr(series, key) for key in kind.takes}
    )


def span_instrument(span: Span, series: Series) -> HeadInstrument:
    """The series' slope and calibration belong to its own instrument, so a span that has another does without."""
    usual, kind = series_instrument(series), HEAD_INSTRUMENTS[span.instrument or series.instrument]
    is_another = kind.name != usual.name or span.calibration or (usual.calibration and (span.head_unit or span.incline))
    incline = span.incline or (None if is_another else usual.incline)
    return kind(
        span.head_unit or series.head_unit,
        incline,
        span.calibration or (None if is_another else usual.calibration),
        bool(is_another or any(getattr(span, key) for key in kind.takes) or incline != usual.incline),
        **{key: getattr(span, key) or getattr(series, key) for key in kind.takes},
    )


def _spans_read(rig: Rig, pipe: Pipe, series: Series) -> list[Span]:
    """The short form is read whole or not at all. A meter that gives the flow is read with any other span."""
    named = [span for span in pipe.spans if not series.spans or span.name in series.spans]
    meter = flow_meter(pipe) if rig.flow_method == MeterSpan.name else None
    return [span for span in pipe.spans if named and (span in named or span.is_implied or span is meter)]


@lru_cache(maxsize=1024)
def wiring_of(rig: Rig, pipe: Pipe, series: Series) -> Wiring:
    usual, taps = series_instrument(series), range(1, pipe.taps + 1)
    read = {span: span_instrument(span, series) for span in _spans_read(rig, pipe, series)}
    from_first_tap = usual.reads_drops and not pipe.lists_spans

    def of_tap(tap: int) -> HeadInstrument | None:
        if from_first_tap:
            return usual if read and tap > 1 else None
        at_ends = [instrument for span, instrument in read.items() if tap in span.taps]
        around = [instrument for span, instrument in read.items() if span.taps[0] < tap < span.taps[1]]
        elsewhere = [usual] if len(read) == len(pipe.spans) else []
        return next((each for each in at_ends or around or elsewhere if not each.reads_drops), None)

    at_taps = tuple(map(of_tap, taps))
    ends = {tap for span in read for tap in span.taps} if pipe.lists_spans and not pipe.bores else taps
    return Wiring(
        usual,
        at_taps,
        tuple(read.get(span) for span in pipe.spans),
        tuple(None if span.is_implied else read.get(span) for span in pipe.spans),
        frozenset(tap for tap in ends if at_taps[tap - 1]),
        from_first_tap,
    )


def wirings(rig: Rig) -> list[Wiring]:
    """Of each pipe in each series that is run on it."""
    return [one for pipe in rig.pipes for series in rig.series if (one := wiring_of(rig, pipe, series)).instruments]
