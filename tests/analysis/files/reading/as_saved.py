"""The files in tests/cases/as-saved/, with the rig, the answers and the right results of each."""

import json

from analysis.rigs.rig import Pipe, Rig, Series
from tests.known import CASES

AS_SAVED = CASES / "as-saved"
FILES = sorted(path for path in AS_SAVED.iterdir() if path.suffix in (".csv", ".txt", ".xlsx", ".xls", ".ods"))
ANSWERS = {
    "no-known-header": {
        "A1": "flow (L/h)",
        "B1": "dh (cm)",
        "diameter": "20 mm",
        "length": "1.5 m",
        "temperature": "20 C",
    },
    "air-not-named": {"fluid": "air", "diameter": "4.5 mm", "length": "0.7 m", "temperature": "21 C"},
    "heads-on-other-sheet": {"实验二!C1": "dp (kPa)", "diameter": "40 mm", "length": "3 m"},
    "other-sheets": {"runs": "Friction"},
    "pump-table-too": {"runs": "A10"},
    "remark-beside-constants": {"rows": "8-10"},
    "tube-per-plain-sheet": {
        **{f"diameter:Sheet{number}": f"{bore} mm" for number, bore in enumerate((10, 13, 16), 1)},
        "length": "1.2 m",
        "temperature": "19 C",
    },
    "no-temperature": {"diameter": "0.125 in", "length": "2 m", "temperature": "22 C"},
}


def preset_of(name):
    presets = {"three-pipe": "three-pipe", "nominal-size": "three-pipe", "small-bore": "small-bore"}
    return next((preset for start, preset in presets.items() if name.startswith(start)), None)


def expected_runs(name):
    own = AS_SAVED / f"{name}.expected.json"
    path = own if own.exists() else CASES / f"{preset_of(name)}.expected.json"
    return json.loads(path.read_text(encoding="utf-8"))["runs"]


def one_pipe_rig(**settings):
    """A lab in which groups measure the pipe, and read a flow meter and a differential gauge."""
    series = Series("Run", runs=3, open_ended=True, instrument="differential")
    return Rig("One pipe", (Pipe("Pipe"),), (series,), "meter", **settings)
