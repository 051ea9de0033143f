"""What a change to a rig does to readings: it may orphan them, change their unit, or give them another meaning."""

from collections.abc import Iterable, Sequence

from analysis.physics.values import MAX_TEXT_LENGTH, AmbiguousError, UnreadableError, parse_value
from analysis.rigs.problems import Problem
from analysis.rigs.rig import Pipe, Rig, Series, Span, folded
from analysis.rigs.wiring import wiring_of
from analysis.sheets.cells import HEAD_FIELDS, Cell, CellField, CellKey, Texts, find_cell, parse_key, run_cell_key

# The entry unit that a cell's bare number is read in, where that is not named after the cell's field.
_UNIT_OF = {
    CellField.POSITION: "position",
    CellField.METER: "flow",
    CellField.CLOSING_TEMPERATURE: "temperature",
    **dict.fromkeys((CellField.TANK_LENGTH, CellField.TANK_WIDTH, CellField.TANK_AREA, CellField.RISE), "tank"),
    **dict.fromkeys((CellField.SUPPLY_LEVEL, CellField.RECEIVING_LEVEL), "tank"),
}
# The field of the rig that gives a sheet each cell, where that is not the flow method.
_GIVEN_BY = {
    CellField.TEMPERATURE: "temperature_per_run",
    CellField.RECEIVING_LEVEL: "tank_levels",
    CellField.SUPPLY_LEVEL: "tank_levels",
    CellField.DIAMETER: "pipes.{pipe}.diameter",
    CellField.POSITION: "pipes.{pipe}.positions",
    CellField.ZERO: "series.{series}.zero_offset",
    CellField.DENSITY: "fluid.name",
    CellField.VISCOSITY: "fluid.name",
    **dict.fromkeys(HEAD_FIELDS, "pipes.{pipe}.spans"),
}

_ON_THE_SERIES_INSTRUMENT = (CellField.ZERO, CellField.PITOT)

# The path of the field to blame, and what would become of the readings.
_Harm = tuple[str, str]


def last_in_use(keys: Iterable[str]) -> dict[str, int]:
    """The last pipe and the last series with readings. Cells go by number, so none up to these can be removed."""
    places = [place for key in keys if (place := parse_key(key))]
    return {
        "pipes": max((place.pipe for place in places), default=0),
        "series": max((place.series for place in places), default=0),
    }


def harm_to_readings(old: Rig, new: Rig, keys: Iterable[str]) -> list[Problem]:
    """One problem for each field of `new` that must stay as it was, given that the cells `keys` hold readings.

    Sizes, names, a span's taps and kind, a slope, a calibration's points and the fluid's properties may change: that
    corrects the rig, and each reading still says what it said.
    """
    found: dict[str, str] = {}
    for key in sorted(keys):
        if (cell := find_cell(old, key)) and (harm := other_meaning(old, new, key) or _other_unit(old, new, cell)):
            path, consequence = harm
            found.setdefault(
                path, f"This cannot change now. Groups have readings, such as “{cell.title}”, that {consequence}."
            )
    return [Problem(path, message) for path, message in found.items()]


def other_meaning(old: Rig, new: Rig, key: str) -> _Harm | None:
    """Why this cell of `old` is gone from `new`, or means something else there. None if at most its unit differs."""
    if (place := parse_key(key)) is None:
        return None
    if harm := (
        _displaced(old.pipes, new.pipes, place.pipe, "pipes", "pipe")
        or _displaced(old.series, new.series, place.series, "series", "series")
        or _harm_on_the_pipe(old, new, place)
    ):
        return harm
    if _reads_head(place) and _instrument(new, place) not in (None, _instrument(old, place)):
        return _path_of_readout(old, new, place, "instrument"), "were taken with the present instrument"
    if (cell := find_cell(new, key)) is None:
        return _field_that_drops(old, new, place), "would have no place on the sheet"
    if _raw_unit(cell) != _raw_unit(find_cell(old, key)):
        path = _path_of_readout(old, new, place, "calibration") if _reads_head(place) else "flow_calibration"
        return path, "were read on another scale"
    if place.field is CellField.METER and bool(old.meter_constant) != bool(new.meter_constant):
        return "meter_constant", "were taken with the present kind of meter"
    return None


def _raw_unit(cell: Cell | None) -> str:
    return cell.quantity.raw_unit if cell and cell.quantity else ""


def with_unit(cell: Cell, text: str) -> str:
    """A bare number gets the cell's unit, so that it reads the same under any other."""
    if cell.quantity:
        try:
            parse_value(text, cell.quantity)
        except UnreadableError as error:
            if isinstance(error, AmbiguousError):
                return f"{text.strip()} {cell.unit}"[:MAX_TEXT_LENGTH]
    return text


def carried_over(old: Rig, new: Rig, texts: Texts) -> dict[str, str]:
    """The cells of a sheet of `old` that keep their meaning in `new`, with texts that keep their value there."""
    return {
        key: with_unit(cell, text) if _other_unit(old, new, cell) else text
        for key, text in texts.items()
        if (cell := find_cell(old, key)) and not other_meaning(old, new, key)
    }


def is_reordered(old: Sequence[Pipe | Span], new: Sequence[Pipe | Span]) -> bool:
    """Whether any of these pipes, or spans, stands where another stood."""
    return any(_displaced(old, new, number, "", "") for number in range(1, min(len(old), len(new)) + 1))


def _reads_head(place: CellKey) -> bool:
    return place.field in HEAD_FIELDS or place.field in _ON_THE_SERIES_INSTRUMENT


def _other_unit(old: Rig, new: Rig, cell: Cell) -> _Harm | None:
    place, after = parse_key(cell.key), find_cell(new, cell.key)
    if place is None or after is None or after.unit == cell.unit:
        return None
    if _reads_head(place):
        path = _path_of_readout(old, new, place, "head_unit")
    else:
        path = f"units.{_UNIT_OF.get(place.field, place.field)}"
    return path, f"would change their unit from “{cell.unit}” to “{after.unit}”"


def _displaced(
    old: Sequence[Pipe | Series | Span], new: Sequence[Pipe | Series | Span], number: int, path: str, noun: str
) -> _Harm | None:
    """Whether the item with this number is gone, or another has taken its place. A new name alone is a correction."""
    if not number:
        return None
    if number > len(new):
        return path, f"would be lost with their {noun}"
    before, after = [folded(item.name) for item in old], [folded(item.name) for item in new]
    was, now = before[number - 1], after[number - 1]
    if was != now and (was in after or now in before):
        return f"{path}.{number}.name", f"would pass to another {noun}: keep the order as it was"
    return None


def _harm_on_the_pipe(old: Rig, new: Rig, place: CellKey) -> _Harm | None:
    if not place.pipe:
        return None
    before, after, path = old.pipes[place.pipe - 1], new.pipes[place.pipe - 1], f"pipes.{place.pipe}"
    if place.field is CellField.SPAN_DROP:
        return _displaced(before.spans, after.spans, place.number, f"{path}.spans", "span")
    if place.field is CellField.PITOT and len(after.traverse_radii) not in (0, count := len(before.traverse_radii)):
        return f"{path}.traverse_radii", f"were taken at {count} radii"
    if place.field in (CellField.HEAD, CellField.DROP, CellField.POSITION) and before.taps != after.taps:
        # Taps may be added downstream of spans that stay as they are.
        kept = [span.taps for span in before.spans] == [span.taps for span in after.spans[: len(before.spans)]]
        if not (before.lists_spans and kept and after.taps > before.taps):
            return f"{path}.taps", f"were taken on {before.taps} taps"
    return None


def _instrument(rig: Rig, place: CellKey) -> str | None:
    series = rig.series[place.series - 1]
    if place.field in _ON_THE_SERIES_INSTRUMENT or not (pipe := rig.pipes[place.pipe - 1]).lists_spans:
        return series.instrument
    wiring = wiring_of(rig, pipe, series)
    instrument = (wiring.drops if place.field is CellField.SPAN_DROP else wiring.taps)[place.number - 1]
    return instrument.name if instrument else None


def _path_of_readout(old: Rig, new: Rig, place: CellKey, key: str) -> str:
    """The span whose instrument or unit has changed at this cell, or else the series."""
    if place.field in HEAD_FIELDS:
        pairs = zip(old.pipes[place.pipe - 1].spans, new.pipes[place.pipe - 1].spans, strict=False)
        for number, (before, after) in enumerate(pairs, 1):
            at_cell = number == place.number if place.field is CellField.SPAN_DROP else place.number in after.taps
            if at_cell and getattr(before, key) != getattr(after, key):
                return f"pipes.{place.pipe}.spans.{number}.{key}"
    return f"series.{place.series}.{key}"


def _field_that_drops(old: Rig, new: Rig, place: CellKey) -> str:
    series = place.series
    if place.run and old.series[series - 1].spans != new.series[series - 1].spans:
        return f"series.{series}.spans"
    if place.run and find_cell(new, run_cell_key(place.run_key, CellField.REMOVED)) is None:
        is_closed = old.series[series - 1].open_ended and not new.series[series - 1].open_ended
        return f"series.{series}.{'open_ended' if is_closed else 'runs'}"
    if place.field is CellField.CLOSING_TEMPERATURE:
        return "temperature_per_run" if new.temperature_per_run else "fluid.name"
    if place.field is CellField.HEAD and old.pipes[place.pipe - 1].lists_spans == new.pipes[place.pipe - 1].lists_spans:
        return _path_of_readout(old, new, place, "instrument")
    if place.field in _GIVEN_BY:
        return _GIVEN_BY[place.field].format(pipe=place.pipe, series=series)
    return "flow_method" if old.flow_method != new.flow_method else "tank_area"
