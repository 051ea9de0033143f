"""The fluid of a file's runs: the rig's, one that the file or an answer names, or water."""

import re

from analysis.files.reading.questions import Question, TableError, quoted
from analysis.files.reading.runs.job import Job
from analysis.files.reading.runs.meanings import mention
from analysis.files.reading.runs.numbers import FileReading, read_column
from analysis.files.reading.tables.table import Table
from analysis.files.reading.words.labels import parse_label
from analysis.files.reading.words.roles import UNUSED, Role
from analysis.files.reading.words.vocabulary import phrase_in, words_of
from analysis.physics.fluids import WATER, Fluid
from analysis.physics.units import Dimension

PROPERTIES = {Role.DENSITY, Role.VISCOSITY}
# In SI, with a margin, from freezing to boiling.
_OF_WATER = {
    Dimension.DENSITY: (950, 1035),
    Dimension.VISCOSITY: (0.25e-3, 2e-3),
    Dimension.KINEMATIC_VISCOSITY: (0.25e-6, 2e-6),
}
_FLUIDS = {"water": "Water", "air": "Air at standard pressure", "other": "Another, of a given density and viscosity"}


def fluid_of(job: Job, tables: list[Table]) -> Fluid:
    """A fluid that is `per_run` has the file's own density and viscosity."""
    rig, answer = job.rig, job.dialogue.answer("fluid", "which fluid").casefold()
    columns = [column for table in tables for column in table.of(Role.FLUID)]
    names = {cell.text.casefold() for column in columns for cell in column.cells if cell.text}
    if len(names) > 1 and not answer:
        raise TableError(f"The file names {len(names)} fluids, and can hold runs of only one.")
    name = answer or next(iter(names), "")
    name = next((known for known in ("water", "air") if known in words_of(name)), name)
    if rig and (name in rig.fluid.name.casefold() or rig.fluid.name.casefold() in name):
        return rig.fluid
    if rig and job.is_lab:
        raise TableError(f"The fluid is given as {quoted(name)}, and the lab’s is {rig.fluid.name}.")
    given = [read_column(job, table, column)[0] for table in tables for column in table.of(*PROPERTIES)]
    typed = {role for role in Role if role in job.dialogue.unused_answers}
    has_both = {one.column.role for one in given if one.filled} | typed >= PROPERTIES
    has_temperature = Role.TEMPERATURE in typed or any(table.of(Role.TEMPERATURE) for table in tables)
    odd = next((f"{one.column.sample} is not clearly water’s. " for one in given if not _may_be_waters(one)), "")
    if name in ("", "water") and has_both and (typed >= PROPERTIES or not has_temperature):
        return Fluid("fluid" if odd or typed else "water", per_run=True)
    if (cause := "" if name else odd or _other_fluid_in_words(job, tables)) or answer:
        job.dialogue.ask(Question("fluid", f"{cause}What is the fluid?", _FLUIDS), is_answered=answer)
    if name in ("", "water") or (name == "air" and not has_both):
        return Fluid("air") if name == "air" else WATER
    return Fluid("fluid" if name == "other" else name[:40], per_run=True)


def claim_properties(fluid: Fluid, tables: list[Table]) -> None:
    """An "Air temperature" is the room's, unless air is what flows."""
    for column in (column for table in tables for column in table.of(*UNUSED) if not column.is_chosen):
        label = parse_label(re.sub(re.escape(fluid.name), "", column.header.text, flags=re.IGNORECASE).strip())
        column.label = label if label.role in (Role.TEMPERATURE, *PROPERTIES) else column.label


def _may_be_waters(reading: FileReading) -> bool:
    low, high = _OF_WATER.get(reading.unit.dimension, (0, 0))
    return not reading.filled or low <= (reading.value or 0) * (1000 if "1,0" in reading.spot.text else 1) <= high


def _other_fluid_in_words(job: Job, tables: list[Table]) -> str:
    """A remark on a run, and what is said of a manometer, name no fluid."""
    remarks = {cell.text for table in tables for column in table.of(Role.REMARK) for cell in column.cells}
    return mention(job, "fluid", lambda text: text not in remarks and not phrase_in(words_of(text), "u-tube"))
