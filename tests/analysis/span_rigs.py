"""Rigs that between them have every kind of span, fluid and way of reading a span."""

from dataclasses import replace

from analysis.physics.fluids import Fluid
from analysis.rigs.instruments.calibration import Calibration
from analysis.rigs.presets import AIR_DUCT, BENDS, FLOW_METERS, THREE_PIPE, VALVE_CIRCUITS
from analysis.rigs.rig import EntryUnits, Pipe, Rig, Series, Span, SpanKind

STRAIGHT, FITTING, METER = SpanKind

COUPLER_SPANS = (Span("Before", (1, 2), STRAIGHT), Span("Coupler", (2, 3), FITTING), Span("After", (3, 5), STRAIGHT))
THREE_PIPE_AS_SPANS = replace(
    THREE_PIPE, pipes=tuple(replace(pipe, fitting_after=None, spans=COUPLER_SPANS) for pipe in THREE_PIPE.pipes)
)
_MIXED = (
    Span("Tube", (1, 2), STRAIGHT, length=1.0),
    Span("Elbow", (2, 3), FITTING, length=0.3, fitting="bend_threaded"),
    Span("Valve", (3, 4), FITTING, instrument="differential", head_unit="kPa"),
    Span("Venturi", (5, 6), METER, inlet=0.026, throat=0.012, discharge_coefficient=0.97),
)
_OIL_SPANS = (
    Span("Tube", (1, 2), STRAIGHT, length=2.0),
    Span("Valve", (3, 4), FITTING, textbook_k=10.0, instrument="mercury", head_unit="mm"),
)
_AIR_SPANS = (Span("Bend", (1, 2), FITTING, length=0.5), Span("Orifice", (3, 4), METER, throat=0.035))

SPAN_RIGS = {
    "bends": BENDS,
    "flow meters": FLOW_METERS,
    "three-pipe as spans": THREE_PIPE_AS_SPANS,
    "shared taps, a valve on a gauge, flow from a Venturi": Rig(
        "Mixed",
        (Pipe("Line", 6, 0.016, spans=_MIXED, settings=("open", "half")),),
        (Series("Run", runs=6, zero_offset=True),),
        "span",
    ),
    "oil read in every run, turbine meter": Rig(
        "Oil",
        (Pipe("Line", 4, 0.015, spans=_OIL_SPANS, diameter_uncertainty=0.02),),
        (Series("Run", runs=5, instrument="differential", head_unit="mm H2O"),),
        "meter",
        units=EntryUnits(viscosity="cSt"),
        fluid=Fluid("oil"),
        meter_constant=450e3,
    ),
    "air on a water U-tube": Rig(
        "Air",
        (Pipe("Duct", 4, 0.05, spans=_AIR_SPANS),),
        (Series("Run", runs=5, instrument="u-tube", gauge_density=998.0, zero_offset=True),),
        "meter",
        trials=2,
        fluid=Fluid("air", pressure=95e3),
    ),
}

_TRANSDUCER = Calibration("mV", ((300, 0), (2000, 2.1), (4300, 4.6)), "kPa")
_ROTAMETER = Calibration("%", ((10, 2.88), (30, 5.95), (50, 9.6), (70, 13.63), (100, 20.16)), "L/min")
_TUBE = Pipe("Tube", 2, 0.0136, (0.0, 0.9))
_VALVES = (
    Span("Tube", (1, 2), STRAIGHT, length=1.0),
    Span("Elbow", (3, 4), FITTING, fitting="bend_threaded"),
    Span("Gate valve", (5, 6), FITTING, fitting="gate_valve", settings=("100% open", "50% open")),
    Span("Globe valve", (7, 8), FITTING, instrument="differential", calibration=replace(_TRANSDUCER, gives="psi")),
)
_VENTURI_BORES = tuple(mm * 1e-3 for mm in (26, 23.2, 18.4, 16, 18.5, 21.8, 26))

# Between them they have every key of format 3.
BENCH_RIGS = {
    "valve circuits": VALVE_CIRCUITS,
    "air duct": AIR_DUCT,
    "inclined tubes": Rig("Inclined", (_TUBE,), (Series("Run", runs=5, incline=30),), "meter"),
    "calibrated": Rig(
        "Calibrated",
        (_TUBE,),
        (Series("Run", runs=5, instrument="differential", calibration=_TRANSDUCER, zero_offset=True),),
        "meter",
        flow_calibration=_ROTAMETER,
    ),
    "traverse on an inclined U-tube": replace(
        AIR_DUCT,
        series=(Series("Run", runs=4, instrument="u-tube", gauge_density=800.0, incline=20, zero_offset=True),),
    ),
    "stages, and a valve's own settings": Rig(
        "Stages",
        (Pipe("Line", 8, 0.017, spans=_VALVES, tap_names=tuple("ABCDEFGH")),),
        (
            Series("Friction", runs=4, spans=("Tube", "Globe valve")),
            Series("Fittings", runs=6, spans=("Elbow", "Gate valve")),
        ),
        units=EntryUnits(volume="L"),
    ),
    "a bore at each tap": Rig(
        "Venturi",
        (Pipe("Venturi", 7, spans=(Span("Meter", (1, 4), METER),), bores=_VENTURI_BORES),),
        (Series("Run", runs=4),),
        units=EntryUnits(volume="L"),
    ),
}
SPAN_RIGS |= BENCH_RIGS
