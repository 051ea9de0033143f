"""The tables of one sheet."""

from analysis.results import SheetResult
from analysis.rig import Rig, UnitSystem
from pipeweb.reports.group.table import Column, Table, result_column, tabulate


def sheet_tables(results: SheetResult, rig: Rig, units: UnitSystem) -> list[Table]:
    if not any(run.flow for run in results.runs):
        return []
    fields = {"e/D": "relative_roughness"}
    if any(pipe.fitting_after for pipe in rig.pipes):
        fields |= {"K": "k", "Le/D": "le_over_d"}
    by_pipe = [result_column(heading, name, units) for heading, name in fields.items()]
    flow = {"Q": "flow", "V": "velocity", "Re": "reynolds", "f": "friction_factor"}
    by_run = [result_column(heading, name, units) for heading, name in flow.items()]
    pipe = Column("Pipe", lambda item: item.pipe, numeric=False)
    run = Column("Run", lambda item: f"{item.pipe}, {item.run}", numeric=False)
    return [
        tabulate("pipes", "Pipes", "Results of each pipe.", results.pipes, [pipe, *by_pipe]),
        tabulate("runs", "Runs", "Results of each run.", results.runs, [run, *by_run, *by_pipe]),
    ]
