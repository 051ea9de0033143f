"""Simulated sheets with known truth, for any rig: the demo's class, the tests and the study of the findings.

>>> import numpy as np
>>> from analysis.rigs.presets import THREE_PIPE
>>> rng = np.random.default_rng(1)
>>> sheet = simulate_sheet(simulate_rig(THREE_PIPE, rng), rng)
>>> len(sheet.runs), plant_slip(sheet, SlipKind.SWAPPED_TAPS, rng).slip.code
(9, 'taps-swapped')
"""

from analysis.simulation.group import SimulatedSheet, simulate_sheet
from analysis.simulation.slips import SlipKind, plant_slip
from analysis.simulation.truth import TrueRig, simulate_rig

__all__ = ["SimulatedSheet", "SlipKind", "TrueRig", "plant_slip", "simulate_rig", "simulate_sheet"]
