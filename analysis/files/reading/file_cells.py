"""What reading one group's part of a file gives."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from analysis.reduction.results import Finding, SheetResult
from analysis.rigs.rig import Rig
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import run_of
from analysis.sheets.sheet import Sheet


@dataclass(frozen=True)
class FileCells:
    """The readings on `rig`. `places` name, by cell key and by run key, where each stands in the file."""

    rig: Rig
    texts: dict[str, str]
    places: dict[str, str]
    bench: str = ""
    # With no lab: the file's names for the runs, by key and in its order, and the bores that the named rig gives.
    names: dict[str, str] = field(default_factory=dict)
    bores: dict[str, float | None] = field(default_factory=dict)

    @cached_property
    def run_keys(self) -> set[str]:
        return set(map(run_of, self.texts)) - {""}

    @cached_property
    def sheet(self) -> Sheet:
        sheet = assemble(self.rig, self.texts, warn=False)
        if not self.names:
            return sheet
        # The findings compare a diameter in the file with the rig's.
        pipes = {pipe.name: replace(pipe, diameter=self.bores[pipe.name]) for pipe in self.rig.pipes}
        by_key = {run.key: run for run in sheet.runs}
        named = [(by_key[key], name) for key, name in self.names.items() if key in by_key]
        runs = tuple(replace(run, name=name, pipe=pipes[run.pipe.name]) for run, name in named)
        return Sheet(replace(self.rig, pipes=tuple(pipes.values())), runs)

    def with_addresses(self, result: SheetResult) -> SheetResult:
        """Its findings name cells by their place in the file: "M5.h4"."""

        def located(finding: Finding) -> Finding:
            return replace(finding, cells=tuple(dict.fromkeys(map(self._place_of, finding.cells))))

        runs = tuple(replace(r, findings=tuple(map(located, r.findings))) if r.findings else r for r in result.runs)
        return replace(result, runs=runs)

    def _place_of(self, key: str) -> str:
        return self.places.get(key) or f"{self.places.get(run_of(key), '')}.{key.rpartition('.')[2]}".lstrip(".")
