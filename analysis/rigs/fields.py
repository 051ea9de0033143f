"""Every key of a rig: its label, its kind of value and its range. The editor and the rig file follow these tables."""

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
    Name,
    Names,
    Number,
    TapPair,
    UnitName,
)
from analysis.rigs.instruments.flows import FLOW_INSTRUMENTS
from analysis.rigs.instruments.heads import HEAD_INSTRUMENTS
from analysis.rigs.rig import MAX_RUNS, MAX_SPANS, MAX_TAPS, MAX_TAPS_WITH_SPANS, MAX_TRIALS, SpanKind, UnitSystem


@dataclass(frozen=True, slots=True)
class RigField:
    """`key` is the dataclass's own. `like` names the entry unit that the value is best written in."""

    key: str
    label: str
    kind: Kind
    help: str = ""
    like: str = ""
    required: bool = False


@dataclass(frozen=True)
class Table(Kind):
    layout: tuple[RigField, ...]


@dataclass(frozen=True)
class Tables(Kind):
    """A list of tables, each with a name."""

    layout: tuple[RigField, ...]
    most: int = MAX_RUNS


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
KINEMATIC_VISCOSITIES = ("cSt", "m²/s", "ft²/s")

_HEAD_UNIT = UnitName((*_LENGTHS, *_PRESSURES, "mm H2O", "in H2O"))
_BORE = Measure("0.05 mm to 5 m", (*_LENGTHS, "µm"))
_DISTANCE = Measure("−10 km to 10 km", _BORE.units)
_SPAN_LENGTH = Measure("1 mm to 10 km", _BORE.units)
_ROUGHNESS = Measure("0 to 50 mm", _BORE.units)
_SCALE_ERROR = Measure("0.001 mm to 100 mm", _BORE.units)
_AREA = Measure("0.1 cm² to 1000 m²", ("cm²", "m²", "in²", "ft²", "mm²"))
_SHARE = Measure("0.001% to 20%", ("%",))
_DENSITY = Measure("0.01 kg/m³ to 25000 kg/m³", _DENSITIES)
_VISCOSITY = Measure("0.001 mPa·s to 1000 Pa·s", _VISCOSITIES)
_KINEMATIC_VISCOSITY = Measure("0.01 cSt to 1 m²/s", KINEMATIC_VISCOSITIES)
_GAS_PRESSURE = Measure("1 kPa to 300 bar", ("kPa", "Pa", "bar", "psi", "mmHg", "inHg"))
_TEXTBOOK_K = Number("0 to 10000")
_SETTINGS = Names(most=30)

_NAME = RigField("name", "Name", Name(), required=True)
_ALIASES = RigField("aliases", "Other names", Names(most=10), "As groups' spreadsheets may call it; commas between.")
# What a series or a span may say of its instrument.
_INSTRUMENT_FIGURES = (
    RigField(
        "gauge_density",
        "Density of the U-tube's liquid",
        Measure("0.5 kg/m³ to 25000 kg/m³", _DENSITIES),
        "Such as 998 kg/m3 for water.",
        "density",
    ),
    RigField(
        "incline", "Slope of the tubes", Angle("1° to 90°"), "From the horizontal, such as 30 deg. Empty: upright."
    ),
    RigField(
        "calibration",
        "Calibration",
        CalibrationField(values.HEAD, "300 mV = 0 Pa"),
        "One point to a line, such as 300 mV = 0 Pa. Groups then type the raw reading.",
    ),
)

RIG = (
    RigField("name", "Name of the rig", Name(), required=True),
    RigField("flow_method", "Flow is measured by", Choice(FLOW_METHODS)),
    RigField("trials", "Flow measurements per run", Count(f"1 to {MAX_TRIALS}"), "Groups can add more."),
    RigField("tank_area", "Area of the tank", _AREA, "Such as 500 cm2. Empty: each group measures it."),
    RigField(
        "meter_constant",
        "Constant of a turbine or paddle meter",
        Measure("0.01 pulses/m³ to 1000000 pulses/L", ("pulses/L", "pulses/gal", "pulses/m³")),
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
    RigField("laminar_below", "Laminar below Re", Number("1000 to 10000")),
    RigField("turbulent_from", "Turbulent from Re", Number("2000 to 100000")),
)
SPAN = (
    _NAME,
    RigField("kind", "Kind", Choice(SPAN_KINDS), required=True),
    RigField("taps", "Taps", TapPair(), required=True),
    RigField("fitting", "Fitting", Choice({key: fitting.name for key, fitting in FITTINGS.items()})),
    RigField("textbook_k", "Textbook K", _TEXTBOOK_K, "Empty: that of the fitting chosen."),
    RigField("inlet", "Inlet bore", _BORE, "Empty: follows the part before. Type pipe for the pipe's own.", "diameter"),
    RigField(
        "outlet",
        "Outlet bore",
        _BORE,
        "Empty: the inlet's, but the pipe's for an expansion or contraction.",
        "diameter",
    ),
    RigField(
        "length",
        "Straight pipe between the taps",
        _SPAN_LENGTH,
        "Empty: from the tap positions. A fitting with neither keeps its friction in K.",
        "position",
    ),
    RigField("throat", "Throat bore", _BORE, like="diameter"),
    RigField("discharge_coefficient", "Known Cd", Number("0.1 to 1.1"), "With it, the meter can give the flow."),
    RigField("throttled", "This valve sets the flow, so its K differs in every run", Flag()),
    RigField(
        "settings", "Settings of this valve", _SETTINGS, "Such as 100% open, 50% open. Groups pick one for each run."
    ),
    RigField("instrument", "Read on", Choice(INSTRUMENTS), "Empty: the series' instrument."),
    RigField("head_unit", "Unit of head", _HEAD_UNIT, "Empty: the series' unit."),
    *_INSTRUMENT_FIGURES,
)
PIPE = (
    _NAME,
    RigField(
        "taps",
        "Pressure taps",
        Count(),
        f"Numbered downstream. 2 to {MAX_TAPS}, or up to {MAX_TAPS_WITH_SPANS} if you add parts.",
        required=True,
    ),
    RigField("diameter", "Inside diameter", _BORE, "Such as 16 mm or 5/8 in. Empty: groups measure it.", "diameter"),
    RigField(
        "positions",
        "Tap positions",
        Lengths(_DISTANCE),
        "Such as 0, 0.5, 1.5 m. Empty: groups measure them.",
        "position",
    ),
    RigField("tap_names", "Names of the taps", Names(), "As written on the bench, such as 7, 8, 9. Empty: from 1."),
    RigField("bores", "Bore at each tap", Lengths(_BORE), "As along a Venturi: 26, 18.4, 16, 26 mm.", "diameter"),
    RigField(
        "traverse_radii", "Radii of the traverse", Lengths(_DISTANCE), "From the axis: 0, 20, 32, 38 mm.", "diameter"
    ),
    RigField("fitting_after", "Fitting after tap", Count(), "Counted from 1. Empty: the pipe has no fitting."),
    RigField("fitting", "Kind of fitting", Name(), "Such as coupler, elbow or valve."),
    RigField("textbook_k", "Textbook K", _TEXTBOOK_K, "Shown beside each group's."),
    RigField("material", "Material", Name()),
    RigField("textbook_roughness", "Textbook roughness", _ROUGHNESS, "Drawn tube 0.0015 mm, galvanized steel 0.15 mm."),
    RigField("nominal_size", "Nominal size", _BORE, "Helps to spot its use in place of the diameter.", "diameter"),
    RigField("inlet_offset", "Inlet to position 0", _DISTANCE, "Places the taps on the L/D axis.", "position"),
    _ALIASES,
    RigField("diameter_uncertainty", "Uncertainty of the bore", _SHARE, "2% of bore is 10% of f. Empty: the rig's."),
    RigField("settings", "Settings of the pipe", _SETTINGS, "Such as 100% open, 50% open. Each has its own results."),
    RigField("spans", "Spans", Tables(SPAN, MAX_SPANS)),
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
    _NAME,
    RigField("runs", "Runs on each pipe", Count(f"1 to {MAX_RUNS}")),
    RigField("instrument", "Head is read on", Choice(INSTRUMENTS)),
    RigField("head_unit", "Unit of head", _HEAD_UNIT),
    *_INSTRUMENT_FIGURES,
    RigField("spans", "Parts that it reads", Names(), "With none ticked, it reads all."),
    RigField("open_ended", "Groups may add runs", Flag()),
    RigField("zero_offset", "Subtract a reading at no flow", Flag()),
    _ALIASES,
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
    RigField("viscosity", "Viscosity", UnitName((*_VISCOSITIES, *KINEMATIC_VISCOSITIES))),
)
FLUID = (
    RigField("name", "Fluid", Name(), "water, air, or any other name with its density and viscosity."),
    RigField("pressure", "Absolute pressure of a gas", _GAS_PRESSURE, "Empty: 101.325 kPa."),
    RigField("density", "Density", _DENSITY, "Empty for water or air: from the temperature.", "density"),
    RigField("viscosity", "Viscosity", _VISCOSITY, "Such as 46 mPa s.", "viscosity"),
    RigField("kinematic_viscosity", "Or kinematic viscosity", _KINEMATIC_VISCOSITY),
    RigField("per_run", "Groups read the density or viscosity in every run, where it is not given here", Flag()),
)
UNCERTAINTIES = (
    RigField("diameter_relative", "Diameter", _SHARE),
    RigField("position", "Tap position", _SCALE_ERROR),
    RigField("temperature", "Temperature", Measure("0.001 °C to 4 °C", ("°C", "°F")), like="temperature"),
    RigField(
        "temperature_drift",
        "Drift of the temperature",
        Measure("0 to 10 °C", ("°C", "°F")),
        "Allowed for unless a group reads a closing temperature, or one in every run.",
        "temperature",
    ),
    RigField("height", "Column height", _SCALE_ERROR),
    RigField("gauge_relative", "Gauge reading", _SHARE),
    RigField(
        "tap_share",
        "Taps' own share",
        Measure("0 to 95%", ("%",)),
        "Of the heights' variance: it repeats in every run.",
    ),
    RigField("flow_relative", "Flow meter", _SHARE),
    RigField("time", "Time", Measure("0.0001 s to 10 s", ("s",))),
    RigField("tank_area_relative", "Tank area", _SHARE),
    RigField("rise", "Rise in the tank", _SCALE_ERROR),
    RigField("volume", "Volume, at least", Measure("0.001 mL to 100 L", _VOLUMES), like="volume"),
    RigField("volume_relative", "Volume", _SHARE),
    RigField("mass", "Mass, at least", Measure("0.0001 g to 100 kg", ("g", "kg", "lb"))),
    RigField("mass_relative", "Mass", _SHARE),
    RigField("density_relative", "Density, if given or read", _SHARE),
    RigField("viscosity_relative", "Viscosity, if given or read", _SHARE),
    RigField("meter_constant_relative", "A meter's Cd, constant or calibration, or a traverse", _SHARE),
)
WHOLE_RIG = (
    *RIG,
    RigField("pipes", "Pipes", Tables(PIPE)),
    RigField("series", "Series", Tables(SERIES)),
    RigField("units", "Units", Table(UNITS)),
    RigField("uncertainties", "Uncertainties", Table(UNCERTAINTIES)),
    RigField("fluid", "Fluid", Table(FLUID)),
)
LISTS = {field.key: field.kind.layout for field in WHOLE_RIG if isinstance(field.kind, Tables)}
TABLES = {field.key: field.kind.layout for field in WHOLE_RIG if isinstance(field.kind, Table)}
