"""Where things go in the drawing of a rig; templates/labs/drawing.html draws them. Lengths are SVG units."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from analysis.physics.loss_coefficients import FITTING_GROUPS
from analysis.reduction.display import show
from analysis.reduction.measure import measure
from analysis.rigs import fields
from analysis.rigs.description import describe_table
from analysis.rigs.instruments.heads import HeadInstrument
from analysis.rigs.rig import Pipe, Rig, Span, SpanKind, UnitSystem
from analysis.rigs.spans import bores, groups_measure_diameter, groups_measure_positions, same_bore
from analysis.rigs.wiring import Wiring, wiring_of
from analysis.sheets.sheet import Run

_FIRST_TAP, _LAST_TAP, _PIPE_END = 70, 500, 530
# Room for an instrument and a tap's number, however close two taps are on the rig.
_LEAST_GAP, _FITTING_GAP = 32, 56
_TALLEST_COLUMN, _SHORTEST_COLUMN = 52, 24
_RADIUS, _LEAST_RADIUS, _MOST_RADIUS = 7, 3, 13
_FIRST_ROW, _ROW_HEIGHT, _GAUGE_HEIGHT = 36, 26, 30
_LETTER_WIDTH, _MOST_LETTERS = 7.2, 20
_TAP_LETTER_WIDTH = 10
_BENDS = {fitting.key for fitting in FITTING_GROUPS["Bends"]}


@dataclass(frozen=True, slots=True)
class DrawnTap:
    """`instrument` stands on the tap, and shows a head of `column`. `label` is empty where there is no room."""

    x: int
    label: str
    column: int
    instrument: HeadInstrument | None


@dataclass(frozen=True, slots=True)
class DrawnSpan:
    """A span that the pipe lists has a `label`, under a bracket at `y`. Its `gauge`, if any, is on the bracket."""

    left: int
    right: int
    symbol: str
    label: str
    y: int
    gauge: HeadInstrument | None
    throttled: bool
    taps: str

    @property
    def middle(self) -> int:
        return (self.left + self.right) // 2

    @property
    def width(self) -> int:
        return self.right - self.left


@dataclass(frozen=True, slots=True)
class DrawnPipe:
    """`outline` holds the wall's points. `below` hangs between the first tap and the others."""

    pipe: Pipe
    caption: str
    outline: str
    taps: list[DrawnTap]
    spans: list[DrawnSpan]
    below: HeadInstrument | None
    bottom: int


def _tap_xs(pipe: Pipe) -> list[int]:
    """To scale where the positions are known, but with room for each tap and fitting."""
    positions = pipe.positions or range(pipe.taps)
    fittings = {span.taps[0] for span in pipe.spans if span.kind is not SpanKind.STRAIGHT}
    gaps = [_FITTING_GAP if tap in fittings else _LEAST_GAP for tap in range(1, pipe.taps)]
    length = _LAST_TAP - _FIRST_TAP
    squeeze, free = min(1, length / sum(gaps)), max(0, length - sum(gaps))
    return [
        round(_FIRST_TAP + squeeze * sum(gaps[:tap]) + free * (at - positions[0]) / (positions[-1] - positions[0]))
        for tap, at in enumerate(positions)
    ]


def _changes_bore(span: Span, pipe: Pipe) -> bool:
    return not same_bore(*bores(span, pipe.diameter))


def _outline(pipe: Pipe, xs: list[int], start: int) -> str:
    """The wall passes through each tap's or span's bores, and tapers between them."""
    spans = pipe.spans
    usual = pipe.diameter or next(filter(None, (bore for span in spans for bore in bores(span, None))), 1)
    # Bores at each tap are mostly narrower than the pipe, so they are drawn as large as there is room for.
    usual, size = (max(pipe.bores), _MOST_RADIUS) if pipe.bores else (usual, _RADIUS)

    def radius(bore: float | None) -> int:
        return round(min(max(size * ((bore or usual) / usual) ** 1.5, _LEAST_RADIUS), _MOST_RADIUS))

    radii = {start: _RADIUS, _PIPE_END: _RADIUS} | dict(zip(xs, map(radius, pipe.bores), strict=False))
    for span in () if pipe.bores else spans:
        (inlet, outlet), (left, right) = bores(span, pipe.diameter), (xs[tap - 1] for tap in span.taps)
        radii |= {left: radius(inlet), right: radius(outlet)}
        if span.kind is SpanKind.METER:
            radii |= {max(left, right - _LEAST_GAP): radius(inlet)}
            radii.setdefault(right + _LEAST_GAP // 2, radius(inlet))
        elif _changes_bore(span, pipe) and span.fitting in ("", "sudden_expansion", "sudden_contraction"):
            radii |= {(left + right) // 2: radius(inlet), (left + right) // 2 + 1: radius(outlet)}
    wall = sorted(radii.items())
    return " ".join([*(f"{x},{-y}" for x, y in wall), *(f"{x},{y}" for x, y in reversed(wall))])


def _symbol(span: Span, pipe: Pipe) -> str:
    """Empty where the pipe's outline already shows the part, or where the span reaches across other taps."""
    if span.kind is not SpanKind.FITTING or _changes_bore(span, pipe) or span.taps[1] - span.taps[0] > 1:
        return ""
    return "valve" if span.is_valve else "bend" if span.fitting in _BENDS else "fitting"


def _draw_spans(pipe: Pipe, wirings: list[Wiring], xs: list[int]) -> list[DrawnSpan]:
    """Each label goes in the first row that has room for it."""
    by_series = zip(*(wiring.drops for wiring in wirings), strict=True)
    gauges = [next((each for each in instruments if each and each.reads_drops), None) for instruments in by_series]
    first_row, row_height = (_FIRST_ROW + 12, _ROW_HEIGHT + _GAUGE_HEIGHT) if any(gauges) else (_FIRST_ROW, _ROW_HEIGHT)
    taken: list[tuple[int, float, float]] = []
    drawn = []
    for span, gauge in zip(pipe.spans, gauges, strict=True):
        left, right = (xs[tap - 1] for tap in span.taps)
        label = span.name if len(span.name) <= _MOST_LETTERS else f"{span.name[: _MOST_LETTERS - 1]}…"
        label += " sets the flow" if span.throttled else ""
        overhang = max(0, (len(label) + 1) * _LETTER_WIDTH - (right - left)) / 2
        start, end = left - overhang, right + overhang
        full = {row for row, other_start, other_end in taken if start < other_end and other_start < end}
        row = min(set(range(len(full) + 1)) - full)
        taken.append((row, start, end))
        y = first_row + row * row_height
        label = "" if span.is_implied else label
        taps = " and ".join(map(pipe.tap_name, span.taps))
        drawn.append(DrawnSpan(left, right, _symbol(span, pipe), label, y, gauge, span.throttled, taps))
    return drawn


def _caption(rig: Rig, pipe: Pipe, wirings: list[Wiring]) -> str:
    def bore(value: float | None) -> str:
        return show("diameter", value, system=bore_units, four_digits=True) if value else "D"

    def sizes(span: Span) -> str:
        return " to ".join(dict.fromkeys(map(bore, bores(span, pipe.diameter))))

    written = describe_table(pipe, fields.PIPE, rig.units)
    lists = {"positions": "taps at", "bores": "bores", "traverse_radii": "Pitot tube at r ="}
    slopes = dict.fromkeys(each.incline for wiring in wirings for each in wiring.instruments if each.incline)
    # Bores are in the system that the diameter was given in, which need not be the one that groups type in.
    is_us = (written.get("diameter") or rig.units.diameter).endswith(("in", "ft"))
    bore_units = UnitSystem.US if is_us else UnitSystem.SI
    measured = {"D": groups_measure_diameter(pipe), "positions": groups_measure_positions(pipe)}
    phrases = [
        f"D = {bore(pipe.diameter)}" if pipe.diameter else "",
        *(f"{words} {', '.join(written[key])}" for key, words in lists.items() if key in written),
        *(f"tubes at {slope:g}°" for slope in slopes),
        *(f"{span.name} {sizes(span)}" for span in pipe.spans if span.inlet or span.outlet or span.throat),
        f"{pipe.fitting} after tap {pipe.tap_name(pipe.fitting_after)}" if pipe.fitting_after else "",
        f"groups measure {' and '.join(noun for noun in measured if measured[noun])}" if any(measured.values()) else "",
    ]
    return "; ".join(filter(None, phrases))


def _tap_labels(pipe: Pipe, xs: list[int]) -> Iterator[str]:
    taken_to = 0.0
    for tap, x in enumerate(xs, 1):
        reach = len(pipe.tap_name(tap)) * _TAP_LETTER_WIDTH / 2 + 1
        has_room = x - reach >= taken_to
        taken_to = x + reach if has_room else taken_to
        yield pipe.tap_name(tap) if has_room else ""


def _columns(heads: Sequence[float | None]) -> list[int]:
    """Scaled so that the highest head is the tallest column."""
    known = [head for head in heads if head is not None]
    low, high = min([0, *known]), max([0, *known])
    return [round(_RADIUS + (_TALLEST_COLUMN - _RADIUS) * ((head or 0) - low) / (high - low or 1)) for head in heads]


def draw_pipe(rig: Rig, pipe: Pipe, run: Run | None = None) -> DrawnPipe:
    """With a `run`, its heads stand in the tubes."""
    xs, wirings = _tap_xs(pipe), [run.wiring] if run else [wiring_of(rig, pipe, series) for series in rig.series]
    # The head rises at an enlargement and after a throat, so a pipe that lists spans is drawn with level columns.
    fall = 0 if pipe.lists_spans else (_TALLEST_COLUMN - _SHORTEST_COLUMN) / (_LAST_TAP - _FIRST_TAP)
    columns = _columns(measure(run).heads) if run else [round(_TALLEST_COLUMN - fall * (x - _FIRST_TAP)) for x in xs]
    taps, below = [], None
    for x, label, column, *at_tap in zip(xs, _tap_labels(pipe, xs), columns, *(w.taps for w in wirings), strict=True):
        instruments = [each for each in at_tap if each]
        above = next((each for each in instruments if not each.reads_drops), None)
        below = next((each for each in instruments if each.reads_drops), below)
        taps.append(DrawnTap(x, label, column, above))
    spans = _draw_spans(pipe, wirings, xs)
    label_ends = (span.y + 22 + (_GAUGE_HEIGHT if span.gauge else 0) for span in spans if span.label)
    bottom = max([90 if below else 52, *label_ends])
    outline = _outline(pipe, xs, 42 if rig.tank_levels else 2)
    return DrawnPipe(pipe, _caption(rig, pipe, wirings), outline, taps, spans, below, bottom)
