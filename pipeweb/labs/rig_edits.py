"""A rig's description as the editor's page sent it, and what the page's buttons do to it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count, takewhile
from typing import Any

from analysis.physics.loss_coefficients import FITTINGS
from analysis.physics.values import UnreadableError
from analysis.rigs import field_types as kinds
from analysis.rigs import fields
from analysis.rigs.description import Description
from analysis.rigs.fields import RigField
from analysis.rigs.rig import MAX_RUNS, MAX_SPANS, MAX_TAPS, Pipe, SpanKind

NOUNS = {"pipes": "Pipe", "series": "Series", "spans": "part"}
# The fields that place the single fitting of a pipe that lists no spans.
SINGLE_FITTING_KEYS = ("fitting_after", "fitting", "textbook_k")
# The menu of parts offers these beside the table of fittings.
OTHER_PARTS = {
    SpanKind.STRAIGHT: "Straight pipe",
    SpanKind.METER: "Venturi or orifice",
    SpanKind.FITTING: "Other fitting",
}


def posted_description(data: Mapping[str, Any]) -> Description:
    """`add`, `remove` and `swap` name the list or the table that a button was pressed for, such as "pipes.1.spans"."""
    description = _table(data, "", fields.RIG)
    for key, layout in fields.TABLES.items():
        description[key] = _table(data, f"{key}.", layout)
    for key, layout in fields.LISTS.items():
        description[key] = kept = _list(data, key, layout, MAX_RUNS)
        if data.get("add") == key:
            kept.append(_another(key, kept))
    for number, pipe in enumerate(description["pipes"], 1):
        if data.get("add") == f"pipes.{number}.spans":
            _add_span(pipe, data.get(f"pipes.{number}.next_part", ""))
        elif data.get("remove", "").startswith(f"pipes.{number}.spans."):
            _drop_spare_taps(pipe)
        elif data.get("swap", "").startswith(f"pipes.{number}.spans."):
            _swap_with_next(pipe["spans"], _whole_number(data["swap"].rpartition(".")[2]))
    return description


def _list(data: Mapping[str, Any], path: str, layout: Sequence[RigField], most: int) -> list[Description]:
    # One more than a rig can have, so that too many is an error and not a silent cut.
    sent = takewhile(lambda each: f"{each}.name" in data, (f"{path}.{number}" for number in range(1, most + 2)))
    return [_table(data, f"{each}.", layout) for each in sent if each != data.get("remove")]


def _table(data: Mapping[str, Any], prefix: str, layout: Sequence[RigField]) -> Description:
    def value(field: RigField) -> object:
        name = prefix + field.key
        if isinstance(field.kind, kinds.Spans):
            return _list(data, name, fields.SPAN, MAX_SPANS)
        return name in data if isinstance(field.kind, kinds.Flag) else data.get(name, "")

    return {field.key: value(field) for field in layout}


def _unused_name(stem: str, existing: Sequence[Description], first: int) -> str:
    taken = {each["name"].casefold() for each in existing}
    names = (f"{stem} {number}" if number > 1 else stem for number in count(first))
    return next(name for name in names if name.casefold() not in taken)


def _another(key: str, existing: Sequence[Description]) -> Description:
    """A copy of the last one, since a rig's pipes or series are mostly alike. A pipe's parts are not copied."""
    last = existing[-1] if existing else {}
    without_parts = {"spans": [], "taps": "2", "positions": "", "settings": ""} if last.get("spans") else {}
    return last | without_parts | {"name": _unused_name(NOUNS[key], existing, len(existing) + 1), "aliases": ""}


def _whole_number(text: str) -> int:
    """0 for text that is no count; the field gets its own error."""
    try:
        return kinds.Count().read(text)
    except UnreadableError:
        return 0


def _tap_pairs(spans: Sequence[Description]) -> Iterator[tuple[int, int]]:
    for span in spans:
        try:
            yield kinds.TapPair().read(span["taps"])
        except UnreadableError:
            continue


def _last_tap(spans: Sequence[Description]) -> int:
    return max((max(pair) for pair in _tap_pairs(spans)), default=0)


def _list_implied_spans(pipe: Description) -> None:
    """A pipe that was described by its positions or its single fitting keeps those parts when it gains another."""
    taps, after = _whole_number(pipe["taps"]), _whole_number(pipe["fitting_after"])
    if (after or pipe["positions"].strip()) and 0 <= after < taps <= MAX_TAPS:
        for span in Pipe("", taps, fitting_after=after, fitting=pipe["fitting"] or "fitting").spans:
            textbook_k = pipe["textbook_k"] if span.kind is SpanKind.FITTING else ""
            pipe["spans"].append(
                {"name": span.name, "kind": span.kind, "taps": list(span.taps), "textbook_k": textbook_k}
            )
    pipe.update(dict.fromkeys(SINGLE_FITTING_KEYS, ""))


def _next_taps(spans: Sequence[Description]) -> list[int]:
    """A part gets two taps of its own, unless the two parts before it share one."""
    pairs = list(_tap_pairs(spans))
    shares = len(pairs) > 1 and pairs[-2][1] == pairs[-1][0]
    first = _last_tap(spans) + (0 if shares else 1)
    return [first, first + 1]


def _add_span(pipe: Description, choice: str) -> None:
    """`choice` is a key of the table of fittings, or a kind of span."""
    fitting = FITTINGS.get(choice)
    if fitting is None and choice not in OTHER_PARTS:
        return
    spans = pipe["spans"]
    if not spans:
        _list_implied_spans(pipe)
    kind = SpanKind.FITTING if fitting else SpanKind(choice)
    stem = fitting.name.partition(",")[0] if fitting else kind.capitalize()
    span = {"name": _unused_name(stem, spans, 1), "kind": kind, "taps": _next_taps(spans)}
    # The part starts in the bore that the one before it ends in.
    before = spans[-1] if spans else {}
    span["inlet"] = before.get("outlet") or (before.get("inlet", "") if before.get("kind") != SpanKind.FITTING else "")
    if kind is SpanKind.FITTING:
        span["fitting"] = fitting.key if fitting else ""
        span["outlet"] = "" if fitting and fitting.ratios else span["inlet"]
    spans.append(span)
    pipe["taps"] = str(max(_whole_number(pipe["taps"]), _last_tap(spans)))


def _swap_with_next(spans: list[Description], number: int) -> None:
    """Taps are numbered downstream, so they stay in their places while the two parts change theirs."""
    if 0 < number < len(spans):
        first, second = spans[number - 1 : number + 1]
        spans[number - 1 : number + 1] = second | {"taps": first["taps"]}, first | {"taps": second["taps"]}


def _drop_spare_taps(pipe: Description) -> None:
    if not pipe["positions"].strip():
        pipe["taps"] = str(max(_last_tap(pipe["spans"]), 2))
