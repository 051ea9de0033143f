"""Rigs that between them have every flow method, instrument and arrangement of taps."""

from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.rigs.rig import EntryUnits, Pipe, Rig, Series

RIGS = {
    "three-pipe": THREE_PIPE,
    "small-bore": SMALL_BORE,
    "four taps, weighed": Rig("Four taps", (Pipe("Copper", taps=4),), (Series("Run", runs=6),), "mass", trials=2),
    "kPa gauges, metered": Rig(
        "Gauges",
        (Pipe("Steel", taps=6, diameter=0.016, fitting_after=3, textbook_roughness=5e-5),),
        (Series("Run", runs=5, instrument="gauge", head_unit="kPa", zero_offset=True),),
        "meter",
        temperature_per_run=True,
    ),
    "mercury, fixed tank": Rig(
        "Mercury",
        (Pipe("Brass", taps=4, diameter=0.012, positions=(0.5, 1.5, 2.5, 2.7), fitting_after=3),),
        (Series("Run", runs=5, instrument="mercury", zero_offset=True),),
        "tank",
        trials=3,
        tank_area=0.05,
    ),
    "twelve taps": Rig(
        "Twelve taps",
        (Pipe("A", taps=12, diameter=0.02, fitting_after=1), Pipe("B", taps=3, diameter=0.015)),
        (Series("Run", runs=4, head_unit="cm"),),
        units=EntryUnits(volume="L", temperature="°F"),
        trials=3,
    ),
    "differential, psi": Rig(
        "Differential",
        (Pipe("Hose", taps=5, diameter=0.01, fitting_after=2),),
        (Series("Run", runs=6, instrument="differential", head_unit="psi"),),
        "meter",
        trials=3,
        units=EntryUnits(flow="kg/s"),
    ),
}
