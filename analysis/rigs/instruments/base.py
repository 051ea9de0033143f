"""What the instruments for heads and those for flows share."""

from typing import NamedTuple

from analysis.rigs.instruments.terms import Namer, unnamed

# In a MATLAB expression, the places of the readings: an amount or a head, and a time.
READING, TIME = "{}", "{time}"


class Conditions(NamedTuple):
    """What an instrument may need to know of a run. `temperature` is that of a gauge's liquid, in K.

    A formula passes each quantity that it brings in through `given`, which may name it for the working.
    """

    density: float | None
    temperature: float
    is_gas: bool = False
    tank_area: float | None = None
    given: Namer = unnamed
