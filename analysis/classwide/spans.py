"""One K for each fitting at each setting, and one Cd for each meter, from all the groups of a class."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from analysis.classwide.pooling import Mask, Pool, ResultColumn
from analysis.classwide.scales import SpanScale
from analysis.classwide.sheets import ClassSheet
from analysis.reduction.results import PipeSpanResult
from analysis.rigs.rig import Pipe, Rig, SpanKind
from analysis.rigs.spans import setting_key, textbook_k

FIELD_OF_KIND = {SpanKind.FITTING: "k", SpanKind.METER: "discharge_coefficient"}
# Groups may type any text as a setting, and each setting adds a column to the class's tables.
MOST_SETTINGS = 12


class SpanPool(Pool):
    """The span at `span_index` of the pipe at `pipe_index`, at one setting. `index` chooses its colour."""

    def __init__(
        self,
        rig: Rig,
        place: tuple[int, int],
        setting: str | None,
        results: Sequence[PipeSpanResult],
        counted: Mask,
        index: int,
    ) -> None:
        self.pipe_index, self.span_index = place
        pipe = rig.pipes[self.pipe_index]
        self.span, self.setting = pipe.spans[self.span_index], setting
        self.field = FIELD_OF_KIND[self.span.kind]
        stated = [result.textbook_k for result in results if result.textbook_k is not None]
        # Where groups measure the bore, Borda-Carnot's K follows what they measured.
        textbook = textbook_k(self.span, pipe.diameter, setting) or (float(np.median(stated)) if stated else None,)
        scale = SpanScale(self.field, textbook[0])
        columns = {self.field: ResultColumn(scale, [(result, ()) for result in results], counted)}
        title = span_title(pipe.name if len(rig.pipes) > 1 else "", self.span.name, setting)
        key = (*place, setting_key(setting))
        super().__init__(rig, pipe, index, title, key, results, columns, (self.field,))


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
    rig: Rig, place: tuple[int, int], sheets: Sequence[ClassSheet]
) -> Iterator[tuple[str | None, list[PipeSpanResult]]]:
    """The commonest settings of one span, each with every sheet's result. Those that the rig names come first."""
    pipe = rig.pipes[place[0]]
    span = pipe.spans[place[1]]
    own = [
        {setting_key(one.setting): one for one in sheet.pipes[place[0]].spans if one.span == span.name and one.runs}
        for sheet in sheets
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


def pool_spans(rig: Rig, sheets: Sequence[ClassSheet], counted: Sequence[bool] | None = None) -> list[SpanPool]:
    """In the rig's order. `counted` is as for `pool_class`."""
    mask = np.ones(len(sheets), bool) if counted is None else np.array(counted, bool)
    places = [
        (pipe_index, span_index)
        for pipe_index, pipe in enumerate(rig.pipes)
        for span_index, span in enumerate(pipe.spans)
        if is_pooled_by_span(pipe) and span.kind in FIELD_OF_KIND and not span.throttled
    ]
    found = ((place, *pair) for place in places for pair in _by_setting(rig, place, sheets))
    return [SpanPool(rig, *one, mask, index) for index, one in enumerate(found)]
