"""Which pipe each run is on, and that pipe's taps."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass

from analysis.files.reading.questions import IGNORE, Dialogue, Question, TableError, listed, quoted
from analysis.files.reading.runs.job import Job
from analysis.files.reading.runs.records import Record
from analysis.files.reading.words.names import pipe_named
from analysis.files.reading.words.roles import HEADS, Key, Role
from analysis.rigs.rig import MAX_TAPS, Pipe, Rig, Span


@dataclass(slots=True)
class FilePipe:
    """`taps` are the file's numbers for the pipe's taps, in order. `of_rig` is the rig's pipe that this one is."""

    name: str
    runs: list[Record]
    of_rig: Pipe | None
    taps: list[int]

    @property
    def scope(self) -> str:
        """What an answer such as "diameter:Steel" calls it."""
        return self.runs[0].pipe or self.runs[0].spot.sheet or self.runs[0].table.address

    @property
    def listed_spans(self) -> tuple[Span, ...]:
        return self.of_rig.listed_spans if self.of_rig else ()

    @property
    def fitting_after(self) -> int | None:
        """Counted from 1."""
        said = {run.text(Role.FITTING) for run in self.runs} - {""}
        if not said or (self.of_rig and self.of_rig.tap_names):
            return self.of_rig.fitting_after if self.of_rig and self.of_rig.taps == len(self.taps) else None
        after, *others = {int(match[0]) if (match := re.search(r"\d{1,2}", text)) else 0 for text in said}
        if others or after >= self.taps[-1] or (after and len(self.taps) == 2):
            raise TableError(
                f"The fitting of {self.name} must follow one of its taps, with two taps on one side of it. "
                "Correct “fitting after tap”."
            )
        return sum(tap <= after for tap in self.taps) or None


def answered(
    kind: str, runs: list[Record], alike: Callable[[Record], Hashable], dialogue: Dialogue
) -> dict[Record, str]:
    """The answer such as "pipe:A4:F9" that covers each run. One cell's address covers the runs `alike` its own."""
    found: dict[Record, str] = {}
    for key in (key for key in dialogue.answers if key.startswith(f"{kind}:")):
        scope = key.partition(":")[2]
        like = {alike(run) for run in runs if run.spot.address == scope}
        found |= {run: dialogue.answer(key) for run in runs if (alike(run) in like if like else run.is_in(scope))}
    return found


def name_pipes(job: Job, runs: list[Record]) -> None:
    chosen = answered("pipe", runs, lambda run: run.pipe or (run.table.address, run.value(Role.DIAMETER)), job.dialogue)
    for run, name in chosen.items():
        job.dialogue.mapping |= {f"pipe {quoted(run.pipe)}": name} if run.pipe else {}
        run.name_pipe(name)


def find_pipes(job: Job, runs: list[Record]) -> list[FilePipe]:
    """Runs that name no pipe are told apart by their diameters, or by their worksheets while they have none."""
    groups, merged = defaultdict[Hashable, list[Record]](list), defaultdict[Hashable, list[Record]](list)
    for run in runs:
        bore = run.value(Role.DIAMETER)
        groups[run.pipe.casefold() or (f"{bore or 0:.4g}", "" if job.rig or bore else run.spot.sheet)].append(run)
    for key, own in groups.items():
        pipe = _of_rig(job, job.rig, own[0], len(groups)) if job.rig and key != IGNORE else None
        if pipe or not (job.is_lab or key == IGNORE):
            merged[pipe or key] += own
        else:
            job.dialogue.skipped[f"the runs from {own[0].spot.address}"] = "of no pipe of the rig"
    pipes = [FilePipe("", own, key if isinstance(key, Pipe) else None, []) for key, own in merged.items()]
    for each, name in zip(pipes, _names(job, pipes), strict=True):
        each.name = name
        if each.of_rig and each.of_rig.tap_names:
            _count_taps_from_1(each, job.known.tap_numbers(each.of_rig))
        each.taps = _taps(each)
        for run in each.runs:
            # "dh 2-1" is measured against the flow.
            for key in [key for key in run.readings if 0 < key.to < (key.number or 0)]:
                run.readings[key._replace(number=key.to, to=key.number or 0)] = run.readings.pop(key).negated()
    return pipes


def _names(job: Job, pipes: list[FilePipe]) -> list[str]:
    """For each pipe, the first of its names that tells it from the others."""
    choices = []
    for pipe in pipes:
        run, bore = pipe.runs[0], pipe.runs[0].filled(Role.DIAMETER).get(Key(Role.DIAMETER))
        is_the_rigs = job.is_lab or len(pipes) > 1 or not run.pipe
        names = [pipe.of_rig.name if pipe.of_rig and is_the_rigs else "", run.text(Role.PIPE), run.pipe, "Pipe"]
        size = f"Pipe, {bore.unit.from_si(bore.value):g} {bore.unit.symbol}" if bore and bore.value else ""
        choices.append(list(dict.fromkeys(filter(None, (*names, run.spot.sheet, size, f"Pipe at {run.spot.address}")))))
    counts = Counter(name for names in choices for name in names)
    return [next((name for name in names if counts[name] == 1), names[-1]) for names in choices]


def _of_rig(job: Job, rig: Rig, run: Record, count: int) -> Pipe | None:
    key, subject, bore = f"pipe:{run.spot.address}", run.pipe and f"pipe {quoted(run.pipe)}", run.value(Role.DIAMETER)
    # An answer has renamed the runs by now, so their name is no longer the file's.
    subject = "" if key in job.dialogue.answers else subject
    if not job.dialogue.answer(key, subject):
        if len(rig.pipes) == count == 1:
            return rig.pipes[0]
        if pipe := pipe_named(run.text(Role.PIPE), rig.pipes) or pipe_named(run.pipe, rig.pipes, bore):
            return pipe
        if bore and not job.is_lab:
            job.dialogue.note(f"{quoted(run.pipe) if run.pipe else run.spot.place} is not one of the rig’s pipes.")
            return None
    cause = f"{quoted(run.pipe)} is not clearly one of the rig’s pipes. " if subject else ""
    options = {pipe.name: pipe.name for pipe in rig.pipes} | {IGNORE: "Leave these runs out"}
    name = job.dialogue.choose(Question(key, f"{run.spot.place}: {cause}Which pipe is it?", options), subject)
    return next((pipe for pipe in rig.pipes if pipe.name == name), None)


def _tap_numbers(pipe: FilePipe) -> set[int]:
    keys = {key for run in pipe.runs for key in run.filled(*HEADS, Role.POSITION) if not key.of}
    numbers = {key.number for key in keys if key.number is not None and (key.to or key.role is not Role.DROP)}
    return numbers | {key.to for key in keys if key.to}


def _count_taps_from_1(pipe: FilePipe, named: list[int]) -> None:
    """`named` stand for the names of the rig's taps. A file that uses none of those may count its taps from 1."""
    numbers, places = _tap_numbers(pipe), {number: tap for tap, number in enumerate(named, 1)}
    if not numbers & places.keys() and numbers <= set(places.values()):
        return
    if strangers := sorted(numbers - places.keys()):
        names = listed(pipe.of_rig.tap_names if pipe.of_rig else ())
        raise pipe.runs[0].refusal(f"{pipe.name} has no tap {strangers[0]}. Its taps are {names}.")
    for run in pipe.runs:
        at_taps = {key: run.readings.pop(key) for key in run.of(*HEADS, Role.POSITION) if key.number is not None}
        for key, reading in at_taps.items():
            first, last = places.get(key.number or 0), places.get(key.to, 0)
            if key.of or (key.role is Role.DROP and not key.to):
                run.readings[key] = reading
            elif first:
                run.readings[key._replace(number=first, to=last)] = reading


def _taps(pipe: FilePipe) -> list[int]:
    numbers = _tap_numbers(pipe)
    stated = next((run.text(Role.TAP_COUNT) for run in pipe.runs if run.text(Role.TAP_COUNT)), "")
    count = int(stated) if re.fullmatch("[2-9]|[1-3][0-9]|40", stated) else pipe.of_rig.taps if pipe.of_rig else 2
    if numbers <= set(range(1, count + 1)):
        return list(range(1, count + 1))
    if len(numbers) > MAX_TAPS or pipe.listed_spans:
        limit = f"{pipe.name} has {count}" if pipe.listed_spans else f"the limit is {MAX_TAPS}"
        raise pipe.runs[0].refusal(f"this run has taps up to {max(numbers)}, and {limit}.")
    return sorted(numbers if len(numbers) > 1 else {*numbers, max(numbers) + 1})
