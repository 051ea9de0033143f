"""The rigs that come with Pipeweb."""

from dataclasses import replace

from analysis.physics.fluids import Fluid
from analysis.physics.units import FOOT, INCH
from analysis.rigs.rig import EntryUnits, Pipe, Rig, Series, Span, SpanKind, Uncertainties, UnitSystem

_MM = 1e-3
_DRAWN_TUBE = 0.0015e-3
_GALVANIZED_STEEL = 0.15e-3
_THREADED_UNION = 0.08


def _coupled_pipe(name: str, inches: float, nominal: float, material: str, roughness: float) -> Pipe:
    return Pipe(
        name,
        taps=5,
        diameter=inches * INCH,
        fitting_after=2,
        fitting="coupler",
        material=material,
        textbook_roughness=roughness,
        textbook_k=_THREADED_UNION,
        nominal_size=nominal * INCH,
        inlet_offset=INCH,
    )


THREE_PIPE = Rig(
    "Three-pipe",
    pipes=(
        _coupled_pipe("Large PVC", 1.033, 1.0, "PVC", _DRAWN_TUBE),
        _coupled_pipe("Small PVC", 0.81, 0.75, "PVC", _DRAWN_TUBE),
        _coupled_pipe("Small steel", 0.824, 0.75, "galvanized steel", _GALVANIZED_STEEL),
    ),
    series=(
        Series("H1", head_unit="in", aliases=("low",)),
        Series("H2", head_unit="in", aliases=("medium",)),
        Series("H3", head_unit="in", aliases=("high",)),
    ),
    flow_method="tank",
    trials=3,
    tank_levels=True,
    units=EntryUnits(diameter="in", position="in", tank="in", flow="in³/s"),
    uncertainties=Uncertainties(diameter_relative=0.005, height=INCH / 16),
)

SMALL_BORE = Rig(
    "Small-bore",
    pipes=(
        Pipe(
            "Test pipe",
            diameter=0.00985 * FOOT,
            positions=(0.0, 1.72 * FOOT),
            material="drawn tube",
            textbook_roughness=_DRAWN_TUBE,
        ),
    ),
    series=(
        Series("Low flow", runs=6, open_ended=True, head_unit="mm", aliases=("low", "lower")),
        Series("High flow", 6, open_ended=True, instrument="differential", head_unit="m", aliases=("high", "higher")),
    ),
    laminar_below=2000.0,
    units=EntryUnits(flow="mL/s"),
    display=UnitSystem.US,
)

BENDS = Rig(
    "Bends and bore changes",
    pipes=(
        Pipe(
            "Line",
            taps=10,
            diameter=22 * _MM,
            spans=(
                Span("Mitre", (1, 2), SpanKind.FITTING, fitting="miter"),
                Span("Elbow", (3, 4), SpanKind.FITTING, fitting="bend_threaded"),
                Span("Enlargement", (5, 6), SpanKind.FITTING, outlet=28.4 * _MM, fitting="sudden_expansion"),
                Span("Contraction", (7, 8), SpanKind.FITTING, inlet=28.4 * _MM, fitting="sudden_contraction"),
                Span("Long bend", (9, 10), SpanKind.FITTING, fitting="bend_flanged"),
            ),
        ),
    ),
    series=(Series("Run", runs=5, open_ended=True),),
    units=EntryUnits(volume="L", flow="L/s"),
)

FLOW_METERS = Rig(
    "Flow meters",
    pipes=(
        Pipe(
            "Line",
            taps=4,
            diameter=26 * _MM,
            spans=(
                Span("Venturi", (1, 2), SpanKind.METER, throat=16 * _MM),
                Span("Orifice", (3, 4), SpanKind.METER, inlet=51 * _MM, throat=20 * _MM),
            ),
        ),
    ),
    series=(Series("Run", runs=5, open_ended=True),),
    units=EntryUnits(volume="L", flow="L/s"),
)

_NARROW, _WIDE, _BETWEEN_TAPS = 13.6 * _MM, 26.2 * _MM, 0.914


def _bend(name: str, taps: tuple[int, int], fitting: str = "") -> Span:
    return Span(name, taps, SpanKind.FITTING, length=_BETWEEN_TAPS, fitting=fitting)


_DARK_BLUE = Pipe(
    "Dark blue",
    taps=8,
    diameter=_NARROW,
    material="copper",
    textbook_roughness=_DRAWN_TUBE,
    tap_names=("1", "2", "3", "4", "5", "6", "A", "B"),
    spans=(
        _bend("Elbow", (1, 2), "bend_threaded"),
        Span("Straight", (3, 4), SpanKind.STRAIGHT, length=_BETWEEN_TAPS),
        _bend("Mitre", (5, 6), "miter"),
        Span("Gate valve", (7, 8), SpanKind.FITTING, fitting="gate_valve", instrument="mercury", throttled=True),
    ),
)
_LIGHT_BLUE = replace(
    _DARK_BLUE,
    name="Light blue",
    taps=12,
    tap_names=("7", "8", "9", "10", "11", "12", "13", "14", "15", "16", "C", "D"),
    spans=(
        Span("Enlargement", (1, 2), SpanKind.FITTING, outlet=_WIDE, fitting="sudden_expansion"),
        Span("Contraction", (3, 4), SpanKind.FITTING, inlet=_WIDE, fitting="sudden_contraction"),
        _bend("Medium bend", (5, 6)),
        _bend("Long bend", (7, 8)),
        _bend("Short bend", (9, 10)),
        Span("Globe valve", (11, 12), SpanKind.FITTING, fitting="globe_valve", instrument="mercury", throttled=True),
    ),
)
VALVE_CIRCUITS = Rig(
    "Valve circuits",
    pipes=(_DARK_BLUE, _LIGHT_BLUE),
    series=(Series("Run", runs=6, open_ended=True),),
    units=EntryUnits(volume="L", flow="L/s"),
)

AIR_DUCT = Rig(
    "Air duct",
    pipes=(
        Pipe(
            "Duct",
            diameter=80 * _MM,
            positions=(0.0, 4.0),
            textbook_roughness=_DRAWN_TUBE,
            traverse_radii=tuple(radius * _MM for radius in (0, 10, 20, 26, 32, 35, 38)),
        ),
    ),
    series=(Series("Run", runs=3, open_ended=True, instrument="differential", head_unit="Pa"),),
    flow_method="traverse",
    units=EntryUnits(flow="L/s"),
    fluid=Fluid("air"),
)

PRESETS = {
    "three-pipe": THREE_PIPE,
    "small-bore": SMALL_BORE,
    "bends": BENDS,
    "flow-meters": FLOW_METERS,
    "valve-circuits": VALVE_CIRCUITS,
    "air-duct": AIR_DUCT,
}
# What an instructor should check before using a preset, by its key. Benches of one model differ between years.
SIZES_TO_CHECK = {
    "bends": "Laid out like the TecQuipment H34, with bores of 22 and 28.4 mm. Check both against your bench's plate.",
    "flow-meters": (
        "Laid out like the TecQuipment H10: a Venturi of 26 to 16 mm, and a 20 mm orifice in a bore of 51 mm, which "
        "some give as 51.9 mm. Check all four against your bench's plate."
    ),
    "valve-circuits": (
        "Laid out like the TecQuipment H16, with bores of 13.6 and 26.2 mm and 0.914 m between a part's taps. Check "
        "these, and the numbers of the tubes, against your bench."
    ),
    "air-duct": "A duct of 80 mm with 4 m between its taps. Give it your own duct's sizes, and your traverse's radii.",
}
