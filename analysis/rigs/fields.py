"""Every field of a rig, as people see it. The form and the file are both made from these tables."""

from dataclasses import dataclass

from analysis.physics import values
from analysis.physics.loss_coefficients import FITTINGS
from analysis.rigs.calibration_field import CalibrationField
from analysis.rigs.field_types import (
    Angle,
    Choice,
    Count,
    Flag,
    Kind,
    Lengths,
    Measure,
    Names,
    Number,
    Spans,
    TapPair,
    Text,
    UnitName,
)
from analysis.rigs.instruments.flows import FLOW_INSTRUMENTS
from analysis.rigs.instruments.heads import HEAD_INSTRUMENTS
from analysis.rigs.rig import MAX_TAPS, MAX_TAPS_WITH_SPANS, SpanKind, UnitSystem


@dataclass(frozen=True, slots=True)
class RigField:
    """`key` is the dataclass's own. `like` names the entry unit that the value is best written in."""

    key: str
    label: str
    kind: Kind
    help: str = ""
    like: str = ""
    required: bool = False


FLOW_METHODS = {name: kind.title for name, kind in FLOW_INSTRUMENTS.items()}
INSTRUMENTS = {name: kind.title for name, kind in HEAD_INSTRUMENTS.items()}
SPAN_KINDS = {SpanKind.STRAIGHT: "Straight pipe", SpanKind.FITTING: "Fitting", SpanKind.METER: "Venturi or orifice"}

_LENGTHS = ("mm", "cm", "m", "in", "ft")
_PRESSURES = ("Pa", "kPa", "mbar", "bar", "psi", "mmHg", "inHg")
_FLOWS = ("L/min", "L/s", "L/h", "mL/s", "m³/h", "m³/s", "gpm", "in³/s", "ft³/s", "kg/s", "kg/min")
_VOLUMES = ("mL", "L", "m³", "gal", "in³", "ft³")
_MASSES = ("kg", "g", "lb")
_DENSITIES = ("kg/m³", "g/cm³", "lb/ft³", "slug/ft³")
_VISCOSITIES = ("mPa·s", "Pa·s", "lbf·s/ft²")
_KINEMATIC_VISCOSITIES = ("cSt", "m²/s", "ft²/s")
_HEAD_UNIT = UnitName((*_LENGTHS, *_PRESSURES, "mm H2O", "in H2O"))
_DENSITY = Measure("density", _DENSITIES)
_GAUGE_DENSITY = RigField(
    "gauge_density", "Density of the U-tube's liquid", _DENSITY, "Such as 998 kg/m3 for water.", "density"
)
_INCLINE = RigField("incline", "Slope of the tubes", Angle(), "From the horizontal, such as 30 deg. Empty: upright.")
_CALIBRATION = RigField(
    "calibration",
    "Calibration",
    CalibrationField(values.HEAD, "300 mV = 0 Pa"),
    "One point to a line, such as 300 mV = 0 Pa. Groups then type the raw reading.",
)
_TEMPERATURE_DIFFERENCE = Measure("temperature", ("°C", "°F"))
_LENGTH = Measure("length", (*_LENGTHS, "µm"))
_SHARE = Measure("percentage", ("%",))

RIG = (
    RigField("name", "Name of the rig", Text(), required=True),
    RigField("flow_method", "Flow is measured by", Choice(FLOW_METHODS)),
    RigField("trials", "Flow measurements per run", Count(), "Groups can add more."),
    RigField(
        "tank_area",
        "Area of the tank",
        Measure("tank area", ("cm²", "m²", "in²", "ft²", "mm²")),
        "Such as 500 cm2. Empty: each group measures it.",
    ),
    RigField(
        "meter_constant",
        "Constant of a turbine or paddle meter",
        Measure("meter constant", ("pulses/L", "pulses/gal", "pulses/m³")),
        "Such as 450 pulses/L. Groups then read the meter in Hz. Empty: the meter shows a flow.",
    ),
    RigField(
        "flow_calibration",
        "Calibration of the flow meter",
        CalibrationField(values.FLOW, "10 % = 2.9 L/min"),
        "One point to a line, such as 10 % = 2.9 L/min. Groups then type the raw reading.",
    ),
    RigField("temperature_per_run", "Read the temperature in every run, not once a sheet", Flag()),
    RigField("tank_levels", "Groups note the supply and receiving levels", Flag()),
    RigField("display", "Results open in", Choice({UnitSystem.SI: "SI units", UnitSystem.US: "US units"})),
    RigField("laminar_below", "Laminar below Re", Number()),
    RigField("turbulent_from", "Turbulent from Re", Number()),
)
PIPE = (
    RigField("name", "Name", Text(), required=True),
    RigField(
        "taps",
        "Pressure taps",
        Count(),
        f"Numbered downstream. 2 to {MAX_TAPS}, or up to {MAX_TAPS_WITH_SPANS} if you add parts.",
        required=True,
    ),
    RigField("diameter", "Inside diameter", _LENGTH, "Such as 16 mm or 5/8 in. Empty: groups measure it.", "diameter"),
    RigField(
        "positions",
        "Tap positions",
        Lengths(_LENGTH),
        "Such as 0, 0.5, 1.5 m. Empty: groups measure them.",
        "position",
    ),
    RigField("tap_names", "Names of the taps", Names(), "As written on the bench, such as 7, 8, 9. Empty: from 1."),
    RigField("bores", "Bore at each tap", Lengths(_LENGTH), "As along a Venturi: 26, 18.4, 16, 26 mm.", "diameter"),
    RigField(
        "traverse_radii", "Radii of the traverse", Lengths(_LENGTH), "From the axis: 0, 20, 32, 38 mm.", "diameter"
    ),
    RigField("fitting_after", "Fitting after tap", Count(), "Counted from 1. Empty: the pipe has no fitting."),
    RigField("fitting", "Kind of fitting", Text(), "Such as coupler, elbow or valve."),
    RigField("textbook_k", "Textbook K", Number(), "Shown beside each group's."),
    RigField("material", "Material", Text()),
    RigField("textbook_roughness", "Textbook roughness", _LENGTH, "Drawn tube 0.0015 mm, galvanized steel 0.15 mm."),
    RigField("nominal_size", "Nominal size", _LENGTH, "Helps to spot its use in place of the diameter.", "diameter"),
    RigField("inlet_offset", "Inlet to position 0", _LENGTH, "Places the taps on the L/D axis.", "position"),
    RigField("aliases", "Other names", Names(), "As groups' spreadsheets may call it; commas between."),
    RigField("diameter_uncertainty", "Uncertainty of the bore", _SHARE, "2% of bore is 10% of f. Empty: the rig's."),
    RigField(
        "settings", "Settings of the pipe", Names(), "Such as 100% open, 50% open. Every result is kept by setting."
    ),
    RigField("spans", "Spans", Spans()),
)
SPAN = (
    RigField("name", "Name", Text(), required=True),
    RigField("kind", "Kind", Choice(SPAN_KINDS), required=True),
    RigField("taps", "Taps", TapPair(), required=True),
    RigField("fitting", "Fitting", Choice({key: fitting.name for key, fitting in FITTINGS.items()})),
    RigField("textbook_k", "Textbook K", Number(), "Empty: that of the fitting chosen."),
    RigField(
        "inlet", "Inlet bore", _LENGTH, "Empty: follows the part before. Type pipe for the pipe's own bore.", "diameter"
    ),
    RigField(
        "outlet",
        "Outlet bore",
        _LENGTH,
        "Empty: the inlet's, but the pipe's for an expansion or contraction.",
        "diameter",
    ),
    RigField(
        "length",
        "Straight pipe between the taps",
        _LENGTH,
        "Empty: from the tap positions. A fitting with neither keeps its friction in K.",
        "position",
    ),
    RigField("throat", "Throat bore", _LENGTH, like="diameter"),
    RigField("discharge_coefficient", "Known Cd", Number(), "With it, the meter can give the flow."),
    RigField("throttled", "This valve sets the flow, so its K differs in every run", Flag()),
    RigField(
        "settings", "Settings of this valve", Names(), "Such as 100% open, 50% open. Groups pick one for each run."
    ),
    RigField("instrument", "Read on", Choice(INSTRUMENTS), "Empty: the series' instrument."),
    RigField("head_unit", "Unit of head", _HEAD_UNIT, "Empty: the series' unit."),
    _GAUGE_DENSITY,
    _INCLINE,
    _CALIBRATION,
)
# The keys that only some kinds of span take.
KINDS_THAT_TAKE = {
    "fitting": (SpanKind.FITTING,),
    "textbook_k": (SpanKind.FITTING,),
    "throttled": (SpanKind.FITTING,),
    "settings": (SpanKind.FITTING,),
    "outlet": (SpanKind.STRAIGHT, SpanKind.FITTING),
    "length": (SpanKind.STRAIGHT, SpanKind.FITTING),
    "throat": (SpanKind.METER,),
    "discharge_coefficient": (SpanKind.METER,),
}
SERIES = (
    RigField("name", "Name", Text(), required=True),
    RigField("runs", "Runs on each pipe", Count()),
    RigField("instrument", "Head is read on", Choice(INSTRUMENTS)),
    RigField("head_unit", "Unit of head", _HEAD_UNIT),
    _GAUGE_DENSITY,
    _INCLINE,
    _CALIBRATION,
    RigField("spans", "Parts that it reads", Names(), "With none ticked, it reads all."),
    RigField("open_ended", "Groups may add runs", Flag()),
    RigField("zero_offset", "Subtract a reading at no flow", Flag()),
    RigField("aliases", "Other names", Names(), "As groups' spreadsheets may call it; commas between."),
)
UNITS = (
    RigField("temperature", "Temperature", UnitName(("°C", "°F", "K"))),
    RigField("diameter", "Diameter", UnitName(_LENGTHS)),
    RigField("position", "Tap positions", UnitName(_LENGTHS)),
    RigField("tank", "Tank and levels", UnitName(_LENGTHS)),
    RigField("volume", "Volume", UnitName(_VOLUMES)),
    RigField("mass", "Mass", UnitName(_MASSES)),
    RigField("flow", "Flow", UnitName(_FLOWS)),
    RigField("density", "Density", UnitName(_DENSITIES)),
    RigField("viscosity", "Viscosity", UnitName((*_VISCOSITIES, *_KINEMATIC_VISCOSITIES))),
)
FLUID = (
    RigField("name", "Fluid", Text(), "water, air, or any other name with its density and viscosity."),
    RigField(
        "pressure",
        "Absolute pressure of a gas",
        Measure("pressure", ("kPa", "Pa", "bar", "psi", "mmHg", "inHg")),
        "Empty: 101.325 kPa.",
    ),
    RigField("density", "Density", _DENSITY, "Empty for water or air: from the temperature.", "density"),
    RigField("viscosity", "Viscosity", Measure("viscosity", _VISCOSITIES), "Such as 46 mPa s.", "viscosity"),
    RigField("kinematic_viscosity", "Or kinematic viscosity", Measure("kinematic viscosity", _KINEMATIC_VISCOSITIES)),
    RigField("per_run", "Groups read the density or viscosity in every run, where it is not given here", Flag()),
)
UNCERTAINTIES = (
    RigField("diameter_relative", "Diameter", _SHARE),
    RigField("position", "Tap position", _LENGTH),
    RigField("temperature", "Temperature", _TEMPERATURE_DIFFERENCE, like="temperature"),
    RigField(
        "temperature_drift",
        "Drift of the temperature",
        _TEMPERATURE_DIFFERENCE,
        "Allowed for unless a group reads a closing temperature, or one in every run.",
        "temperature",
    ),
    RigField("height", "Column height", _LENGTH),
    RigField("gauge_relative", "Gauge reading", _SHARE),
    RigField("tap_share", "Taps' own share", _SHARE, "Of the heights' variance: it repeats in every run."),
    RigField("flow_relative", "Flow meter", _SHARE),
    RigField("time", "Time", Measure("time", ("s",))),
    RigField("tank_area_relative", "Tank area", _SHARE),
    RigField("rise", "Rise in the tank", _LENGTH),
    RigField("volume", "Volume, at least", Measure("volume", _VOLUMES), like="volume"),
    RigField("volume_relative", "Volume", _SHARE),
    RigField("mass", "Mass, at least", Measure("mass", ("g", "kg", "lb"))),
    RigField("mass_relative", "Mass", _SHARE),
    RigField("density_relative", "Density, if given or read", _SHARE),
    RigField("viscosity_relative", "Viscosity, if given or read", _SHARE),
    RigField("meter_constant_relative", "A meter's Cd, constant or calibration, or a traverse", _SHARE),
)

LISTS = {"pipes": PIPE, "series": SERIES}
TABLES = {"units": UNITS, "uncertainties": UNCERTAINTIES, "fluid": FLUID}
