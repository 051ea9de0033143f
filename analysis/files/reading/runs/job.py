"""What the steps from tables to runs share."""

from collections.abc import Collection
from dataclasses import dataclass

from analysis.files.reading.questions import Dialogue
from analysis.files.reading.tables.file import File
from analysis.files.reading.tables.table import Table
from analysis.files.reading.words.rig_words import RigWords
from analysis.files.reading.words.roles import Role
from analysis.physics.fluids import WATER, Fluid
from analysis.rigs.rig import Rig
from analysis.rigs.spans import flow_meter

ALL = "all"
MOST_OPTIONS = 40
FITTINGS_NEED_A_RIG = "Fittings need a rig that lists them, such as the preset “bends” or a rig file."


@dataclass
class Job:
    """One group's `tables` in a file. For a lab's sheet, `on_sheet` has the roles that the sheet holds already."""

    file: File
    tables: list[Table]
    rig: Rig | None
    dialogue: Dialogue
    is_lab: bool = False
    on_sheet: Collection[Role] = ()
    fluid: Fluid = WATER
    # How many tables of runs are read.
    count: int = 1

    @property
    def known(self) -> RigWords:
        return self.file.known

    @property
    def needs_flow(self) -> bool:
        """False if a meter among the rig's spans gives it."""
        return not (self.rig and any(map(flow_meter, self.rig.pipes)))

    def key_for(self, name: object, table: Table) -> str:
        """The key of a question on one table. Among several it names the table, unless one answer was given for all."""
        own, answers = f"{name}:{table.address}", self.dialogue.answers
        return own if own in answers or (self.count > 1 and str(name) not in answers) else str(name)
