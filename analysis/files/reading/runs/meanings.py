"""Text that may change what a reading means. vocabulary.toml lists the words, and each list raises one question."""

import math
import re
from collections.abc import Callable
from dataclasses import replace

from msgspec import structs

from analysis.files.reading.questions import Question, TableError, quoted
from analysis.files.reading.runs.job import Job
from analysis.files.reading.runs.numbers import FileReading
from analysis.files.reading.runs.records import Record
from analysis.files.reading.words.names import sizes_in
from analysis.files.reading.words.roles import FLOWS, HEADS, ON_A_GAUGE, Key, Role
from analysis.files.reading.words.vocabulary import phrase_in, without, words_of
from analysis.physics import values
from analysis.physics.units import GALLON, INCH, Dimension
from analysis.rigs.wiring import series_instrument, wirings
from analysis.sheets.sheet import read

# Stands for the density of mercury, which depends on its temperature.
MERCURY = -1.0
_IMPERIAL_GALLON = 4.54609e-3
_TRADE_SIZES = (0.375, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 4)
_BORE = Key(Role.DIAMETER)


def mention(job: Job, words: str, counts: Callable[[str], object] = bool) -> str:
    """The start of a question on a text that has a word of this list; "" if none has."""
    said = (spot for spot in job.file.mentions[words] if counts(spot.text))
    return next((f"Cell {spot.address} says {quoted(spot.text)}. " for spot in said), "")


def allow_for_meanings(job: Job, runs: list[Record]) -> None:
    """`runs` are those of one table."""
    # A rig that gives its tubes' slope settles this, and its sheet takes the lengths as they were read.
    if not (job.rig and any(one.incline for wiring in wirings(job.rig) for one in wiring.instruments)):
        _allow_for_incline(job, runs)
    if any(map(_in_gallons, runs)):
        options = {"imperial": "Imperial, of 4.546 L", "US": "US, of 3.785 L"}
        question = Question("gallons", "Which gallons are these?", options)
        if _answer(job, mention(job, "imperial"), question) == "imperial":
            _scale(runs, _in_gallons, _IMPERIAL_GALLON / GALLON)
            job.dialogue.note("The gallons are imperial, and were converted to US gallons.")
    _settle_gauge_liquid(job, runs)
    cause = mention(job, "vertical", lambda text: not phrase_in(words_of(text), "u-tube"))
    options = {"no": "No: the taps are level, or read against one datum", "yes": "Yes"}
    question = Question("vertical", "Do the readings include a difference in height between the taps?", options)
    if _answer(job, cause, question) == "yes":
        raise TableError("Pipeweb takes the taps to be level. Correct each pressure for its tap’s height first.")


def _answer(job: Job, cause: str, question: Question, accepts: Callable[[str], object] | None = None) -> str:
    """The question is raised only if it has a cause, or has been answered unasked."""
    if not cause and question.key not in job.dialogue.answers:
        return ""
    return job.dialogue.choose(replace(question, message=cause + question.message), question.key, accepts)


def _scale(runs: list[Record], readings: Callable[[Record], dict[Key, FileReading]], factor: float) -> None:
    for run in runs:
        run.readings |= {key: one.changed_to(one.value * factor) for key, one in readings(run).items() if one.value}


def _heights(run: Record) -> dict[Key, FileReading]:
    return {key: one for key, one in run.filled(*ON_A_GAUGE).items() if one.unit.dimension is Dimension.LENGTH}


def _in_gallons(run: Record) -> dict[Key, FileReading]:
    return {key: one for key, one in run.filled(*FLOWS).items() if one.unit.symbol.startswith(("gal", "gp"))}


def _degrees(answer: str) -> float:
    """0 unless the answer is an angle above 0, and up to 90."""
    match = re.fullmatch(r"(\d{1,2}(?:[.,]\d+)?) ?(?:°|deg\w*)?", answer, re.IGNORECASE)
    return degrees if match and (degrees := float(match[1].replace(",", "."))) <= 90 else 0


def _allow_for_incline(job: Job, runs: list[Record]) -> None:
    key = job.key_for("incline", runs[0].table)
    if not any(map(_heights, runs)) and job.dialogue.answers.get(key) != "no":
        return
    cause = mention(job, "incline") or ("The mapping gives an angle. " if key in job.dialogue.remembered else "")
    message = "If the heads are lengths along a sloping tube, what is its angle to the horizontal, in degrees?"
    answer = _answer(job, cause, Question(key, message, {"no": "They are vertical heights"}, "30"), _degrees)
    if 0 < (degrees := _degrees(answer)) < 90:
        _scale(runs, _heights, math.sin(math.radians(degrees)))
        job.dialogue.note(f"The heights are lengths along a tube at {degrees:g}° to the horizontal.")


def _density(answer: str) -> float | None:
    return MERCURY if answer == "mercury" else read(answer, values.DENSITY, "kg/m³").value


def _settle_gauge_liquid(job: Job, runs: list[Record]) -> None:
    """Marks the runs whose heads are columns of a U-tube's liquid. A rig that has a U-tube settles which are."""
    message = "If the heads were read on a U-tube, what is its liquid, or that liquid’s density?"
    options = {"same": "No U-tube: heights of the flowing liquid, or a gauge", "mercury": "Mercury"}
    question = Question(job.key_for("gauge liquid", runs[0].table), message, options, "1590 kg/m3")
    series = job.rig.series if job.rig else ()
    has_u_tube = any(series_instrument(one).is_u_tube for one in series)
    # A header speaks only of its own column, and the flowing fluid is not a gauge's.
    own = " ".join(column.header.text for table in job.tables for column in table.of(*HEADS))
    fluid = "" if job.fluid.is_water else job.fluid.name.casefold()
    said = mention(job, "gauge liquid", lambda text: text not in own and not (fluid and fluid in text.casefold()))
    said = f"For {runs[0].table.name}: {said}" if said and job.count > 1 else said
    for run in runs:
        if (head := next(iter(run.filled(*HEADS).values()), None)) is None:
            continue
        unit, text = head.unit, f"{head.column.header.text} {head.spot.text}"
        if head.column.label.is_mercury:
            run.gauge_density = MERCURY
        elif unit.symbol.endswith("Hg"):
            is_a_gauge = phrase_in(words_of(text), "pressure")
            is_settled = is_a_gauge or has_u_tube or any(one.head_unit == unit.symbol for one in series)
            cause = "" if is_settled else f"{head.column.name} is in {unit.symbol}. "
            run.gauge_density = _density(_answer(job, cause, question, _density))
        elif unit.dimension is Dimension.LENGTH:
            cause = said if said and not has_u_tube and "water" not in words_of(text) else ""
            run.gauge_density = _density(_answer(job, cause, question, _density))


def settle_bores(job: Job, records: list[Record]) -> None:
    """A diameter may be an outside or a nominal one by the words beside it, or by being a trade size."""
    firsts: dict[object, tuple[str, str]] = {}
    for record in (record for record in records if _BORE in record.filled(Role.DIAMETER)):
        reading = record.readings[_BORE]
        if (alike := (record.pipe, reading.text)) not in firsts:
            firsts[alike] = f"bore:{reading.spot.address}", _doubt_of_bore(job, record, reading)
        key, cause = firsts[alike]
        if not cause and key not in job.dialogue.answers:
            continue
        options = {"bore": "It is the inside diameter"} if reading.value else {}
        options |= {"nominal": "Use the rig’s diameter"} if job.rig else {}
        message = f"{reading.spot.place}: {quoted(reading.text)} may not be the inside diameter. {cause}What is that?"
        answer = job.dialogue.answer(key, f"bore of {quoted(reading.spot.text)} {record.pipe}")
        typed = read(answer, values.DIAMETER, reading.unit.symbol)
        job.dialogue.ask(Question(key, message, options, "20 mm"), is_answered=answer in options or typed.value)
        if typed.value:
            record.readings[_BORE] = reading.changed_to(typed.value, typed.unit)
        elif answer != "bore" and job.rig:
            size = f"{reading.unit.from_si(reading.value):g} {reading.unit.symbol}" if reading.value else ""
            record.texts.setdefault(Key(Role.SIZE), size)
            record.readings[_BORE] = reading if answer != "nominal" else structs.replace(reading, value=None, text="")


def _doubt_of_bore(job: Job, record: Record, reading: FileReading) -> str:
    pipes, size, spot = job.rig.pipes if job.rig else (), reading.value or 0, reading.spot
    if not size:
        return "Words stand beside it. " if phrase_in(words_of(spot.text), "outside") else ""
    if phrase_in(words_of(reading.column.header.text), "inside") or reading.column.is_chosen:
        return ""
    if any(math.isclose(pipe.diameter or 0, size, rel_tol=1e-3) for pipe in pipes):
        return ""
    row = next(grid.rows[spot.row] for grid in job.file.grids if grid.sheet == spot.sheet)
    beside = {cell.text for cell in row.values()}
    # "Outer diameter, 21 mm" speaks of its own number.
    names = {column.header.text for table in job.tables for column in table.columns if column.has_numbers}

    def is_about_it(text: str) -> bool:
        return text not in names and bool(text in beside or phrase_in(without(words_of(text), "inside"), "diameter"))

    sold_as = [*(sizes_in(record.pipe) if "DN" in record.pipe else ()), *(pipe.nominal_size or 0 for pipe in pipes)]
    sold_as += [inches * INCH for inches in _TRADE_SIZES if reading.unit.symbol == "in"]
    is_nominal = any(math.isclose(each, size) for each in sold_as)
    return mention(job, "outside", is_about_it) or ("Pipes are sold by that size. " if is_nominal else "")
