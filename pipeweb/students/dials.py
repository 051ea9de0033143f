"""Close-ups of the instruments that show a run's readings; templates/students/dial.html draws them."""

from dataclasses import dataclass
from fractions import Fraction

from analysis.answer_check.one_run import number_in
from analysis.physics.units import Dimension
from analysis.sheets.sheet import Reading, Run

# SVG units. A scale shows one numbered interval, and a few marks beyond each end.
_BOTTOM, _HEIGHT, _MARKS_BEYOND = 170, 160, 2
# Where the lower leg of a U-tube stands, in marks.
_LOWER_LEG = 43


@dataclass(frozen=True, slots=True)
class Scale:
    """`marks` are (y, length, number or ""). The liquid stands at `level`. `words` say the same to a screen reader."""

    marks: list[tuple[float, int, str]]
    level: float
    words: str


@dataclass(frozen=True, slots=True)
class Dial:
    """A tube has one scale and a U-tube two. A stopwatch or a gauge has none, and shows `digits`."""

    reading: Reading
    scales: list[Scale]
    digits: str
    # How far from the reading an answer may be, in SI.
    tolerance: float

    @property
    def is_stopwatch(self) -> bool:
        return self.reading.unit.dimension is Dimension.TIME


def _scale(count: int, mark: Fraction, unit: str) -> Scale:
    """With the liquid `count` marks above zero."""
    between_numbers = 16 if mark.denominator == 16 else 10
    above = count % between_numbers
    pitch = _HEIGHT / (between_numbers + 2 * _MARKS_BEYOND)

    def y(step: int) -> float:
        return round(_BOTTOM - (step + _MARKS_BEYOND) * pitch, 2)

    def number(step: int) -> str:
        return f"{float((count - above + step) * mark):.10g}" if step % between_numbers == 0 else ""

    def length(step: int) -> int:
        parts = (1, 2, 4, 8) if between_numbers == 16 else (1, 2)
        return 8 + 4 * sum(step * part % between_numbers == 0 for part in parts)

    steps = range(-_MARKS_BEYOND, between_numbers + _MARKS_BEYOND + 1)
    words = f"{above} marks above {number(0)} {unit}, with {between_numbers} marks to {number(between_numbers)}"
    return Scale([(y(step), length(step), number(step)) for step in steps], y(above), words)


def dial_of(reading: Reading, run: Run) -> Dial:
    """`reading` is a simulated one, whose last digit is one mark of its scale. Inches are marked in sixteenths."""
    unit, heads = reading.unit, (*run.heads, *run.drops)
    instrument = run.wiring.at_tap(heads.index(reading)) if reading in heads else run.instrument
    is_head = reading in (*heads, *run.pitots)
    has_scale = instrument.has_scale if is_head else unit.dimension in (Dimension.LENGTH, Dimension.VOLUME)
    in_sixteenths = unit.symbol in ("in", "in H2O") and "." not in reading.text
    mark = Fraction(1, 16 if in_sixteenths else 10 ** len(reading.text.partition(".")[2]))
    if not has_scale:
        return Dial(reading, [], reading.text, 0.51 * mark * unit.scale)
    count = round(number_in(reading) / mark)
    legs = (_LOWER_LEG + count, _LOWER_LEG) if is_head and instrument.is_u_tube else (count,)
    # A head may be read one mark off. A vessel is filled to a round mark, which may be a large part of the reading.
    marks_off = 1.01 if is_head else 0.51
    return Dial(reading, [_scale(leg, mark, unit.symbol) for leg in legs], "", marks_off * mark * unit.scale)
