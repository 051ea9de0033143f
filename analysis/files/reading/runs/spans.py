"""On a pipe that lists spans: which span each drop is across, and joining the rows of one run."""

from analysis.files.reading.questions import IGNORE, Dialogue, Question, quoted
from analysis.files.reading.runs.pipes import FilePipe, answered
from analysis.files.reading.runs.records import Record
from analysis.files.reading.words.names import span_named
from analysis.files.reading.words.roles import FLOWS, HEADS, Key, Role
from analysis.rigs.rig import Span


def name_spans(pipe: FilePipe, spans: tuple[Span, ...], dialogue: Dialogue) -> None:
    """Leaves each run with heads by the pipe's taps, and with heads and drops whose `of` is a span's name."""
    chosen = answered("span", pipe.runs, lambda run: (run.table.address, run.text(Role.SPAN)), dialogue)
    is_split = bool(chosen) or any(run.text(Role.SPAN) for run in pipe.runs)
    kept = []
    for run in pipe.runs:
        named, had_heads = chosen.get(run) or run.text(Role.SPAN), run.filled(*HEADS)
        for key, reading in run.of(*HEADS).items():
            if key.role is Role.HEAD and not (key.of or is_split):
                continue
            del run.readings[key]
            span = next((span for span in spans if span.taps == (key.number, key.to) and not key.of), None)
            if not (span or key.of or named) and len(spans) == 1:
                span = spans[0]
            name = key.of or named or (run.table.address if is_split else reading.column.address)
            if reading.filled and (span := span or _span(name, spans, dialogue)):
                run.readings[Key(key.role, key.number if key.role is Role.HEAD else None, of=span.name)] = reading
        kept += [run] if run.filled(*HEADS) or not had_heads else []
    pipe.runs = _joined(kept)


def _span(name: str, spans: tuple[Span, ...], dialogue: Dialogue) -> Span | None:
    key, subject = f"span:{name}", f"span {quoted(name)}"
    if (found := span_named(name, spans)) and not dialogue.answer(key, subject):
        return found
    options = {span.name: span.name for span in spans} | {IGNORE: "None of them"}
    chosen = dialogue.choose(Question(key, f"Which span of the rig is {quoted(name)}?", options), subject)
    if chosen == IGNORE:
        dialogue.skipped[quoted(name)] = "not a span of the rig"
    return next((span for span in spans if span.name == chosen), None)


def _joined(rows: list[Record]) -> list[Record]:
    """Rows of different spans at the same flow are one run. A row with no flow is at that of the row before it."""
    runs: list[Record] = []
    by_flow: dict[object, list[Record]] = {}
    for row in rows:
        flow = frozenset((key, one.value) for key, one in row.filled(*FLOWS).items())
        alike = by_flow.setdefault((flow, row.text(Role.SETTING)), []) if flow else runs[-1:]
        own = {key.of for key in row.filled(*HEADS)}
        with_room = (run for run in alike if all(own) and not own & {key.of for key in run.filled(*HEADS)})
        if own and (run := next(with_room, None)):
            run.readings |= row.filled(*HEADS)
        else:
            runs.append(row)
            alike.append(row)
    return runs
