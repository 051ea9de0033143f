"""Every field of a rig, as people see it. The form and the file are both made from these tables."""

from dataclasses import dataclass

from analysis.rig import MAX_TAPS, FlowMethod, Instrument, UnitSystem
from analysis.rig_design.kinds import Choice, Count, Flag, Kind, Measure, Names, Number, Positions, Text, UnitName


@dataclass(frozen=True, slots=True)
class Field:
    """`key` is the dataclass's own. `like` names the entry unit that the value is best written in."""

    key: str
    label: str
    kind: Kind
    help: str = ""
    like: str = ""
    required: bool = False


FLOW_METHODS = {
    FlowMethod.TANK: "Timed rise in a tank",
    FlowMethod.VOLUME: "Timed volume",
    FlowMethod.MASS: "Timed mass",
    FlowMethod.METER: "Flow meter",
}
INSTRUMENTS = {
    Instrument.PIEZOMETER: "Piezometer tubes",
    Instrument.GAUGE: "Pressure gauges",
    Instrument.DIFFERENTIAL: "Differential gauge",
    Instrument.MERCURY: "Mercury U-tube",
}

_LENGTHS = ("mm", "cm", "m", "in", "ft")
_PRESSURES = ("Pa", "kPa", "mbar", "bar", "psi", "mmHg", "inHg")
_FLOWS = ("L/min", "L/s", "L/h", "mL/s", "m³/h", "m³/s", "gpm", "in³/s", "ft³/s", "kg/s", "kg/min")
_VOLUMES = ("mL", "L", "m³", "gal", "in³", "ft³")
_MASSES = ("kg", "g", "lb")
_LENGTH = Measure("length", (*_LENGTHS, "µm"))
_SHARE = Measure("percentage", ("%",))

RIG = (
    Field("name", "Name of the rig", Text(), required=True),
    Field("flow_method", "Flow is measured by", Choice(FLOW_METHODS)),
    Field("trials", "Flow measurements a run", Count(), "Groups can add more."),
    Field(
        "tank_area",
        "Area of the tank",
        Measure("tank area", ("cm²", "m²", "in²", "ft²", "mm²")),
        "Such as 500 cm2. Empty: each group measures it.",
    ),
    Field("temperature_per_run", "Read the temperature in every run, not once a sheet", Flag()),
    Field("tank_levels", "Groups note the supply and receiving levels", Flag()),
    Field("display", "Results open in", Choice({UnitSystem.SI: "SI units", UnitSystem.US: "US units"})),
    Field("laminar_below", "Laminar below Re", Number()),
    Field("turbulent_from", "Turbulent from Re", Number()),
)
PIPE = (
    Field("name", "Name", Text(), required=True),
    Field("taps", "Pressure taps", Count(), f"2 to {MAX_TAPS}, numbered downstream.", required=True),
    Field("diameter", "Inside diameter", _LENGTH, "Such as 16 mm or 5/8 in. Empty: groups measure it.", "diameter"),
    Field(
        "positions",
        "Tap positions",
        Positions(_LENGTH),
        "Such as 0, 0.5, 1.5 m. Empty: groups measure them.",
        "position",
    ),
    Field("fitting_after", "Fitting after tap", Count(), "Empty: the pipe has no fitting."),
    Field("fitting", "Kind of fitting", Text(), "Such as coupler, elbow or valve."),
    Field("textbook_k", "Textbook K", Number(), "Shown beside each group's."),
    Field("material", "Material", Text()),
    Field("textbook_roughness", "Textbook roughness", _LENGTH, "Drawn tube 0.0015 mm, galvanized steel 0.15 mm."),
    Field("nominal_size", "Nominal size", _LENGTH, "Helps to spot its use in place of the diameter.", "diameter"),
    Field("inlet_offset", "Inlet to position 0", _LENGTH, "Places the taps on the L/D axis.", "position"),
    Field("aliases", "Other names", Names(), "As groups' spreadsheets may call it; commas between."),
)
SERIES = (
    Field("name", "Name", Text(), required=True),
    Field("runs", "Runs on each pipe", Count()),
    Field("instrument", "Head is read on", Choice(INSTRUMENTS)),
    Field("head_unit", "Unit of head", UnitName((*_LENGTHS, *_PRESSURES))),
    Field("open_ended", "Groups may add runs", Flag()),
    Field("zero_offset", "Subtract a reading at no flow", Flag()),
    Field("aliases", "Other names", Names(), "As groups' spreadsheets may call it; commas between."),
)
UNITS = (
    Field("temperature", "Temperature", UnitName(("°C", "°F", "K"))),
    Field("diameter", "Diameter", UnitName(_LENGTHS)),
    Field("position", "Tap positions", UnitName(_LENGTHS)),
    Field("tank", "Tank and levels", UnitName(_LENGTHS)),
    Field("volume", "Volume", UnitName(_VOLUMES)),
    Field("mass", "Mass", UnitName(_MASSES)),
    Field("flow", "Flow", UnitName(_FLOWS)),
)
UNCERTAINTIES = (
    Field("diameter_relative", "Diameter", _SHARE),
    Field("position", "Tap position", _LENGTH),
    Field("temperature", "Temperature", Measure("temperature", ("°C", "°F")), like="temperature"),
    Field("height", "Column height", _LENGTH),
    Field("gauge_relative", "Gauge reading", _SHARE),
    Field("tap_share", "Taps' own share", _SHARE, "Of the heights' variance: it repeats in every run."),
    Field("flow_relative", "Flow meter", _SHARE),
    Field("time", "Time", Measure("time", ("s",))),
    Field("tank_area_relative", "Tank area", _SHARE),
    Field("rise", "Rise in the tank", _LENGTH),
    Field("volume", "Volume, at least", Measure("volume", _VOLUMES), like="volume"),
    Field("volume_relative", "Volume", _SHARE),
    Field("mass", "Mass, at least", Measure("mass", ("g", "kg", "lb"))),
    Field("mass_relative", "Mass", _SHARE),
)

LISTS = {"pipes": PIPE, "series": SERIES}
TABLES = {"units": UNITS, "uncertainties": UNCERTAINTIES}
