"""A group's run with its flow scaled, so that none of its results is one of the group's.

The heads stay as they were read. Scaling them with the flow would leave f and K unchanged.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from random import Random

from analysis.answer_check.one_run import number_in, runs_of, used_readings
from analysis.answer_check.questions import Question, read_answer, run_questions
from analysis.answer_check.recalculate import candidates
from analysis.answer_check.slips import Habits
from analysis.answer_check.student_run import RunData
from analysis.answer_check.verdicts import Outcome, Verdict
from analysis.reduction.display import significant
from analysis.reduction.method import Method
from analysis.sheets.sheet import Reading

_FACTORS = ((0.72, 0.9), (1.11, 1.39))
_MOST_FACTORS_TRIED = 40
# The Results page gives three digits.
_PRINTED = 0.006


def _scaled_flow(data: RunData, factor: float) -> Iterator[tuple[Reading, float]]:
    """Each reading that the flow comes from, with its new number."""
    run = data.run
    yield run.flow, number_in(run.flow) * factor
    for trial in run.trials:
        if trial.is_timed:
            yield trial.time, number_in(trial.time) / factor
        else:
            yield trial.amount, number_in(trial.amount) * factor
    yield from ((pitot, number_in(pitot) * factor**2) for pitot in run.pitots)
    for span, drop in zip(run.pipe.spans, run.drops, strict=True):
        if span.name == data.measured.flow_span and drop.filled:
            yield drop, number_in(drop) * factor**2
        elif span.name == data.measured.flow_span:
            inlet, throat = (run.heads[tap - 1] for tap in span.taps)
            datum = throat.unit.from_si(inlet.value or 0.0)
            yield throat, datum + (number_in(throat) - datum) * factor**2


def _texts(data: RunData, factor: float) -> dict[str, str]:
    texts = {reading.cell: reading.text for reading in used_readings(data.run) if not reading.problem}
    for reading, number in _scaled_flow(data, factor):
        if reading.cell in texts:
            texts[reading.cell] = f"{significant(number, 4)} {reading.unit.symbol}"
    return texts


def _result(question: Question, data: RunData) -> float | None:
    result = data.result if question.span is None else data.result.spans[question.span]
    value: float | None = getattr(result, question.field)
    return value


def _copyable(scaled: RunData, group: Collection[RunData], method: Method) -> int:
    """How many boxes would accept one of the group's results: those of any run, or a span's on this pipe."""
    count = 0
    for question in run_questions(scaled):
        alike = [data for data in group if question.span is None or data.run.pipe == scaled.run.pipe]
        shown = [value for data in alike if (value := _result(question, data))]
        accepted = candidates(question, method, Habits(), {})
        count += any(abs(one.value - v) <= one.tolerance + _PRINTED * abs(v) for one in accepted for v in shown)
    return count


def scaled_texts(data: RunData, group: Collection[RunData], method: Method, random: Random) -> dict[str, str] | None:
    """The cells of the scaled run, by the factor that leaves least to copy from the `group`.

    None if no factor keeps the readings within their instruments' ranges.
    """
    found = []
    for _ in range(_MOST_FACTORS_TRIED):
        texts = _texts(data, random.uniform(*random.choice(_FACTORS)))
        scaled = runs_of(data.rig, texts, method).get(data.run.key)
        if scaled and len(run_questions(scaled)) == len(run_questions(data)):
            found.append((_copyable(scaled, group, method), texts))
            if not found[-1][0]:
                break
    return min(found, key=lambda pair: pair[0])[1] if found else None


def unscaled_results(data: RunData) -> dict[str, float]:
    """The group's own answers to the run's questions, in SI."""
    return {question.key: _result(question, data) or 0.0 for question in run_questions(data)}


def marked_if_copied(verdict: Verdict, unscaled: Mapping[str, float]) -> Verdict:
    """The group's results agree with each other, so a copy of them would pass for one error that is carried forward."""
    question = verdict.question
    if question.key not in unscaled or verdict.outcome in (Outcome.BLANK, Outcome.UNREADABLE, Outcome.FOLLOWS):
        return verdict
    typed, rounding = read_answer(verdict.text, question.field, question.unit)
    if abs(typed - unscaled[question.key]) > rounding + _PRINTED * abs(typed):
        return verdict
    message = "This is the result of the run before it was scaled. Work from the readings on this page."
    return replace(verdict, outcome=Outcome.UNEXPLAINED, message=message, slips=())
