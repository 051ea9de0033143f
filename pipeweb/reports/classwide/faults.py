"""Faults of the rig in words, and which of the groups' findings they do not explain."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from analysis.classwide.pooling import Pool
from analysis.classwide.taps import FEWEST_GROUPS, Suspect, TapFault, spare_taps
from analysis.findings.wording import listed, sentence
from analysis.reduction.display import show
from analysis.reduction.results import Finding
from analysis.rigs.rig import Pipe
from analysis.sheets.cells import CellField, parse_key
from pipeweb.reports.classwide.loading import Class, Member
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
        faults = [_tap_fault(fault, whole.lab.rig.pipes[fault.pipe]) for fault in part.taps.faults]
        faults += (fault for pool, field in part.columns if (fault := _impossible(pool, field)))
        found += (replace(fault, bench=part.bench) for fault in faults)
    return found


def _readings(suspects: Sequence[Suspect], pipe: Pipe) -> str:
    sides = ((pipe.tap_name(one.tap), "high" if one.offset > 0 else "low", abs(one.offset)) for one in suspects)
    return listed([f"tap {name} reads {side} by {offset:.1%}" for name, side, offset in sides], "or")


def _tap_fault(fault: TapFault, pipe: Pipe) -> RigFault:
    names, either = [pipe.tap_name(tap) for tap in fault.taps], sentence(_readings(fault.suspects, pipe))
    sentences = [f"{either} of a run's drop. It is off this way for {fault.agreeing} of {fault.groups} groups."]
    if len(names) > 1:
        sentences.append(f"The readings cannot tell taps {listed(names)} apart.")
    if fault.less_likely:
        sentences.append(f"Less likely, {_readings(fault.less_likely, pipe)}.")
    sentences.append("Look for a burr or a crooked hole, for air in the tube, and at the tap's position and scale.")
    return RigFault(pipe.name, fault.taps, f"{pipe.name}, tap {listed(names, 'or')}", " ".join(sentences))


def _impossible(pool: Pool, field: str) -> RigFault | None:
    """A result that no pipe, fitting or meter can give. A high f is not among them: the pipe may just be rough."""
    pooled, name = pool.of_all.get(field), pool.pipe.name
    if pooled is None or pooled.groups < FEWEST_GROUPS:
        return None
    allowed = _OFF_THEORY * pooled.reach
    if pool.span:
        value = show(field, pooled.value, pooled.interval)
        if field == "k" and pooled.value < -allowed:
            what = f"K is {value}, and a loss cannot be negative. Check the stated bores"
        elif field == "discharge_coefficient" and pooled.value > 1 + allowed:
            what = f"Cd is {value}, and no real meter's is over 1. Check the stated throat"
        else:
            return None
        message = f"Over {pooled.groups} groups, {what}, and which tube goes to which tap."
        return RigFault(name, list(pool.span.taps), pool.title, message)
    percent = f"{abs(math.expm1(min(pooled.place, 50))):.0%}"
    basis = (
        f"pooled over {pooled.groups} groups. That is more than the rig's stated errors allow. "
        "Check the stated diameter, the tap spacing, and the instruments for flow and head."
    )
    if field == "relative_roughness" and pooled.place < -allowed:
        return RigFault(name, [], f"{name}, friction", f"f lies {percent} under the smooth-pipe line, {basis}")
    if field == "viscosity" and abs(pooled.place) > allowed:
        side = f"{'above' if pooled.place > 0 else 'below'} {pool.rig.fluid.name}'s"
        return RigFault(name, [], f"{name}, laminar flow", f"The viscosity lies {percent} {side}, {basis}")
    return None


def _explains(fault: TapFault, finding: Finding) -> bool:
    cells = (cell for cell in map(parse_key, finding.cells) if cell and cell.field in (CellField.HEAD, CellField.DROP))
    return finding.code in _TAP_CODES and any(
        cell.pipe == fault.pipe + 1 and cell.number in fault.taps for cell in cells
    )


def own_faults(whole: Class, member: Member) -> int:
    """The open findings that no fault of its bench accounts for."""
    faults = whole.part_of(member).taps.faults
    return sum(not any(_explains(fault, finding) for fault in faults) for finding in whole.open_findings[member.id])


def faults_context(whole: Class) -> dict[str, object]:
    return {
        "faults": rig_faults(whole),
        "taps_were_checked": any(part.taps.was_checked for part in _benches(whole)),
        "has_spare_taps": any(map(spare_taps, whole.lab.rig.pipes)),
        "fewest_groups": FEWEST_GROUPS,
    }
