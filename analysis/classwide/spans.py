"""One K for each fitting at each setting, and one Cd for each meter, from all the groups of a class."""

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import median

import numpy as np

from analysis.classwide.pooling import Pool, ResultColumn
from analysis.classwide.scales import Scale
from analysis.classwide.sheets import ClassSheet
from analysis.reduction.results import PipeResult, PipeSpanResult
from analysis.rigs.rig import Pipe, Rig, Span, SpanKind
from analysis.rigs.spans import setting_key

_FIELD_OF_KIND = {SpanKind.FITTING: "k", SpanKind.METER: "discharge_coefficient"}
# Groups may type any text as a setting, and each setting adds a column to the class's tables.
MOST_SETTINGS = 12


def is_pooled_by_span(pipe: Pipe) -> bool:
    """Any other pipe has at most one K, which is in the pipe's own pool."""
    return bool(pipe.lists_spans or pipe.settings)


def span_title(pipe: str, span: str, setting: str | None) -> str:
    """`pipe` is empty where it goes without saying.

    >>> span_title("", "Gate valve", "50% open"), span_title("Blue line", "Elbow", None)
    ('Gate valve, 50% open', 'Blue line, Elbow')
    """
    return ", ".join(filter(None, (pipe, span, setting)))


def _by_setting(
    pipe: Pipe, span: Span, pipes: Sequence[PipeResult]
) -> Iterator[tuple[str | None, list[PipeSpanResult]]]:
    """The commonest settings of one span, each with every sheet's result. Those that the rig names come first."""
    own = [
        {setting_key(one.setting): one for one in each.spans if one.span == span.name and one.runs} for each in pipes
    ]
    spellings: dict[str, str | None] = {setting_key(setting): setting for setting in pipe.all_settings}
    for results in own:
        for key, result in results.items():
            spellings.setdefault(key, result.setting)
    commonest = dict(Counter(key for results in own for key in results).most_common(MOST_SETTINGS))
    blank = PipeSpanResult(span.name)
    for key, setting in spellings.items():
        if key in commonest:
            yield setting, [results.get(key, blank) for results in own]


def pool_spans(rig: Rig, sheets: Sequence[ClassSheet], counted: Sequence[bool]) -> list[Pool]:
    """In the rig's order. `counted` is as for `pool_class`. Each pool has one field."""
    pools: list[Pool] = []
    spans = ((at, pipe, span) for at, pipe in enumerate(rig.pipes) if is_pooled_by_span(pipe) for span in pipe.spans)
    for pipe_index, pipe, span in spans:
        if span.throttled or not (field := _FIELD_OF_KIND.get(span.kind)):
            continue
        for setting, results in _by_setting(pipe, span, [sheet.pipes[pipe_index] for sheet in sheets]):
            # Where groups measure the bore, Borda-Carnot's K follows what each of them measured.
            textbook = [result.textbook_k for result in results if result.textbook_k is not None]
            scale = Scale(field, median(textbook) if textbook else None)
            column = ResultColumn(scale, [(result, ()) for result in results], np.array(counted, bool))
            title = span_title(pipe.name if len(rig.pipes) > 1 else "", span.name, setting)
            pools.append(Pool(rig, pipe_index, len(pools), title, results, {field: column}, (field,), span, setting))
    return pools
