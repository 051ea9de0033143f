"""The numbers that a group is asked for, and reading its answers."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from urllib.parse import quote

from analysis.answer_check.handouts import FIELDS, GENERAL_HANDOUT, Handout, handout_of
from analysis.answer_check.student_run import RunData, run_data
from analysis.physics.units import unit_named
from analysis.physics.values import Quantity, parse_value, plain
from analysis.reduction.display import display_unit, significant
from analysis.reduction.method import Method
from analysis.reduction.over_runs import counts_for
from analysis.reduction.reduce import reduce_sheet
from analysis.reduction.results import FrictionSource, PipeResult
from analysis.rigs.spans import same_bore, setting_key
from analysis.sheets.sheet import Sheet

_SPAN_FIELDS = ("k", "le_over_d", "discharge_coefficient")
# A number given to one digit would fit almost anything.
_COARSEST_ROUNDING = 0.05


@dataclass(frozen=True, slots=True)
class Question:
    """One box. Tries are stored by `key`, which is `owner`.`field`.

    The owner is a run's key, or "p1" for the first pipe. It ends in ".span3" for the third span that the pipe lists,
    and then in "@" and the setting if there is one. `run` names the run, or the span and its setting, and is "" for a
    whole pipe. `span` is an index into the pipe's spans. `unit` is that of a number typed without one.
    """

    owner: str
    field: str
    pipe: str
    run: str
    runs: tuple[RunData, ...]
    span: int | None = None
    unit: str = ""
    title: str = ""
    accepts_fanning: bool = False

    @property
    def key(self) -> str:
        return f"{self.owner}.{self.field}"

    @property
    def label(self) -> str:
        name = self.title or FIELDS[self.field].label
        return f"{name} ({self.unit})" if self.unit else name


def questions(sheet: Sheet, method: Method, handout: Handout = GENERAL_HANDOUT) -> list[Question]:
    """As much of what the handout asks as the readings can give so far, in the order of the calculation."""
    results = reduce_sheet(sheet, method)
    runs = run_data(sheet, results)
    # Q is asked only of a meter's drop or a traverse.
    asked = [
        question
        for field in handout.run_fields
        for data in runs
        if field != "flow" or data.result.flow_span or data.result.velocity_ratio
        for question in _of_run(field, data)
    ]
    numbers = {pipe.name: number for number, pipe in enumerate(sheet.rig.pipes, 1)}
    for field in handout.pipe_fields:
        for pipe in results.pipes:
            own = [data for data in runs if data.result.pipe == pipe.pipe]
            of_owner = _of_spans if field in _SPAN_FIELDS else _of_pipe
            asked += of_owner(field, f"p{numbers[pipe.pipe]}", pipe, own)
    return [_in_handouts_terms(question, handout) for question in asked]


def lab_questions(sheet: Sheet, method: Method, answers: Mapping[str, str]) -> list[Question]:
    """What the rig's own handout asks, and any other general question that `answers` holds an answer to."""
    handout = handout_of(sheet.rig)
    asked = questions(sheet, method, handout)
    if others := {key for key, text in answers.items() if text.strip()} - {question.key for question in asked}:
        asked += [question for question in questions(sheet, method) if question.key in others]
    return asked


def run_questions(data: RunData) -> list[Question]:
    """For one student's exercise: Q, Re, f, the first fitting's K and the first meter's Cd, if the run gives them."""
    of_run = [field for field in ("flow", "reynolds", "friction_factor") if getattr(data.result, field)]
    asked = [next(_of_run(field, data)) for field in of_run]
    for field in ("k", "discharge_coefficient"):
        having = [index for index, span in enumerate(data.result.spans) if getattr(span, field) is not None]
        asked += [_of_span_in_run(field, data, index) for index in having[:1]]
    return [_in_handouts_terms(question, handout_of(data.rig)) for question in asked]


def _in_handouts_terms(question: Question, handout: Handout) -> Question:
    if FIELDS[question.field].units:
        return replace(question, unit=display_unit(question.field, question.runs[0].rig.display).symbol)
    if handout.gives_fanning and question.field == "friction_factor":
        return replace(question, title=question.title or "f", accepts_fanning=True)
    return question


def _of_run(field: str, data: RunData) -> Iterator[Question]:
    """A straight span of another bore has an f of its own."""
    result, title = data.result, ""
    if field == "reynolds" and len(bores := data.bores) > 1:
        unit = unit_named(data.rig.units.diameter)
        title = f"Re in the {significant(unit.from_si(bores[0]), 4, trim=True)} {unit.symbol} bore"
    if getattr(result, field) is not None:
        yield Question(result.key, field, result.pipe, result.run, (data,), title=title)
    for index, span in enumerate(result.spans if field == "friction_factor" else ()):
        if span.friction_factor and not same_bore(span.diameter, result.diameter):
            yield _of_span_in_run(field, data, index)


def _of_span_in_run(field: str, data: RunData, index: int) -> Question:
    result, title = data.result, f"{FIELDS[field].label} of {data.result.spans[index].span}"
    return Question(f"{result.key}.span{index + 1}", field, result.pipe, result.run, (data,), index, title=title)


def _of_pipe(field: str, owner: str, pipe: PipeResult, runs: Sequence[RunData]) -> Iterator[Question]:
    with_f = tuple(data for data in runs if data.result.friction_factor)
    sources = [pipe] if field in ("viscosity", "exponent") else [data.result for data in with_f]
    if with_f and any(getattr(source, field) is not None for source in sources):
        yield Question(owner, field, pipe.pipe, "", with_f)


def _of_spans(field: str, owner: str, pipe: PipeResult, runs: Sequence[RunData]) -> Iterator[Question]:
    """One for each span and setting, or each run of a throttled valve. Le/D only where the readings give its f."""
    for data in runs if field == "k" else ():
        for index, (design, span) in enumerate(zip(data.run.pipe.spans, data.result.spans, strict=True)):
            if design.throttled and span.k is not None:
                yield replace(_of_span_in_run(field, data, index), run=f"{span.span}, {data.run.name}", title="")
    for result in pipe.spans:
        if getattr(result, field) is None:
            continue
        of_rig = runs[0].run.pipe
        index = [span.name for span in of_rig.spans].index(result.span)
        used = [data for data in runs if counts_for(data.result, index, result.setting)]
        if field == "le_over_d":
            used = [data for data in used if data.result.spans[index].friction_source]
            if any(data.result.spans[index].friction_source is not FrictionSource.STRAIGHT for data in used):
                continue
        key = f"{owner}.span{index + 1}" if of_rig.lists_spans else owner
        key += f"@{quote(setting_key(result.setting))}" if result.setting else ""
        name = ", ".join(filter(None, (result.span, result.setting))) if of_rig.lists_spans or result.setting else ""
        yield Question(key, field, pipe.pipe, name, tuple(used), index)


def read_answer(text: str, field: str, unit: str = "") -> tuple[float, float]:
    """The SI value, and how far rounding may have moved it. A unit in `text` wins. Raises UnreadableError.

    >>> read_answer("12,100", "reynolds"), read_answer("smooth", "relative_roughness")
    ((12100.0, 50.0), (0.0, 0.0))
    >>> read_answer("0.600", "k"), read_answer("-2.0e1", "k"), read_answer("0.6", "k")
    ((0.6, 0.0005), (-20.0, 0.5), (0.6, 0.03))
    """
    text = plain(text).strip()
    if field == "relative_roughness" and "smooth" in text.lower():
        return 0.0, 0.0
    if field == "reynolds":
        # No Reynolds number here has three decimals, so these marks group thousands.
        text = re.sub(r"^([1-9][0-9]{0,2})[,\s]([0-9]{3})$", r"\1\2", text)
    usual = display_unit(field)
    value = parse_value(text, Quantity(field if usual.symbol else "number", (usual.dimension,)), unit or usual.symbol)
    digits, _, exponent = f"{abs(value.number):.9e}".partition("e")
    # Zeros that end the decimals were typed on purpose. Those that end a whole number may only fill places.
    decimal = re.match(r"[-−+]?\s*([0-9]*)[.,]([0-9]+)(?![0-9.,])", text)
    typed = (decimal[1] + decimal[2]).lstrip("0") if decimal else digits.replace(".", "").rstrip("0")
    last_place = int(exponent) - max(len(typed) - 1, 0)
    return value.si, min(0.5 * 10.0**last_place, _COARSEST_ROUNDING * abs(value.number)) * value.unit.scale
