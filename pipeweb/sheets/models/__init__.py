from pipeweb.sheets.models.benches import Bench
from pipeweb.sheets.models.devices import Device
from pipeweb.sheets.models.imports import ImportMapping, WaitingImport
from pipeweb.sheets.models.results import PipeResult, PipeSpan, Run, RunSpan, TapReading
from pipeweb.sheets.models.sheet import (
    MAX_CELL_KEY_LENGTH,
    MAX_DEVICE_NAME_LENGTH,
    Edit,
    OwnNumbers,
    Reading,
    Sheet,
    Source,
    Status,
)

__all__ = [
    "MAX_CELL_KEY_LENGTH",
    "MAX_DEVICE_NAME_LENGTH",
    "Bench",
    "Device",
    "Edit",
    "ImportMapping",
    "OwnNumbers",
    "PipeResult",
    "PipeSpan",
    "Reading",
    "Run",
    "RunSpan",
    "Sheet",
    "Source",
    "Status",
    "TapReading",
    "WaitingImport",
]
