"""Faults of the rig in words, and which of the groups' findings they do not explain."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from analysis.classwide.pooling import PipePool
from analysis.classwide.sheets import ClassFinding, ClassSheet
from analysis.classwide.spans import SpanPool
from analysis.classwide.taps import FEWEST_GROUPS, Suspect, TapFault, spare_taps
from analysis.findings.wording import sentence
from analysis.reduction.display import show, with_decimals
from analysis.reduction.results import Severity
from analysis.rigs.rig import Pipe, SpanKind
from analysis.sheets.cells import CellField, parse_key
from pipeweb.reports.classwide.loading import Class
from pipeweb.reports.classwide.wording import listed
from pipeweb.sheets.models import Bench

# Times a 95% interval's half-width: about three standard deviations.
_OFF_THEORY = 1.5
_TAP_CODES = ("tap-off-line", "head-rises", "blocked-tap")


@dataclass(frozen=True, slots=True)
class RigFault:
    """`pipe` is its name. `taps` is empty for a fault that no one tap explains."""

    pipe: str
    taps: list[int]
    title: str
    message: str
    bench: Bench | None = None


def _benches(whole: Class) -> list[Class]:
    """Sheets that name none of several benches cannot show a fault of any."""
    return [part for part in whole.parts.values() if part.bench or not whole.has_several_benches]


def rig_faults(whole: Class) -> list[RigFault]:
    """Bench by bench."""
    found: list[RigFault] = []
    for part in _benches(whole):
        faults = [_tap_fault(part, fault) for fault in part.taps.faults]
        faults += (fault for pool in part.pools for fault in _off_theory(pool, part.rig.fluid.name))
        faults += filter(None, map(_impossible, part.span_pools))
        found += (replace(fault, bench=part.bench) for fault in faults)
    return found


def _reading(suspect: Suspect, pipe: Pipe) -> str:
    return (
        f"tap {pipe.tap_name(suspect.tap)} reads {'high' if suspect.offset > 0 else 'low'} by {abs(suspect.offset):.1%}"
    )


def _tap_fault(whole: Class, fault: TapFault) -> RigFault:
    pipe = whole.rig.pipes[fault.pipe]
    names = [pipe.tap_name(tap) for tap in fault.taps]
    either = listed([_reading(suspect, pipe) for suspect in fault.suspects], "or")
    sentences = [
        f"{sentence(either)} of a run's drop. It is off this way for {fault.agreeing} of {fault.groups} groups."
    ]
    if len(names) > 1:
        sentences.append(f"The readings cannot tell taps {listed(names)} apart.")
    if fault.less_likely:
        sentences.append(f"Less likely, {listed([_reading(suspect, pipe) for suspect in fault.less_likely], 'or')}.")
    sentences.append("Look for a burr or a crooked hole, for air in the tube, and at the tap's position and scale.")
    told = sum(any(_is_of(fault, finding) for finding in _open_findings(sheet)) for sheet in whole.sheets)
    if told:
        sentences.append(
            f"{told} group{' has' if told == 1 else 's have'} a finding there, which may be the rig's doing."
        )
    return RigFault(pipe.name, fault.taps, f"{pipe.name}, tap {listed(names, 'or')}", " ".join(sentences))


def _off_theory(pool: PipePool, fluid: str) -> Iterator[RigFault]:
    """Results that no pipe can give. A high f is not among them: the pipe may just be rough."""
    advice = "Check the stated diameter, the tap spacing, and the instruments for flow and head."
    for field, pooled in pool.of_all.items():
        if pooled.groups < FEWEST_GROUPS or abs(pooled.place) <= _OFF_THEORY * pooled.reach:
            continue
        percent, name = f"{abs(math.expm1(min(pooled.place, 50))):.0%}", pool.pipe.name
        basis = f"pooled over {pooled.groups} groups. That is more than the rig's stated errors allow. {advice}"
        if field == "relative_roughness" and pooled.place < 0:
            yield RigFault(name, [], f"{name}, friction", f"f lies {percent} under the smooth-pipe line, {basis}")
        elif field == "viscosity":
            side = "above" if pooled.place > 0 else "below"
            yield RigFault(name, [], f"{name}, laminar flow", f"The viscosity lies {percent} {side} {fluid}'s, {basis}")


def _impossible(pool: SpanPool) -> RigFault | None:
    """A Cd over 1 or a negative K, by more than the rig's stated errors allow."""
    pooled, is_meter = pool.of_all.get(pool.field), pool.span.kind is SpanKind.METER
    if pooled is None or pooled.groups < FEWEST_GROUPS:
        return None
    if (pooled.value - 1 if is_meter else -pooled.value) <= _OFF_THEORY * pooled.reach:
        return None
    value = show(pool.field, pooled.value, pooled.interval)
    what = (
        f"Cd is {value}, and no real meter's is over 1" if is_meter else f"K is {value}, and a loss cannot be negative"
    )
    sizes = "throat" if is_meter else "bores"
    message = f"Over {pooled.groups} groups, {what}. Check the stated {sizes}, and which tube goes to which tap."
    return RigFault(pool.pipe.name, list(pool.span.taps), pool.title, message)


def _open_findings(sheet: ClassSheet) -> Iterator[ClassFinding]:
    findings = (finding for runs in sheet.runs for run in runs for finding in run.findings)
    return (one for one in findings if one.severity is not Severity.NOTE and one.code != "missing" and not one.stands)


def _is_of(fault: TapFault, finding: ClassFinding) -> bool:
    cells = (cell for cell in map(parse_key, finding.cells) if cell and cell.field in (CellField.HEAD, CellField.DROP))
    on_the_tap = any(cell.pipe == fault.pipe + 1 and cell.number in fault.taps for cell in cells)
    return on_the_tap and finding.code in _TAP_CODES


def own_faults(whole: Class, sheet: ClassSheet) -> int:
    """The open findings that no fault of the rig accounts for."""
    return sum(not any(_is_of(fault, finding) for fault in whole.taps.faults) for finding in set(_open_findings(sheet)))


def _with_tap_names(pipe: Pipe) -> str:
    """The table's columns count the taps from 1, since each pipe may have its own names for them."""
    return f"{pipe.name} (taps {', '.join(pipe.tap_names)})" if pipe.tap_names else pipe.name


def faults_context(whole: Class, *, name_bench: bool = False) -> dict[str, object]:
    offsets = [
        (
            f"{part.bench}, " * name_bench + _with_tap_names(whole.rig.pipes[index]),
            [f"{'+' * (offset >= 0.0005)}{with_decimals(100 * offset, 1)}" for offset in offsets],
        )
        for part in _benches(whole)
        for index, offsets in part.taps.offsets.items()
    ]
    return {
        "faults": rig_faults(whole),
        "tap_offsets": offsets,
        "tap_numbers": range(1, 1 + max((len(row) for _, row in offsets), default=0)),
        "has_spare_taps": any(map(spare_taps, whole.rig.pipes)),
        "fewest_groups": FEWEST_GROUPS,
    }
