"""The engineering behind Pipeweb. It takes and returns frozen objects in SI units, and needs no Django.

>>> cells = {"temperature": "18", "p1s1r1.volume": "27", "p1s1r1.time1": "10.6", "p1s1r1.h1": "345", "p1s1r1.h2": "266"}
>>> round(analyze(assemble(SMALL_BORE, cells)).runs[0].friction_factor, 4)
0.0685
"""

from analysis.findings.bench import learn_bench
from analysis.physics.fluids import Fluid
from analysis.pipeline import analyze
from analysis.reduction.method import Method
from analysis.rigs.file import read_rig_file
from analysis.rigs.presets import BENDS, FLOW_METERS, SMALL_BORE, THREE_PIPE
from analysis.rigs.rig import Pipe, Rig, Series, Span
from analysis.sheets.assemble import assemble

__all__ = [
    "BENDS",
    "FLOW_METERS",
    "SMALL_BORE",
    "THREE_PIPE",
    "Fluid",
    "Method",
    "Pipe",
    "Rig",
    "Series",
    "Span",
    "analyze",
    "assemble",
    "learn_bench",
    "read_rig_file",
]
