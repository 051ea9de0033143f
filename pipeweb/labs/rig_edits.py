"""A rig's description as the editor's page sent it, and what the page's buttons do to it."""

from collections.abc import Mapping, Sequence
from itertools import count, takewhile
from typing import Any

from django.http import QueryDict

from analysis.physics.loss_coefficients import FITTINGS
from analysis.physics.values import UnreadableError
from analysis.rigs import field_types as kinds
from analysis.rigs import fields
from analysis.rigs.description import Description
from analysis.rigs.fields import RigField
from analysis.rigs.problems import NOUNS
from analysis.rigs.rig import MAX_TAPS, Pipe, Span, SpanKind

# The fields that place the single fitting of a pipe that lists no spans.
SINGLE_FITTING_KEYS = ("fitting_after", "fitting", "textbook_k")
# The fields with one entry for each tap. No button changes them: a check asks for the entries of new taps.
PER_TAP = {field.key: field.kind for field in fields.PIPE if field.key in ("positions", "tap_names", "bores")}
# The menu of parts offers these beside the table of fittings.
OTHER_PARTS = {kind: fields.SPAN_KINDS[kind] for kind in (SpanKind.STRAIGHT, SpanKind.METER)}
OTHER_PARTS[SpanKind.FITTING] = "Other fitting"


def posted_description(data: QueryDict) -> Description:
    description = _table(data, "", fields.WHOLE_RIG)
    # A series' parts are ticked by their places on the page, so that they keep up with a name that is retyped.
    names = part_names(description["pipes"])
    for number, series in enumerate(description["series"], 1):
        paths = " ".join(data.getlist(f"series.{number}.spans")).split()
        # A pipe that lists no parts is read whole, however many its taps and its fitting now imply.
        series["spans"] = [names.get(path, names.get(f"{path.rpartition('.')[0]}.1")) for path in paths]
    _press_button(description, data)
    left = part_names(description["pipes"]).values()
    for series in description["series"]:
        series["spans"] = [name for name in dict.fromkeys(series.get("spans", ())) if name in left]
    return description


def part_names(pipes: Sequence[Description]) -> dict[str, str]:
    """By path, such as "pipes.1.spans.2". A pipe that lists no parts has those that it implies."""
    names: dict[str, str] = {}
    for number, pipe in enumerate(pipes, 1):
        own = [span["name"] for span in pipe.get("spans", ())] or [span.name for span in _implied_spans(pipe)]
        names |= {f"pipes.{number}.spans.{place}": name for place, name in enumerate(own, 1)}
    return names


def _press_button(description: Description, data: Mapping[str, Any]) -> None:
    """`add`, `remove` and `swap` name the list or the table that a button was pressed for, such as "pipes.1.spans"."""

    def pressed(button: str, path: str, most: int) -> int:
        return next((number for number in range(1, most + 1) if data.get(button) == f"{path}.{number}"), 0)

    for pipe_number, pipe in enumerate(description["pipes"], 1):
        path, spans = f"pipes.{pipe_number}.spans", pipe["spans"]
        if data.get("add") == path:
            _add_span(pipe, data.get(f"pipes.{pipe_number}.next_part", ""))
        elif number := pressed("remove", path, len(spans)):
            del spans[number - 1]
            listed = (len(_parsed(kind, pipe[key], ())) for key, kind in PER_TAP.items())
            pipe["taps"] = str(max(_last_tap(spans), 2, *listed))
        elif number := pressed("swap", path, len(spans) - 1):
            # Taps are numbered downstream, so they stay in their places while the two parts change theirs.
            first, second = spans[number - 1 : number + 1]
            spans[number - 1 : number + 1] = second | {"taps": first["taps"]}, first | {"taps": second["taps"]}
    for key in fields.LISTS:
        if data.get("add") == key:
            description[key].append(_another(key, description[key]))
        elif number := pressed("remove", key, len(description[key])):
            del description[key][number - 1]


def _table(data: Mapping[str, Any], prefix: str, layout: Sequence[RigField]) -> Description:
    def value(name: str, kind: kinds.Kind) -> object:
        if isinstance(kind, fields.Table):
            return _table(data, f"{name}.", kind.layout)
        if isinstance(kind, fields.Tables):
            # One more than a rig can have, so that too many is an error and not a silent cut.
            sent = takewhile(lambda each: f"{each}name" in data, (f"{name}.{n}." for n in range(1, kind.most + 2)))
            return [_table(data, each, kind.layout) for each in sent]
        return name in data if isinstance(kind, kinds.Flag) else data.get(name, "").strip()

    return {field.key: value(prefix + field.key, field.kind) for field in layout}


def _unused_name(stem: str, existing: Sequence[Description], first: int) -> str:
    taken = {each["name"].casefold() for each in existing}
    names = (f"{stem} {number}" if number > 1 else stem for number in count(first))
    return next(name for name in names if name.casefold() not in taken)


def _another(key: str, existing: Sequence[Description]) -> Description:
    """A copy of the last one, since a rig's pipes or series are mostly alike. A pipe's parts are not copied."""
    last = existing[-1] if existing else {}
    if key == "pipes" and last.get("spans"):
        last = last | {"spans": [], "taps": "2", "settings": "", **dict.fromkeys(PER_TAP, "")}
    return last | {"name": _unused_name(NOUNS[key], existing, len(existing) + 1), "aliases": ""}


def _parsed(kind: kinds.Kind, text: object, fallback: Any) -> Any:
    """A button must work whatever the fields hold. One that cannot be read gets its own error."""
    try:
        return kind.read(text)
    except UnreadableError:
        return fallback


def _whole_number(text: str) -> int:
    return int(_parsed(kinds.Count(), text, 0))


def _tap_pairs(spans: Sequence[Description]) -> list[tuple[int, int]]:
    return [pair for span in spans if (pair := _parsed(kinds.TapPair(), span["taps"], None))]


def _last_tap(spans: Sequence[Description]) -> int:
    return max((max(pair) for pair in _tap_pairs(spans)), default=0)


def _implied_spans(pipe: Description) -> tuple[Span, ...]:
    taps = min(max(_whole_number(pipe.get("taps", "")), 2), MAX_TAPS)
    after = _whole_number(pipe.get("fitting_after", ""))
    fitting, names = pipe.get("fitting") or Pipe("").fitting, _parsed(kinds.Names(), pipe.get("tap_names", ""), ())
    return Pipe("", taps, fitting_after=after if 0 < after < taps else None, fitting=fitting, tap_names=names).spans


def _list_implied_spans(pipe: Description) -> None:
    """A pipe that was described by its positions or its single fitting keeps those parts when it gains another."""
    is_straight = pipe["positions"] and not pipe["bores"] and _whole_number(pipe["taps"]) <= MAX_TAPS
    for span in _implied_spans(pipe) if is_straight or pipe["fitting_after"] else ():
        textbook_k = pipe["textbook_k"] if span.kind is SpanKind.FITTING else ""
        pipe["spans"].append({"name": span.name, "kind": span.kind, "taps": list(span.taps), "textbook_k": textbook_k})
    pipe.update(dict.fromkeys(SINGLE_FITTING_KEYS, ""))


def _next_taps(spans: Sequence[Description]) -> list[int]:
    """A part gets two taps of its own, unless the two parts before it share one."""
    pairs = _tap_pairs(spans)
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
    name, key = _unused_name(stem, spans, 1), fitting.key if fitting else ""
    spans.append({"name": name, "kind": kind, "taps": _next_taps(spans), "fitting": key})
    pipe["taps"] = str(max(_whole_number(pipe["taps"]), _last_tap(spans)))
