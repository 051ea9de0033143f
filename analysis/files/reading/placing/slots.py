"""The series of each run, and its place in that series."""

from collections.abc import Hashable

from analysis.files.reading.questions import IGNORE, Dialogue, Question, TableError, quoted
from analysis.files.reading.runs.pipes import FilePipe, answered
from analysis.files.reading.runs.records import Record
from analysis.files.reading.words.names import series_named
from analysis.files.reading.words.roles import HEADS, Role
from analysis.rigs.rig import Pipe, Rig, Series
from analysis.rigs.wiring import Wiring, series_instrument, wiring_of
from analysis.sheets.cells import RunSlot

Placed = tuple[RunSlot, FilePipe, Record]


def _full_name(run: Record) -> str:
    return f"{run.text(Role.SERIES)} {run.name}".strip()


def _series_for(pipe: FilePipe, rig: Rig) -> list[Series]:
    return [series for series in rig.series if not pipe.of_rig or wiring_of(rig, pipe.of_rig, series).instruments]


def _reads_all_of(run: Record, pipe: Pipe, wiring: Wiring) -> bool:
    spans = {span.name for span, instrument in zip(pipe.spans, wiring.spans, strict=True) if instrument}
    taps = {None, *(tap for tap, instrument in enumerate(wiring.taps, 1) if instrument)}
    return all(key.of in spans if key.of else key.number in taps for key in run.filled(*HEADS))


def series_of(run: Record, pipe: FilePipe, rig: Rig) -> tuple[Series, int] | None:
    """By name, with the run's number in it or 0; else the only series that gives these readings, and of this kind."""
    possible = _series_for(pipe, rig)
    if found := series_named(_full_name(run), possible):
        return found
    if pipe.of_rig and any(series.spans for series in possible):
        of_rig = pipe.of_rig
        possible = [one for one in possible if _reads_all_of(run, of_rig, wiring_of(rig, of_rig, one))] or possible
    if run.filled(*HEADS):
        reads_drops, is_u_tube = bool(run.filled(Role.DROP) or run.gauge_density), bool(run.gauge_density)
        alike = [one for one in possible if series_instrument(one).reads_drops == reads_drops]
        possible = [one for one in alike if series_instrument(one).is_u_tube == is_u_tube] or alike or possible
    number = int(run.name) if len(rig.series) == 1 and run.name.isdecimal() and len(run.name) < 4 else 0
    return (possible[0], number) if len(possible) == 1 else None


def slots_in(pipe: FilePipe, rig: Rig, dialogue: Dialogue) -> list[Placed]:
    """On a lab's sheet."""
    plan = [series for series in _series_for(pipe, rig) for _ in range(series.runs)]
    is_fixed = not any(series.open_ended for series in plan)

    def alike(run: Record) -> Hashable:
        return run.spot if is_fixed and len(plan) == len(rig.series) else (run.table.address, run.text(Role.SERIES))

    chosen = answered("series", pipe.runs, alike, dialogue)
    found = {run: series_of(run, pipe, rig) for run in pipe.runs}
    if is_fixed and len(pipe.runs) == len(plan) and not any(found.values()) and not chosen:
        dialogue.note(f"Runs are taken in the order {', '.join(s.name for s in rig.series)}, as the file does not say.")
        found = {run: (series, 0) for run, series in zip(pipe.runs, plan, strict=True)}
    firsts = {alike(run): run for run in reversed(pipe.runs)}
    for run in (run for run in pipe.runs if run in chosen or not found[run]):
        found[run] = asked_series(firsts[alike(run)], chosen.get(run, ""), pipe, rig, dialogue)
    placed = []
    for number, series in enumerate(rig.series, 1):
        own = {run: place[1] for run, place in found.items() if place and place[0] is series}
        if len(own) > (room := rig.most_runs(series)):
            raise TableError(
                f"{list(own)[room].spot.place}: this is run {room + 1} of {pipe.name} in {series.name}, and the lab’s "
                f"sheet has room for {room}. Pipeweb needs one row a run: leave the extra rows out."
            )
        if len(set(own.values())) < len(own) or not all(0 < place <= room for place in own.values()):
            own = {run: place for place, run in enumerate(own, 1)}
        pipe_number = [each.name for each in rig.pipes].index(pipe.name) + 1
        placed += [(RunSlot(pipe_number, number, place, 1), pipe, run) for run, place in own.items()]
    return placed


def asked_series(run: Record, answer: str, pipe: FilePipe, rig: Rig, dialogue: Dialogue) -> tuple[Series, int] | None:
    """`answer` may be one for a whole range."""
    key, name = f"series:{run.spot.address}", _full_name(run)
    options = {series.name: series.name for series in _series_for(pipe, rig)} | {IGNORE: "Leave out"}
    if key in dialogue.answers or answer not in options:
        # Only a name in words means the same in the next file.
        subject = f"series of {quoted(name)}" if any(map(str.isalpha, name)) else ""
        message = f"{run.spot.place}: which series is {f'the run {quoted(name)}' if name else 'this run'} in?"
        answer = dialogue.choose(Question(key, message, options), subject)
    if answer == IGNORE:
        dialogue.skipped[f"the runs from {run.spot.address}"] = "as you chose"
    return next(((series, 0) for series in rig.series if series.name == answer), None)
