"""Steady, fully developed flow in one round pipe with its fittings. docs/calculator.md gives the formulas.

>>> from analysis.calculator.query import calculate
>>> pipe = {"diameter": "5 cm", "length": "100 m", "roughness": "0.005 cm", "temperature": "10 C"}
>>> round(calculate({"flow": "10 L/s", **pipe}).pressure_drop / 1000)
546
"""
