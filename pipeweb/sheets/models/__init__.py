from pipeweb.sheets.models.benches import *
from pipeweb.sheets.models.devices import *
from pipeweb.sheets.models.imports import *
from pipeweb.sheets.models.results import *
from pipeweb.sheets.models.sheet import *
