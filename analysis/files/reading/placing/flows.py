"""A run's flow as the cells that the rig has for it. One that was measured in another way is worked out."""

from collections.abc import Iterator, Mapping
from math import isclose, pi

from analysis.files.reading.questions import TableError
from analysis.files.reading.runs.numbers import FileReading, mean_of
from analysis.files.reading.runs.records import Record
from analysis.files.reading.words.roles import AMOUNTS, METER_SIZES, METERED, TANK_SIZES, Key, Role
from analysis.physics import meters
from analysis.physics.units import Dimension, unit_named
from analysis.physics.values import raw_unit
from analysis.rigs.instruments.flows import FLOW_INSTRUMENTS, FlowMeter, Traverse
from analysis.rigs.rig import MAX_TRIALS, Rig
from analysis.sheets.cells import CellField

_METHODS = {Role(kind.amount): name for name, kind in FLOW_INSTRUMENTS.items() if kind.is_timed}
# The name of a run's cell, such as "time2", and what goes into it.
Named = Iterator[tuple[str, FileReading]]
# In SI, and 0 where there is none.
_Sizes = Mapping[Role, float]


def method_of(run: Record) -> str:
    if run.filled(Role.PITOT):
        return Traverse.name
    is_timed = run.filled(Role.TIME) or not run.filled(*METERED)
    return next((_METHODS[key.role] for key in run.of(*AMOUNTS) if is_timed), FlowMeter.name)


def flow_cells(run: Record, rig: Rig, radii: int, bore: float | None) -> Named:
    """`radii` counts those of the pipe's traverse. `bore` is the one that the rig or the sheet gives."""
    if any((key.number or 0) > MAX_TRIALS for key in run.filled(Role.TIME, *METERED)):
        raise run.refusal(f"this run has more than {MAX_TRIALS} trials, which is the limit.")
    method = method_of(run)
    if method == Traverse.name:
        if not all(0 < (key.number or 0) <= radii for key in run.filled(Role.PITOT)):
            raise run.refusal(f"the traverse needs a column for each radius: pitot 1 to pitot {radii}.")
        yield from ((CellField.PITOT.numbered(key.number or 0), one) for key, one in run.of(Role.PITOT).items())
        return
    if method == rig.flow_method != FlowMeter.name:
        for key, reading in run.of(Role.TIME, *AMOUNTS).items():
            is_time = key.role is Role.TIME
            yield (CellField.TIME if is_time else CellField(key.role)).numbered(key.number or int(is_time)), reading
        return
    known = {Role.DIAMETER: bore, Role.TANK_AREA: rig.tank_area, Role.METER_CONSTANT: rig.meter_constant}
    sizes = {role: run.value(role) or known.get(role) or 0 for role in (Role.DIAMETER, *TANK_SIZES, *METER_SIZES)}
    if method == FlowMeter.name:
        metered = run.filled(*METERED) or run.of(*METERED)
        flows = {key: _metered(key.role, one, sizes, rig) for key, one in metered.items()}
    else:
        flows = {key: _timed(key, time, run, sizes) for key, time in run.filled(Role.TIME).items()}
    if rig.flow_method == FlowMeter.name:
        scale = rig.flow_calibration.unit if rig.flow_calibration else ""
        if any(raw_unit(one.unit.symbol, scale) for one in flows.values() if one.unit.dimension is not Dimension.RAW):
            raise run.refusal("this lab corrects its flow meter, so it needs that meter’s readings.")
        yield from ((CellField.METER.numbered(key.number or 1), flow) for key, flow in flows.items())
    elif flows:
        yield CellField.FLOW, mean_of(list(flows.values()))


def _timed(key: Key, time: FileReading, run: Record, sizes: _Sizes) -> FileReading:
    amounts = run.of(*AMOUNTS)
    own = [each for each in run.filled(*AMOUNTS) if each.number in (key.number, None)] or list(amounts)
    role, amount = own[-1].role, amounts[own[-1]]
    if amount.value is None or not time.value:
        return amount if amount.value is None else time
    area = (sizes[Role.TANK_AREA] or sizes[Role.TANK_LENGTH] * sizes[Role.TANK_WIDTH]) if role is Role.RISE else 1
    return time.changed_to(area * amount.value / time.value, unit_named("kg/s" if role is Role.MASS else "L/s"))


def _metered(role: Role, reading: FileReading, sizes: _Sizes, rig: Rig) -> FileReading:
    constant, bore, throat = sizes[Role.METER_CONSTANT], sizes[Role.DIAMETER], sizes[Role.THROAT]
    is_the_rigs = rig.flow_method == FlowMeter.name and isclose(constant, rig.meter_constant or 0, rel_tol=1e-4)
    if reading.value is None or role is Role.FLOW or (role is Role.FREQUENCY and is_the_rigs):
        return reading
    drop = abs(reading.as_of_water)
    if role is Role.VELOCITY:
        flow = reading.value * pi * bore**2 / 4
    elif role is Role.FREQUENCY:
        flow = meters.turbine_flow(reading.value, constant) if constant else 0
    elif not throat:
        flow = constant * drop**0.5
    elif throat < (inlet := sizes[Role.METER_INLET] or bore):
        ideal = meters.ideal_flow(drop, pi * throat**2 / 4, meters.approach_factor(inlet, throat))
        flow = sizes[Role.DISCHARGE_COEFFICIENT] * ideal
    else:
        raise TableError("The flow meter’s throat must be narrower than its inlet.")
    if not flow and reading.value:
        raise TableError(f"{reading.spot.place}: a size that this {role} needs cannot be read. Check it and its unit.")
    return reading.changed_to(flow, unit_named("L/s"))
